"""Finds which strings hang on each pixel port of a controller, and with what settings."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pixelwire.interop.stretches import Stretches
from pixelwire.interop.xlights.document import decimal, flag, integer, text, to_integer
from pixelwire.interop.xlights.makes import as_played
from pixelwire.interop.xlights.models import Model
from pixelwire.interop.xlights.networks import Controller, Networks
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.protocols import is_foreign, is_panel, is_serial
from pixelwire.interop.xlights.wiring import NAME_LENGTH, Port, String
from pixelwire.patch.fields import MAX_TABLES

_RECEIVER_PORTS = 4
_MOST_RECEIVERS = 26  # On one port. They go by letters.


class _Socket(NamedTuple):
    port: int  # From 1.
    receiver: int  # Its smart receiver, from 1 for A, or 0.

    def __str__(self) -> str:
        return f"xLights port {self.port}" + f", receiver {chr(ord('A') + self.receiver - 1)}" * (
            self.receiver > 0
        )


def pixel_ports(models: list[Model], networks: Networks, controller: Controller, notes: Notes) -> list[Port]:
    """In xLights' order. Then come the models that have no port there, in the order of their channels."""
    plugged: defaultdict[_Socket | None, list[String]] = defaultdict(list)
    last = next(
        each for each in reversed(networks.controllers.values()) if each.outputs or each is controller
    )
    channels, count = controller.channels, 0
    for model in models:
        if reason := _stray(model, networks, controller, last):
            notes.leave_out(model.name, reason, model.detail)
        elif any(_overlap(string, channels) for string in model.strings):
            for socket, string in _strings(model, controller, notes):
                plugged[socket].append(string)
                controller.check_segments(count := count + 1)
    sockets = sorted(filter(None, plugged))
    taken = Stretches(string.channels for socket in sockets for string in plugged[socket])
    loose = _loose(plugged[None], taken, notes)
    taken = Stretches([*taken.joined, *(string.channels for string in loose)])
    ports: list[Port] = []
    for before, socket in zip([None, *sockets], sockets, strict=False):
        strings = as_played(_without_overlaps(plugged[socket], notes), taken, controller, notes)
        # A dongle cannot drive receivers, so only the first one on a port can have that port's number.
        ports.append(
            Port(None if before and before.port == socket.port else socket.port, str(socket), strings)
        )
    return ports + [Port(None, "No port in xLights", [string]) for string in loose]


def _loose(strings: list[String], taken: Stretches, notes: Notes) -> list[String]:
    """Of the strings without a port, those that need one. The others are second views of the same pixels."""
    for string in strings:
        if taken.within(string.channels):
            notes.leave_out(string.name, "it has no port, and its channels are those of a model that has")
    return _without_overlaps([string for string in strings if not taken.within(string.channels)], notes)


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
    if integer(connection, "Port") > MAX_TABLES["strip"]:
        return f"its port is past the limit of {MAX_TABLES['strip']:,}"
    if is_foreign(protocol):
        return f"a dongle cannot drive {protocol} pixels"
    return ""


def _strings(model: Model, controller: Controller, notes: Notes) -> Iterator[tuple[_Socket | None, String]]:
    connection = _connection(model)
    if reason := _obstacle(model, connection):
        notes.leave_out(model.name, reason)
        return
    whole = _settings(model, connection)
    has_port = integer(connection, "Port") > 0
    strings = _joined(model.strings, integer(connection, "ts"))
    if not has_port and model.node.whole_string:  # A port for each node would be far too many.
        strings = [model.channels]
    for index, channels in enumerate(strings):
        name = f"{whole.name} string {index + 1}" if len(strings) > 1 else whole.name
        if not channels:
            notes.leave_out(name, "it has no nodes")
        elif channels.start not in controller.channels:
            notes.leave_out(name, "it starts on another controller")
        else:
            if channels.stop > controller.channels.stop:
                notes.add("The controller has too few channels in xLights to reach the end of", name)
            socket = _socket(connection, 0 if model.one_port else index) if has_port else None
            yield socket, replace(whole, name=name, channels=channels)


def _settings(model: Model, connection: Element) -> String:
    def amount(*keys: str) -> int | None:
        value = to_integer(text(connection, *keys))
        return value and max(value, 0)

    return String(
        name=model.name[:NAME_LENGTH].strip(),
        channels=model.channels,
        node=model.node,
        protocol=text(connection, "Protocol") or "ws2811",
        colour_order=text(connection, "colorOrder").upper() or None,
        brightness=to_integer(text(connection, "Brightness", "brightness")),
        gamma=decimal(connection, "gamma") or None,
        group=amount("groupCount"),
        reverse=flag(connection, "Reverse", "reverse") if text(connection, "Reverse", "reverse") else None,
        zigzag=amount("ZigZag", "zigZag"),
        null_start=amount("nullNodes"),
        null_end=amount("endNullNodes"),
    )


def _joined(strings: list[range], tees: int) -> list[range]:
    """With smart Ts, that many strings hang on one port."""
    if tees < 2:
        return strings
    groups = (strings[first : first + tees] for first in range(0, len(strings), tees))
    return [range(group[0].start, group[0].start + sum(map(len, group))) for group in groups]


def _socket(connection: Element, string: int) -> _Socket:
    """Of a model's string, from 0."""
    port, receiver = integer(connection, "Port"), min(integer(connection, "SmartRemote"), _MOST_RECEIVERS)
    if receiver < 1:
        return _Socket(port + string, 0)
    cascade = min(max(integer(connection, "SRMaxCascade"), 1), _MOST_RECEIVERS - receiver + 1)
    if flag(connection, "SRCascadeOnPort"):
        return _Socket(port + string // cascade, receiver + string % cascade)
    # The strings fill one receiver, then the next of the cascade, and then go on to the next four ports.
    bank, place = divmod(port - 1, _RECEIVER_PORTS)
    filled, place = divmod(place + string, _RECEIVER_PORTS)
    return _Socket((bank + filled // cascade) * _RECEIVER_PORTS + place + 1, receiver + filled % cascade)


def _without_overlaps(strings: list[String], notes: Notes) -> list[String]:
    """As in xLights, the earlier one stays, or from the same start the longer."""
    kept: list[String] = []
    for string in sorted(strings, key=lambda each: (each.channels.start, -each.channels.stop)):
        if kept and string.channels.start < kept[-1].channels.stop:
            notes.leave_out(string.name, "it overlaps another model", kept[-1].name)
        else:
            kept.append(string)
    return kept
