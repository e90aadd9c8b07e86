"""Parses Art-Net 4, and writes what a node or a sender says in it."""

import socket
import struct
from typing import NamedTuple

from pixelwire import __version__
from pixelwire.inputs.batch import Header
from pixelwire.inputs.packets import Ignored, Levels, Malformed, Sync
from pixelwire.patch.fields import SLOTS

PORT = 6454
HIGHEST_PORT_ADDRESS = 0x7FFF
HEADER = Header(sequence_at=12, size=18)
CANCEL_MERGE, INDICATORS_NORMAL, INDICATORS_MUTE, INDICATORS_LOCATE = 1, 2, 3, 4
INDICATOR_COMMANDS = (INDICATORS_NORMAL, INDICATORS_MUTE, INDICATORS_LOCATE)

_ID = b"Art-Net\0"
_VERSION = 14
_OP_POLL, _OP_POLL_REPLY, _OP_DMX, _OP_NZS, _OP_SYNC, _OP_ADDRESS = (
    0x2000,
    0x2100,
    0x5000,
    0x5100,
    0x5200,
    0x6000,
)
_OPCODE = struct.Struct("<8xH")
_VERSION_FIELD = struct.Struct(">10xH")
_DMX = struct.Struct(">12xBBBBH")  # Sequence, Physical, SubUni, Net, length.
_PORT_ADDRESS = struct.Struct("<14xH")
_POLL = struct.Struct(">12xBxHH")  # Flags, target top, target bottom.
_ADDRESS = struct.Struct("13xB92xB")  # BindIndex, command.
_SHORTEST_POLL = 14
_TARGETED = 0x20

_OEM_UNKNOWN = 0x00FF  # No code is registered for this product.
_ESTA_PROTOTYPE = 0x7FF0
_INDICATORS = {INDICATORS_NORMAL: 0xC0, INDICATORS_MUTE: 0x80, INDICATORS_LOCATE: 0x40}
_ADDRESS_SET_LOCALLY = 0x10
_OUTPUT_PORT, _OUTPUTTING, _MERGING, _LTP = 0x80, 0x80, 0x08, 0x02
_ADDRESSES_OF_15_BITS, _SQUAWKING = 0x08, 0x20
_RDM_OFF = 0xB0
_HIGHEST_REFRESH_HZ = 200
_POLL_REPLY = struct.Struct(
    ">4s2sBBBBHxB2s"  # Address, port, firmware, Net, SubNet, OEM, Status1, ESTA.
    "18s64s64s"  # Short name, long name, report.
    "HB3x4xB3x4xB3x"  # Port count, then the first port's type, GoodOutputA and SwOut.
    "7x6s4sBBB3x9xH11x"  # MAC, BindIp, BindIndex, Status2, GoodOutputB, refresh rate.
)


class Poll(NamedTuple):
    targets: range | None  # The Port-Addresses of a targeted poll.


class Command(NamedTuple):
    """What we take from an ArtAddress. Its new names and addresses are left alone."""

    bind_index: int
    command: int


class NodePort(NamedTuple):
    port_address: int | None  # None on a node without ports.
    bind_index: int
    outputting: bool = False
    merging: bool = False


class Node(NamedTuple):
    name: str
    address: str
    mac: bytes
    indicators: int
    ltp: bool
    replies: int


def parse(packet: bytes) -> Levels | Sync | Poll | Command | Ignored:
    if not packet.startswith(_ID):
        raise Malformed("too short" if _ID.startswith(packet) else "not Art-Net")
    try:
        (opcode,) = _OPCODE.unpack_from(packet)
        if opcode not in (_OP_DMX, _OP_SYNC, _OP_POLL, _OP_ADDRESS):
            return Ignored("other start code" if opcode == _OP_NZS else "other packet type")
        if _VERSION_FIELD.unpack_from(packet)[0] < _VERSION:
            raise Malformed("bad version")
        if opcode == _OP_DMX:
            return _dmx(packet)
        if opcode == _OP_ADDRESS:
            return Command(*_ADDRESS.unpack_from(packet))
    except struct.error:
        raise Malformed("too short") from None
    return Sync() if opcode == _OP_SYNC else _poll(packet)


def universe_of(packet: bytes) -> int | None:
    """Of an ArtDmx or ArtNzs, however broken its rest is."""
    if len(packet) < _PORT_ADDRESS.size or not packet.startswith((_header(_OP_DMX), _header(_OP_NZS))):
        return None
    return int(_PORT_ADDRESS.unpack_from(packet)[0])


def _dmx(packet: bytes) -> Levels:
    sequence, physical, low, net, count = _DMX.unpack_from(packet)
    # The standard wants an even length of 2 or more, but xLights and FPP send any.
    # Hyperion rounds an odd length up and sends no more for it, so we take what is there.
    if count > SLOTS or (count and len(packet) == HEADER.size):
        raise Malformed("bad length")
    if (port_address := net << 8 | low) > HIGHEST_PORT_ADDRESS:
        raise Malformed("bad universe")
    return Levels(
        port_address, bytes([physical]), sequence, 0, packet[HEADER.size : HEADER.size + count], HEADER.size
    )


def _poll(packet: bytes) -> Poll:
    if len(packet) < _SHORTEST_POLL:
        raise Malformed("too short")
    flags, top, bottom = _POLL.unpack_from(packet.ljust(_POLL.size, b"\0"))
    return Poll(range(bottom, top + 1) if flags & _TARGETED else None)


def _header(opcode: int) -> bytes:
    return _ID + opcode.to_bytes(2, "little")


def dmx(port_address: int, sequence: int, slots: bytes) -> bytes:
    slots = slots.ljust(max(2, len(slots) + len(slots) % 2), b"\0")
    fields = struct.pack(">HBxBBH", _VERSION, sequence, port_address & 255, port_address >> 8, len(slots))
    return _header(_OP_DMX) + fields + slots


def sync() -> bytes:
    return _header(_OP_SYNC) + struct.pack(">H2x", _VERSION)


def poll_reply(node: Node, port: NodePort) -> bytes:
    address, port_address = socket.inet_aton(node.address), port.port_address or 0
    has_port = port.port_address is not None
    major, minor = map(int, __version__.split(".")[:2])
    return _header(_OP_POLL_REPLY) + _POLL_REPLY.pack(
        address,
        PORT.to_bytes(2, "little"),
        major,
        minor,
        port_address >> 8,
        port_address >> 4 & 15,
        _OEM_UNKNOWN,
        _INDICATORS[node.indicators] | _ADDRESS_SET_LOCALLY,
        _ESTA_PROTOTYPE.to_bytes(2, "little"),
        # xLights gathers a node's replies by this name, so it is the same in all of them.
        node.name.encode("ascii", "replace")[:17],
        f"{node.name} (pixelwire {__version__})".encode("ascii", "replace")[:63],
        f"#0001 [{node.replies % 10000:04d}] OK".encode(),
        has_port,
        _OUTPUT_PORT * has_port,
        _OUTPUTTING * port.outputting | _MERGING * port.merging | _LTP * node.ltp,
        port_address & 15,
        node.mac,
        address,
        port.bind_index,
        _ADDRESSES_OF_15_BITS | _SQUAWKING * (node.indicators == INDICATORS_LOCATE),
        _RDM_OFF,
        _HIGHEST_REFRESH_HZ,
    )
