"""Each dongle's frames a second. Nothing is measured until somebody asks."""

import asyncio
import time
from collections.abc import Callable

_SHORTEST_SPAN_S = 0.5
_LONGEST_SPAN_S = 5.0


class FrameRates:
    def __init__(self, frames: Callable[[], dict[str, int]]) -> None:
        """`frames` gives each dongle's count so far."""
        self.fps: dict[str, float] = {}
        self._frames = frames
        self._counted = (time.monotonic(), dict[str, int]())
        self._measuring = asyncio.Lock()

    async def measure(self) -> None:
        """Rates are taken between one call and the next, so the first has to wait for its own."""
        async with self._measuring:
            if time.monotonic() - self._counted[0] > _LONGEST_SPAN_S:
                self._counted = (time.monotonic(), self._frames())
                await asyncio.sleep(_SHORTEST_SPAN_S)
            (since, before), now, frames = self._counted, time.monotonic(), self._frames()
            if now - since >= _SHORTEST_SPAN_S:
                self._counted = (now, frames)
                self.fps = {
                    name: round(max(count - before.get(name, 0), 0) / (now - since), 1)
                    for name, count in frames.items()
                }
