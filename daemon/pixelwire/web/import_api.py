"""The route that imports an xLights show."""

import asyncio

from aiohttp import web

from pixelwire.bridge import Bridge
from pixelwire.web.config_api import ConfigApi
from pixelwire.web.requests import import_late

_UPLOAD_S = 300.0


class ImportApi:
    def __init__(self, bridge: Bridge, config: ConfigApi) -> None:
        self._bridge = bridge
        self._config = config
        self._importing = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/api/import/xlights", self._import)]

    async def _import(self, request: web.Request) -> web.Response:
        upload, editing = await import_late("web.upload"), await import_late("config.edit.editing")
        if self._importing.locked():
            raise web.HTTPServiceUnavailable(text="Another import is under way. Try again in a moment.")
        try:
            async with self._importing, asyncio.timeout(_UPLOAD_S):
                result = await upload.convert(request)
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"The import took more than {_UPLOAD_S:.0f} s.") from None
        if result["text"] is None:
            return web.json_response(result)
        async with self._config.editing:
            if revision := request.query.get("revision"):
                saved = await asyncio.to_thread(editing.replace, self._bridge.patch, revision, result["text"])
                return await self._config.apply(request, saved)
            return web.json_response(result | await asyncio.to_thread(editing.summarise, result["text"]))
