"""One sender's stream to one universe."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.patch.fields import SLOTS
from pixelwire.text import printable
from pixelwire.universes.gate import WAIT_S, Gate, Seat
from pixelwire.universes.numbering import Numbering
from pixelwire.universes.pace import Pace
from pixelwire.universes.paths import Paths

# A static Art-Net look may be repeated only every 4 s.
TIMEOUT_S = {SACN: 2.5, ARTNET: 10.0}
_RATE_SPAN_S = 0.5
_NOT_DIRECT = -1

Combine = Callable[["Source"], None]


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


class Source(Traffic):
    __slots__ = (
        "_array",
        "_bit",
        "_direct_slots",
        "_gate",
        "_levels",
        "_merges",
        "_row",
        "_rows",
        "born",
        "doubted_until",
        "ended",
        "extent",
        "force_sync",
        "header",
        "held",
        "identity",
        "joined",
        "length",
        "name",
        "numbering",
        "on_new_length",
        "pace",
        "paths",
        "priorities",
        "priorities_seen",
        "priority",
        "received",
        "seats",
        "slots",
        "sync_address",
        "universe",
    )
    # While the source is direct: where its levels go.
    _gate: Gate
    _bit: int
    _row: memoryview

    def __init__(self, sender: Sender, identity: bytes, universe: int, pace: Pace, now: float) -> None:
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
        self.received: bytes | None = None  # Its last packet's levels, which may not have been taken yet.
        self.slots = 0  # In its last packet.
        self.extent = 0  # In its longest.
        self.length: int | None = None  # Of the levels that were last taken.
        self._levels = memoryview(bytearray(SLOTS))
        self._array = np.frombuffer(self._levels, np.uint8)
        self.header: object = None  # Its key on the fast path.
        self.sync_address = 0
        self.force_sync = False
        self.held: dict[Source, bytes] | None = None  # Where its levels wait, while they wait for sync.
        self.joined = False  # Whether it takes part in merging.
        self.on_new_length: Callable[[Source, float], None] | None = None  # Also for its first levels.
        # What its levels do, as the merges have laid it out.
        self._rows: list[memoryview] = []
        self._merges: list[Combine] = []
        self.seats: list[Seat] = []
        # Most sources feed one row for one gate. That row then holds their only copy of this many slots.
        self._direct_slots = _NOT_DIRECT

    @property
    def levels(self) -> memoryview:
        self._catch_up()
        return self._levels

    @property
    def array(self) -> NDArray[np.uint8]:
        """The same bytes as `levels`."""
        self._catch_up()
        return self._array

    def wire(self, target: memoryview | Combine, seats: Iterable[Seat]) -> None:
        """From now on its levels are copied to this row, or it calls this merge."""
        self._leave_direct()
        self.seats += seats
        if isinstance(target, memoryview):
            self._rows.append(target)
        else:
            self._merges.append(target)

    def unwire(self, target: memoryview | Combine, seats: Collection[Seat]) -> None:
        self._leave_direct()
        self._rows = [row for row in self._rows if row is not target]
        self._merges = [merge for merge in self._merges if merge is not target]
        self.seats = [seat for seat in self.seats if seat not in seats]

    def unwire_all(self) -> None:
        self._leave_direct()
        self._rows, self._merges, self.seats = [], [], []

    def _catch_up(self) -> None:
        if self._direct_slots != _NOT_DIRECT:
            self._levels[: self._direct_slots] = self._row

    def _leave_direct(self) -> None:
        self._catch_up()
        self._direct_slots = _NOT_DIRECT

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

    def in_sequence(self, sequence: int, is_same: bool, now: float) -> bool:
        """Whether to take the packet. `is_same` is whether it says what the last one did."""
        # Art-Net's 0 means "not in use", but xLights and OLA count through it.
        if (self.protocol == ARTNET and sequence == 0) or self.is_gone(now):
            self.numbering.last = None
        return self.numbering.accepts(sequence, is_same, self.packets, now - self.seen, now)

    def receive(self, sequence: int, slots: bytes, now: float) -> None:
        """Levels wait for their sync or for the rest of a paced frame, or else are taken at once."""
        is_new, seen = slots != self.received, -math.inf if self.received is None else self.seen
        self.received, self.seen = slots, now
        if self.held is not None:
            earlier = self.held.get(self)
            self.held[self] = slots + earlier[len(slots) :] if earlier else slots
            return
        observer = self.pace.observer
        if observer.is_watching or observer.heard_at != now:
            observer.observe(self.universe, sequence, is_new, seen, now)
            if self.pace.hold(self, self.universe, sequence, slots, is_new, now):
                return
        if not is_new:
            for gate, bit in self.seats:
                if not gate.has_had(bit, now - seen):
                    break
            else:
                return
        self.take(slots, now)

    def take(self, slots: bytes, now: float) -> None:
        """Every packet of levels passes through here, so the usual case is kept flat."""
        if len(slots) != self._direct_slots:
            self._take_in_full(slots, now)
            return
        gate = self._gate
        if gate.arrived & self._bit:  # The sender has begun its next frame.
            gate.release(now)
        self._row[:] = slots
        gate.arrived = arrived = gate.arrived | self._bit
        gate.deadline = now + WAIT_S
        if arrived in gate.goals:
            gate.closed_by = self._bit
            gate.release(now)

    def _take_in_full(self, slots: bytes, now: float) -> None:
        if self._direct_slots != _NOT_DIRECT:
            self._leave_direct()
        for gate, bit in self.seats:
            if gate.arrived & bit:
                gate.release(now)
        count = len(slots)
        self._levels[:count] = slots
        for row in self._rows:
            row[:count] = slots
        for merge in self._merges:
            merge(self)
        if count != self.length:
            self.length = count
            if self.on_new_length:
                self.on_new_length(self, now)
        for gate, bit in self.seats:
            gate.arrive(bit, now)
        if len(self._rows) == len(self.seats) == 1:
            self._direct_slots, self._row, (self._gate, self._bit) = (
                count,
                self._rows[0][:count],
                self.seats[0],
            )
