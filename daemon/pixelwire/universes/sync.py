"""Holds levels until their sync packet: E1.31 synchronization and ArtSync."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.universes.source import Held, Source

log = logging.getLogger(__name__)

TIMEOUT_S = {SACN: 2.5, ARTNET: 4.0}
MAX_GROUPS = 256
RUN_ON_ADVICE = 'To run on without it, set on_sync_loss = "run" under [sacn].'


class SyncKey(NamedTuple):
    protocol: str
    address: int = 0
    sender: bytes | str = ""  # The CID under sync_universe, and the host for ArtSync.


@dataclass
class SyncGroup:
    seen: float
    held: Held = field(default_factory=dict)
    members: list[Source] = field(default_factory=list)
    lost: bool = False
    frozen: bool = False  # Lost, with a look that is not being shown.

    def withholds(self, source: Source) -> bool:
        """Whether it has levels waiting that differ from those shown."""
        count = self.held.get(source, 0)
        return source.levels[:count] != source.waiting(count)


class Syncs:
    """A group exists from its first sync packet, so nothing is held before one has been seen."""

    def __init__(
        self,
        key_of: Callable[[Source], SyncKey | None],
        sources: Callable[[], Iterable[Source]],
        show: Callable[[Held, float], None],
    ) -> None:
        self.runs_on = False  # When sync is lost, whatever the sender asks for.
        self.groups: dict[SyncKey, SyncGroup] = {}
        self._key_of = key_of
        self._sources = sources
        self._show = show
        self._group_of: dict[Source, SyncGroup] = {}

    def on_sync(self, key: SyncKey, now: float) -> None:
        group = self.groups.get(key)
        if group is None and len(self.groups) >= MAX_GROUPS:
            return
        unheld: list[Source] = []
        if group is None or group.lost:
            if group and group.frozen:
                log.info("sACN: sync on universe %d is back.", key.address)
            group = self.groups.setdefault(key, SyncGroup(now))
            group.lost = group.frozen = False
            for source in list(self._sources()):
                self.assign(source, now)
            unheld = group.members
        group.seen = now
        held = group.held.copy()
        group.held.clear()
        self._show(held, now)
        for gate in dict.fromkeys(gate for source in unheld for gate, _ in source.seats):
            gate.release_if_waiting(now)

    def assign(self, source: Source, now: float) -> None:
        """Puts the source in the group that it should wait for, if any."""
        key = self._key_of(source)
        group = self.groups.get(key) if key else None
        # Force_Synchronization reads backwards: 0 freezes the output and 1 lets it run on (E1.31 6.2.6).
        if group and group.lost and (self.runs_on or source.force_sync or not source.sync_address):
            group = None
        if group is not self._group_of.get(source):
            waiting = self.forget(source)
            if group:
                source.pace.end_frame(now)
                self._group_of[source] = group
                source.wait_in(group.held)
                group.members.append(source)
            if waiting is not None:
                source.take(waiting, now)

    def forget(self, source: Source) -> bytes | None:
        """Returns what it had waiting."""
        group = self._group_of.pop(source, None)
        if group is None:
            return None
        source.wait_in(None)
        group.members.remove(source)
        return source.waiting(group.held.pop(source)) if source in group.held else None

    def expire(self, now: float) -> None:
        for key, group in list(self.groups.items()):
            if now - group.seen < TIMEOUT_S[key.protocol]:
                continue
            if not group.lost:
                group.lost = True
                for source in list(group.members):
                    self.assign(source, now)
            if not group.members:
                del self.groups[key]
            elif not group.frozen and any(map(group.withholds, group.held)):
                group.frozen = True
                log.warning(
                    "sACN: sync on universe %d is lost. Output is frozen until it returns. %s",
                    key.address,
                    RUN_ON_ADVICE,
                )

    def is_any_late(self, then: float) -> bool:
        """Whether a sync would be lost by then, if no more came."""
        return any(then - group.seen >= TIMEOUT_S[key.protocol] for key, group in self.groups.items())

    def is_frozen(self, source: Source) -> bool:
        return source in self._group_of and self._group_of[source].frozen
