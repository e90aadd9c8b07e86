"""Shares one supply's budget among its strips, whichever dongles they are on."""

import math
from collections.abc import Mapping

from pixelwire.render.load import Limit, Load

# A limited look aims a little low. That leaves room for rounding, and for one strip to brighten while
# another has yet to dim.
_AIM = 0.97
_RELEASE_DOUBLING_S = 0.5
_LONGEST_STEP_S = 0.05  # A look that has stood still lets go no faster than a moving one.
_NOTICEABLE = 0.02
_HOLD_S = 5.0  # How long a look from an earlier run may take most of the light from a live one.
_ROUNDING_MA = 1e-7  # A budget of exactly the worst case must not limit.


class Budget:
    """`allot` says how bright the look can be once it has settled, and `admit` guards the way there."""

    def __init__(self, budget_ma: float, idle_ma: float) -> None:
        self.budget_ma = budget_ma
        self.idle_ma = idle_ma
        self.room_ma = budget_ma - idle_ma
        self.loads: list[Load] = []
        self.eased_share = 1.0  # Falls at once and rises gently. Reserves do not lower it.
        self.share = 1.0
        self.releasing = False
        self._updated = -math.inf
        self._hold_until = math.inf

    @property
    def asked_ma(self) -> float:
        return self.idle_ma + sum(
            each.demand_ma + each.further_idle_ma for each in self.loads if each.is_live
        )

    def allot(self, load: Load, now: float) -> Limit:
        demand_ma, spare_ma = 0.0, self.room_ma
        for each in self.loads:
            spare_ma -= each.further_idle_ma
            if each.is_live:
                each.refresh(now)
                demand_ma += each.demand_ma
            else:
                spare_ma -= each.held_ma
        spare_ma = max(spare_ma, 0)
        target = _fitting_share(demand_ma, self.room_ma)
        growth = 2 ** (min(now - self._updated, _LONGEST_STEP_S) / _RELEASE_DOUBLING_S)
        self.eased_share, self._updated = min(target, max(self.eased_share, 1e-4) * growth), now
        self.releasing = self.eased_share < target * (1 - 1e-9)
        self.share = share = min(self.eased_share, _fitting_share(demand_ma, spare_ma))

        ceiling = (spare_ma + _ROUNDING_MA) / demand_ma if demand_ma else math.inf
        load.limit = Limit(share, ceiling if share == 1 else min(ceiling, share / _AIM))
        self._hold_until = min(self._hold_until, now + _HOLD_S) if share < self.eased_share / 2 else math.inf
        for each in self.loads:
            if not each.is_live:
                if each.held_ma and now >= self._hold_until:
                    each.wake()
            elif each.demand_ma and abs(each.limit.share - share) > _NOTICEABLE * share:
                each.wake()
        return load.limit

    def admit(self, load: Load, wanted_ma: Mapping[int, float], now: float) -> dict[int, float]:
        """Books a frame, and gives a share for each port that must wait for current."""
        free_ma = self.room_ma + 2 * _ROUNDING_MA
        for each in self.loads:
            free_ma -= each.further_idle_ma + (0 if each is load else each.most_ma(now))
        if shares := load.admit(wanted_ma, free_ma):
            for each in self.loads:
                is_behind = each.demand_ma and each.limit.ceiling > load.limit.ceiling
                if each.is_live and (is_behind or each.needs_repeat):
                    each.wake()
        return shares


def _fitting_share(demand_ma: float, room_ma: float) -> float:
    return 1.0 if demand_ma <= room_ma + _ROUNDING_MA else _AIM * room_ma / demand_ma
