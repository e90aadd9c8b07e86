"""Keeps the strips of one supply within its budget, though their dongles show frames at different moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# A limited look aims a little low. That leaves room for rounding, and for one dongle to brighten while
# another has yet to dim.
_AIM = 0.97
_RELEASE_DOUBLING_S = 0.5
_LONGEST_STEP_S = 0.05  # A look that has stood still lets go no faster than a moving one.
_NOTICEABLE = 0.02
_ROUNDING = 1 + 1e-11  # A budget of exactly the worst case must not limit, nor a limited look pass it.


class Limit(NamedTuple):
    """As shares of what the strips ask for."""

    share: float = 1.0
    ceiling: float = math.inf  # After rounding.


@dataclass(eq=False)
class Load:
    """One dongle's strips on one supply. Currents are above idle."""

    refresh: Callable[[float], None]  # Brings demand_ma up to date.
    wake: Callable[[], None]  # Asks for another frame.
    demand_ma: float = 0
    sent_ma: float = 0
    committed_ma: float = 0  # The most that its strips may be drawing, until the dongle confirms a frame.
    share: float = 1.0
    squeezed: bool = False  # It got less than its part, since others have yet to dim.


class Budget:
    def __init__(self, budget_ma: float, idle_ma: float) -> None:
        self.budget_ma = budget_ma
        self.idle_ma = idle_ma
        self.loads: list[Load] = []
        self.share = 1.0
        self.releasing = False
        self._updated = -math.inf

    @property
    def drawn_ma(self) -> float:
        return self.idle_ma + sum(load.sent_ma for load in self.loads)

    @property
    def asked_ma(self) -> float:
        return self.idle_ma + sum(load.demand_ma for load in self.loads)

    def allot(self, load: Load, now: float) -> Limit:
        others = [other for other in self.loads if other is not load]
        for other in others:
            other.refresh(now)
        room_ma = self.budget_ma - self.idle_ma
        demand_ma = sum(each.demand_ma for each in self.loads)
        target = 1.0 if demand_ma <= room_ma * _ROUNDING else _AIM * room_ma / demand_ma
        growth = 2 ** (min(now - self._updated, _LONGEST_STEP_S) / _RELEASE_DOUBLING_S)
        self.share, self._updated = min(target, max(self.share, 1e-4) * growth), now
        self.releasing = self.share < target * (1 - 1e-9)

        free_ma = max(room_ma - sum(other.committed_ma for other in others), 0)
        ceiling = free_ma / load.demand_ma if load.demand_ma else math.inf
        ceiling = ceiling * _ROUNDING if ceiling * _ROUNDING >= 1 else ceiling / _ROUNDING
        load.share, load.squeezed = min(self.share, ceiling), ceiling < self.share
        for other in others:
            if (
                other.demand_ma
                and not other.squeezed
                and abs(other.share - self.share) > _NOTICEABLE * self.share
            ):
                other.wake()
        return Limit(load.share, ceiling if self.share == 1 else min(ceiling, self.share / _AIM))

    def sent(self, load: Load, current_ma: float) -> None:
        load.sent_ma, load.committed_ma = current_ma, max(load.committed_ma, current_ma)

    def shown(self, load: Load) -> None:
        if load.sent_ma < load.committed_ma:
            load.committed_ma = load.sent_ma
            for other in self.loads:
                if other.squeezed:
                    other.wake()
