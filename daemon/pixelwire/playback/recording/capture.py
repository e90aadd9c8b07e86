"""Turns the dongles' latches, which come when the senders please, into frames at a steady rate."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pixelwire.mapping.gather import Gather
from pixelwire.render.look import Look
from pixelwire.universes.store import Store

_WAIT_S = 0.25  # For a first frame from the sender, to take the phase from.
_GAP_S = 0.014  # A latch that comes this long after the last is of the sender's next frame.
_PAUSE_S = 0.25  # After this long the sender has a new phase.
_SLACK = 1.5  # Frames, early or late. With a whole number, a sender at half the rate would judder.


class Taken(NamedTuple):
    gathers: Sequence[Gather]
    levels: bytes  # Their bytes joined, and then a 0.


class Capture:
    """A sender's frame becomes the next frame, so long as it is within the slack of that frame's time.

    So jitter costs nothing, and a frame is left out or repeated only when the two clocks have drifted apart.
    """

    def __init__(self, step_s: float, keep: Callable[[Taken, int], None], now: float) -> None:
        """`keep` gets each frame, with the number of times that it is to be stored."""
        self._step_s = step_s
        self._keep = keep
        self._count = 0
        self._started = now + _WAIT_S
        self._latched = Counter[int]()  # How often each dongle has, for the sender's newest frame.
        self._began = self._ended = -math.inf  # When the first of them had it, and the last.
        self._slack = _SLACK

    def follow(self, looks: Sequence[Look], store: Store) -> None:
        """Before all else, and again after a reload, which makes new looks."""
        self._close_frame()
        self._looks = looks
        self._gathers = [look.gather for look in looks]
        # Not the gathers' own bytes, which a scene may have painted over.
        self._levels = [store.levels.take(gather.index).tobytes() for gather in self._gathers]
        self._released = [gather.gate.frames for gather in self._gathers]
        self._last = self._take()
        for number, look in enumerate(looks):
            look.on_latch = partial(self._on_latch, number)

    def tick(self, now: float) -> None:
        """Keeps the frames coming while no sender does."""
        if now - self._ended > _GAP_S:
            self._close_frame()
        if not self._latched:
            self._repeat_until(now, _SLACK)

    def end(self, now: float) -> None:
        self._close_frame()
        self._repeat_until(now, _SLACK)
        if not self._count:
            self._add(1)
        for look in self._looks:
            look.on_latch = None

    def _on_latch(self, dongle: int, now: float) -> None:
        gather = self._gathers[dongle]
        if gather.gate.frames == self._released[dongle]:
            return  # A scene's own frame, with no news from any sender.
        self._released[dongle] = gather.gate.frames
        has_had = dongle in self._latched and self._latched[dongle] >= _latches_a_frame(gather)
        if has_had or now - self._ended > _GAP_S:
            self._close_frame()
        if not self._latched:
            self._started = min(self._started, now)
            self._slack = 0.5 if now - self._ended > _PAUSE_S else _SLACK
            self._began = now
        self._latched[dongle] += 1
        self._ended = now
        self._levels[dongle] = bytes(gather.buffer)

    def _close_frame(self) -> None:
        if self._latched:
            self._latched.clear()
            self._repeat_until(self._began, self._slack)
            self._last = self._take()
            if self._count <= self._position(self._began) + _SLACK:
                self._add(1)

    def _repeat_until(self, now: float, slack: float) -> None:
        if (times := math.ceil(self._position(now) - slack) - self._count) > 0:
            self._add(times)

    def _position(self, now: float) -> float:
        return (now - self._started) / self._step_s

    def _take(self) -> Taken:
        return Taken(self._gathers, b"".join([*self._levels, b"\0"]))

    def _add(self, times: int) -> None:
        self._count += times
        self._keep(self._last, times)


def _latches_a_frame(gather: Gather) -> int:
    """DDP and the universes each make frames of their own."""
    return len({feed.key.ddp for feed in gather.feeds() if feed.live}) or 1
