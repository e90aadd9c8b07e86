"""The routes that xLights and FPP expect of a remote. The Controllers tab's are in controller_api.py."""

import html
import logging
import re
import time

from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput, Failure
from pixelwire.fpp import identity
from pixelwire.inputs.fpp import file_name
from pixelwire.insight import fpp_status
from pixelwire.text import printable
from pixelwire.web.config_api import ConfigApi
from pixelwire.web.controller_api import ControllerApi
from pixelwire.web.fpp_guard import FppGuard, ipv4_of
from pixelwire.web.site import Guesses, Site

log = logging.getLogger(__name__)

# What else xLights asks for. Beside the page, the page's 401 in place of a 404 would bring a password dialog.
_UNKNOWN = "/api/{path:(cape|channel|configfile|file|fppd|models|playlists?|proxies|sequence|system)(/.*)?}"


class FppApi:
    def __init__(self, bridge: Bridge, site: Site, config: ConfigApi, guesses: Guesses) -> None:
        assert bridge.fpp
        self._bridge, self._site, self._state = bridge, site, bridge.fpp
        self._guard = FppGuard(site.web, lambda: bridge.patch.fpp.trusted, guesses)
        self.routes = [
            web.get("/api/system/info", self._info),
            web.get("/api/fppd/multiSyncSystems", self._systems),
            web.get("/api/system/status", self._status),
            web.get("/api/sequence/{name:[^/]+}/meta", self._meta),
            web.patch("/api/file/sequences", self._upload),
            *ControllerApi(bridge, config).routes(),
            web.route(hdrs.METH_ANY, _UNKNOWN, _not_found),
        ]
        self._handlers = {route.handler for route in self.routes}

    def takes(self, request: web.Request) -> bool:
        """Otherwise it is for the page, which shares the port."""
        is_probe = request.path == "/" and request.headers.get(hdrs.USER_AGENT, "").startswith("xLights")
        is_ours = is_probe or request.match_info.handler in self._handlers
        return is_ours or not self._site.shows_page_at(_own_address(request))

    async def screen(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Whatever passes here reaches no route of the page's, so `trusted` never opens those."""
        self._guard.check_site(request)
        page = self._site.web
        wants_page = request.path == "/" and "text/html" in request.headers.get(hdrs.ACCEPT, "")
        if wants_page and page.enabled and page.on_network and not self._site.has_page:
            name = re.sub(r":\d+$", "", request.host)
            raise web.HTTPFound(f"http://{name}:{page.port}/")  # For xLights' Open button.
        self._guard.check_caller(request)
        return await (handler if request.match_info.handler in self._handlers else _not_found)(request)

    async def _info(self, request: web.Request) -> web.Response:
        return web.json_response(identity.system_info(self._state.ranges(self._bridge.patch)))

    async def _systems(self, request: web.Request) -> web.Response:
        ranges = self._state.ranges(self._bridge.patch)
        return web.json_response(identity.systems(ranges, _own_address(request)))

    async def _status(self, request: web.Request) -> web.Response:
        following = next((each["following"] for each in fpp_status.fpp(self._bridge, time.monotonic())), None)
        minutes, seconds = divmod(int(following["position_s"]) if following else 0, 60)
        answer = {
            "status_name": "playing" if following else "idle",
            "mode_name": "remote",
            "sequence_filename": following["sequence"] if following else "",
            "time_elapsed": f"{minutes:02}:{seconds:02}",
            # The player's page may show them as HTML.
            "warnings": [html.escape(each) for each in self._state.problems.values()],
        }
        return web.json_response(answer)

    async def _meta(self, request: web.Request) -> web.Response:
        try:
            sequence = await self._bridge.library.open(request.match_info["name"])
        except BadInput:  # To xLights that means "send it", which also mends a damaged one.
            raise web.HTTPNotFound from None
        meta = {
            "Version": sequence.version,
            "ID": str(sequence.id),
            "StepTime": sequence.step_ms,
            "NumFrames": sequence.frame_count,
            "ChannelCount": sequence.stored,
            "MaxChannel": sequence.channels,
            "CompressionType": sequence.compression,
        }
        ranges = [{"Start": each.start, "Length": len(each)} for each in sequence.ranges]
        return web.json_response(meta | ({"Ranges": ranges} if sequence.sparse else {}))

    async def _upload(self, request: web.Request) -> web.Response:
        """One piece of a sequence. xLights takes any answer but 200 for a failure, and starts again."""
        name = file_name(request.headers.get("Upload-Name", "").encode(errors="surrogateescape"))
        shown = printable(name[:100])
        try:
            length, offset = _byte_count(request, "Upload-Length"), _byte_count(request, "Upload-Offset")
            if await self._bridge.library.upload(name, request.content.iter_any(), length, offset):
                log.info('FPP Connect: "%s" is stored, from %s.', shown, request.remote)
                self._state.problems.pop("sequence", None)
        except Failure as error:
            self._state.problems["sequence"] = f'FPP Connect could not upload "{shown}": {error}'
            log.warning("%s", self._state.problems["sequence"])
            raise
        return web.json_response({"status": "OK"})


def _byte_count(request: web.Request, header: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text := request.headers.get(header, "")):
        raise BadInput(f"the header {header} must be a number of bytes.")
    return int(text)


async def _not_found(request: web.Request) -> web.Response:
    raise web.HTTPNotFound


def _own_address(request: web.Request) -> str:
    return ipv4_of(request.get_extra_info("sockname", [""])[0])
