"""Watches one sender's packets for as long as they do not come in plain bursts, and keeps its habit."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import chain, repeat

from pixelwire.patch.fields import MAX_UNIVERSES
from pixelwire.universes.gate import WAIT_S
from pixelwire.universes.habit import AT_ONCE_S, LONGEST_SPACING_S, Arrival, Dongles, Habit, Sample

_ROUNDS = 3
_MEMORY = 5  # Samples. A habit outlasts a few that lost packets have spoilt.
_CALM_BURSTS = 4
_BURST_MEMORY_S = 5.0
_REST_S = 0.0002  # For each packet of a sample, before the next. So learning takes under 1 % of the time.


class Observer:
    def __init__(self, dongles: Dongles, inherited: Habit | None) -> None:
        self._dongles = dongles
        self.habit = inherited
        self._heard_at = -math.inf
        self._is_watching = True
        self._habits: deque[Habit | None] = deque([inherited], _MEMORY)
        self._rounds: deque[list[Arrival]] = deque(maxlen=_ROUNDS)
        self._round: dict[int, Arrival] = {}
        self._rounds_began = deque([-math.inf] * _ROUNDS, _ROUNDS)
        self._first_part: int | None = None
        self._calm_bursts = 0
        self._was_odd = False  # Whether the last sample showed anything but a large show's bursts.
        self._burst_began = self._full_burst_at = -math.inf
        self._recorded_at = self._resent_at = self._rest_until = self._ignore_until = -math.inf

    def watches(self, part_seen: float, now: float) -> bool:
        """Whether it must observe the packets of this instant. `part_seen` is when the first last came."""
        if now != self._heard_at:
            self._check_bursts(part_seen, now)
        return self._is_watching

    def observe(self, part: int, sequence: int, is_new: bool, part_seen: float, now: float) -> None:
        """`is_new` is whether the levels differ from the part's last, which came at `part_seen`."""
        is_keep_alive = part_seen < self._rounds_began[0]  # Whole frames have gone by without it.
        if is_new or not (part in self._round or is_keep_alive or now - self._resent_at < AT_ONCE_S):
            self._record(Arrival(part, sequence, now - self._recorded_at), now)
        else:
            self._resent_at = now

    def would_only_record(self, parts: Sequence[int], oldest_seen: float, now: float) -> bool:
        """Whether observing these would take no note of their levels, end no round and find no habit."""
        return (
            self.habit is None
            and self._first_part is not None
            and oldest_seen >= self._rounds_began[0]
            and now - self._resent_at >= AT_ONCE_S
            and len(self._round) + len(parts) <= MAX_UNIVERSES
            and self._round.keys().isdisjoint(parts)
        )

    def record_all(self, parts: Sequence[int], sequences: bytes, now: float) -> None:
        """In place of `observe`, for parts that it would only record."""
        gaps_s = chain([now - self._recorded_at], repeat(0.0))
        self._round.update(zip(parts, map(Arrival, parts, sequences, gaps_s), strict=True))
        self._recorded_at = now

    def _check_bursts(self, part_seen: float, now: float) -> None:
        """If each frame is a burst, a part comes again after each pause, and never without one."""
        gap_s, self._heard_at = now - self._heard_at, now
        is_again = part_seen >= self._burst_began
        if gap_s > WAIT_S:
            self._burst_began = now
            self._calm_bursts = self._calm_bursts + 1 if is_again or gap_s > LONGEST_SPACING_S else 0
        elif is_again:
            self._calm_bursts = 0
        is_calm = self._calm_bursts >= _CALM_BURSTS or now < self._ignore_until
        self._is_watching = self.habit is not None or not is_calm
        if not self._is_watching:
            self._rounds.clear()
            self._round.clear()

    def _record(self, arrival: Arrival, now: float) -> None:
        if self._first_part is None:
            self._first_part = arrival.part
        if arrival.part in self._round or len(self._round) >= MAX_UNIVERSES:
            self._rounds.append(list(self._round.values()))
            self._round.clear()
            self._rounds_began.append(now)
            if len(self._rounds) > 1 and now >= self._rest_until:
                self._rest_until = now + _REST_S * sum(map(len, self._rounds))
                self._learn(Sample(list(self._rounds), arrival), self._first_part, now)
        self._round[arrival.part], self._recorded_at = arrival, now

    def _learn(self, sample: Sample, first_part: int, now: float) -> None:
        if sample.is_backlog:
            return
        if self.habit is None and sample.has_full_burst:
            self._full_burst_at = now
        is_large = self._rest_until - now > sample.duration_s
        bursts = is_large and (sample.is_rushed or sample.bursts_for_each(self._dongles))
        was_odd, self._was_odd = self._was_odd, not bursts
        if bursts:
            self._habits.append(None)
            self._ignore_until = self._rest_until
        # Meeting a large show's sources can spoil a sample, and holding it would spoil those that follow.
        elif was_odd or self.habit or not is_large:
            self._habits.append(sample.habit(first_part, now - self._full_burst_at < _BURST_MEMORY_S))
        known = [habit for habit in self._habits if habit]
        self.habit = known[-1]._replace(wait_s=max(habit.wait_s for habit in known)) if known else None
