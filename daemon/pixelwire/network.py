"""Joins the sockets to a router, and runs its clock."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection
from functools import partial

from pixelwire.alarm import Alarm
from pixelwire.inputs import ddp, interfaces, linux
from pixelwire.inputs.datagram import Datagram
from pixelwire.inputs.listener import Listener
from pixelwire.inputs.multicast import Memberships
from pixelwire.inputs.packets import ARTNET, DDP, SACN
from pixelwire.inputs.protocols import PROTOCOLS
from pixelwire.inputs.replies import Responder
from pixelwire.patch.network import Artnet, Ddp, Sacn
from pixelwire.universes.router import Router

log = logging.getLogger(__name__)

SCAN_S = 1.0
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
        self._bursts = dict.fromkeys(self.listeners, 0)
        self._memberships = Memberships(self.listeners[SACN].multicast_socket)
        self._alarm = Alarm(self._advance)
        self._postponed = 0
        self._reported: set[str] = set()
        self._responder = Responder(self.listeners, router.dmx.node_ports, on_locate or (lambda on: None))
        self._interface_changes = linux.InterfaceChanges()
        self._responder.interfaces = interfaces.scan()
        if on_locate:
            router.on_query = self._responder.ask

    @property
    def problems(self) -> list[str]:
        return [problem for listener in self.listeners.values() for problem in listener.problems]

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
        self._responder.settings = settings[1]
        self._rescan()
        self._open_sockets()
        self._join_groups()
        self._set_alarm(time.monotonic())

    def is_needed(self, protocol: str) -> bool:
        return self._bursts[protocol] > 0

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._responder.run())
            while True:
                for problem in self.problems:
                    if problem not in self._reported:
                        log.warning("%s", problem)
                self._reported = set(self.problems)
                await asyncio.sleep(SCAN_S)
                if self._rescan() or self.problems:
                    self._open_sockets()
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
            self._responder.interfaces = interfaces.scan()
        return has_changed

    def _open_sockets(self) -> None:
        for listener, settings in zip(self.listeners.values(), self._settings, strict=True):
            listener.update(settings, self._responder.interfaces, self._bursts[listener.protocol])

    def _join_groups(self) -> None:
        groups = self._groups | self._router.sync_addresses()
        self._memberships.update(self.listeners[SACN].links, groups)
        self._memberships.rejoin_silent(groups, self._router.heard(), time.monotonic())

    def _deliver(self, protocol: str, batch: list[Datagram]) -> None:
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
