"""Datagrams as the readers give them: the rows of one buffer, so that many can be handled at once."""

import socket
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A row is the sender's sockaddr, the payload's length, and the payload.
SENDER_BYTES = 28
LENGTH = struct.Struct("I")
PAYLOAD_AT = SENDER_BYTES + LENGTH.size

_FAMILY = struct.Struct("H")
_ADDRESSES = {socket.AF_INET: struct.Struct("!2xH4s20x"), socket.AF_INET6: struct.Struct("!2xH4x16s4x")}

Rows = NDArray[np.uint8]


class Header(NamedTuple):
    sequence_at: int
    size: int


class Batch:
    """A reader fills the same one again and again, so it is valid until the next read.

    A datagram's key is its row up to the end of its header, with a sequence of 0. A source repeats its key.
    """

    def __init__(self, header: Header, rows: Rows) -> None:
        self.sequences = b""
        self._header = header
        self._rows = rows
        self._bytes = memoryview(rows.reshape(-1).data)
        self._stride = rows.shape[1]
        self._body_at = PAYLOAD_AT + header.size
        self._sequences = self._bytes[PAYLOAD_AT + header.sequence_at :: self._stride]
        self._bodies: dict[int, NDArray[np.void]] = {}
        self.keys = items(rows, self._body_at)

    def __len__(self) -> int:
        return len(self.sequences)

    def filled(self, count: int) -> "Batch":
        """Once so many rows have been written."""
        self.sequences = self._sequences[:count].tobytes()
        self._sequences[:count] = bytes(count)
        return self

    def key(self, number: int) -> bytes:
        at = number * self._stride
        return self._bytes[at : at + self._body_at].tobytes()

    def bodies(self, size: int) -> NDArray[np.void]:
        """The first bytes after each header, each as one item."""
        if size not in self._bodies:
            self._bodies[size] = items(self._rows, size, self._body_at)
        return self._bodies[size]

    def body(self, number: int, size: int | None = None) -> bytes:
        """What follows the header: all, or so many bytes of it."""
        row = number * self._stride
        if size is None:
            size = LENGTH.unpack_from(self._bytes, row + SENDER_BYTES)[0] - self._header.size
        return self._bytes[row + self._body_at : row + self._body_at + size].tobytes()

    def datagram(self, number: int) -> tuple[str, int, bytes]:
        """Its host, port and payload."""
        row = self._bytes[number * self._stride :]
        payload = bytearray(row[PAYLOAD_AT : PAYLOAD_AT + LENGTH.unpack_from(row, SENDER_BYTES)[0]])
        if len(payload) > self._header.sequence_at:
            payload[self._header.sequence_at] = self.sequences[number]
        return *_decode(row[:SENDER_BYTES].tobytes()), bytes(payload)

    def copy_rows(self) -> Rows:
        """As they were read, and no wider than the longest needs."""
        rows = self._rows[: len(self)]
        longest = int(rows[:, SENDER_BYTES:PAYLOAD_AT].view(LENGTH.format).max(initial=self._header.size))
        rows = rows[:, : PAYLOAD_AT + longest].copy()
        rows[:, PAYLOAD_AT + self._header.sequence_at] = list(self.sequences)
        return rows


def items(rows: Rows, size: int, at: int = 0, stride: int | None = None) -> NDArray[np.void]:
    """A view with so many bytes of each row as one item, which numpy then copies in one piece.

    With a stride, the items begin that far apart, whatever the rows.
    """
    stride = stride or rows.shape[1]
    count = max((rows.size - at - size) // stride + 1, 0)
    return np.ndarray(count, np.dtype((np.void, size)), rows, at, (stride,))


def make_batch(header: Header, datagrams: Sequence[tuple[str, int, bytes]]) -> Batch:
    """From each one's host, port and payload."""
    width = PAYLOAD_AT + max([header.size, *(len(payload) for *_, payload in datagrams)])
    rows = (_encode(host, port) + LENGTH.pack(len(payload)) + payload for host, port, payload in datagrams)
    joined = np.frombuffer(bytearray().join(row.ljust(width) for row in rows), np.uint8)
    return Batch(header, joined.reshape(-1, width)).filled(len(datagrams))


def join_rows(header: Header, parts: Sequence[Rows], order: Sequence[int]) -> Batch:
    joined, at = np.zeros((len(order), max(part.shape[1] for part in parts)), np.uint8), 0
    for part in parts:
        joined[at : at + len(part), : part.shape[1]] = part
        at += len(part)
    return Batch(header, joined.take(np.array(order, np.intp), axis=0)).filled(len(order))


@lru_cache(maxsize=4096)
def _encode(host: str, port: int) -> bytes:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    sender = _ADDRESSES[family].pack(port, socket.inet_pton(family, host.partition("%")[0]))
    return _FAMILY.pack(family) + sender[_FAMILY.size :]


@lru_cache(maxsize=4096)
def _decode(sender: bytes) -> tuple[str, int]:
    (family,) = _FAMILY.unpack_from(sender)
    port, address = _ADDRESSES[family].unpack(sender)
    return socket.inet_ntop(family, address), port
