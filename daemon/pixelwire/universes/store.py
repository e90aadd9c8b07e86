"""All mapped levels in one flat array, and the feeds that fill its parts."""

import ipaddress
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Accept
from pixelwire.universes.gate import Gate

# Each dongle's part of the array begins with these, so that a gather can fetch null pixels and gain words.
CONSTANTS = bytes(range(256))


@lru_cache(maxsize=4096)
def is_listed(host: str, networks: frozenset[str]) -> bool:
    """An empty list allows everyone."""
    address = ipaddress.ip_address(host)
    return not networks or any(address in ipaddress.ip_network(each, strict=False) for each in networks)


class FeedKey(NamedTuple):
    ddp: bool
    start: int  # The universe, or the offset in the DDP stream.
    size: int
    accept: Accept


class Feed:
    """A universe or a stretch of the DDP stream, as heard by the strips that accept the same sources."""

    row: memoryview
    levels: NDArray[np.uint8]  # The same bytes as the row.
    lost_at: NDArray[np.float64]  # For each slot; infinite unless it has lost its source.

    def __init__(self, key: FeedKey, offset: int) -> None:
        self.key = key
        self.offset = offset
        self.places: dict[Gate, int] = {}
        self.live = False
        self.has_lost_slots = False

    def accepts(self, protocol: str, host: str) -> bool:
        return self.key.accept.allows(protocol) and is_listed(host, self.key.accept.senders)

    def set_driven(self, driven: bool | NDArray[np.bool_], now: float) -> None:
        """Says which slots have a source now."""
        live, partly = bool(np.any(driven)), not np.all(driven)
        if (live, partly) == (self.live, self.has_lost_slots) and live != partly:
            return
        self.lost_at[:] = np.where(driven, math.inf, np.minimum(self.lost_at, now))
        self.live, self.has_lost_slots = live, partly
        for gate in self.places:
            gate.epoch += 1
            gate.touch(now)


class Store:
    """Feeds are asked for first. Then `allocate` makes the array."""

    levels: NDArray[np.uint8]
    lost_at: NDArray[np.float64]

    def __init__(self) -> None:
        self.feeds: dict[FeedKey, Feed] = {}
        self.gates: list[Gate] = []
        self._constants: list[int] = []
        self._size = 0

    def new_gate(self) -> Gate:
        self.gates.append(Gate())
        return self.gates[-1]

    def new_constants(self) -> int:
        """Where they begin."""
        self._constants.append(self._size)
        self._size += len(CONSTANTS)
        return self._constants[-1]

    def universe(self, number: int, accept: Accept, gate: Gate) -> Feed:
        return self._feed(FeedKey(False, number, SLOTS, accept), gate)

    def ddp(self, offset: int, size: int, accept: Accept, gate: Gate) -> Feed:
        return self._feed(FeedKey(True, offset, size, accept), gate)

    def _feed(self, key: FeedKey, gate: Gate) -> Feed:
        if key not in self.feeds:
            self.feeds[key] = Feed(key, self._size)
            self._size += key.size
        feed = self.feeds[key]
        if gate not in feed.places:
            feed.places[gate] = gate.new_place(key.ddp)
            if key.ddp:  # One for its first byte and one for its last.
                gate.new_place(key.ddp)
        return feed

    def allocate(self, earlier: Iterable[Feed] = ()) -> None:
        """Feeds that were there before a reload keep their levels."""
        buffer = bytearray(self._size)
        for start in self._constants:
            buffer[start : start + len(CONSTANTS)] = CONSTANTS
        self.levels = np.frombuffer(buffer, np.uint8)
        self.lost_at = np.full(self._size, math.inf)
        for feed in self.feeds.values():
            part = slice(feed.offset, feed.offset + feed.key.size)
            feed.row, feed.levels, feed.lost_at = (
                memoryview(buffer)[part],
                self.levels[part],
                self.lost_at[part],
            )
        for old in earlier:
            if new := self.feeds.get(old.key):
                new.levels[:], new.lost_at[:] = old.levels, old.lost_at
                new.live, new.has_lost_slots = old.live, old.has_lost_slots
