"""Stores the levels of neighbouring sources in one step, where they all go the same way."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.batch import Batch, items
from pixelwire.patch.fields import SLOTS
from pixelwire.universes.source import Held, Source

Items = NDArray[np.void]  # The levels of each source as one item.


class Lane:
    """Neighbours in a series with as many slots, and the same sync and gates.

    Its methods take the rows from `row` to `stop`, or return False and do nothing. This kind never takes any.
    """

    def __init__(self, sources: list[Source]) -> None:
        first = sources[0]
        self.sources = sources
        self.start, self.stop = first.row, first.row + len(sources)
        self.held = first.held
        self.gates = [gate for gate, _ in first.seats]
        self._slots = first.slots

    def receive(self, row: int, stop: int, batch: Batch, shift: int, now: float) -> bool:
        """As `Source.receive`, while nothing is paced. A row's packet lies `shift` further in the batch."""
        return False

    def take_waiting(self, row: int, stop: int, now: float) -> bool:
        return False


class IdleLane(Lane):
    """Its sources drive nothing, as a backup's, or those of universes that no strip uses."""

    def __init__(self, sources: list[Source]) -> None:
        super().__init__(sources)
        table = sources[0].table
        self._received, self._levels = items(table.received, self._slots), items(table.levels, self._slots)
        self._waiting = self._waiting_of(self.start, self.stop)
        self._last_is_in_levels = table.last_is_in_levels

    def receive(self, row: int, stop: int, batch: Batch, shift: int, now: float) -> bool:
        levels = batch.bodies(self._slots)[row + shift : stop + shift]
        if self.held is not None:
            self._received[row:stop] = levels
            self._last_is_in_levels[row:stop] = bytes(stop - row)
            self.held |= self._waiting if stop - row == len(self.sources) else self._waiting_of(row, stop)
        elif self._take(row, stop, levels, now):
            self._last_is_in_levels[row:stop] = b"\1" * (stop - row)
        else:
            return False
        return True

    def take_waiting(self, row: int, stop: int, now: float) -> bool:
        return self._take(row, stop, self._received[row:stop], now)

    def _waiting_of(self, row: int, stop: int) -> Held:
        return dict.fromkeys(self.sources[row - self.start : stop - self.start], self._slots)

    def _take(self, row: int, stop: int, levels: Items, now: float) -> bool:
        """False if it takes none, since that would depend on the levels or end a frame on the way."""
        self._levels[row:stop] = levels
        return True


class DrivingLane(IdleLane):
    """Each source drives one feed for one gate: alone, or with one other source by the highest level."""

    def __init__(self, sources: list[Source]) -> None:
        super().__init__(sources)
        (self._gate,) = self.gates
        feed = next(iter(sources[0].outlets))
        feeds = feed.store[feed.offset : feed.offset + len(sources) * SLOTS]
        self._feeds = items(feeds.reshape(-1, SLOTS), self._slots)
        self._bits = [bit for source in sources for _, bit in source.seats]
        self._bits_before = list(accumulate(self._bits, initial=0))
        self._merge = None
        if other := _merged_with(sources[0]):
            own, others = (x.table.levels[x.row : x.row + len(sources)] for x in (sources[0], other))
            self._merge = own, others, feeds.reshape(-1, SLOTS)

    def _take(self, row: int, stop: int, levels: Items, now: float) -> bool:
        gate, first, end = self._gate, row - self.start, stop - self.start
        bits = self._bits_before[end] - self._bits_before[first]
        if gate.arrived & bits or (gate.closed_by == self._bits[first] and self._is_resent(first, now)):
            return False
        self._levels[row:stop] = levels
        if self._merge:
            own, others, feeds = (each[first:end, : self._slots] for each in self._merge)
            np.maximum(own, others, out=feeds)
        else:
            self._feeds[first:end] = levels
        gate.arrived |= bits
        gate.arrive(self._bits[end - 1], now)
        return True

    def _is_resent(self, place: int, now: float) -> bool:
        return self._gate.has_had(self._bits[place], now - self.sources[place].seen)


def cut_into_lanes(sources: Sequence[Source]) -> Iterator[Lane]:
    return (kind(list(alike)) for (kind, _), alike in groupby(sources, _way))


def _way(source: Source) -> tuple[type[Lane], object]:
    """Equal for sources that can share a lane."""
    shared = source.slots, id(source.held), [gate for gate, _ in source.seats]
    if source.slots and not source.outlets:
        return IdleLane, shared
    if source.slots and len(source.seats) == 1:
        ((feed, outlet),) = source.outlets.items()
        other = _merged_with(source)
        if len(outlet.highest_of) == 1 or other:
            # Their feeds must be neighbours too, and so must the rows that they are merged with.
            beside = feed.offset - source.row * SLOTS, other and (other.table, other.row - source.row)
            return DrivingLane, (shared, outlet.group, beside)
    return Lane, shared


def _merged_with(source: Source) -> Source | None:
    """The other of just two."""
    (outlet,) = source.outlets.values()
    others = [each for each in outlet.highest_of if each is not source]
    return others[0] if len(others) == 1 else None
