"""Takes batches of datagrams and the time, and releases whole frames."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.batch import Batch
from pixelwire.inputs.packets import DDP, Ignored, Levels, Malformed, Sync
from pixelwire.inputs.protocols import PROTOCOLS, Query
from pixelwire.patch.network import Artnet, Ddp, Sacn
from pixelwire.universes.ddp_stream import DdpStream
from pixelwire.universes.dmx import SETTLED_S, Dmx
from pixelwire.universes.pace import Paces
from pixelwire.universes.store import Store, is_listed
from pixelwire.universes.tally import Drop, Tally

MAX_ANNOUNCEMENTS = 256
MAX_SYNC_ADDRESSES = 256
_ANNOUNCEMENT_LIFE_S = 25.0  # They come every 10 s.
_EXPIRE_EVERY_S = 0.1


class Announcement(NamedTuple):
    """A page of E1.31 universe discovery."""

    host: str
    name: str
    universes: tuple[int, ...]
    seen: float


class Router:
    """The caller owns the clock: it calls `advance` no later than `deadline`."""

    def __init__(self) -> None:
        self.tally = Tally()
        self._paces = Paces()
        self.dmx = Dmx(self.tally, self._paces)
        self.ddp = DdpStream(self._paces)
        self.store = Store()
        self.announcements: dict[tuple[str, bytes, int], Announcement] = {}
        self.on_query: Callable[[Query, str, int, float], None] = lambda query, host, port, now: None
        self._senders: dict[str, frozenset[str]] = dict.fromkeys(PROTOCOLS, frozenset())
        self._expired = self._measured = -math.inf

    def repatch(self, settings: tuple[Sacn, Artnet, Ddp], store: Store, now: float) -> None:
        store.allocate(self.store.feeds)
        self.store = store
        self._senders = {
            name: frozenset(table.senders) for name, table in zip(PROTOCOLS, settings, strict=True)
        }
        feeds = store.feeds.values()
        self.dmx.repatch(*settings[:2], [feed for feed in feeds if not feed.key.ddp], now)
        self.ddp.repatch([feed for feed in feeds if feed.key.ddp], now)

    def receive(self, protocol: str, batch: Batch, now: float) -> None:
        """What holds nothing new takes the batch path. The rest takes the plain one, packet by packet."""
        self.tally.packets[protocol] += len(batch)
        start, count = 0, len(batch)
        while start < count:
            plain = range(start, count) if protocol == DDP else self.dmx.known.receive(batch, start, now)
            if plain:
                self._receive_each(protocol, batch, plain, now)
            start = plain.stop

    def _receive_each(self, protocol: str, batch: Batch, numbers: range, now: float) -> None:
        """A known key has been parsed and checked before."""
        sources, routes = self.dmx.known.by_key, self.ddp.known
        for number, key in enumerate(batch.keys[numbers.start : numbers.stop].tolist(), numbers.start):
            if source := sources.get(key):
                self.dmx.on_repeat(source, batch.sequences[number], batch.body(number, source.slots), now)
            elif route := routes.get(key):
                self.ddp.take(route, batch.body(number), now)
            else:
                self._parse(protocol, *batch.datagram(number), key, now)

    def _parse(self, protocol: str, host: str, port: int, packet: bytes, key: bytes, now: float) -> None:
        form = PROTOCOLS[protocol]
        try:
            allowed = is_listed(host, self._senders[protocol])
            parsed = form.parse(packet) if allowed else Ignored("sender not listed")
        except Malformed as reason:
            self._count_drop(protocol, str(reason), host, packet, now, is_malformed=True)
            return
        if isinstance(parsed, Levels):
            # The draft format has another layout, and always goes the whole way.
            is_usual = parsed.slots_at == form.header.size
            self.dmx.on_levels(protocol, host, parsed, key if is_usual else None, now)
        elif isinstance(parsed, Sync):
            self.dmx.on_sync(protocol, host, parsed, now)
        elif isinstance(parsed, ddp.Write):
            if route := self.ddp.route(host, parsed, key, now):
                self.ddp.take(route, packet[form.header.size :], now)
            else:
                self._count_drop(protocol, "too many sources", host, packet, now)
        elif isinstance(parsed, sacn.Discovery):
            page = (host, parsed.identity, parsed.page)
            if page in self.announcements or len(self.announcements) < MAX_ANNOUNCEMENTS:
                self.announcements[page] = Announcement(host, parsed.name, parsed.universes, now)
        elif isinstance(parsed, Ignored):
            self._count_drop(protocol, parsed.reason, host, packet, now)
        else:
            if isinstance(parsed, artnet.Command) and parsed.command == artnet.CANCEL_MERGE:
                self.dmx.cancel_merge(max(parsed.bind_index, 1))
            self.on_query(parsed, host, port, now)

    def _count_drop(
        self, protocol: str, reason: str, host: str, packet: bytes, now: float, is_malformed: bool = False
    ) -> None:
        as_sent = PROTOCOLS[protocol].universe_of(packet)
        universe = None if as_sent is None else self.dmx.universe_number(protocol, as_sent)
        self.tally.count(Drop(protocol, reason, host, universe, is_malformed), now)

    def sync_addresses(self) -> set[int]:
        """Those of mapped universes. Their groups must be joined too."""
        sources = (s for universe in self.dmx.universes.values() if universe.merges for s in universe.sources)
        named = {source.sync_address for source in sources} - {0}
        return {*sorted(named)[:MAX_SYNC_ADDRESSES], self.dmx.sacn.sync_universe or 0} - {0}

    def heard(self) -> set[int]:
        """The universes and sync addresses on which something is arriving."""
        synced = {key.address for key, group in self.dmx.syncs.groups.items() if not group.lost}
        return synced | {number for number, universe in self.dmx.universes.items() if universe.sources}

    @property
    def is_mid_frame(self) -> bool:
        """Whether some dongle has only a part of its frame."""
        return any(gate.deadline < math.inf for gate in self.store.gates)

    @property
    def frames_released(self) -> int:
        return sum(gate.frames for gate in self.store.gates)

    @property
    def _expire_every_s(self) -> float:
        return SETTLED_S if self.dmx.is_settled and not self.ddp.sources else _EXPIRE_EVERY_S

    def deadline(self) -> float:
        is_tracking = self.dmx.has_sources or self.ddp.sources or self.dmx.syncs.groups or self.announcements
        expiry = self._expired + self._expire_every_s if is_tracking else math.inf
        return min([expiry, *self._paces.deadlines.values(), *[gate.deadline for gate in self.store.gates]])

    def advance(self, now: float) -> None:
        self._paces.advance(now)
        if now >= self._expired + self._expire_every_s:
            self._expired = now
            self.dmx.expire(now)
            self.ddp.expire(now)
        if now >= self._measured + 1:
            for source in (*self.dmx.sources(), *self.ddp.sources.values()):
                source.measure_rate(now)
            self._measured = now
            self.announcements = {
                key: page
                for key, page in self.announcements.items()
                if now - page.seen < _ANNOUNCEMENT_LIFE_S
            }
        for gate in self.store.gates:
            if now >= gate.deadline:
                gate.release(now)
