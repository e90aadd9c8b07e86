"""The accounts of one physical dongle's ports. Every frame passes through them, and they outlive reloads."""

import math
from collections.abc import Callable, Mapping, Sequence

from pixelwire.chips.chip import WireBytes
from pixelwire.patch.dongle import Abilities, Dongle
from pixelwire.patch.patch import StripPlan
from pixelwire.render.load import Load
from pixelwire.render.port import Port
from pixelwire.render.power import Budget

_RETRY_S = 0.005  # For a strip that waits for another to dim.
_WIRE_MARGIN = 1.05  # A dongle may stretch its bits.


class Board:
    def __init__(self, dongle: Dongle, budgets: Mapping[str, Budget]) -> None:
        self.dongle = dongle  # As the file last described it.
        self.named_in = range(0)  # The versions of the file, counted from 1.
        self.id = ""
        self.ports: dict[int, Port] = {}
        self.loads: dict[str, Load] = {}  # By supply.
        self.plans: list[StripPlan] = []  # For the driver: one for each port that frames must reach.
        self.refresh: Callable[[float], None] = lambda now: None
        self.wake: Callable[[], None] = lambda: None
        self.is_at: Callable[[str], bool] = lambda device: False  # While it is connected.
        self.is_connected = False
        self.is_live = False  # Whether it has been sent a frame since it connected.
        self.was_seen = self.was_lit = False  # In this run.
        self.needs_accounting = False  # If not, frames need neither `book` nor `confirm`.
        self.due = math.inf  # When it needs another frame, though the look is the same.
        self.wire_s = 0.0  # From the start of the last frame until all of its strips have latched.
        self.budgets = budgets
        self._abilities = Abilities()
        self._addressed: Sequence[tuple[StripPlan, StripPlan]] = ()
        self._latched_at = -math.inf
        self._blackening: list[Port] = []
        self._regroup()

    @property
    def strips(self) -> list[StripPlan]:
        """Those that the file has on it."""
        return [plan for plan, _ in self._addressed]

    @property
    def owes_black(self) -> bool:
        return any(port.owes_black for port in self.ports.values())

    @property
    def shares_supply(self) -> bool:
        """If so, other dongles may be waiting for `confirm`."""
        return bool(self.loads) and any(len(self.budgets[name].loads) > 1 for name in self.loads)

    def use_budgets(self, budgets: Mapping[str, Budget]) -> None:
        """After a reload. Light that was on a supply which has gone counts on each that is new."""
        added = frozenset(budgets.keys() - self.budgets.keys())
        for port in self.ports.values():
            port.supplies = port.supplies and (port.supplies.intersection(budgets) or added)
        self.budgets, self.loads = budgets, {}

    def address(self, strips: Sequence[tuple[StripPlan, StripPlan]]) -> None:
        """Each strip, and what it shows: itself or a test. Other ports get black, and are then forgotten."""
        self._addressed, self._blackening = strips, []
        for port in self.ports.values():
            port.shown = None
        for plan, shown in strips:
            self.ports.setdefault(plan.table.port, Port(plan)).address(plan, shown)
        self._regroup()

    def swap_ports(self, ports: dict[int, Port]) -> dict[int, Port]:
        """For when another physical dongle turns out to be in this place."""
        ports, self.ports = self.ports, ports
        self.address(self._addressed)
        return ports

    def absorb(self, other: "Board") -> None:
        """Takes over a second account of the same strips."""
        for number, port in other.swap_ports({}).items():
            self.ports.setdefault(number, port).include(port)
        self.address(self._addressed)
        if self.is_live:
            self.wake()

    def assume_worst(self) -> None:
        for port in self.ports.values():
            port.is_metered = False
        self.address(self._addressed)

    def connect(self, abilities: Abilities) -> None:
        self.is_connected = self.was_seen = True
        self._abilities = abilities
        self.ports = {
            number: port
            for number, port in self.ports.items()
            if port.shown or (number <= abilities.ports and port.plan.wire_bytes <= abilities.max_port_bytes)
        }
        self._regroup()

    def go_live(self) -> None:
        self.is_live = self.was_seen = self.was_lit = True
        self._regroup()

    def lose(self) -> None:
        """Its strips keep their light."""
        if self.is_connected or self.is_live:
            self.is_connected = self.is_live = False
            for port in self.ports.values():
                port.doubt()
            self._regroup()

    def switch_off(self) -> None:
        for port in self.ports.values():
            port.switch_off()
        self._regroup()

    def reserve_ma(self, supply: str) -> float:
        load = self.loads.get(supply)
        return load.held_ma + load.further_idle_ma if load and not self.is_live else 0

    def book(self, frame: list[WireBytes], wanted_ma: Mapping[int, float], now: float) -> list[WireBytes]:
        """Dims, in place, the strips that must wait for current. Returns the frame with its black added."""
        self.due, self.wire_s = math.inf, self._next_wire_s
        for name, load in self.loads.items():
            for number, share in self.budgets[name].admit(load, wanted_ma, now).items():
                frame[number - 1] = self.ports[number].dimmed(frame[number - 1], share)
                self.due = now + _RETRY_S
        if not self._to_pad:
            return frame
        frame = frame + [b""] * (max(self.ports) - len(frame))
        for number, port in self._to_pad.items():
            frame[number - 1] = port.padded(frame[number - 1], self._abilities.max_port_bytes)
        self._blackening = [port for port in self._to_pad.values() if port.owes_black]
        if self._blackening:
            self.due = now
        return frame

    def confirm(self, latched_at: float) -> None:
        """The dongle has taken the last frame."""
        self._latched_at = latched_at
        for port in self.ports.values():
            port.confirm(self._abilities.is_one_way)
        for load in self.loads.values():
            load.confirm(latched_at)
        if self._blackening:
            for port in self._blackening:
                port.count_black_frame()
            self._blackening = []
            self.ports = {number: port for number, port in self.ports.items() if port.reach_bytes}
            self._regroup()

    def _regroup(self) -> None:
        """Works out afresh all that follows from the ports, and has the neighbours do likewise."""
        ports = dict(sorted(self.ports.items()))
        self.plans = [port.plan for port in ports.values()]
        self._to_pad = {number: port for number, port in ports.items() if port.needs_padding}
        self._next_wire_s = _WIRE_MARGIN * max((port.wire_s for port in ports.values()), default=0)
        supplies = {name for port in ports.values() for name in port.supplies}
        for name in sorted(supplies | self.loads.keys()):
            loads = self.budgets[name].loads
            if name not in self.loads:
                self.loads[name] = Load(lambda now: self.refresh(now), lambda: self.wake())
                loads.append(self.loads[name])
            load = self.loads[name]
            own = {number: port for number, port in ports.items() if name in port.supplies}
            load.set_ports(own, self._latched_at, in_step=not self._abilities.is_one_way)
            load.is_live = self.is_live
            if not own:
                loads.remove(self.loads.pop(name))
            for other in loads:
                if other is not load and other.is_live and other.demand_ma:
                    other.wake()
        self.needs_accounting = bool(self.loads or self._to_pad)
