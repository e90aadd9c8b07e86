"""Reads xLights sequences (FSEQ 1 and 2) from disk, a frame at a time."""

import io
import itertools
import struct
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

import zstandard

from pixelwire.errors import BadInput
from pixelwire.playback import recorded

MAX_CHANNELS = 2**24  # In a frame. Sparse ranges can address no more.
RAW, ZSTD, ZLIB = range(3)

# Magic, data offset, minor and major version, offset of the variable headers, channels, frames, ms a frame.
COMMON = struct.Struct("<4sHBBHIIBx")
VERSION_2 = struct.Struct("<BBBxQ")  # Compression and block count, block count, range count, id.
BLOCK = struct.Struct("<II")  # Its first frame, and its compressed length.
RANGE = struct.Struct("<3s3s")
VARIABLE = struct.Struct("<H2s")  # Its length with these bytes, and its code.
_MAX_HEADER_BYTES = 2**16
_CHUNK_BYTES = 2**16


class BadSequence(BadInput):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path}: {fault}")
        self.fault = fault  # For where the file has another name, or its folder is nobody's business.


class _Block(NamedTuple):
    first_frame: int
    at: int
    length: int


class Sequence:
    """Channels count from 0 here. Making one, and each step through its frames, waits for the disk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            if not path.is_file():
                raise BadSequence(path, "there is no such file.")
            with path.open("rb") as file:
                self._read_header(file.read(_MAX_HEADER_BYTES), file.seek(0, io.SEEK_END))
        except OSError as error:
            raise BadSequence(path, f"cannot read it: {error.strerror}.") from None
        except struct.error:
            raise self._damaged("its header is cut short") from None

    def _damaged(self, cause: str) -> BadSequence:
        return BadSequence(self._path, f"{cause}. Render and save the sequence again in xLights.")

    def _read_header(self, header: bytes, file_bytes: int) -> None:
        if not header.startswith((b"PSEQ", b"FSEQ")):
            raise BadSequence(
                self._path, "this is not an FSEQ sequence. Give the .fseq file that xLights renders."
            )
        _, data_at, minor, major, variables_at, stored, frames, step_ms = COMMON.unpack_from(header)
        if major not in (1, 2):
            raise BadSequence(
                self._path, f"FSEQ version {major} is unknown. Save it as version 2 in xLights."
            )
        if stored > MAX_CHANNELS:
            raise self._damaged(f"{stored:,} channels are more than the limit of {MAX_CHANNELS:,}")
        if not (stored and frames and step_ms):
            raise self._damaged("it has no channels, no frames or no frame time")
        self.version = f"{major}.{minor}"
        self.id = 0  # xLights gives each rendering its own. Version 1 has none.
        self.compression = RAW
        self.frame_count: int = frames
        self.step_ms: int = step_ms
        self.stored: int = stored  # Bytes a frame. Any beyond those of the ranges are padding.
        self.ranges = [range(stored)]  # The channels that it holds, in the order stored.
        self.sparse = False
        self.header = header[:data_at]
        self._blocks: list[_Block] = []
        self.recorded: dict[recorded.InputKey, int] = {}  # The places that a recording states for itself.
        if major == 2:
            self._read_tables(self.header)
            self._read_variables(self.header, variables_at)
        if self.compression == RAW:
            self._blocks = [_Block(0, data_at, stored * frames)]
        self._blocks = self._blocks or [_Block(0, data_at, file_bytes - data_at)]
        if data_at < COMMON.size or self._blocks[-1].at + max(self._blocks[-1].length, 1) > file_bytes:
            raise self._damaged("the file is cut short")

    def _read_tables(self, header: bytes) -> None:
        packed, blocks, ranges, self.id = VERSION_2.unpack_from(header, COMMON.size)
        self.compression, blocks = packed & 0x0F, (packed >> 4) << 8 | blocks
        if self.compression not in (RAW, ZSTD, ZLIB):
            raise self._damaged(f"compression type {self.compression} is unknown")
        blocks_at, at = COMMON.size + VERSION_2.size, len(header)
        for index in range(blocks):
            first_frame, length = BLOCK.unpack_from(header, blocks_at + index * BLOCK.size)
            if length:
                self._blocks.append(_Block(first_frame, at, length))
                at += length
        sparse = []
        for index in range(ranges):
            fields = RANGE.unpack_from(header, blocks_at + blocks * BLOCK.size + index * RANGE.size)
            first, count = (int.from_bytes(field, "little") for field in fields)
            sparse.append(range(first, first + count))
        if sum(map(len, sparse)) > self.stored:
            raise self._damaged("its sparse ranges hold more channels than its frames")
        self.ranges, self.sparse = sparse or self.ranges, bool(sparse)

    def _read_variables(self, header: bytes, at: int) -> None:
        while at + VARIABLE.size < len(header):
            length, code = VARIABLE.unpack_from(header, at)
            if length < VARIABLE.size:
                return  # Padding.
            if code == recorded.CODE:
                try:
                    self.recorded = recorded.unpack(header[at + VARIABLE.size : at + length])
                    if max(self.recorded.values(), default=0) >= MAX_CHANNELS:
                        raise ValueError
                except ValueError:
                    fault = "this recording is damaged, or was made by a newer pixelwire."
                    raise BadSequence(self._path, fault) from None
            at += length

    @property
    def channels(self) -> int:
        return max(each.stop for each in self.ranges)

    @property
    def step_s(self) -> float:
        return self.step_ms / 1000

    @property
    def fps(self) -> float:
        return 1000 / self.step_ms

    @property
    def length_s(self) -> float:
        return self.frame_count * self.step_ms / 1000

    def frames(self) -> Iterator[bytearray]:
        """One buffer of all the channels, refilled for each frame. Those outside the ranges stay 0."""
        levels = bytearray(self.channels)
        for frame in self.stored_frames():
            at = 0
            for each in self.ranges:
                levels[each.start : each.stop] = frame[at : at + len(each)]
                at += len(each)
            yield levels

    def stored_frames(self, first: int = 0) -> Iterator[bytes]:
        """From frame `first` to the end, each of `stored` bytes: the ranges joined."""
        if first < self.frame_count:
            blocks = self._blocks_from(first)
            before = blocks[0].first_frame
            yield from itertools.islice(self._read(blocks, 1), first - before, self.frame_count - before)

    def check(self, patience_s: float) -> None:
        """Decodes it to its end. A small file can hold terabytes, hence the limit."""
        if self.compression == RAW:
            return  # Its length has been checked, and there is nothing else to go wrong.
        deadline = time.monotonic() + patience_s
        for _ in self._read(self._blocks_from(0), -(-_CHUNK_BYTES // self.stored)):
            if time.monotonic() > deadline:
                raise BadSequence(self._path, f"it takes more than {patience_s:g} s to decode. Split it.")

    def _read(self, blocks: list[_Block], at_once: int) -> Iterator[bytes]:
        """So many frames at a time, or the last few. Then nothing, on the way to the block's checksum."""
        done, held = blocks[0].first_frame, b""
        try:
            with self._path.open("rb") as file:
                if file.read(len(self.header)) != self.header:
                    raise BadSequence(self._path, "it was replaced while it played. Play it again.")
                for block in blocks:
                    reader = self._unpacked(_Part(file, block.at, block.length))
                    while wanted := min(at_once, self.frame_count - done) * self.stored:
                        if not (chunk := reader.read(wanted - len(held))):
                            break
                        if len(held := held + chunk) == wanted:
                            yield held
                            done, held = done + wanted // self.stored, b""
                    else:
                        while reader.read(_CHUNK_BYTES):
                            yield b""
                        return
        except (zlib.error, zstandard.ZstdError):
            raise self._damaged(
                f"the data is damaged after frame {done + len(held) // self.stored}"
            ) from None
        except OSError as error:
            raise BadSequence(self._path, f"cannot read it: {error.strerror}.") from None
        raise self._damaged(
            f"it ends after {done + len(held) // self.stored} of its {self.frame_count} frames"
        )

    def _blocks_from(self, frame: int) -> list[_Block]:
        """The first of them holds that frame."""
        head, *rest = self._blocks
        if self.compression == RAW:
            return [_Block(frame, head.at + frame * self.stored, head.length - frame * self.stored)]
        blocks = [head._replace(first_frame=0), *rest]
        if any(one.first_frame >= after.first_frame for one, after in itertools.pairwise(blocks)):
            return blocks  # The table's frame numbers cannot be right, so count from the start.
        return blocks[sum(block.first_frame <= frame for block in rest) :]

    def _unpacked(self, part: "_Part") -> "_Reader":
        if self.compression == ZSTD:
            return zstandard.ZstdDecompressor().stream_reader(part, read_across_frames=True)  # type: ignore[arg-type]
        return _Inflater(part) if self.compression == ZLIB else part


class _Reader(Protocol):
    """Holds no more than is asked for, however well a block is compressed."""

    def read(self, most: int, /) -> bytes: ...


class _Part:
    """A part of a file, as a file."""

    def __init__(self, file: BinaryIO, at: int, length: int) -> None:
        file.seek(at)
        self._file = file
        self._left = length

    def read(self, most: int) -> bytes:
        data = self._file.read(min(most, self._left))
        self._left -= len(data)
        return data


class _Inflater:
    def __init__(self, part: _Part) -> None:
        self._part = part
        self._zlib = zlib.decompressobj()

    def read(self, most: int) -> bytes:
        while not self._zlib.eof:
            data = self._zlib.unconsumed_tail or self._part.read(_CHUNK_BYTES)
            if chunk := self._zlib.decompress(data, most):
                return chunk
            if not data:
                raise zlib.error("a block ends before its checksum")
        return b""
