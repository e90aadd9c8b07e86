"""The routes that start and stop scenes and sequences."""

import time

from aiohttp import web

from pixelwire import play_requests
from pixelwire.bridge import Bridge
from pixelwire.insight.snapshot import Snapshots
from pixelwire.web.requests import read_body


class PlayApi:
    def __init__(self, bridge: Bridge, snapshots: Snapshots) -> None:
        self._bridge = bridge
        self._snapshots = snapshots

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/api/play", self._start),
            web.patch("/api/play", self._move),
            web.delete("/api/play", self._stop),
            web.put("/api/master", self._master),
        ]

    async def _start(self, request: web.Request) -> web.Response:
        await play_requests.start(self._bridge, await read_body(request, play_requests.PlayRequest))
        return await self._playing()

    async def _move(self, request: web.Request) -> web.Response:
        await play_requests.move(self._bridge, await read_body(request, play_requests.MoveRequest))
        return await self._playing()

    async def _stop(self, request: web.Request) -> web.Response:
        play_requests.stop(self._bridge, request.query.get("name"))
        return await self._playing()

    async def _master(self, request: web.Request) -> web.Response:
        asked = await read_body(request, play_requests.MasterRequest)
        self._bridge.show.player.set_master(asked.brightness, time.monotonic())
        return await self._playing()

    async def _playing(self) -> web.Response:
        return web.json_response(await self._snapshots.take(["playing"]))
