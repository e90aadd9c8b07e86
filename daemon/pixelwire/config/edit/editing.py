"""Shows, checks and saves edits of the configuration. All of it blocks, so it runs in a thread."""

from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from pixelwire.config.edit import saving
from pixelwire.config.edit.changes import EditRequest
from pixelwire.config.edit.confine import ConfinedMaps, forbidden_devices, is_serial_port
from pixelwire.config.edit.rewrite import add_defaults, rewrite
from pixelwire.config.edit.tables import apply_changes, tables_in
from pixelwire.config.load import check_tables, embedded, error_in_tables, parse, read_tables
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
    maps = ConfinedMaps(path.parent, before)
    # Rewriting is slow, so it is only done for changes that are known to be good.
    after, edits = apply_changes(before, asked.changes)
    _check(path, before, after, maps)
    try:
        text = rewrite(text, edits)
        written = read_tables(text, path)
    except (TOMLKitError, ValueError, TypeError, ConfigError):
        raise BadInput("these keys or values cannot be written into the file.") from None
    if written != after:
        _check(path, before, written, maps)
    return saving.save(path, asked.revision, text)


def replace(patch: Patch, revision: str, text: str) -> str:
    """Puts an imported show in the file's place. The page and the inputs stay where they are."""
    path = _path(patch)
    for name in ("sacn", "artnet", "ddp"):
        text = add_defaults(
            text, name, getattr(patch, name).model_dump(include=_LISTENING, exclude_unset=True)
        )
    text = add_defaults(text, "web", patch.web.model_dump(exclude_unset=True))
    _check(path, {}, read_tables(text, path), ConfinedMaps(path.parent, {}))
    return saving.save(path, revision, text)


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
        return read_tables(text, path)
    except ConfigError:
        raise Failure(f"{path} cannot be read at present. `pixelwire check` says why.") from None


def _plain(value: object) -> object:
    """A broken file may hold dates and infinities, and JSON has neither."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return (
        value if isinstance(value, int) or (isinstance(value, float) and value - value == 0) else str(value)
    )


def _check(path: Path, before: dict[str, Any], after: dict[str, Any], maps: ConfinedMaps) -> None:
    if problems := forbidden_devices(before, after):
        raise error_in_tables(problems, after)
    check_tables(after, path, maps)
