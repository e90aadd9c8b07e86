"""The header in which a recording says where it has put its inputs. docs/playback.md has the format."""

import struct
from collections.abc import Mapping
from typing import NamedTuple

CODE = b"pw"
VERSION = 1
MAX_INPUTS = 3000  # What fits in a header beside the table of blocks.

_ENTRY = struct.Struct("<HHIBII")  # An InputKey, and its first show channel.
_NO_UNIVERSE, _NO_OFFSET = 2**16 - 1, 2**32 - 1


class InputKey(NamedTuple):
    """What a recording knows an input by, so that it outlasts a strip's name."""

    universe: int | None
    channel: int
    ddp_offset: int | None
    width: int
    variant: int = 0  # Tells apart those that have one address and yet get different levels. 0 is any.

    @property
    def general(self) -> "InputKey":
        return self._replace(variant=0)


def pack(places: Mapping[InputKey, int]) -> bytes:
    entries = (
        _ENTRY.pack(
            _NO_UNIVERSE if key.universe is None else key.universe,
            key.channel,
            _NO_OFFSET if key.ddp_offset is None else key.ddp_offset,
            key.width,
            key.variant,
            first,
        )
        for key, first in places.items()
    )
    return bytes([VERSION]) + b"".join(entries)


def unpack(data: bytes) -> dict[InputKey, int]:
    """Raises ValueError."""
    if data[:1] != bytes([VERSION]) or len(data[1:]) % _ENTRY.size:
        raise ValueError
    return {
        InputKey(
            None if universe == _NO_UNIVERSE else universe,
            channel,
            None if offset == _NO_OFFSET else offset,
            width,
            variant,
        ): first
        for universe, channel, offset, width, variant, first in _ENTRY.iter_unpack(data[1:])
    }
