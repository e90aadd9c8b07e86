"""Parses sACN (ANSI E1.31), and its draft format."""

import struct
from typing import NamedTuple

from pixelwire.inputs.batch import Header
from pixelwire.inputs.packets import Ignored, Levels, Malformed, Sync
from pixelwire.patch.fields import HIGHEST_UNIVERSE, SLOTS
from pixelwire.text import printable

DISCOVERY_UNIVERSE = 64214
HIGHEST_PRIORITY = 200
PRIORITIES_START_CODE = 0xDD
HEADER = Header(sequence_at=111, size=126)

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
_ROOT = struct.Struct(">18xI16s2xI")  # Root vector, CID, framing vector.
_DATA = struct.Struct(">44x64sBHBBH2x6sHB")
_DRAFT = struct.Struct(">44x32sBBH2x2sxB2xH")
_UNIVERSE, _DRAFT_UNIVERSE = struct.Struct(">113xH"), struct.Struct(">78xH")
_SYNC = struct.Struct(">45xH")
_DISCOVERY = struct.Struct(">44x64s6xIBB")
_DMP = b"\x02\xa1\x00\x00\x00\x01"  # Set Property, the address type, first address 0, increment 1.

_ROOT_DRAFT, _ROOT_DATA, _ROOT_EXTENDED = 3, 4, 8
_FRAMING_SYNC, _FRAMING_DATA, _FRAMING_DISCOVERY, _FRAMING_OLA_DISCOVERY = 1, 2, 2, 4
_UNIVERSE_LIST = 1
_PREVIEW, _TERMINATED, _FORCE_SYNC = 0x80, 0x40, 0x20


class Discovery(NamedTuple):
    identity: bytes
    name: str
    page: int
    universes: tuple[int, ...]


def group(universe: int, ipv6: bool = False) -> str:
    return f"ff18::8300:{universe:x}" if ipv6 else f"239.255.{universe >> 8}.{universe & 255}"


def parse(packet: bytes) -> Levels | Sync | Discovery | Ignored:
    if not packet.startswith(_PREAMBLE):
        raise Malformed("too short" if _PREAMBLE.startswith(packet) else "not sACN")
    try:
        root, cid, framing = _ROOT.unpack_from(packet)
        if (root, framing) == (_ROOT_DATA, _FRAMING_DATA):
            return _data(packet, cid)
        if (root, framing) == (_ROOT_DRAFT, _FRAMING_DATA):
            return _draft(packet, cid)
        if (root, framing) == (_ROOT_EXTENDED, _FRAMING_SYNC):
            (address,) = _SYNC.unpack_from(packet)
            return Sync(address, cid) if 0 < address <= HIGHEST_UNIVERSE else Ignored("sync without address")
        if (root, framing) == (_ROOT_EXTENDED, _FRAMING_DISCOVERY):
            return _discovery(packet, cid)
    except struct.error:
        raise Malformed("too short") from None
    if (root, framing) == (_ROOT_DATA, _FRAMING_OLA_DISCOVERY):
        return Ignored("other packet type")
    raise Malformed("bad vector")


def universe_of(packet: bytes) -> int | None:
    """Of a data packet, however broken its rest is."""
    if not packet.startswith(_PREAMBLE) or len(packet) < _ROOT.size:
        return None
    field = {_ROOT_DATA: _UNIVERSE, _ROOT_DRAFT: _DRAFT_UNIVERSE}.get(_ROOT.unpack_from(packet)[0])
    return int(field.unpack_from(packet)[0]) if field and len(packet) >= field.size else None


def _data(packet: bytes, cid: bytes) -> Levels:
    name, priority, sync, sequence, options, universe, dmp, count, start_code = _DATA.unpack_from(packet)
    if dmp != _DMP:
        raise Malformed("bad DMP layer")
    return Levels(
        universe,
        cid,
        sequence,
        start_code,
        _slots(packet, _DATA.size, count - 1, universe, priority),
        _DATA.size,
        _name(name),
        priority,
        sync_address=sync if sync <= HIGHEST_UNIVERSE else 0,
        force_sync=bool(options & _FORCE_SYNC),
        preview=bool(options & _PREVIEW),
        terminated=bool(options & _TERMINATED),
    )


def _draft(packet: bytes, cid: bytes) -> Levels:
    name, priority, sequence, universe, dmp, start_code, count = _DRAFT.unpack_from(packet)
    if dmp != _DMP[:2]:
        raise Malformed("bad DMP layer")
    slots = _slots(packet, _DRAFT.size, count, universe, priority)
    # Early drafts had no priority and left the byte at 0.
    return Levels(universe, cid, sequence, start_code, slots, _DRAFT.size, _name(name), priority or 100)


def _slots(packet: bytes, at: int, count: int, universe: int, priority: int) -> bytes:
    if not 0 <= count <= SLOTS or at + count > len(packet):
        raise Malformed("bad length")
    if not 0 < universe <= HIGHEST_UNIVERSE:
        raise Malformed("bad universe")
    if priority > HIGHEST_PRIORITY:
        raise Malformed("bad priority")
    return packet[at : at + count]


def _discovery(packet: bytes, cid: bytes) -> Discovery:
    name, vector, page, _ = _DISCOVERY.unpack_from(packet)
    if vector != _UNIVERSE_LIST:
        raise Malformed("bad vector")
    count = min((len(packet) - _DISCOVERY.size) // 2, 512)
    return Discovery(cid, _name(name), page, struct.unpack_from(f">{count}H", packet, _DISCOVERY.size))


def _name(field: bytes) -> str:
    return printable(field.partition(b"\0")[0].decode("utf-8", "replace"))
