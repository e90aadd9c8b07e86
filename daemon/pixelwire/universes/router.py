"""Takes batches of datagrams and the time, and releases whole frames."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.datagram import Datagram, open_datagram
from pixelwire.inputs.packets import DDP, Ignored, Levels, Malformed, Sync
from pixelwire.inputs.protocols import PROTOCOLS, Query
from pixelwire.patch.network import Artnet, Ddp, Sacn
from pixelwire.universes.ddp_stream import DdpStream
from pixelwire.universes.dmx import Dmx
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

    def receive(self, protocol: str, batch: Sequence[Datagram], now: float) -> None:
        self.tally.packets[protocol] += len(batch)
        if protocol == DDP:
            self._receive_ddp(batch, now)
        else:
            self._receive_dmx(protocol, batch, now)

    def _receive_dmx(self, protocol: str, batch: Sequence[Datagram], now: float) -> None:
        """Nearly every packet has the header of its source's last one and the next sequence number.

        That header has been parsed and checked before, so one look-up replaces all of it.
        """
        find = self.dmx.fast.get
        for key, sequence, body in batch:
            source = find(key)
            if source is None:
                self._parse(protocol, (key, sequence, body), now)
                continue
            slots = body[: source.slots]
            if sequence - 1 == source.numbering.last:
                source.numbering.last = sequence
            elif not self.dmx.in_sequence(source, sequence, slots == source.received, now):
                self.tally.count(Drop(protocol, "out of sequence", source.host, source.universe), now)
                continue
            source.packets += 1
            source.receive(sequence, slots, now)

    def _receive_ddp(self, batch: Sequence[Datagram], now: float) -> None:
        find, take = self.ddp.fast.get, self.ddp.take
        for key, sequence, body in batch:
            if route := find(key):
                take(route, body, now)
            else:
                self._parse(DDP, (key, sequence, body), now)

    def _parse(self, protocol: str, datagram: Datagram, now: float) -> None:
        header, _, body = datagram
        form = PROTOCOLS[protocol]
        host, port, packet = open_datagram(form.header, datagram)
        try:
            allowed = is_listed(host, self._senders[protocol])
            parsed = form.parse(packet) if allowed else Ignored("sender not listed")
        except Malformed as reason:
            self._count_drop(protocol, str(reason), host, packet, now, is_malformed=True)
            return
        if isinstance(parsed, Levels):
            # The draft format has another layout, and always goes the whole way.
            is_usual = parsed.slots_at == form.header.size
            self.dmx.on_levels(protocol, host, parsed, header if is_usual else None, now)
        elif isinstance(parsed, Sync):
            self.dmx.on_sync(protocol, host, parsed, now)
        elif isinstance(parsed, ddp.Write):
            if route := self.ddp.route(host, parsed, header, now):
                self.ddp.take(route, body, now)
            else:
                self._count_drop(protocol, "too many sources", host, packet, now)
        elif isinstance(parsed, sacn.Discovery):
            key = (host, parsed.identity, parsed.page)
            if key in self.announcements or len(self.announcements) < MAX_ANNOUNCEMENTS:
                self.announcements[key] = Announcement(host, parsed.name, parsed.universes, now)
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

    def deadline(self) -> float:
        is_tracking = self.dmx.has_sources or self.ddp.sources or self.dmx.syncs.groups or self.announcements
        expiry = self._expired + _EXPIRE_EVERY_S if is_tracking else math.inf
        return min([expiry, *self._paces.deadlines.values(), *[gate.deadline for gate in self.store.gates]])

    def advance(self, now: float) -> None:
        self._paces.advance(now)
        if now >= self._expired + _EXPIRE_EVERY_S:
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
