"""Parses Art-Net 4, and writes what a node or a sender says in it."""

import socket
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pixelwire import __version__
from pixelwire.inputs import rdm
from pixelwire.inputs.batch import Header
from pixelwire.inputs.packets import HIGHEST_PORT_ADDRESS, Ignored, Levels, Malformed, Sync
from pixelwire.patch.fields import SLOTS

PORT = 6454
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
_OP_TOD_REQUEST, _OP_TOD_DATA, _OP_TOD_CONTROL, _OP_RDM = 0x8000, 0x8100, 0x8200, 0x8300
_RDM_OPCODES = (_OP_TOD_REQUEST, _OP_TOD_CONTROL, _OP_RDM)
DMX_PREFIX = _ID + _OP_DMX.to_bytes(2, "little")
_OPCODE = struct.Struct("<8xH")
_VERSION_FIELD = struct.Struct(">10xH")
_DMX = struct.Struct(">12xBBBBH")  # Sequence, Physical, SubUni, Net, length.
_PORT_ADDRESS = struct.Struct("<14xH")
_POLL = struct.Struct(">12xBxHH")  # Flags, target top, target bottom.
_ADDRESS = struct.Struct("13xB92xB")  # BindIndex, command.
_SHORTEST_POLL = 14
_TARGETED = 0x20
_RDM_HEADER = struct.Struct("21xBBB")  # Net, command, and the Port-Address's low byte or how many follow.
# Protocol and RDM versions, port, BindIndex, Net, low byte, UIDs in all, block, UIDs in this block.
_TOD_DATA = struct.Struct(">HBB6xBBxBHBB")
_RDM_REPLY = struct.Struct(">HB8xBxB")  # Protocol and RDM versions, Net, low byte.
_RDM_VERSION = 1
_FLUSH = 1
_MAX_TABLES_ASKED, _UIDS_IN_A_BLOCK = 32, 200

_OEM_UNKNOWN = 0x00FF  # No code is registered for this product.
_ESTA_PROTOTYPE = 0x7FF0
_MAKER = struct.Struct(">20xH2x2s")  # Of an ArtPollReply: OEM and ESTA codes.
_OLAD = (0x0431, b"pz")
_INDICATORS = {INDICATORS_NORMAL: 0xC0, INDICATORS_MUTE: 0x80, INDICATORS_LOCATE: 0x40}
_ADDRESS_SET_LOCALLY, _RDM_CAPABLE = 0x10, 0x02
_OUTPUT_PORT, _OUTPUTTING, _MERGING, _LTP = 0x80, 0x80, 0x08, 0x02
_ADDRESSES_OF_15_BITS, _SQUAWKING = 0x08, 0x20
_RDM_OFF, _NO_BACKGROUND_DISCOVERY = 0x80, 0x30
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


class OladReply(NamedTuple):
    """The ArtPollReply of OLA's daemon, which it broadcasts after each poll, its own included."""


class TableRequest(NamedTuple):
    """Asks for the RDM devices of these universes: an ArtTodRequest, or an ArtTodControl's flush."""

    port_addresses: tuple[int, ...]


class RdmRequest(NamedTuple):
    port_address: int
    request: rdm.Request


RdmQuery = TableRequest | RdmRequest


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
    has_rdm: bool


def parse(packet: bytes) -> Levels | Sync | Poll | Command | OladReply | RdmQuery | Ignored:
    if not packet.startswith(_ID):
        raise Malformed("too short" if _ID.startswith(packet) else "not Art-Net")
    try:
        (opcode,) = _OPCODE.unpack_from(packet)
        if opcode == _OP_POLL_REPLY and len(packet) >= _MAKER.size and _MAKER.unpack_from(packet) == _OLAD:
            return OladReply()
        if opcode not in (_OP_DMX, _OP_SYNC, _OP_POLL, _OP_ADDRESS, *_RDM_OPCODES):
            return Ignored("other start code" if opcode == _OP_NZS else "other packet type")
        if _VERSION_FIELD.unpack_from(packet)[0] < _VERSION:
            raise Malformed("bad version")
        if opcode == _OP_DMX:
            return _dmx(packet)
        if opcode == _OP_ADDRESS:
            return Command(*_ADDRESS.unpack_from(packet))
        if opcode in _RDM_OPCODES:
            # Not Malformed, which would be told as the cause of a dark strip.
            return _rdm_query(opcode, packet) or Ignored("no RDM request")
    except struct.error:
        raise Malformed("too short") from None
    return Sync() if opcode == _OP_SYNC else _poll(packet)


def universe_of(packet: bytes) -> int | None:
    """Of an ArtDmx or ArtNzs, however broken its rest is."""
    if len(packet) < _PORT_ADDRESS.size or not packet.startswith((DMX_PREFIX, _header(_OP_NZS))):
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


def _rdm_query(opcode: int, packet: bytes) -> RdmQuery | None:
    if len(packet) < _RDM_HEADER.size:
        return None
    (net, command, low), rest = _RDM_HEADER.unpack_from(packet), packet[_RDM_HEADER.size :]
    if opcode == _OP_TOD_CONTROL:
        return TableRequest((net << 8 | low,)) if command == _FLUSH else None
    if command:
        return None
    if opcode == _OP_TOD_REQUEST:
        asked = dict.fromkeys(rest[: min(low, _MAX_TABLES_ASKED)])
        return TableRequest(tuple(net << 8 | each for each in asked))
    request = rdm.parse(rest)
    return request and RdmRequest(net << 8 | low, request)


def _header(opcode: int) -> bytes:
    return _ID + opcode.to_bytes(2, "little")


def dmx(port_address: int, sequence: int, slots: bytes) -> bytes:
    slots = slots.ljust(max(2, len(slots) + len(slots) % 2), b"\0")
    fields = struct.pack(">HBxBBH", _VERSION, sequence, port_address & 255, port_address >> 8, len(slots))
    return DMX_PREFIX + fields + slots


def sync() -> bytes:
    return _header(_OP_SYNC) + struct.pack(">H2x", _VERSION)


def table_blocks(port_address: int, bind_index: int, uids: Sequence[rdm.Uid]) -> Iterator[bytes]:
    """A universe's whole table of devices, as ArtTodData. An empty one is a block too."""
    net, low = divmod(port_address, 256)
    for number, start in enumerate(range(0, len(uids) or 1, _UIDS_IN_A_BLOCK)):
        block = uids[start : start + _UIDS_IN_A_BLOCK]
        fields = _TOD_DATA.pack(
            _VERSION, _RDM_VERSION, 1, bind_index, net, low, len(uids), number, len(block)
        )
        yield _header(_OP_TOD_DATA) + fields + b"".join(map(bytes, block))


def rdm_reply(port_address: int, message: bytes) -> bytes:
    return _header(_OP_RDM) + _RDM_REPLY.pack(_VERSION, _RDM_VERSION, *divmod(port_address, 256)) + message


def poll_reply(node: Node, port: NodePort, to_olad: bool) -> bytes:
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
        _INDICATORS[node.indicators] | _ADDRESS_SET_LOCALLY | _RDM_CAPABLE * node.has_rdm,
        _ESTA_PROTOTYPE.to_bytes(2, "little"),
        # xLights gathers a node's replies by this name, so it is the same in all of them.
        node.name.encode("ascii", "replace")[:17],
        f"{node.name} (pixelwire {__version__})".encode("ascii", "replace")[:63],
        f"#0001 [{node.replies % 10000:04d}] OK".encode(),
        has_port,
        _OUTPUT_PORT * has_port,
        _OUTPUTTING * port.outputting | _MERGING * port.merging | _LTP * node.ltp,
        # The standard has only a nibble here. olad compares the whole byte, and sends nothing if it differs.
        port_address & (255 if to_olad else 15),
        node.mac,
        address,
        port.bind_index,
        _ADDRESSES_OF_15_BITS | _SQUAWKING * (node.indicators == INDICATORS_LOCATE),
        _NO_BACKGROUND_DISCOVERY | _RDM_OFF * (not node.has_rdm),
        _HIGHEST_REFRESH_HZ,
    )
