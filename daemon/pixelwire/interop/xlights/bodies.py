"""The JSON that xLights uploads to an FPP controller: its inputs, and the strings on its ports."""

import json
from itertools import pairwise
from typing import Annotated, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
)
from pydantic.alias_generators import to_camel

from pixelwire.chips.chip import COLOURS
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.document import clean
from pixelwire.interop.xlights.networks import ARTNET, MAX_CONTROLLER_SEGMENTS, SACN
from pixelwire.interop.xlights.protocols import is_foreign, is_panel, is_serial
from pixelwire.patch.fields import HIGHEST_UNIVERSE, MAX_PIXELS, MAX_TABLES, MAX_UNIVERSES, SLOTS
from pixelwire.patch.strips import Nulls

MAX_DEPTH = 16
INPUT_KINDS = {0: SACN, 1: SACN, 2: ARTNET, 3: ARTNET, 9: ARTNET}
_MAX_SECTIONS = 16
_MAX_PORTS = MAX_TABLES["strip"]

T = TypeVar("T", bound="Body")


def is_colour_order(order: str) -> bool:
    colours = order.replace("WW", "WC")
    return colours == "W" or sorted(colours) == sorted(COLOURS[: max(len(colours), 3)])


def _colour_order(text: str) -> str:
    if not is_colour_order(order := clean(text).upper()):
        raise ValueError(f'"{order[:20]}" is not a colour order')
    return order


def _input_type(number: int) -> int:
    if number not in INPUT_KINDS:
        raise ValueError("the protocol must be DDP, E1.31 or Art-Net")
    return number


Text = Annotated[str, AfterValidator(clean)]
# xLights writes it as text, with the decimal sign of the user's language.
Gamma = Annotated[
    float,
    Field(ge=0),
    BeforeValidator(lambda value: value.replace(",", ".") if isinstance(value, str) else value),
    PlainSerializer(str),
]


class Body(BaseModel):
    """Keys that mean nothing here are ignored."""

    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, allow_inf_nan=False)


class Universes(Body):
    """Of one size, and end to end."""

    active: bool = True
    type: Annotated[int, AfterValidator(_input_type)]
    id: Annotated[int, Field(ge=0, le=HIGHEST_UNIVERSE)]
    universe_count: Annotated[int, Field(ge=1, le=MAX_UNIVERSES)] = 1
    channel_count: Annotated[int, Field(ge=1, le=SLOTS)]
    start_channel: Annotated[int, Field(ge=1, lt=2**32)]  # From 1.

    @property
    def channels(self) -> range:
        return range(self.start_channel, self.start_channel + self.universe_count * self.channel_count)


class VirtualString(Body):
    """The defaults are what xLights sends for a setting that the model leaves open."""

    description: Text = ""
    start_channel: Annotated[int, Field(ge=0, lt=2**32)]  # From 0.
    pixel_count: Annotated[int, Field(ge=0, le=MAX_PIXELS)]  # LEDs, so already multiplied by the group.
    group_count: Nulls = 0
    zig_zag: Nulls = 0
    reverse: Annotated[int, Field(ge=0, le=1)] = 0
    null_nodes: Nulls = 0
    end_nulls: Nulls = 0
    color_order: Annotated[str, AfterValidator(_colour_order)] = "RGB"
    brightness: Annotated[int, Field(ge=0, le=1000)] = 100
    gamma: Gamma = 1.0


class PixelPort(Body):
    port_number: Annotated[int, Field(ge=0, lt=_MAX_PORTS)]
    protocol: Text = ""
    differential_type: int = 0
    virtual_strings: Annotated[list[VirtualString], Field(max_length=MAX_CONTROLLER_SEGMENTS)] = []


class _Port(PixelPort):
    model_config = ConfigDict(extra="allow")  # Those of smart receivers must be seen.


class _InputSection(Body):
    universes: Annotated[list[Universes], Field(max_length=MAX_UNIVERSES)] | None


class _Inputs(Body):
    channel_inputs: Annotated[list[_InputSection], Field(min_length=1, max_length=_MAX_SECTIONS)]


class _OutputSection(Body):
    enabled: bool = True
    outputs: Annotated[list[_Port], Field(max_length=_MAX_PORTS)]


class _Outputs(Body):
    channel_outputs: Annotated[list[_OutputSection], Field(max_length=_MAX_SECTIONS)]


def read_inputs(data: bytes) -> list[Universes]:
    """By channel. None at all means DDP."""
    sections = _read(data, _Inputs).channel_inputs
    active = (each for section in sections for each in section.universes or () if each.active)
    entries = sorted(active, key=lambda each: each.start_channel)
    if sum(each.universe_count for each in entries) > MAX_UNIVERSES:
        raise BadInput(f"it has more than the limit of {MAX_UNIVERSES:,} universes.")
    for before, entry in pairwise(entries):
        if entry.start_channel < before.channels.stop:
            raise BadInput(f"two of its universes have channel {entry.start_channel:,} of the show.")
    return entries


def read_outputs(data: bytes) -> list[PixelPort]:
    """The ports that have pixels, in order."""
    ports: dict[int, PixelPort] = {}
    sections = (each for each in _read(data, _Outputs).channel_outputs if each.enabled)
    for port in (port for section in sections for port in section.outputs):
        strings = [each for each in port.virtual_strings if each.pixel_count]
        if fault := _fault(port, strings, is_taken=port.port_number in ports):
            raise BadInput(f"port {port.port_number + 1} {fault}")
        if strings:
            ports[port.port_number] = PixelPort(
                port_number=port.port_number, protocol=port.protocol, virtual_strings=strings
            )
    if not ports:
        raise BadInput("no port has pixels. Give a model a port in xLights, under Visualise.")
    if sum(len(port.virtual_strings) for port in ports.values()) > MAX_CONTROLLER_SEGMENTS:
        raise BadInput(f"it has more than the limit of {MAX_CONTROLLER_SEGMENTS:,} strings.")
    return [ports[number] for number in sorted(ports)]


def _fault(port: _Port, strings: list[VirtualString], is_taken: bool) -> str:
    others = (port.model_extra or {}).items()
    if port.differential_type or any(key.startswith("virtualStrings") and value for key, value in others):
        return (
            "has a smart receiver, which a dongle cannot drive. Give each of its strings a port of its own."
        )
    if strings and is_taken:
        return "is listed twice."
    if strings and any(test(port.protocol) for test in (is_foreign, is_panel, is_serial)):
        return f"has the protocol {port.protocol}, which a dongle cannot drive."
    for string in strings:
        if string.pixel_count % (string.group_count or 1):
            return f'has "{string.description}", whose pixels do not fill its groups.'
    return ""


def _read(data: bytes, model: type[T]) -> T:
    too_deep = BadInput(f"it is nested deeper than the limit of {MAX_DEPTH}.")
    try:
        raw = json.loads(data)
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise BadInput("it is not valid JSON.") from None
    level = [raw]
    for _ in range(MAX_DEPTH):
        nested = (x.values() if isinstance(x, dict) else x for x in level if isinstance(x, dict | list))
        level = [each for values in nested for each in values]
    if level:
        raise too_deep
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the whole"
        raise BadInput(clean(f"{where}: {first['msg'].removeprefix('Value error, ')}.")) from None
