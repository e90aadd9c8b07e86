"""Runs the web server beside a bridge, as [web] says. No trouble of its own stops the lights."""

import asyncio
import errno
import importlib
import logging
import socket

from pixelwire.bridge import Bridge
from pixelwire.patch.network import Web

log = logging.getLogger(__name__)

_RETRY_S = 1.0


async def serve_web(bridge: Bridge) -> None:
    reloaded = asyncio.Event()
    bridge.on_reload.append(reloaded.set)
    while True:
        settings = bridge.patch.web
        async with asyncio.TaskGroup() as tasks:
            serving = tasks.create_task(_serve(bridge))
            while bridge.patch.web == settings:
                await reloaded.wait()
                reloaded.clear()
            serving.cancel()


async def _serve(bridge: Bridge) -> None:
    settings = bridge.patch.web
    if not settings.enabled:
        return
    try:
        with await _bind(settings) as sock:
            # aiohttp takes seconds to import on a small board. The lights go on, and early callers queue.
            server = await asyncio.to_thread(importlib.import_module, "pixelwire.web.server")
            await server.serve(bridge, settings, sock)
    except Exception:
        log.exception("Web: the server has failed, and the lights go on. This is a bug in pixelwire.")


async def _bind(settings: Web) -> socket.socket:
    """Waits for a port that is taken, or an address that is not there yet."""
    reported = None
    while True:
        try:
            family, *_, address = socket.getaddrinfo(
                settings.bind, settings.port, flags=socket.AI_NUMERICHOST
            )[0]
            return socket.create_server(address, family=family, dualstack_ipv6=settings.bind == "::")
        except (OSError, ValueError) as error:
            is_taken = getattr(error, "errno", None) == errno.EADDRINUSE
            cause = "another program has the port" if is_taken else str(error).partition(" (while")[0]
            if cause != reported:
                log.warning(
                    "Web: cannot listen on %s port %d: %s. The lights go on, and the page waits. "
                    "Change bind or port under [web].",
                    settings.bind,
                    settings.port,
                    reported := cause,
                )
        await asyncio.sleep(_RETRY_S)
