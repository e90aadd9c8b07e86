"""Draws in the terminal, again and again."""

import asyncio
import logging
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from rich.color import Color
from rich.console import Console
from rich.live import Live
from rich.style import Style
from rich.text import Text

from pixelwire import logs

_PLAIN_EVERY_S = 2.0  # In a pipe or a file, each drawing is added to the last.
_LEAST_LINES_EACH = 3
_SPARE_LINES = 4  # For what is printed around the strips.


class Screen(logging.Handler):
    """Log lines scroll by above the drawing."""

    def __init__(self) -> None:
        super().__init__()
        self.console = Console(highlight=False)
        logs.set_up(handler=self)

    def emit(self, record: logging.LogRecord) -> None:
        self.console.print(Text(self.format(record)), soft_wrap=True)

    async def keep_drawing(self, draw: Callable[[], Text], every_s: float) -> None:
        if self.console.is_terminal:
            with Live(console=self.console, auto_refresh=False) as live:
                while True:
                    live.update(draw(), refresh=True)
                    await asyncio.sleep(every_s)
        await asyncio.sleep(_PLAIN_EVERY_S / 4)
        while True:
            self.console.print(draw(), end="\n\n", soft_wrap=True)
            await asyncio.sleep(_PLAIN_EVERY_S)

    def strips(self, strips: Iterable[tuple[str, NDArray[np.uint8]]]) -> Text:
        """A block for each pixel, as far as the screen has room. Without colour, the first few as numbers."""
        rows = list(strips)
        margin = max((len(label) for label, _ in rows), default=0) + 1
        width = max((self.console.width - margin) // 10, 1) * 10  # So that a ruler's marks line up.
        room = width * max((self.console.height - _SPARE_LINES) // max(len(rows), 1), _LEAST_LINES_EACH)
        in_colour = self.console.is_terminal and self.console.color_system and not self.console.no_color
        lines = []
        for label, pixels in rows:
            if not in_colour:
                lines.append(Text(label.ljust(margin) + pixels[: width // 7].tobytes().hex(" ", 3)))
                continue
            shown = _condense(pixels, room).tolist()
            for start in range(0, len(shown), width):
                lines.append(Text(("" if start else label).ljust(margin)))
                for pixel in shown[start : start + width]:
                    lines[-1].append("█", Style(color=Color.from_rgb(*pixel)))
        return Text("\n").join(lines)


def _condense(pixels: NDArray[np.uint8], most: int) -> NDArray[np.uint8]:
    """Of each few pixels, the one whose colour is rarest on the strip. So marks and a chase's dot stay."""
    if len(pixels) <= most:
        return pixels
    step = -(-len(pixels) // most)
    _, kinds, counts = np.unique(pixels @ (2**16, 2**8, 1), return_inverse=True, return_counts=True)
    groups = np.pad(counts[kinds], (0, -len(pixels) % step), mode="maximum").reshape(-1, step)
    rarest: NDArray[np.intp] = groups.argmin(axis=1) + np.arange(0, len(pixels), step)
    return pixels[rarest]
