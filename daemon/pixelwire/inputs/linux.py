"""The Linux-only socket calls. Each has a fallback, here or with its caller."""

import contextlib
import ctypes
import errno
import mmap
import socket
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pixelwire.inputs.batch import PAYLOAD_AT, SENDER_BYTES, Batch, Header

AVAILABLE = sys.platform == "linux"

# From asm-generic/socket.h, which x86 and ARM share. Python does not name these.
_SO_ATTACH_FILTER, _SO_RCVBUFFORCE, _SO_TIMESTAMPNS, _SO_MEMINFO = 26, 33, 35, 55
_MEMINFO_DROPS = struct.Struct("32xI")
_SKF_NET_OFF = 0xFFF00000
_LINK_AND_ADDRESS_GROUPS = 0x1 | 0x10 | 0x100  # RTMGRP_LINK, _IPV4_IFADDR and _IPV6_IFADDR.


class Iovec(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


class Msghdr(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint),
        ("iov", ctypes.c_void_p),
        ("iov_length", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class Mmsghdr(ctypes.Structure):
    _fields_ = (("header", Msghdr), ("length", ctypes.c_uint))


# A cmsghdr and its timespec. Option 35 gives longs even where time_t has 64 bits on a 32-bit system.
_STAMP = struct.Struct("Niill")


class BatchReader:
    """Many datagrams in one system call, by recvmmsg, and no Python loop over them."""

    def __init__(self, sock: socket.socket, header: Header, max_bytes: int, capacity: int) -> None:
        self._capacity = capacity
        self._fd = sock.fileno()
        stride = PAYLOAD_AT + max_bytes + -(PAYLOAD_AT + max_bytes) % 64
        # A map takes memory only where it is written, and a DDP row is 64 KiB wide.
        memory = mmap.mmap(-1, stride * capacity, mmap.MAP_PRIVATE)
        rows = np.frombuffer(memory, np.uint8).reshape(capacity, stride)
        self._batch = Batch(header, rows)
        self._stamps = ctypes.create_string_buffer(_STAMP.size * capacity)
        self._iovecs = (Iovec * capacity)()
        self._headers = (Mmsghdr * capacity)()
        first_row, first_stamp = rows.ctypes.data, ctypes.addressof(self._stamps)
        for number, (iovec, message) in enumerate(zip(self._iovecs, self._headers, strict=True)):
            row, stamp = first_row + number * stride, first_stamp + number * _STAMP.size
            iovec.base, iovec.length = row + PAYLOAD_AT, max_bytes
            message.header = Msghdr(row, SENDER_BYTES, ctypes.addressof(iovec), 1, stamp, _STAMP.size, 0)
        words = memoryview(self._headers).cast("B").cast("I")
        self._lengths = words[Mmsghdr.length.offset // 4 :: ctypes.sizeof(Mmsghdr) // 4]
        self._row_lengths = memoryview(memory).cast("I")[SENDER_BYTES // 4 :: stride // 4]
        self._recvmmsg = ctypes.CDLL(None).recvmmsg
        sock.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)

    def read(self) -> Batch:
        count = max(self._recvmmsg(self._fd, self._headers, self._capacity, 0, None), 0)
        self._row_lengths[:count] = self._lengths[:count]
        return self._batch.filled(count)

    def arrivals(self) -> list[tuple[int, ...]]:
        """When each datagram of the last read reached the host."""
        return [
            stamp[-2:] for stamp in _STAMP.iter_unpack(self._stamps.raw[: len(self._batch) * _STAMP.size])
        ]


def size_buffer(sock: socket.socket, size: int) -> int:
    """Asks for a receive buffer, and returns the size that the kernel gave."""
    with contextlib.suppress(OSError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)
        if AVAILABLE:  # Lets root pass net.core.rmem_max.
            sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, size)
    return sock.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)


def drops(sock: socket.socket) -> int:
    """How many datagrams the kernel threw away because the socket's buffer was full."""
    if not AVAILABLE:
        return 0
    return int(_MEMINFO_DROPS.unpack(sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO_DROPS.size))[0])


def bind_to_interface(sock: socket.socket, name: str) -> None:
    if AVAILABLE:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, name.encode())


def accept_only_multicast(sock: socket.socket) -> None:
    """A socket must be bound to all addresses to hear many groups. This keeps unicast out of it."""
    if not AVAILABLE:
        return
    destination_at, lowest = (24, 0xFF) if sock.family == socket.AF_INET6 else (16, 224)
    load_byte, jump_if_at_least, give = 0x30, 0x35, 0x06
    steps = (
        (load_byte, 0, 0, _SKF_NET_OFF + destination_at),
        (jump_if_at_least, 0, 1, lowest),
        (give, 0, 0, 0xFFFF),
        (give, 0, 0, 0),
    )
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    sock.setsockopt(
        socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", len(steps), ctypes.addressof(program))
    )


@contextlib.contextmanager
def claim(name: str) -> Iterator[None]:
    """Holds a name within the network namespace. OSError if another process has it."""
    with contextlib.ExitStack() as stack:
        if AVAILABLE:
            stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)).bind(f"\0{name}")
        yield


def claims() -> list[str]:
    try:
        lines = Path("/proc/self/net/unix").read_text(errors="replace").splitlines()
    except OSError:
        return []
    return [line.partition(" @")[2] for line in lines]


class InterfaceChanges:
    """Says whether an interface or an address may have changed. Listing them takes a millisecond."""

    def __init__(self) -> None:
        self._sock = None
        if AVAILABLE:
            with contextlib.suppress(OSError), contextlib.ExitStack() as on_failure:
                sock = on_failure.enter_context(socket.socket(socket.AF_NETLINK, socket.SOCK_RAW))
                sock.bind((0, _LINK_AND_ADDRESS_GROUPS))
                sock.setblocking(False)
                self._sock = sock
                on_failure.pop_all()

    def has_changed(self) -> bool:
        """Since the last call. Without netlink, always."""
        has_changed = self._sock is None
        while self._sock:
            try:
                self._sock.recv(1)
            except BlockingIOError:
                break
            except OSError as error:
                if error.errno != errno.ENOBUFS:  # That is more than the socket holds.
                    return True
            has_changed = True
        return has_changed

    def close(self) -> None:
        if self._sock:
            self._sock.close()
