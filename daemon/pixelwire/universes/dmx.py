"""Follows the sACN and Art-Net sources of every universe."""

import logging
import math
from collections.abc import Iterable, Iterator

from pixelwire.inputs import artnet, sacn
from pixelwire.inputs.packets import ARTNET, SACN, TITLES, Levels, Sync
from pixelwire.patch.network import Artnet, Sacn
from pixelwire.universes.merge import Merge
from pixelwire.universes.source import TIMEOUT_S, Source
from pixelwire.universes.store import Feed
from pixelwire.universes.sync import SyncKey, Syncs
from pixelwire.universes.tally import Tally
from pixelwire.universes.universe import BURST_S, MAX_SOURCES, Universe, leaving

log = logging.getLogger(__name__)

MAX_UNMAPPED_UNIVERSES = 1024
START_WAIT_S = 1.5  # ETC's figure, both for sampling and for a new source's first 0xDD.


class Dmx:
    def __init__(self, tally: Tally) -> None:
        self.universes: dict[int, Universe] = {}
        self.syncs = Syncs(self._sync_key, self.sources)
        self.fast: dict[object, Source] = {}  # By the key of its last datagram.
        self.sacn, self.artnet = Sacn(), Artnet()
        self._tally = tally
        self._started = math.inf
        self._unmapped = 0
        self._waiting: set[Source] = set()
        self._senders: dict[tuple[str, str, str], int] = {}  # How many universes each has, for the log.

    @property
    def has_sources(self) -> bool:
        return bool(self._senders)

    def sources(self) -> Iterator[Source]:
        return (source for universe in self.universes.values() for source in universe.sources)

    def repatch(
        self, sacn_settings: Sacn, artnet_settings: Artnet, feeds: Iterable[Feed], now: float
    ) -> None:
        """Sources live on, so the look is back before another packet comes."""
        self._started = min(self._started, now)
        if artnet_settings.universe_offset != self.artnet.universe_offset:
            self._remove([source for source in self.sources() if source.protocol == ARTNET])
        self.sacn, self.artnet = sacn_settings, artnet_settings
        self.fast.clear()
        for universe in self.universes.values():
            universe.merges = []
        for feed in feeds:
            self.universes.setdefault(feed.key.start, Universe()).merges.append(Merge(feed))
        for source in self.sources():
            source.unwire_all()
            if source.protocol == ARTNET:
                source.priority = self.artnet.priority
        self.universes = {number: u for number, u in self.universes.items() if u.merges or u.sources}
        self._unmapped = sum(not universe.merges for universe in self.universes.values())
        for universe in self.universes.values():
            self._plan(universe, now)
            for merge in universe.merges:
                if merge.feed.live and not merge.winners:
                    merge.feed.set_driven(False, now)
        for source in self.sources():
            self.syncs.assign(source, now)

    def on_levels(self, protocol: str, host: str, packet: Levels, header: object, now: float) -> None:
        """The whole way, for a packet that is not just like its source's last."""
        source = self._source(protocol, host, packet, now)
        if isinstance(source, str):
            self._tally.ignored[protocol, source] += 1
            return
        universe = self.universes[source.universe]
        source.packets += 1
        if packet.terminated:
            source.ended = now
            self.fast.pop(source.header, None)
            self._drop(universe, universe.confirmed_gone(now), now)
        elif packet.preview:
            self._tally.ignored[protocol, "preview"] += 1
        elif packet.start_code == 0:
            self._describe(source, universe, packet, now)
            self.fast.pop(source.header, None)
            if header:
                source.header, self.fast[header] = header, source
            if source.held is None:
                source.take(packet.slots, now)
            else:
                source.held[source] = packet.slots + source.held.get(source, b"")[len(packet.slots) :]
        elif packet.start_code == sacn.PRIORITIES_START_CODE:
            source.priorities_seen = now
            if packet.slots != source.priorities:
                source.priorities = packet.slots
                self._plan(universe, now)
        else:
            self._tally.ignored[protocol, "other start code"] += 1

    def _source(self, protocol: str, host: str, packet: Levels, now: float) -> Source | str:
        """The packet's source, or the reason for ignoring the packet."""
        number = packet.universe + (self.artnet.universe_offset if protocol == ARTNET else 0)
        universe = self.universes.get(number)
        if universe and protocol == ARTNET and not self._survives_cancel_merge(universe, host, now):
            return "merge cancelled"
        source = universe.find(protocol, host, packet.identity, packet.name) if universe else None
        if packet.terminated and (source is None or source.ended is not None):
            return "terminated"
        if source is None:
            if packet.preview or packet.start_code not in (0, sacn.PRIORITIES_START_CODE):
                return "preview" if packet.preview else "other start code"
            source = Source(protocol, host, packet.identity, number, now)
            source.name = packet.name
            source.priority = self.artnet.priority if packet.priority is None else packet.priority
            if refusal := self._add(source, now):
                return refusal
        return source if source.in_sequence(packet.sequence, now) else "out of sequence"

    def _add(self, source: Source, now: float) -> str | None:
        if source.universe not in self.universes:
            if self._unmapped >= MAX_UNMAPPED_UNIVERSES:
                return "too many universes"
            self._unmapped += 1
        universe = self.universes.setdefault(source.universe, Universe())
        displaced = []
        if len(universe.sources) >= MAX_SOURCES:
            displaced = [min(reversed(universe.sources), key=universe.rank)]
            if universe.rank(displaced[0]) >= universe.rank(source):
                return "too many sources"
        universe.sources.append(source)
        source.on_levels = self._on_first_levels
        self._note(source, +1)
        self._drop(universe, displaced, now)
        self._assign_syncs(universe, now)
        return None

    def _describe(self, source: Source, universe: Universe, packet: Levels, now: float) -> None:
        source.seen, source.ended = now, None
        source.slots, source.extent = len(packet.slots), max(source.extent, len(packet.slots))
        if packet.name != source.name:
            self._note(source, -1, quietly=True)
            source.name = packet.name
            self._note(source, +1, quietly=True)
        if (packet.sync_address, packet.force_sync) != (source.sync_address, source.force_sync):
            source.sync_address, source.force_sync = packet.sync_address, packet.force_sync
            self.syncs.forget(source)  # What it had waiting is older than this packet.
            self.syncs.assign(source, now)
        if packet.priority not in (None, source.priority):
            source.priority = packet.priority or 0
            self._plan(universe, now)

    def _on_first_levels(self, source: Source, now: float) -> None:
        source.on_levels = None
        self._waiting.add(source)
        self._admit([source], now)

    def _admit(self, sources: Iterable[Source], now: float) -> None:
        sampling = self.sacn.wait_for_sources and now - self._started < START_WAIT_S
        ready = [
            source
            for source in sources
            if source.protocol == ARTNET
            or not (
                sampling
                or (
                    self.sacn.wait_for_priorities
                    and source.priorities is None
                    and now - source.born < START_WAIT_S
                )
            )
        ]
        for source in ready:
            source.joined = True
            self._waiting.remove(source)
        for universe in dict.fromkeys(self.universes[source.universe] for source in ready):
            # A newcomer must not be merged with the look of a source that has left.
            self._remove(
                [source for source in universe.sources if source.is_gone(now) and source not in ready]
            )
            self._plan(universe, now)

    def _plan(self, universe: Universe, now: float) -> None:
        sources = [source for source in universe.sources if source.joined]
        settings = self.sacn if any(source.protocol == SACN for source in sources) else self.artnet
        for merge in universe.merges:
            merge.plan(sources, settings.merge == "ltp", now)

    def _drop(self, universe: Universe, sources: list[Source], now: float) -> None:
        if sources:
            self._remove(sources)
            self._plan(universe, now)
            self._assign_syncs(universe, now)

    def _remove(self, sources: Iterable[Source]) -> None:
        for source in sources:
            universe = self.universes[source.universe]
            universe.sources.remove(source)
            self.fast.pop(source.header, None)
            self.syncs.forget(source)
            self._waiting.discard(source)
            source.on_levels = None
            self._note(source, -1)
            if not any(other.host == universe.only_artnet_from for other in universe.sources):
                universe.only_artnet_from = None
            if not universe.sources and not universe.merges:
                del self.universes[source.universe]
                self._unmapped -= 1

    def _note(self, source: Source, change: int, quietly: bool = False) -> None:
        """One log line for a sender, however many universes it has."""
        before = self._senders.pop(source.sender, 0)
        if before + change:
            self._senders[source.sender] = before + change
        if not quietly and 0 in (before, before + change):
            who = f'"{source.name}" at {source.host}' if source.name else source.host
            log.info(
                "%s: %s %s.", TITLES[source.protocol], who, "is sending" if change > 0 else "has stopped"
            )

    def cancel_merge(self, bind_index: int) -> None:
        """ArtAddress: the sender of the port's next ArtDmx becomes the only one."""
        for port in self.node_ports():
            if port.bind_index == bind_index and port.port_address is not None:
                universe = self.universes[port.port_address + self.artnet.universe_offset]
                universe.only_artnet_from = ""
                for source in universe.sources:
                    self.fast.pop(source.header, None)

    def _survives_cancel_merge(self, universe: Universe, host: str, now: float) -> bool:
        if universe.only_artnet_from == "":
            self._drop(
                universe, [s for s in universe.sources if s.protocol == ARTNET and s.host != host], now
            )
            universe.only_artnet_from = host
        return universe.only_artnet_from in (None, host)

    def on_sync(self, protocol: str, host: str, packet: Sync, now: float) -> None:
        if protocol == ARTNET:
            self.syncs.on_sync(SyncKey(ARTNET, sender=host), now)
            return
        self.syncs.on_sync(SyncKey(SACN, packet.address), now)
        if packet.address == self.sacn.sync_universe:
            self.syncs.on_sync(SyncKey(SACN, packet.address, packet.identity), now)

    def _sync_key(self, source: Source) -> SyncKey | None:
        if source.protocol == ARTNET:
            merging = self.universes[source.universe].merges_artnet_hosts()
            return None if merging else SyncKey(ARTNET, sender=source.host)
        if source.sync_address:
            return SyncKey(SACN, source.sync_address)
        # Only the sync's own sender: a second desk knows nothing of it, and must not be held.
        return SyncKey(SACN, self.sacn.sync_universe, source.identity) if self.sacn.sync_universe else None

    def _assign_syncs(self, universe: Universe, now: float) -> None:
        for source in list(universe.sources):
            self.syncs.assign(source, now)

    def expire(self, now: float) -> None:
        soon = now + BURST_S
        oldest = soon - TIMEOUT_S[SACN]
        suspects = [
            source
            for universe in self.universes.values()
            for source in universe.sources
            if source.seen <= oldest or source.ended is not None or source.priorities is not None
        ]
        for source in suspects:
            # A source that is gone altogether keeps its priorities until then, or its look would flash.
            if source.priorities is not None and source.priorities_seen <= source.seen - TIMEOUT_S[SACN]:
                source.priorities = None
                self._plan(self.universes[source.universe], now)
        universes = dict.fromkeys(self.universes[s.universe] for s in suspects if s.is_gone(soon))
        for universe, sources in leaving(universes, now).items():
            self._drop(universe, sources, now)
        self._admit(list(self._waiting), now)
        self.syncs.expire(now)

    def node_ports(self) -> list[artnet.NodePort]:
        """The universes that Art-Net can reach, as ArtPollReply lists them."""
        ports: list[artnet.NodePort] = []
        for number in sorted(self.universes):
            merges = [
                merge for merge in self.universes[number].merges if merge.feed.key.accept.allows(ARTNET)
            ]
            port_address = number - self.artnet.universe_offset
            if merges and 0 <= port_address <= artnet.HIGHEST_PORT_ADDRESS:
                winners = max(len(merge.winners) for merge in merges)
                ports.append(artnet.NodePort(port_address, len(ports) % 255 + 1, winners > 0, winners > 1))
        return ports
