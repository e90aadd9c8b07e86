"""Calm patterns for scenes. Each is worked out from the time alone, so it has no state to keep."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pixelwire.errors import BadInput
from pixelwire.render.patterns import Colour, Pattern, Pixels, chase, rainbow, solid
from pixelwire.text import suggest

WARM_WHITE = (255, 150, 60, 0)  # For a pattern that is given no colour.


def find_scene_pattern(name: str) -> Pattern:
    if name not in SCENE_PATTERNS:
        advice = suggest(name, SCENE_PATTERNS, f"Use one of: {', '.join(SCENE_PATTERNS)}.")
        raise BadInput(f'unknown pattern "{name[:40]}". {advice}')
    return SCENE_PATTERNS[name]


def breathe(count: int, time_s: float, colour: Colour) -> Pixels:
    """The whole strip swells and sinks, every 8 seconds."""
    level = 0.65 + 0.35 * math.cos(math.tau * time_s / 8)
    return _shaded(colour, np.full(1, level)).repeat(count, axis=0)


def waves(count: int, time_s: float, colour: Colour) -> Pixels:
    """Soft swells, 40 pixels apart, roll away from pixel 1."""
    return _shaded(colour, 0.6 + 0.4 * _swing(np.arange(count) / 40 - time_s / 10))


def twinkle(count: int, time_s: float, colour: Colour) -> Pixels:
    """Each pixel glows, and now and then slowly brightens."""
    phases, speeds = _chance(count)
    peaks = np.maximum(_swing(phases + time_s * (1 + speeds) / 14), 0) ** 4
    return _shaded(colour, 0.2 + 0.8 * peaks)


def candle(count: int, time_s: float, colour: Colour) -> Pixels:
    """Each pixel wavers like a flame in still air."""
    phases, speeds = _chance(count)
    slow, quick = _swing(phases + time_s * (0.2 + speeds / 5)), _swing(speeds + time_s * (0.7 + phases / 2))
    return _shaded(colour, 0.78 + 0.15 * slow + 0.07 * quick)


def wash(count: int, time_s: float, colour: Colour) -> Pixels:
    """The whole strip drifts through the hues, once in 2 minutes."""
    return rainbow(1, time_s / 30, colour).repeat(count, axis=0)


def _swing(turns: NDArray[np.floating]) -> NDArray[np.floating]:
    """Whole turns go first, so that single precision still does after months."""
    swing: NDArray[np.floating] = np.cos((turns - np.floor(turns)).astype(np.float32) * math.tau)
    return swing


@lru_cache(maxsize=256)
def _chance(count: int) -> NDArray[np.float64]:
    """Two lasting numbers for each pixel, from 0 to 1."""
    return np.random.default_rng(count).random((2, count))


def _shaded(colour: Colour, levels: NDArray[np.floating]) -> Pixels:
    return (np.outer(levels, np.array(colour, np.float32)) + 0.5).astype(np.uint8)


SCENE_PATTERNS: dict[str, Pattern] = {
    pattern.__name__: pattern for pattern in (solid, breathe, waves, twinkle, candle, wash, rainbow, chase)
}
