"""The HTTP server: its socket, its limits, the page's files, and what every request passes through."""

import asyncio
import html
import importlib
import logging
import socket
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import hdrs, web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from pixelwire.bridge import Bridge
from pixelwire.config.problems import ConfigError
from pixelwire.errors import BadInput, Failure
from pixelwire.web.address import page_urls
from pixelwire.web.api import Api
from pixelwire.web.config_api import ConfigApi
from pixelwire.web.first_run_api import FirstRunApi
from pixelwire.web.guard import Guard
from pixelwire.web.import_api import ImportApi
from pixelwire.web.logins import Logins
from pixelwire.web.preview import Preview
from pixelwire.web.requests import import_late
from pixelwire.web.site import Guesses, Site

if TYPE_CHECKING:
    from pixelwire.web.fpp_api import FppApi

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 64
MAX_BODY_BYTES = 256 * 1024
_MAX_LOGIN_BYTES = 4096
_KEEPALIVE_S = 30.0
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp would log a traceback for each broken request, with its headers, password and all."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError))


log.addFilter(_is_our_fault)


async def serve(bridge: Bridge, site: Site, sock: socket.socket, guesses: Guesses) -> None:
    settings, preview, config = site.web, Preview(bridge), ConfigApi(bridge)
    guard = Guard(settings, await asyncio.to_thread(Logins, bridge.patch.path), guesses=guesses)
    fpp = None
    if site.has_fpp:
        fpp = (await import_late("web.fpp_api")).FppApi(bridge, site, config, guesses)
    runner = web.AppRunner(
        _application(bridge, guard, preview, config, fpp),
        logger=log,
        access_log=None,
        auto_decompress=False,
        keepalive_timeout=_KEEPALIVE_S,
        shutdown_timeout=0.5,
    )
    await runner.setup()
    handlers = runner.server
    assert handlers

    def accept() -> web.RequestHandler:
        """The oldest connections make way, so that idle ones cannot lock anybody out."""
        transports = [each.transport for each in handlers.connections if each.transport]
        plain = [each for each in transports if each not in preview.transports and not each.is_closing()]
        for transport in plain[: 1 - MAX_CONNECTIONS]:
            transport.abort()
        return handlers()

    listener = None
    try:
        listener = await asyncio.get_running_loop().create_server(accept, sock=sock)
        if fpp:
            log.info("FPP: listening on TCP port %d.", site.port)
        if site.has_page:
            log.info("Web: the page is at %s", " and ".join(page_urls(settings)))
        if site.has_page and settings.on_network and settings.mdns:
            mdns = await asyncio.to_thread(importlib.import_module, "pixelwire.web.mdns")
            await mdns.announce(settings)
        await asyncio.Future()
    finally:
        if listener:
            listener.close()
        for transport in filter(None, preview.transports):
            transport.abort()
        await runner.cleanup()


def _application(
    bridge: Bridge, guard: Guard, preview: Preview, config: ConfigApi, fpp: "FppApi | None"
) -> web.Application:
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}

    @web.middleware
    async def screen(request: web.Request, handler: Handler) -> web.StreamResponse:
        is_fpp = fpp is not None and fpp.takes(request)
        try:
            if fpp and is_fpp:
                return await fpp.screen(request, handler)
            if request.path != "/healthz":
                guard.check_site(request)
                if (request.method, request.path) != (hdrs.METH_POST, "/login"):
                    guard.check_login(request)
            return await handler(request)
        except web.HTTPError as error:
            return _refusal(error, not is_fpp and request.path in ("/", "/login"))
        except ConfigError as error:
            problems = [{"where": each.where, "message": each.message} for each in error.problems]
            answer = {"error": str(error), "problems": problems, "more_problems": error.unlisted}
            return web.json_response(answer, status=422)
        except Failure as error:
            return web.json_response(
                {"error": str(error)}, status=400 if isinstance(error, BadInput) else 409
            )

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)

    async def health(request: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def login(request: web.Request) -> web.Response:
        # aiohttp would read a multipart form line by line, and past the limit on a body.
        if (
            request.content_type == "multipart/form-data"
            and not 0 < (request.content_length or 0) <= _MAX_LOGIN_BYTES
        ):
            raise web.HTTPRequestEntityTooLarge(
                _MAX_LOGIN_BYTES,
                request.content_length or 0,
                text=f"A multipart login must state its length, of up to {_MAX_LOGIN_BYTES} bytes.",
            )
        try:
            given = (await request.post()).get("password")
        except (ValueError, LookupError):
            raise BadInput("this is not a form.") from None
        guard.check_password(request.remote, given if isinstance(given, str) else "")
        response = web.Response(status=303, headers={hdrs.LOCATION: "./"})
        await guard.admit(response)
        return response

    async def static(request: web.Request) -> web.Response:
        path = files.get(request.match_info.get("name", "index.html"))
        if path is None:
            raise web.HTTPNotFound
        body = await asyncio.to_thread(path.read_bytes)
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    application = web.Application(middlewares=[screen], client_max_size=MAX_BODY_BYTES, logger=log)
    application.on_response_prepare.append(add_headers)
    application.add_routes(
        [
            web.get("/", static),
            web.get("/static/{name}", static),
            web.get("/healthz", health),
            web.post("/login", login),
            web.get("/api/preview", preview.handle),
            *Api(bridge).routes(),
            *config.routes(),
            *FirstRunApi(bridge, config, guard).routes(),
            *ImportApi(bridge, config).routes(),
            *(fpp.routes if fpp else ()),
        ]
    )
    return application


def _refusal(error: web.HTTPError, has_login: bool) -> web.Response:
    headers = {key: value for key, value in error.headers.items() if key != hdrs.CONTENT_TYPE}
    message = error.text or error.reason
    if error.status in (401, 429) and has_login:
        # All else is behind the password, so this page carries its own style.
        headers["Content-Security-Policy"] = f"{_POLICY}; style-src 'unsafe-inline'; img-src data:"
        page = (_STATIC / "login.html").read_text("utf-8").replace("{message}", html.escape(message))
        return web.Response(text=page, status=error.status, content_type="text/html", headers=headers)
    return web.json_response({"error": message}, status=error.status, headers=headers)
