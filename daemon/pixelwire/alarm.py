"""A timer that is cheap to put off."""

import asyncio
import math
from collections.abc import Callable

_RETRY_S = 0.1
_SOON_S = 0.03  # About a frame.


class Alarm:
    """It may ring early, never late. The callback then sets it again."""

    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback
        self._at = math.inf
        self._loop: asyncio.AbstractEventLoop | None = None
        self._timer: asyncio.TimerHandle | None = None

    def ring_by(self, when: float, now: float) -> None:
        """Moving the timer costs more than leaving it, but less than a needless wake-up."""
        if when < self._at or (when > self._at and self._at - now < _SOON_S):
            self.cancel()
            if when < math.inf:
                self._loop = self._loop or asyncio.get_running_loop()  # Asking for it takes a system call.
                self._at, self._timer = when, self._loop.call_at(when, self._ring)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._at, self._timer = math.inf, None

    def _ring(self) -> None:
        self._at, self._timer = math.inf, None
        try:
            self._callback()
        except Exception:  # It has not set the alarm again, and nobody else may.
            now = asyncio.get_running_loop().time()
            self.ring_by(now + _RETRY_S, now)
            raise
