"""The routes that read and change the configuration file."""

import asyncio
import logging

from aiohttp import web

from pixelwire.bridge import Bridge
from pixelwire.config.edit.changes import EditRequest
from pixelwire.web.requests import import_late, read_body

log = logging.getLogger(__name__)


class ConfigApi:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self.editing = asyncio.Lock()  # Held by whoever reads or saves the file.

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/config", self._config), web.patch("/api/config", self._edit)]

    async def _config(self, request: web.Request) -> web.Response:
        editing = await import_late("config.edit.editing")
        async with self.editing:
            return web.json_response(await asyncio.to_thread(editing.describe, self._bridge.patch))

    async def _edit(self, request: web.Request) -> web.Response:
        asked, editing = await read_body(request, EditRequest), await import_late("config.edit.editing")
        async with self.editing:
            revision = await asyncio.to_thread(editing.edit, self._bridge.patch, asked)
            return await self.apply(request, revision)

    async def apply(self, request: web.Request, revision: str) -> web.Response:
        """Puts a saved file to work, and answers with its revision."""
        log.info("The configuration was saved from %s.", request.remote)
        # A reload may restart this very server, and must not be cancelled halfway with it.
        await asyncio.shield(self._bridge.reload())
        return web.json_response({"revision": revision})
