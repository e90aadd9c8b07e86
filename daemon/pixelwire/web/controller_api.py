"""The routes of xLights' Upload. It reports success whatever a POST answers, so refusals go on the page."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator
from typing import NamedTuple

from aiohttp import hdrs, web

from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput, Failure
from pixelwire.insight.status import Json
from pixelwire.web.config_api import ConfigApi
from pixelwire.web.requests import import_late

log = logging.getLogger(__name__)

MAX_BODY_BYTES = 4 * 2**20
_UPLOAD_S = 120.0
_BETWEEN_HALVES_S = 15.0  # Two halves that are this close are one upload, and one undo.


class _FirstHalf(NamedTuple):
    name: str
    revision: str  # That it saved, if any.
    ended: float
    warnings: list[str]


class ControllerApi:
    def __init__(self, bridge: Bridge, config: ConfigApi) -> None:
        self._bridge = bridge
        self._config = config
        self._first_half: _FirstHalf | None = None
        self._has_full_control = True
        # Whoever changes the configuration has seen to them. An upload tells its own after its reload.
        bridge.on_reload.append(lambda: self._report("warnings", None))

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/config.php", self._begin),
            web.post("/api/channel/output/universeInputs", self._take_inputs),
            web.post("/api/channel/output/co-pixelStrings", self._take_outputs),
            web.get("/api/channel/output/co-pixelStrings", self._strings),
            web.route(hdrs.METH_ANY, "/api/channel/output/{name}", self._other_outputs),
            web.route(hdrs.METH_ANY, "/api/configfile/co-other.json", _other_file),
            web.get("/api/system/fppd/restart", _do_nothing),
            web.put("/api/settings/restartFlag", _do_nothing),
        ]

    async def _begin(self, request: web.Request) -> web.Response:
        """The one answer that makes xLights say that an upload has failed."""
        editing = await import_late("config.edit.editing")
        self._has_full_control = False
        try:
            await asyncio.to_thread(editing.check_editable, self._bridge.patch)
        except Failure as error:
            self._report("file", f"xLights cannot upload: {error}")
            raise Failure(str(error)) from None
        self._report("file", None)
        self._report("others", None)
        return web.Response()

    async def _other_outputs(self, request: web.Request) -> web.Response:
        if request.method == hdrs.METH_POST:
            self._report(
                "others", "xLights has uploaded a panel, a screen or another output that is not here."
            )
        elif request.match_info["name"] == "co-other":
            self._has_full_control = True  # Only then does an upload ask for this, and nothing else tells.
        raise web.HTTPNotFound

    async def _strings(self, request: web.Request) -> web.Response:
        patch = self._bridge.patch
        told, ranges = await import_late("interop.xlights.told"), await import_late("playback.channel_ranges")

        def describe() -> str:
            places = ranges.Places(patch)
            return json.dumps(told.pixel_strings(patch, lambda run: ranges.run_channels(places, run).start))

        return web.json_response(text=await asyncio.to_thread(describe))

    async def _take_inputs(self, request: web.Request) -> web.Response:
        return await self._take(request, "inputs")

    async def _take_outputs(self, request: web.Request) -> web.Response:
        return await self._take(request, "outputs")

    async def _take(self, request: web.Request, half: str) -> web.Response:
        has_full_control = self._has_full_control
        try:
            async with asyncio.timeout(_UPLOAD_S):
                body = await _read(request)  # Before waiting, since xLights hangs up after 10 s.
                async with self._config.editing:
                    result = await self._apply(request, half, body, has_full_control)
        except (Failure, TimeoutError) as error:
            result = {"refusals": {half: str(error) or f"it took more than {_UPLOAD_S:.0f} s."}}
        for name, reason in result["refusals"].items():
            self._report(name, reason and f"xLights' upload of {name} was not taken: {reason}")
        if (reason := result["refusals"].get(half)) and not result.get("waits"):
            raise BadInput(reason)
        return await _do_nothing(request)

    async def _apply(self, request: web.Request, half: str, body: bytes, has_full_control: bool) -> Json:
        upload, editing = await import_late("web.upload"), await import_late("config.edit.editing")
        first, self._first_half = self._first_half, None
        if first and (first.name == half or time.monotonic() > first.ended + _BETWEEN_HALVES_S):
            first = None
        path = editing.file_of(self._bridge.patch)
        running = await asyncio.to_thread(editing.fingerprint, self._bridge.patch)
        arguments = str(path), half, "full" * has_full_control, first.revision if first else "", running
        result: Json = await upload.in_process("pixelwire.web.take_upload", arguments, _whole(body))
        if result["lines"]:
            log.info("xLights has uploaded its %s:\n%s", half, "\n".join(result["lines"]))
        if result["revision"]:
            await self._config.apply(request, result["revision"])
        elif result["is_stale"]:
            await asyncio.shield(self._bridge.reload())
        if first is None:
            self._first_half = _FirstHalf(half, result["revision"], time.monotonic(), result["warnings"])
        warnings = " ".join(dict.fromkeys((first.warnings if first else []) + result["warnings"]))
        self._report("warnings", warnings and f"After xLights' upload: {warnings}")
        return result

    def _report(self, subject: str, problem: str | None) -> None:
        problems = self._bridge.fpp.problems if self._bridge.fpp else {}
        if problem:
            log.warning("%s", problem)
            problems[f"upload {subject}"] = problem
        else:
            problems.pop(f"upload {subject}", None)


async def _read(request: web.Request) -> bytes:
    try:
        return await request.clone(client_max_size=MAX_BODY_BYTES + 1).read()
    except web.HTTPRequestEntityTooLarge:
        raise BadInput(f"it is larger than the limit of {MAX_BODY_BYTES // 2**20} MiB.") from None


async def _whole(body: bytes) -> AsyncIterator[tuple[str, bytes]]:
    yield "body", body


async def _other_file(request: web.Request) -> web.Response:
    """Of serial ports. There are none, and xLights posts an empty file."""
    if request.method != hdrs.METH_POST:
        raise web.HTTPNotFound
    return await _do_nothing(request)


async def _do_nothing(request: web.Request) -> web.Response:
    return web.json_response({"status": "OK"})
