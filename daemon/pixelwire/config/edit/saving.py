"""Reads and replaces the configuration file: whole or not at all, with backups, never over a newer one."""

import contextlib
import errno
import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pixelwire.config.edit import versions
from pixelwire.errors import BadInput, Failure
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.text import read_text

BACKUP_SUFFIX = ".bak"
_ANY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def read(path: Path) -> tuple[str, str]:
    """The text and its revision."""
    if not path.is_file():
        raise Failure(f"{path} is not a file any more, so it cannot be edited.")
    text = read_text(path, MAX_FILE_BYTES)
    return text, _revision(text)


def read_unchanged(path: Path, revision: str) -> str:
    text, present = read(path)
    if present != revision:
        raise Failure("the file has changed since you opened it, so nothing was saved. Open it again.")
    return text


def save(path: Path, revision: str, text: str, previous: int | None = None) -> str:
    """Writes UTF-8 with the file's own line ends. Returns the new revision.

    The new text is kept as a version too, so that an edit by hand cannot lose it.
    `previous` is the version that an undo of it leads to, if that is not the one before.
    """
    with _explained(path):
        target = path.resolve()  # A link to the file stays a link.
        old, like = target.read_bytes(), target.stat()
        new = (text.replace("\n", "\r\n") if b"\r" in old else text).encode()
        if len(new) > MAX_FILE_BYTES:
            raise BadInput(f"the file would be larger than the limit of {MAX_FILE_BYTES / 2**20:g} MiB.")
        with contextlib.ExitStack() as cleanup:
            file = cleanup.enter_context(_open_to_write(target))
            backup, old_version, fresh, new_version = (
                _write_beside(target, data, like, cleanup) for data in (old, old, new, new)
            )
            read_unchanged(path, revision)  # As late as can be: checking and writing have taken time.
            backup.replace(target.with_name(target.name + BACKUP_SUFFIX))
            if not any(newest.holds(old) for newest in versions.beside(target)[-1:]):
                with contextlib.suppress(PermissionError):
                    os.utime(old_version, ns=(like.st_atime_ns, like.st_mtime_ns), follow_symlinks=False)
                versions.add(target, old_version)
            if _owners(fresh.stat()) == _owners(like):
                fresh.replace(target)
            else:
                fresh.unlink()  # That frees the room that the file may need.
                _overwrite(file, new, old)
            with contextlib.suppress(OSError):  # The file is saved, and the next save makes up for this.
                if new != old or previous is not None:
                    versions.add(target, new_version, previous)
                versions.tidy(target, like)
            folder = os.open(target.parent, os.O_RDONLY)
            cleanup.callback(os.close, folder)
            with contextlib.suppress(OSError):  # Not every file system can.
                os.fsync(folder)
    return _revision(text)


def check_writable(path: Path) -> None:
    """Raises what a save would, as far as that shows without writing."""
    with _explained(path):
        target = path.resolve()
        _open_to_write(target).close()
        if not os.access(target.parent, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def write_whole(path: Path, data: bytes, like: Path) -> None:
    """For a file that belongs with the configuration, and takes its owner and mode."""
    with _explained(path), contextlib.ExitStack() as cleanup:
        _write_beside(path, data, like.stat(), cleanup).replace(path)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "The daemon needs room and permission to write in its folder."
        if error.errno == errno.EBUSY:
            advice = "In a container, mount its folder and not the file alone."
        raise Failure(f"{path}: cannot save it: {error.strerror}. {advice}") from None


def _open_to_write(target: Path) -> BinaryIO:
    """Renaming over a file asks only for the folder's permission, so this asks for the file's."""
    with contextlib.suppress(PermissionError):
        if target.stat().st_mode & _ANY_WRITE:  # Root could open it regardless.
            return target.open("r+b")
    raise Failure(
        f"{target} is read-only for the daemon, so nothing was saved. "
        "Give the daemon's user permission to write it, or edit it by hand."
    )


def _owners(status: os.stat_result) -> tuple[int, int]:
    return status.st_uid, status.st_gid


def _overwrite(file: BinaryIO, new: bytes, old: bytes) -> None:
    """For a file whose owner we cannot give to a new one. After a power cut midway, the backup is whole."""
    try:
        _fill(file, new)
    except OSError:
        _fill(file, old)
        raise


def _fill(file: BinaryIO, data: bytes) -> None:
    file.seek(0)
    file.write(data)
    file.truncate()
    file.flush()
    os.fsync(file.fileno())


def _write_beside(target: Path, data: bytes, like: os.stat_result, cleanup: contextlib.ExitStack) -> Path:
    """With the target's owner and mode, since it may hold the password."""
    descriptor, name = tempfile.mkstemp(prefix=f".{target.name}.", dir=target.parent)
    cleanup.callback(Path(name).unlink, missing_ok=True)
    with os.fdopen(descriptor, "wb") as file:
        for owner, group in ((-1, like.st_gid), (like.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.fchown(descriptor, owner, group)
        with contextlib.suppress(PermissionError):  # FAT has no modes.
            os.fchmod(descriptor, stat.S_IMODE(like.st_mode))
        _fill(file, data)
    return Path(name)


def _revision(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
