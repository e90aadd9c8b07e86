"""Streams the ports' wire bytes to browsers, which decode them. A client gets a frame only when it asks."""

import asyncio
import json
import struct

from aiohttp import WSCloseCode, WSMessage, WSMsgType, web

from pixelwire.bridge import Bridge
from pixelwire.chips.chip import WireBytes
from pixelwire.insight.layout import describe_layout
from pixelwire.render.look import Look

MAX_CLIENTS = 8
# Both for all clients together.
MAX_FPS = 20
BYTES_PER_S = 1_000_000
_HEARTBEAT_S = 20.0
_MAX_MESSAGE_BYTES = 16 * 1024
_RECORD = struct.Struct("<HI")  # The strip's index, and how many bytes follow.


class Preview:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self.transports: set[asyncio.Transport | None] = set()

    async def handle(self, request: web.Request) -> web.WebSocketResponse:
        if len(self.transports) >= MAX_CLIENTS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_CLIENTS} previews are open already. Close one.")
        socket = web.WebSocketResponse(
            compress=False, heartbeat=_HEARTBEAT_S, max_msg_size=_MAX_MESSAGE_BYTES, timeout=1
        )
        viewer = _Viewer(self._bridge, socket)
        self.transports.add(transport := request.transport)
        try:
            await socket.prepare(request)
            async with asyncio.TaskGroup() as tasks:
                sending = tasks.create_task(self._keep_sending(viewer))
                await viewer.listen()
                sending.cancel()
        except* ConnectionError:
            pass
        finally:
            self.transports.discard(transport)
        return socket

    async def _keep_sending(self, viewer: "_Viewer") -> None:
        while await viewer.asked.wait():
            size = await viewer.send()
            await asyncio.sleep((1 / MAX_FPS + size / BYTES_PER_S) * len(self.transports))


class _Viewer:
    def __init__(self, bridge: Bridge, socket: web.WebSocketResponse) -> None:
        self.asked = asyncio.Event()
        self._bridge = bridge
        self._socket = socket
        self._wanted: set[int] | None = None
        self._described: list[object] = []
        self._ports: list[tuple[str, Look, int]] = []  # Of each strip in the layout, with its dongle.
        self._sent: bytes | None = None

    async def listen(self) -> None:
        async for message in self._socket:
            try:
                self._wanted = _wanted(message)
            except (ValueError, RecursionError):
                await self._socket.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b'Send {"strips": [0]}.')
                return
            if self.asked.is_set():
                await asyncio.sleep(1 / MAX_FPS)  # A flood of requests backs up in the client's own socket.
            self.asked.set()

    async def send(self) -> int:
        """The layout if it has changed, or else the frame if that has. Returns its size."""
        show = self._bridge.show
        # Looks and tests compare by identity, and a reload or a test makes new ones.
        showing: list[object] = [x for look in show.looks.values() for x in (look, *look.tests.values())]
        if showing != self._described:
            self._described, self._sent = showing, None
            self._ports = [
                (dongle, look, strip.plan.table.port - 1)
                for dongle, look in show.looks.items()
                for strip in look.strips.values()
            ]
            await self._socket.send_str(layout := json.dumps(describe_layout(show)))
            return len(layout)
        frame = self._frame()
        if frame != self._sent:
            self._sent = frame
            self.asked.clear()
            await self._socket.send_bytes(frame)
        return len(frame)

    def _frame(self) -> bytes:
        parts: list[WireBytes] = []
        known = range(len(self._ports))
        for index in known if self._wanted is None else filter(known.__contains__, self._wanted):
            dongle, look, port = self._ports[index]
            worker = self._bridge.workers.get(dongle)
            wire = look.ports[port] if worker and worker.connected else b""
            parts += _RECORD.pack(index, len(wire)), wire
        return b"".join(parts)


def _wanted(message: WSMessage) -> set[int] | None:
    """None is every strip."""
    match message.json() if message.type == WSMsgType.TEXT else None:
        case {"strips": list(indices)} if all(type(index) is int for index in indices):
            return set(indices)
        case dict(request) if not request:
            return None
    raise ValueError
