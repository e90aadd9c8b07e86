"""Parses what FPP and xLights send to UDP port 32320, and writes our ping."""

import socket
import struct
from typing import NamedTuple

from pixelwire.inputs.packets import Ignored, Malformed

PORT = 32320
GROUP = "239.70.80.80"
MAX_BYTES = 1500
START, STOP, SYNC, OPEN = range(4)
# No id is set aside for others. This one is unassigned, in the range that gets FPP Connect and MultiSync.
DEVICE_TYPE = 0x7F
API_LEVEL = (9, 0)  # xLights chooses its requests by these numbers. Our own version goes in the texts.

_MAGIC = b"FPPD"
_HEADER = struct.Struct("<4sBH")  # Magic, type, and the length of the rest.
_TYPE_SYNC, _TYPE_BLANK, _TYPE_PING = 1, 3, 4
_SYNC = struct.Struct("<BBIf")  # Action, kind of file, frame, seconds. The name follows.
_SEQUENCE = 0
_LONGEST_S = 2**24  # Half a year. A float32 has no fractions by then.
_PING_START = struct.Struct("xBB")  # Whether it asks, and the sender's type.
# Ping version, whether it asks, type, API level, mode, address; host name, version, hardware, ranges.
_PING = struct.Struct(">BBBHHB4s64sx40sx40sx120sx14x")
_PING_VERSION, _MODE_REMOTE, _XLIGHTS = 3, 8, 0xC0


class Discover(NamedTuple):
    """A ping that asks everyone to announce."""

    is_xlights: bool


class Cue(NamedTuple):
    """A player opens, starts or stops a sequence, or says where it is in it."""

    action: int
    name: str  # As it came: no path may be made of it unchecked.
    frame: int = 0
    seconds: float = 0.0


class Blank(NamedTuple):
    pass


def parse(packet: bytes) -> Discover | Cue | Blank | Ignored:
    if len(packet) < _HEADER.size or not packet.startswith(_MAGIC):
        raise Malformed("not FPP")
    _, kind, length = _HEADER.unpack_from(packet)
    if length != len(body := packet[_HEADER.size :]):
        raise Malformed("bad length")
    if kind == _TYPE_SYNC:
        return _cue(body)
    if kind == _TYPE_BLANK:
        return Blank()
    if kind != _TYPE_PING:
        return Ignored("other packet type")  # That includes commands, which we never run.
    if len(body) < _PING_START.size:
        raise Malformed("too short")
    asks, device_type = _PING_START.unpack_from(body)
    return Discover(device_type == _XLIGHTS) if asks == 1 else Ignored("announcement")


def _cue(body: bytes) -> Cue | Ignored:
    if len(body) <= _SYNC.size:
        raise Malformed("too short")
    action, kind, frame, seconds = _SYNC.unpack_from(body)
    if kind != _SEQUENCE or action > OPEN:
        return Ignored("other packet type")
    if not 0 <= seconds < _LONGEST_S:
        raise Malformed("bad time")
    return Cue(action, file_name(body[_SYNC.size :].partition(b"\0")[0]), frame, seconds)


def file_name(raw: bytes) -> str:
    """As FPP reads it."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def announcement(address: str, host_name: str, version: str, hardware: str, ranges: str) -> bytes:
    texts = (text.encode() for text in (host_name, version, hardware, ranges))
    body = _PING.pack(
        _PING_VERSION, 0, DEVICE_TYPE, *API_LEVEL, _MODE_REMOTE, socket.inet_aton(address), *texts
    )
    return _HEADER.pack(_MAGIC, _TYPE_PING, len(body)) + body
