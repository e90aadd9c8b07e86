"""Runs pixelwire as on Windows: without what Python lacks there, and with Winsock's habits.

It is a model, and has not been compared with Windows. The libraries have their own code for it, which
cannot run on Linux, so they are imported first.
"""

import asyncio
import ctypes
import errno
import importlib
import mmap
import os
import runpy
import select
import selectors
import signal
import socket
import sys

LIBRARIES = "ifaddr numpy pydantic.main rich.progress serial.tools.list_ports typer uuid zoneinfo zstandard"
MISSING_MODULES = "fcntl grp pty pwd resource termios tty"
MISSING_NAMES = {
    mmap: "MAP_PRIVATE",
    os: "fchmod fchown fork geteuid getuid nice openpty set_blocking",
    select: "epoll poll POLLERR POLLHUP POLLIN POLLNVAL POLLOUT",
    signal: "SIGHUP pthread_sigmask",
    socket: "AF_NETLINK AF_UNIX MSG_DONTWAIT SO_BINDTODEVICE SO_REUSEPORT",
}
IP_RECVERR = 11


def not_implemented(*_):
    raise NotImplementedError


class SelectorLoop(asyncio.selector_events.BaseSelectorEventLoop):
    """It has no signal handlers."""

    def __init__(self):
        super().__init__(selectors.SelectSelector())


class ProactorLoop(SelectorLoop):
    add_reader = add_writer = not_implemented


class Winsock(socket.socket):
    def setsockopt(self, level, option, value):
        memberships = (socket.IP_ADD_MEMBERSHIP, socket.IP_DROP_MEMBERSHIP)
        if level == socket.IPPROTO_IP and option in memberships and len(value) != 8:
            raise OSError(errno.EINVAL, "An invalid argument was supplied")
        super().setsockopt(level, option, value)

    def sendto(self, data, address):
        super().setsockopt(socket.IPPROTO_IP, IP_RECVERR, 1)  # So that Linux tells us of closed ports.
        try:
            return super().sendto(data, address)
        except ConnectionRefusedError:  # About an earlier packet, which only a read may report.
            return super().sendto(data, address)

    def recvfrom(self, size):
        try:
            self.recvmsg(0, 0, socket.MSG_ERRQUEUE)
        except BlockingIOError:
            pass
        else:
            raise ConnectionResetError(errno.ECONNRESET, "An existing connection was forcibly closed")
        data, _, flags, sender = self.recvmsg(size)
        if flags & socket.MSG_TRUNC:
            raise OSError(errno.EMSGSIZE, "The message was larger than the buffer")
        return data, sender


def select_among_some(reading, writing, failing, timeout=None, real=select.select):
    if not (reading or writing or failing):
        raise OSError(errno.EINVAL, "An invalid argument was supplied")
    return real(reading, writing, failing, timeout)


def com_ports():
    port = sys.modules["serial.tools.list_ports_common"].ListPortInfo("COM3", skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.manufacturer = 0x2E8A, 0x000A, "E66038B7", "Microsoft"
    return [port]


def become_windows():
    for name in LIBRARIES.split():
        importlib.import_module(name)
    sys.modules["serial.tools.list_ports"].comports = com_ports
    sys.modules.update(dict.fromkeys(MISSING_MODULES.split()))
    for module, names in MISSING_NAMES.items():
        for name in names.split():
            delattr(module, name)
    ctypes.CDLL = not_implemented
    socket.socket, select.select = Winsock, select_among_some
    selectors.SelectSelector._select = staticmethod(select_among_some)
    socket.socketpair = lambda real=socket.socketpair, unix=1: real(unix)
    asyncio.SelectorEventLoop, asyncio.events.new_event_loop = SelectorLoop, ProactorLoop
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.
    sys.stdout.reconfigure(encoding="cp1252", errors="strict")
    sys.stderr.reconfigure(encoding="cp1252", errors="backslashreplace")
    sys.platform = "win32"


if __name__ == "__main__":
    become_windows()
    runpy.run_module("pixelwire", run_name="__main__")
