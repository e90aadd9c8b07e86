"""Fits a strip's bytes into the 3- or 4-byte pixels that other people's firmware counts in."""

from collections.abc import Sequence

from pixelwire.chips.chip import COLOURS, WireBytes
from pixelwire.patch.patch import StripPlan

RGB_BYTES = 3
RGBW_BYTES = 4
_SEARCH_BYTES = 120  # Every size of pixel and unit divides this, so lengths further on bring nothing new.


def trailer_bytes(strip: StripPlan) -> int:
    return len(strip.header_and_trailer(strip.gains)[1])


def is_plain_rgb(strip: StripPlan) -> bool:
    """If not, the firmware's pixels are not the strip's, and every byte must come through as it is."""
    return strip.chip.pixel_bytes == RGB_BYTES and not any(strip.header_and_trailer(strip.gains))


def common_size(wires: Sequence[tuple[StripPlan, int]], units: Sequence[int], most: int) -> int:
    """The least size in whole units that holds each of these byte counts.

    If it can, it is one that whole dummy pixels fill up on each strip with a trailer.
    """
    longest = max(count for _, count in wires)
    trailing = [(strip.chip.pixel_bytes, count) for strip, count in wires if trailer_bytes(strip)]
    sizes = (n for n in range(longest, longest + _SEARCH_BYTES) if any(n % unit == 0 for unit in units))
    exact = (n for n in sizes if n <= most and all((n - count) % step == 0 for step, count in trailing))
    return next(exact, min(longest + -longest % unit for unit in units))


def stray_bytes(strip: StripPlan, size: int) -> int:
    """The padding that is not whole pixels."""
    return (size - strip.wire_bytes) % strip.chip.pixel_bytes


def pad(strip: StripPlan, wire: WireBytes, size: int) -> bytes:
    """Dummy pixels go before a trailer. So do stray bytes if it is a gain word, which nothing may follow."""
    wire, padding = bytes(wire), size - len(wire)
    trailer = trailer_bytes(strip)
    # A test pattern may try out a chip that has no trailer.
    if not trailer or (len(wire) - strip.wire_bytes) % len(strip.chip.order):
        return wire + bytes(padding)
    after = 0 if strip.chip.gain else padding % strip.chip.pixel_bytes
    return wire[:-trailer] + bytes(padding - after) + wire[-trailer:] + bytes(after)


def undo_order(wire: bytes, order: str) -> bytes:
    """What to give a firmware that applies `order`, so that `wire` comes out of it."""
    unit, given = len(order), bytearray(len(wire))
    for position, colour in enumerate(order):
        given[COLOURS.index(colour) :: unit] = wire[position::unit]
    return bytes(given)
