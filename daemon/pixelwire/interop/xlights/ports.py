"""Finds which strings hang on each pixel port of a controller, and with what settings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from pixelwire.interop.stretches import Stretches
from pixelwire.interop.xlights.document import decimal, flag, integer, text, to_integer
from pixelwire.interop.xlights.models import Model
from pixelwire.interop.xlights.networks import Controller, Networks
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.protocols import is_foreign, is_panel, is_serial
from pixelwire.interop.xlights.shapes import NodeType

# Controllers that take each model from its own start channel. The others play a port's channels in one run.
_SKIP_GAPS = ("falcon", "fpp", "kulplights", "experience lights", "scott hanson", "wally's lights")
# Controllers on which a model that sets nothing new goes on with the settings of the one before.
_SHARE_SETTINGS = ("falcon", "wled")


@dataclass(frozen=True, kw_only=True)
class String:
    """Part of a model, on one port. None is a setting that the model leaves open."""

    name: str
    channels: range
    node: NodeType
    protocol: str
    colour_order: str | None = None
    brightness: int | None = None
    gamma: float | None = None
    group: int | None = None
    reverse: bool = False
    zigzag: int = 0
    null_start: int = 0
    null_end: int = 0


def pixel_ports(
    models: list[Model], networks: Networks, controller: Controller, notes: Notes
) -> dict[int, list[String]]:
    """In port order, each with its strings in order along the wire."""
    ports: defaultdict[int, list[String]] = defaultdict(list)
    last = next(
        each for each in reversed(networks.controllers.values()) if each.outputs or each is controller
    )
    channels, count = controller.channels, 0
    for model in models:
        if reason := _stray(model, networks, controller, last):
            notes.leave_out(model.name, reason)
        elif any(_overlap(string, channels) for string in model.strings):
            for port, string in _strings(model, controller, notes):
                ports[port].append(string)
                controller.check_segments(count := count + 1)
    taken = Stretches(string.channels for strings in ports.values() for string in strings)
    for port, strings in ports.items():
        strings = _without_overlaps(strings, notes)
        strings = _with_gaps(strings, taken, controller, notes)
        ports[port] = _share_settings(strings, notes) if controller.vendor in _SHARE_SETTINGS else strings
    return dict(sorted(ports.items()))


def _overlap(one: range, other: range) -> bool:
    return max(one.start, other.start) < min(one.stop, other.stop)


def _stray(model: Model, networks: Networks, controller: Controller, last: Controller) -> str:
    """What is wrong with a model that may be meant for this controller, but has no channels on it."""
    if model.controller in networks.controllers and model.controller != controller.name:
        return ""
    if model.problem or not model.channels:
        return model.problem or "it has no nodes"
    if model.channels.start >= last.channels.stop:
        return "its channels are past those of every controller"
    if model.controller == controller.name and not _overlap(model.channels, controller.channels):
        return "its channels are on another controller"
    return ""


def _connection(model: Model) -> Element:
    if (element := model.element.find("ControllerConnection")) is not None:
        return element
    # Older shows have an attribute, as in "ws2811:3:brightness=50".
    protocol, port, *settings = f"{text(model.element, 'ControllerConnection')}:".split(":")
    pairs = dict(setting.partition("=")[::2] for setting in settings)
    return Element("ControllerConnection", pairs | {"Protocol": protocol, "Port": port})


def _obstacle(model: Model, connection: Element) -> str:
    protocol = text(connection, "Protocol")
    if is_panel(protocol):
        return "it is a panel or a screen"
    if is_serial(protocol) or text(model.element, "DisplayAs").startswith("Dmx"):
        return "it is on a DMX or other serial port"
    if integer(connection, "Port") < 1:
        return "it has no port in xLights"
    if not protocol:
        return "its port has no protocol in xLights"
    if integer(connection, "SmartRemote") > 0 or integer(connection, "ts") > 1:
        return "it is behind a smart receiver"
    if is_foreign(protocol):
        return f"a dongle cannot drive {protocol} pixels"
    return ""


def _strings(model: Model, controller: Controller, notes: Notes) -> Iterator[tuple[int, String]]:
    connection = _connection(model)
    if reason := _obstacle(model, connection):
        notes.leave_out(model.name, reason)
        return
    first_port = integer(connection, "Port")
    whole = String(
        name=model.name,
        channels=model.channels,
        node=model.node,
        protocol=text(connection, "Protocol"),
        colour_order=text(connection, "colorOrder").upper() or None,
        brightness=to_integer(text(connection, "Brightness", "brightness")),
        gamma=decimal(connection, "gamma") or None,
        group=to_integer(text(connection, "groupCount")),
        reverse=flag(connection, "Reverse", "reverse"),
        zigzag=max(integer(connection, "ZigZag", "zigZag"), 0),
        null_start=max(integer(connection, "nullNodes"), 0),
        null_end=max(integer(connection, "endNullNodes"), 0),
    )
    for index, channels in enumerate(model.strings):
        name = f"{model.name} string {index + 1}" if len(model.strings) > 1 else model.name
        if not channels:
            notes.leave_out(name, "it has no nodes")
        elif channels.start not in controller.channels:
            notes.leave_out(name, "it starts on another controller")
        else:
            if channels.stop > controller.channels.stop:
                notes.add("The controller has too few channels in xLights to reach the end of", name)
            yield first_port + (0 if model.one_port else index), replace(whole, name=name, channels=channels)


def _without_overlaps(strings: list[String], notes: Notes) -> list[String]:
    """As in xLights, the earlier one stays, or from the same start the longer."""
    kept: list[String] = []
    for string in sorted(strings, key=lambda each: (each.channels.start, -each.channels.stop)):
        if kept and string.channels.start < kept[-1].channels.stop:
            notes.leave_out(string.name, f'it overlaps "{kept[-1].name}" on the same port')
        else:
            kept.append(string)
    return kept


def _with_gaps(strings: list[String], taken: Stretches, controller: Controller, notes: Notes) -> list[String]:
    filled = strings[:1]
    for string in strings[1:]:
        before = filled[-1]
        if gap := range(before.channels.stop, string.channels.start):
            if controller.vendor in _SKIP_GAPS or len(gap) % before.node.width or taken.within(gap):
                notes.add("No pixels are counted for the gap in the channels before", string.name)
            else:
                notes.add('A segment "gap" counts pixels for the unused channels before', string.name)
                plain = replace(before, reverse=False, zigzag=0, null_start=0, null_end=0)
                filled.append(replace(plain, name="gap", channels=gap))
        filled.append(string)
    return filled


def _share_settings(strings: list[String], notes: Notes) -> list[String]:
    shared = strings[:1]
    for string in strings[1:]:
        before = shared[-1]
        settings = {key: getattr(before, key) for key in ("colour_order", "brightness", "gamma", "group")}
        goes_on = (
            string.channels.start == before.channels.stop
            and not any(each.reverse or each.zigzag or each.null_end for each in (before, string))
            and not string.null_start
            and all(getattr(string, key) in (None, value) for key, value in settings.items())
        )
        shared.append(replace(string, **settings) if goes_on else string)
        if shared[-1] != string:
            notes.add(
                "As on this make of controller, the settings of the model before carry on to", string.name
            )
    return shared
