"""Writes a board's pins into the firmware. docs/firmware.md has the block's layout."""

import struct
import zlib

from pixelwire.errors import Failure
from pixelwire.firmware.boards import Board

_MAGIC = b"PWPINOUT"
_VERSION = 1
_FIELDS = struct.Struct("<8s4B8s16s")
_NO_LED = 0xFF
_UF2_BLOCK_BYTES = 512
_UF2_PAGE = range(32, 32 + 256)  # Where a UF2 block holds its page of flash.


def with_board(uf2: bytes, board: Board) -> bytes:
    """The same UF2 file, of either chip, for this board."""
    led = _NO_LED if board.led is None else board.led
    fields = _FIELDS.pack(
        _MAGIC, _VERSION, len(board.pins), led, board.led_inverted, bytes(board.pins), board.name.encode()
    )
    block = fields + zlib.crc32(fields).to_bytes(4, "little")

    # The block may lie across two pages.
    places = [at for at in range(len(uf2)) if at % _UF2_BLOCK_BYTES in _UF2_PAGE]
    flash = bytes(uf2[at] for at in places)
    if flash.count(_MAGIC + bytes([_VERSION])) != 1:
        raise Failure("the firmware file has no place for a board's pins. Install pixelwire again.")
    changed = bytearray(uf2)
    for at, byte in zip(places[flash.index(_MAGIC) :], block, strict=False):
        changed[at] = byte
    return bytes(changed)
