"""Reads one controller of an xLights show. `writer` makes a configuration of it, and `update` updates one."""

from pixelwire.errors import BadInput
from pixelwire.interop.xlights.document import (
    EFFECTS_FILE,
    MAX_NETWORKS_BYTES,
    MAX_XML_BYTES,
    NETWORKS_FILE,
    Xml,
    clean,
)
from pixelwire.interop.xlights.models import read_models
from pixelwire.interop.xlights.networks import DDP, SACN, Controller, Networks
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.ports import pixel_ports
from pixelwire.interop.xlights.wiring import Wiring
from pixelwire.patch.fields import HIGHEST_UNIVERSE

__all__ = [
    "EFFECTS_FILE",
    "MAX_NETWORKS_BYTES",
    "MAX_XML_BYTES",
    "NETWORKS_FILE",
    "controllers",
    "read_show",
]


def controllers(networks: Xml) -> list[str]:
    """Their names, in the show's order."""
    return list(Networks(networks).controllers)


def read_show(networks: Xml, effects: Xml, controller: str | None, notes: Notes) -> Wiring:
    """A show with one controller needs no name."""
    show = Networks(networks)
    chosen = _choose(show, controller)
    ports = pixel_ports(read_models(effects, show), show, chosen, notes)
    if ports and not chosen.active:
        notes.add("The controller is inactive in xLights, which sends it nothing until that is changed")
    if ports and not chosen.has_universes and chosen.kind != DDP:
        notes.add(
            f"The controller's protocol in xLights is {chosen.kind}. "
            "Change it to DDP, without Keep Channel Numbers"
        )
    syncs = chosen.kind == SACN and 1 <= show.sync_universe <= HIGHEST_UNIVERSE
    return Wiring(chosen, ports, show.sync_universe if syncs else None)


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
