"""Writes imported strips as a commented configuration."""

import json
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from pixelwire.chips.chip import Chip, colours_in
from pixelwire.interop.xlights.networks import SACN, Controller
from pixelwire.interop.xlights.segments import Segment, address, sequence_start
from pixelwire.outputs.protocol import PORTS
from pixelwire.patch.fields import HIGHEST_UNIVERSE

_NAME_LENGTH = 90  # Leaves room for a number that tells namesakes apart.
_INHERITED = ("channels_per_universe", "order", "input_order", "brightness", "gamma")

Keys = dict[str, object]


class Strip(NamedTuple):
    number: int  # Of its port, counted through all the dongles from 1.
    comment: str
    chip: Chip
    segments: list[Segment]

    @property
    def dongle(self) -> str:
        return f"dongle-{(self.number - 1) // PORTS + 1}"


def write(controller: Controller, strips: list[Strip], sync_universe: int, notes: list[str]) -> str:
    lines = [
        f'# From the xLights controller "{controller.name}": '
        f"channels {controller.channels.start} to {controller.channels.stop - 1} of the show.",
        "# It runs as it is, on virtual dongles. To light strips, give each dongle its device.",
    ]
    if first := sequence_start([segment for strip in strips for segment in strip.segments], controller):
        lines += [
            f"# To play a sequence: pixelwire send --fseq FILE --config THIS_FILE --first-channel {first}"
        ]
    for note in notes:
        lines += ["#", *textwrap.wrap(note, 110, initial_indent="# ", subsequent_indent="#   ")]
    if controller.kind == SACN and 1 <= sync_universe <= HIGHEST_UNIVERSE:
        lines += ["", "[sacn]", f"sync_universe = {sync_universe}"]
    for dongle in dict.fromkeys(strip.dongle for strip in strips):
        lines += ["", "[[dongle]]", f'name = "{dongle}"']
        lines += ['device = "virtual"   # `pixelwire devices` lists the real ones.']
    names: set[str] = set()
    for strip in strips:
        name = _name(strip.segments[0]) if len(strip.segments) == 1 else f"port {strip.number}"
        while name in names:
            name += f" ({strip.number})"
        names.add(name)
        lines += _strip(strip, name, controller)
    return "\n".join(lines) + "\n"


def _name(segment: Segment) -> str:
    return segment.name[:_NAME_LENGTH].strip()


def _strip(strip: Strip, name: str, controller: Controller) -> Iterator[str]:
    port = (strip.number - 1) % PORTS + 1
    own: Keys = {"name": name, "dongle": strip.dongle, "port": port, "chip": strip.chip.name}
    parts = [_keys(segment, strip.chip, controller) for segment in strip.segments]
    yield from ("", f"# {strip.comment}", "[[strip]]")
    if len(parts) == 1:
        yield from _assignments(own | parts[0])
        return
    shared = {
        key: value
        for key, value in parts[0].items()
        if key in _INHERITED and all(part.get(key) == value for part in parts)
    }
    yield from _assignments(own | shared)
    for segment, part in zip(strip.segments, parts, strict=True):
        yield from ("", "[[strip.segment]]")
        yield from _assignments({"name": _name(segment)} | {k: v for k, v in part.items() if k not in shared})


def _keys(segment: Segment, chip: Chip, controller: Controller) -> Keys:
    """Those that differ from their defaults."""
    start = address(segment.channels, controller)
    with_defaults: dict[str, tuple[object, object]] = {
        "pixels": (segment.pixels, None),
        "universe": (start.universe, None),
        "channel": (start.channel, 1),
        "channels_per_universe": (start.sizes[0] if len(start.sizes) == 1 else start.sizes, ()),
        "ddp_offset": (start.ddp_offset, None),
        "order": (segment.order, chip.order),
        "input_order": (segment.input_order, colours_in(segment.order)),
        "brightness": (segment.brightness, 1),
        "gamma": (segment.gamma, 1),
        "group": (segment.group, 1),
        "reverse": (segment.reverse, False),
        "zigzag": (segment.zigzag, 0),
        "null_start": (segment.null_start, 0),
        "null_end": (segment.null_end, 0),
    }
    return {key: value for key, (value, default) in with_defaults.items() if value != default}


def _assignments(keys: Keys) -> Iterator[str]:
    # For printable text, numbers and lists of them, JSON and TOML are spelled alike.
    return (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items())
