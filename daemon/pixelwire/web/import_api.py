"""The route that imports an xLights show."""

import asyncio
from urllib.parse import quote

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
        revision = request.query.get("revision", "")
        path = editing.file_of(self._bridge.patch) if revision else self._bridge.patch.path
        try:
            async with self._importing, asyncio.timeout(_UPLOAD_S):
                result = await upload.convert(request, path, quote(revision[:100]))
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"The import took more than {_UPLOAD_S:.0f} s.") from None
        text = result.pop("file", None)
        if not revision or result["text"] is None:
            return web.json_response(result | {"changes_file": text is not None})
        if text is None:
            return web.json_response({"revision": revision})
        async with self._config.editing:
            return await self._config.apply(
                request, await asyncio.to_thread(editing.save_text, path, revision, text)
            )
