"""One log line for a sender, however many universes it has."""

import logging
from collections import Counter

from pixelwire.inputs.packets import TITLES
from pixelwire.universes.source import Sender, Source

log = logging.getLogger(__name__)


class SenderLog:
    def __init__(self) -> None:
        self._senders: dict[Source, Sender] = {}
        self._universes: Counter[Sender] = Counter()
        self._unnumbered: set[Sender] = set()

    def add(self, source: Source) -> None:
        """Again after a change of name or address, which is not logged."""
        is_known = self._forget(source) is not None
        self._senders[source] = source.sender
        self._universes[source.sender] += 1
        if not is_known and self._universes[source.sender] == 1:
            log.info("%s is sending.", _subject(source.sender))

    def remove(self, source: Source) -> None:
        if (sender := self._forget(source)) and sender not in self._universes:
            log.info("%s has stopped.", _subject(sender))

    def note_unnumbered(self, source: Source) -> None:
        if source in self._senders and source.sender not in self._unnumbered:
            self._unnumbered.add(source.sender)
            log.info("%s does not count its packets properly, so all are taken.", _subject(source.sender))

    def _forget(self, source: Source) -> Sender | None:
        if sender := self._senders.pop(source, None):
            self._universes[sender] -= 1
            if not self._universes[sender]:
                del self._universes[sender]
                self._unnumbered.discard(sender)
        return sender


def _subject(sender: Sender) -> str:
    return f"{TITLES[sender.protocol]}: {sender}"
