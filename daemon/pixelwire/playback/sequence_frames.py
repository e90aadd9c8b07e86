"""Lays a sequence's channels out as a sender's frames."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from pixelwire.interop.stretches import Stretches
from pixelwire.patch.address import Address
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Patch
from pixelwire.playback.fseq import Sequence
from pixelwire.playback.sender import Frame


class Route(NamedTuple):
    key: int  # A universe, or an offset in the DDP stream.
    channels: range  # Of the sequence, from 0.
    skipped: int = 0  # Slots before them in the universe.


def routes_from(address: Address, width: int, channels: range) -> Iterator[Route]:
    """Channels laid end to end from an address. `width` is the slots of a pixel."""
    if address.ddp_offset is not None:
        yield Route(address.ddp_offset, channels)
    for span in address.spans(-(-len(channels) // width), width):
        yield Route(span.universe, channels[: span.slots], span.channel - 1)
        channels = channels[span.slots :]


def universe_routes(patch: Patch, channels: range) -> Iterator[Route]:
    """Channels laid through the configuration's universes, from the lowest."""
    sizes: dict[int, int] = {}
    for run, mode_input in ((run, strip.mode_input) for strip in patch.strips for run in strip.runs):
        # The run as if it went on for one more universe, which shows its last one in full.
        # A mode's lone pixel says nothing of where the others in its universe lie.
        start = replace(run.address, channel=1) if mode_input else run.address
        longer = start.spans(run.input_pixels + SLOTS, run.input_width)
        full = {span.universe: span.channel + span.slots - 1 for span in longer}
        for universe, channel, slots in run.spans():
            sizes[universe] = max(sizes.get(universe, 0), full[universe], channel + slots - 1)
    for span in filter(None, (control.span for strip in patch.strips for control in strip.controls)):
        sizes[span.universe] = max(sizes.get(span.universe, SLOTS), span.channel + span.slots - 1)
    for universe, size in sorted(sizes.items()):
        yield Route(universe, channels[:size])
        channels = channels[size:]


def ddp_routes(patch: Patch, channels: range) -> Iterator[Route]:
    """The stretches of the DDP stream that the configuration reads. Offset 0 is the first channel."""
    used = [run.ddp_bytes() for strip in patch.strips for run in strip.runs]
    for control in (control for strip in patch.strips for control in strip.controls):
        if (offset := control.address.ddp_offset) is not None:
            used.append(range(offset, offset + control.slots))
    return (Route(each.start, channels[each.start : each.stop]) for each in Stretches(used).joined)


def held_routes(routes: Iterable[Route], sequence: Sequence, is_ddp: bool) -> list[Route]:
    """Without the universes, or the DDP bytes, of which a sparse sequence holds nothing."""
    held, kept = Stretches(sequence.ranges), []
    for route in routes:
        parts = held.within(route.channels)
        if is_ddp:
            kept += [Route(route.key + part.start - route.channels.start, part) for part in parts]
        elif parts:
            kept.append(route)
    return kept


def sequence_frames(sequence: Sequence, routes: list[Route], loop: bool) -> Iterator[Frame]:
    while True:
        for levels in sequence.frames():
            yield {key: bytes(skipped) + levels[part.start : part.stop] for key, part, skipped in routes}
        if not loop:
            return
