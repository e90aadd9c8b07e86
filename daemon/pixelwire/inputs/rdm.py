"""Parses RDM requests (ANSI E1.20) and writes their replies. Art-Net carries both without the start code."""

import struct
from enum import IntEnum
from typing import NamedTuple

GET, SET = 0x20, 0x30
ROOT_DEVICE, ALL_SUB_DEVICES = 0, 0xFFFF
ALL_MAKERS, ALL_DEVICES = 0xFFFF, 0xFFFFFFFF
MAX_DATA_BYTES = 231
MAX_TEXT_BYTES = 32

_START_CODE, _SUB_START_CODE = b"\xcc", 1
_ACK, _NACK = 0, 2
# Sub-start code, length, destination, source, transaction, port or response type, queued messages,
# sub-device, command, PID, length of the data.
_HEAD = struct.Struct(">BB6s6sBBxHBHB")
_UID = struct.Struct(">HI")


class Uid(NamedTuple):
    maker: int
    device: int

    def __str__(self) -> str:
        return f"{self.maker:04x}:{self.device:08x}"

    def __bytes__(self) -> bytes:
        return _UID.pack(*self)


class Reason(IntEnum):
    """Why a request is refused."""

    UNKNOWN_PID = 0
    FORMAT_ERROR = 1
    WRITE_PROTECT = 4
    UNSUPPORTED_COMMAND = 5
    OUT_OF_RANGE = 6
    NO_SUCH_SUB_DEVICE = 9


class Request(NamedTuple):
    destination: Uid
    source: Uid
    transaction: int
    sub_device: int
    command: int
    pid: int
    data: bytes

    @property
    def is_broadcast(self) -> bool:
        return self.destination.device == ALL_DEVICES


def parse(message: bytes) -> Request | None:
    """None if it is damaged, or neither a GET nor a SET. Padding after the checksum is allowed."""
    if len(message) < _HEAD.size:
        return None
    code, length, destination, source, transaction, _, sub_device, command, pid, size = _HEAD.unpack_from(
        message
    )
    end = _HEAD.size + size
    if code != _SUB_START_CODE or length != len(_START_CODE) + end or command not in (GET, SET):
        return None
    if message[end : end + 2] != _checksum(message[:end]):
        return None
    uids = Uid(*_UID.unpack(destination)), Uid(*_UID.unpack(source))
    return Request(*uids, transaction, sub_device, command, pid, message[_HEAD.size : end])


def reply(request: Request, outcome: bytes | Reason) -> bytes:
    kind, data = (_NACK, outcome.to_bytes(2)) if isinstance(outcome, Reason) else (_ACK, outcome)
    head = _HEAD.pack(
        _SUB_START_CODE,
        len(_START_CODE) + _HEAD.size + len(data),
        bytes(request.source),
        bytes(request.destination),
        request.transaction,
        kind,
        request.sub_device,
        request.command + 1,
        request.pid,
        len(data),
    )
    return head + data + _checksum(head + data)


def _checksum(message: bytes) -> bytes:
    return (sum(_START_CODE + message) & 0xFFFF).to_bytes(2)
