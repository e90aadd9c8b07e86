"""From a strip's gathered levels to light: gamma, white extraction, balance and brightness.

Light is a float for each channel, in steps of the chip's output. It is rounded once, by `Quantiser`.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import COLOURS
from pixelwire.patch.patch import Run, StripPlan

Light = NDArray[np.float64]


@lru_cache(maxsize=256)
def curves(gammas: tuple[float, ...], full: int) -> Light:
    """256 entries for each gamma, end to end."""
    return np.concatenate([np.arange(256) ** gamma * (full / 255**gamma) for gamma in gammas]).clip(max=full)


def is_neutral(run: Run) -> bool:
    return run.white == "none" and {*run.brightness, *run.gamma, *run.white_balance} == {1.0}


def colours_of(run: Run) -> list[int]:
    """Which of COLOURS each channel of an LED is. An unused one counts as the first."""
    return [max(COLOURS.find(letter), 0) for letter in run.order]


def split_brightness(plan: StripPlan) -> tuple[tuple[float, ...], Light]:
    """For each of COLOURS: the gain's part of the brightness, and each run's factor for its levels.

    Under current dimming the gain takes the brightest segment's brightness, and the levels the rest.
    """
    brightness, by_gain = np.array([run.brightness for run in plan.runs]), np.ones(len(COLOURS))
    if plan.table.dimming == "current":
        by_gain = np.array(plan.share_gains(brightness.max(axis=0).tolist(), max))
        brightness = (brightness / np.where(by_gain, by_gain, 1)) ** (1 / plan.table.chip_gamma)
    return tuple(by_gain.tolist()), brightness * [run.white_balance for run in plan.runs]


class Shader:
    def __init__(self, plan: StripPlan, depth_bytes: int) -> None:
        self.full: int = 2**plan.chip.bits - 1
        self._plan = plan
        self._wide = depth_bytes == 2
        self.parts: list[tuple[Run, slice]] = []
        for run in plan.runs:
            start = self.parts[-1][1].stop if self.parts else 0
            self.parts.append((run, slice(start, start + run.leds * len(run.order))))
        self._whites = [(run, part) for run, part in self.parts if run.white != "none"]
        self.colours = self._per_channel([range(len(COLOURS))] * len(plan.runs)).astype(np.intp)

        gammas = self._per_channel([run.gamma for run in plan.runs])
        distinct, which = np.unique(gammas, return_inverse=True)
        self._gamma = uniform(gammas)
        self._curves = curves(tuple(distinct.tolist()), self.full)
        self._curve_starts = which * 256 if len(distinct) > 1 else None

        self._factor = uniform(self._per_channel(split_brightness(plan)[1]))

    def _per_channel(self, by_run: object) -> Light:
        """Spreads each run's value for each of COLOURS over the channels."""
        table = np.array(by_run, np.float64)
        values = np.full(self._plan.channels, table[0, 0])
        for row, (run, part) in zip(table, self.parts, strict=True):
            values[part] = np.tile(row[colours_of(run)], run.leds)
        return values

    def decode(self, levels: NDArray[np.uint8]) -> Light:
        if self._wide:
            light: Light = (levels.view(">u2") / 65535) ** self._gamma * self.full
            return light
        return self._curves.take(levels if self._curve_starts is None else self._curve_starts + levels)

    def finish(self, light: Light) -> Light:
        """White is taken out after gamma, where amounts of light add up."""
        if self._whites:
            light = light.copy()
        for run, part in self._whites:
            pixels = light[part].reshape(-1, len(run.order))
            colours = [run.order.index(colour) for colour in "RGB"]
            white = pixels[:, run.order.index("W")] = pixels[:, colours].min(axis=1)
            if run.white == "subtract":
                pixels[:, colours] -= white[:, None]
        return light if isinstance(self._factor, float) and self._factor == 1 else light * self._factor


def uniform(values: Light) -> Light | float:
    """One number where that will do, since that is quicker to multiply by."""
    return float(values[0]) if (values == values[0]).all() else values
