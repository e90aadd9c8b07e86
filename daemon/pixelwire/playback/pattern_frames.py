"""Lays test patterns out as a sender's frames."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pixelwire.patch.address import Address
from pixelwire.playback.sender import Frame
from pixelwire.render.patterns import Colour, Pattern


class Painting(NamedTuple):
    address: Address
    pixels: int
    width: int  # 3 for RGB, 4 for RGBW.
    pattern: Pattern
    colour: Colour
    dimmer: bytes = b""  # Its level, for a lone pixel that has one before its colours.


def place(frame: dict[int, bytes], address: Address, data: bytes, width: int = 1) -> None:
    """Adds pixels of `width` slots each to a frame."""
    if address.ddp_offset is not None:
        frame[address.ddp_offset] = data
    at = 0
    for span in address.spans(len(data) // width, width):
        slots = bytearray(frame.get(span.universe, b"").ljust(span.channel - 1, b"\0"))
        slots[span.channel - 1 : span.channel - 1 + span.slots] = data[at : at + span.slots]
        frame[span.universe] = bytes(slots)
        at += span.slots


def pattern_frames(paintings: Sequence[Painting], fps: float) -> Iterator[Frame]:
    for number in itertools.count():
        frame: dict[int, bytes] = {}
        for address, pixels, width, pattern, colour, dimmer in paintings:
            levels = pattern(pixels, number / fps, colour)[:, :width].tobytes()
            place(frame, address, dimmer + levels, len(dimmer) + width)
        yield frame
