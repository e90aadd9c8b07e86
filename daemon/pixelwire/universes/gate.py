"""Decides when a dongle's frame is whole."""

import math
from collections.abc import Callable

# For a universe that does not come. With gathering and timer rounding, the wait stays under 10 ms.
WAIT_S = 0.007
_RESENT_S = 0.002  # No sender's frames follow this fast, unless they were held up on the way.
DDP_GROUP = 0  # The groups above it are for the first source of each universe, the second, and so on.


class Gate:
    """Each source of each universe has a seat, which is one bit. Seats that fill together form a group.

    The frame leaves when no group is partly in, when a seat is about to be filled twice, or at the deadline.
    """

    def __init__(self) -> None:
        self.on_frame: Callable[[float], None] = lambda now: None
        self.arrived = 0
        self.goals: set[int] = set()
        self.closed_by = 0  # The seat that made the last frame whole.
        self.deadline = math.inf
        self.frames = 0
        self.epoch = 0  # Moves on when one of the feeds gains or loses its sources.
        self._sizes = [0, 0]  # How many places there are in the DDP group, and in each other one.
        self._seats: dict[int, int] = {}
        self._warming: set[int] = set()

    def new_place(self, ddp: bool) -> int:
        self._sizes[not ddp] += 1
        return self._sizes[not ddp] - 1

    def seat(self, group: int, place: int) -> int:
        bit = 1 << (self._first_bit(group) + place)
        self._seats[group] = self._seats.get(group, 0) | bit
        # A sender that has just begun may have more universes on the way, so its first frame waits for all.
        self._warming.add(group)
        self._set_goals()
        return bit

    def unseat(self, group: int, bit: int) -> None:
        self._seats[group] &= ~bit
        self.arrived &= ~bit
        self._set_goals()

    def arrive(self, bit: int, now: float) -> None:
        self.arrived |= bit
        self.deadline = now + WAIT_S
        if self.arrived in self.goals:
            self.closed_by = bit
            self.release(now)

    def has_had(self, bit: int, since_s: float) -> bool:
        """Whether unchanged levels for this seat are merely sent again, and no part of a new frame."""
        return bool(self.arrived & bit) if self.arrived else self.closed_by == bit and since_s < _RESENT_S

    def touch(self, now: float) -> None:
        """Levels have changed in some other way. Later changes do not put the frame off."""
        if self.deadline == math.inf:
            self.deadline = now + WAIT_S

    def release(self, now: float) -> None:
        self.arrived = 0
        self.deadline = math.inf
        self.frames += 1
        if self._warming:
            self._warming.clear()
            self._set_goals()
        self.on_frame(now)

    def release_if_waiting(self, now: float) -> None:
        if self.deadline != math.inf:
            self.release(now)

    def _first_bit(self, group: int) -> int:
        return 0 if group == DDP_GROUP else self._sizes[0] + (group - 1) * self._sizes[1]

    def _set_goals(self) -> None:
        self.goals = {0}
        for group, seats in self._seats.items():
            if group in self._warming:
                seats = ((1 << self._sizes[group != DDP_GROUP]) - 1) << self._first_bit(group)
            self.goals |= {goal | seats for goal in self.goals}


Seat = tuple[Gate, int]
