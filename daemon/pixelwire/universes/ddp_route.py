"""One DDP sender, and the way of each of its packets into the stretches that strips cut from its stream."""

import math
import zlib
from dataclasses import dataclass, field

from pixelwire.inputs.ddp import Write
from pixelwire.inputs.packets import DDP
from pixelwire.universes.gate import DDP_GROUP, Gate, Seat
from pixelwire.universes.habit import AT_ONCE_S, LONGEST_SPACING_S
from pixelwire.universes.pace import Pace
from pixelwire.universes.source import Traffic
from pixelwire.universes.store import Feed

_MAX_PARTS = 16384


class Window:
    """A feed, with a seat in each gate for the first byte that is sent, and one for the last."""

    def __init__(self, feed: Feed, now: float) -> None:
        self.feed = feed
        self.seen = now if feed.live else -math.inf
        self.seats: dict[int, list[Seat]] = {}

    def seat(self, end: int) -> list[Seat]:
        if end not in self.seats:
            self.seats[end] = [
                (gate, gate.seat(DDP_GROUP, at + end)) for gate, at in self.feed.places.items()
            ]
        return self.seats[end]

    def unseat(self) -> None:
        while self.seats:
            for gate, bit in self.seats.popitem()[1]:
                gate.unseat(DDP_GROUP, bit)


@dataclass
class _Part:
    checksum: int = -1
    seen: float = -math.inf
    frames: dict[Gate, int] = field(default_factory=dict)  # Which frame of each gate it was last in.


class DdpSource(Traffic):
    def __init__(self, host: str, pace: Pace, now: float) -> None:
        super().__init__(DDP, host, now)
        self.start, self.end = 2**32, 0  # The part of the stream that it has written.
        self.pace = pace
        self.parts: dict[int, _Part] = {}  # By offset. Only data that waits for no push is followed so.
        self.is_in_frame = False  # Whether its last packet had no push.
        self.pushed_alone: Write | None = None  # Its last packet, if that claimed to be a whole frame.
        self.pushes = False  # Whether its data waits for a push.
        self.pushes_all = False  # Whether it pushes in mid-frame too, so that a push means nothing.
        self.held: list[tuple[Route, bytes]] = []
        self.held_bytes = 0
        self.held_since = now

    def follow_pushes(self, write: Write, now: float) -> None:
        """Two packets that are pushed alone, and follow at once or join up, are parts of one frame."""
        is_alone = write.push and write.length > 0 and not self.is_in_frame
        last, self.pushed_alone = self.pushed_alone, write if is_alone else None
        self.is_in_frame = not write.push
        if not is_alone:
            self.pushes |= self.pushes_all
            self.pushes_all = False
        elif last:
            apart = max(write.offset - last.offset - last.length, last.offset - write.offset - write.length)
            if apart >= 0 and now - self.seen < (AT_ONCE_S if apart else LONGEST_SPACING_S):
                self.pushes, self.pushes_all = False, True


class Route:
    """Where packets with one header go."""

    def __init__(self, source: DdpSource, write: Write) -> None:
        self.source = source
        self.write = write
        self.copies: list[tuple[Window, memoryview, int, int]] = []  # To there, from this part of the body.
        self.seats: list[Seat] = []  # One for each gate, with the bits that it fills, which may be none.

    def receive(self, body: bytes, now: float) -> None:
        """Without a push, a frame ends as a universe's does."""
        part, checksum = self._part(), zlib.crc32(body)
        is_new, seen = checksum != part.checksum, part.seen
        part.checksum, part.seen = checksum, now
        for window, *_ in self.copies:
            window.seen = now
        pace, offset = self.source.pace, self.write.offset
        if pace.observer.watches(seen, now):
            pace.observer.observe(offset, 0, is_new, seen, now)
            if pace.hold(self, offset, 0, body, is_new, now):
                return
        if is_new or not all(
            self._is_in(gate) or gate.has_had(bits, now - seen) for gate, bits in self.seats
        ):
            self.take(body, now)

    def take(self, body: bytes, now: float) -> None:
        for gate, bits in self.seats:
            if gate.arrived & bits or self._is_in(gate):
                gate.release(now)
        self.store(body, now)
        self._part().frames = {gate: gate.frames for gate, _ in self.seats}
        for gate, bits in self.seats:
            if bits or gate.arrived:
                gate.arrive(bits, now)
            else:
                gate.touch(now)

    def _is_in(self, gate: Gate) -> bool:
        """Whether it is in the frame that is being gathered. Only a window's ends have seats."""
        return self._part().frames.get(gate) == gate.frames

    def _part(self) -> _Part:
        parts = self.source.parts
        if self.write.offset not in parts:
            if len(parts) >= _MAX_PARTS:
                parts.clear()
            parts[self.write.offset] = _Part()
        return parts[self.write.offset]

    def store(self, body: bytes, now: float) -> None:
        for window, row, start, end in self.copies:
            row[:] = body[start:end]
            window.seen = now
            if not window.feed.live:
                window.feed.set_driven(True, now)
