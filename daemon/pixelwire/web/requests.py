"""What the routes share: a checked JSON body, and modules that are imported on demand."""

import asyncio
import importlib
import json
from types import ModuleType
from typing import TypeVar

from aiohttp import web

from pixelwire.config.problems import Problems
from pixelwire.config.validate import validate
from pixelwire.errors import BadInput
from pixelwire.patch.fields import Table

T = TypeVar("T", bound=Table)


async def import_late(name: str) -> ModuleType:
    """What few requests need takes no memory until then, and its import holds up no frame."""
    return await asyncio.to_thread(importlib.import_module, f"pixelwire.{name}")


async def read_body(request: web.Request, model: type[T]) -> T:
    try:
        raw = json.loads(await request.read())
        json.dumps(raw, ensure_ascii=False, allow_nan=False).encode()  # No NaN and no half of a character.
    except (ValueError, RecursionError):
        raise BadInput("the body is not valid JSON in UTF-8.") from None
    if not isinstance(raw, dict):
        raise BadInput("the body must be a JSON object.")
    if unknown := raw.keys() - model.model_fields.keys():
        raise BadInput(f'unknown key "{min(unknown)[:40]}". Use: {", ".join(model.model_fields)}.')
    problems = Problems()
    body = validate(model, raw, (), problems)
    if body is None or problems:
        lines = [f"{'.'.join(map(str, each.where))}: {each.message}" for each in problems.listed]
        raise BadInput("\n".join(lines + problems.summary()))
    return body
