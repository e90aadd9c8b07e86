"""Follows DDP senders: finds each packet its route, and holds data until its push."""

import logging
from bisect import bisect_left
from collections.abc import Iterable

from pixelwire.inputs.ddp import HEADER, Write
from pixelwire.inputs.packets import DDP
from pixelwire.universes.ddp_route import DdpSource, Route, Window
from pixelwire.universes.gate import Gate
from pixelwire.universes.pace import HELD_OVERHEAD, MAX_HELD_BYTES, Paces
from pixelwire.universes.store import Feed

log = logging.getLogger(__name__)

TIMEOUT_S = 2.5  # DDP defines none. This is sACN's.
PUSH_WAIT_S = 1.0  # xLights stops pushing for good when its sync is switched off.
MAX_SENDERS = 16
_MAX_ROUTES = 16384


class DdpStream:
    def __init__(self, paces: Paces) -> None:
        self.sources: dict[str, DdpSource] = {}
        self.known: dict[bytes, Route] = {}  # By the key of their datagrams.
        self._paces = paces
        self._windows: list[Window] = []
        self._gates: list[Gate] = []
        self._longest = 0

    def repatch(self, feeds: Iterable[Feed], now: float) -> None:
        self._windows = sorted(
            (Window(feed, now) for feed in feeds), key=lambda window: window.feed.key.start
        )
        self._gates = list(dict.fromkeys(gate for window in self._windows for gate in window.feed.places))
        self._longest = max((window.feed.key.size for window in self._windows), default=0)
        self.known.clear()
        for source in self.sources.values():
            source.parts.clear()
            for route, _ in (*source.held, *source.pace.held.values()):
                assert isinstance(route, Route)
                self._cut(route)

    def route(self, host: str, write: Write, key: bytes, now: float) -> Route | None:
        """None if there are too many senders."""
        if host not in self.sources:
            if len(self.sources) >= MAX_SENDERS:
                return None
            pace = self._paces.of((DDP, host), b"", lambda offset: [DDP])  # All dongles wait as one.
            self.sources[host] = DdpSource(host, pace, now)
            log.info("DDP: %s is sending.", host)
        source, end = self.sources[host], write.offset + write.length
        is_wider = write.length > 0 and (write.offset < source.start or end > source.end)
        if is_wider or len(self.known) >= _MAX_ROUTES:
            self.known.clear()
        route = Route(source, write)
        if is_wider:
            source.start, source.end = min(source.start, write.offset), max(source.end, end)
        else:
            self.known[key] = route
        self._cut(route, is_wider)
        return route

    def _cut(self, route: Route, is_wider: bool = False) -> None:
        """A stream may end inside a window. While it grows wider, nobody knows yet where it will."""
        source, write = route.source, route.write
        route.copies, end = [], write.offset + write.length
        seats: dict[Gate, int] = {}
        first, last = (
            bisect_left(self._windows, offset, key=lambda window: window.feed.key.start)
            for offset in (write.offset - self._longest, end)
        )
        for window in self._windows[first:last] if write.length else ():
            key = window.feed.key
            low, high = max(write.offset - key.start, 0), min(end - key.start, key.size)
            if low >= high or not window.feed.accepts(DDP, source.host):
                continue
            at = write.data_at - HEADER.size + key.start + low - write.offset
            route.copies.append((window, window.feed.row[low:high], at, at + high - low))
            for gate in window.feed.places:
                seats.setdefault(gate, 0)
            ends = ((low == 0, write.offset == source.start), (high == key.size, end == source.end))
            for which, (ends_window, ends_stream) in enumerate(ends):
                for gate, bit in window.seat(which) if ends_window or ends_stream else ():
                    seats[gate] |= bit if ends_window or not is_wider else 0
        route.seats = list(seats.items())

    def take(self, route: Route, body: bytes, now: float) -> None:
        source = route.source
        source.follow_pushes(route.write, now)
        source.seen = now
        source.packets += 1
        is_push = route.write.push and not source.pushes_all
        if not (source.pushes or is_push):
            if route.write.length:
                route.receive(body, now)
            return
        source.pace.end_frame(now)
        if route.copies:
            if not source.held:
                source.held_since, source.held_bytes = now, 0
            source.held.append((route, body))
            source.held_bytes += len(body) + HELD_OVERHEAD
        if is_push or source.held_bytes > MAX_HELD_BYTES:
            self._show(source, is_push, now)

    def _show(self, source: DdpSource, is_push: bool, now: float) -> None:
        """A sender's first push also ends the frame that did not wait for it."""
        is_first, source.pushes = not source.pushes, is_push
        held, source.held, source.held_bytes = source.held, [], 0
        for route, body in held:
            route.store(body, now)
        for gate in dict.fromkeys(gate for route, _ in held for gate, _ in route.seats):
            gate.release(now)
        for gate in self._gates if is_first else ():
            gate.release_if_waiting(now)

    def expire(self, now: float) -> None:
        for host, source in list(self.sources.items()):
            if source.held and now - source.held_since >= PUSH_WAIT_S:
                self._show(source, False, now)
            if now - source.seen >= TIMEOUT_S:
                del self.sources[host]
                self.known.clear()
                log.info("DDP: %s has stopped.", host)
        for window in self._windows:
            if window.feed.live and (now - window.seen >= TIMEOUT_S or not self.sources):
                window.feed.set_driven(False, now)
                window.unseat()
                self.known.clear()
