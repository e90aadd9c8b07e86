"""Joins the sockets to a router, and runs its clock."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import chain, count

from pixelwire.alarm import Alarm
from pixelwire.inputs import ddp, interfaces, linux, sacn
from pixelwire.inputs.batch import Batch
from pixelwire.inputs.interfaces import Interface
from pixelwire.inputs.listener import Listener
from pixelwire.inputs.multicast import MAX_ASKED_GROUPS, Memberships
from pixelwire.inputs.packets import ARTNET, DDP, SACN
from pixelwire.inputs.protocols import PROTOCOLS
from pixelwire.inputs.replies import Responder
from pixelwire.patch.fields import HIGHEST_UNIVERSE
from pixelwire.patch.network import Artnet, Ddp, Sacn
from pixelwire.universes.router import MAX_SYNC_ADDRESSES, Router

log = logging.getLogger(__name__)

SCAN_S = 1.0
_JOIN_EVERY = 4  # Scans. Going through all the groups is most of what a large rig costs at rest.
SCOUT_S = 15.0
_NEARBY = 16
_MAX_NEARBY = 64
_MAX_SCOUTED = MAX_ASKED_GROUPS + 2 * _MAX_NEARBY
_MAX_POSTPONED = 8  # Turns of the loop, each with a read. So a flood cannot stop the clock.


class Network:
    def __init__(self, router: Router, on_locate: Callable[[bool], None] | None = None) -> None:
        """Without `on_locate` it is a monitor: it answers no queries, and keeps no bridge from its ports."""
        self.listeners = {
            name: Listener(name, partial(self._deliver, name), not on_locate) for name in PROTOCOLS
        }
        self._router = router
        self._settings = (Sacn(enabled=False), Artnet(enabled=False), Ddp(enabled=False))
        self._groups: set[int] = set()
        self._sync_groups: set[int] = set()
        self._scouted: dict[int, float] = {}  # Groups that no strip uses, and until when to stay in each.
        self._bursts = dict.fromkeys(self.listeners, 0)
        self._memberships = Memberships(self.listeners[SACN].multicast_socket)
        self._alarm = Alarm(self._advance)
        self._postponed = 0
        self._reported: set[str] = set()
        self.responder = Responder(self.listeners, router.dmx.node_ports, on_locate or (lambda on: None))
        self._interface_changes = linux.InterfaceChanges()
        self.responder.interfaces = interfaces.scan()
        router.dmx.on_sync_address = self._join_sync
        if on_locate:
            router.on_query = self.responder.ask

    @property
    def problems(self) -> list[str]:
        return [problem for listener in self.listeners.values() for problem in listener.problems]

    @property
    def interfaces(self) -> Sequence[Interface]:
        """As of the last scan."""
        return self.responder.interfaces

    def configure(self, settings: tuple[Sacn, Artnet, Ddp], also_join: Collection[int] = ()) -> None:
        """Listens for whatever the router's store maps."""
        keys = self._router.store.feeds.keys()
        universes = {
            name: {k.start for k in keys if not k.ddp and k.accept.allows(name)} for name in (SACN, ARTNET)
        }
        self._bursts = {name: len(numbers) + len(also_join) for name, numbers in universes.items()}
        self._bursts[DDP] = -(-sum(key.size for key in keys if key.ddp) // ddp.USUAL_DATA_BYTES)
        self._groups = {*universes[SACN], *also_join} - {0}
        self._settings = settings
        self.responder.settings = settings[1]
        self._rescan()
        self._open_sockets()
        self._join_groups()
        self._set_alarm(time.monotonic())

    def is_needed(self, protocol: str) -> bool:
        return self._bursts[protocol] > 0

    def scout(self, also: Collection[int] | None = None) -> bool:
        """Joins groups near the silent universes for a while, to hear a sender whose numbers are off.

        With `also`, it joins those too, and looks near all mapped universes. True if any group is new.
        """
        silent = set() if self._router.ddp.sources else self._groups - self._router.heard()
        near = silent or (set() if also is None else self._groups)
        if not (near or also) or not self.listeners[SACN].links:
            return False
        announced = (number for page in self._router.announcements.values() for number in page.universes)
        wanted = [sacn.DISCOVERY_UNIVERSE, *(also or ()), *_nearby(near, self._groups, announced)]
        is_new = not self._scouted.keys() >= set(wanted)
        until = time.monotonic() + SCOUT_S
        self._scouted = dict(list((self._scouted | dict.fromkeys(wanted, until)).items())[:_MAX_SCOUTED])
        if is_new:
            self._join_groups()
        return is_new

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.responder.run())
            for scan in count(1):
                for problem in self.problems:
                    if problem not in self._reported:
                        log.warning("%s", problem)
                self._reported = set(self.problems)
                await asyncio.sleep(SCAN_S)
                if has_news := self._rescan() or bool(self.problems):
                    self._open_sockets()
                if has_news or scan % _JOIN_EVERY == 0:
                    self._join_groups()
                for protocol in self._router.tally.packets:
                    self.listeners[protocol].report_drops()

    def close(self) -> None:
        self._alarm.cancel()
        self._interface_changes.close()
        self._memberships.update([], set())
        for listener in self.listeners.values():
            listener.close()

    def _rescan(self) -> bool:
        if has_changed := self._interface_changes.has_changed():
            self.responder.interfaces = interfaces.scan()
        return has_changed

    def _open_sockets(self) -> None:
        for listener, settings in zip(self.listeners.values(), self._settings, strict=True):
            listener.update(settings, self.responder.interfaces, self._bursts[listener.protocol])

    def _join_groups(self) -> None:
        now = time.monotonic()
        self._sync_groups = self._router.sync_addresses()
        self._scouted = {number: until for number, until in self._scouted.items() if now < until}
        groups = self._groups | self._sync_groups
        self._memberships.update(self.listeners[SACN].links, groups | self._scouted.keys())
        self._memberships.rejoin_silent(groups, self._router.heard(), now)

    def _join_sync(self, address: int) -> None:
        """At once, since frames may tear until their sync is heard."""
        if address not in self._sync_groups and len(self._sync_groups) < MAX_SYNC_ADDRESSES:
            self._sync_groups.add(address)
            self._memberships.join(address)

    def _deliver(self, protocol: str, batch: Batch) -> None:
        self._router.receive(protocol, batch, now := time.monotonic())
        self._set_alarm(now)

    def _advance(self) -> None:
        """If this process was held up, what seems overdue may be waiting in a socket."""
        now = time.monotonic()
        if self._postponed < _MAX_POSTPONED and any(x.has_unread() for x in self.listeners.values()):
            self._postponed += 1
        else:
            self._postponed = 0
            self._router.advance(now)
        self._set_alarm(now)

    def _set_alarm(self, now: float) -> None:
        self._alarm.ring_by(self._router.deadline(), now)


def _nearby(near: Collection[int], mapped: Collection[int], announced: Iterable[int]) -> list[int]:
    """The closest first. Senders also often begin at 1, whatever the strips say."""
    around = (
        number + side * step for step in range(_NEARBY + 1) for number in (*near, 0) for side in (1, -1)
    )
    found: dict[int, None] = {}
    for number in chain(around, announced):
        if 0 < number <= HIGHEST_UNIVERSE and number not in mapped:
            found[number] = None
            if len(found) == _MAX_NEARBY:
                break
    return list(found)
