"""Finds the stored sequence that a player's packet names, and hands both to the follower."""

import asyncio
import logging
import time
from typing import NamedTuple

from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput, Failure
from pixelwire.fpp.identity import host_name
from pixelwire.inputs.fpp import STOP, Blank, Cue
from pixelwire.patch.scenes import SEQUENCE_SUFFIX
from pixelwire.playback.follower import File
from pixelwire.playback.fpp_state import FppState
from pixelwire.playback.fseq import BadSequence
from pixelwire.text import printable
from pixelwire.universes.store import is_listed

log = logging.getLogger(__name__)

_MAX_WAITING = 64
_LOOK_AGAIN_S = 1.0
_PROBLEM = "multisync"


class _Lookup(NamedTuple):
    name: str
    file: File | None
    at: float


class MultiSync:
    def __init__(self, bridge: Bridge, state: FppState) -> None:
        self._bridge, self._state = bridge, state
        self._waiting: asyncio.Queue[tuple[Cue | Blank, str, float]] = asyncio.Queue(_MAX_WAITING)
        self._last: _Lookup | None = None

    def receive(self, packet: Cue | Blank, host: str, now: float) -> None:
        if not is_listed(host, frozenset(self._bridge.patch.fpp.senders)):
            log.warning("FPP: MultiSync from %s is ignored, since it is not in senders under [fpp].", host)
        elif not self._waiting.full():
            self._waiting.put_nowait((packet, host, now))

    async def run(self) -> None:
        """In order, though a packet may have to wait for the disk."""
        try:
            while True:
                try:
                    await self._take(*await self._waiting.get())
                except Exception:
                    log.exception(
                        "FPP: a packet has failed, and the show goes on. This is a bug in pixelwire."
                    )
        finally:
            self._state.follower.blank(time.monotonic())

    async def _take(self, packet: Cue | Blank, host: str, arrived: float) -> None:
        follower, file = self._state.follower, None
        if follower.listens_to(host, arrived):
            if isinstance(packet, Cue) and packet.action != STOP:
                file = await self._file(packet.name, host, arrived)
            follower.hear(packet, host, file, arrived, time.monotonic())

    async def _file(self, name: str, host: str, now: float) -> File | None:
        if (run := self._state.follower.run(now)) and run.name == name:
            return run.file
        if not (self._last and self._last.name == name and now - self._last.at < _LOOK_AGAIN_S):
            try:
                self._last = _Lookup(name, await self._find(name), now)
                self._state.problems.pop(_PROBLEM, None)
            except Failure as error:
                self._last = _Lookup(name, None, now)
                problem = f'The FPP player at {host} plays "{printable(name[:100])}", but {error}'
                if problem != self._state.problems.get(_PROBLEM):
                    log.warning("%s", problem)
                self._state.problems[_PROBLEM] = problem
        return self._last.file

    async def _find(self, name: str) -> File:
        """As FPP does. The library refuses all but a bare name."""
        library, stem = self._bridge.library, name.removesuffix(SEQUENCE_SUFFIX)
        for each in (f"{stem}-{host_name()}{SEQUENCE_SUFFIX}", name, f"fallback{SEQUENCE_SUFFIX}"):
            try:
                sequence = await library.open(each)
            except BadSequence as error:
                raise Failure(f"our file cannot be played. {error}") from None
            except BadInput:
                continue
            return File(library.path(each).name, sequence.step_s, sequence.length_s)
        raise Failure("it is not stored here. Upload it with xLights' FPP Connect, or on the page.")
