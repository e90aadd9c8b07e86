"""Test patterns: a colour for each pixel, at a time in seconds from the pattern's start."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pixelwire.errors import BadInput
from pixelwire.text import suggest

Pixels = NDArray[np.uint8]  # One row of R, G, B, W for each pixel.
Colour = tuple[int, int, int, int]
Pattern = Callable[[int, float, Colour], Pixels]

BLACK, WHITE = (0, 0, 0, 0), (255, 255, 255, 0)
RED, GREEN, BLUE = (255, 0, 0, 0), (0, 255, 0, 0), (0, 0, 255, 0)
COLOUR_NAMES = {
    "black": BLACK,
    "white": WHITE,
    "red": RED,
    "green": GREEN,
    "blue": BLUE,
    "yellow": (255, 255, 0, 0),
    "cyan": (0, 255, 255, 0),
    "magenta": (255, 0, 255, 0),
    "orange": (255, 128, 0, 0),
}
_CHASE_PIXELS_PER_S = 20


def parse_colour(text: str) -> Colour:
    """A name, RRGGBB or RRGGBBWW."""
    word = text.strip().lower().removeprefix("#")
    if re.fullmatch("[0-9a-f]{6}([0-9a-f]{2})?", word):
        red, green, blue, white = bytes.fromhex(word.ljust(8, "0"))
        return red, green, blue, white
    if word not in COLOUR_NAMES:
        advice = suggest(word, COLOUR_NAMES, f"Write RRGGBB, RRGGBBWW, or one of: {', '.join(COLOUR_NAMES)}.")
        raise BadInput(f'unknown colour "{text[:40]}". {advice}')
    return COLOUR_NAMES[word]


def find_pattern(name: str) -> Pattern:
    if name not in PATTERNS:
        raise BadInput(f'unknown pattern "{name[:40]}". {suggest(name, PATTERNS)}')
    return PATTERNS[name]


def solid(count: int, time_s: float, colour: Colour) -> Pixels:
    """One colour."""
    return np.tile(np.array(colour, np.uint8), (count, 1))


def chase(count: int, time_s: float, colour: Colour) -> Pixels:
    """A dot with a tail, moving away from pixel 1."""
    behind = (int(time_s * _CHASE_PIXELS_PER_S) - np.arange(count)) % min(count, 50)
    return (solid(count, time_s, colour) >> np.minimum(behind, 8)[:, None]).astype(np.uint8)


def rainbow(count: int, time_s: float, colour: Colour) -> Pixels:
    """Moving hues."""
    sixths = (np.arange(count) / min(count, 150) - time_s / 4) % 1 * 6
    pixels = solid(count, time_s, BLACK)
    pixels[:, :3] = np.clip(np.abs((sixths[:, None] + (0, 4, 2)) % 6 - 3) - 1, 0, 1) * 255 + 0.5
    return pixels


def identify(count: int, time_s: float, colour: Colour) -> Pixels:
    """The whole strip blinks once a second."""
    return solid(count, time_s, colour if time_s % 1 < 0.5 else BLACK)


def ruler(count: int, time_s: float, colour: Colour) -> Pixels:
    """For counting: every 10th pixel is green, every 100th red, and the others dim blue."""
    pixels = solid(count, time_s, (0, 0, 40, 0))
    pixels[9::10], pixels[99::100] = GREEN, RED
    return pixels


def order(count: int, time_s: float, colour: Colour) -> Pixels:
    """One red pixel, two green and three blue, if the colour order is right."""
    return np.resize(np.array([RED, GREEN, GREEN, BLUE, BLUE, BLUE, BLACK, BLACK], np.uint8), (count, 4))


def bits(count: int, time_s: float, colour: Colour) -> Pixels:
    """Red and blue in turn. A 16-bit SK9816 that is driven as 8-bit shows only red."""
    return np.resize(np.array([RED, BLUE], np.uint8), (count, 4))


PATTERNS: dict[str, Pattern] = {
    pattern.__name__: pattern for pattern in (solid, chase, rainbow, identify, ruler, order, bits)
}
