"""The routes of the first steps, and the change of password."""

import asyncio
import logging
from typing import Annotated

from aiohttp import web
from pydantic import AfterValidator

from pixelwire.bridge import Bridge
from pixelwire.config import starter
from pixelwire.errors import BadInput, Failure
from pixelwire.patch.fields import Table
from pixelwire.patch.network import Password
from pixelwire.text import printable
from pixelwire.web.config_api import ConfigApi
from pixelwire.web.guard import Guard
from pixelwire.web.requests import import_late, read_body

log = logging.getLogger(__name__)


def _typable(text: str) -> str:
    if printable(text) != text:
        raise ValueError("must be printable text on one line, or nobody could log in with it.")
    return text


class PasswordRequest(Table):
    password: str
    new_password: Annotated[Password, AfterValidator(_typable)]


class FirstRunApi:
    def __init__(self, bridge: Bridge, config: ConfigApi, guard: Guard) -> None:
        self._bridge, self._config, self._guard = bridge, config, guard

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/first-run", self._first_run),
            web.get("/api/devices", self._devices),
            web.get("/api/senders", self._senders),
            web.post("/api/config", self._create),
            web.post("/api/password", self._change_password),
        ]

    async def _first_run(self, request: web.Request) -> web.Response:
        patch = self._bridge.patch
        is_new = await asyncio.to_thread(starter.is_untouched, patch)
        return web.json_response({"is_new": is_new, "has_password": bool(patch.web.password)})

    async def _devices(self, request: web.Request) -> web.Response:
        plugged_in = (await import_late("insight.devices")).plugged_in
        return web.json_response({"devices": await asyncio.to_thread(plugged_in, self._bridge.patch)})

    async def _senders(self, request: web.Request) -> web.Response:
        settings = (await import_late("insight.senders")).sender_settings
        return web.json_response({"protocols": await asyncio.to_thread(settings, self._bridge.patch)})

    async def _create(self, request: web.Request) -> web.Response:
        async with self._config.editing:
            if self._bridge.patch.path:
                raise Failure(f"there is a configuration file already: {self._bridge.patch.path}.")
            self._bridge.path = path = await asyncio.to_thread(starter.first_file)
            await asyncio.shield(self._bridge.reload())
        return web.json_response({"file": str(path)})

    async def _change_password(self, request: web.Request) -> web.Response:
        asked = await read_body(request, PasswordRequest)
        change = (await import_late("config.edit.password")).change_password
        async with self._config.editing:
            self._guard.check_present_password(request.remote, asked.password)
            if asked.new_password == asked.password:
                raise BadInput("the new password is the same as the present one.")
            revision = await asyncio.to_thread(change, self._bridge.patch, asked.new_password)
            log.info("Web: the password was changed from %s.", request.remote)
            response = web.json_response({"revision": revision})
            await self._guard.admit(response, asked.new_password)
            await asyncio.shield(self._bridge.reload())  # It restarts this very server.
        return response
