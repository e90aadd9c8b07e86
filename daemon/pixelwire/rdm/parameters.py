"""What a device answers to each parameter, and what it refuses."""

import struct
import zlib
from collections.abc import Callable, Container
from enum import IntEnum
from typing import NamedTuple

from pixelwire import __version__
from pixelwire.inputs.rdm import (
    ALL_SUB_DEVICES,
    GET,
    MAX_DATA_BYTES,
    MAX_TEXT_BYTES,
    ROOT_DEVICE,
    SET,
    Reason,
    Request,
)
from pixelwire.interop.fixtures import COLOUR_NAMES, MANUFACTURER
from pixelwire.patch.fields import SLOTS
from pixelwire.rdm.device import Device, Settings, ascii_text
from pixelwire.rdm.rig import Rig


class Pid(IntEnum):
    SUPPORTED_PARAMETERS = 0x0050
    DEVICE_INFO = 0x0060
    PRODUCT_DETAIL_ID_LIST = 0x0070
    DEVICE_MODEL_DESCRIPTION = 0x0080
    MANUFACTURER_LABEL = 0x0081
    DEVICE_LABEL = 0x0082
    SOFTWARE_VERSION_LABEL = 0x00C0
    DMX_PERSONALITY = 0x00E0
    DMX_PERSONALITY_DESCRIPTION = 0x00E1
    DMX_START_ADDRESS = 0x00F0
    SLOT_INFO = 0x0120
    SLOT_DESCRIPTION = 0x0121
    SENSOR_DEFINITION = 0x0200
    SENSOR_VALUE = 0x0201
    IDENTIFY_DEVICE = 0x1000


# Every device has these, so they are not listed as supported.
_REQUIRED = (
    Pid.SUPPORTED_PARAMETERS,
    Pid.DEVICE_INFO,
    Pid.SOFTWARE_VERSION_LABEL,
    Pid.DMX_START_ADDRESS,
    Pid.IDENTIFY_DEVICE,
)
_DEVICE_INFO = struct.Struct(">HHHIHBBHHB")
_PROTOCOL_VERSION, _FIXED_FIXTURE, _LED = 0x0100, 0x0101, 0x0004
_SLOT_INFO = struct.Struct(">HBH")  # Offset, type, and its meaning or the slot that it refines.
_PRIMARY, _FINE = 0, 1
_DIMMER, _UNDEFINED = 0x0001, 0xFFFF
_COLOUR_SLOTS = {"R": 0x0205, "G": 0x0206, "B": 0x0207, "W": 0x0212, "C": 0x0212}
_ALL_SENSORS = 0xFF
_HIGHEST_READING = 0x7FFF


class Asked(NamedTuple):
    rig: Rig
    device: Device
    data: bytes

    @property
    def number(self) -> int:
        return int.from_bytes(self.data)

    def number_within(self, first: int, last: int) -> int:
        if not first <= self.number <= last:
            raise _Refusal(Reason.OUT_OF_RANGE)
        return self.number


class _Refusal(Exception):
    def __init__(self, reason: Reason) -> None:
        self.reason = reason


def answer(rig: Rig, device: Device, request: Request) -> bytes | Reason:
    """The reply's data, or why there is none. Conformance tests expect the reasons in this order."""
    if request.sub_device != ROOT_DEVICE and (request.command, request.sub_device) != (SET, ALL_SUB_DEVICES):
        return Reason.NO_SUCH_SUB_DEVICE
    if request.pid not in _GETS:
        return Reason.UNKNOWN_PID
    action = (_GETS if request.command == GET else _SETS).get(request.pid)
    if action is None:
        return Reason.UNSUPPORTED_COMMAND
    if len(request.data) not in action.sizes:
        return Reason.FORMAT_ERROR
    try:
        return action.run(Asked(rig, device, request.data))
    except _Refusal as refusal:
        return refusal.reason


def _text(text: str) -> bytes:
    return ascii_text(text).encode()


def _model(device: Device) -> str:
    return f"{device.plan.pixels} px {device.plan.chip.name}"


def _device_info(asked: Asked) -> bytes:
    device, plan = asked.device, asked.device.plan
    # Consoles keep one profile for each model, so strips that differ in their channels must differ in this.
    layout = [(run.input_pixels, run.input_order, run.input_bits) for run in plan.laid_out]
    model = zlib.crc32(repr((_model(device), len(device.modes), layout)).encode()) % 0xFFFF + 1
    major, minor, patch = map(int, __version__.split(".")[:3])
    return _DEVICE_INFO.pack(
        _PROTOCOL_VERSION,
        model,
        _FIXED_FIXTURE,
        major << 16 | minor << 8 | patch,
        device.footprint,
        *_personality(asked),
        device.settings.channel,
        0,
        len(_sensors(device)),
    )


def _change(asked: Asked, settings: Settings, is_locked: bool = False) -> bytes:
    if not asked.device.fits(settings):
        raise _Refusal(Reason.OUT_OF_RANGE)
    if is_locked or not asked.rig.is_writable:
        raise _Refusal(Reason.WRITE_PROTECT)
    asked.rig.change(asked.device, settings)
    return b""


def _set_address(asked: Asked) -> bytes:
    settings = asked.device.settings._replace(channel=asked.number_within(1, SLOTS))
    return _change(asked, settings, is_locked=not asked.device.is_movable)


def _set_label(asked: Asked) -> bytes:
    label = asked.data.partition(b"\0")[0].decode("latin-1")  # A console may pad it.
    if not (label.isascii() and label.isprintable()):
        raise _Refusal(Reason.OUT_OF_RANGE)
    return _change(asked, asked.device.settings._replace(label=label))


def _personality(asked: Asked) -> bytes:
    modes = asked.device.modes
    return bytes([modes.index(asked.device.settings.mode) + 1, len(modes)])


def _in_personality(asked: Asked) -> Settings:
    modes = asked.device.modes
    return asked.device.settings._replace(mode=modes[asked.number_within(1, len(modes)) - 1])


def _describe_personality(asked: Asked) -> bytes:
    device = asked.device.changed(_in_personality(asked))
    runs = device.plan.inputs
    text = "Dimmer " * runs[0].has_dimmer + runs[0].input_order + " 16-bit" * (runs[0].input_bits == 16)
    if device.settings.mode == "pixels":
        text = f"{device.plan.pixels if device.in_matrix else sum(x.input_pixels for x in runs)} px {text}"
        if (universes := device.universes) > 1:
            text += f", {universes} universes"
    return struct.pack(">BH", asked.number, device.footprint) + _text(text)


def _slot(device: Device, offset: int) -> tuple[int, int, str]:
    """Its type, its meaning and its description."""
    within, pixels_before = offset, 0
    for run, span in device.stretches:
        if within < span.slots:
            break
        within, pixels_before = within - span.slots, pixels_before + run.input_pixels
    pixel, within = divmod(within, run.input_width)
    if run.has_dimmer and within == 0:
        return _PRIMARY, _DIMMER, "Dimmer"
    place, is_fine = divmod(within - run.has_dimmer, run.input_bits // 8)
    colour = run.input_order[place]
    text = COLOUR_NAMES[colour]
    if device.settings.mode == "pixels":
        text = f"Pixel {pixels_before + pixel + 1} {text}"
    if is_fine:
        return _FINE, offset - 1, f"{text} fine"
    return _PRIMARY, _COLOUR_SLOTS.get(colour, _UNDEFINED), text


def _slot_info(asked: Asked) -> bytes:
    """As many as one reply holds."""
    offsets = range(min(asked.device.footprint, MAX_DATA_BYTES // _SLOT_INFO.size))
    return b"".join(_SLOT_INFO.pack(offset, *_slot(asked.device, offset)[:2]) for offset in offsets)


def _describe_slot(asked: Asked) -> bytes:
    _, _, text = _slot(asked.device, asked.number_within(0, asked.device.footprint - 1))
    return asked.data + _text(text)


def _identify(asked: Asked) -> bytes:
    asked.rig.identify(asked.device, bool(asked.number_within(0, 1)))
    return b""


class _Sensor(NamedTuple):
    name: str
    kind: int
    unit: int
    prefix: int
    read: Callable[[Rig, Device], float]


_CURRENT = _Sensor("Estimated current", 2, 5, 2, lambda rig, x: rig.current_ma(x) / 10)  # In 0.01 A.
_FRAME_RATE = _Sensor("Frame rate", 3, 8, 0, lambda rig, x: rig.fps(x))  # In hertz.


def _sensors(device: Device) -> tuple[_Sensor, ...]:
    return (_FRAME_RATE,) if device.plan.worst_ma is None else (_CURRENT, _FRAME_RATE)


def _sensor(asked: Asked) -> _Sensor:
    sensors = _sensors(asked.device)
    return sensors[asked.number_within(0, len(sensors) - 1)]


def _define_sensor(asked: Asked) -> bytes:
    """Any reading is normal, and none is recorded."""
    sensor, limits = _sensor(asked), (0, _HIGHEST_READING)
    fields = struct.pack(">4B4hx", asked.number, sensor.kind, sensor.unit, sensor.prefix, *limits, *limits)
    return fields + _text(sensor.name)


def _read_sensor(asked: Asked) -> bytes:
    reading = round(_sensor(asked).read(asked.rig, asked.device))
    return struct.pack(">Bh6x", asked.number, min(reading, _HIGHEST_READING))


def _reset_sensor(asked: Asked) -> bytes:
    return asked.data + bytes(8) if asked.number == _ALL_SENSORS else _read_sensor(asked)


class _Action(NamedTuple):
    run: Callable[[Asked], bytes]
    sizes: Container[int] = (0,)  # Of the request's data.


_GETS: dict[int, _Action] = {
    Pid.SUPPORTED_PARAMETERS: _Action(
        lambda asked: b"".join(x.to_bytes(2) for x in Pid if x not in _REQUIRED)
    ),
    Pid.DEVICE_INFO: _Action(_device_info),
    Pid.PRODUCT_DETAIL_ID_LIST: _Action(lambda asked: _LED.to_bytes(2)),
    Pid.DEVICE_MODEL_DESCRIPTION: _Action(lambda asked: _text(_model(asked.device))),
    Pid.MANUFACTURER_LABEL: _Action(lambda asked: _text(MANUFACTURER)),
    Pid.DEVICE_LABEL: _Action(lambda asked: asked.device.settings.label.encode()),
    Pid.SOFTWARE_VERSION_LABEL: _Action(lambda asked: _text(__version__)),
    Pid.DMX_PERSONALITY: _Action(_personality),
    Pid.DMX_PERSONALITY_DESCRIPTION: _Action(_describe_personality, (1,)),
    Pid.DMX_START_ADDRESS: _Action(lambda asked: asked.device.settings.channel.to_bytes(2)),
    Pid.SLOT_INFO: _Action(_slot_info),
    Pid.SLOT_DESCRIPTION: _Action(_describe_slot, (2,)),
    Pid.SENSOR_DEFINITION: _Action(_define_sensor, (1,)),
    Pid.SENSOR_VALUE: _Action(_read_sensor, (1,)),
    Pid.IDENTIFY_DEVICE: _Action(lambda asked: bytes([asked.rig.is_identifying(asked.device)])),
}
_SETS: dict[int, _Action] = {
    Pid.DEVICE_LABEL: _Action(_set_label, range(MAX_TEXT_BYTES + 1)),
    Pid.DMX_PERSONALITY: _Action(lambda asked: _change(asked, _in_personality(asked)), (1,)),
    Pid.DMX_START_ADDRESS: _Action(_set_address, (2,)),
    Pid.SENSOR_VALUE: _Action(_reset_sensor, (1,)),
    Pid.IDENTIFY_DEVICE: _Action(_identify, (1,)),
}
