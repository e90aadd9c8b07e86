"""The routes that watch and test the running show. docs/api.md describes all routes."""

import logging
import time

from aiohttp import web

from pixelwire import overrides
from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput
from pixelwire.inputs.multicast import parse_groups
from pixelwire.insight import status
from pixelwire.insight.explain import explain
from pixelwire.insight.scouting import scout
from pixelwire.insight.snapshot import Snapshots
from pixelwire.patch.fields import Name, Table
from pixelwire.web.download_api import DownloadApi
from pixelwire.web.play_api import PlayApi
from pixelwire.web.requests import import_late, read_body
from pixelwire.web.sequences_api import SequencesApi

log = logging.getLogger(__name__)


class BlackoutRequest(Table):
    on: bool


class SwitchedOffRequest(Table):
    dongle: Name


class Api:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._snapshots = Snapshots(bridge)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/metrics", self._metrics),
            web.get("/api/status", self._status),
            web.get(r"/api/universes/{number:-?\d{1,5}}", self._universe),
            web.get("/api/explain", self._explain),
            web.post("/api/test", self._start_test),
            web.delete("/api/test", self._stop_test),
            web.put("/api/blackout", self._blackout),
            web.post("/api/switched-off", self._switched_off),
            *SequencesApi(self._bridge).routes(),
            *PlayApi(self._bridge, self._snapshots).routes(),
            *DownloadApi(self._bridge, self._snapshots).routes(),
        ]

    async def _metrics(self, request: web.Request) -> web.Response:
        text = (await import_late("web.metrics")).Metrics(self._bridge, time.monotonic()).text()
        return web.Response(body=text, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    async def _status(self, request: web.Request) -> web.Response:
        only = dict.fromkeys(filter(None, request.query.get("only", "").split(",")))
        if "join" in request.query:
            self._bridge.network.scout(parse_groups(request.query["join"], "join"))
        elif not only or only.keys() & {"strips", "causes", "sources"}:
            await scout(self._bridge.network, self._bridge.show.router)
        return web.json_response(await self._snapshots.take(only))

    async def _universe(self, request: web.Request) -> web.Response:
        number = int(request.match_info["number"])
        if slots := status.slots(self._bridge.show.router, number, time.monotonic()):
            return web.json_response(slots)
        raise web.HTTPNotFound(text=f"No strip uses universe {number}, and nothing arrives on it.")

    async def _explain(self, request: web.Request) -> web.Response:
        strip, pixel = request.query.get("strip", ""), request.query.get("pixel")
        try:
            number = None if pixel is None else int(pixel)
        except ValueError:
            raise BadInput("pixel must be a whole number, counted from 1.") from None
        await scout(self._bridge.network, self._bridge.show.router)
        return web.json_response(explain(self._bridge, strip, number, time.monotonic()))

    async def _start_test(self, request: web.Request) -> web.Response:
        await overrides.start(self._bridge, await read_body(request, overrides.TestRequest))
        return await self._overrides()

    async def _stop_test(self, request: web.Request) -> web.Response:
        for strip in overrides.named_strips(self._bridge, request.query.getall("strip", None)):
            self._bridge.show.end_test(strip.name, time.monotonic())
        return await self._overrides()

    async def _blackout(self, request: web.Request) -> web.Response:
        on = (await read_body(request, BlackoutRequest)).on
        self._bridge.show.set_blackout(on)
        log.info("Blackout is %s, from %s.", "on" if on else "off", request.remote)
        return await self._overrides()

    async def _switched_off(self, request: web.Request) -> web.Response:
        dongle = (await read_body(request, SwitchedOffRequest)).dongle
        self._bridge.show.ledger.switch_off(dongle)
        log.info('The strips of dongle "%s" are switched off, says %s.', dongle, request.remote)
        return web.json_response(await self._snapshots.take(["supplies"]))

    async def _overrides(self) -> web.Response:
        return web.json_response(await self._snapshots.take(["tests"]))
