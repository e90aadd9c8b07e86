"""The USB drive that a board shows in BOOTSEL mode."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TypeVar

from pixelwire.errors import BadInput, Failure
from pixelwire.firmware import FILE_NAME
from pixelwire.firmware.boards import RP2040, RP2350
from pixelwire.text import read_text

T = TypeVar("T")

_CHIPS = {"RPI-RP2": RP2040, "RP2350": RP2350}  # By the drive's label, which is its Board-ID too.
_NAMES = " or ".join(_CHIPS)
_INFO_FILE = "INFO_UF2.TXT"
_MAX_INFO_BYTES = 2**16
_POLL_S = 0.2

_MOUNTS = Path("/proc/self/mounts")
_FAT = (b"vfat", b"msdos")  # Looking into other mounts could hang, on a network share for one.


def _board_id(folder: Path) -> str | None:
    """What a UF2 boot loader calls its board. None if the folder is not such a drive."""
    try:
        info = read_text(folder / _INFO_FILE, _MAX_INFO_BYTES)
    except BadInput:
        return None
    found = re.search(r"^[ \t]*Board-ID:\s*(\S+)", info, re.MULTILINE)
    return found[1] if found else None


def chip_of(folder: Path) -> str | None:
    """None if the folder is no boot loader's drive."""
    board = _board_id(folder)
    if board and board not in _CHIPS:
        raise BadInput(f'{folder} is the drive of a "{board[:40]}" board. We have no firmware for its chip.')
    return _CHIPS[board] if board else None


def waiting() -> dict[str, Path | None]:
    """The device of each board in BOOTSEL mode, and where it is mounted."""
    mounted = {device: folder for device, folder in _fat_mounts().items() if _board_id(folder) in _CHIPS}
    return dict.fromkeys(_labelled_devices()) | mounted


def _fat_mounts() -> dict[str, Path]:
    try:
        rows = [line.split() for line in _MOUNTS.read_bytes().splitlines()]
    except OSError:
        return {str(folder): folder for folder in sorted(Path("/Volumes").glob("RP*"))}  # macOS.
    return {_unescape(row[0]): Path(_unescape(row[1])) for row in rows if row[2] in _FAT}


def _unescape(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda octal: bytes([int(octal[1], 8)]), field))


def _labelled_devices() -> list[str]:
    """/dev/disk/by-label would show only one of two boards."""
    try:
        listed = _run("lsblk", "--raw", "--output", "PATH,LABEL").stdout
    except OSError:
        return []
    rows = (line.partition(" ") for line in listed.splitlines())
    return [device for device, _, label in rows if label in _CHIPS]


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, errors="replace")


def will_be_mounted() -> bool:
    """Whether a drive that appears gets mounted, by us or by a desktop."""
    return sys.platform != "linux" or _is_root() or _has_desktop()


def _is_root() -> bool:
    return os.geteuid() == 0


def _has_desktop() -> bool:
    """Also seen over SSH."""
    displays = (*Path(f"/run/user/{os.geteuid()}").glob("wayland-*"), *Path("/tmp/.X11-unix").glob("X*"))
    return bool(displays or os.environ.get("XDG_CURRENT_DESKTOP"))


def wait_for(look: Callable[[], T], wait_s: float) -> T:
    """Its first true result, or else its last."""
    deadline = time.monotonic() + wait_s
    while not (found := look()) and time.monotonic() < deadline:
        time.sleep(_POLL_S)
    return found


@contextlib.contextmanager
def found(named: Path | None, wait_s: float = 0, others: Collection[str] = ()) -> Iterator[tuple[Path, str]]:
    """The `named` drive, or else the only one that is not among the `others`, and its chip."""
    with contextlib.ExitStack() as stack:
        if named:
            wait_for(lambda: _board_id(named), wait_s)
            folder = named
        else:
            device, mounted_at = _only_drive(wait_s, others)
            folder = mounted_at or stack.enter_context(_mounted(device))
        if not (chip := chip_of(folder)):
            raise BadInput(
                f"{folder} is not an {_NAMES} drive: no {_INFO_FILE} there names a board. Check --drive."
            )
        yield folder, chip


def _only_drive(wait_s: float, others: Collection[str]) -> tuple[str, Path | None]:
    def usable() -> list[tuple[str, Path | None]]:
        return [
            (device, at) for device, at in waiting().items() if device not in others and (at or _is_root())
        ]

    drives = wait_for(usable, wait_s)
    if len(drives) > 1:
        names = ", ".join(str(folder or device) for device, folder in drives)
        raise BadInput(f"several boards are waiting: {names}. Unplug all but one, or choose with --drive.")
    if drives:
        return drives[0]
    if waiting().keys() - others:
        raise Failure(
            "a board is in BOOTSEL mode, but its drive is not mounted. Run this with sudo, which mounts it."
        )
    for folder in _fat_mounts().values():
        chip_of(folder)  # Says so if it is another chip's drive.
    raise Failure(
        f"there is no {_NAMES} drive. Hold the board's BOOTSEL button while plugging it in, "
        "or name a running dongle with --dongle."
    )


@contextlib.contextmanager
def _mounted(device: str) -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix="pixelwire-")
    try:
        if (mount := _run("mount", "-t", "vfat", "-o", "nosuid,nodev,noexec", device, folder)).returncode:
            raise Failure(f"cannot mount {device}: {' '.join(mount.stderr.split())}")
        yield Path(folder)
    finally:
        _run("umount", "--lazy", folder)
        with contextlib.suppress(OSError):
            Path(folder).rmdir()


def copy_to(drive: Path, uf2: bytes) -> None:
    """The board restarts by itself once it has the last block."""
    try:
        with (drive / FILE_NAME).open("wb") as file:
            file.write(uf2)
            file.flush()
            os.fsync(file.fileno())  # Or the kernel may sit on it for half a minute.
    except PermissionError:
        raise Failure(f"cannot write to {drive}: permission denied. Run this with sudo.") from None
    except OSError as error:
        raise Failure(
            f"cannot write to {drive}: {error.strerror}. "
            "If `pixelwire devices` does not list the dongle, hold BOOTSEL, plug it in again and retry."
        ) from None
