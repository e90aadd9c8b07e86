"""Works out from a few frames how a sender lays them out in time."""

from collections.abc import Callable, Collection, Hashable, Sequence
from itertools import accumulate, chain, pairwise
from statistics import median_low
from typing import NamedTuple

from pixelwire.universes.gate import WAIT_S

LONGEST_SPACING_S = 0.03  # 25 ms, and what a script's sleep adds to it.
AT_ONCE_S = 0.001  # Packets this close were sent together.
_SHORTEST_FRAME_S = 0.004  # Frames that follow faster were held up on the way, and say nothing of the sender.
_SHORTEST_SPACING_S = 0.00001  # On average over a frame. Holding a packet would take longer.
_FRAME_TIME_S = 0.016  # From here on, a gap between two universes may as well be one between two frames.
_PAUSE_JITTER = 0.75
_FULL = 0.7  # Of its universes, in an average frame. Some are lost.
_LEAST_WAIT_S = 0.03

Dongles = Callable[[int], Collection[Hashable]]  # Whom a part concerns.


class Arrival(NamedTuple):
    part: int  # The universe, or the offset in the DDP stream.
    sequence: int
    gap_s: float  # Since the arrival before.


Frames = list[list[Arrival]]  # The first and the last may be incomplete.


class Habit(NamedTuple):
    """Of a sender whose frames the gate's fixed wait would tear."""

    parts: tuple[int, ...]
    turns: dict[int, int]  # The part before each part. Empty if the order varies.
    numbers_frames: bool  # All packets of a frame have one sequence number.
    least_pause_s: float  # Before a frame.
    wait_s: float  # After this much silence, the rest of a frame will not come.

    def begins_frame(self, before: Arrival, arrival: Arrival) -> bool:
        """All the signs that this sender gives must agree. A pause alone may be the bridge's own delay."""
        return (
            (arrival.part == self.parts[0] if self.turns else self.numbers_frames)
            and not (self.numbers_frames and arrival.sequence == before.sequence)
            and arrival.gap_s >= self.least_pause_s
        )


class Sample:
    """A round is a run of packets in which no part comes twice. It need not begin where a frame does."""

    def __init__(self, rounds: Sequence[Sequence[Arrival]], following: Arrival) -> None:
        self._arrivals = [*chain.from_iterable(rounds), following]
        self._parts = dict.fromkeys(arrival.part for arrival in self._arrivals)
        ends = [each[0] for each in rounds[1:]] + [following]
        # From each round's first packet to the next round's, so a frame ends at one of them at least.
        self._gaps_s = [
            [arrival.gap_s for arrival in (*each[1:], end)] for each, end in zip(rounds, ends, strict=True)
        ]

    @property
    def is_backlog(self) -> bool:
        return min(map(sum, self._gaps_s)) < _SHORTEST_FRAME_S

    @property
    def is_rushed(self) -> bool:
        """A large show's backlog takes too long to read to be known by its frame time."""
        return any(sum(gaps) < _SHORTEST_SPACING_S * len(gaps) for gaps in self._gaps_s)

    @property
    def has_full_burst(self) -> bool:
        return any(len(gaps) == len(self._parts) and sum(gaps[:-1]) < AT_ONCE_S for gaps in self._gaps_s)

    @property
    def duration_s(self) -> float:
        return sum(map(sum, self._gaps_s))

    def bursts_for_each(self, dongles: Dongles) -> bool:
        """A large show may fill the whole frame time, and still give each dongle a burst and then a pause."""
        heard: dict[Hashable, tuple[float, int]] = {}  # When last, and in which of its bursts.
        burst_of: dict[tuple[Hashable, int], int] = {}
        repeats_after_one_pause: dict[Hashable, bool] = {}
        times = accumulate(chain.from_iterable(self._gaps_s), initial=0.0)
        for (part, _, _), now in zip(self._arrivals, times, strict=True):
            for dongle in dongles(part):
                last, burst = heard.get(dongle, (now, 0))
                burst += now - last > WAIT_S
                if (dongle, part) in burst_of and not repeats_after_one_pause.get(dongle):
                    repeats_after_one_pause[dongle] = burst == burst_of[dongle, part] + 1
                heard[dongle], burst_of[dongle, part] = (now, burst), burst
        return all(repeats_after_one_pause.values())

    def habit(self, first_part: int, may_burst: bool) -> Habit | None:
        """None if the sender bursts, or shows no pattern."""
        pause_s = min(map(max, self._gaps_s))
        by_pause = self._cut(lambda _, arrival: arrival.gap_s > pause_s * _PAUSE_JITTER)
        by_sequence = self._full(self._cut(lambda before, arrival: arrival.sequence != before.sequence))
        by_number = self._full(self._cut(lambda before, arrival: arrival.part <= before.part))
        by_number = by_number or self._full(self._cut(lambda before, arrival: arrival.part >= before.part))
        # Two signs outweigh a pause, which may only be universes that go to another bridge.
        agreed = by_number if by_number == by_sequence and by_number != by_pause else None
        if not agreed and self._full(by_pause):
            return self._habit(by_pause, by_sequence, pause_s)
        by_first = self._full(self._cut(lambda _, arrival: arrival.part == first_part))
        # A desk that sends only changes, one universe after the other, looks like a slow sender.
        longest_s = _FRAME_TIME_S if may_burst else LONGEST_SPACING_S
        if frames := by_number or by_sequence or by_first:
            return self._habit(frames, by_sequence, 0, longest_s)
        return self._habit(by_pause, None, pause_s, _FRAME_TIME_S)

    def _cut(self, begins: Callable[[Arrival, Arrival], bool]) -> Frames | None:
        """None if a part would come twice in a frame, or there are fewer frames than rounds."""
        frames = [[self._arrivals[0]]]
        for before, arrival in pairwise(self._arrivals):
            if begins(before, arrival):
                frames.append([])
            frames[-1].append(arrival)
        if any(len({arrival.part for arrival in frame}) < len(frame) for frame in frames):
            return None
        return frames if len(frames) > len(self._gaps_s) else None

    def _full(self, frames: Frames | None) -> Frames | None:
        inner = frames[1:-1] if frames else []
        return frames if sum(map(len, inner)) >= _FULL * len(inner) * len(self._parts) else None

    def _habit(
        self,
        frames: Frames | None,
        by_sequence: Frames | None,
        pause_s: float,
        longest_s: float = LONGEST_SPACING_S,
    ) -> Habit | None:
        """`pause_s` is 0 unless the frames were cut at pauses."""
        if frames is None:
            return None
        spacing_s = median_low(max((each.gap_s for each in frame[1:]), default=0) for frame in frames[1:-1])
        is_burst = spacing_s <= WAIT_S / 2 and all(frame[0].gap_s > WAIT_S for frame in frames[1:])
        if is_burst or not 0 < spacing_s < longest_s:
            return None
        order = self._order(frames)
        numbers_frames = frames == by_sequence
        if not (order or numbers_frames or pause_s):
            return None
        # Waiting long delays only a frame with a packet missing, and the next frame's start ends the wait.
        wait_s = max(2 * spacing_s + WAIT_S, _LEAST_WAIT_S if spacing_s > AT_ONCE_S else 0)
        least_pause_s = (spacing_s + pause_s) / 2 if pause_s else 0
        if not ((order or numbers_frames) and self._full(frames)):
            wait_s = min(wait_s, least_pause_s)
        return Habit(
            parts=order or tuple(self._parts),
            turns=dict(zip(order, order[-1:] + order[:-1], strict=True)),
            numbers_frames=numbers_frames,
            least_pause_s=least_pause_s,
            wait_s=max(wait_s, WAIT_S),
        )

    def _order(self, frames: Frames) -> tuple[int, ...]:
        """Empty unless one frame has all parts, and the others keep to its order."""
        longest = max(frames, key=len)
        places = {arrival.part: place for place, arrival in enumerate(longest)}
        if len(places) < len(self._parts):
            return ()
        pairs = chain.from_iterable(map(pairwise, frames))
        return tuple(places) if all(places[one.part] < places[other.part] for one, other in pairs) else ()
