"""The file's saved versions: hidden files beside it, such as .show.toml.v12-after-11.

A folder of their own would have an owner and a mode to get right, for root's saves and the daemon's alike.
"""

import contextlib
import os
import re
import stat
from pathlib import Path
from typing import NamedTuple

KEPT = 20  # Besides the present one.


class Version(NamedTuple):
    number: int
    previous: int  # The number of the version that an undo of this one leads to, or 0.
    path: Path

    def holds(self, data: bytes) -> bool:
        with contextlib.suppress(OSError):
            return self.path.stat().st_size == len(data) and self.path.read_bytes() == data
        return False


def beside(target: Path) -> list[Version]:
    """Oldest first."""
    name = re.compile(rf"\.{re.escape(target.name)}\.v(\d+)-after-(\d+)")
    return sorted(
        Version(int(match[1]), int(match[2]), path)
        for path in target.parent.iterdir()
        if (match := name.fullmatch(path.name)) and not path.is_symlink() and path.is_file()
    )


def add(target: Path, copy: Path, previous: int | None = None) -> None:
    """Renames the copy to be the newest version. It follows the one before, unless another is named."""
    newest = max((version.number for version in beside(target)), default=0)
    follows = newest if previous is None else previous
    copy.replace(_path(target, newest + 1, follows))


def join_to_next(target: Path, number: int) -> None:
    """Drops a version, so that an undo of the next one takes back both."""
    kept = beside(target)
    for dropped in (version for version in kept if version.number == number):
        for version in (each for each in kept if each.previous == number):
            version.path.replace(_path(target, version.number, dropped.previous))
        dropped.path.unlink()


def _path(target: Path, number: int, previous: int) -> Path:
    return target.with_name(f".{target.name}.v{number}-after-{previous}")


def tidy(target: Path, like: os.stat_result) -> None:
    """Drops the oldest. The others hold passwords, so they follow a change of the file's mode."""
    for age, version in enumerate(reversed(beside(target))):
        with contextlib.suppress(OSError):
            if age > KEPT:
                version.path.unlink()
                continue
            descriptor = os.open(version.path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
            try:
                os.fchmod(descriptor, stat.S_IMODE(like.st_mode))
            finally:
                os.close(descriptor)
