"""Fixture definitions and a patched workspace for QLC+."""

import ipaddress
from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from pixelwire.errors import BadInput
from pixelwire.inputs.packets import ARTNET, HIGHEST_PORT_ADDRESS, SACN
from pixelwire.interop.fixtures import (
    COLOUR_NAMES,
    DIMMER,
    GAIN,
    MANUFACTURER,
    PITCH_MM,
    Channel,
    Fixture,
    Unit,
)
from pixelwire.interop.markup import add, add_each, serialise
from pixelwire.patch.network import Artnet
from pixelwire.patch.patch import Patch

LOOPBACK = "127.0.0.1"
_MODE = "Pixels"
_PRESETS = {"R": "Red", "G": "Green", "B": "Blue", "W": "White", "C": "White"}


def _document(kind: str) -> Element:
    root = Element(kind, xmlns=f"http://www.qlcplus.org/{kind}")
    add_each(add(root, "Creator"), Name="Q Light Controller Plus", Version="4.12.6", Author=MANUFACTURER)
    return root


def definitions(fixtures: Sequence[Fixture]) -> dict[str, bytes]:
    """By the file names under which QLC+ finds them beside a workspace."""
    models = {fixture.model: fixture for fixture in fixtures}
    return {f"{MANUFACTURER}-{m.replace(' ', '-')}.qxf": _definition(each) for m, each in models.items()}


def _definition(fixture: Fixture) -> bytes:
    root, heads = _document("FixtureDefinition"), fixture.heads
    add_each(
        root, Manufacturer=MANUFACTURER, Model=fixture.model, Type="LED Bar (Pixels)" if heads else "Dimmer"
    )
    names = [_define_channel(root, channel, place) for place, channel in enumerate(fixture.channels)]
    mode = add(root, "Mode", Name=_MODE)
    for place, name in enumerate(names):
        add(mode, "Channel", name, Number=place)
    for places in heads:
        head = add(mode, "Head")
        for place in places:
            add(head, "Channel", place)
    physical, columns = add(root, "Physical"), max(len(heads), 1)
    add(physical, "Bulb", Type="LED", Lumens=0, ColourTemperature=0)
    add(physical, "Dimensions", Weight=0, Width=columns * PITCH_MM, Height=PITCH_MM, Depth=PITCH_MM)
    add(physical, "Layout", Width=columns, Height=1)
    return serialise(root, doctype=True)


def _define_channel(root: Element, channel: Channel, place: int) -> str:
    """Returns its name."""
    if channel.role == DIMMER:
        element = add(root, "Channel", Name=f"Dimmer ({place + 1})", Preset="IntensityMasterDimmer")
    elif channel.role == GAIN:
        # Not an intensity, or the grand master would dim twice.
        element = add(root, "Channel", Name=f"{COLOUR_NAMES[channel.colour]} gain ({place + 1})", Default=255)
        add(element, "Group", "Maintenance", Byte=0)
        add(element, "Capability", "Current, lowest to highest", Min=0, Max=255)
    elif channel.colour in _PRESETS:
        fine = "Fine" * channel.fine
        name = f"{COLOUR_NAMES[channel.colour]} {channel.pixel + 1} {fine}".strip()
        element = add(root, "Channel", Name=name, Preset=f"Intensity{_PRESETS[channel.colour]}{fine}")
    else:
        element = add(root, "Channel", Name=f"Unused ({place + 1})", Preset="NoFunction")
    return element.attrib["Name"]


def bridge_address(patch: Patch, otherwise: str = LOOPBACK) -> str:
    """The first IPv4 address that the bridge is bound to."""
    for bind in patch.sacn.bind if patch.sacn.enabled else patch.artnet.bind:
        if bind[0].isdigit() and ":" not in bind and bind != "0.0.0.0":
            return bind
    return otherwise


def workspace(patch: Patch, fixtures: Sequence[Fixture], host: str) -> tuple[bytes, list[str]]:
    """And notes on universes that QLC+ cannot send."""
    try:
        bridge = ipaddress.IPv4Address(LOOPBACK if host == "localhost" else host)
    except ValueError:
        raise BadInput(
            f'QLC+ needs the bridge\'s IPv4 address, not "{host[:100]}". Give another host.'
        ) from None
    root, notes = _document("Workspace"), []
    engine = add(root, "Engine")
    outputs, ids, protocols = add(engine, "InputOutputMap"), dict[int, int](), _protocols(patch)
    for universe in dict.fromkeys(fixture.universe for fixture in fixtures):
        ids[universe] = len(ids)
        element = add(outputs, "Universe", Name=f"Universe {universe}", ID=ids[universe])
        if not _add_output(element, patch, universe, protocols[universe], bridge):
            notes.append(
                f"universe {universe} has no output: the bridge takes it by nothing that QLC+ sends."
            )
    for number, fixture in enumerate(fixtures):
        element = add(engine, "Fixture")
        add_each(
            element, Manufacturer=MANUFACTURER, Model=fixture.model, Mode=_MODE, ID=number, Name=fixture.name
        )
        add_each(
            element,
            Universe=ids[fixture.universe],
            Address=fixture.address - 1,
            Channels=len(fixture.channels),
        )
    _add_groups(engine, fixtures)
    return serialise(root, doctype=True), notes


def _protocols(patch: Patch) -> dict[int, set[str]]:
    """Those that all the strips on each universe take."""
    enabled = {name for name, table in ((SACN, patch.sacn), (ARTNET, patch.artnet)) if table.enabled}
    protocols: defaultdict[int, set[str]] = defaultdict(enabled.copy)
    for strip in patch.strips:
        if taken := set(filter(strip.accept.allows, enabled)):
            for universe in {span.universe for run in strip.inputs for span in run.spans()}:
                protocols[universe] &= taken
    return protocols


def _add_output(
    element: Element, patch: Patch, universe: int, protocols: set[str], bridge: ipaddress.IPv4Address
) -> bool:
    # QLC+ sends from a "line": one of its computer's addresses, by name or else by place in their order as
    # text. The name is unknown here, but it will be on the bridge's network, and so sort as that does.
    line: dict[str, object] = {"Line": int(str(bridge) > LOOPBACK)}
    if bridge.is_loopback:
        line = {"Name": LOOPBACK, "UID": LOOPBACK, "Line": 0}
    port_address = universe - patch.artnet.universe_offset
    if SACN in protocols and universe:
        output = add(element, "Output", Plugin="E1.31", **line)
        add(
            output,
            "PluginParameters",
            multicast=0,
            ucastIP=bridge,
            ucastPort=patch.sacn.port,
            universe=universe,
        )
    elif (
        ARTNET in protocols
        and 0 <= port_address <= HIGHEST_PORT_ADDRESS
        and patch.artnet.port == Artnet().port
    ):
        output = add(element, "Output", Plugin="ArtNet", **line)
        add(output, "PluginParameters", outputIP=bridge, outputUni=port_address, transmitMode="Full")
    return len(element) > 0


def _add_groups(engine: Element, fixtures: Sequence[Fixture]) -> None:
    """Each joins a unit's pixels across universes, for RGB matrix effects."""
    members: defaultdict[Unit, dict[int, tuple[int, int]]] = defaultdict(dict)
    for number, fixture in enumerate(fixtures):
        for head in range(len(fixture.heads)):
            members[fixture.unit].setdefault(fixture.first_pixel + head, (number, head))
    for group_id, (unit, pixels) in enumerate(members.items()):
        group, columns = add(engine, "FixtureGroup", ID=group_id), unit.columns or max(pixels) + 1
        add(group, "Name", unit.name)
        add(group, "Size", X=columns, Y=max(pixels) // columns + 1)
        for pixel, (number, head) in pixels.items():
            add(group, "Head", head, X=pixel % columns, Y=pixel // columns, Fixture=number)
