"""Writes an FSEQ 2.1 sequence that can be played at every moment, up to its last commit."""

import os
import time
from collections.abc import Mapping
from typing import BinaryIO

import zstandard

from pixelwire import __version__
from pixelwire.playback import recorded
from pixelwire.playback.fseq import BLOCK, COMMON, RANGE, VARIABLE, VERSION_2, ZSTD
from pixelwire.playback.library import MAX_RECORDING_S

MAX_RANGES = 255
_BLOCK_S = 10  # A seek decodes a block up to its frame, and xLights holds a whole one in memory.
_BLOCKS = MAX_RECORDING_S // _BLOCK_S
_TABLE_AT = COMMON.size + VERSION_2.size
# python-zstandard stops when its input runs out, even if it has output left. This gives it more input.
_EMPTY_ZSTD_BLOCK = bytes(3)


class SequenceWriter:
    """Each block is one zstd frame, since xLights stops at the end of the first when it seeks.

    So a commit flushes that frame and leaves it open. All readers decode as a stream, and do not mind.
    """

    def __init__(
        self, file: BinaryIO, ranges: list[range], step_ms: int, places: Mapping[recorded.InputKey, int]
    ) -> None:
        self.committed = 0  # Frames.
        self._file = file
        self._step_ms = step_ms
        self._stored = sum(map(len, ranges))
        self._frames = 0
        self._block_frames = -(-_BLOCK_S * 1000 // step_ms)
        self._lengths: list[int] = []
        self._compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self._block: zstandard.ZstdCompressionObj | None = None
        sparse = [] if ranges == [range(self._stored)] else ranges
        tables = VERSION_2.pack(_BLOCKS >> 8 << 4 | ZSTD, _BLOCKS & 0xFF, len(sparse), time.time_ns() // 1000)
        tables += bytes(_BLOCKS * BLOCK.size)
        tables += b"".join(RANGE.pack(*(n.to_bytes(3, "little") for n in (x.start, len(x)))) for x in sparse)
        variables = _variable(b"sp", f"pixelwire {__version__}\0".encode())
        variables += _variable(recorded.CODE, recorded.pack(places))
        self._variables_at = COMMON.size + len(tables)
        self._data_at = (self._variables_at + len(variables) + 3) // 4 * 4
        file.write((self._common() + tables + variables).ljust(self._data_at, b"\0"))

    @property
    def size(self) -> int:
        return self._data_at + sum(self._lengths)

    def add(self, frame: bytes | memoryview) -> None:
        if self._block is None:
            self._block = self._compressor.compressobj()
            self._lengths.append(0)
        self._append(self._block.compress(frame))
        self._frames += 1
        if self._frames % self._block_frames == 0:
            self._end_block()

    def commit(self) -> None:
        """The data first, then the table, then the count. So none ever tells of more than there is."""
        if self._block:
            self._append(self._block.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK) + _EMPTY_ZSTD_BLOCK)
        self._sync()
        self._file.seek(_TABLE_AT)
        self._file.writelines(BLOCK.pack(n * self._block_frames, x) for n, x in enumerate(self._lengths))
        self._file.seek(0)
        self._file.write(self._common())
        self._file.seek(self.size)
        self._file.flush()
        self.committed = self._frames

    def finish(self) -> None:
        self._end_block()
        self.commit()
        self._sync()

    def _end_block(self) -> None:
        if self._block:
            self._append(self._block.flush())
        self._block = None

    def _append(self, data: bytes) -> None:
        self._lengths[-1] += self._file.write(data)

    def _sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def _common(self) -> bytes:
        offsets = self._data_at, 1, 2, self._variables_at
        return COMMON.pack(b"PSEQ", *offsets, self._stored, self._frames, self._step_ms)


def _variable(code: bytes, data: bytes) -> bytes:
    return VARIABLE.pack(VARIABLE.size + len(data), code) + data
