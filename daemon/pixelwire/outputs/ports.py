"""Finds and opens serial ports, and says why one will not open."""

import contextlib
import errno
import os
import stat
import sys
import time
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from pixelwire.patch.dongle import BY_ID
from pixelwire.text import printable
from pixelwire.threads import interrupted_after

if sys.platform != "win32":  # There, ports are only listed.
    import fcntl
    import grp
    import pwd
    import termios

_STABLE_FOLDERS = (Path("/dev/serial/by-id"), Path("/dev/serial/by-path"))
_USB_NODES = ("ttyACM", "ttyUSB", "ttyXRUSB", "cu.")
_SCANS = 3
_UDEV_S = 5.0  # From a node's birth until it has its group, on a busy host.
_UDEV_POLL_S = 0.02
_CLOSE_S = 0.5


class PortError(Exception):
    """The cause and its cure."""

    def __init__(self, message: str, lasting: bool = True) -> None:
        super().__init__(message)
        self.lasting = lasting  # Whether it will stay so until the device's `fingerprint` changes.


class PortInfo(NamedTuple):
    device: str
    stable_paths: list[str]
    usb_id: str | None
    serial_number: str | None
    description: str


def list_all() -> list[PortInfo]:
    """Opens none of them."""
    links = [link for folder in _STABLE_FOLDERS for link in sorted(folder.glob("*"))]
    return [
        PortInfo(
            port.device,
            [str(link) for link in links if str(link.resolve()) == port.device],
            None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}",
            printable(port.serial_number) if port.serial_number else None,
            printable(" ".join(filter(None, (port.manufacturer, port.product)))),
        )
        for port in sorted(scan())
    ]


def usb_id(path: str) -> str | None:
    """Vendor and product. It can block."""
    node = Path(path).resolve()
    return next((port.usb_id for port in list_all() if Path(port.device).resolve() == node), None)


def scan() -> list[ListPortInfo]:
    for _ in range(_SCANS):
        # What pyserial raises when a device leaves while it reads about it.
        with contextlib.suppress(TypeError, ValueError):
            return list(list_ports.comports())
    return []


def fingerprint(device: str, now: float) -> object:
    """Changes when the device may have come, gone or changed owner. Cheap, and it never blocks."""
    return _usb_nodes(now) if device.startswith(BY_ID) else _node(device)


@lru_cache(maxsize=1)
def _usb_nodes(now: float) -> object:
    """Dongles that ask with the same `now` share one look at the folder."""
    try:
        names = os.listdir("/dev")  # noqa: PTH208 (A Path for each name would cost far more.)
    except OSError:
        return None
    return {name: _node(f"/dev/{name}") for name in names if name.startswith(_USB_NODES)}


def _node(path: str) -> tuple[int, ...] | None:
    try:
        node = Path(path).stat()
    except OSError:
        return None
    return node.st_ino, node.st_rdev, node.st_ctime_ns, node.st_mode, node.st_gid


def locate(device: str) -> str:
    """The path of a `device` setting."""
    if not device.startswith(BY_ID):
        return device
    wanted = device.removeprefix(BY_ID).strip().casefold()
    found = sorted(p.device for p in scan() if p.serial_number and p.serial_number.casefold() == wanted)
    if len(found) > 1:
        raise PortError(f"{' and '.join(found)} have the same id. Use their paths under /dev/serial/by-path.")
    if not found:
        raise PortError("no USB serial device has this id. Plug it in; `pixelwire devices` lists the ids.")
    return found[0]


def node_of(device: str) -> Path | None:
    """What all spellings of one port have in common, if it is there. For an id it can block."""
    try:
        return Path(locate(device)).resolve(strict=True)
    except (PortError, OSError, RuntimeError):
        return None


def open_device(device: str, baud: int) -> serial.Serial:
    """The port of a `device` setting. It can block, so the daemon calls it in a thread."""
    path = locate(device)
    with contextlib.ExitStack() as stack:
        port = open_port(path, baud)
        stack.callback(close_port, port)
        if locate(device) != path:  # Another board took the name between the scan and the opening.
            raise PortError("the device has moved.", lasting=False)
        stack.pop_all()
    return port


def open_port(path: str, baud: int) -> serial.Serial:
    """Raw and exclusive. It can block."""
    try:
        if not stat.S_ISCHR(Path(path).stat().st_mode):
            raise OSError(errno.ENOTTY, "")
        while _awaits_udev(path):
            time.sleep(_UDEV_POLL_S)
        # An inter-byte time-out sets VMIN to 1. With 0, "nothing to read" would look like a hang-up.
        port = serial.Serial(path, baud, timeout=0, inter_byte_timeout=0, exclusive=True)
        # pyserial's lock only stops those who ask for it. This stops everyone but root.
        fcntl.ioctl(port, termios.TIOCEXCL)
        return port
    except (OSError, termios.error, ValueError) as error:
        lasting = getattr(error, "errno", None) in (errno.ENOENT, errno.EACCES, errno.ENOTTY)
        raise PortError(_explain(path, error), lasting) from None


def _awaits_udev(path: str) -> bool:
    """A device that has just been plugged in is root's alone, until udev gives it a group."""
    may_open = os.access(path, os.R_OK | os.W_OK)  # Asked first, or udev could act in between.
    node = Path(path).stat()
    return not may_open and not _has_group(node) and abs(time.time() - node.st_ctime) < _UDEV_S


def _has_group(node: os.stat_result) -> bool:
    return node.st_gid != 0 and bool(node.st_mode & stat.S_IWGRP)


def close_port(port: serial.Serial) -> None:
    """It can block, like opening."""
    with contextlib.suppress(OSError, termios.error):
        fcntl.ioctl(port, termios.TIOCNXCL)  # On a pty it would outlast us.
        if port.out_waiting:  # The kernel would wait up to 30 s for a stalled device to take it.
            port.reset_output_buffer()
    # It waits all the same where the driver cannot flush, as cdc_acm on Linux 6.1. A signal ends that.
    with interrupted_after(_CLOSE_S):
        port.close()


def _explain(path: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return (
            "no such device. Plug it in, or see `pixelwire devices`. "
            "If a CH340 or CP210x port appears and vanishes again, brltty has taken it: remove that package."
        )
    if number == errno.EACCES:
        return f"permission denied. {_permission_cure(path)}"
    if number == errno.EPERM:
        return (
            "permission denied by the sandbox. Allow the device with DeviceAllow= in the systemd unit, "
            "or with device_cgroup_rules in the compose file."
        )
    if number in (errno.EBUSY, errno.EAGAIN):
        return (
            f"the port is busy. `sudo fuser -v {path}` names the program: often another pixelwire, "
            "a serial monitor, brltty, or ModemManager, which our udev rules keep away."
        )
    if number == errno.ENOTTY or "configure port" in str(error):
        return "this is not a serial port. `pixelwire devices` lists them."
    return f"cannot open it: {os.strerror(number) if number else error}."


def _permission_cure(path: str) -> str:
    try:
        node = Path(path).stat()
    except OSError:
        return "This user may not enter the folder that it is in."
    if not _has_group(node):
        return 'No group may use it. Give it a udev rule with GROUP="dialout", MODE="0660".'
    try:
        group, user = grp.getgrgid(node.st_gid).gr_name, pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return f"Run pixelwire in group {node.st_gid}. In a compose file, that is group_add."
    return f"Run `sudo usermod -aG {group} {user}`, then log in again or restart the service."
