"""Decides which sources drive a feed, and combines their levels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET
from pixelwire.inputs.sacn import HIGHEST_PRIORITY
from pixelwire.patch.fields import SLOTS
from pixelwire.universes.gate import DDP_GROUP
from pixelwire.universes.source import Combine, Source
from pixelwire.universes.store import Feed

MAX_ARTNET_SOURCES = 2
_NOT_DRIVEN = -1

Mask = NDArray[np.bool_] | None  # The slots in which a source has the top priority. None is all of them.


class Merge:
    """`plan` does the work, when sources or priorities change. A lone winner then writes directly."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.winners: dict[Source, Mask] = {}
        self._ltp = False
        self._before: dict[Source, NDArray[np.uint8]] = {}  # For LTP: each winner's previous levels.
        self._driven: Mask = None
        self._target: memoryview | Combine = feed.row  # Where the winners' levels go.
        self._seats: list[list[int]] = []  # For each winner, its bit in each gate.

    def plan(self, sources: Sequence[Source], ltp: bool, now: float) -> None:
        heard = [source for source in sources if self.feed.accepts(source.protocol, source.host)]
        surplus = [source for source in heard if source.protocol == ARTNET][MAX_ARTNET_SOURCES:]
        winners = _winners([source for source in heard if source not in surplus])
        if ltp == self._ltp and _same(winners, self.winners):
            return
        for source, seats in zip(self.winners, self._seats, strict=True):
            for gate, bit in zip(self.feed.places, seats, strict=True):
                if gate.arrived & bit and source not in winners:  # Its last frame is still waiting.
                    gate.release(now)
        earlier = self.winners
        self._unwire()
        self.winners, self._ltp = winners, ltp
        masks = [mask for mask in winners.values() if mask is not None]
        self._driven = np.logical_or.reduce(masks) if masks and len(masks) == len(winners) else None
        self._wire()
        if winners or earlier:
            self._hand_over(earlier)
            self.feed.set_driven(bool(winners) if self._driven is None else self._driven, now)
            for gate in self.feed.places:
                gate.touch(now)

    @property
    def _is_direct(self) -> bool:
        return len(self.winners) == 1 and self._driven is None

    def _unwire(self) -> None:
        for source, seats in zip(self.winners, self._seats, strict=True):
            source.unwire(self._target, set(zip(self.feed.places, seats, strict=True)))

    def _wire(self) -> None:
        while len(self._seats) > len(self.winners):
            group = DDP_GROUP + len(self._seats)
            for gate, bit in zip(self.feed.places, self._seats.pop(), strict=True):
                gate.unseat(group, bit)
        # Inherited seats are taken anew too, since their new source may have other universes on the way.
        self._seats = [
            [gate.seat(group, place) for gate, place in self.feed.places.items()]
            for group, _ in enumerate(self.winners, DDP_GROUP + 1)
        ]
        if self._is_direct:
            self._target = self.feed.row
        else:
            self._target = self._latest if self._ltp else self._highest_of_two() or self._highest
        for source, seats in zip(self.winners, self._seats, strict=True):
            source.wire(self._target, zip(self.feed.places, seats, strict=True))

    def _hand_over(self, earlier: dict[Source, Mask]) -> None:
        self._before = {source: source.array.copy() for source in self.winners} if self._ltp else {}
        if self._is_direct:
            (source,) = self.winners
            # The first source after a silence leaves the slots that it does not send as they were.
            count = SLOTS if earlier else source.extent
            self.feed.row[:count] = source.levels[:count]
        elif self._ltp:
            # Newcomers have the last word. If a source has left, the look is rebuilt from those that stay.
            stayed = all(source in self.winners and mask is None for source, mask in earlier.items())
            for source, mask in self.winners.items():
                if source not in earlier or not stayed:
                    np.copyto(self.feed.levels, source.array, where=True if mask is None else mask)
        elif self.winners:
            self._highest(None)

    def _highest(self, _: Source | None) -> None:
        first, *others = [s.array if mask is None else s.array * mask for s, mask in self.winners.items()]
        for levels in others:
            first = np.maximum(first, levels)
        np.copyto(self.feed.levels, first, where=True if self._driven is None else self._driven)

    def _highest_of_two(self) -> Combine | None:
        """The usual merge, with all that can be looked up beforehand."""
        if len(self.winners) != 2 or any(mask is not None for mask in self.winners.values()):
            return None
        (one, other), merged = (source.array for source in self.winners), self.feed.levels

        def combine(_: Source) -> None:
            np.maximum(one, other, out=merged)

        return combine

    def _latest(self, source: Source) -> None:
        """The latest change to each slot. The latest packet would flicker between two streaming desks."""
        before, mask = self._before[source], self.winners[source]
        changed = source.array != before
        np.copyto(self.feed.levels, source.array, where=changed if mask is None else changed & mask)
        before[:] = source.array


def _winners(sources: Sequence[Source]) -> dict[Source, Mask]:
    if all(source.priorities is None for source in sources):
        highest = max((source.priority for source in sources), default=0)
        return {source: None for source in sources if source.priority == highest}
    ranks = [_ranks(source) for source in sources]
    top = np.maximum(np.max(ranks, axis=0), 0)
    masks = {source: rank == top for source, rank in zip(sources, ranks, strict=True)}
    return {source: None if mask.all() else mask for source, mask in masks.items() if mask.any()}


def _ranks(source: Source) -> NDArray[np.int16]:
    if source.priorities is None:
        return np.full(SLOTS, source.priority, np.int16)
    ranks = np.frombuffer(source.priorities.ljust(SLOTS, b"\0"), np.uint8).astype(np.int16)
    return np.where(ranks == 0, np.int16(_NOT_DRIVEN), np.minimum(ranks, HIGHEST_PRIORITY))


def _same(one: dict[Source, Mask], other: dict[Source, Mask]) -> bool:
    def comparable(winners: dict[Source, Mask]) -> list[tuple[Source, bytes]]:
        return [(source, b"" if mask is None else mask.tobytes()) for source, mask in winners.items()]

    return comparable(one) == comparable(other)
