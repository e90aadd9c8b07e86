"""Lays xLights' ports onto those of a rig: which strip goes where, with what chip and name."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from pixelwire.chips.chip import Chip
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.colour import choose_chips, find_chip
from pixelwire.interop.xlights.notes import FEW_NAMES, Notes
from pixelwire.interop.xlights.rig import Rig, RigStrip
from pixelwire.interop.xlights.segments import Segment, fit_to_ports, output_indices, port_segments
from pixelwire.interop.xlights.wiring import Port, Wiring
from pixelwire.patch.fields import MAX_PIXELS, MAX_TABLES, MAX_UNIVERSES
from pixelwire.text import first_few

_PLACEHOLDER = re.compile("(port |strip-)[0-9]+")  # Names that nobody chose.
_CHOSEN = "A port was chosen, in channel order, since xLights gives no separate one. Check the wiring of"


@dataclass
class Strip:
    number: int  # Of its port, counted through all the dongles from 1.
    comment: str
    chip: Chip
    segments: list[Segment]
    # Whose settings it keeps: the strip on its port, or else the one that had its props.
    origin: RigStrip | None
    replaces_origin: bool = False  # If not, it is new, and only copies those settings.
    name: str = ""
    has_segments: bool = True  # If not, the strip is its one prop.


class _Numbers:
    """Gives out the ports that xLights leaves to us."""

    def __init__(self, ports: list[Port], rig: Rig) -> None:
        self._rig = rig
        self._taken = {port.number for port in ports if port.number}
        self._last = max(self._taken, default=0)
        # A show with no ports at all starts at port 1, as others do. Otherwise no strip has to make way.
        self._barred = {number for number, strip in rig.strips.items() if self._taken or strip.matrix}

    def as_before(self, props: list[str]) -> int | None:
        """Whatever the rig has wired stays where it is."""
        if strip := self._rig.holder(props, but=self._taken):
            self._taken.add(strip.number)
        return strip.number if strip else None

    def next_free(self) -> int:
        self._last += 1
        while self._last in self._taken or self._last in self._barred:
            self._last += 1
        self._taken.add(self._last)
        return self._last


def lay_out(wiring: Wiring, rig: Rig, chip: str | None, notes: Notes) -> list[Strip]:
    """In port order. `chip` is for ports where xLights only says ws2811."""
    controller, strips = wiring.controller, []
    # Strings may share universes, and each walks through its own.
    strings = (string for port in wiring.ports for string in port.strings)
    if sum(len(output_indices(each.channels, controller)) - 1 for each in strings) > 2 * MAX_UNIVERSES:
        raise controller.past_limit(f"{MAX_UNIVERSES:,} universes")
    pixels = segments = 0
    for strip in _strips(wiring, rig, find_chip(chip) if chip else None, notes):
        strips.append(strip)
        controller.check_segments(segments := segments + len(strip.segments))
        if len(strips) > MAX_TABLES["strip"]:
            raise controller.past_limit(f"{MAX_TABLES['strip']} strips")
        if (pixels := pixels + sum(segment.pixels for segment in strip.segments)) > MAX_PIXELS:
            raise controller.past_limit(f"{MAX_PIXELS:,} pixels")
    if not strips:
        headline = f'controller "{controller.name}" has no pixels for a port, so there is nothing to import.'
        raise BadInput("\n".join([headline, *first_few(notes.lines(FEW_NAMES))]))
    strips.sort(key=lambda strip: strip.number)
    replaced = {strip.number for strip in strips}
    for strip in strips:
        if origin := strip.origin:
            strip.replaces_origin = origin.number == strip.number or origin.number not in replaced
            replaced.add(origin.number)
    return strips


def _strips(wiring: Wiring, rig: Rig, asked: Chip | None, notes: Notes) -> Iterator[Strip]:
    """What a port cannot hold goes on after the last."""
    controller, numbers = wiring.controller, _Numbers(wiring.ports, rig)
    ports = _numbered(wiring.ports, numbers, rig, notes)
    origins = {n: rig.strips.get(n) or rig.holder(s.name for s in port.strings) for n, port in ports.items()}
    present = {
        number: origin.plan.chip for number, origin in origins.items() if origin and not origin.is_example
    }
    strings = {number: port.strings for number, port in ports.items()}
    for number, chip in choose_chips(strings, asked, present, controller, notes).items():
        title = ports[number].title
        parts = fit_to_ports(port_segments(strings[number], chip, controller, notes), chip, controller)
        for index, segments in enumerate(parts):
            if index == 0:
                yield Strip(number, title, chip, segments, origins[number])
                continue
            spare = numbers.as_before([segment.name for segment in segments]) or numbers.next_free()
            origin = rig.strips.get(spare) or origins[number]
            yield Strip(spare, f"{title}, part {index + 1}", chip, segments, origin)
            notes.warn(
                f"Port {number} is too long for a dongle's port. Its part {index + 1} needs a data line "
                f"from port {spare}, and starts in",
                segments[0].name,
            )


def _numbered(ports: list[Port], numbers: _Numbers, rig: Rig, notes: Notes) -> dict[int, Port]:
    known = [port.number or numbers.as_before([string.name for string in port.strings]) for port in ports]
    numbered = {}
    for number, port in zip(known, ports, strict=True):
        names = [string.name for string in port.strings]
        if number is None:
            number = numbers.next_free()
            notes.add(_CHOSEN, *names)
        if (strip := rig.strips.get(number)) and strip.matrix:
            for name in names:
                notes.leave_out(name, "its port belongs to a matrix here", strip.matrix)
        else:
            numbered[number] = port
    return numbered


def name_strips(strips: list[Strip], taken: set[str]) -> None:
    """A strip with one model is named after it. Others keep their names. Those in `taken` are not free."""
    props = Counter(segment.name for strip in strips for segment in strip.segments)
    taken, unnamed = set(taken), []
    for strip in strips:
        before = strip.origin.plan.table if strip.origin and strip.replaces_origin else None
        if before and _PLACEHOLDER.fullmatch(before.name):
            before = None
        if before and before.segment:
            strip.name = before.name
            taken.add(strip.name)
        else:
            unnamed.append((strip, before))
    for strip, before in unnamed:
        model = strip.segments[0].name
        is_alone = len(strip.segments) == props[model] == 1 and model not in taken
        strip.has_segments = not is_alone or bool(strip.origin and strip.origin.plan.table.segment)
        if not strip.has_segments:
            strip.name = model
        elif before and before.name not in props:
            strip.name = before.name
        else:
            strip.name = f"port {strip.number}"
        while strip.name in taken:
            strip.name += f" ({strip.number})"
        taken.add(strip.name)
