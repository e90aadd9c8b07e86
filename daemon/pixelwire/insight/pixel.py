"""Finds one pixel of a strip: its input slots, its gathered levels and its place on the wire."""

from typing import NamedTuple

from pixelwire.errors import BadInput
from pixelwire.mapping.gather import Piece, StripGather
from pixelwire.mapping.layout import input_pixels
from pixelwire.patch.address import Span
from pixelwire.patch.patch import DARK, Run


class Pixel(NamedTuple):
    run: Run
    piece: Piece
    input_pixel: int  # From 0, or DARK.
    channels: slice  # Among the strip's.
    gathered: slice  # In its dongle's gathered levels.

    @property
    def is_fed(self) -> bool:
        return self.input_pixel != DARK

    @property
    def spans(self) -> list[Span]:
        """Two, where the sender splits the pixel between universes."""
        address, width = self.run.address, self.run.input_width
        return list((address.after(self.input_pixel, width) if self.input_pixel else address).spans(1, width))

    @property
    def ddp_bytes(self) -> range:
        offset, width = self.run.address.ddp_offset, self.run.input_width
        if offset is None:
            return range(0)
        return range(offset + self.input_pixel * width, offset + (self.input_pixel + 1) * width)


def find_pixel(strip: StripGather, number: int) -> Pixel:
    """`number` counts the LEDs that light, from 1 at the dongle."""
    left, channel = number - 1, 0
    for run, piece in zip(strip.plan.runs, strip.pieces, strict=True):
        if 0 <= left < run.pixels:
            led = run.null_start + left
            first = channel + led * len(run.order)
            end = first + len(run.order)
            gathered = slice(*(strip.body.start + each * strip.depth_bytes for each in (first, end)))
            return Pixel(run, piece, int(input_pixels(run)[led]), slice(first, end), gathered)
        left, channel = left - run.pixels, channel + run.leds * len(run.order)
    raise BadInput(f'strip "{strip.plan.name}" has no pixel {number}. Count from 1 to {strip.plan.pixels}.')
