"""One sender's stream to one universe."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.text import printable
from pixelwire.universes.gate import Seat
from pixelwire.universes.numbering import Numbering
from pixelwire.universes.pace import Pace
from pixelwire.universes.paths import Paths
from pixelwire.universes.source_table import Cell, SourceTable
from pixelwire.universes.store import Feed

# A static Art-Net look may be repeated only every 4 s.
TIMEOUT_S = {SACN: 2.5, ARTNET: 10.0}
_RATE_SPAN_S = 0.5


class Sender(NamedTuple):
    """The same in all the universes of one desk."""

    protocol: str
    host: str
    name: str = ""

    def __str__(self) -> str:
        return f'"{printable(self.name)}" at {self.host}' if self.name else self.host


class Traffic:
    """What the status shows of any source."""

    __slots__ = ("_counted", "host", "packets", "protocol", "rate", "seen")

    def __init__(self, protocol: str, host: str, now: float) -> None:
        self.protocol = protocol
        self.host = host
        self.seen = now
        self.packets = 0
        self.rate = 0.0
        self._counted = (1, now)  # Its first packet begins the span.

    @property
    def gaps(self) -> int:
        return 0

    def measure_rate(self, now: float) -> None:
        packets, since = self._counted
        if now - since >= _RATE_SPAN_S:
            self.rate, self._counted = (self.packets - packets) / (now - since), (self.packets, now)


class Outlet(NamedTuple):
    """Where a source's levels go in one feed, as that feed's merge has laid it out."""

    combine: Callable[["Source", int], None]  # Brings the feed up to date with so many of its slots.
    seats: list[Seat]
    group: int  # Of those seats.
    highest_of: tuple["Source", ...]  # Empty unless the feed is simply the highest of some sources' levels.


class Source(Traffic):
    """It has a table to itself until it moves into its sender's."""

    # With more than 30 attributes, CPython would give each source a hash table, and every packet would pay.
    __slots__ = (
        *("table", "row", "levels", "array", "_received", "_received_slots", "slots", "extent", "length"),
        *("identity", "universe", "name", "key", "born", "ended", "numbering", "paths", "doubted_until"),
        *("priority", "priorities", "priorities_seen", "sync_address", "force_sync", "held", "pace"),
        *("joined", "outlets", "seats", "on_new_length", "on_change"),
    )
    seen = Cell[float]()
    packets = Cell[int]()
    sequence = Cell[int]()  # Of its last packet.

    def __init__(self, sender: Sender, identity: bytes, universe: int, pace: Pace, now: float) -> None:
        self._settle(SourceTable(1), 0)
        super().__init__(sender.protocol, sender.host, now)
        self.identity = identity
        self.universe = universe
        self.name = sender.name
        self.pace = pace
        self.priority = 0
        self.priorities: bytes | None = None  # For each slot, from start code 0xDD.
        self.priorities_seen = -math.inf
        self.born = now
        self.ended: float | None = None  # When it said Stream_Terminated.
        self.numbering = Numbering()
        self.paths: Paths | None = None
        self.doubted_until = now  # Till then it may prove to be another source's second path.
        self.slots = 0  # In its last packet.
        self.extent = 0  # In its longest.
        self.length: int | None = None  # Of the levels that were last taken.
        self.key: bytes | None = None  # Of its last packet, by which the next is recognised.
        self.sync_address = 0
        self.force_sync = False
        self.held: Held | None = None  # Where it is listed while its levels wait for a sync.
        self.joined = False  # Whether it takes part in merging.
        self.on_new_length: Callable[[Source, float], None] | None = None  # Also for its first levels.
        self.on_change: Callable[[Source], None] = lambda source: None  # In where or how its levels go.
        self.outlets: dict[Feed, Outlet] = {}
        self.seats: list[Seat] = []  # Of all its outlets.
        self._received_slots: int | None = None

    @property
    def received(self) -> bytes | None:
        """Its last packet's levels, which may not have been taken yet."""
        if self._received_slots is None:
            return None
        last = self.levels if self.table.last_is_in_levels[self.row] else self._received
        return last[: self._received_slots].tobytes()

    def waiting(self, count: int) -> bytes:
        """While it is held: what its first slots were last sent."""
        return self._received[:count].tobytes()

    def forget_received(self) -> None:
        self._received_slots = None

    def move_to(self, table: SourceTable, row: int) -> None:
        table.copy_row(row, self.table, self.row)
        self._settle(table, row)
        for outlet in self.outlets.values():
            for merged in outlet.highest_of:
                if merged is not self:
                    merged.on_change(merged)

    def leave_table(self) -> None:
        """Or one source that stays behind would keep a large table alive."""
        if len(self.table.seen) > 1:
            self.move_to(SourceTable(1), 0)

    def _settle(self, table: SourceTable, row: int) -> None:
        self.table, self.row = table, row
        self.array: NDArray[np.uint8] = table.levels[row]
        self.levels: memoryview = self.array.data  # The same bytes.
        self._received: memoryview = table.received[row].data

    def wire(self, outlets: dict[Feed, Outlet]) -> None:
        self.outlets, self.seats = outlets, [seat for outlet in outlets.values() for seat in outlet.seats]
        self.on_change(self)

    def wait_in(self, held: "Held | None") -> None:
        self.held = held
        self.on_change(self)

    @property
    def sender(self) -> Sender:
        return Sender(self.protocol, self.host, self.name)

    @property
    def gaps(self) -> int:
        return self.numbering.gaps

    @property
    def is_unnumbered(self) -> bool:
        return self.numbering.is_senseless(self.packets)

    @property
    def timeout_s(self) -> float:
        return TIMEOUT_S[self.protocol]

    def is_gone(self, now: float) -> bool:
        return self.ended is not None or now - self.seen >= self.timeout_s

    def succeeds(self, other: "Source") -> bool:
        """Whether it began after the other's last packet, as a script does that is run again."""
        # After just one packet from a main desk, a backup's first may only mean that we began to hear both.
        is_backup = self.priority < other.priority and self.host != other.host and other.packets == 1
        return self.born > other.seen and not is_backup

    def counts_on(self, sequence: int) -> bool:
        """Takes the number if it is simply the next, which no rule refuses."""
        table, row = self.table, self.row
        if is_next := sequence == table.sequence[row] + 1:
            table.sequence[row] = sequence
        return is_next

    def in_sequence(self, sequence: int, is_same: bool, now: float) -> bool:
        """Whether to take the packet. `is_same` is whether it says what the last one did."""
        # Art-Net's 0 means "not in use", but xLights and OLA count through it.
        is_afresh = not self.packets or (self.protocol == ARTNET and sequence == 0) or self.is_gone(now)
        if is_afresh or self.numbering.accepts(
            sequence, self.sequence, is_same, self.packets, now - self.seen, now
        ):
            self.sequence = sequence
            return True
        return False

    def receive(self, sequence: int, slots: bytes, now: float) -> None:
        """Levels wait for their sync or for the rest of a paced frame, or else are taken at once."""
        table, row, count, received = self.table, self.row, len(slots), self.received
        is_new, seen = slots != received, -math.inf if received is None else table.seen[row]
        self._received[:count], self._received_slots = slots, count
        table.seen[row], table.last_is_in_levels[row] = now, False
        if self.held is not None:
            self.held[self] = max(count, self.held.get(self, 0))
            return
        observer = self.pace.observer
        if observer.watches(seen, now):
            observer.observe(self.universe, sequence, is_new, seen, now)
            if self.pace.hold(self, self.universe, sequence, slots, is_new, now):
                return
        if is_new or not all(gate.has_had(bit, now - seen) for gate, bit in self.seats):
            self.take(slots, now)

    def take(self, slots: bytes, now: float) -> None:
        for gate, bit in self.seats:
            if gate.arrived & bit:  # The sender has begun its next frame.
                gate.release(now)
        count = len(slots)
        self.levels[:count] = slots
        for outlet in self.outlets.values():
            outlet.combine(self, count)
        if count != self.length:
            self.length = count
            self.on_change(self)
            if self.on_new_length:
                self.on_new_length(self, now)
        for gate, bit in self.seats:
            gate.arrive(bit, now)


Held = dict[Source, int]  # Those whose levels wait for one sync, with how many slots of each.
