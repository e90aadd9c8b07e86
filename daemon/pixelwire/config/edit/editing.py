"""Shows, checks and saves edits of the configuration. All of it blocks, so it runs in a thread."""

import tomllib
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from pixelwire.config.edit import saving
from pixelwire.config.edit.changes import EditRequest
from pixelwire.config.edit.confine import forbidden_paths, is_serial_port
from pixelwire.config.edit.rewrite import add_defaults, apply_change, tables_in
from pixelwire.config.load import embedded, parse
from pixelwire.config.problems import ConfigError
from pixelwire.config.review import describe_input
from pixelwire.errors import BadInput, Failure
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.outputs.ports import list_all
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.fields import Table
from pixelwire.patch.patch import Patch
from pixelwire.patch.strips import Strip, Supply

_MODELS: dict[str, type[Table]] = {"dongle": Dongle, "strip": Strip, "supply": Supply}
# These say where the bridge listens, which a show file knows nothing of.
_LISTENING = {"bind", "port", "senders", "multicast", "ipv6"}


def describe(patch: Patch) -> dict[str, Any]:
    """The editable tables as the file has them, and what a form needs. Never [web]."""
    text, revision = saving.read(patch.path) if patch.path else (embedded("default.toml"), None)
    raw = _tables(text, patch.path)
    return {
        "file": str(patch.path) if patch.path else None,
        "revision": revision,
        **{kind: _plain(tables_in(raw, kind)) for kind in _MODELS},
        "schemas": {kind: model.model_json_schema() for kind, model in _MODELS.items()},
        "chips": {chip.name: {"order": chip.order, "bits": chip.bits} for chip in patch.chips.values()},
        "protocols": list(DRIVERS),
        "devices": [*filter(is_serial_port, (next(iter(p.stable_paths), p.device) for p in list_all()))],
    }


def edit(patch: Patch, asked: EditRequest) -> str:
    """Returns the new revision."""
    path = _path(patch)
    text = saving.read_unchanged(path, asked.revision)
    before = _tables(text, path)
    try:
        for change in asked.changes:
            text = apply_change(text, change)
    except (TOMLKitError, ValueError, TypeError):
        raise BadInput("these keys or values cannot be written into the file.") from None
    return _save(path, asked.revision, before, text)


def replace(patch: Patch, revision: str, text: str) -> str:
    """Puts an imported show in the file's place. The page and the inputs stay where they are."""
    path = _path(patch)
    for name in ("sacn", "artnet", "ddp"):
        text = add_defaults(
            text, name, getattr(patch, name).model_dump(include=_LISTENING, exclude_unset=True)
        )
    text = add_defaults(text, "web", patch.web.model_dump(exclude_unset=True))
    return _save(path, revision, {}, text)


def summarise(text: str) -> dict[str, Any]:
    return {
        "strips": [
            {
                "name": strip.name,
                "dongle": strip.table.dongle,
                "port": strip.table.port,
                "chip": strip.chip.name,
                "pixels": strip.pixels,
                "input": describe_input(strip.runs[0]) + ", …" * (len(strip.runs) > 1),
            }
            for strip in parse(text).strips
        ]
    }


def _path(patch: Patch) -> Path:
    if patch.path is None:
        raise Failure("the built-in configuration has no file. Write one with `pixelwire init`, and restart.")
    return patch.path


def _tables(text: str, path: Path | None) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        raise Failure(f"{path} is not valid TOML at present. `pixelwire check` says where.") from None


def _plain(value: object) -> object:
    """A broken file may hold dates and infinities, and JSON has neither."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return (
        value if isinstance(value, int) or (isinstance(value, float) and value - value == 0) else str(value)
    )


def _save(path: Path, revision: str, before: dict[str, Any], text: str) -> str:
    if problems := list(forbidden_paths(before, _tables(text, path), path.parent)):
        raise ConfigError(problems, (f"{problem.where[-1]}: {problem.message}" for problem in problems))
    parse(text, path)
    return saving.save(path, revision, text)
