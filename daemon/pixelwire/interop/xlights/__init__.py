"""Turns one controller of an xLights show into a configuration."""

from typing import NamedTuple

from pixelwire.chips.chip import Chip
from pixelwire.config.load import parse
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.colour import choose_chips, find_chip
from pixelwire.interop.xlights.document import (
    EFFECTS_FILE,
    MAX_NETWORKS_BYTES,
    MAX_XML_BYTES,
    NETWORKS_FILE,
    Xml,
    clean,
)
from pixelwire.interop.xlights.models import read_models
from pixelwire.interop.xlights.networks import DDP, Controller, Networks
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.ports import String, pixel_ports
from pixelwire.interop.xlights.segments import fit_to_ports, output_indices, port_segments
from pixelwire.interop.xlights.writer import Strip, write
from pixelwire.patch.fields import MAX_PIXELS, MAX_TABLES, MAX_UNIVERSES
from pixelwire.text import first_few

__all__ = [
    "EFFECTS_FILE",
    "MAX_NETWORKS_BYTES",
    "MAX_XML_BYTES",
    "NETWORKS_FILE",
    "Imported",
    "controllers",
    "convert",
]


class Imported(NamedTuple):
    text: str  # A valid configuration.
    notes: list[str]  # Printable lines: what was left out, and what to check.


def controllers(networks: Xml) -> list[str]:
    """Their names, in the show's order."""
    return list(Networks(networks).controllers)


def convert(networks: Xml, effects: Xml, controller: str | None, chip: str | None) -> Imported:
    """A show with one controller needs no name. `chip` is for ports where xLights only says ws2811."""
    asked = find_chip(chip) if chip else None
    show, notes = Networks(networks), Notes()
    chosen = _choose(show, controller)
    strips = _strips(pixel_ports(read_models(effects, show), show, chosen, notes), chosen, asked, notes)
    if not strips:
        headline = (
            f'controller "{chosen.name}" has no model on a pixel port, so there is nothing to import. '
            "In xLights, give each model a port and a pixel protocol under Controller Connection."
        )
        raise BadInput("\n".join([headline, *first_few(notes.lines())]))
    if not chosen.active:
        notes.add("The controller is inactive in xLights, which sends it nothing until that is changed")
    if not chosen.has_universes and chosen.kind != DDP:
        notes.add(
            f"The controller's protocol in xLights is {chosen.kind}. "
            "Change it to DDP, without Keep Channel Numbers"
        )
    text = write(chosen, strips, show.sync_universe, notes.lines())
    try:
        parse(text)
    except BadInput as error:
        raise BadInput(f'controller "{chosen.name}" does not fit a configuration:\n{error}') from None
    return Imported(text, notes.lines())


def _choose(show: Networks, name: str | None) -> Controller:
    if name:
        name = clean(name)
        alike = [each for each in show.controllers if each.casefold() == name.casefold()]
        matches = [name] if name in show.controllers else alike
    else:
        matches = list(show.controllers)
    if len(matches) == 1:
        return show.controllers[matches[0]]
    problem = f'the show has no controller "{name}"' if name else "the show has several controllers"
    raise BadInput("\n  ".join([f"{problem}. Choose one with --controller:", *show.controllers]))


def _strips(
    ports: dict[int, list[String]], controller: Controller, asked: Chip | None, notes: Notes
) -> list[Strip]:
    """Ports keep their numbers. What one cannot hold goes on after the last."""
    strips: list[Strip] = []
    spare = max(ports, default=0)
    pixels = count = 0
    # Strings may share universes, and each walks through its own.
    crossed = sum(
        len(output_indices(each.channels, controller)) - 1 for port in ports.values() for each in port
    )
    if crossed > 2 * MAX_UNIVERSES:
        raise controller.past_limit(f"{MAX_UNIVERSES:,} universes")
    for port, chip in choose_chips(ports, asked, notes).items():
        parts = fit_to_ports(port_segments(ports[port], chip, controller, notes), chip, controller)
        for index, segments in enumerate(parts):
            if index == 0:
                strips.append(Strip(port, f"xLights port {port}", chip, segments))
            else:
                spare += 1
                strips.append(Strip(spare, f"xLights port {port}, part {index + 1}", chip, segments))
                notes.add(
                    f"Port {port} is too long for a dongle's port. Its part {index + 1} needs a data line "
                    f"from port {spare}, and starts in",
                    segments[0].name,
                )
            controller.check_segments(count := count + len(segments))
            if len(strips) > MAX_TABLES["strip"]:
                raise controller.past_limit(f"{MAX_TABLES['strip']} strips")
            if (pixels := pixels + sum(segment.pixels for segment in segments)) > MAX_PIXELS:
                raise controller.past_limit(f"{MAX_PIXELS:,} pixels")
    return sorted(strips, key=lambda strip: strip.number)
