"""Rounds light to the chip's steps."""

import numpy as np

from pixelwire.render.colour import Light, Shader

_GOLDEN = 0.6180339887498949
_NOISE = 1e-6  # What is left of a whole number after a few multiplications.


class Quantiser:
    def __init__(self, shader: Shader, dither: bool) -> None:
        self.moving = False  # Whether the next frame would differ, given the same light.
        self._shader = shader
        # Scattered, so that the pixels of an even look do not all step up in the same frame.
        self._owed = np.arange(len(shader.colours)) * _GOLDEN % 1 if dither else None

    def round(self, light: Light) -> Light:
        """To the nearest step. With dithering, each channel carries its error into the next frame."""
        if self._owed is None:
            return np.floor(light + 0.5)
        total = light + self._owed
        steps: Light = np.minimum(np.floor(total), self._shader.full)
        owed = np.minimum(total - steps, 1 - _NOISE)
        self.moving = bool(np.abs(owed - self._owed).max() > 2 * _NOISE)
        self._owed = owed
        return steps

    def spread(self, light: Light) -> Light:
        """Carries the error along the strip instead, so that each colour's total is just under the light's.

        At low levels, rounding each channel alone would pass a power budget, or waste much of it.
        """
        steps = np.zeros_like(light)
        for run, part in self._shader.parts:
            totals = np.floor(light[part].reshape(-1, len(run.order)).cumsum(axis=0))
            steps[part] = np.diff(totals, axis=0, prepend=0).ravel()
        return steps.clip(max=self._shader.full)
