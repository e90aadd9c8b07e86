"""A patch as a console sees it: fixtures that each lie within one universe, and never overlap."""

import itertools
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pixelwire.chips.chip import UNUSED, colours_in
from pixelwire.errors import BadInput
from pixelwire.patch.patch import Patch, Run, StripPlan

MANUFACTURER = "pixelwire"
COLOUR_NAMES = {"R": "Red", "G": "Green", "B": "Blue", "W": "White", "C": "Second White", UNUSED: "Unused"}
LEVEL, GAIN, DIMMER = "level", "gain", "dimmer"


class Channel(NamedTuple):
    role: str
    colour: str = ""
    pixel: int = 0  # Of a level, from 0.
    fine: bool = False


class Unit(NamedTuple):
    """What a user would call one thing: a strip, a segment, a matrix or a control."""

    name: str
    key: tuple[str, int]  # Tells namesakes apart.
    columns: int = 0  # Of a matrix.


@dataclass(frozen=True)
class Fixture:
    name: str
    unit: Unit
    universe: int
    address: int  # From 1.
    first_pixel: int  # Within the unit.
    channels: tuple[Channel, ...]  # Their pixels count from the fixture's first.

    @cached_property
    def heads(self) -> list[list[int]]:
        """For each pixel, its channels' places in the fixture."""
        levels = [place for place, channel in enumerate(self.channels) if channel.role == LEVEL]
        return [list(head) for _, head in itertools.groupby(levels, lambda place: self.channels[place].pixel)]

    @cached_property
    def model(self) -> str:
        """Made of the channels alone, so it is safe in a file name and means the same in every export."""
        heads = [[self.channels[place] for place in head] for head in self.heads]
        order = max(
            ("".join(each.colour for each in head if not each.fine) for head in heads), key=len, default=""
        )
        pixels = f"{len(heads)} {order}"
        if self.channels == tuple(Channel(LEVEL, c, pixel) for pixel in range(len(heads)) for c in order):
            return pixels
        roles = dict.fromkeys(pixels if each.role == LEVEL else each.role for each in self.channels)
        # Controls, fine channels and parts of pixels come in too many arrangements to spell out.
        return " ".join(roles) + f" {zlib.crc32(json.dumps(self.channels).encode()):08x}"


Slots = dict[tuple[int, int], tuple[Unit, Channel]]  # By universe and slot.


def fixtures(patch: Patch) -> tuple[list[Fixture], list[str]]:
    """In order of address, and notes on what has no fixture."""
    slots: Slots = {}
    notes: dict[str, None] = {}
    matrices = {name: matrix for matrix in patch.matrices for name in matrix.strips}
    for strip in patch.strips:
        for number, run in enumerate(strip.runs, 1):
            name = strip.name if len(strip.runs) == 1 else f"{strip.name}: {run.name or number}"
            unit = Unit(name, (strip.name, number))
            if matrix := matrices.get(strip.name):
                unit = Unit(matrix.name, (matrix.name, 0), matrix.width)
            if run.address.universe is None:
                notes[f'"{unit.name}" has no universe, so a console cannot reach it. It is left out.'] = None
            for place, channel in _levels(run):
                if (owner := slots.setdefault(place, (unit, channel))[0]) != unit:
                    notes[
                        f'"{unit.name}" shares slots with "{owner.name}", and follows its fixture there.'
                    ] = None
    for strip in patch.strips:
        for note in _add_controls(strip, slots):
            notes[note] = None
    if not slots:
        raise BadInput("no strip has a universe, and consoles do not send DDP. Add universe to the strips.")
    return list(_gather(slots)), list(notes)


def _levels(run: Run) -> Iterator[tuple[tuple[int, int], Channel]]:
    places = ((span.universe, span.channel + step) for span in run.spans() for step in range(span.slots))
    # Of a colour that comes twice, the bridge reads the first.
    order = [UNUSED if c in run.input_order[:place] else c for place, c in enumerate(run.input_order)]
    channels = (
        Channel(LEVEL, colour, pixel, fine)
        for pixel in itertools.count(run.first_input_pixel)
        for colour in order
        for fine in (False, True)[: run.input_bits // 8]
    )
    return zip(places, channels, strict=False)


def _add_controls(strip: StripPlan, slots: Slots) -> Iterator[str]:
    """A control joins its strip's fixture where it touches it. Elsewhere it is a fixture of its own."""
    gains = [Channel(GAIN, colour) for colour in colours_in(strip.chip.order)]
    wanted = ((strip.table.dimmer, [Channel(DIMMER)]), (strip.table.gain_input, gains))
    pending = []
    for location, channels in wanted:
        if location and location.universe is None:
            yield f'the {channels[0].role} of "{strip.name}" has no universe. It is left out.'
        elif location and location.universe is not None:
            pending.append((location.universe, location.channel, channels))

    def neighbour(universe: int, first: int, channels: list[Channel]) -> Unit | None:
        beside = (slots.get((universe, slot)) for slot in (first - 1, first + len(channels)))
        return next((each[0] for each in beside if each and each[0].key[0] == strip.name), None)

    # The one that touches the pixels goes first, so that the other can touch it in turn.
    for universe, first, channels in sorted(pending, key=lambda control: neighbour(*control) is None):
        role = channels[0].role
        unit = neighbour(universe, first, channels) or Unit(f"{strip.name} {role}", (strip.name, -first))
        for slot, channel in enumerate(channels, first):
            owner, held = slots.setdefault((universe, slot), (unit, channel))
            if held != channel:
                yield f'the {role} of "{strip.name}" shares slots with "{owner.name}", and follows it.'


def _gather(slots: Slots) -> Iterator[Fixture]:
    def stretch(numbered: tuple[int, tuple[int, int]]) -> object:
        index, (universe, slot) = numbered
        return universe, slot - index, slots[universe, slot][0]

    stretches = [
        [place for _, place in group] for _, group in itertools.groupby(enumerate(sorted(slots)), stretch)
    ]
    last = {slots[places[0]][0]: places for places in stretches}
    seen = set()
    for places in stretches:
        unit, channels = slots[places[0]][0], [slots[place][1] for place in places]
        pixels = [channel.pixel for channel in channels if channel.role == LEVEL]
        first = min(pixels, default=0)
        is_whole = unit not in seen and last[unit] is places
        seen.add(unit)
        name = unit.name if is_whole or not pixels else f"{unit.name} {first + 1}-{pixels[-1] + 1}"
        own = (each._replace(pixel=each.pixel - first) if each.role == LEVEL else each for each in channels)
        yield Fixture(name, unit, *places[0], first, tuple(own))
