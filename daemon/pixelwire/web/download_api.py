"""The routes that hand out the exports, the recent log and a report."""

import asyncio
import contextlib
import ipaddress
import json
import sys

from aiohttp import hdrs, web

from pixelwire import logs
from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput, Failure
from pixelwire.insight.snapshot import Snapshots

_MAKING_S = 120.0
_TYPES = {
    "patch.csv": "text/csv; charset=utf-8",
    "qlcplus.zip": "application/zip",
    "gdtf.zip": "application/zip",
    "mvr.zip": "application/zip",
    "rig.xcontroller": "application/xml",
    "log.txt": "text/plain; charset=utf-8",
    "report.txt": "text/plain; charset=utf-8",
}


class DownloadApi:
    def __init__(self, bridge: Bridge, snapshots: Snapshots) -> None:
        self._bridge = bridge
        self._snapshots = snapshots
        self._making = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/download/{name}", self._download, allow_head=False)]

    async def _download(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in _TYPES:
            raise web.HTTPNotFound(text=f"There is no such download. Choose from: {', '.join(_TYPES)}.")
        try:
            async with asyncio.timeout(_MAKING_S), self._making:
                body = await _make(await self._order(name, request))
        except TimeoutError:
            raise web.HTTPRequestTimeout(text=f"Making {name} took more than {_MAKING_S:.0f} s.") from None
        attachment = f'attachment; filename="pixelwire-{name}"'
        return web.Response(
            body=body, headers={hdrs.CONTENT_TYPE: _TYPES[name], hdrs.CONTENT_DISPOSITION: attachment}
        )

    async def _order(self, name: str, request: web.Request) -> dict[str, object]:
        patch = self._bridge.patch
        return {
            "name": name,
            "path": patch.path and str(patch.path),
            "host": request.query.get("host"),
            "reached_at": _own_ipv4(request),
            "log": list(logs.recent) if name.endswith(".txt") else [],
            "status": await self._snapshots.take() if name == "report.txt" else None,
            "password": patch.web.password,  # So that it can be blanked out.
        }


def _own_ipv4(request: web.Request) -> str | None:
    """The address at which this request reached the host."""
    address = ipaddress.ip_address(request.get_extra_info("sockname", ("::",))[0])
    ipv4 = address if isinstance(address, ipaddress.IPv4Address) else address.ipv4_mapped
    return str(ipv4) if ipv4 else None


async def _make(order: dict[str, object]) -> bytes:
    """In a process: a large export takes seconds, and a thread would take the interpreter from the frames."""
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "pixelwire.web.download"), stdin=pipe, stdout=pipe
    )
    try:
        output, _ = await child.communicate(json.dumps(order).encode())
    finally:
        with contextlib.suppress(ProcessLookupError):
            child.kill()
        await child.wait()
    if child.returncode == BadInput.exit_status:
        raise BadInput(output.decode())
    if child.returncode:
        raise Failure(f"{order['name']} could not be made. The daemon's own output says why.")
    return output
