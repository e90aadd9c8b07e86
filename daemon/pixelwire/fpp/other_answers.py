"""Makes xLights' Discover find one DDP controller, though it asks by three protocols at once."""

import asyncio
from collections import deque
from typing import Any

from pixelwire.inputs import artnet, ddp
from pixelwire.inputs.replies import RateCap
from pixelwire.universes.router import Router

HOLD_S = 0.25  # xLights listens for 1 s.
_SAME_DISCOVERY_S = 1.5
_MAX_REMEMBERED = 64


class OtherAnswers:
    """Stands between the router and whoever answers its queries, until it is closed.

    After a DDP status that comes before the ping's answer, xLights makes no FPP requests. And whenever an
    ArtPollReply comes, it adds a second controller.
    """

    def __init__(self, router: Router) -> None:
        self._router, self._answer = router, router.on_query
        self._cap = RateCap()
        self._xlights: deque[tuple[str, float]] = deque(maxlen=_MAX_REMEMBERED)
        router.on_query = self._hold

    def close(self) -> None:
        self._router.on_query = self._answer

    def xlights_asks(self, host: str, now: float) -> None:
        self._xlights.append((host, now))

    def _hold(self, query: Any, host: str, port: int, now: float) -> None:
        if not isinstance(query, artnet.Poll | ddp.StatusQuery):
            self._answer(query, host, port, now)
        elif self._cap.allows(type(query).__name__, host, now):
            asyncio.get_running_loop().call_later(HOLD_S, self._release, query, host, port, now)

    def _release(self, query: artnet.Poll | ddp.StatusQuery, host: str, port: int, asked: float) -> None:
        is_xlights = any(each == host and abs(asked - at) < _SAME_DISCOVERY_S for each, at in self._xlights)
        if not (is_xlights and isinstance(query, artnet.Poll)):
            self._answer(query, host, port, asked)
