"""The JSON API's routes. docs/api.md describes them."""

import asyncio
import importlib
import json
import logging
import time
from types import ModuleType
from typing import TypeVar

from aiohttp import web

from pixelwire import overrides
from pixelwire.bridge import Bridge
from pixelwire.config.edit.changes import EditRequest
from pixelwire.config.problems import Problems
from pixelwire.config.validate import validate
from pixelwire.errors import BadInput
from pixelwire.inputs.multicast import parse_groups
from pixelwire.insight import status
from pixelwire.insight.explain import explain
from pixelwire.insight.scouting import scout
from pixelwire.insight.snapshot import Snapshots
from pixelwire.patch.fields import Name, Table

log = logging.getLogger(__name__)

T = TypeVar("T", bound=Table)

_UPLOAD_S = 300.0


class BlackoutRequest(Table):
    on: bool


class SwitchedOffRequest(Table):
    dongle: Name


class Api:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._snapshots = Snapshots(bridge)
        self._editing = asyncio.Lock()
        self._importing = asyncio.Lock()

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
            web.get("/api/config", self._config),
            web.patch("/api/config", self._edit),
            web.post("/api/import/xlights", self._import),
        ]

    async def _metrics(self, request: web.Request) -> web.Response:
        text = (await _module("web.metrics")).Metrics(self._bridge, time.monotonic()).text()
        return web.Response(body=text, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    async def _status(self, request: web.Request) -> web.Response:
        only = dict.fromkeys(filter(None, request.query.get("only", "").split(",")))
        if "join" in request.query:
            self._bridge.network.scout(parse_groups(request.query["join"], "join"))
        elif not only or only.keys() & {"strips", "sources"}:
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
        await overrides.start(self._bridge, await _body(request, overrides.TestRequest))
        return await self._overrides()

    async def _stop_test(self, request: web.Request) -> web.Response:
        for strip in overrides.named_strips(self._bridge, request.query.getall("strip", None)):
            self._bridge.show.end_test(strip.name, time.monotonic())
        return await self._overrides()

    async def _blackout(self, request: web.Request) -> web.Response:
        on = (await _body(request, BlackoutRequest)).on
        self._bridge.show.set_blackout(on)
        log.info("Blackout is %s, from %s.", "on" if on else "off", request.remote)
        return await self._overrides()

    async def _switched_off(self, request: web.Request) -> web.Response:
        dongle = (await _body(request, SwitchedOffRequest)).dongle
        self._bridge.show.ledger.switch_off(dongle)
        log.info('The strips of dongle "%s" are switched off, says %s.', dongle, request.remote)
        return web.json_response(await self._snapshots.take(["supplies"]))

    async def _overrides(self) -> web.Response:
        return web.json_response(await self._snapshots.take(["tests"]))

    async def _config(self, request: web.Request) -> web.Response:
        editing = await _module("config.edit.editing")
        async with self._editing:
            return web.json_response(await asyncio.to_thread(editing.describe, self._bridge.patch))

    async def _edit(self, request: web.Request) -> web.Response:
        asked, editing = await _body(request, EditRequest), await _module("config.edit.editing")
        async with self._editing:
            revision = await asyncio.to_thread(editing.edit, self._bridge.patch, asked)
            return await self._apply(request, revision)

    async def _import(self, request: web.Request) -> web.Response:
        upload, editing = await _module("web.upload"), await _module("config.edit.editing")
        if self._importing.locked():
            raise web.HTTPServiceUnavailable(text="Another import is under way. Try again in a moment.")
        try:
            async with self._importing, asyncio.timeout(_UPLOAD_S):
                result = await upload.convert(request)
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"The import took more than {_UPLOAD_S:.0f} s.") from None
        if result["text"] is None:
            return web.json_response(result)
        async with self._editing:
            if revision := request.query.get("revision"):
                saved = await asyncio.to_thread(editing.replace, self._bridge.patch, revision, result["text"])
                return await self._apply(request, saved)
            return web.json_response(result | await asyncio.to_thread(editing.summarise, result["text"]))

    async def _apply(self, request: web.Request, revision: str) -> web.Response:
        log.info("The configuration was saved from %s.", request.remote)
        # A reload may restart this very server, and must not be cancelled halfway with it.
        await asyncio.shield(self._bridge.reload())
        return web.json_response({"revision": revision})


async def _module(name: str) -> ModuleType:
    """What few requests need takes no memory until then, and its import holds up no frame."""
    return await asyncio.to_thread(importlib.import_module, f"pixelwire.{name}")


async def _body(request: web.Request, model: type[T]) -> T:
    try:
        raw = json.loads(await request.read())
        json.dumps(raw, ensure_ascii=False, allow_nan=False).encode()  # No NaN and no half of a character.
    except (ValueError, RecursionError):
        raise BadInput("the body is not valid JSON in UTF-8.") from None
    if not isinstance(raw, dict):
        raise BadInput("the body must be a JSON object.")
    if unknown := raw.keys() - model.model_fields.keys():
        raise BadInput(f'unknown key "{min(unknown)[:40]}". Use: {", ".join(model.model_fields)}.')
    problems = Problems()
    body = validate(model, raw, (), problems)
    if body is None or problems:
        lines = [f"{'.'.join(map(str, each.where))}: {each.message}" for each in problems.listed]
        raise BadInput("\n".join(lines + problems.summary()))
    return body
