"""A report to attach to a question: versions, causes, the configuration, the status and the recent log."""

import json
import platform
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from pixelwire.config.load import embedded, parse, read_tables
from pixelwire.config.review import notes, warnings
from pixelwire.errors import BadInput
from pixelwire.insight.findings.causes import describe_cause
from pixelwire.insight.host import describe_addresses
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import Patch
from pixelwire.text import printable, read_text


def report(status: dict[str, Any], path: Path | None, log: Sequence[str]) -> str:
    parts = {
        f"pixelwire {status['version']}": [
            f"Python {platform.python_version()} on {platform.platform()}.",
            f"Up for {status['uptime_s']:.0f} s.",
            describe_addresses(status["addresses"]),
        ],
        "Causes": [describe_cause(cause) for cause in status["causes"]],
        "Configuration, without comments and [web]": list(_configuration(path)),
        **{
            f"Status: {name}": [json.dumps(item, ensure_ascii=False) for item in items]
            for name, items in status.items()
            if isinstance(items, list) and name not in ("addresses", "causes", "problems")
        },
        "Recent log": log,
    }
    text = "\n\n".join("\n".join((f"== {title} ==", *(lines or ["None."]))) for title, lines in parts.items())
    return "\n".join(map(printable, text.split("\n")))


def read_saved(path: Path | None) -> tuple[str, Patch]:
    """The file as it is now. Its errors are not passed on, since they may quote it or a pixel map."""
    try:
        text = read_text(path, MAX_FILE_BYTES) if path else embedded("default.toml")
        return text, parse(text, path)
    except BadInput:
        raise BadInput(f"{path} cannot be used at present. `pixelwire check` says why.") from None


def blank_out(password: str | None, text: str) -> str:
    """Nothing logs the password, but a user may have typed it into a name."""
    for spelling in (password, json.dumps(password, ensure_ascii=False)[1:-1]) if password else ():
        text = text.replace(spelling, "***")
    return text


def _configuration(path: Path | None) -> Iterator[str]:
    """Only a valid file is shown: in another, a password could stand under any key."""
    try:
        text, patch = read_saved(path)
    except BadInput as error:
        yield str(error)
        return
    yield tomlkit.dumps({key: tables for key, tables in read_tables(text).items() if key != "web"})
    yield from (f"# warning: {warning}" for warning in warnings(patch))
    yield from (f"# note: {note}" for note in notes(patch))
