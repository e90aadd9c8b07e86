"""One sender's stream to one universe."""

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.patch.fields import SLOTS
from pixelwire.universes.gate import WAIT_S, Gate

# A static Art-Net look may be repeated only every 4 s.
TIMEOUT_S = {SACN: 2.5, ARTNET: 10.0}
_RATE_SPAN_S = 0.5
_STALE_STEPS = 20  # E1.31 6.7.2: a packet up to this far behind is late, and one further back is a restart.
_NOT_DIRECT = -1

Seat = tuple[Gate, int]
Combine = Callable[["Source"], None]


class Traffic:
    """What the status shows of any source."""

    __slots__ = ("_counted", "gaps", "host", "packets", "protocol", "rate", "seen")

    def __init__(self, protocol: str, host: str, now: float) -> None:
        self.protocol = protocol
        self.host = host
        self.seen = now
        self.packets = 0
        self.gaps = 0
        self.rate = 0.0
        self._counted = (1, now)  # Its first packet begins the span.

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
        "ended",
        "extent",
        "force_sync",
        "header",
        "held",
        "identity",
        "joined",
        "name",
        "on_levels",
        "priorities",
        "priorities_seen",
        "priority",
        "seats",
        "sequence",
        "slots",
        "sync_address",
        "universe",
    )
    # While the source is direct: where its levels go.
    _gate: Gate
    _bit: int
    _row: memoryview

    def __init__(self, protocol: str, host: str, identity: bytes, universe: int, now: float) -> None:
        super().__init__(protocol, host, now)
        self.identity = identity
        self.universe = universe
        self.name = ""
        self.priority = 0
        self.priorities: bytes | None = None  # For each slot, from start code 0xDD.
        self.priorities_seen = -math.inf
        self.born = now
        self.ended: float | None = None  # When it said Stream_Terminated.
        self.sequence: int | None = None
        self.slots = 0  # In its last packet.
        self.extent = 0  # In its longest.
        self._levels = memoryview(bytearray(SLOTS))
        self._array = np.frombuffer(self._levels, np.uint8)
        self.header: object = None  # Its key on the fast path.
        self.sync_address = 0
        self.force_sync = False
        self.held: dict[Source, bytes] | None = None  # Where its levels wait, while they wait for sync.
        self.joined = False  # Whether it takes part in merging.
        self.on_levels: Callable[[Source, float], None] | None = None  # Called once, with its first levels.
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
    def sender(self) -> tuple[str, str, str]:
        """The same in all the universes of one desk."""
        return self.protocol, self.host, self.name

    @property
    def timeout_s(self) -> float:
        return TIMEOUT_S[self.protocol]

    def is_gone(self, now: float) -> bool:
        return self.ended is not None or now - self.seen >= self.timeout_s

    def in_sequence(self, sequence: int, now: float) -> bool:
        """Whether to take the packet. If so, the source moves on to it."""
        last = self.sequence
        # Art-Net's 0 means "not in use", but xLights and OLA count through it.
        unnumbered = self.protocol == ARTNET and sequence == 0
        if last is not None and not unnumbered and self.ended is None and now - self.seen < TIMEOUT_S[SACN]:
            if (last - sequence) % 256 < _STALE_STEPS:
                return False
            self.gaps += (sequence - last) % 256 > 1 and (last, sequence) != (255, 1)
        self.sequence = sequence
        return True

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
        if self.on_levels:
            self.on_levels(self, now)
        for gate, bit in self.seats:
            gate.arrive(bit, now)
        if len(self._rows) == len(self.seats) == 1:
            self._direct_slots, self._row, (self._gate, self._bit) = (
                count,
                self._rows[0][:count],
                self.seats[0],
            )
