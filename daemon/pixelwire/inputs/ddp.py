"""Parses DDP, and writes what a display or a sender says in it."""

import json
import struct
from typing import NamedTuple

from pixelwire import __version__
from pixelwire.inputs.batch import Header
from pixelwire.inputs.packets import Ignored, Malformed

HEADER = Header(sequence_at=1, size=10)
USUAL_DATA_BYTES = 1440

_HEADER = struct.Struct(">BBBBIH")  # Flags, sequence, type, id, offset, length.
_TIMECODE_BYTES = 4
_VERSION_MASK, _VERSION_1 = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_ID_DISPLAY, _ID_CONTROL, _ID_STATUS, _ID_ALL = 1, 246, 251, 255


class Write(NamedTuple):
    """Where a packet's bytes go. They are raw whatever the type byte says: senders disagree on it."""

    offset: int
    length: int
    data_at: int
    push: bool


class StatusQuery(NamedTuple):
    pass


def parse(packet: bytes) -> Write | StatusQuery | Ignored:
    if len(packet) < HEADER.size:
        raise Malformed("too short")
    flags, _, _, target, offset, length = _HEADER.unpack_from(packet)
    if flags & _VERSION_MASK != _VERSION_1:
        raise Malformed("bad version")
    if flags & (_REPLY | _QUERY) == _QUERY and target == _ID_STATUS:
        return StatusQuery()
    # That includes the config query: any reply to it makes xLights size the controller wrongly.
    if flags & (_REPLY | _QUERY | _STORAGE) or _ID_CONTROL <= target < _ID_ALL:
        return Ignored("other packet type")
    if target not in (_ID_DISPLAY, _ID_ALL):
        return Ignored("other id")
    data_at = HEADER.size + (_TIMECODE_BYTES if flags & _TIMECODE else 0)
    if data_at + length > len(packet):
        raise Malformed("bad length")
    return Write(offset, length, data_at, bool(flags & _PUSH))


def write(offset: int, sequence: int, data: bytes, push: bool) -> bytes:
    return _HEADER.pack(_VERSION_1 | _PUSH * push, sequence, 0, _ID_DISPLAY, offset, len(data)) + data


def status_reply(mac: bytes) -> bytes:
    status = {"man": "pixelwire", "mod": "pixelwire", "ver": __version__, "mac": mac.hex(":"), "push": True}
    body = json.dumps({"status": status}).encode()
    # xLights reads up to a NUL in a buffer that it reuses. The length leaves it out, for those who heed that.
    return _HEADER.pack(_VERSION_1 | _REPLY | _PUSH, 0, 0, _ID_STATUS, 0, len(body)) + body + b"\0"
