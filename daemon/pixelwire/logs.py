"""Logging for a terminal or the journal, with repeats held back."""

import logging
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from pixelwire.text import printable

BURST = 20  # Lines from one place in the code, or about one subject, in one window.
WINDOW_S = 60.0
ALWAYS = {"always": True}  # As `extra`, for the answer to something that the user did.
_RECENT_RECORDS = 1000
_RECENT_CHARS = 4000  # Of each.
_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}

recent: deque[str] = deque(maxlen=_RECENT_RECORDS)  # What was logged last, for the page to download.


def about(subject: str) -> dict[str, str]:
    """As `extra`, so that one subject's lines cannot crowd out another's. Never text from the network."""
    return {"subject": subject}


@dataclass
class _Window:
    since: float
    lines_left: int = BURST
    held: int = 0
    newest: logging.LogRecord | None = None


class RateLimit(logging.Filter):
    """Counts by the place in the code, so a sender that keeps changing its name cannot flood the log.

    After a burst, only the newest line of each window is shown, until a window stays empty.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._windows: dict[object, _Window] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if hasattr(record, "always"):
            return True
        now = self._clock()
        key = getattr(record, "subject", None) or (record.pathname, record.lineno)
        window = self._windows.get(key)
        if window is None or (now - window.since >= WINDOW_S and not window.held):
            window = self._windows[key] = _Window(now)
        if not window.lines_left:
            window.held, window.newest = window.held + 1, record
            return False
        window.lines_left -= 1
        if not window.lines_left:
            record.msg = f"{record.msg} (From now on, one line like this a minute.)"
        return True

    def release(self, everything: bool = False) -> list[logging.LogRecord]:
        """The newest line of each window that has ended, so that the log ends on the true state."""
        now, records = self._clock(), []
        for key, window in list(self._windows.items()):
            if now - window.since < WINDOW_S and not everything:
                continue
            del self._windows[key]
            if record := window.newest:
                self._windows[key] = _Window(now, lines_left=0)
                if window.held > 1:
                    record.msg = f"{record.msg} ({window.held - 1} more like this were left out.)"
                vars(record).update(ALWAYS)
                records.append(record)
        return records


def release_held(everything: bool = False) -> None:
    """To be called every few seconds, and with `everything` at the end."""
    for handler in logging.getLogger().handlers:
        for limit in handler.filters:
            for record in limit.release(everything) if isinstance(limit, RateLimit) else ():
                handler.handle(record)


class Formatter(logging.Formatter):
    """The journal stamps lines itself, and takes their priority from a prefix."""

    def __init__(self, journal: bool) -> None:
        super().__init__()
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        if self._journal:
            prefix = f"<{_SYSLOG_PRIORITIES.get(record.levelno, 2)}>"
        else:
            level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
            prefix = f"{self.formatTime(record, '%H:%M:%S')} {level}"
        return "\n".join(prefix + printable(line) for line in super().format(record).split("\n"))


def set_up(verbose: bool = False, handler: logging.Handler | None = None) -> None:
    handler = handler or logging.StreamHandler()
    handler.setFormatter(Formatter(_is_journal()))
    handler.addFilter(RateLimit())
    handler.addFilter(_remember)  # It sees only what the limit lets through.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("pixelwire").setLevel(logging.DEBUG if verbose else logging.INFO)


def _remember(record: logging.LogRecord) -> bool:
    line = Formatter(journal=False).format(record)[:_RECENT_CHARS]
    recent.append(time.strftime("%Y-%m-%d ", time.localtime(record.created)) + line)
    return True


def _is_journal() -> bool:
    """The variable is inherited, so it counts only if it names our own standard error."""
    stream = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
