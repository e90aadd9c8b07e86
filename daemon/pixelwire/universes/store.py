"""All mapped levels in one flat array, and the feeds that fill its parts."""

import ipaddress
import math
from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.patch.address import Span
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

    def overlaps(self, other: "FeedKey") -> bool:
        """Of two stretches of the DDP stream."""
        return self.accept == other.accept and -self.size < self.start - other.start < other.size


class Feed:
    """A universe or a stretch of the DDP stream, as heard by the strips that accept the same sources."""

    store: NDArray[np.uint8]  # The levels of all feeds.
    row: memoryview
    levels: NDArray[np.uint8]  # The same bytes as the row.
    lost_at: NDArray[np.float64]  # For each slot; infinite unless it has lost its source.

    def __init__(self, key: FeedKey, offset: int) -> None:
        self.key = key
        self.offset = offset
        self.places: dict[Gate, int] = {}
        self.slots_used = 0  # Up to the last that any strip reads.
        self.live = False
        self.has_lost_slots = False

    def accepts(self, protocol: str, host: str) -> bool:
        return self.key.accept.allows(protocol) and is_listed(host, self.key.accept.senders)

    def carry_over(self, earlier: "Feed") -> None:
        """Takes the slots that both have."""
        shift = self.key.start - earlier.key.start
        own = slice(max(-shift, 0), min(earlier.key.size - shift, self.key.size))
        theirs = slice(own.start + shift, own.stop + shift)
        self.levels[own], self.lost_at[own] = earlier.levels[theirs], earlier.lost_at[theirs]
        self.live |= earlier.live
        self.has_lost_slots |= earlier.has_lost_slots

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

    def universe(self, span: Span, accept: Accept, gate: Gate) -> Feed:
        feed = self._feed(FeedKey(False, span.universe, SLOTS, accept), gate)
        feed.slots_used = max(feed.slots_used, span.channel - 1 + span.slots)
        return feed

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

    def allocate(self, earlier: Mapping[FeedKey, Feed] = MappingProxyType({})) -> None:
        """Levels that were there before a reload stay, also in a stretch of DDP that has changed its size."""
        buffer = bytearray(self._size)
        for start in self._constants:
            buffer[start : start + len(CONSTANTS)] = CONSTANTS
        self.levels = np.frombuffer(buffer, np.uint8)
        self.lost_at = np.full(self._size, math.inf)
        for feed in self.feeds.values():
            part = slice(feed.offset, feed.offset + feed.key.size)
            feed.store = self.levels
            feed.row, feed.levels, feed.lost_at = (
                memoryview(buffer)[part],
                self.levels[part],
                self.lost_at[part],
            )
        windows = [feed for feed in self.feeds.values() if feed.key.ddp and feed.key not in earlier]
        for old in earlier.values():
            if new := self.feeds.get(old.key):
                new.carry_over(old)
            for window in windows if old.key.ddp else ():
                if window.key.overlaps(old.key):
                    window.carry_over(old)
