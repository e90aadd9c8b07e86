"""Takes an upload from xLights into a configuration, by way of the import's update.

An upload has two halves, the inputs and the outputs, which come in either order or alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from pixelwire.chips.chip import COLOURS
from pixelwire.interop.stretches import Stretches
from pixelwire.interop.xlights.bodies import INPUT_KINDS, Body, PixelPort, Universes, VirtualString
from pixelwire.interop.xlights.networks import ARTNET, DDP, MAX_CONTROLLER_SEGMENTS, SACN, Controller, Output
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.protocols import ANY_CHIP
from pixelwire.interop.xlights.rig import Rig, RigStrip, prop_names
from pixelwire.interop.xlights.shapes import NodeType
from pixelwire.interop.xlights.told import Told, prop_name, strings_of
from pixelwire.interop.xlights.update import Update, update
from pixelwire.interop.xlights.wiring import Port, String, Wiring
from pixelwire.interop.xlights.xcontroller import NAME
from pixelwire.text import named

_MAX_REMEMBERED = 2 * MAX_CONTROLLER_SEGMENTS
_SETTINGS = {
    "brightness": "brightness",
    "gamma": "gamma",
    "group_count": "group",
    "reverse": "reverse",
    "zig_zag": "zigzag",
    "null_nodes": "null_start",
    "end_nulls": "null_end",
}
_UNSET = VirtualString(start_channel=0, pixel_count=0)


class Outputs(Body):
    ports: list[PixelPort]
    has_full_control: bool


class Memory(Body):
    """What earlier uploads said, and the configuration does not."""

    inputs: list[Universes] | None = None
    waiting: Outputs | None = None  # For inputs that have their channels.
    # All that were uploaded, each with the colour order that xLights set.
    props: dict[str, str] = Field(default_factory=dict)


class Upload:
    """Each half changes `memory`, and gives an update, or None if there is nothing to do yet."""

    def __init__(self, text: str, path: Path, memory: Memory) -> None:
        self.memory, self.notes = memory, Notes()
        self.outside = ""  # The models that the waiting outputs have outside the universes.
        self._text, self._path, self._rig = text, path, Rig(text, path)
        self.patch = self._rig.patch
        self._told = {
            told.string.description: told
            for strip in self._rig.strips.values()
            for told in strings_of(strip.plan)
            if told.string.description
        }

    def take_inputs(self, inputs: list[Universes]) -> Update | None:
        self.memory.inputs = inputs
        controller = self._controller()
        table = {SACN: "sacn", ARTNET: "artnet", DDP: "ddp"}[controller.kind]
        if self.patch and not getattr(self.patch, table).enabled:
            self.notes.warn(f"It sends by a protocol that is off here. Set enabled = true in [{table}]")
        if self.memory.waiting:
            return self.take_outputs(self.memory.waiting)
        ports = [
            Port(strip.number, "", [_string(x.string, ANY_CHIP, x, False) for x in strings_of(strip.plan)])
            for strip in self._rig.strips.values()
            if self._follows_inputs(strip, controller)
        ]
        # The channels of the others have moved, and the outputs will say where to.
        ports = [port for port in ports if not _outside([port], controller)]
        return update(self._text, self._path, Wiring(controller, ports), self.notes) if ports else None

    def take_outputs(self, outputs: Outputs) -> Update | None:
        controller = replace(self._controller(), has_full_control=outputs.has_full_control)
        ports = [
            Port(port.port_number + 1, "", [*self._strings(port, outputs.has_full_control)])
            for port in outputs.ports
        ]
        if outside := _outside(ports, controller):
            self.memory.waiting, self.outside = outputs, named("model", outside)
            return None
        self.memory.waiting = None
        wiring = Wiring(controller, ports)
        updated = update(self._text, self._path, wiring, self.notes, gone=self.memory.props)
        self._remember(outputs)
        return updated

    def _controller(self) -> Controller:
        """Before any inputs have come, they are those of an import, or else DDP as Discover sets it up."""
        inputs = self.memory.inputs
        universes = _universes(inputs) if inputs is not None else _imported_universes(self._rig)
        outputs = sorted(universes, key=lambda output: output.channels.start)
        return Controller(NAME, NAME, outputs=outputs or [Output(DDP, "", 0, range(1, 2**33), True)])

    def _follows_inputs(self, strip: RigStrip, controller: Controller) -> bool:
        """Whether it is xLights', and may need another address."""
        plan, addresses = strip.plan, [run.address for run in strip.plan.runs]
        if strip.matrix or plan.mode_input or not all(prop_names(plan)):
            return False
        if self.memory.props and not strip.props <= self.memory.props.keys():
            return False
        if not controller.has_universes and all(x.ddp_offset == x.show_offset for x in addresses):
            return False
        is_placed = all(x.ddp_offset is not None or (x.show_channel and x.sizes) for x in addresses)
        return is_placed and not any("color_order" in told.inexact for told in strings_of(plan))

    def _strings(self, port: PixelPort, has_full_control: bool) -> Iterator[String]:
        """A colour order that xLights has set goes when it sets none. One that was set here stays."""
        names = [prop_name(sent.description) for sent in port.virtual_strings]
        before = self._rig.strips.get(port.port_number + 1) or self._rig.holder(names)
        set_here = {
            name: run.order != chip.order and self.memory.props.get(name) != present.color_order
            for present, run, chip, _ in (strings_of(before.plan) if before else ())
            if (name := prop_name(present.description))
        }
        any_set_here = any(set_here.values())  # Then a new model is most likely of the same pixels.
        for name, sent in zip(names, port.virtual_strings, strict=True):
            told = self._told.get(sent.description)
            string = _string(sent, port.protocol or ANY_CHIP, told, has_full_control)
            yield replace(string, resets_order=_is_plain(sent) and not set_here.get(name, any_set_here))

    def _remember(self, outputs: Outputs) -> None:
        props = self.memory.props
        for sent in (string for port in outputs.ports for string in port.virtual_strings):
            name, order = prop_name(sent.description), sent.color_order
            told = self._told.get(sent.description)
            is_ours = not outputs.has_full_control and told is not None and told.string.color_order == order
            props[name] = "" if _is_plain(sent) or (is_ours and props.get(name) != order) else order
        self.memory.props = dict([*props.items()][-_MAX_REMEMBERED:])


def _string(sent: VirtualString, protocol: str, told: Told | None, has_full_control: bool) -> String:
    """Without full control, xLights fills in what a model leaves open: as we told it, or a default."""
    filler, doubtful = (told.string, told.inexact) if told else (_UNSET, set(_SETTINGS))
    settings = {
        setting: getattr(sent, key)
        for key, setting in _SETTINGS.items()
        if has_full_control or key not in doubtful or getattr(sent, key) != getattr(filler, key)
    }
    node, order = _colours(sent, told, has_full_control)
    first, nodes = sent.start_channel + 1, -(-sent.pixel_count // (sent.group_count or 1))
    return String(
        name=prop_name(sent.description),
        channels=range(first, first + nodes * node.width),
        node=node,
        protocol=protocol,
        colour_order=order,
        **settings,
    )


def _is_plain(sent: VirtualString) -> bool:
    """xLights sends the same for a model with no colour order."""
    return "RGBWW".startswith(sent.color_order)


def _colours(sent: VirtualString, told: Told | None, has_full_control: bool) -> tuple[NodeType, str | None]:
    """An upload does not have the model's string type, so that stays as the rig has it."""
    order, natural = sent.color_order, COLOURS[: len(sent.color_order)]
    if order == "W":
        return NodeType(1, "", False), None
    own = told.run.input_order if told and "color_order" not in told.inexact else ""
    if len(own) == len(COLOURS) and order == "RGB":  # xLights sends that for five colours too.
        natural = COLOURS
    node = NodeType(len(natural), own if sorted(own) == sorted(natural) else natural, False)
    if told and node.order != natural:
        return node, told.string.color_order if _is_plain(sent) else order
    is_chips_own = told and told.string.color_order == order and told.run.order == told.chip.order
    return node, None if _is_plain(sent) or (is_chips_own and not has_full_control) else order


def _universes(inputs: list[Universes]) -> Iterator[Output]:
    for entry in inputs:
        for universe, start in enumerate(entry.channels[:: entry.channel_count], entry.id):
            channels = range(start, start + entry.channel_count)
            yield Output(INPUT_KINDS[entry.type], "", universe, channels, True)


def _imported_universes(rig: Rig) -> Iterator[Output]:
    """An import writes each run's show channel and the sizes of its universes."""
    found = {}
    for run in (run for strip in rig.strips.values() for run in strip.plan.laid_out):
        at, channel = run.address, run.address.show_channel
        if not (channel and at.sizes):
            continue
        for step, span in enumerate(at.spans(run.input_pixels, run.input_width)):
            start, size = channel - span.channel + 1, at.sizes[min(step, len(at.sizes) - 1)]
            found[span.universe] = Output(SACN, "", span.universe, range(start, start + size), True)
            channel += span.slots
    return iter(found.values())


def _outside(ports: list[Port], controller: Controller) -> list[str]:
    """The strings whose channels the controller is not sent. As in an import, one may pass its end."""
    sent, end = Stretches(output.channels for output in controller.outputs), controller.channels.stop
    return [
        string.name
        for port in ports
        for string in port.strings
        if sent.within(string.channels) != [range(string.channels.start, min(string.channels.stop, end))]
    ]
