"""The modes in which a whole strip takes one pixel's channels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from pixelwire.chips.chip import colours_in
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Run, StripPlan
from pixelwire.patch.strips import Mode

MODES: tuple[Mode, ...] = get_args(Mode)


def in_mode(strip: StripPlan, mode: Mode) -> StripPlan:
    """The strip as it would be if only that key were changed."""
    table, runs = strip.table.model_copy(update={"mode": mode}), strip.laid_out
    if mode == "pixels":
        return replace(strip, table=table, runs=runs, pixel_runs=(), mode_input=None)
    pixel = _one_pixel(runs, has_dimmer=mode == "dimmer-colour")
    following = tuple(_following(run, pixel) for run in runs)
    return replace(strip, table=table, runs=following, pixel_runs=runs, mode_input=pixel)


def _one_pixel(runs: Sequence[Run], has_dimmer: bool) -> Run:
    """At the first run's address, with every colour that some run takes."""
    order = max((run.input_order for run in runs), key=lambda each: len(colours_in(each)))
    taken = "".join(colour for run in runs for colour in run.input_order if colour in run.order)
    order += "".join(colour for colour in colours_in(taken) if colour not in order)
    pixel = Run(
        address=runs[0].address,
        pixels=1,
        order=order,
        input_order=order,
        input_bits=max(run.input_bits for run in runs),
        has_dimmer=has_dimmer,
    )
    at = pixel.address
    if at.universe is None or at.sizes or at.channel + pixel.input_width - 1 <= SLOTS:
        return pixel
    # Like any pixel it starts the next universe, and its dimmer goes with it.
    return replace(pixel, address=replace(at, universe=at.universe + 1, channel=1))


def _following(run: Run, pixel: Run) -> Run:
    """Null pixels stay dark, and so do the LEDs that a map leaves out."""
    return replace(
        run,
        address=pixel.address.after(1, 1) if pixel.has_dimmer else pixel.address,
        input_order=pixel.input_order,
        input_bits=pixel.input_bits,
        group=run.pixels,
        map=run.map and tuple(min(each, 0) for each in run.map),
        white="none" if "W" in pixel.input_order else run.white,
    )
