"""Look-up tables for strips with the same colour settings. A dimmer or a gain changes tables, not pixels."""

import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import COLOURS
from pixelwire.patch.patch import StripPlan
from pixelwire.render.colour import Light, colours_of, curves, split_brightness, uniform
from pixelwire.render.dimming import Controls, Dimmer, Drive, live_gains

_LEVELS = 256
_FULL = 255
_SAME = bytes(range(_LEVELS))
_KEPT_SHADES = 8192  # Of all palettes. That is twice the SK9816's gain words, in about 5 MB.
_SHARES_A_HALVING = 256  # Under current dimming, the limiter's share is rounded down to so many steps.

_PALETTES: WeakValueDictionary[object, "Palette"] = WeakValueDictionary()


class Tint(NamedTuple):
    """The settings of a channel. Those that have the same share a row of 256 entries in each table."""

    gamma: float
    factor: float
    colour: int  # Of COLOURS, where that matters to the table.


class Shade(NamedTuple):
    """What a strip sends while its controls and the limiter stand still."""

    table: bytes  # A row for each tint, or one for all. Empty if levels pass unchanged.
    header: bytes
    trailer: bytes
    step_ma: float | Light  # What one step of a channel draws; for each of COLOURS if they differ.
    share: float  # Of the unlimited current, before rounding.


class Palette:
    def __init__(self, plan: StripPlan, tints: tuple[Tint, ...]) -> None:
        self._plan = plan
        self._by_current = plan.table.dimming == "current"
        _, factors, colours = np.repeat(np.array(tints, np.float64), _LEVELS, axis=0).T
        self._light = curves(tuple(tint.gamma for tint in tints), _FULL) * factors
        self._dimmer = Dimmer(plan, colours.astype(np.intp))

    @lru_cache(maxsize=_KEPT_SHADES)  # noqa: B019  (Palettes are few, and small.)
    def shade(self, controls: Controls) -> Shade:
        dimmer, gain_steps = controls
        return self._shade(self._dimmer.drive(live_gains(self._plan, gain_steps), dimmer / 255), 1)

    def limited(self, controls: Controls, share: float) -> Shade | None:
        """None if that depends on the mix of colours in the look."""
        if self._by_current:
            step = math.floor(math.log2(share) * _SHARES_A_HALVING) if share else -math.inf
            return self._limited_by_current(controls, 2 ** (step / _SHARES_A_HALVING))
        _, header, trailer, step_ma, _ = self.shade(controls)
        steps = self._light * (controls[0] / 255 * share) + 0.5
        return Shade(steps.astype(np.uint8).tobytes(), header, trailer, step_ma, share)

    @lru_cache(maxsize=_KEPT_SHADES)  # noqa: B019
    def _limited_by_current(self, controls: Controls, share: float) -> Shade | None:
        dimmer, gain_steps = controls
        gains = live_gains(self._plan, gain_steps)
        full = self._dimmer.drive(gains, dimmer / 255)
        used = [COLOURS.index(colour) for colour in self._plan.colours]
        if len({(full.gains[colour], full.scales[colour]) for colour in used}) > 1:
            return None
        any_look = [float(colour in used) for colour in range(len(COLOURS))]
        drive = self._dimmer.limited(gains, dimmer / 255, any_look, share)
        limited_ma, full_ma = (self._dimmer.current_ma(any_look, each) for each in (drive, full))
        return self._shade(drive, limited_ma / full_ma if full_ma else 0)

    def _shade(self, drive: Drive, share: float) -> Shade:
        rounded = np.floor(self._dimmer.apply(self._light, drive) + 0.5)
        table = self._dimmer.keep_rising(rounded, self._light, drive).astype(np.uint8).tobytes()
        if table == table[:_LEVELS] * (len(table) // _LEVELS):
            table = table[:_LEVELS]
        step_ma = uniform(np.array(self._plan.full_ma(drive.gains) or [0]) / _FULL)
        return Shade(
            b"" if table == _SAME else table, *self._plan.header_and_trailer(drive.gains), step_ma, share
        )


def palette_of(plan: StripPlan) -> tuple[Palette, NDArray[np.unsignedinteger], NDArray[np.uint8]]:
    """With, for each of the strip's channels, where its row begins in a table, and which of COLOURS it is."""
    by_gain, factors = split_brightness(plan)
    by_current = plan.table.dimming == "current"
    tints: dict[Tint, int] = {}
    rows, colours, at = np.zeros(plan.channels, np.intp), np.zeros(plan.channels, np.uint8), 0
    for run, own_factors in zip(plan.runs, factors.tolist(), strict=True):
        width, end = len(run.order), at + run.leds * len(run.order)
        for place, colour in enumerate(colours_of(run)):
            tint = Tint(run.gamma[colour], own_factors[colour], colour if by_current else 0)
            rows[at + place : end : width] = tints.setdefault(tint, len(tints))
            colours[at + place : end : width] = colour
        at = end
    outputs = plan.chip.colours_by_output((run.order, run.leds) for run in plan.runs)
    table = plan.table
    settings = plan.chip, plan.gains, plan.colours, table.channel_ma, by_current, table.chip_gamma, by_gain
    key = settings, tuple(tints), tuple(map(frozenset, outputs))
    if (palette := _PALETTES.get(key)) is None:
        palette = _PALETTES[key] = Palette(plan, tuple(tints))
    # As narrow as can be, since fetching them takes longer than the look-up.
    return palette, (rows * _LEVELS).astype(np.min_scalar_type(len(tints) * _LEVELS)), colours
