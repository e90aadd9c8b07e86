"""The folder of stored sequences. Nothing here waits for the disk on the event loop."""

import asyncio
import contextlib
import os
import secrets
import shutil
import time
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pixelwire.errors import BadInput, Failure
from pixelwire.patch.scenes import sequence_name
from pixelwire.playback.disk import Disk
from pixelwire.text import suggest

if TYPE_CHECKING:
    from pixelwire.playback.fseq import Sequence

MAX_SEQUENCES = 500
MAX_SEQUENCE_BYTES = 2**31
MAX_RECORDING_S = 4 * 3600
KEEP_FREE_BYTES = 64 * 2**20  # The configuration and the system's logs often share the disk.
MAX_UPLOADS = 8
STALE_S = 300.0  # An upload that gets no data for this long is given up.
CHECK_S = 120.0  # FPP Connect waits 180 s for an answer.
_WRITE_S = 30.0
_PIECE_BYTES = 2**20
_PARTIAL = ".upload-{}.part"


class Stored(NamedTuple):
    name: str
    bytes: int
    length_s: float | None = None
    fps: float | None = None
    channels: int | None = None
    problem: str | None = None  # What its header shows to be wrong. Then it has no length.


class Listing(NamedTuple):
    sequences: list[Stored]
    free_bytes: int  # For sequences.


@dataclass
class _Upload:
    temporary: Path
    length: int
    received: int = 0
    expiry: asyncio.TimerHandle | None = None  # Set between its requests.


class Library:
    """A name may be given without its ".fseq"."""

    def __init__(self, folder: Callable[[], Path | None]) -> None:
        """A reload may move the folder."""
        self.folder = folder
        self.disk = Disk()
        self.being_recorded: Path | None = None
        self._uploads: dict[Path, _Upload] = {}
        self._checking = asyncio.Lock()
        self._described: dict[tuple[Path, int, int], Stored] = {}
        self._tidying: set[asyncio.Task[None]] = set()

    def path(self, name: str) -> Path:
        """It need not exist."""
        if (folder := self.folder()) is None:
            raise Failure("sequences are kept beside the configuration file, and there is none yet.")
        try:
            return folder / sequence_name(name)
        except ValueError as error:
            raise BadInput(str(error)) from None

    async def listing(self) -> Listing:
        folder = self.folder()
        return await self.disk.call(partial(self._list, folder)) if folder else Listing([], 0)

    async def open(self, name: str) -> "Sequence":
        """With its header read and checked."""
        path = self.path(name)
        return await self.disk.call(lambda: _open(_existing(path), path.name))

    async def read(self, name: str) -> AsyncGenerator[bytes, None]:
        """The file as it is, piece by piece."""
        path = self.path(name)
        file = await self.disk.call(lambda: _existing(path).open("rb"))
        try:
            while piece := await self.disk.call(lambda: file.read(_PIECE_BYTES)):
                yield piece
        finally:
            self._tidy(file.close)

    async def remove(self, name: str) -> None:
        path = self._changeable(name)
        await self.disk.call(lambda: _existing(path).unlink())

    async def upload(self, name: str, data: AsyncIterable[bytes], length: int, offset: int = 0) -> bool:
        """Takes a file of `length` bytes, or its next part. True once it is whole, checked and stored.

        Offset 0 starts afresh, and so must whatever follows an error. A stored file of that name is replaced.
        """
        path = self._changeable(name)
        upload = self._resume(path, length, offset) if offset else self._begin(path, length)
        try:
            if not offset:
                await self.disk.call(partial(self._create, path, upload), _WRITE_S)
            await self._receive(path, upload, data)
            if upload.received < length:
                upload.expiry = asyncio.get_running_loop().call_later(STALE_S, self._drop, path, upload)
                return False
            async with self._checking:
                await self.disk.call(partial(_check, upload.temporary, path.name), CHECK_S + _WRITE_S)
            self._changeable(name)
            await self.disk.call(partial(upload.temporary.replace, path), _WRITE_S)
            return True
        finally:
            if not upload.expiry:
                self._drop(path, upload)

    def make_room(self, path: Path, length: int) -> None:
        """Before a file is written. It waits for the disk."""
        path.parent.mkdir(parents=True, exist_ok=True)
        self._remove_stale(path.parent)
        if len(names := _names(path.parent)) >= MAX_SEQUENCES and path.name not in names:
            raise Failure(f"{MAX_SEQUENCES} sequences are stored, which is the limit. Remove one.")
        require_space(path.parent, length)

    def _changeable(self, name: str) -> Path:
        if (path := self.path(name)) == self.being_recorded:
            raise Failure(f'"{path.name}" is being recorded. Stop the recording first.')
        return path

    def _begin(self, path: Path, length: int) -> _Upload:
        if not 0 < length <= MAX_SEQUENCE_BYTES:
            raise BadInput(f"a sequence must be of 1 byte to {MAX_SEQUENCE_BYTES / 2**30:g} GiB.")
        if earlier := self._uploads.get(path):
            self._drop(path, earlier)
        if len(self._uploads) >= MAX_UPLOADS:
            raise Failure(f"{MAX_UPLOADS} uploads are under way, which is the limit. Try again later.")
        self._uploads[path] = _Upload(temporary_for(path), length)
        return self._uploads[path]

    def _resume(self, path: Path, length: int, offset: int) -> _Upload:
        upload = self._uploads.get(path)
        if not (upload and upload.expiry and (upload.length, upload.received) == (length, offset)):
            raise BadInput(f'no upload of "{path.name}" has come to byte {offset:,}. Start again from 0.')
        upload.expiry.cancel()
        upload.expiry = None
        return upload

    def _create(self, path: Path, upload: _Upload) -> None:
        self.make_room(path, upload.length)
        upload.temporary.touch(exist_ok=False)

    async def _receive(self, path: Path, upload: _Upload, data: AsyncIterable[bytes]) -> None:
        async for piece in _in_pieces(data):
            if self._uploads.get(path) is not upload:
                raise Failure(f'another upload of "{path.name}" has taken over from this one.')
            if upload.received + len(piece) > upload.length:
                raise BadInput(f"the upload is longer than the {upload.length:,} bytes that it stated.")
            await self.disk.call(partial(_write, upload.temporary, upload.received, piece), _WRITE_S)
            upload.received += len(piece)

    def _drop(self, path: Path, upload: _Upload) -> None:
        if self._uploads.get(path) is upload:
            del self._uploads[path]
        self._tidy(partial(upload.temporary.unlink, missing_ok=True))

    def _tidy(self, work: Callable[[], None]) -> None:
        """Nobody waits for it. A temporary file that stays is removed once it is stale."""

        async def attempt() -> None:
            with contextlib.suppress(Failure):
                await self.disk.call(work)

        self._tidying.add(task := asyncio.create_task(attempt()))
        task.add_done_callback(self._tidying.remove)

    def _remove_stale(self, folder: Path) -> None:
        """A crash leaves them. Ours are spared by name, since the clock jumps when a Pi finds the network."""
        ours = {upload.temporary for upload in list(self._uploads.values())}
        for path in set(folder.glob(_PARTIAL.format("*"))) - ours:
            with contextlib.suppress(OSError):
                if abs(time.time() - path.stat().st_mtime) > STALE_S:
                    path.unlink()

    def _list(self, folder: Path) -> Listing:
        self._remove_stale(folder)
        described = {}
        for name in _names(folder)[:MAX_SEQUENCES]:
            with contextlib.suppress(FileNotFoundError):
                status = (path := folder / name).stat()
                key = path, status.st_size, status.st_ctime_ns
                described[key] = self._described.get(key) or _describe(path, status.st_size)
        self._described = described
        return Listing(list(described.values()), _free_bytes(folder))


def temporary_for(path: Path) -> Path:
    return path.with_name(_PARTIAL.format(secrets.token_hex(8)))


def require_space(folder: Path, length: int) -> None:
    if length > (free := _free_bytes(folder)):
        raise Failure(
            f"the disk is too full: it has {free / 2**20:,.1f} MiB for sequences, "
            f"beside {KEEP_FREE_BYTES // 2**20} MiB that are kept free. Remove a sequence."
        )


def _free_bytes(folder: Path) -> int:
    there = next(each for each in (folder, *folder.parents) if each.exists())
    return max(shutil.disk_usage(there).free - KEEP_FREE_BYTES, 0)


def _names(folder: Path) -> list[str]:
    names = []
    with contextlib.suppress(FileNotFoundError):
        for path in folder.iterdir():
            with contextlib.suppress(ValueError):
                names += [path.name] * (sequence_name(path.name) == path.name)
    return sorted(names, key=str.casefold)


def _existing(path: Path) -> Path:
    if not path.is_file():
        advice = suggest(path.name, _names(path.parent), "`pixelwire play` lists those that are.")
        raise BadInput(f'no sequence "{path.name}" is stored. {advice}')
    return path


def _open(path: Path, name: str, whole: bool = False) -> "Sequence":
    """Its errors have `name` in place of the path."""
    from pixelwire.playback.fseq import BadSequence, Sequence

    try:
        sequence = Sequence(path)
        if whole:
            sequence.check(CHECK_S)
        return sequence
    except BadSequence as error:
        raise BadSequence(Path(name), error.fault) from None


def _describe(path: Path, size: int) -> Stored:
    from pixelwire.playback.fseq import BadSequence, Sequence

    try:
        sequence = Sequence(path)
    except BadSequence as error:
        return Stored(path.name, size, problem=error.fault)
    return Stored(path.name, size, sequence.length_s, round(sequence.fps, 2), sequence.channels)


def _check(temporary: Path, name: str) -> None:
    _open(temporary, name, whole=True)
    with temporary.open("r+b") as file:
        os.fsync(file.fileno())  # Or a power cut could leave an empty file in place of the earlier one.


def _write(temporary: Path, at: int, piece: bytearray) -> None:
    require_space(temporary.parent, len(piece))
    with temporary.open("r+b") as file:
        file.seek(at)
        file.write(piece)


async def _in_pieces(data: AsyncIterable[bytes]) -> AsyncIterator[bytearray]:
    """Large enough to be worth a thread each. The sender waits while one is written."""
    chunks, piece = aiter(data), bytearray()
    try:
        while chunk := await asyncio.wait_for(anext(chunks, b""), STALE_S):
            piece += chunk
            if len(piece) >= _PIECE_BYTES:
                yield piece
                piece = bytearray()
    except TimeoutError:
        raise Failure(f"the upload has sent nothing for {STALE_S:g} s.") from None
    yield piece
