"""Answers ArtPoll, ArtAddress and the DDP status query, and carries RDM to and from whoever answers it."""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any, NoReturn

import asyncio_dgram
from asyncio_dgram.aio import DatagramServer

from pixelwire.inputs import artnet, cards, ddp
from pixelwire.inputs.interfaces import Interface, address_towards
from pixelwire.inputs.listener import Listener
from pixelwire.inputs.packets import ARTNET, DDP
from pixelwire.inputs.protocols import Query
from pixelwire.patch.network import Artnet

log = logging.getLogger(__name__)


# One poll brings a reply for each universe, so without caps we would amplify a flood.
MAX_ANSWERS_PER_S = 20
MAX_ANSWERS_PER_HOST_PER_S = 4
_MAX_WAITING = 32
_MAX_OLADS, _OLAD_LIFE_S = 64, 60.0  # It shows itself every 10 s.
_PACKETS_AT_ONCE = 32
_PAUSE_S = 0.002


async def pause_after(packets: int) -> None:
    """Frames go on between two packets, and now and then the asker gets time to empty its socket."""
    await asyncio.sleep(0 if packets % _PACKETS_AT_ONCE else _PAUSE_S)


class _SendOnly(socket.socket):
    """A copy of a listening socket. Replies must come from its port, but its packets are the receiver's."""

    def recvfrom(self, *_: Any) -> NoReturn:
        raise BlockingIOError


class RateCap:
    """Counts within each second."""

    def __init__(self, for_a_host: int = MAX_ANSWERS_PER_HOST_PER_S, in_all: int = MAX_ANSWERS_PER_S) -> None:
        self._for_a_host, self._in_all = for_a_host, in_all
        self._since = -1.0
        self._total = 0
        self._counts: Counter[tuple[str, str]] = Counter()

    def allows(self, protocol: str, host: str, now: float) -> bool:
        if now - self._since >= 1:
            self._since, self._total, self._counts = now, 0, Counter()
        if self._total >= self._in_all or self._counts[protocol, host] >= self._for_a_host:
            return False
        self._total += 1
        self._counts[protocol, host] += 1
        return True


class Responder:
    def __init__(
        self,
        listeners: dict[str, Listener],
        ports: Callable[[], list[artnet.NodePort]],
        on_locate: Callable[[bool], None],
    ) -> None:
        self.settings = Artnet()
        self.interfaces: Sequence[Interface] = ()
        self.on_rdm: Callable[[artnet.RdmQuery, str], None] = lambda query, host: None
        self._listeners = listeners
        self._ports = ports
        self._on_locate = on_locate
        self._cap = RateCap()
        self._waiting: asyncio.Queue[tuple[Query, str, int]] = asyncio.Queue(_MAX_WAITING)
        self._indicators = artnet.INDICATORS_NORMAL
        self._replies = 0
        self._olads: dict[str, float] = {}  # The hosts that run it, and when each last showed that.

    def ask(self, query: Query, host: str, port: int, now: float) -> None:
        if isinstance(query, artnet.RdmQuery):
            if self.settings.rdm != "off" and ":" not in host:
                self.on_rdm(query, host)
            return
        self._olads = {olad: seen for olad, seen in self._olads.items() if now - seen < _OLAD_LIFE_S}
        if isinstance(query, artnet.OladReply):
            is_known = host in self._olads
            if is_known or len(self._olads) < _MAX_OLADS:
                self._olads[host] = now
            if is_known:  # A new one gets its poll answered again, since it could not read the first answer.
                return
        protocol = DDP if isinstance(query, ddp.StatusQuery) else ARTNET
        if isinstance(query, artnet.Command) and query.command in artnet.INDICATOR_COMMANDS:
            self._indicators = query.command
            self._on_locate(query.command == artnet.INDICATORS_LOCATE)
        if ":" not in host and not self._waiting.full() and self._cap.allows(protocol, host, now):
            self._waiting.put_nowait((query, host, port))

    def send_artnet(self, packet: bytes, host: str) -> None:
        """From the same address as our ArtPollReply: olad drops RDM that comes from another."""
        try:
            if sock := self._listeners[ARTNET].reply_socket(*self._route(host)):
                sock.sendto(packet, (host, self.settings.port))
        except OSError as error:
            log.warning("Cannot answer an RDM request from %s: %s", host, error)

    def _route(self, host: str) -> tuple[str, str]:
        """The local address and the interface that face it."""
        address = address_towards(host)
        return address, next((found.name for found in self.interfaces if found.has(address)), "")

    async def run(self) -> None:
        while True:
            query, host, port = await self._waiting.get()
            try:
                await self._answer(query, host, port)
            except (OSError, asyncio_dgram.TransportClosed) as error:
                log.warning("Cannot answer a discovery query from %s: %s", host, error)

    async def _answer(self, query: Query, host: str, port: int) -> None:
        is_ddp = isinstance(query, ddp.StatusQuery)
        # Art-Net replies go to the Art-Net port, whichever port the poll came from.
        target = (host, port if is_ddp else self.settings.port)
        address, interface = self._route(host)
        sock = self._listeners[DDP if is_ddp else ARTNET].reply_socket(address, interface)
        if sock is None:
            return
        if (bound := sock.getsockname()[0]) != "0.0.0.0":
            address = bound
        mac = cards.mac_address(interface)
        packets = [ddp.status_reply(mac)] if is_ddp else self._poll_replies(query, host, address, mac)
        with closing(await asyncio_dgram.from_socket(_SendOnly(fileno=socket.dup(sock.fileno())))) as stream:
            assert isinstance(stream, DatagramServer)
            for count, packet in enumerate(packets, 1):
                await stream.send(packet, target)
                await pause_after(count)

    def _poll_replies(self, query: Query, host: str, address: str, mac: bytes) -> Iterable[bytes]:
        self._replies += 1
        settings = self.settings
        is_ltp, has_rdm = settings.merge == "ltp", settings.rdm != "off"
        node = artnet.Node(settings.name, address, mac, self._indicators, is_ltp, self._replies, has_rdm)
        ports = self._ports() or [artnet.NodePort(None, 1)]
        if isinstance(query, artnet.Command):
            ports = [port for port in ports if port.bind_index == max(query.bind_index, 1)] or ports[:1]
        elif isinstance(query, artnet.Poll) and query.targets is not None:
            ports = [
                port for port in ports if port.port_address is not None and port.port_address in query.targets
            ]
        return (artnet.poll_reply(node, port, host in self._olads) for port in ports)
