"""pixelwire check"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import ConfigOption, format_table
from pixelwire.errors import BadInput

if TYPE_CHECKING:
    from pixelwire.outputs.driver import Driver
    from pixelwire.patch.patch import Patch, StripPlan

Rows = Iterator[tuple[object, ...]]

_WORTH_TELLING = 1.1


def check(
    file: Annotated[Path | None, typer.Argument(help="Default: the file that `run` would use.")] = None,
    config: ConfigOption = None,
) -> None:
    """Validate a configuration; print patch, rates and currents."""
    from pixelwire.cli.check_scenes import describe_scenes
    from pixelwire.config import review
    from pixelwire.config.load import find, load
    from pixelwire.outputs.drivers import DRIVERS
    from pixelwire.patch import assumed
    from pixelwire.rdm.describe import rdm_notes

    path = file or config or find()
    if path is None:
        raise BadInput("no configuration found. Name a file, or write one with `pixelwire init`.")
    patch = load(path)
    drivers = [DRIVERS[each.protocol](each, patch.strips_on(each.name)) for each in patch.dongles]
    headings = ["Strip", "Dongle", "Port", "Chip", "Order", "Pixels", "Input", "Gain"]
    print(format_table((*headings, "Highest rate", "Worst case"), _strips(drivers)), end="\n\n")
    headings = ["Dongle", "Protocol", "Device", "Firmware and link", "Highest rate", "Failsafe"]
    print(format_table(headings, _dongles(drivers)), end="\n\n")
    if patch.supplies:
        print(format_table(("Supply", "Budget", "Dark", "Worst case", "", ""), _supplies(patch)), end="\n\n")
    for line in describe_scenes(patch):
        print(line)
    for warning in review.warnings(patch):
        print(f"warning: {warning}")
    for note in (*review.notes(patch), *rdm_notes(patch)):
        print(f"note: {note}")
    for sentence in assumed.assumptions(strip for strip in patch.strips if strip.table.supply):
        print(f"note: {sentence} {assumed.ADVICE}")
    print(f"{path} is valid.")


def _amps(current_ma: float | None) -> str:
    return "unknown" if current_ma is None else f"{current_ma / 1000:.2f} A"


def _worst_case(strips: "list[StripPlan]", current_ma: float | None) -> str:
    from pixelwire.patch.assumed import assumed_current

    return _amps(current_ma) + " (assumed)" * any(map(assumed_current, strips))


def _fps(frame_s: float) -> str:
    return f"{1 / frame_s:.1f} fps"


def _strip_rate(frame_s: float, wire_s: float) -> str:
    """A dongle sends its strips together, so its link or a longer strip may hold this one back."""
    return _fps(frame_s) + f" (wire: {_fps(wire_s)})" * (frame_s > wire_s * _WORTH_TELLING)


def _strips(drivers: "list[Driver]") -> Rows:
    from pixelwire.chips.chip import COLOURS
    from pixelwire.config.review import describe_input, describe_inputs

    for driver in drivers:
        frame_s = driver.frame_s()
        for strip in driver.strips:
            first, is_whole = strip.runs[0], len(strip.runs) == 1
            yield (
                strip.name,
                driver.dongle.name,
                strip.table.port,
                strip.chip.name,
                first.order if is_whole else "",
                strip.pixels,
                describe_inputs(strip, 1) if len(strip.inputs) == 1 else "",
                ",".join(str(strip.gains[COLOURS.index(x)]) for x in strip.colours) if strip.gains else "-",
                _strip_rate(frame_s, strip.chip.timing.wire_s(strip.wire_bytes)),
                _worst_case([strip], strip.worst_ma),
            )
            for number, run in enumerate(() if is_whole else strip.runs, 1):
                name = f"  {run.name or f'segment {number}'}"
                own_input = "" if strip.mode_input else describe_input(run)
                yield name, "", "", "", run.order, run.pixels, own_input, "", "", ""


def _dongles(drivers: "list[Driver]") -> Rows:
    from pixelwire.patch.firmwares import PROTOCOL_TITLES

    for driver in drivers:
        dongle, rate = driver.dongle, _fps(driver.frame_s()) if driver.strips else "-"
        failsafe = f"dark after {driver.failsafe_s:g} s" if driver.failsafe_s else ""
        title = PROTOCOL_TITLES[dongle.protocol]
        yield dongle.name, title, dongle.device, driver.firmware_and_link, rate, failsafe


def _supplies(patch: "Patch") -> Rows:
    from pixelwire.config.review import supply_volts

    for supply in patch.supplies:
        strips = [strip for strip in patch.strips if strip.table.supply == supply.name]
        worst_ma = sum(strip.worst_ma or 0 for strip in strips)
        volts = supply.volts or max(supply_volts(patch, supply), default=None)
        yield (
            supply.name,
            _amps(supply.amps * 1000),
            _amps(sum(strip.idle_ma or 0 for strip in strips)),
            _worst_case(strips, worst_ma),
            f"{worst_ma / 1000 * volts:.1f} W at {volts:g} V" if volts else "set volts to see watts",
            "bright looks will be limited" if worst_ma > supply.amps * 1000 else "",
        )
