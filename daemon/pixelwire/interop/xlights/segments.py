"""Turns the strings on a port into segments, with addresses as the controller is sent them."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pixelwire.chips.chip import Chip
from pixelwire.interop.xlights.colour import wire_order
from pixelwire.interop.xlights.networks import Controller, Output
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.wiring import String
from pixelwire.outputs.protocol import MAX_PORT_BYTES
from pixelwire.patch.address import Address
from pixelwire.patch.fields import MAX_PIXELS, MAX_SEGMENTS

ONE_CHANNEL = "W"  # The order that passes channels to the wire one by one.
LAYOUT_KEYS = ("group", "reverse", "zigzag", "null_start", "null_end")
_FRAMING_BYTES = 8  # The longest gain word.


@dataclass(frozen=True, kw_only=True)
class Segment:
    name: str
    channels: range  # Show-wide.
    order: str
    input_order: str
    brightness: float
    gamma: float
    group: int = 1
    reverse: bool = False
    zigzag: int = 0
    null_start: int = 0
    null_end: int = 0
    open_keys: frozenset[str] = frozenset()  # The settings that the show says nothing of.

    @property
    def pixels(self) -> int:
        return len(self.channels) // len(self.input_order) * self.group

    @property
    def wire_channels(self) -> int:
        return (self.null_start + self.pixels + self.null_end) * len(self.order)

    @property
    def grain(self) -> int:
        """It can be cut after any multiple of this many channels."""
        return math.lcm(2 * self.zigzag or 1, self.group) // self.group * len(self.input_order)

    def cut(self, starts: Sequence[int]) -> list["Segment"]:
        """Pieces that begin at these further channels, in order along the wire."""
        edges = itertools.pairwise([self.channels.start, *starts, self.channels.stop])
        pieces = [replace(self, channels=range(*edge), null_start=0, null_end=0) for edge in edges]
        pieces = pieces[:: -1 if self.reverse else 1]
        pieces[0] = replace(pieces[0], null_start=self.null_start)
        pieces[-1] = replace(pieces[-1], null_end=self.null_end)
        return pieces


def port_segments(strings: list[String], chip: Chip, controller: Controller, notes: Notes) -> list[Segment]:
    segments: list[Segment] = []
    dark = 0  # Channels on the wire of what was left out, so that what follows keeps its place.
    for string in strings:
        segment = _segment(string, chip, controller, notes)
        if segment.pixels + segment.null_start + segment.null_end > MAX_PIXELS:
            notes.leave_out(string.name, f"it has more than the limit of {MAX_PIXELS:,} pixels")
            continue
        outputs = _outputs(segment.channels, controller) if controller.has_universes else []
        jumps = [b.channels.start for a, b in itertools.pairwise(outputs) if b.universe != a.universe + 1]
        if any((jump - segment.channels.start) % segment.grain for jump in jumps):
            notes.leave_out(string.name, "its universe numbers jump within a pixel or a zigzag")
            dark += segment.wire_channels
            continue
        controller.check_segments(len(segments) + len(jumps))
        if segment.order != ONE_CHANNEL:
            _fill_last_chip(segments, len(chip.order))
        pieces = replace(segment, null_start=segment.null_start + dark // len(segment.order)).cut(jumps)
        for piece in pieces:
            segments += _zigzag_as_fpp(piece) if controller.plays_as_fpp else [piece]
        dark = 0
    return segments


def unflipped_start(pixels: int, zigzag: int, group: int) -> int | None:
    """Our zigzag flips a short last run, and FPP's does not. If that shows, the node to cut at."""
    runs, rest = divmod(pixels, zigzag or 1)
    node = (pixels - rest) // group  # It may begin in the run before, which is not flipped either.
    return node if runs % 2 and rest and node < (pixels - 1) // group else None


def _zigzag_as_fpp(segment: Segment) -> list[Segment]:
    if (node := unflipped_start(segment.pixels, segment.zigzag, segment.group)) is None:
        return [segment]
    start = segment.channels.start + node * len(segment.input_order)
    return [replace(x, zigzag=0) if x.channels.start == start else x for x in segment.cut([start])]


def _segment(string: String, chip: Chip, controller: Controller, notes: Notes) -> Segment:
    percent = controller.brightness if string.brightness is None else string.brightness
    brightness, gamma = percent / 100, string.gamma or controller.gamma
    if not (0 <= brightness <= 1 and 0.1 <= gamma <= 10):
        notes.add("Brightness is kept within 0 to 100 % and gamma within 0.1 to 10 for", string.name)
    colours = len(chip.order)
    is_pixels = bool(string.node.order) and string.node.width <= colours
    order = wire_order(string, chip, notes) if is_pixels else ONE_CHANNEL
    has_layout = is_pixels or (controller.plays_as_fpp and string.node.width == 1)
    settings = ("brightness", "gamma", *LAYOUT_KEYS) if has_layout else ("brightness", "gamma")
    open_keys = {key for key in settings if getattr(string, key) is None and not controller.has_full_control}
    segment = Segment(
        name=string.name,
        channels=string.channels,
        order=order or chip.order,
        input_order=string.node.order if is_pixels else ONE_CHANNEL,
        brightness=min(max(brightness, 0.0), 1.0),
        gamma=min(max(gamma, 0.1), 10.0),
        null_start=(string.null_start or 0) * (1 if has_layout else colours),
        null_end=(string.null_end or 0) * (1 if has_layout else colours),
        open_keys=frozenset(open_keys if order or string.resets_order else open_keys | {"order"}),
    )
    laid_out = replace(
        segment, group=max(string.group or 1, 1), reverse=bool(string.reverse), zigzag=string.zigzag or 0
    )
    if has_layout:
        return laid_out
    if laid_out != segment or string.colour_order not in (None, "RGB"):
        notes.add(
            "Channels go out one by one, without colour order, grouping, reverse or zigzag, for", string.name
        )
    return segment


def _fill_last_chip(segments: list[Segment], colours: int) -> None:
    """After single channels, a pixel must start on a chip of its own."""
    if segments and segments[-1].order == ONE_CHANNEL:
        single = itertools.takewhile(lambda each: each.order == ONE_CHANNEL, reversed(segments))
        spare = -sum(segment.wire_channels for segment in single) % colours
        segments[-1] = replace(segments[-1], null_end=segments[-1].null_end + spare)


def fit_to_ports(segments: list[Segment], chip: Chip, controller: Controller) -> Iterator[list[Segment]]:
    """As many lists as it takes ports. They part between models where that will do."""
    colours = len(chip.order)
    room = (MAX_PORT_BYTES - (_FRAMING_BYTES if chip.gain else 0)) * 8 // chip.bits // colours * colours
    port: list[Segment] = []
    used = 0
    for segment in segments:
        for piece in _within(segment, room, controller):
            if port and (used + piece.wire_channels > room or len(port) == MAX_SEGMENTS):
                yield port
                port, used = [], 0
            port.append(piece)
            used += piece.wire_channels
    if port:
        yield port


def _within(segment: Segment, room: int, controller: Controller) -> list[Segment]:
    pixels = room // len(segment.order) - segment.null_start - segment.null_end
    step = pixels // segment.group * len(segment.input_order) // segment.grain * segment.grain
    if segment.wire_channels <= room or step <= 0:
        return [segment]
    starts = segment.channels[step::step]
    controller.check_segments(len(starts))
    return segment.cut(starts)


def output_indices(channels: range, controller: Controller) -> range:
    """Of the controller's outputs that carry these channels."""
    first, last = (
        bisect.bisect_right(controller.outputs, channel, key=lambda output: output.channels.start) - 1
        for channel in (channels.start, channels.stop - 1)
    )
    return range(first, last + 1)


def _outputs(channels: range, controller: Controller) -> list[Output]:
    indices = output_indices(channels, controller)
    return [output for output in controller.outputs[indices.start : indices.stop] if output.channels]


def address(channels: range, controller: Controller) -> Address:
    if not controller.has_universes:
        return Address(ddp_offset=channels.start - _ddp_origin(controller))
    outputs = _outputs(channels, controller) or controller.outputs[-1:]
    sizes = [len(output.channels) or 1 for output in outputs]
    while sizes[-2:-1] == sizes[-1:]:
        sizes.pop()
    # A piece may start past the controller's last universe. Further ones of that size would carry it.
    beyond, slot = divmod(channels.start - outputs[0].channels.start, sizes[0])
    return Address(outputs[0].universe + beyond, slot + 1, tuple(sizes))


def sequence_start(segments: list[Segment], controller: Controller) -> int | None:
    """The show's channel from which a sequence fills the segments' universes in turn, if it does."""
    if not controller.has_universes:
        return _ddp_origin(controller)
    used = {output for segment in segments for output in _outputs(segment.channels, controller)}
    ordered = sorted(used, key=lambda output: output.universe)
    in_turn = all(a.channels.stop == b.channels.start for a, b in itertools.pairwise(ordered))
    return ordered[0].channels.start if ordered and in_turn else None


def _ddp_origin(controller: Controller) -> int:
    return 1 if controller.outputs[0].keeps_numbers else controller.channels.start
