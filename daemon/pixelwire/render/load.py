"""What one dongle's strips on one supply may be drawing, while frames reach them one strip after another."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from pixelwire.render.port import Port

_RESET_SPREAD_S = 0.0005  # A chip latches at some time in the reset, so nearer ports may come in any order.
_BISECTIONS = 7


class Limit(NamedTuple):
    """As shares of what the strips ask for."""

    share: float = 1.0
    ceiling: float = math.inf  # After rounding.


class Load:
    """Sums up the accounts of its ports. Currents are above idle."""

    def __init__(self, refresh: Callable[[float], None], wake: Callable[[], None]) -> None:
        self.refresh = refresh  # Brings demand_ma up to date.
        self.wake = wake  # Asks for another frame.
        self.is_live = False  # Whether frames reach it. If not, what it holds is a reserve.
        self.demand_ma = 0.0
        self.limit = Limit()
        self.set_ports({}, -math.inf, in_step=True)

    def set_ports(self, ports: Mapping[int, Port], latched_at: float, in_step: bool) -> None:
        """`in_step` is whether the shorter of two ports is sure to latch first."""
        self.ports = ports
        each = ports.values()
        self.further_idle_ma = sum(port.further_idle_ma for port in each)
        self.held_ma = sum(port.held_ma for port in each)
        self._latched_at = latched_at
        self._latching_ma = sum(max(port.earlier_ma, port.held_ma) for port in each)
        self._sending_ma = sum(max(port.held_ma, port.sent_ma or 0) for port in each)
        self._wire_s = [port.wire_s for port in each]
        self._latch_together = in_step and len({(port.wire_s, port.plan.chip.reset_us) for port in each}) < 2
        self._spread_s = _RESET_SPREAD_S if in_step else math.inf

    @property
    def drawn_ma(self) -> float:
        return max(self.held_ma, self._sending_ma)

    @property
    def needs_repeat(self) -> bool:
        """Whether the same frame again would free current."""
        return any(port.taken_ma is not None and port.taken_ma < port.held_ma for port in self.ports.values())

    def most_ma(self, now: float) -> float:
        """From now on, until it is sent another frame."""
        return max(self._sending_ma, self._latching_ma if now < self._latched_at else self.held_ma)

    def admit(self, wanted_ma: Mapping[int, float], free_ma: float) -> dict[int, float]:
        """Books a frame. If it would pass free_ma, the ports that brighten get the returned shares of it."""
        for port in self.ports.values():
            if port.sent_ma is not None:
                port.doubt()
        held = [port.held_ma for port in self.ports.values()]
        given = wanted = [wanted_ma.get(number, 0.0) for number in self.ports]
        shares = {}
        if (peak_ma := self._peak_ma(held, wanted)) > free_ma:
            given = self._hold_back(held, wanted, free_ma)
            peak_ma = self._peak_ma(held, given)
            shares = {
                n: got / asked for n, got, asked in zip(self.ports, given, wanted, strict=True) if got < asked
            }
        for port, current_ma in zip(self.ports.values(), given, strict=True):
            port.sent_ma = current_ma
        self._sending_ma = max(peak_ma, sum(held))
        return shares

    def confirm(self, latched_at: float) -> None:
        """The dongle has taken the frame, so the one before has latched."""
        self.held_ma = sum([port.held_ma for port in self.ports.values()])
        self._latching_ma, self._latched_at, self._sending_ma = self._sending_ma, latched_at, 0

    def _peak_ma(self, held: Sequence[float], given: Sequence[float]) -> float:
        """The most that the ports draw together, from the first one's latch on."""
        if self._latch_together:
            return sum(given)
        steps = sorted(
            (wire_s - self._spread_s if new > old else wire_s, new - old)
            for wire_s, old, new in zip(self._wire_s, held, given, strict=True)
        )
        total_ma, peak_ma = sum(held), 0.0
        for _, step_ma in steps:
            total_ma += step_ma
            peak_ma = max(peak_ma, total_ma)
        return peak_ma

    def _hold_back(self, held: Sequence[float], wanted: Sequence[float], free_ma: float) -> list[float]:
        """A strip may always keep what it is known to draw, so one that does not brighten never blinks."""
        kept = [min(asked, port.least_ma) for port, asked in zip(self.ports.values(), wanted, strict=True)]

        def with_rise(part: float) -> list[float]:
            return [least + (asked - least) * part for least, asked in zip(kept, wanted, strict=True)]

        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self._peak_ma(held, with_rise(middle)) <= free_ma else (low, middle)
        return with_rise(low)
