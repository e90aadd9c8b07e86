"""The routes that read and change the configuration file."""

import asyncio
import logging
import os
from urllib.parse import quote

from aiohttp import hdrs, web

from pixelwire.bridge import Bridge
from pixelwire.config.edit.changes import EditRequest
from pixelwire.errors import BadInput
from pixelwire.insight import status
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.render.scene_patterns import SCENE_PATTERNS
from pixelwire.web.requests import import_late, read_body

log = logging.getLogger(__name__)


class ConfigApi:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self.editing = bridge.editing

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/config", self._config),
            web.patch("/api/config", self._edit),
            web.get("/api/config/versions", self._versions),
            web.get("/api/config/file", self._download),
            web.post("/api/config/restore", self._restore),
        ]

    async def _config(self, request: web.Request) -> web.Response:
        editing = await import_late("config.edit.editing")
        async with self.editing:
            described = await asyncio.to_thread(editing.describe, self._bridge.patch)
        known = {"boards": status.boards(self._bridge), "scene_patterns": list(SCENE_PATTERNS)}
        return web.json_response(described | known)

    async def _edit(self, request: web.Request) -> web.Response:
        asked, editing = await read_body(request, EditRequest), await import_late("config.edit.editing")
        async with self.editing:
            answer = await asyncio.to_thread(editing.edit, self._bridge.patch, asked)
            return (
                web.json_response(answer) if asked.preview else await self.apply(request, answer["revision"])
            )

    async def _versions(self, request: web.Request) -> web.Response:
        history, compare = await import_late("config.edit.history"), "compare" in request.query
        async with self.editing:
            return web.json_response(await asyncio.to_thread(history.describe, self._bridge.patch, compare))

    async def _download(self, request: web.Request) -> web.Response:
        history, number = await import_late("config.edit.history"), request.query.get("version")
        async with self.editing:
            name, text = await asyncio.to_thread(history.download, self._bridge.patch, number)
        disposition = f"attachment; filename*=UTF-8''{quote(os.fsencode(name), safe='')}"
        return web.Response(
            text=text, content_type="application/toml", headers={hdrs.CONTENT_DISPOSITION: disposition}
        )

    async def _restore(self, request: web.Request) -> web.Response:
        history, query = await import_late("config.edit.history"), request.query
        if "revision" not in query:
            raise BadInput("add ?revision= with the revision that GET /api/config/versions gives.")
        source = query.get("version") or await request.clone(client_max_size=MAX_FILE_BYTES).read()
        is_preview = "preview" in query
        async with self.editing:
            answer = await asyncio.to_thread(
                history.restore, self._bridge.patch, query["revision"], source, is_preview
            )
            return web.json_response(answer) if is_preview else await self.apply(request, answer["revision"])

    async def apply(self, request: web.Request, revision: str) -> web.Response:
        """Puts a saved file to work, and answers with its revision."""
        log.info("The configuration was saved from %s.", request.remote)
        # A reload may restart this very server, and must not be cancelled halfway with it.
        await asyncio.shield(self._bridge.reload())
        return web.json_response({"revision": revision})
