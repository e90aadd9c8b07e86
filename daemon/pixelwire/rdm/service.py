"""Answers RDM for a running show, one small step at a time, so that frames leave in between."""

import asyncio
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from pixelwire.inputs import artnet, rdm
from pixelwire.inputs.packets import ARTNET
from pixelwire.inputs.replies import RateCap, Responder, pause_after
from pixelwire.outputs.frame_rates import FrameRates
from pixelwire.rdm.changes import Changes
from pixelwire.rdm.device import Device, devices
from pixelwire.rdm.parameters import Pid, answer
from pixelwire.rdm.rig import Rig, identify_pattern, running_identify
from pixelwire.rdm.uids import host_identity
from pixelwire.render.look import Look
from pixelwire.show import Show
from pixelwire.threads import in_thread
from pixelwire.universes.store import is_listed

log = logging.getLogger(__name__)

# A DMX cable carries about 300 requests a second, and OLA's conformance tests make about 2,000 in all.
MAX_REPLIES_PER_HOST_PER_S = 4000
MAX_REPLIES_PER_S = 8000
MAX_WAITING = 2048
_POLLS, _POLL_S = 10, 0.001


@dataclass
class _Port:
    bind_index: int
    devices: dict[rdm.Uid, Device] = field(default_factory=dict)


class RdmService:
    def __init__(self, show: Show, responder: Responder, rates: FrameRates, changes: Changes) -> None:
        self.changes = changes
        self._show = show
        self._send = responder.send_artnet
        self._rates = rates
        self._cap = RateCap(MAX_REPLIES_PER_HOST_PER_S, MAX_REPLIES_PER_S)
        self._waiting: asyncio.Queue[tuple[artnet.RdmQuery, str]] = asyncio.Queue(MAX_WAITING)
        self._ports: dict[int, _Port] = {}  # By Port-Address, once somebody has asked.
        self._looks: Mapping[str, Look] = {}  # Those of the patch that the ports were made from.
        self._blocks_sent = 0
        self._own_turn_ends = 0.0
        responder.on_rdm = self._ask

    def on_reload(self) -> None:
        self.changes.problem = None
        if self._ports:
            self._ask(artnet.TableRequest(()), "")  # Only to have the new patch read.

    def _ask(self, query: artnet.RdmQuery, host: str) -> None:
        if not self._waiting.full():
            self._waiting.put_nowait((query, host))

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.changes.run())
            while True:
                query, host = await self._waiting.get()
                await self._give_way()
                try:
                    await self._follow_reloads()
                    if isinstance(query, artnet.TableRequest):
                        await self._send_tables(query, host)
                    else:
                        await self._serve_request(query, host)
                except Exception:
                    log.exception(
                        "RDM: a request has failed, and the show goes on. This is a bug in pixelwire."
                    )

    async def _give_way(self) -> None:
        """To a frame that is arriving, or has just been written and may still need this core in the kernel.

        In a show that has no gaps, it takes turns with the frames.
        """
        router = self._show.router
        for poll in range(_POLLS):
            released = router.frames_released
            await asyncio.sleep(_POLL_S if poll else 0)
            is_quiet = router.frames_released == released and not router.is_mid_frame
            if is_quiet or time.monotonic() < self._own_turn_ends:
                return
        self._own_turn_ends = time.monotonic() + _POLLS * _POLL_S

    async def _follow_reloads(self) -> None:
        if not self._looks:
            await in_thread(host_identity)  # It reads files, once.
        while self._looks is not self._show.looks:
            await self._list_devices()

    async def _list_devices(self) -> None:
        show, earlier, self._looks = self._show, self._looks, self._show.looks
        blinking = {
            uid: test
            for port in self._ports.values()
            for uid, device in port.devices.items()
            if (test := running_identify(earlier[device.plan.table.dongle], device))
            and test == identify_pattern(test.started)  # The page's own may not suit the new strip.
        }
        patch, ports = show.patch, show.router.dmx.node_ports()
        self._ports = {x.port_address: _Port(x.bind_index) for x in ports if x.port_address is not None}
        for device in devices(patch):
            if port := self._ports.get(device.port_address(patch)):
                port.devices[device.uid] = device
            # A reload ends the test of a strip that has changed, but a console has just changed this one.
            if device.uid in blinking and show.patch is patch:
                show.start_test(device.plan.name, blinking[device.uid])
            await self._give_way()

    async def _send_tables(self, query: artnet.TableRequest, host: str) -> None:
        is_open = cache(lambda senders: is_listed(host, frozenset(senders)))
        for port_address in query.port_addresses:
            if (port := self._ports.get(port_address)) and self._allows(host):
                uids = [uid for uid, x in port.devices.items() if is_open(tuple(x.plan.table.senders))]
                for block in artnet.table_blocks(port_address, port.bind_index, uids):
                    self._send(block, host)
                    self._blocks_sent += 1
                    await pause_after(self._blocks_sent)
                    await self._give_way()

    async def _serve_request(self, query: artnet.RdmRequest, host: str) -> None:
        request = query.request
        uids = [request.destination]
        if request.is_broadcast:
            makers = (rdm.ALL_MAKERS, self._show.patch.artnet.rdm_maker)
            is_ours = request.command == rdm.SET and request.destination.maker in makers
            uids = list(self._devices_in(query.port_address)) if is_ours else []
        for uid in uids:
            if request.pid == Pid.SENSOR_VALUE and uid in self._devices_in(query.port_address):
                await self._rates.measure()
            await self._follow_reloads()
            device = self._devices_in(query.port_address).get(uid)
            if device and is_listed(host, device.plan.accept.senders) and self._allows(host):
                rig = Rig(self._show, self._rates.fps, self.changes, host)
                outcome = answer(rig, self.changes.applied_to(device), request)
                if not request.is_broadcast:
                    self._send(artnet.rdm_reply(query.port_address, rdm.reply(request, outcome)), host)
            await self._give_way()

    def _devices_in(self, port_address: int) -> Mapping[rdm.Uid, Device]:
        return self._ports[port_address].devices if port_address in self._ports else {}

    def _allows(self, host: str) -> bool:
        return self._cap.allows(ARTNET, host, time.monotonic())
