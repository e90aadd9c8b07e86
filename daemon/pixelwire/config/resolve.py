"""Checks the tables against each other, and joins them into a patch."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pixelwire.chips.chip import COLOURS, Chip, colours_in
from pixelwire.chips.table import CHIPS, SK6813HV_REV01, lookup_name
from pixelwire.config.problems import Problem, Refused, Where
from pixelwire.config.runs import (
    address_of,
    each_colour,
    end_of,
    matrix_maps,
    require_address,
    resolve_runs,
)
from pixelwire.config.validate import validate
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.dongle import VIRTUAL, Dongle
from pixelwire.patch.fields import MAX_PIXELS, MAX_TABLES, MAX_UNIVERSES, SLOTS, Table
from pixelwire.patch.network import Artnet, Ddp, Sacn, Web
from pixelwire.patch.patch import Patch, StripPlan
from pixelwire.patch.strips import CustomChip, Matrix, Strip, Supply
from pixelwire.text import suggest

T = TypeVar("T", bound=Table)

_SINGLE = ("sacn", "artnet", "ddp", "web")


class Resolver:
    """Goes on after a problem wherever it can, so that the user sees all of them at once."""

    def __init__(self, raw: Mapping[str, Any], path: Path | None) -> None:
        self.problems: list[Problem] = []
        self._raw = raw
        self._path = path
        self._chips = dict(CHIPS)
        self._names: dict[str, dict[str, int]] = {}  # Of broken tables too: a reference to one is right.
        self._pixels = 0
        self._universes: set[int] = set()

    def resolve(self) -> Patch:
        """The patch, which is whole only if there are no problems. Refused if it is past a limit."""
        for key in self._raw:
            if key not in (*_SINGLE, *MAX_TABLES):
                self._report((key,), f"unknown key. {suggest(key, [*_SINGLE, *MAX_TABLES])}")
        dongles, supplies = self._many("dongle", Dongle), self._many("supply", Supply)
        matrices, strips = self._many("matrix", Matrix), self._many("strip", Strip)
        for index, chip in self._many("chip", CustomChip).items():
            self._add_chip(chip, ("chip", index))
        if not self._raw.get("strip"):
            self._report(("strip",), "there is no [[strip]]. `pixelwire init` writes a file to start from.")
        self._check_dongles(dongles)
        self._check_references()
        self._check_ports(strips)
        plans = self._plan_strips(strips, matrices)
        for index, supply in supplies.items():
            self._check_supply(supply, ("supply", index), plans)
        for dongle in dongles.values():
            self._check_fit(dongle, plans)
        web = self._single("web", Web)
        if web.enabled and web.on_network and not web.password:
            self._report(("web", "password"), "the page is on the network, so it needs a password. Add one.")
        return Patch(
            path=self._path,
            sacn=self._single("sacn", Sacn),
            artnet=self._single("artnet", Artnet),
            ddp=self._single("ddp", Ddp),
            web=web,
            dongles=tuple(dongles.values()),
            strips=tuple(plans.values()),
            matrices=tuple(matrices.values()),
            supplies=tuple(supplies.values()),
            chips=self._chips,
        )

    def _report(self, where: Where, message: str) -> None:
        # A key that was dropped as bad must not come up again as missing.
        if not any(problem.where[: len(where)] == where for problem in self.problems):
            self.problems.append(Problem(where, message))

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self._report(refusal.problem.where, refusal.problem.message)

    def _single(self, key: str, model: Callable[[], T]) -> T:
        default = model()
        return validate(type(default), self._raw.get(key, {}), (key,), self.problems) or default

    def _many(self, key: str, model: type[T]) -> dict[int, T]:
        names = self._names[key] = {}
        raw = self._raw.get(key, [])
        if not isinstance(raw, list):
            self._report((key,), f"there can be several of these. Write [[{key}]], with double brackets.")
            return {}
        if len(raw) > MAX_TABLES[key]:
            raise Refused((key,), f"{len(raw)} tables are too many. The limit is {MAX_TABLES[key]}.")
        tables = {}
        for index, entry in enumerate(raw):
            if table := validate(model, entry, (key, index), self.problems):
                tables[index] = table
            if (name := _text(entry, "name")) and names.setdefault(name, index) != index:
                self._report((key, index, "name"), f"another {key} has this name. Rename one.")
        return tables

    def _add_chip(self, chip: CustomChip, where: Where) -> None:
        if lookup_name(chip.name) in self._chips:
            self._report((*where, "name"), "there is a chip of this name already. Choose another.")
        if not chip.t0h_ns < chip.t1h_ns < chip.period_ns:
            self._report((*where, "t1h_ns"), "must lie between t0h_ns and period_ns. Check the datasheet.")
        self._chips.setdefault(lookup_name(chip.name), chip.row())

    def _check_dongles(self, dongles: Mapping[int, Dongle]) -> None:
        owners: dict[str, Dongle] = {}
        for index, dongle in dongles.items():
            if dongle.protocol not in DRIVERS:
                message = f'unknown protocol "{dongle.protocol}". {suggest(dongle.protocol, DRIVERS)}'
                self._report(("dongle", index, "protocol"), message)
            owner = owners.setdefault(dongle.device, dongle)
            if owner is not dongle and dongle.device != VIRTUAL:
                message = f'dongle "{owner.name}" has this device too. `pixelwire devices` lists them all.'
                self._report(("dongle", index, "device"), message)

    def _check_references(self) -> None:
        """Works on the raw tables, so that a strip with other faults is still checked."""
        raw = self._raw.get("strip")
        for index, entry in enumerate(raw if isinstance(raw, list) else ()):
            for key in ("dongle", "supply"):
                if name := _text(entry, key):
                    self._exists(key, name, ("strip", index, key))
            name = _text(entry, "chip")
            if not name or lookup_name(name) in (*self._chips, *map(lookup_name, self._names["chip"])):
                continue
            if lookup_name(name) != "sk6813hv":
                chips = [chip.name for chip in self._chips.values()]
                advice = suggest(name, chips, "`pixelwire chips` lists them.")
                self._report(("strip", index, "chip"), f'unknown chip "{name}". {advice}')
            elif "order" not in entry:
                self._report(
                    ("strip", index, "chip"),
                    'the two SK6813HV revisions differ in colour order. Write "sk6813hv-rev01" (GRB) or '
                    '"sk6813hv-a2" (RGB). To tell which, choose the first and show the test pattern "order" '
                    "(`pixelwire send --pattern order`): if pixel 1 is green and not red, it is the second.",
                )

    def _exists(self, key: str, name: str, where: Where) -> bool:
        names = self._names[key]
        if name not in names and isinstance(self._raw.get(key, []), list):
            advice = suggest(name, names) if names else f"Add a [[{key}]] table."
            self._report(where, f'there is no {key} "{name}". {advice}')
        return name in names

    def _check_ports(self, strips: Mapping[int, Strip]) -> None:
        owners: dict[tuple[str, int], Strip] = {}
        for index, strip in strips.items():
            owner = owners.setdefault((strip.dongle, strip.port), strip)
            if owner is not strip:
                self._report(
                    ("strip", index, "port"),
                    f'strip "{owner.name}" is on port {strip.port} of "{strip.dongle}" too. '
                    "Use another port, or join the two with [[strip.segment]].",
                )

    def _plan_strips(
        self, strips: Mapping[int, Strip], matrices: Mapping[int, Matrix]
    ) -> dict[int, StripPlan]:
        in_matrix = [name for matrix in matrices.values() for name in matrix.strips]
        # With a broken matrix there is no telling which strips should have an address of their own.
        unsure = len(matrices) < len(self._names["matrix"])
        folder = self._path.parent if self._path else Path()
        plans = {}
        for index, strip in strips.items():
            where = ("strip", index)
            chip = self._chips.get(lookup_name(strip.chip))
            chip = chip or (SK6813HV_REV01 if lookup_name(strip.chip) == "sk6813hv" else None)
            if chip is None:
                continue
            self._count_pixels(sum(part.pixels or 0 for part in strip.segment) or strip.pixels or 0, where)
            gains: tuple[int, ...] = ()
            with self._collecting():
                gains = _gains(strip, chip, where)
            self._check_controls(strip, chip, where)
            with self._collecting():
                placed = strip.name in in_matrix or (unsure and strip.universe is None and not strip.segment)
                runs = resolve_runs(strip, chip, where, folder, placed)
                gains = gains or ((0,) * len(COLOURS) if chip.gain else ())
                plans[index] = StripPlan(table=strip, chip=chip, runs=runs, gains=gains)
            if index in plans:
                self._count_universes(plans[index], where)
        for index, matrix in matrices.items():
            with self._collecting():
                self._lay_matrix(matrix, ("matrix", index), plans, in_matrix)
        return plans

    def _count_pixels(self, pixels: int, where: Where) -> None:
        self._pixels += pixels
        if self._pixels > MAX_PIXELS:
            raise Refused((*where, "pixels"), f"too many pixels in all. The limit is {MAX_PIXELS:,}.")

    def _count_universes(self, plan: StripPlan, where: Where) -> None:
        self._universes.update(span.universe for run in plan.runs for span in run.spans())
        if len(self._universes) > MAX_UNIVERSES:
            raise Refused((*where, "universe"), f"too many universes. The limit is {MAX_UNIVERSES:,}.")

    def _check_controls(self, strip: Strip, chip: Chip, where: Where) -> None:
        for key, control, slots in (
            ("dimmer", strip.dimmer, 1),
            ("gain_input", strip.gain_input, len(chip.order)),
        ):
            if control and control.universe is None and control.ddp_offset is None:
                self._report((*where, key), f"no address. Write {key} = {{ universe = 1, channel = 1 }}.")
            elif control and control.channel + slots - 1 > SLOTS:
                self._report((*where, key), f"its {slots} channels run past slot {SLOTS}. Start lower.")

    def _lay_matrix(
        self, matrix: Matrix, where: Where, plans: dict[int, StripPlan], listed: list[str]
    ) -> None:
        at = (*where, "strips")
        if twice := [name for name in matrix.strips if listed.count(name) > 1]:
            raise Refused(at, f'strip "{twice[0]}" is listed more than once. List it once, in one matrix.')
        address = address_of(matrix, where)
        require_address(address, where)
        indices = [self._names["strip"][name] for name in matrix.strips if self._exists("strip", name, at)]
        runs = [plans[index].runs[0] for index in indices if index in plans]
        if len(runs) < len(matrix.strips):
            return
        lengths = [run.pixels for run in runs]
        if sum(lengths) != matrix.width * matrix.height:
            size = f"{matrix.width} × {matrix.height} is {matrix.width * matrix.height} pixels"
            raise Refused(at, f"{size}, but these strips have {sum(lengths)}. Make the two agree.")
        if len({run.input_width for run in runs}) > 1:
            raise Refused(at, "these strips differ in slots per pixel. Give them one input_order.")
        for index, run, pixel_map in zip(indices, runs, matrix_maps(matrix, lengths), strict=True):
            plans[index] = replace(plans[index], runs=(replace(run, address=address, map=pixel_map),))
            end_of(plans[index].runs[0], where)
            self._count_universes(plans[index], where)

    def _check_supply(self, supply: Supply, where: Where, plans: Mapping[int, StripPlan]) -> None:
        idle_ma = 0.0
        for index, plan in plans.items():
            if plan.table.supply != supply.name:
                continue
            idle_ma += plan.idle_ma or 0
            figures = {"channel_ma": plan.full_ma(plan.gains), "idle_ma": plan.idle_ma}
            if unknown := [key for key, figure in figures.items() if figure is None]:
                self._report(
                    ("strip", index, "supply"),
                    f"a budget needs the current of {plan.chip.name}, which differs from strip to strip. "
                    f"Add {' and '.join(unknown)} to this strip, from its datasheet or a meter.",
                )
        if idle_ma > supply.amps * 1000:
            self._report(
                (*where, "amps"),
                f"its strips draw {idle_ma / 1000:g} A when dark, more than {supply.amps:g} A. "
                "Raise it, or move a strip to another supply.",
            )

    def _check_fit(self, dongle: Dongle, plans: Mapping[int, StripPlan]) -> None:
        if dongle.protocol not in DRIVERS:
            return
        own = {index: plan for index, plan in plans.items() if plan.table.dongle == dongle.name}
        driver = DRIVERS[dongle.protocol](dongle, list(own.values()))
        for index, plan in own.items():
            for key, message in driver.refusals(plan):
                self._report(("strip", index, key), message)


def _text(entry: object, key: str) -> str | None:
    value = entry.get(key) if isinstance(entry, dict) else None
    return value.replace("\xa0", " ").strip() if isinstance(value, str) else None


def _gains(strip: Strip, chip: Chip, where: Where) -> tuple[int, ...]:
    gain = chip.gain
    if gain is None:
        asked = {"gain", "current_ma", "gain_input"} & strip.model_fields_set
        if key := min(asked, default="dimming" if strip.dimming == "current" else ""):
            raise Refused(
                (*where, key), f"{chip.name} has no current gain. Remove it; brightness dims any chip."
            )
        return ()
    if strip.channel_ma is not None:
        raise Refused((*where, "channel_ma"), f"the gain sets the current of {chip.name}. Use current_ma.")
    if strip.current_ma is None:
        at, values = (*where, "gain"), strip.gain or [gain.default]
        span = f"0 to {gain.highest}"
        fits = all(0 <= value <= gain.highest for value in values)
    elif strip.gain is None:
        at, values = (*where, "current_ma"), [math.floor(gain.steps(ma)) for ma in strip.current_ma]
        span = f"{gain.base_ma:g} to {gain.current_ma(gain.highest):g} mA"
        fits = all(0 <= gain.steps(ma) <= gain.highest for ma in strip.current_ma)
    else:
        raise Refused((*where, "current_ma"), "gain and current_ma set the same thing. Keep one.")
    if not fits:
        raise Refused(at, f"out of range for {chip.name}. Use {span}.")
    return each_colour(values, colours_in(chip.order), at)
