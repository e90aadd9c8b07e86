"""Version 1 of the dongle protocol (docs/dongle-protocol.md), for both of its ends."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from pixelwire.chips.chip import Timing, WireBytes

VERSION = 1
MAGIC = b"PW"
PORTS = 8
MAX_PORT_BYTES = 6200
SILENCE_S = 0.05  # After this, a dongle drops a partial message.
FAILSAFE_EXTENSION = "failsafe"
DAMAGED_BOARD = "damaged"  # In INFO, if the firmware cannot read which pins are its ports.
REPEAT_S = 0.1  # Between the frames that a dongle's failsafe sends.

_FIELDS = struct.Struct("<2sBBH")  # Magic, type, sequence, length.
_HEADER = struct.Struct("<2sBBHH")  # The same, and their check.
_CRC = struct.Struct("<I")
_SIZES = [struct.Struct(f"<BB{ports}H") for ports in range(256)]  # Flags, the count of ports, their sizes.
_TIMING = struct.Struct("<5H")
_FAILSAFE_TIME = struct.Struct("<H")
_FAILSAFE_TICKS_PER_S = 100
_FAILSAFE_PORT = struct.Struct("<3H")  # Flags, head, tail.
_DARKEN, _REPEAT = 1, 2


class Type(IntEnum):
    HELLO = 0x01
    CONFIGURE = 0x02
    FRAME = 0x03
    FAILSAFE = 0x11
    ACK = 0x80
    INFO = 0x81


class Status(IntEnum):
    DONE = 0
    BAD_CRC = 1
    BAD_LENGTH = 2
    NOT_CONFIGURED = 3
    UNKNOWN_TYPE = 4
    TIMING_IMPOSSIBLE = 5


class Message(NamedTuple):
    type: int
    sequence: int
    payload: bytes
    fault: Status | None = None


class PortFailsafe(NamedTuple):
    darken: bool = False
    repeat: bool = False
    head: int = 0  # Bytes before the pixels.
    tail: int = 0

    def darkened(self, wire: bytes) -> bytes:
        zeros = max(len(wire) - self.head - self.tail, 0)
        return wire[: self.head] + bytes(zeros) + wire[self.head + zeros :]


class Failsafe(NamedTuple):
    """What a dongle does when frames stop."""

    after_s: float
    ports: Sequence[PortFailsafe]


def encode(kind: int, sequence: int, payload: bytes = b"") -> bytes:
    check = zlib.crc32(_FIELDS.pack(MAGIC, kind, sequence, len(payload))) & 0xFFFF
    header = _HEADER.pack(MAGIC, kind, sequence, len(payload), check)
    return b"".join((header, payload, _CRC.pack(zlib.crc32(payload))))


def pack_timings(timings: Sequence[Timing]) -> bytes:
    return b"".join(_TIMING.pack(*timing) for timing in timings)


def unpack_timings(payload: bytes) -> list[Timing] | None:
    if not payload or len(payload) % _TIMING.size:
        return None
    return [
        Timing(t0h, t1h, period, reset, bool(flags & 1))
        for t0h, t1h, period, reset, flags in _TIMING.iter_unpack(payload)
    ]


def pack_frame(ports: Sequence[WireBytes]) -> bytes:
    return b"".join([_SIZES[len(ports)].pack(0, len(ports), *map(len, ports)), *ports])


def unpack_frame(payload: bytes) -> list[bytes] | None:
    if len(payload) < 2 or len(payload) < (at := 2 + 2 * payload[1]):
        return None
    ports = []
    for count in struct.unpack_from(f"<{payload[1]}H", payload, 2):
        ports.append(payload[at : at + count])
        at += count
    return ports if at == len(payload) else None


def pack_failsafe(failsafe: Failsafe) -> bytes:
    return _FAILSAFE_TIME.pack(round(failsafe.after_s * _FAILSAFE_TICKS_PER_S)) + b"".join(
        _FAILSAFE_PORT.pack(darken * _DARKEN | repeat * _REPEAT, head, tail)
        for darken, repeat, head, tail in failsafe.ports
    )


def unpack_failsafe(payload: bytes) -> Failsafe | None:
    fields = payload[_FAILSAFE_TIME.size :]
    if not fields or len(fields) % _FAILSAFE_PORT.size:
        return None
    ports = [
        PortFailsafe(bool(flags & _DARKEN), bool(flags & _REPEAT), head, tail)
        for flags, head, tail in _FAILSAFE_PORT.iter_unpack(fields)
    ]
    return Failsafe(_FAILSAFE_TIME.unpack_from(payload)[0] / _FAILSAFE_TICKS_PER_S, ports)


class Decoder:
    """Finds messages in a byte stream, whatever lies between them."""

    def __init__(self, max_payload: int) -> None:
        self._max_payload = max_payload
        self._buffer = bytearray()

    def drop_partial(self) -> None:
        self._buffer.clear()

    def feed(self, data: bytes) -> Iterator[Message]:
        self._buffer += data
        return iter(self._next, None)

    def _next(self) -> Message | None:
        buffer = self._buffer
        while (start := buffer.find(MAGIC)) >= 0:
            del buffer[:start]
            if len(buffer) < _HEADER.size:
                return None
            _, kind, sequence, length, check = _HEADER.unpack_from(buffer)
            if zlib.crc32(buffer[: _FIELDS.size]) & 0xFFFF != check:
                del buffer[:1]
                continue
            if length > self._max_payload:
                del buffer[: _HEADER.size]
                return Message(kind, sequence, b"", Status.BAD_LENGTH)
            end = _HEADER.size + length
            if len(buffer) < end + _CRC.size:
                return None
            payload = bytes(buffer[_HEADER.size : end])
            intact = _CRC.unpack_from(buffer, end)[0] == zlib.crc32(payload)
            del buffer[: end + _CRC.size]
            return Message(kind, sequence, payload, None if intact else Status.BAD_CRC)
        del buffer[:-1]  # The last byte may be half of the magic.
        return None
