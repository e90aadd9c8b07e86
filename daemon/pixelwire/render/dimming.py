"""Shares a strip's dimming between its current gain and its levels, and estimates what it draws."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import COLOURS, colours_in
from pixelwire.patch.patch import StripPlan
from pixelwire.render.colour import Light, split_brightness

_BISECTIONS = 16

Controls = tuple[int, bytes]  # The level of a strip's dimmer, and the steps that `gain_input` asks for.


class Drive(NamedTuple):
    gains: tuple[int, ...]
    scales: tuple[float, ...]  # Of the levels: one for all, or one for each of COLOURS.


def gain_steps(plan: StripPlan) -> bytes:
    """For `translate`: from a `gain_input` channel's level to a step of the gain."""
    steps = plan.chip.gain.highest + 1 if plan.chip.gain else 1
    return bytes(level * steps // 256 for level in range(256))


def live_gains(plan: StripPlan, steps: bytes) -> tuple[int, ...]:
    """For each of COLOURS, given the steps that `gain_input` asks for, if any."""
    if not steps:
        return plan.gains
    asked = dict(zip(colours_in(plan.chip.order), steps, strict=True))
    # As with `gain`, a white on a chip without one takes the first.
    gains = [min(asked.get(x, steps[0]), ceiling) for x, ceiling in zip(COLOURS, plan.gains, strict=True)]
    return plan.share_gains(gains, min)


class Dimmer:
    def __init__(self, plan: StripPlan, colours: NDArray[np.intp], margin: float = 1) -> None:
        """`colours` says which of COLOURS each value is, in the light that it will be given."""
        self._margin = margin
        self._plan = plan
        self._colours = colours
        self._brightness = split_brightness(plan)[0]
        self._gain = plan.chip.gain if plan.table.dimming == "current" else None

    def drive(self, gains: tuple[int, ...], dim: float) -> Drive:
        """Under current dimming: the lowest gain that gives enough light, and levels for the remainder.

        Light is taken as current × level ^ chip_gamma, so it is `dim` of full on both sides of a step.
        """
        gain = self._gain
        if gain is None:
            return Drive(gains, (dim,))
        lowered, scales = [], []
        for ceiling, brightness in zip(gains, self._brightness, strict=True):
            wanted_ma = gain.current_ma(ceiling) * brightness * dim
            lowered.append(max(math.ceil(gain.steps(wanted_ma)), 0))
            scales.append(
                min(wanted_ma / gain.current_ma(lowered[-1]), 1) ** (1 / self._plan.table.chip_gamma)
            )
        return Drive(tuple(lowered), tuple(scales))

    def limited(self, gains: tuple[int, ...], dim: float, sums: Sequence[float], share: float) -> Drive:
        """The brightest drive that draws no more than this share of what `dim` would."""
        if self._gain is None or share == 1:
            return self.drive(gains, dim * share)
        allowed_ma = share * self.current_ma(sums, self.drive(gains, dim))
        low, high = 0.0, dim
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            # Halving the level, not the light, keeps the steps fine near black.
            if self.current_ma(sums, self.drive(gains, self._light(middle, dim))) <= allowed_ma:
                low = middle
            else:
                high = middle
        return self.drive(gains, self._light(low, dim))

    def _light(self, level: float, dim: float) -> float:
        return float(dim * (level / dim) ** self._plan.table.chip_gamma) if dim else 0.0

    def apply(self, light: Light, drive: Drive) -> Light:
        if len(set(drive.scales)) > 1:
            return light * np.array(drive.scales, np.float64).take(self._colours)
        return light if drive.scales[0] == 1 else light * drive.scales[0]

    def keep_rising(self, steps: Light, light: Light, drive: Drive) -> Light:
        """Just above a step of the gain, rounding down could give less light than the gain below gave."""
        gain = self._gain
        if gain is None or self._plan.table.dither:
            return steps
        below = [gain.current_ma(each - 1) / gain.current_ma(each) if each else 0 for each in drive.gains]
        least = (np.array(below) ** (1 / self._plan.table.chip_gamma)).take(self._colours)
        return steps.clip(min=np.ceil(np.floor(light + 0.5) * least))

    def sums(self, light: Light) -> list[float]:
        """For each of COLOURS, or just one if all draw alike."""
        if self._plan.chip.gain is None:
            return [float(light.sum())]
        return [float(total) for total in np.bincount(self._colours, light, len(COLOURS))]

    def current_ma(self, sums: Sequence[float], drive: Drive) -> float:
        """Above idle. Taking the chip as linear overestimates, which is the safe side."""
        full_ma = self._plan.full_ma(drive.gains) or ()
        scales = drive.scales if len(drive.scales) > 1 else drive.scales * len(sums)
        total = sum(a * b * c for a, b, c in zip(sums, scales, full_ma, strict=False))
        return total * self._margin / ((1 << self._plan.chip.bits) - 1)
