"""A configuration as xLights sees it: one row of ports, through the dongles in the file's order."""

import itertools
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pixelwire.config.edit.tables import name_of, tables_in
from pixelwire.config.load import embedded, parse, read_tables
from pixelwire.interop.xlights.wiring import GAP
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.outputs.protocol import PORTS
from pixelwire.patch.patch import Patch, StripPlan

Keys = dict[str, Any]


class RigStrip(NamedTuple):
    number: int  # Of its port.
    position: int  # Among the file's strips.
    table: Keys
    plan: StripPlan
    matrix: str | None

    @property
    def is_example(self) -> bool:
        """The strip of a starter file, untouched, is nobody's choice."""
        return self.table | {"dongle": ""} == _example() | {"dongle": ""}

    @property
    def props(self) -> set[str]:
        """The names by which a show may know it."""
        return set() if self.matrix else set(prop_names(self.plan)) - {GAP, ""}


@cache
def _example() -> Keys:
    return tables_in(read_tables(embedded("starter.toml")), "strip")[0]


def prop_names(plan: StripPlan) -> list[str]:
    """One for each run. A strip without segments is a prop itself."""
    return [run.name or "" for run in plan.runs] if plan.table.segment else [plan.name]


def port_row(patch: Patch) -> list[tuple[str, int]]:
    """Each port's dongle, and its number there."""
    return [(x.name, port + 1) for x in patch.dongles for port in range(DRIVERS[x.protocol].ports)]


class Rig:
    """Without a text, it is empty."""

    def __init__(self, text: str = "", path: Path | None = None) -> None:
        self.tables = read_tables(text, path)
        # A file may have its dongles and supplies, and wait for an import to bring the strips.
        self.patch = parse(text, path) if self.tables.get("strip") else None
        self.new_dongles: list[str] = []
        self._ports: list[tuple[str, int]] = []
        for dongle in tables_in(self.tables, "dongle"):
            driver = DRIVERS.get(str(dongle.get("protocol")).strip().lower())
            self._add_ports(name_of(dongle), driver.ports if driver else PORTS)
        self.strips = {strip.number: strip for strip in sorted(self._read_strips())}
        self._holders: defaultdict[str, list[RigStrip]] = defaultdict(list)
        for strip in self.strips.values():
            for name in strip.props:
                self._holders[name].append(strip)

    def _add_ports(self, dongle: str, count: int) -> None:
        self._ports += [(dongle, port) for port in range(1, count + 1)]

    def _read_strips(self) -> Iterator[RigStrip]:
        if self.patch is None:
            return
        numbers = {place: number for number, place in enumerate(self._ports, 1)}
        for position, plan in enumerate(self.patch.strips):
            number = numbers[plan.table.dongle, plan.table.port]
            matrix = self.patch.matrix_of.get(plan.name)
            yield RigStrip(
                number, position, self.tables["strip"][position], plan, matrix.name if matrix else None
            )

    def place(self, number: int) -> tuple[str, int]:
        """A port's dongle, and its number there. Dongles are added until the row is that long."""
        while number > len(self._ports):
            names = {dongle for dongle, _ in self._ports}
            free = (f"dongle-{each}" for each in itertools.count(len(names) + 1))
            self.new_dongles.append(next(name for name in free if name not in names))
            self._add_ports(self.new_dongles[-1], PORTS)
        return self._ports[number - 1]

    def holder(self, props: Iterable[str], but: Container[int] = ()) -> RigStrip | None:
        """The first strip that has one of these props, but on none of those ports."""
        holders = (strip for name in props for strip in self._holders.get(name, ()))
        return next((strip for strip in holders if strip.number not in but), None)
