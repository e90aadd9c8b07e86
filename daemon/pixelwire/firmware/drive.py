"""The USB drive that an RP2040 shows in BOOTSEL mode."""

import os
import re
import time
from collections.abc import Callable, Collection
from pathlib import Path

from pixelwire.errors import BadInput, Failure
from pixelwire.firmware import FILE_NAME, uf2
from pixelwire.text import read_text

RP2040 = "RPI-RP2"  # Both the drive's label and its Board-ID.
_INFO_FILE = "INFO_UF2.TXT"
_MAX_INFO_BYTES = 2**16
_POLL_S = 0.1

_MOUNTS = Path("/proc/self/mounts")
_FAT = (b"vfat", b"msdos")  # Looking into other mounts could hang, on a network share for one.
_BY_LABEL = Path("/dev/disk/by-label") / RP2040


def board_id(folder: Path) -> str | None:
    """What a UF2 boot loader calls its board. None if the folder is not such a drive."""
    try:
        info = read_text(folder / _INFO_FILE, _MAX_INFO_BYTES)
    except BadInput:
        return None
    found = re.search(r"^[ \t]*Board-ID:\s*(\S+)", info, re.MULTILINE)
    return found[1] if found else None


def mounted() -> list[Path]:
    """The drives of all RP2040 boards in BOOTSEL mode."""
    return [folder for folder in _fat_mounts() if board_id(folder) == RP2040]


def _fat_mounts() -> list[Path]:
    try:
        rows = [line.split() for line in _MOUNTS.read_bytes().splitlines()]
    except OSError:
        return sorted(Path("/Volumes").glob(f"{RP2040}*"))  # macOS.
    folders = (re.sub(rb"\\([0-7]{3})", _unescape, row[1]) for row in rows if row[2] in _FAT)
    return [Path(os.fsdecode(folder)) for folder in dict.fromkeys(folders)]


def _unescape(octal: re.Match[bytes]) -> bytes:
    return bytes([int(octal[1], 8)])


def find(named: Path | None, wait_s: float = 0, others: Collection[Path] = ()) -> Path:
    """The `named` drive, or else the only one that is not among the `others`."""
    if named:
        _wait_for(lambda: board_id(named), wait_s)
        return _checked(named)
    _wait_for(lambda: set(mounted()) - set(others), wait_s)
    drives = [drive for drive in mounted() if drive not in others]
    if len(drives) > 1:
        raise BadInput(f"several boards are waiting: {', '.join(map(str, drives))}. Choose with --drive.")
    if not drives:
        raise Failure(_explain_absence())
    return drives[0]


def _wait_for(condition: Callable[[], object], wait_s: float) -> None:
    deadline = time.monotonic() + wait_s
    while not condition() and time.monotonic() < deadline:
        time.sleep(_POLL_S)


def _checked(folder: Path) -> Path:
    board = board_id(folder)
    if board is None:
        raise BadInput(
            f"{folder} is not an {RP2040} drive: no {_INFO_FILE} there names a board. Check --drive."
        )
    if board != RP2040:
        raise BadInput(_wrong_board(folder, board))
    return folder


def _wrong_board(folder: Path, board: str) -> str:
    return f'{folder} is the drive of a "{board[:40]}" board. The firmware is for the RP2040 only.'


def _explain_absence() -> str:
    for folder in _fat_mounts():
        if (board := board_id(folder)) and board != RP2040:
            return _wrong_board(folder, board)
    if _BY_LABEL.exists():
        return (
            "a board is in BOOTSEL mode, but its drive is not mounted. "
            f"Run `sudo mount -o uid=$(id -u) {_BY_LABEL} /mnt`, then `pixelwire firmware --flash`."
        )
    return (
        f"no {RP2040} drive is mounted. Hold the board's BOOTSEL button while plugging it in, "
        "or name a running dongle with --dongle."
    )


def copy_to(drive: Path) -> None:
    """The board restarts by itself once it has the last block."""
    try:
        with (drive / FILE_NAME).open("wb") as file:
            file.write(uf2())
            file.flush()
            os.fsync(file.fileno())  # Or the kernel may sit on it for half a minute.
    except PermissionError:
        raise Failure(f"cannot write to {drive}: permission denied. Mount it with -o uid=$(id -u).") from None
    except OSError as error:
        raise Failure(
            f"cannot write to {drive}: {error.strerror}. "
            "If `pixelwire devices` does not list the dongle, hold BOOTSEL, plug it in again and retry."
        ) from None
