"""Decides which sources drive a feed, and combines their levels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET
from pixelwire.inputs.sacn import HIGHEST_PRIORITY
from pixelwire.patch.fields import SLOTS
from pixelwire.universes.gate import DDP_GROUP
from pixelwire.universes.source import Outlet, Source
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
        self._length = 0  # Of the longest packet. The slots after it keep their levels.
        self._orphans = range(0)  # Those of them that a source which has left used to send.
        self._seats: list[list[int]] = []  # For each winner, its bit in each gate.

    def plan(self, sources: Sequence[Source], ltp: bool, now: float) -> None:
        heard = [source for source in sources if self.feed.accepts(source.protocol, source.host)]
        surplus = [source for source in heard if source.protocol == ARTNET][MAX_ARTNET_SOURCES:]
        contenders = [source for source in heard if source not in surplus]
        length = max((source.length or 0 for source in contenders), default=0)
        winners = _winners(contenders, min(length, self.feed.slots_used))
        left = [source.extent for source in self.winners if source not in contenders]
        orphans = range(length, max([self._orphans.stop, *left]) if winners else 0) or range(0)
        is_resized = length != self._length and not self._is_direct
        self._length = length
        if (ltp, orphans) == (self._ltp, self._orphans) and _same(winners, self.winners) and not is_resized:
            return
        for source, seats in zip(self.winners, self._seats, strict=True):
            for gate, bit in zip(self.feed.places, seats, strict=True):
                if gate.arrived & bit and source not in winners:  # Its last frame is still waiting.
                    gate.release(now)
        earlier = self.winners
        self._unwire()
        self.winners, self._ltp, self._orphans = winners, ltp, orphans
        masks = [mask for mask in winners.values() if mask is not None]
        self._driven = np.logical_or.reduce(masks) if masks and len(masks) == len(winners) else None
        self._wire()
        if winners or earlier:
            self._hand_over(earlier)
            driven = _spelled_out(self._driven) & bool(winners)
            driven[orphans.start : orphans.stop] = False
            self.feed.set_driven(driven, now)
            for gate in self.feed.places:
                gate.touch(now)

    @property
    def _is_direct(self) -> bool:
        return len(self.winners) == 1 and self._driven is None

    def _unwire(self) -> None:
        for source in self.winners:
            source.wire({feed: outlet for feed, outlet in source.outlets.items() if feed is not self.feed})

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
        combine = self._copy if self._is_direct else self._latest if self._ltp else self._highest
        is_plain = self._is_direct or not (self._ltp or any(m is not None for m in self.winners.values()))
        for group, (source, bits) in enumerate(zip(self.winners, self._seats, strict=True), DDP_GROUP + 1):
            seats = list(zip(self.feed.places, bits, strict=True))
            outlet = Outlet(combine, seats, group, tuple(self.winners) if is_plain else ())
            source.wire(source.outlets | {self.feed: outlet})

    def _hand_over(self, earlier: dict[Source, Mask]) -> None:
        self._before = {source: source.array.copy() for source in self.winners} if self._ltp else {}
        if self._is_direct:
            (source,) = self.winners
            self._copy(source, (source.length or 0) if earlier else source.extent)
        elif self._ltp:
            # Newcomers have the last word. Slots that a source has left are rebuilt from those that stay.
            nothing = np.zeros(SLOTS, np.bool_)
            had, has = (
                {source: _spelled_out(mask) for source, mask in each.items()}
                for each in (earlier, self.winners)
            )
            left = np.logical_or.reduce([nothing, *(mask & ~has.get(s, nothing) for s, mask in had.items())])
            for source, mask in has.items():
                self._write(source.array, mask & (left | ~had.get(source, nothing)))
        elif self.winners:
            self._highest()

    def _copy(self, source: Source, count: int) -> None:
        self.feed.row[:count] = source.levels[:count]

    def _highest(self, *_: object) -> None:
        first, *others = [s.array if mask is None else s.array * mask for s, mask in self.winners.items()]
        for levels in others:
            first = np.maximum(first, levels)
        self._write(first, self._driven)

    def _latest(self, source: Source, _: int) -> None:
        """The latest change to each slot. The latest packet would flicker between two streaming desks."""
        before, mask = self._before[source], self.winners[source]
        changed = source.array != before
        self._write(source.array, changed if mask is None else changed & mask)
        before[:] = source.array

    def _write(self, levels: NDArray[np.uint8], mask: Mask) -> None:
        sent = slice(self._length)
        if mask is None:
            self.feed.levels[sent] = levels[sent]
        else:
            np.copyto(self.feed.levels[sent], levels[sent], where=mask[sent])


def _spelled_out(mask: Mask) -> NDArray[np.bool_]:
    return np.ones(SLOTS, np.bool_) if mask is None else mask


def _winners(sources: Sequence[Source], contested: int) -> dict[Source, Mask]:
    """Of the first `contested` slots, a source drives only those that it sends."""
    if all(source.priorities is None and (source.length or 0) >= contested for source in sources):
        highest = max((source.priority for source in sources), default=0)
        return {source: None for source in sources if source.priority == highest}
    ranks = [_ranks(source) for source in sources]
    for source, rank in zip(sources, ranks, strict=True):
        rank[source.length : contested] = _NOT_DRIVEN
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
