"""Drains one protocol's sockets in batches, in the order in which the packets arrived."""

import asyncio
import select
import socket
import time
from collections.abc import Callable

from pixelwire.inputs import linux
from pixelwire.inputs.batch import Batch, Header, join_rows, make_batch
from pixelwire.inputs.protocols import Protocol

_READABLE = getattr(select, "POLLIN", 1)
_BATCH = 512
_MAX_READS = 8  # In one turn, so that a flood cannot starve the dongles.


class PortableReader:
    """One system call for each datagram, and no times of arrival."""

    def __init__(self, sock: socket.socket, header: Header, max_bytes: int, capacity: int) -> None:
        self._header = header
        self._capacity = capacity
        self._sock = sock
        self._max_bytes = max_bytes
        self._count = 0

    def read(self) -> Batch:
        batch: list[tuple[str, int, bytes]] = []
        try:
            while len(batch) < self._capacity:
                payload, sender = self._sock.recvfrom(self._max_bytes)
                batch.append((sender[0], sender[1], payload))
        except OSError:  # Nothing more, or an ICMP error about one of our replies.
            pass
        self._count = len(batch)
        return make_batch(self._header, batch)

    def arrivals(self) -> list[tuple[int, ...]]:
        return [(time.monotonic_ns(),)] * self._count


class SelectPoller:
    """As much of select.poll as the receiver uses, for Windows."""

    def __init__(self) -> None:
        self._fds: set[int] = set()

    def register(self, sock: socket.socket, events: int) -> None:
        self._fds.add(sock.fileno())

    def unregister(self, sock: socket.socket) -> None:
        self._fds.remove(sock.fileno())

    def poll(self, timeout_ms: int) -> list[tuple[int, int]]:
        if not self._fds:  # Windows refuses to select among none.
            return []
        return [(fd, _READABLE) for fd in select.select(self._fds, [], [], timeout_ms / 1000)[0]]


class Receiver:
    def __init__(self, protocol: Protocol, deliver: Callable[[Batch], None], batched: bool) -> None:
        # Wake-ups cost more than packets. When a frame is many packets, we let some gather before reading.
        self.gather_s = 0.0
        self._header = protocol.header
        self._max_bytes = protocol.max_bytes
        self._levels_prefix = protocol.levels_prefix
        self._deliver = deliver
        self._reader_type = linux.BatchReader if batched else PortableReader
        self._readers: dict[int, linux.BatchReader | PortableReader] = {}
        self._poller = select.poll() if hasattr(select, "poll") else SelectPoller()
        self._is_behind = False

    def add(self, sock: socket.socket) -> None:
        sock.setblocking(False)
        try:
            reader = self._reader_type(sock, self._header, self._max_bytes, _BATCH)
        except OSError:  # An emulated kernel, such as QEMU's, may not stamp packets.
            reader = PortableReader(sock, self._header, self._max_bytes, _BATCH)
        self._readers[sock.fileno()] = reader
        self._poller.register(sock, _READABLE)
        asyncio.get_running_loop().add_reader(sock.fileno(), self._on_readable, sock)

    def remove(self, sock: socket.socket) -> None:
        asyncio.get_running_loop().remove_reader(sock.fileno())
        self._poller.unregister(sock)
        del self._readers[sock.fileno()]

    def has_unread(self) -> bool:
        return bool(self._poller.poll(0))

    def _on_readable(self, sock: socket.socket) -> None:
        fd = sock.fileno()
        if self.gather_s and not self._is_behind and self._has_levels_next(sock):
            time.sleep(self.gather_s)  # A timer of the loop would round this up, and cost more.
        batch = self._readers[fd].read()
        is_full = len(batch) == _BATCH
        if len(self._readers) > 1 and any(other != fd for other, _ in self._poller.poll(0)):
            batch = self._interleave(batch, self._readers[fd].arrivals())
        if batch:
            self._deliver(batch)
        self._is_behind = is_full and self.has_unread()

    def _has_levels_next(self, sock: socket.socket) -> bool:
        """Nothing gathers behind a query, and a wait for each would hold up the frames."""
        prefix = self._levels_prefix
        try:
            return not prefix or sock.recv(self._max_bytes, socket.MSG_PEEK).startswith(prefix)
        except OSError:
            return False

    def _interleave(self, first: Batch, arrivals: list[tuple[int, ...]]) -> Batch:
        """Data and its sync may come on different sockets, and neither may overtake the other.

        Once all sockets are empty, everything older than any packet in hand is in hand too.
        """
        reads = [first.copy_rows()]
        for _ in range(_MAX_READS):
            ready = self._poller.poll(0)
            if not ready:
                break
            for fd, _ in ready:
                reads.append(self._readers[fd].read().copy_rows())
                arrivals += self._readers[fd].arrivals()
        return join_rows(self._header, reads, sorted(range(len(arrivals)), key=arrivals.__getitem__))
