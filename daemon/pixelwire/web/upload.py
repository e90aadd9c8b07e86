"""Passes an uploaded xLights show to a process of its own.

A large layout takes a while and much memory to parse. In a thread, the frames would wait for the
interpreter lock, and the memory would stay with the daemon.
"""

import asyncio
import contextlib
import json
import sys
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Any, cast

from aiohttp import BodyPartReader, MultipartReader, StreamReader, web
from aiohttp.http import HttpProcessingError

from pixelwire.errors import BadInput, Failure
from pixelwire.insight.status import Json
from pixelwire.interop.xlights import MAX_NETWORKS_BYTES, MAX_XML_BYTES

_LIMITS = {
    "networks": MAX_NETWORKS_BYTES,
    "effects": MAX_XML_BYTES,
    "controller": 1024,
    "chip": 1024,
    "others": 1024,
}
_CHUNK_BYTES = 2**16
_MAX_FORM_LINES = 200  # Around the fields.
_USAGE = f"send a multipart form with each of these fields once at most: {', '.join(_LIMITS)}."


class _FewLines:
    """A request's body. aiohttp would skip any number of lines before the first field, one by one."""

    def __init__(self, body: StreamReader) -> None:
        self._body = body
        self._lines = 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._body, name)

    async def readline(self, **limits: Any) -> bytes:
        self._lines += 1
        if self._lines > _MAX_FORM_LINES:
            raise BadInput(f"the form has over {_MAX_FORM_LINES} lines that belong to no field.")
        return await self._body.readline(**limits)


async def convert(request: web.Request, path: Path | None, revision: str) -> Json:
    return await in_process("pixelwire.web.convert", (str(path or ""), revision), _chunks(request))


async def in_process(module: str, arguments: Iterable[str], chunks: AsyncIterator[tuple[str, bytes]]) -> Json:
    """Each chunk has the name of its field. The module runs `convert.serve`."""
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", module, *arguments),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
    )
    assert child.stdin
    try:
        async for field, chunk in chunks:
            child.stdin.write(f"{field} {len(chunk)}\n".encode() + chunk)
            await child.stdin.drain()
        child.stdin.close()
        output, _ = await child.communicate()
    finally:
        with contextlib.suppress(ProcessLookupError):
            child.kill()
        await child.wait()
    if child.returncode:
        raise Failure("the import has failed. Try `pixelwire import xlights` on the show's folder.")
    result: Json = json.loads(output)
    if "error" in result:
        raise (BadInput if result["is_bad_input"] else Failure)(result["error"])
    return result


async def _chunks(request: web.Request) -> AsyncIterator[tuple[str, bytes]]:
    if request.content_type != "multipart/form-data":
        raise BadInput(_USAGE)
    left = dict(_LIMITS)
    try:
        async for part in MultipartReader(request.headers, cast(StreamReader, _FewLines(request.content))):
            if not isinstance(part, BodyPartReader) or part.name not in left:
                raise BadInput(_USAGE)
            limit, size = left.pop(part.name), 0
            while chunk := await part.read_chunk(_CHUNK_BYTES):
                if (size := size + len(chunk)) > limit:
                    message = f"{part.name} is larger than the limit of {limit:,} bytes."
                    raise web.HTTPRequestEntityTooLarge(limit, size, text=message)
                yield part.name, chunk
    except (ValueError, AssertionError, RuntimeError, HttpProcessingError):  # aiohttp's, for a broken form.
        raise BadInput(_USAGE) from None
