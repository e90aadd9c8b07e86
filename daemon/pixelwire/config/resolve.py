"""Checks the tables against each other, and joins them into a patch."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pixelwire.chips.chip import COLOURS, Chip, colours_in
from pixelwire.chips.table import CHIPS, SK6813HV_REV01, lookup_name
from pixelwire.config.pixel_map import PixelMaps
from pixelwire.config.problems import Problem, Problems, Refused, Where
from pixelwire.config.runs import (
    address_of,
    each_colour,
    end_of,
    matrix_maps,
    require_address,
    require_length,
    resolve_runs,
)
from pixelwire.config.scenes import check_scenes
from pixelwire.config.validate import misplaced, validate
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.dongle import VIRTUAL, Dongle
from pixelwire.patch.fields import MAX_ITEMS, MAX_PIXELS, MAX_TABLES, MAX_UNIVERSES, SLOTS, Table
from pixelwire.patch.modes import in_mode
from pixelwire.patch.network import Artnet, Ddp, Fpp, Sacn, Web
from pixelwire.patch.patch import Patch, Run, StripPlan
from pixelwire.patch.scenes import NamedScene, Playback
from pixelwire.patch.strips import CustomChip, Layout, Matrix, Strip, Supply
from pixelwire.text import suggest

T = TypeVar("T", bound=Table)

_SINGLE = ("sacn", "artnet", "ddp", "web", "fpp", "playback")
# Once there is a problem, no more strips are laid out after so much work.
_ENOUGH_RUNS = 3000
_ENOUGH_MAP_SIZE = 2**20


class _Tables(NamedTuple):
    """Those that are usable, by their index in the file."""

    dongles: dict[int, Dongle]
    supplies: dict[int, Supply]
    matrices: dict[int, Matrix]
    strips: dict[int, Strip]


class PastLimit(Exception):
    """Ends all checking, where Refused ends that of one table."""

    def __init__(self, where: Where, message: str) -> None:
        self.problem = Problem(where, message)


class Resolver:
    """Goes on after a problem wherever it can, so that the user sees all of them at once."""

    def __init__(self, raw: Mapping[str, Any], path: Path | None, maps: PixelMaps | None = None) -> None:
        self.problems = Problems()
        self._report = self.problems.add_once
        self._raw = raw
        self._path = path
        self._maps = maps or PixelMaps(path.parent if path else Path())
        self._is_whole = True
        self._chips = dict(CHIPS)
        self._names: dict[str, dict[str, int]] = {}  # Of broken tables too: a reference to one is right.
        self._pixels = 0
        self._runs = 0
        self._universes = 0  # A bit for each.

    def resolve(self) -> Patch | None:
        """None if there are problems."""
        with self._until_a_limit():
            patch = self._patch()
            return None if self.problems else patch
        return None

    def check_beginning(self) -> None:
        """For the first tables of a file: finds only what no later line can put right."""
        self._is_whole, self.problems.is_cut_short = False, True
        with self._until_a_limit():
            for index, strip in self._tables().strips.items():
                for number, segment in enumerate(strip.segment):
                    with self._collecting():
                        require_length(segment, ("strip", index, "segment", number))
            self._network()

    def _tables(self) -> _Tables:
        for key in self._raw:
            if key not in (known := (*_SINGLE, *MAX_TABLES)):
                self._report((key,), misplaced(key) or partial(_with_advice, "unknown key.", key, known))
        dongles, supplies = self._many("dongle", Dongle), self._many("supply", Supply)
        matrices, strips = self._many("matrix", Matrix), self._many("strip", Strip)
        for index, chip in self._many("chip", CustomChip).items():
            self._add_chip(chip, ("chip", index))
        for index, strip in strips.items():
            self._count_pixels(sum(part.pixels or 0 for part in _parts(strip)), ("strip", index))
        if sum(len(matrix.strips) for matrix in matrices.values()) > MAX_ITEMS:
            raise PastLimit(("matrix",), f"these list too many strips. There can be {MAX_TABLES['strip']}.")
        return _Tables(dongles, supplies, matrices, strips)

    def _patch(self) -> Patch:
        dongles, supplies, matrices, strips = self._tables()
        if not self._raw.get("strip"):
            self._report(("strip",), "there is no [[strip]]. `pixelwire init` writes a file to start from.")
        sacn, artnet, ddp, web = self._network()
        if web.enabled and web.on_network and not web.password:
            self._report(("web", "password"), "the page is on the network, so it needs a password. Add one.")
        fpp, playback = self._single("fpp", Fpp), self._single("playback", Playback)
        if fpp.enabled and not (web.password or fpp.trusted):
            self._report(
                ("fpp", "enabled"),
                "anyone on the network could change the rig. Add a password under [web], "
                'or the xLights computer\'s address here: trusted = ["192.168.1.10"]',
            )
        scenes = self._many("scene", NamedScene)
        if playback.idle:
            self._exists("scene", playback.idle, ("playback", "idle"))
        self._check_dongles(dongles)
        self._check_references()
        self._check_ports(strips)
        plans = self._plan_strips(strips, matrices)
        for index, supply in supplies.items():
            self._check_supply(supply, ("supply", index), plans)
        for dongle in dongles.values():
            self._check_fit(dongle, plans)
        patch = Patch(
            path=self._path,
            sacn=sacn,
            artnet=artnet,
            ddp=ddp,
            web=web,
            fpp=fpp,
            playback=playback,
            scenes={x.name: x.model_copy(update={"level": x.level or at + 1}) for at, x in scenes.items()},
            dongles=tuple(dongles.values()),
            strips=tuple(plans.values()),
            matrices=tuple(matrices.values()),
            supplies=tuple(supplies.values()),
            chips=self._chips,
        )
        check_scenes(patch, scenes, self.problems)
        return patch

    @contextmanager
    def _until_a_limit(self) -> Iterator[None]:
        try:
            yield
        except PastLimit as limit:
            self.problems.stop_at(limit.problem)

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            self._report(refusal.problem.where, refusal.problem.message)

    def _network(self) -> tuple[Sacn, Artnet, Ddp, Web]:
        single = self._single
        return single("sacn", Sacn), single("artnet", Artnet), single("ddp", Ddp), single("web", Web)

    def _single(self, key: str, model: type[T]) -> T:
        return validate(model, self._raw.get(key, {}), (key,), self.problems) or model()

    def _many(self, key: str, model: type[T]) -> dict[int, T]:
        names = self._names[key] = {}
        raw = self._raw.get(key, [])
        if not isinstance(raw, list):
            self._report((key,), f"there can be several of these. Write [[{key}]], with double brackets.")
            return {}
        if len(raw) > MAX_TABLES[key]:
            raise PastLimit((key,), f"{len(raw)} tables are too many. The limit is {MAX_TABLES[key]}.")
        tables = {}
        for index, entry in enumerate(raw):
            if table := validate(model, entry, (key, index), self.problems, is_whole=self._is_whole):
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
                cause = f'unknown protocol "{dongle.protocol[:100]}".'
                self._report(
                    ("dongle", index, "protocol"), partial(_with_advice, cause, dongle.protocol, DRIVERS)
                )
            owner = owners.setdefault(dongle.device, dongle)
            if owner is not dongle and dongle.device != VIRTUAL:
                message = f'dongle "{owner.name}" has this device too. `pixelwire devices` lists them all.'
                self._report(("dongle", index, "device"), message)

    def _check_references(self) -> None:
        """Works on the raw tables, so that a strip with other faults is still checked."""
        raw = self._raw.get("strip")
        known = {*self._chips, *map(lookup_name, self._names["chip"])}
        chips = [chip.name for chip in self._chips.values()]
        for index, entry in enumerate(raw if isinstance(raw, list) else ()):
            for key in ("dongle", "supply"):
                if name := _text(entry, key):
                    self._exists(key, name, ("strip", index, key))
            name = _text(entry, "chip")
            if not name or lookup_name(name) in known:
                continue
            if lookup_name(name) != "sk6813hv":
                cause, advice = f'unknown chip "{name}".', "`pixelwire chips` lists them."
                self._report(("strip", index, "chip"), partial(_with_advice, cause, name, chips, advice))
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
            advice = "" if names else f"Add a [[{key}]] table."
            self._report(where, partial(_with_advice, f'there is no {key} "{name}".', name, names, advice))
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
        in_matrix = Counter(name for matrix in matrices.values() for name in matrix.strips)
        # With a broken matrix there is no telling which strips should have an address of their own.
        unsure = len(matrices) < len(self._names["matrix"])
        plans = {}
        for index, strip in strips.items():
            if self.problems and (self._runs > _ENOUGH_RUNS or self._maps.size > _ENOUGH_MAP_SIZE):
                self.problems.is_cut_short = True
                break
            where = ("strip", index)
            chip = self._chips.get(lookup_name(strip.chip))
            chip = chip or (SK6813HV_REV01 if lookup_name(strip.chip) == "sk6813hv" else None)
            if chip is None:
                continue
            chip = chip.assuming(strip.led_kind or chip.led_kind)
            gains: tuple[int, ...] = ()
            with self._collecting():
                gains = _gains(strip, chip, where)
            self._check_controls(strip, chip, where)
            if self._raw["strip"][index].get("segment") and not strip.segment:
                continue  # They were dropped as bad, and without them it would seem to lack pixels.
            with self._collecting():
                placed = strip.name in in_matrix or (unsure and strip.universe is None and not strip.segment)
                runs = self._count_runs(strip, resolve_runs(strip, chip, where, self._maps, placed), where)
                gains = gains or ((0,) * len(COLOURS) if chip.gain else ())
                plan = StripPlan(table=strip, chip=chip, runs=runs, gains=gains)
                if strip.mode != "pixels":
                    plan = in_mode(plan, strip.mode)
                    end_of(plan.inputs[0], where)
                plans[index] = plan
            if index in plans:
                self._count_universes(plans[index], where)
        for index, matrix in matrices.items():
            with self._collecting():
                self._lay_matrix(matrix, ("matrix", index), plans, in_matrix)
        return plans

    def _count_runs(self, strip: Strip, runs: Iterable[Run], where: Where) -> tuple[Run, ...]:
        """Pixels that are stated have been counted, but not those that only a map tells."""
        counted, parts = [], _parts(strip)
        for index, run in enumerate(runs):
            self._runs += 1
            if parts[index].pixels is None:
                self._count_pixels(run.pixels, where)
            counted.append(run)
        return tuple(counted)

    def _count_pixels(self, pixels: int, where: Where) -> None:
        self._pixels += pixels
        if self._pixels > MAX_PIXELS:
            raise PastLimit((*where, "pixels"), f"too many pixels in all. The limit is {MAX_PIXELS:,}.")

    def _count_universes(self, plan: StripPlan, where: Where) -> None:
        for run in plan.inputs:
            if first := next(run.spans(), None):
                last = run.address.after(run.input_pixels, run.input_width).universe or 0
                self._universes |= (1 << (last + 1)) - (1 << first.universe)
        if self._universes.bit_count() > MAX_UNIVERSES:
            raise PastLimit((*where, "universe"), f"too many universes. The limit is {MAX_UNIVERSES:,}.")

    def _check_controls(self, strip: Strip, chip: Chip, where: Where) -> None:
        if strip.led_kind and chip.has_known_current:
            self._report(
                (*where, "led_kind"), f"the current of {chip.name} is known, not assumed. Remove it."
            )
        for key, control, slots in (
            ("dimmer", strip.dimmer, 1),
            ("gain_input", strip.gain_input, len(chip.order)),
        ):
            if control and control.universe is None and control.ddp_offset is None:
                self._report((*where, key), f"no address. Write {key} = {{ universe = 1, channel = 1 }}.")
            elif control and control.channel + slots - 1 > SLOTS:
                self._report((*where, key), f"its {slots} channels run past slot {SLOTS}. Start lower.")

    def _lay_matrix(
        self, matrix: Matrix, where: Where, plans: dict[int, StripPlan], listed: Counter[str]
    ) -> None:
        at = (*where, "strips")
        if twice := [name for name in matrix.strips if listed[name] > 1]:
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
                    f"Add {' and '.join(unknown)} to this strip, from its datasheet or a meter."
                    + " Or choose its led_kind."
                    * (not plan.chip.has_known_current),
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
        own = [(index, plan) for index, plan in plans.items() if plan.table.dongle == dongle.name]
        kind = DRIVERS[dongle.protocol]
        # A driver may compare each strip with all the others, so it gets no more than it has ports for.
        for start in range(0, len(own), kind.ports):
            batch = own[start : start + kind.ports]
            driver = kind(dongle, [plan for _, plan in batch])
            for index, plan in batch:
                for key, message in driver.refusals(plan):
                    self._report(("strip", index, key), message)


def _parts(strip: Strip) -> Sequence[Layout]:
    return strip.segment or (strip,)


def _with_advice(cause: str, word: str, choices: Iterable[str], otherwise: str = "") -> str:
    return f"{cause} {suggest(word, choices, otherwise)}"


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
