"""Sends frames as a console does: by sACN, Art-Net or DDP."""

import asyncio
import itertools
import socket
import time
import uuid
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass
from typing import Any

import asyncio_dgram
from asyncio_dgram.aio import DatagramServer
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from pixelwire.errors import Failure
from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.packets import ARTNET, DDP, SACN
from pixelwire.patch.fields import SLOTS

# Slots by universe (the Port-Address in Art-Net), or bytes by offset in DDP.
Frame = Mapping[int, bytes]
Packets = Iterator[tuple[bytes, str]]  # Each with its destination.

_MULTICAST_TTL = 8
_TERMINATIONS = 3


@dataclass(frozen=True, kw_only=True)
class Target:
    protocol: str
    host: str  # With multicast, the address of the interface to send from.
    port: int
    multicast: bool = False
    priority: int = 100
    sync_universe: int = 0  # Not 0: each frame ends with a sync. Only sACN uses the number.


class _SendingSocket(socket.socket):
    """Windows reports a port where nobody listens as an error of the next read. A console sends on."""

    def recvfrom(self, *arguments: Any) -> tuple[bytes, Any]:
        try:
            return super().recvfrom(*arguments)
        except ConnectionResetError:
            raise BlockingIOError from None


class Packer:
    def __init__(self, target: Target, host: str) -> None:
        self._target = target
        self._host = host
        self._cid = tuple(uuid.uuid4().bytes)
        self._frames = 0
        self._ddp_sequence = itertools.cycle(range(1, 16))
        self._headers: dict[int, bytes] = {}

    def pack(self, frame: Frame) -> Packets:
        self._frames += 1
        return {SACN: self._sacn, ARTNET: self._artnet, DDP: self._ddp}[self._target.protocol](frame)

    def farewell(self) -> Packets:
        for _ in range(_TERMINATIONS):
            self._frames += 1
            for universe in self._headers:
                yield self._sacn_data(self._header(universe, terminated=True), b""), self._to(universe)

    def _to(self, universe: int) -> str:
        return sacn.group(universe) if self._target.multicast else self._host

    def _header(self, universe: int, terminated: bool = False) -> bytes:
        packet = DataPacket(
            cid=self._cid,
            sourceName="pixelwire send",
            universe=universe,
            priority=self._target.priority,
            streamTerminated=terminated,
            sync_universe=self._target.sync_universe,
        )
        return bytes(packet.getBytes()[: sacn.HEADER.size])

    def _sacn_data(self, header: bytes, slots: bytes) -> bytes:
        before, after = header[: sacn.HEADER.sequence_at], header[sacn.HEADER.sequence_at + 1 :]
        return before + bytes([self._frames % 256]) + after + slots.ljust(SLOTS, b"\0")

    def _sacn(self, frame: Frame) -> Packets:
        for universe, slots in frame.items():
            # The library takes too long over each packet for a large show, so it makes each header once.
            if universe not in self._headers:
                self._headers[universe] = self._header(universe)
            yield self._sacn_data(self._headers[universe], slots), self._to(universe)
        if address := self._target.sync_universe:
            yield bytes(SyncPacket(self._cid, address, self._frames % 256).getBytes()), self._to(address)

    def _artnet(self, frame: Frame) -> Packets:
        for port_address, slots in frame.items():
            yield artnet.dmx(port_address, (self._frames - 1) % 255 + 1, slots), self._host
        if self._target.sync_universe:
            yield artnet.sync(), self._host

    def _ddp(self, frame: Frame) -> Packets:
        writes = [
            (offset + at, data[at : at + ddp.USUAL_DATA_BYTES])
            for offset, data in frame.items()
            for at in range(0, len(data), ddp.USUAL_DATA_BYTES)
        ]
        writes += [(0, b"")] if self._target.sync_universe else []
        for number, (offset, data) in enumerate(writes, 1):
            yield ddp.write(offset, next(self._ddp_sequence), data, push=number == len(writes)), self._host


async def play(target: Target, frames: Iterable[Frame], fps: float) -> None:
    """Until the frames run out or the task is cancelled. Either way, an sACN stream is then terminated."""
    async with _socket(target) as (stream, host):

        async def send(packets: Packets) -> None:
            for packet, destination in packets:
                await stream.send(packet, (destination, target.port))

        packer, due = Packer(target, host), time.monotonic()
        try:
            for frame in frames:
                await send(packer.pack(frame))
                # After a long stall, carry on from now rather than rush to catch up.
                due = max(due + 1 / fps, time.monotonic() - 1)
                await asyncio.sleep(due - time.monotonic())
        finally:
            await send(packer.farewell())


@asynccontextmanager
async def _socket(target: Target) -> AsyncIterator[tuple[DatagramServer, str]]:
    try:
        found = await asyncio.get_running_loop().getaddrinfo(target.host, target.port, type=socket.SOCK_DGRAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        host = str(address[0])
        with _SendingSocket(family, socket.SOCK_DGRAM) as sock:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if target.multicast:
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(host))
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, _MULTICAST_TTL)
            with closing(await asyncio_dgram.from_socket(sock)) as stream:
                assert isinstance(stream, DatagramServer)
                yield stream, host
    except (OSError, UnicodeError) as error:
        raise Failure(f"cannot send to {target.host}: {getattr(error, 'strerror', None) or error}.") from None
