"""Runs the page and the FPP service beside a bridge, as [web] and [fpp] say.

No trouble of theirs stops the lights.
"""

import asyncio
import errno
import importlib
import logging
import socket
from collections.abc import Coroutine
from types import ModuleType
from typing import Any

from pixelwire.bridge import Bridge
from pixelwire.inputs.interfaces import ANY_IPV6
from pixelwire.web.site import Guesses, Site, sites

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_CAUSES = {
    errno.EADDRINUSE: "another program has the port",
    errno.EACCES: "this user may not open it, as docs/service.md explains",
}


async def serve_web(bridge: Bridge) -> None:
    reloaded, guesses = asyncio.Event(), Guesses()
    bridge.on_reload.append(reloaded.set)
    serving: list[tuple[Site, asyncio.Task[None]]] = []
    remote = None
    async with asyncio.TaskGroup() as tasks:
        while True:
            patch, wanted = bridge.patch, sites(bridge.patch)
            await _end([task for site, task in serving if site not in wanted])  # Their ports may be needed.
            if remote and not patch.fpp.enabled:
                await _end([remote])
                remote = bridge.fpp = None
            elif patch.fpp.enabled and not remote:
                bridge.fpp = (await _import("playback.fpp_state")).FppState(bridge.show.player)
                remote = tasks.create_task(_logging_bugs("FPP", _run_remote(bridge)))
            serving = [(site, task) for site, task in serving if site in wanted]
            for site in wanted:
                if all(site != running for running, _ in serving):
                    job = _logging_bugs("Web" if site.has_page else "FPP", _serve(bridge, site, guesses))
                    serving.append((site, tasks.create_task(job)))
            await reloaded.wait()
            reloaded.clear()


async def _end(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
        await asyncio.wait([task])


async def _import(name: str) -> ModuleType:
    """aiohttp takes seconds on a small board, and the lights go on meanwhile."""
    return await asyncio.to_thread(importlib.import_module, f"pixelwire.{name}")


async def _logging_bugs(title: str, job: Coroutine[Any, Any, None]) -> None:
    try:
        await job
    except Exception:
        log.exception("%s: the server has failed, and the lights go on. This is a bug in pixelwire.", title)


async def _run_remote(bridge: Bridge) -> None:
    await (await _import("fpp.remote")).Remote(bridge, bridge.fpp).run()


async def _serve(bridge: Bridge, site: Site, guesses: Guesses) -> None:
    state, place = bridge.fpp if site.has_fpp else None, f"TCP port {site.port}"
    problems, listening = (state.problems, state.listening) if state else ({}, set())
    try:
        with await _bind(site, problems, place) as sock:  # Early callers queue.
            listening.add(place)
            await (await _import("web.server")).serve(bridge, site, sock, guesses)
    finally:
        problems.pop(place, None)
        listening.discard(place)


async def _bind(site: Site, problems: dict[str, str], place: str) -> socket.socket:
    """Waits for a port that is taken, or an address that is not there yet."""
    while True:
        try:
            family, *_, address = socket.getaddrinfo(site.bind, site.port, flags=socket.AI_NUMERICHOST)[0]
            sock = socket.create_server(address, family=family, dualstack_ipv6=site.bind == ANY_IPV6)
        except (OSError, ValueError) as error:
            if (problem := _cannot_listen(site, error)) != problems.get(place):
                log.warning("%s", problem)
            problems[place] = problem
        else:
            problems.pop(place, None)
            return sock
        await asyncio.sleep(_RETRY_S)


def _cannot_listen(site: Site, error: Exception) -> str:
    cause = _CAUSES.get(getattr(error, "errno", 0)) or str(error).partition(" (while")[0]
    if site.has_page:
        return (
            f"Web: cannot listen on {site.bind} port {site.port}: {cause}. "
            "The lights go on, and the page waits. Change bind or port under [web]."
        )
    advice = f" `sudo ss -tlpn sport = :{site.port}` names it." * (cause == _CAUSES[errno.EADDRINUSE])
    return (
        f"FPP: cannot listen on TCP port {site.port}: {cause}.{advice} "
        "The lights go on, but xLights cannot upload."
    )
