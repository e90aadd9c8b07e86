"""Counts packets, and remembers whose were dropped and why."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_DROPS = 1024
_STREAK_S = 5.0  # Longer than the pause between a still look's repeats.


class Drop(NamedTuple):
    protocol: str
    reason: str
    host: str
    universe: int | None  # None for DDP, and where a packet is too broken to say.
    is_malformed: bool = False


class Streak(NamedTuple):
    packets: int
    last_at: float


@dataclass
class Tally:
    packets: Counter[str] = field(default_factory=Counter)
    # By protocol and reason. Reasons are fixed phrases, so these stay small.
    malformed: Counter[tuple[str, str]] = field(default_factory=Counter)
    ignored: Counter[tuple[str, str]] = field(default_factory=Counter)
    drops: dict[Drop, Streak] = field(default_factory=dict)  # The newest is last.

    def count(self, drop: Drop, now: float) -> None:
        (self.malformed if drop.is_malformed else self.ignored)[drop.protocol, drop.reason] += 1
        streak = self.drops.pop(drop, None)
        earlier = streak.packets if streak and now - streak.last_at < _STREAK_S else 0
        self.drops[drop] = Streak(earlier + 1, now)
        if len(self.drops) > MAX_DROPS:
            del self.drops[next(iter(self.drops))]
