"""A GDTF 1.2 fixture type, with a DMX mode for each kind of fixture in the patch."""

import uuid
from collections.abc import Collection, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pixelwire.interop.fixtures import COLOUR_NAMES, DIMMER, GAIN, MANUFACTURER, PITCH_MM, Fixture
from pixelwire.interop.markup import add, archive, serialise

_PITCH_M = PITCH_MM / 1000
# Roughly one LED, for a visualiser. The standard's defaults are those of a 1 kW lamp.
_BEAM = {
    "LampType": "LED",
    "BeamType": "Glow",
    "PowerConsumption": 0.3,
    "LuminousFlux": 10,
    "BeamRadius": 0.003,
}
_FEATURES = {"Dimmer": "Dimmer", "Color": "RGB", "Control": "Control"}
_NAMESPACE = uuid.UUID("6f1d3c52-8a0e-4b57-9c1b-2e7a54d0b9f3")


class _Attribute(NamedTuple):
    name: str
    pretty: str
    group: str
    colour: str = ""  # CIE x, y and Y, from the standard's list of attributes.


_DIMMER = _Attribute("Dimmer", "Dim", "Dimmer")
_LEVELS = {
    "R": _Attribute("ColorAdd_R", "R", "Color", "0.64,0.33,21.3"),
    "G": _Attribute("ColorAdd_G", "G", "Color", "0.3,0.6,71.5"),
    "B": _Attribute("ColorAdd_B", "B", "Color", "0.15,0.06,7.2"),
    "W": _Attribute("ColorAdd_W", "White", "Color", "0.313,0.329,100.0"),
    "C": _Attribute("ColorAdd_CW", "CW", "Color", "0.306,0.329,97.9"),
}
_GAINS = {c: _Attribute(f"Gain{c}", f"{COLOUR_NAMES[c]} gain", "Control") for c in _LEVELS}


def _identity(models: Collection[str]) -> uuid.UUID:
    """Consoles keep one type for each id and name, so other modes must bring others."""
    return uuid.uuid5(_NAMESPACE, "\n".join(models))


def type_name(models: Collection[str]) -> str:
    return f"Pixels {next(iter(models)) if len(models) == 1 else _identity(models).hex[:6]}"


def fixture_type(fixtures: Sequence[Fixture]) -> bytes:
    """The .gdtf archive. A fixture's mode is named as its model."""
    models = dict(sorted({fixture.model: fixture for fixture in fixtures}.items()))
    identity, name = _identity(models), type_name(models)
    root = Element("GDTF", DataVersion="1.2")
    kind = add(root, "FixtureType", Name=name, ShortName="Pixels", LongName=name, Manufacturer=MANUFACTURER)
    kind.attrib |= {"Description": "LED strips on a pixelwire bridge", "FixtureTypeID": str(identity).upper()}
    _define_attributes(add(kind, "AttributeDefinitions"))
    add(kind, "Wheels")
    add(kind, "PhysicalDescriptions")
    size = dict.fromkeys(("Length", "Width", "Height"), _PITCH_M / 2)
    add(add(kind, "Models"), "Model", Name="Pixel", PrimitiveType="Cube", **size)
    geometries, modes = add(kind, "Geometries"), add(kind, "DMXModes")
    for fixture in models.values():
        _add_mode(geometries, modes, fixture)
    return archive({"description.xml": serialise(root)})


def _define_attributes(definitions: Element) -> None:
    add(add(definitions, "ActivationGroups"), "ActivationGroup", Name="ColorRGB")
    groups, attributes = add(definitions, "FeatureGroups"), add(definitions, "Attributes")
    for group, feature in _FEATURES.items():
        add(add(groups, "FeatureGroup", Name=group, Pretty=group), "Feature", Name=feature)
    for name, pretty, group, colour in (_DIMMER, *_LEVELS.values(), *_GAINS.values()):
        element = add(
            attributes, "Attribute", Name=name, Pretty=pretty, Feature=f"{group}.{_FEATURES[group]}"
        )
        if colour:
            element.attrib |= {
                "ActivationGroup": "ColorRGB",
                "PhysicalUnit": "ColorComponent",
                "Color": colour,
            }


def _add_mode(geometries: Element, modes: Element, fixture: Fixture) -> None:
    body = add(geometries, "Geometry", Name=fixture.model, Position=_position(0))
    mode = add(modes, "DMXMode", Name=fixture.model, Geometry=fixture.model)
    channels, relations = add(mode, "DMXChannels"), add(mode, "Relations")
    own_dimmer = []  # A lone pixel's. With a virtual one as well, there would be two to raise.
    for place, channel in enumerate(fixture.channels):
        if channel.role == DIMMER and len(fixture.heads) == 1:
            own_dimmer = [place]
        elif channel.role == DIMMER:
            _add_channel(channels, fixture.model, _DIMMER, [place], default=0)
        elif channel.role == GAIN:
            _add_channel(channels, fixture.model, _GAINS[channel.colour], [place], default=255)
    for index, head in enumerate(fixture.heads):
        pixel = f"{fixture.model} Pixel {index + 1}"
        add(body, "Beam", Name=pixel, Model="Pixel", Position=_position(index), **_BEAM)
        # Without a slot it is virtual, and the console multiplies it into the colours.
        _add_channel(channels, pixel, _DIMMER, own_dimmer, default=0, master="Grand")
        for colour, attribute in _LEVELS.items():
            places = [place for place in head if fixture.channels[place].colour == colour]
            if places and not fixture.channels[places[0]].fine:
                _add_channel(channels, pixel, attribute, places, default=255)
                name, master, follower = f"{pixel} {colour}", f"{pixel}_Dimmer", _function(pixel, attribute)
                if not own_dimmer:
                    add(relations, "Relation", Name=name, Master=master, Follower=follower, Type="Multiply")


def _position(pixel: int) -> str:
    return f"{{1,0,0,{pixel * _PITCH_M:.3f}}}{{0,1,0,0}}{{0,0,1,0}}{{0,0,0,1}}"


def _function(geometry: str, attribute: _Attribute) -> str:
    return f"{geometry}_{attribute.name}.{attribute.name}.{attribute.name} 1"


def _add_channel(
    channels: Element,
    geometry: str,
    attribute: _Attribute,
    places: list[int],
    default: int,
    master: str = "None",
) -> None:
    offsets = ",".join(str(place + 1) for place in places) or "None"
    channel = add(channels, "DMXChannel", DMXBreak=1, Offset=offsets, Geometry=geometry, Highlight="255/1")
    channel.set("InitialFunction", _function(geometry, attribute))
    logical = add(channel, "LogicalChannel", Attribute=attribute.name, Master=master)
    function = add(logical, "ChannelFunction", Name=f"{attribute.name} 1", Attribute=attribute.name)
    function.attrib |= {"DMXFrom": "0/1", "Default": f"{default}/1", "PhysicalFrom": "0", "PhysicalTo": "1"}
