"""The chips modelled back to light: what a strip makes of the bytes on its wire."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import COLOURS, UNUSED, Chip, WireBytes
from pixelwire.patch.patch import StripPlan

# How each of COLOURS looks on a screen.
_TINTS = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0.9, 0.75), (0.85, 0.92, 1)])


class Lit(NamedTuple):
    levels: NDArray[np.float64]  # For each LED, each of COLOURS from 0 to 1.
    gains: tuple[int, ...]  # For each of COLOURS; empty on a chip without a gain.
    chip: Chip

    def screen(self) -> NDArray[np.uint8]:
        """R, G and B for each LED. Levels are drawn as sent, and a lower gain as less light."""
        levels, gain = self.levels, self.chip.gain
        if gain:
            light = np.array([gain.current_ma(each) for each in self.gains]) / gain.current_ma(gain.highest)
            levels = levels * light ** (1 / 2.2)  # A screen's gamma.
        return np.asarray(np.minimum(np.einsum("lc,cs->ls", levels, _TINTS), 1) * 255 + 0.5, np.uint8)


def light_up(chip: Chip, wire: WireBytes, orders: list[tuple[str, int]] | None = None) -> Lit:
    """`orders` gives each stretch's colour order and LED count, where they are not the chip's own."""
    data, gain = bytes(wire), chip.gain
    before, after = len(chip.header), len(chip.trailer)
    gains: tuple[int, ...] = ()
    if gain:
        size = len(gain.word([0] * len(chip.order)))
        before, after = (size, 0) if gain.before_pixels else (0, size)
        word = (data[:size] if gain.before_pixels else data[-size:]).ljust(size, b"\0")
        outputs = chip.colours_by_output(orders or [(chip.order, 1)])
        read = {
            colour: each for output, each in zip(outputs, gain.read(word), strict=True) for colour in output
        }
        gains = tuple(read.get(colour, 0) for colour in range(len(COLOURS)))
    body = data[before : max(len(data) - after, 0)]
    step = chip.bits // 8
    values = np.frombuffer(body, f">u{step}", len(body) // step) / (2**chip.bits - 1)
    stretches = []
    for order, count in orders or [(chip.order, len(values) // len(chip.order))]:
        own, values = np.split(values, [count * len(order)])
        channels = np.pad(own, (0, count * len(order) - len(own))).reshape(count, len(order))
        stretches.append(np.zeros((count, len(COLOURS))))
        for position, colour in enumerate(order):
            if colour != UNUSED:
                stretches[-1][:, COLOURS.index(colour)] = channels[:, position]
    return Lit(np.concatenate(stretches), gains, chip)


def light_strip(plan: StripPlan, wire: WireBytes) -> Lit:
    """For a strip that is wired as its configuration says."""
    return light_up(plan.chip, wire, [(run.order, run.leds) for run in plan.runs])


def current_ma(plan: StripPlan, lit: Lit) -> float | None:
    """The estimate for one frame, idle current included, if the chip's figures are known."""
    full_ma, idle_ma = plan.full_ma(lit.gains), plan.idle_ma
    if full_ma is None or idle_ma is None:
        return None
    copies = [max(run.order.count("W"), 1) for run in plan.runs]  # "WWW" is three LEDs in one pixel.
    levels = lit.levels * np.repeat(copies, [run.leds for run in plan.runs])[:, None]
    return idle_ma + float((levels.sum(axis=0) * full_ma).sum())
