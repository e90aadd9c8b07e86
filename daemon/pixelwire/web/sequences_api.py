"""The routes that list, upload, download and remove stored sequences, and that record one."""

import contextlib
import logging
from urllib.parse import quote

from aiohttp import hdrs, web

from pixelwire import __version__
from pixelwire.bridge import Bridge
from pixelwire.errors import Failure
from pixelwire.playback.disk import STALLED
from pixelwire.playback.library import MAX_SEQUENCE_BYTES
from pixelwire.playback.recording.recorder import RecordRequest
from pixelwire.web.requests import read_body

log = logging.getLogger(__name__)


class SequencesApi:
    def __init__(self, bridge: Bridge) -> None:
        self._library = bridge.library
        self._recorder = bridge.recorder

    def routes(self) -> list[web.RouteDef]:
        one = "/api/sequences/{name:.+}"
        return [
            web.get("/api/sequences", self._list),
            web.get(one, self._download, allow_head=False),
            web.put(one, self._upload),
            web.delete(one, self._remove),
            web.get("/api/record", self._recording),
            web.post("/api/record", self._record),
            web.delete("/api/record", self._stop_recording),
        ]

    async def _list(self, request: web.Request) -> web.Response:
        sequences, free_bytes = await self._library.listing()
        return web.json_response(
            {
                "version": __version__,
                "sequences": [each._asdict() for each in sequences],
                "free_bytes": free_bytes,
                "max_bytes": MAX_SEQUENCE_BYTES,
            }
        )

    async def _download(self, request: web.Request) -> web.StreamResponse:
        name = self._name(request)
        response = web.StreamResponse(
            headers={hdrs.CONTENT_DISPOSITION: f"attachment; filename*=UTF-8''{quote(name)}"}
        )
        async with contextlib.aclosing(self._library.read(name)) as pieces:
            piece = await anext(pieces, b"")  # While an error can still be the answer.
            await response.prepare(request)
            try:
                while piece:
                    await response.write(piece)
                    piece = await anext(pieces, b"")
            except Failure:
                if request.transport:
                    request.transport.abort()  # So that a part is not taken for the whole.
        return response

    async def _upload(self, request: web.Request) -> web.Response:
        name = self._name(request)
        if request.content_length is None:
            raise web.HTTPLengthRequired(text="An upload must state its length.")
        await self._library.upload(name, request.content.iter_any(), request.content_length)
        log.info('Sequence "%s" is stored, from %s.', name, request.remote)
        return await self._list(request)

    async def _remove(self, request: web.Request) -> web.Response:
        await self._library.remove(name := self._name(request))
        log.info('Sequence "%s" is removed, from %s.', name, request.remote)
        return await self._list(request)

    async def _recording(self, request: web.Request) -> web.Response:
        return web.json_response({"version": __version__, "recording": self._recorder.state()})

    async def _record(self, request: web.Request) -> web.Response:
        await self._recorder.start(await read_body(request, RecordRequest))
        return await self._recording(request)

    async def _stop_recording(self, request: web.Request) -> web.Response:
        if not await self._recorder.stop():
            raise Failure(STALLED)
        return await self._recording(request)

    def _name(self, request: web.Request) -> str:
        return self._library.path(request.match_info["name"]).name
