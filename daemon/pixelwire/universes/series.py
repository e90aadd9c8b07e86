"""The batch path: takes many packets of one sender in a few steps, as long as they hold nothing new.

It has no rules of its own. It leaves everything as `Dmx.on_repeat` would for each packet. Where it cannot be
sure of that, it calls on the source itself, or gives the packet back.
"""

from collections.abc import Collection

import numpy as np

from pixelwire.inputs.batch import Batch
from pixelwire.inputs.packets import ARTNET
from pixelwire.universes.lane import cut_into_lanes
from pixelwire.universes.source import Held, Source
from pixelwire.universes.source_table import SourceTable

_FEWEST = 4  # Fewer packets are quicker one by one.
_NEXT_SEQUENCE = bytes(range(1, 256)) + b"\0"


class Series:
    """A sender's sources by rising universe, which is the order in which most senders send them."""

    def __init__(self, sources: Collection[Source]) -> None:
        self._sources = sorted(filter(_keeps_its_length, sources), key=lambda source: source.universe)
        self._table = _table_of(self._sources)
        self._keys = b"".join(source.key or b"" for source in self._sources)
        self._seen, self._packets = np.asarray(self._table.seen), np.asarray(self._table.packets)
        self._lanes = [lane for lane in cut_into_lanes(self._sources) for _ in lane.sources]  # By row.

    def receive(self, first: Source, batch: Batch, start: int, now: float) -> range | None:
        """Returns the packets that the plain path must take next. None if too few are steady."""
        if first.table is not self._table or (count := self._count_steady(first, batch, start)) < _FEWEST:
            return None
        row, stop, shift = first.row, first.row + count, start - first.row
        observer, has_asked = first.pace.observer, False
        while row < stop:
            lane = self._lanes[row]
            if lane.held is None and not has_asked:
                has_asked = True
                if observer.watches(self._sources[row].seen, now):
                    break
            row = lane.receive(row, min(lane.stop, stop), batch, shift, now)
        taken = slice(first.row, row)
        self._seen[taken] = now
        self._packets[taken] += 1
        self._table.sequence[taken] = batch.sequences[start : row + shift]
        return range(row + shift, stop + shift)

    def show_held(self, held: Held, now: float) -> bool:
        """As `show_together`. False unless these are a part of the series."""
        row = next(iter(held)).row
        stop = row + len(held)
        if list(held) != self._sources[row:stop]:
            return False
        gates = []
        while row < stop:
            lane = self._lanes[row]
            row = lane.take_waiting(row, min(lane.stop, stop), now)
            gates += lane.gates
        for gate in gates:
            gate.release_if_waiting(now)
        return True

    def _count_steady(self, first: Source, batch: Batch, start: int) -> int:
        """How many packets in a row have the keys that come next, each with its source's next number."""
        row, size = first.row, batch.keys.itemsize
        most = min(len(self._sources) - row, len(batch) - start)
        if most < _FEWEST or batch.key(start + _FEWEST - 1) != self._sources[row + _FEWEST - 1].key:
            return 0  # A sender with another order should not pay for comparing them all.
        keys = batch.keys[start : start + most].tobytes()
        count = _common_start(keys, self._keys[row * size : (row + most) * size]) // size
        sequences = batch.sequences[start : start + count]
        if first.protocol == ARTNET and not sequences[0]:  # There, 0 is always in sequence.
            return _common_start(sequences, bytes(count))
        return _common_start(
            sequences, self._table.sequence[row : row + count].tobytes().translate(_NEXT_SEQUENCE)
        )


def _keeps_its_length(source: Source) -> bool:
    """If not, it has levels waiting that will change a merge when they are taken."""
    return source.length == source.slots == (source.held or {}).get(source, source.slots)


def _table_of(sources: list[Source]) -> SourceTable:
    """One whose rows are just these sources, in this order."""
    table = sources[0].table if sources else SourceTable(0)
    if len(table.seen) != len(sources) or any((x.table, x.row) != (table, n) for n, x in enumerate(sources)):
        table = SourceTable(len(sources))
        for row, source in enumerate(sources):
            source.move_to(table, row)
    return table


def _common_start(one: bytes, other: bytes) -> int:
    """Of two that are equally long."""
    if one == other:
        return len(one)
    return int((np.frombuffer(one, np.uint8) != np.frombuffer(other, np.uint8)).argmax())
