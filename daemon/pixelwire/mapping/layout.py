"""From a run's layout and colour order to the input byte behind each of its channels."""

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import UNUSED
from pixelwire.patch.address import Address, Span
from pixelwire.patch.patch import DARK, Run

Index = NDArray[np.intp]


def input_pixels(run: Run) -> Index:
    """For each LED along the wire, null pixels included."""
    if run.map:
        pixels = np.array(run.map, np.intp)
    else:
        pixels = np.arange(run.pixels, dtype=np.intp)
        if run.zigzag:
            line, along = np.divmod(pixels, run.zigzag)
            last = np.minimum((line + 1) * run.zigzag, run.pixels) - 1  # The last line may be short.
            pixels = np.where(line % 2, last - along, pixels)
        pixels = pixels[:: -1 if run.reverse else 1] // run.group
    return np.pad(pixels, (run.null_start, run.null_end), constant_values=DARK)


def input_position(run: Run, colour: str) -> int:
    """Which channel of an input pixel feeds this colour."""
    if colour != UNUSED and colour in run.input_order:
        return run.input_order.index(colour)
    # One white input lights a colour strip white.
    if colour in "RGB" and run.input_order.replace(UNUSED, "") == "W":
        return run.input_order.index("W")
    return DARK


def input_bytes(run: Run, depth_bytes: int) -> Index:
    """The offset from the run's address for each LED, channel and byte, or DARK.

    At a depth of two bytes, 8-bit input appears twice, which multiplies it by 257 and so keeps full scale.
    """
    pixels = input_pixels(run)[:, None, None]
    positions = np.array([input_position(run, colour) for colour in run.order], np.intp)[None, :, None]
    step = run.input_bits // 8
    parts = np.arange(depth_bytes, dtype=np.intp) % step
    offsets = pixels * run.input_width + positions * step + parts
    return np.where((pixels == DARK) | (positions == DARK), DARK, offsets)


def universe_slots(address: Address, offsets: Index, width: int) -> tuple[list[Span], Index, Index]:
    """The spans that offsets from an address reach; and for each offset its span, and its slot from 0."""
    spans = list(address.spans(int(offsets.max()) // width + 1, width))
    starts = np.cumsum([0] + [span.slots for span in spans[:-1]], dtype=np.intp)
    which = np.searchsorted(starts, offsets, side="right") - 1
    shifts = np.array([span.channel - 1 for span in spans], np.intp) - starts
    return spans, which, offsets + shifts[which]
