"""Dongles on ptys, which check each frame against the looks that were sent."""

import json
import math
import os
import struct
import time
import tty
import zlib

import numpy as np
from load import CHANNEL_MA, IDLE_MA, LOOKS, Load

from support.dongle import message

_INFO = json.dumps({"protocol": 1, "firmware": "benchmark", "id": "B", "ports": 8, "max_port_bytes": 6200})
_HELLO, _FRAME, _ACK, _INFO_TYPE = 1, 3, 0x80, 0x81
_START_BYTES = 48
_KEY = slice(None, None, 331)  # Some bytes of every strip, since one may be dimmed to black.
_WIRE_S = 680 * 24 * 1.25e-6 + 300e-6


class Sink:
    """`frames` has, for each frame, the time of its first byte and its look. None is no whole look."""

    reply_at = math.inf  # This one answers at once.

    def __init__(self, load: Load, looks: list[np.ndarray]) -> None:
        self.fd, self._far_fd = os.openpty()
        tty.setraw(self._far_fd)
        self.path = os.ttyname(self._far_fd)
        self.frames: list[tuple[float, int | None]] = []
        self._buffer = bytearray()
        self._began = 0.0
        self._exact = [np.floor(look + 0.5).astype(np.uint8).tobytes() for look in looks]
        self._by_key = {look[_KEY]: number for number, look in enumerate(self._exact)}
        self.halfway: set[bytes] = set()  # Right too: a merge in which one source has yet to move on.
        self._amps = load.amps
        self._light = np.array(looks, np.float32) if load.amps or load.dither else None

    def close(self) -> None:
        os.close(self.fd)
        os.close(self._far_fd)

    def read(self) -> None:
        if not self._buffer:
            self._began = time.monotonic()
        self._buffer += os.read(self.fd, 65536)
        while self._buffer and self._take_message():
            pass

    def _take_message(self) -> bool:
        buffer = self._buffer
        if len(buffer) < 12 or len(buffer) < (end := 12 + int.from_bytes(buffer[4:6], "little")):
            return False
        kind, sequence, payload = buffer[2], buffer[3], bytes(buffer[8 : end - 4])
        assert struct.pack("<I", zlib.crc32(payload)) == buffer[end - 4 : end], "a damaged message"
        del buffer[:end]
        reply = (_INFO_TYPE, sequence, _INFO.encode()) if kind == _HELLO else (_ACK, sequence, b"\0")
        self._answer(message(*reply))
        if kind == _FRAME:
            wire = payload[2 + 2 * payload[1] :]
            if not (self.halfway and wire in self.halfway):
                self.frames.append((self._began, self._look_of(wire)))
        return True

    def _answer(self, reply: bytes) -> None:
        os.write(self.fd, reply)

    def _nearest(self, wire: np.ndarray) -> int:
        starts = self._light[:, :_START_BYTES]
        return int(np.argmax(starts @ wire[:_START_BYTES] / np.linalg.norm(starts, axis=1)))

    def _look_of(self, wire: bytes) -> int | None:
        number = self._by_key.get(wire[_KEY])
        if number is not None and wire == self._exact[number]:
            return number
        return None if self._light is None else self._limited_look_of(np.frombuffer(wire, np.uint8))

    def _limited_look_of(self, wire: np.ndarray) -> int | None:
        """One look, all dimmed alike to between 90 and 100 % of the budget."""
        number = self._nearest(wire)
        light, total = self._light[number], int(wire.sum())
        amps = (total / 255 * CHANNEL_MA + len(wire) / 3 * IDLE_MA) / 1000
        is_alike = np.abs(wire - light * (total / light.sum())).max() < 2
        return number if is_alike and 0.9 * self._amps <= amps <= self._amps else None


class WireSink(Sink):
    """As a real dongle, it acknowledges a frame when that begins on the wire, after the one before."""

    _wire_free_at = 0.0

    def _answer(self, reply: bytes) -> None:
        self._reply, self.reply_at = reply, max(time.monotonic(), self._wire_free_at)
        self._wire_free_at = self.reply_at + _WIRE_S

    def reply(self) -> None:
        self.reply_at = math.inf
        super()._answer(self._reply)

    def _look_of(self, wire: bytes) -> int | None:
        """Dithered, so each byte is one of the two steps around its light."""
        steps = np.frombuffer(wire, np.uint8)
        number = self._nearest(steps)
        return number if np.abs(steps - self._light[number]).max() <= 1 else None


def make_sinks(load: Load) -> list[Sink]:
    looks = [load.light(n) for n in range(LOOKS)]
    sinks = [(WireSink if load.dither else Sink)(load, list(own)) for own in zip(*looks, strict=True)]
    for look in range(LOOKS) if load.sources > 1 else ():
        for sink, light in zip(sinks, load.light(look, lag=1), strict=True):
            sink.halfway.add(light.tobytes())
    return sinks
