"""A patch as a console sees it: fixtures that each lie within one universe, and never overlap."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pixelwire.chips.chip import UNUSED, colours_in
from pixelwire.errors import BadInput
from pixelwire.patch.patch import Patch, Run, StripPlan

MANUFACTURER = "pixelwire"
COLOUR_NAMES = {"R": "Red", "G": "Green", "B": "Blue", "W": "White", "C": "Second White", UNUSED: "Unused"}
PITCH_MM = 17  # Of 60 pixels a metre. It only spaces the pixels in a visualiser.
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
        """The channels in their order, as in "Dimmer + 1 RGB" and "170 RGB + 1 RG".

        Made of the channels alone, so it is safe in a file name and means the same in every export.
        """
        parts = itertools.groupby(self.channels, lambda channel: (channel.role, channel.pixel))
        titles = [(role, _title(role, list(channels))) for (role, _), channels in parts]
        return " + ".join(
            f"{len(list(alike))} {title}" if role == LEVEL else title
            for (role, title), alike in itertools.groupby(titles)
        )


def _title(role: str, channels: Sequence[Channel]) -> str:
    """Of a control, of a pixel, or of the part of one that is in this universe."""
    colours = "".join(channel.colour for channel in channels if not channel.fine)
    if role != LEVEL:
        return f"{colours} {role.title()}".strip()
    fines = [channel.fine for channel in channels]
    if not any(fines):
        return colours
    if fines == [False, True] * len(colours):
        return f"{colours} 16-bit"
    return " ".join(channel.colour + "-fine" * channel.fine for channel in channels)


Slots = dict[tuple[int, int], tuple[Unit, Channel]]  # By universe and slot.


def fixtures(patch: Patch, by_rows: bool = False) -> tuple[list[Fixture], list[str]]:
    """In order of address, and notes on what has no fixture. `by_rows` cuts a matrix after each row too."""
    slots: Slots = {}
    notes: dict[str, None] = {}
    for strip in patch.strips:
        for number, run in enumerate(strip.inputs, 1):
            name = strip.name if len(strip.inputs) == 1 else f"{strip.name}: {run.name or number}"
            unit = Unit(name, (strip.name, number))
            if matrix := patch.matrix_of.get(strip.name):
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
    return list(_gather(slots, by_rows)), list(notes)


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
    return zip(places, itertools.chain([Channel(DIMMER)] * run.has_dimmer, channels), strict=False)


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
        if strip.mode_dimmer and channels[0].role == DIMMER:  # A fixture has only one.
            return None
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


def _gather(slots: Slots, by_rows: bool) -> Iterator[Fixture]:
    def stretch(numbered: tuple[int, tuple[int, int]]) -> object:
        index, (universe, slot) = numbered
        unit, channel = slots[universe, slot]
        return universe, slot - index, unit, channel.pixel // unit.columns if by_rows and unit.columns else 0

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
