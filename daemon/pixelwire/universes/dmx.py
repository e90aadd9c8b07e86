"""Follows the sACN and Art-Net sources of every universe."""

import math
from collections.abc import Callable, Iterable, Iterator

from pixelwire.inputs import artnet, sacn
from pixelwire.inputs.packets import ARTNET, HIGHEST_PORT_ADDRESS, SACN, Levels, Sync
from pixelwire.patch.network import Artnet, Sacn
from pixelwire.universes.copies import Copies
from pixelwire.universes.gate import Gate
from pixelwire.universes.known_sources import KnownSources
from pixelwire.universes.merge import Merge
from pixelwire.universes.pace import Paces
from pixelwire.universes.sender_log import SenderLog
from pixelwire.universes.source import TIMEOUT_S, Sender, Source
from pixelwire.universes.store import Feed
from pixelwire.universes.sync import SyncKey, Syncs
from pixelwire.universes.tally import Drop, Tally
from pixelwire.universes.universe import BURST_S, MAX_SOURCES, Universe, leaving

MAX_UNMAPPED_UNIVERSES = 1024
SETTLED_S = 1.0
START_WAIT_S = 1.5  # ETC's figure, both for sampling and for a new source's first 0xDD.


class Dmx:
    def __init__(self, tally: Tally, paces: Paces) -> None:
        self.universes: dict[int, Universe] = {}
        self.known = KnownSources()
        self.syncs = Syncs(self._sync_key, self.sources, self.known.show_held)
        self.sacn, self.artnet = Sacn(), Artnet()
        self.on_sync_address: Callable[[int], None] = lambda address: None  # Of a mapped universe.
        self.is_settled = True  # If so, nothing runs out within SETTLED_S of the last `expire`.
        self._tally = tally
        self._paces = paces
        self._started = math.inf
        self._gates: dict[int, list[Gate]] = {}  # By universe.
        self._unmapped = 0
        self._waiting: set[Source] = set()
        self._count = 0
        self._log = SenderLog()
        self._copies = Copies(self._log.add, self._drop)

    @property
    def has_sources(self) -> bool:
        return self._count > 0

    def sources(self) -> Iterator[Source]:
        return (source for universe in self.universes.values() for source in universe.sources)

    def repatch(
        self, sacn_settings: Sacn, artnet_settings: Artnet, feeds: Iterable[Feed], now: float
    ) -> None:
        """Sources live on, so the look is back before another packet comes."""
        self._started, self.is_settled = min(self._started, now), False
        if artnet_settings.universe_offset != self.artnet.universe_offset:
            self._remove([source for source in self.sources() if source.protocol == ARTNET])
        self.sacn, self.artnet = sacn_settings, artnet_settings
        self.syncs.runs_on = sacn_settings.on_sync_loss == "run"
        for universe in self.universes.values():
            universe.merges = []
        for feed in feeds:
            self.universes.setdefault(feed.key.start, Universe()).merges.append(Merge(feed))
        for source in self.sources():
            self.known.forget(source)
            source.wire({})
            if source.protocol == ARTNET:
                source.priority = self.artnet.priority
        self.universes = {number: u for number, u in self.universes.items() if u.merges or u.sources}
        self._gates = {
            number: [gate for merge in universe.merges for gate in merge.feed.places]
            for number, universe in self.universes.items()
        }
        self._unmapped = sum(not universe.merges for universe in self.universes.values())
        for universe in self.universes.values():
            self._plan(universe, now)
            for merge in universe.merges:
                if merge.feed.live and not merge.winners:
                    merge.feed.set_driven(False, now)
        for source in self.sources():
            self.syncs.assign(source, now)

    def universe_number(self, protocol: str, as_sent: int) -> int:
        return as_sent + (self.artnet.universe_offset if protocol == ARTNET else 0)

    def on_levels(self, protocol: str, host: str, packet: Levels, key: bytes | None, now: float) -> None:
        """With a key, the source's next packets are recognised by it, and need no parsing."""
        number, self.is_settled = self.universe_number(protocol, packet.universe), False
        source = self._source(Sender(protocol, host, packet.name), number, packet, now)
        refusal = source if isinstance(source, str) else self._act(source, packet, key, now)
        if refusal:
            self._tally.count(Drop(protocol, refusal, host, number), now)

    def on_repeat(self, source: Source, sequence: int, slots: bytes, now: float) -> None:
        """For a packet with its source's key, of which all else has been checked before."""
        if source.counts_on(sequence) or self._in_sequence(source, sequence, slots == source.received, now):
            source.table.packets[source.row] += 1
            source.receive(sequence, slots, now)
        else:
            self._tally.count(Drop(source.protocol, "out of sequence", source.host, source.universe), now)

    def _in_sequence(self, source: Source, sequence: int, is_same: bool, now: float) -> bool:
        is_taken = source.in_sequence(sequence, is_same, now)
        if source.is_unnumbered:
            self._log.note_unnumbered(source)
        return is_taken

    def _source(self, sender: Sender, number: int, packet: Levels, now: float) -> Source | str:
        """The packet's source, or the reason for ignoring the packet."""
        protocol, host, _ = sender
        universe = self.universes.get(number)
        if universe and protocol == ARTNET and not self._survives_cancel_merge(universe, host, now):
            return "merge cancelled"
        source = universe.find(protocol, host, packet.identity) if universe else None
        if source and source.paths and self._copies.split_off(source, host, packet):
            source = None
        if packet.terminated and (source is None or source.ended is not None):
            return "terminated"
        if source is None:
            if packet.preview or packet.start_code not in (0, sacn.PRIORITIES_START_CODE):
                return "preview" if packet.preview else "other start code"
            pace = self._paces.of(sender, packet.identity, lambda number: self._gates.get(number, ()))
            source = Source(sender, packet.identity, number, pace, now)
            source.priority = self.artnet.priority if packet.priority is None else packet.priority
            if refusal := self._add(source, packet, now):
                return refusal
        if source.paths and self._copies.is_copy(self.universes[number], source, host, packet, now):
            return "second path"
        last = source.priorities if packet.start_code else source.received
        is_same = packet.slots == last and not packet.terminated
        return source if self._in_sequence(source, packet.sequence, is_same, now) else "out of sequence"

    def _act(self, source: Source, packet: Levels, key: bytes | None, now: float) -> str | None:
        """Returns the reason for ignoring the packet, if any."""
        universe = self.universes[source.universe]
        source.packets += 1
        if packet.terminated:
            source.pace.end_frame(now)
            source.ended, source.priorities_seen = now, -math.inf
            self.known.forget(source)
            self._drop(universe, universe.confirmed_gone(now), now)
        elif packet.preview:
            return "preview"
        elif packet.start_code == 0:
            self._describe(source, universe, packet, now)
            self.known.remember(source, None if source.paths else key)
            source.receive(packet.sequence, packet.slots, now)
        elif packet.start_code == sacn.PRIORITIES_START_CODE:
            source.priorities_seen = now
            if packet.slots != source.priorities:
                source.priorities = packet.slots
                self._plan(universe, now)
        else:
            return "other start code"
        return None

    def _add(self, source: Source, packet: Levels, now: float) -> str | None:
        if source.universe not in self.universes:
            if self._unmapped >= MAX_UNMAPPED_UNIVERSES:
                return "too many universes"
            self._unmapped += 1
        universe = self.universes.setdefault(source.universe, Universe())
        displaced = []
        if len(universe.sources) >= MAX_SOURCES:
            if (unwanted := universe.least_wanted(source, now)) is None:
                return "too many sources"
            displaced = [unwanted]
        universe.sources.append(source)
        source.on_new_length, source.on_change = self._on_new_length, self.known.on_change
        self._count += 1
        self._drop(universe, displaced, now)
        for lookalike in self._copies.compare_from_now(universe, source, packet.sequence, now):
            self.known.forget(lookalike)
        if source.doubted_until <= now:
            self._log.add(source)
        self._assign_syncs(universe, now)
        return None

    def _describe(self, source: Source, universe: Universe, packet: Levels, now: float) -> None:
        source.ended = None
        source.slots, source.extent = len(packet.slots), max(source.extent, len(packet.slots))
        if packet.name != source.name:
            source.name = packet.name
            self._log.add(source)
        if (packet.sync_address, packet.force_sync) != (source.sync_address, source.force_sync):
            source.sync_address, source.force_sync = packet.sync_address, packet.force_sync
            self.syncs.forget(source)  # What it had waiting is older than this packet.
            source.forget_received()
            self.syncs.assign(source, now)
            if source.sync_address and universe.merges:
                self.on_sync_address(source.sync_address)
        self._expire_priorities(source, now, now)
        if packet.priority not in (None, source.priority):
            source.priority = packet.priority or 0
            self._plan(universe, now)
        if source in self._waiting:
            self._admit([source], now)

    def _expire_priorities(self, source: Source, levels_seen: float, now: float) -> None:
        """A source that is gone altogether keeps its priorities until then, or its look would flash."""
        is_stale = source.priorities_seen <= levels_seen - TIMEOUT_S[SACN]
        if source.priorities is not None and is_stale and source.ended is None:
            source.priorities = None
            self._plan(self.universes[source.universe], now)

    def _on_new_length(self, source: Source, now: float) -> None:
        if source.joined:
            self._plan(self.universes[source.universe], now)
        else:
            self._waiting.add(source)
            self._admit([source], now)

    def _admit(self, sources: Iterable[Source], now: float) -> None:
        ready = [source for source in sources if not self._must_wait(source, now)]
        for source in ready:
            source.joined = True
            self._waiting.remove(source)
            self._log.add(source)
        for universe in dict.fromkeys(self.universes[source.universe] for source in ready):
            # A newcomer must not be merged with the look of a source that has left.
            self._remove(
                [source for source in universe.sources if source.is_gone(now) and source not in ready]
            )
            self._plan(universe, now)

    def _must_wait(self, source: Source, now: float) -> bool:
        is_sampling = self.sacn.wait_for_sources and now - self._started < START_WAIT_S
        lacks_priorities = self.sacn.wait_for_priorities and source.priorities is None
        return source.protocol == SACN and (
            is_sampling
            or (lacks_priorities and now - source.born < START_WAIT_S)
            or now < source.doubted_until
        )

    def _plan(self, universe: Universe, now: float) -> None:
        sources = [source for source in universe.sources if source.joined]
        settings = self.sacn if any(source.protocol == SACN for source in sources) else self.artnet
        for merge in universe.merges:
            merge.plan(sources, settings.merge == "ltp", now)

    def _drop(self, universe: Universe, sources: list[Source], now: float) -> None:
        """If a source and its successor go together, the successor's look is the one that stays."""
        succeeded = [source for source in sources if any(other.succeeds(source) for other in sources)]
        for group in filter(None, (succeeded, [source for source in sources if source not in succeeded])):
            self._remove(group)
            self._plan(universe, now)
            self._assign_syncs(universe, now)

    def _remove(self, sources: Iterable[Source]) -> None:
        for source in sources:
            universe = self.universes[source.universe]
            universe.sources.remove(source)
            self.known.forget(source)
            self.syncs.forget(source)
            self._waiting.discard(source)
            source.on_new_length = None
            self._count -= 1
            self._log.remove(source)
            if not any(other.host == universe.only_artnet_from for other in universe.sources):
                universe.only_artnet_from = None
            if not universe.sources and not universe.merges:
                del self.universes[source.universe]
                self._unmapped -= 1

    def cancel_merge(self, bind_index: int) -> None:
        """ArtAddress: the sender of the port's next ArtDmx becomes the only one."""
        for port in self.node_ports():
            if port.bind_index == bind_index and port.port_address is not None:
                universe = self.universes[port.port_address + self.artnet.universe_offset]
                universe.only_artnet_from = ""
                for source in universe.sources:
                    self.known.forget(source)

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
        if self._copies.is_trailing(host, packet.identity, now):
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
        oldest = soon + SETTLED_S - TIMEOUT_S[SACN]
        suspects = [
            source
            for source in self.sources()
            if source.seen <= oldest or source.ended is not None or source.priorities is not None
        ]
        for source in suspects:
            self._expire_priorities(source, source.seen, now)
        universes = dict.fromkeys(self.universes[s.universe] for s in suspects if s.is_gone(soon))
        for universe, sources in leaving(universes, now).items():
            self._drop(universe, sources, now)
        self._admit(list(self._waiting), now)
        self.syncs.expire(now)
        self.is_settled = not (suspects or self._waiting or self.syncs.is_any_late(now + SETTLED_S))

    def node_ports(self) -> list[artnet.NodePort]:
        """The universes that Art-Net can reach, as ArtPollReply lists them."""
        ports: list[artnet.NodePort] = []
        for number in sorted(self.universes):
            merges = [
                merge for merge in self.universes[number].merges if merge.feed.key.accept.allows(ARTNET)
            ]
            port_address = number - self.artnet.universe_offset
            if merges and 0 <= port_address <= HIGHEST_PORT_ADDRESS:
                winners = max(len(merge.winners) for merge in merges)
                ports.append(artnet.NodePort(port_address, len(ports) % 255 + 1, winners > 0, winners > 1))
        return ports
