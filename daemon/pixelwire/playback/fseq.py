"""Reads xLights sequences (FSEQ 1 and 2) from disk, a frame at a time."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import zstandard

from pixelwire.errors import BadInput

MAX_CHANNELS = 2**24  # In a frame. Sparse ranges can address no more.

_COMMON = struct.Struct("<4sHxB2xIIBx")  # Magic, data offset, major version, channels, frames, ms.
_VERSION_2 = struct.Struct("<BBB9x")  # Compression and block count, block count, range count.
_BLOCK = struct.Struct("<4xI")  # Its compressed length.
_RANGE = struct.Struct("<3s3s")
_MAX_HEADER_BYTES = 2**16
_RAW, _ZSTD, _ZLIB = range(3)
_CHUNK_BYTES = 2**16


class Sequence:
    """Channels count from 0 here."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            if not path.is_file():
                raise BadInput(f"{path}: there is no such file.")
            with path.open("rb") as file:
                self._read_header(file.read(_MAX_HEADER_BYTES), file.seek(0, io.SEEK_END))
        except OSError as error:
            raise BadInput(f"{path}: cannot read it: {error.strerror}.") from None
        except struct.error:
            raise self._damaged("its header is cut short") from None

    def _damaged(self, cause: str) -> BadInput:
        return BadInput(f"{self._path}: {cause}. Render and save the sequence again in xLights.")

    def _read_header(self, header: bytes, file_bytes: int) -> None:
        if not header.startswith((b"PSEQ", b"FSEQ")):
            raise BadInput(
                f"{self._path}: this is not an FSEQ sequence. Give the .fseq file that xLights renders."
            )
        _, data_at, version, stored, frames, step_ms = _COMMON.unpack_from(header)
        if version not in (1, 2):
            raise BadInput(
                f"{self._path}: FSEQ version {version} is unknown. Save it as version 2 in xLights."
            )
        if stored > MAX_CHANNELS:
            raise self._damaged(f"{stored:,} channels are more than the limit of {MAX_CHANNELS:,}")
        if not (stored and frames and step_ms):
            raise self._damaged("it has no channels, no frames or no frame time")
        self.frame_count: int = frames
        self.fps: float = 1000 / step_ms
        self.ranges = [range(stored)]  # The channels that it holds, in the order stored.
        self._stored: int = stored
        self._data_at: int = data_at
        self._compression = _RAW
        self._blocks: list[int] = []
        if version == 2:
            self._read_tables(header[:data_at])
        if self._compression == _RAW:
            self._blocks = [stored * frames]
        self._blocks = self._blocks or [file_bytes - data_at]
        if data_at < _COMMON.size or data_at + max(sum(self._blocks), 1) > file_bytes:
            raise self._damaged("the file is cut short")

    def _read_tables(self, header: bytes) -> None:
        packed, blocks, ranges = _VERSION_2.unpack_from(header, _COMMON.size)
        self._compression, blocks = packed & 0x0F, (packed >> 4) << 8 | blocks
        if self._compression not in (_RAW, _ZSTD, _ZLIB):
            raise self._damaged(f"compression type {self._compression} is unknown")
        blocks_at = _COMMON.size + _VERSION_2.size
        lengths = (_BLOCK.unpack_from(header, blocks_at + index * _BLOCK.size)[0] for index in range(blocks))
        self._blocks = [length for length in lengths if length]
        sparse = []
        for index in range(ranges):
            fields = _RANGE.unpack_from(header, blocks_at + blocks * _BLOCK.size + index * _RANGE.size)
            first, count = (int.from_bytes(field, "little") for field in fields)
            sparse.append(range(first, first + count))
        if sum(map(len, sparse)) > self._stored:
            raise self._damaged("its sparse ranges hold more channels than its frames")
        self.ranges = sparse or self.ranges

    @property
    def channels(self) -> int:
        return max(each.stop for each in self.ranges)

    def frames(self) -> Iterator[bytearray]:
        """One buffer of all the channels, refilled for each frame. Those outside the ranges stay 0."""
        levels, pending, done = bytearray(self.channels), bytearray(), 0
        try:
            for chunk in self._chunks():
                pending += chunk
                while len(pending) >= self._stored:
                    at = 0
                    for each in self.ranges:
                        levels[each.start : each.stop] = pending[at : at + len(each)]
                        at += len(each)
                    del pending[: self._stored]
                    yield levels
                    if (done := done + 1) == self.frame_count:
                        return
        except (zlib.error, zstandard.ZstdError):
            raise self._damaged(f"the data is damaged after frame {done}") from None
        except OSError as error:
            raise BadInput(f"{self._path}: cannot read it: {error.strerror}.") from None
        raise self._damaged(f"it ends after {done} of its {self.frame_count} frames")

    def _chunks(self) -> Iterator[bytes]:
        """Of bounded size, however well a block is compressed."""
        with self._path.open("rb") as file:
            at = self._data_at
            for length in self._blocks:
                file.seek(at)
                at += length
                block = _Block(file, length)
                if self._compression == _ZLIB:
                    yield from _inflate(block)
                    continue
                reader: _Block | zstandard.ZstdDecompressionReader = block
                if self._compression == _ZSTD:
                    reader = zstandard.ZstdDecompressor().stream_reader(block, read_across_frames=True)  # type: ignore[arg-type]
                while chunk := reader.read(_CHUNK_BYTES):
                    yield chunk


class _Block:
    """The next `length` bytes of a file, as a file."""

    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file = file
        self._left = length

    def read(self, most: int) -> bytes:
        data = self._file.read(min(most, self._left))
        self._left -= len(data)
        return data


def _inflate(block: _Block) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    while not inflater.eof:
        data = inflater.unconsumed_tail or block.read(_CHUNK_BYTES)
        chunk = inflater.decompress(data, _CHUNK_BYTES)
        if not (data or chunk):
            return
        yield chunk
