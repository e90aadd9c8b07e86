"""Holds a paced sender's packets until its frame is whole, and then passes them on as one burst."""

import math
from collections.abc import Collection, Hashable
from typing import Protocol
from weakref import WeakValueDictionary

from pixelwire.universes.gate import Seat
from pixelwire.universes.habit import AT_ONCE_S, Arrival, Dongles, Habit
from pixelwire.universes.observer import Observer

MAX_HELD_BYTES = 8 * 2**20
HELD_OVERHEAD = 256  # So that tiny packets count too.
_REMEMBERED_SENDERS = 16


class Part(Protocol):
    """A source's universe, or a stretch of a DDP stream."""

    seats: list[Seat]

    def take(self, levels: bytes, now: float, /) -> None: ...


def show_together(packets: Collection[tuple[Part, bytes]], now: float) -> None:
    for part, levels in packets:
        part.take(levels, now)
    for gate in dict.fromkeys(gate for part, _ in packets for gate, _ in part.seats):
        gate.release_if_waiting(now)


class Pace:
    """One for each sender. Until its observer has found a habit, it holds nothing."""

    def __init__(self, observer: Observer, dongles: Dongles, deadlines: dict["Pace", float]) -> None:
        self.observer = observer
        self.held: dict[int, tuple[Part, bytes]] = {}
        self._dongles = dongles
        self._deadlines = deadlines
        self._held_bytes = 0
        self._awaited: set[int] = set()
        self._owed: dict[Hashable, set[int]] = {}  # The same by dongle, so that no packet scans them all.
        self._changed: set[int] = set()  # The parts that have brought new levels in this frame.
        self._last = Arrival(-1, -1, 0)
        self._last_at = self._resent_at = -math.inf

    def hold(self, part: Part, number: int, sequence: int, levels: bytes, is_new: bool, now: float) -> bool:
        """False if the sender is not paced, so that the packet should go straight on."""
        if (habit := self.observer.habit) is None:
            for earlier, its_levels in self._forget_frame():
                earlier.take(its_levels, now)
            self.let_pass(number, sequence, now)
            return False
        if not is_new and not self._is_in_turn(habit, number, now):
            self._resent_at = now
            return True
        arrival = Arrival(number, sequence, now - self._last_at)
        if (is_new and number in self._changed) or habit.begins_frame(self._last, arrival):
            self.end_frame(now)
        if self not in self._deadlines:
            self._awaited, self._owed = set(habit.parts), {}
        self._last, self._last_at, self._deadlines[self] = arrival, now, now + habit.wait_s
        is_last = self._tick_off(number)
        self.held[number] = part, levels
        self._held_bytes += len(levels) + HELD_OVERHEAD
        if is_new:
            self._changed.add(number)
        if not self._awaited or self._held_bytes > MAX_HELD_BYTES:
            self.end_frame(now)
        elif is_last and not self._waits_for_more():
            held, self.held = self.held, {}
            show_together(held.values(), now)
        return True

    def let_pass(self, number: int, sequence: int, now: float) -> None:
        """The last packet that was not held tells whether the next begins a frame."""
        self._last, self._last_at = Arrival(number, sequence, 0), now

    def end_frame(self, now: float) -> None:
        show_together(self._forget_frame(), now)

    def _forget_frame(self) -> Collection[tuple[Part, bytes]]:
        """Returns what it held."""
        if self._deadlines.pop(self, None) is None:
            return ()
        held, self.held, self._held_bytes = self.held, {}, 0
        self._changed.clear()
        return held.values()

    def _is_in_turn(self, habit: Habit, number: int, now: float) -> bool:
        """Unchanged levels are either a still part of this frame, or merely sent again."""
        if now - self._resent_at < AT_ONCE_S:
            return False
        if habit.turns:
            return habit.turns.get(number) == self._last.part
        return number != self._last.part and number in (
            self._awaited if self in self._deadlines else habit.parts
        )

    def _tick_off(self, number: int) -> bool:
        """True if that was the last part for the dongles that it concerns."""
        self._awaited.discard(number)
        is_last = True
        for dongle in self._dongles(number):
            (owed := self._owed_to(dongle)).discard(number)
            is_last = is_last and not owed
        return is_last

    def _waits_for_more(self) -> bool:
        """A dongle does not wait for the parts of other dongles."""
        return any(self._owed_to(dongle) for number in self.held for dongle in self._dongles(number))

    def _owed_to(self, dongle: Hashable) -> set[int]:
        if dongle not in self._owed:  # The frame has just begun, or a reload has made new dongles.
            self._owed[dongle] = set()
            for number in self._awaited:
                for each in self._dongles(number):
                    self._owed.setdefault(each, set()).add(number)
        return self._owed[dongle]


class Paces:
    def __init__(self) -> None:
        self.deadlines: dict[Pace, float] = {}  # Of those that are in mid-frame.
        self._by_run: WeakValueDictionary[Hashable, Pace] = WeakValueDictionary()
        self._by_sender: dict[Hashable, Observer] = {}

    def of(self, sender: Hashable, run: bytes, dongles: Dongles) -> Pace:
        """A sender that starts again, under another CID or not, begins with the habit that it had."""
        if (pace := self._by_run.get((sender, run))) is None:
            earlier = self._by_sender.pop(sender, None)
            observer = self._by_sender[sender] = Observer(dongles, earlier.habit if earlier else None)
            pace = self._by_run[sender, run] = Pace(observer, dongles, self.deadlines)
            if len(self._by_sender) > _REMEMBERED_SENDERS:
                del self._by_sender[next(iter(self._by_sender))]
        return pace

    def advance(self, now: float) -> None:
        for pace in [pace for pace, deadline in self.deadlines.items() if now >= deadline]:
            pace.end_frame(now)
