"""The batch path: takes many packets of one sender in a few steps, as long as they hold nothing new.

It has no rules of its own. It leaves everything as `Dmx.on_repeat` would for each packet. Where it cannot be
sure of that, it calls on the source itself, or gives the packet back.
"""

from collections.abc import Collection
from itertools import compress, filterfalse

import numpy as np

from pixelwire.inputs.batch import Batch
from pixelwire.inputs.packets import ARTNET
from pixelwire.universes.lane import Lane, cut_into_lanes
from pixelwire.universes.numbering import WILD_STEPS
from pixelwire.universes.source import Held, Source
from pixelwire.universes.source_table import SourceTable

_FEWEST = 4  # Fewer packets are quicker one by one.
_NEXT_SEQUENCE = bytes(range(1, 256)) + b"\0"


class Series:
    """A sender's sources by rising universe, which is the order in which most senders send them."""

    def __init__(self, sources: Collection[Source]) -> None:
        self._sources = sorted(filter(_keeps_its_length, sources), key=lambda source: source.universe)
        for source in filterfalse(_keeps_its_length, sources):
            source.leave_table()
        self._universes = [source.universe for source in self._sources]
        self._table = _table_of(self._sources)
        self._keys = b"".join(source.key or b"" for source in self._sources)
        self._seen, self._packets = np.asarray(self._table.seen), np.asarray(self._table.packets)
        self._lanes = [lane for lane in cut_into_lanes(self._sources) for _ in lane.sources]  # By row.

    def receive(self, first: Source, batch: Batch, start: int, now: float) -> range | None:
        """Returns the packets that the plain path must take next. None if too few are steady."""
        if first.table is not self._table or (count := self._count_known(first.row, batch, start)) < _FEWEST:
            return None
        count, after_gaps = self._count_in_sequence(first, batch.sequences[start : start + count], now)
        if count < _FEWEST:
            return None
        row, stop, shift = first.row, first.row + count, start - first.row
        end, is_watched = stop, None
        while row < stop:
            lane = self._lanes[row]
            end = min(lane.stop, stop)
            if lane.held is None and is_watched is None:
                is_watched = first.pace.observer.watches(self._table.seen[row], now)
            if lane.held is None and is_watched:
                if not self._receive_watched(lane, row, end, batch, shift, now):
                    break
            elif not lane.receive(row, end, batch, shift, now):
                for number, source in enumerate(self._sources[row:end], row + shift):
                    source.receive(batch.sequences[number], batch.body(number, source.slots), now)
            row = end
        taken = slice(first.row, row)
        self._seen[taken] = now
        self._packets[taken] += 1
        self._table.sequence[taken] = batch.sequences[start : row + shift]
        for source in compress(self._sources[taken], after_gaps) if after_gaps else ():
            source.numbering.gaps += 1
        return range(row + shift, end + shift)

    def _receive_watched(self, lane: Lane, row: int, end: int, batch: Batch, shift: int, now: float) -> bool:
        pace, universes = self._sources[row].pace, self._universes[row:end]
        is_plain = pace.observer.would_only_record(universes, min(self._table.seen[row:end]), now)
        if not (is_plain and lane.receive(row, end, batch, shift, now)):
            return False
        sequences = batch.sequences[row + shift : end + shift]
        pace.observer.record_all(universes, sequences, now)
        pace.let_pass(universes[-1], sequences[-1], now)
        return True

    def show_held(self, held: Held, now: float) -> bool:
        """As `show_together`. False unless these are a part of the series."""
        row = next(iter(held)).row
        stop = row + len(held)
        if list(held) != self._sources[row:stop]:
            return False
        gates = []
        while row < stop:
            lane = self._lanes[row]
            end = min(lane.stop, stop)
            if not lane.take_waiting(row, end, now):
                for source in self._sources[row:end]:
                    source.take(source.waiting(source.slots), now)
            gates += lane.gates
            row = end
        for gate in gates:
            gate.release_if_waiting(now)
        return True

    def _count_known(self, row: int, batch: Batch, start: int) -> int:
        """How many packets in a row have the keys that come next."""
        most, size = min(len(self._sources) - row, len(batch) - start), batch.keys.itemsize
        if most < _FEWEST or batch.key(start + _FEWEST - 1) != self._sources[row + _FEWEST - 1].key:
            return 0  # A sender with another order should not pay for comparing them all.
        keys = batch.keys[start : start + most].tobytes()
        return _common_start(keys, self._keys[row * size : (row + most) * size]) // size

    def _count_in_sequence(self, first: Source, sequences: bytes, now: float) -> tuple[int, list[bool]]:
        """How many in a row have moved on from their sources' last numbers, and which of them after a gap.

        A host that has lost packets is behind already, and the plain path would keep it from catching up.
        """
        rows = slice(first.row, first.row + len(sequences))
        last = self._table.sequence[rows].tobytes()
        if sequences == last.translate(_NEXT_SEQUENCE):
            return len(sequences), []
        if first.protocol == ARTNET and not sequences[0]:  # There, 0 is always in sequence.
            return _common_start(sequences, bytes(len(sequences))), []
        numbers = np.frombuffer(sequences, np.uint8)
        steps = numbers - np.frombuffer(last, np.uint8)
        is_gap = (steps > 1) & (steps < WILD_STEPS) & (now - self._seen[rows] < first.timeout_s)
        is_gap &= numbers > 1  # Art-Net's count may leave out 0.
        return int(np.append(is_gap | (steps == 1), False).argmin()), is_gap.tolist()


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
