"""Shows, checks and saves edits of the configuration. All of it blocks, so it runs in a thread."""

import hashlib
from pathlib import Path
from typing import Any

from tomlkit.exceptions import TOMLKitError

from pixelwire.chips.kinds import LED_KINDS
from pixelwire.config import review
from pixelwire.config.edit import addresses, saving, versions
from pixelwire.config.edit.changes import SINGLE, EditRequest
from pixelwire.config.edit.confine import ConfinedMaps, forbidden_paths, is_serial_port
from pixelwire.config.edit.differences import differences, plain
from pixelwire.config.edit.rewrite import rewrite
from pixelwire.config.edit.tables import Keys, apply_changes, table_in, tables_in
from pixelwire.config.load import check_tables, embedded, error_in_tables, parse, read_tables
from pixelwire.config.problems import ConfigError
from pixelwire.errors import BadInput, Failure
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.outputs.ports import list_all
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.fields import Table
from pixelwire.patch.firmwares import FIRMWARES, PROTOCOL_TITLES
from pixelwire.patch.network import Artnet, Ddp, Fpp, Sacn
from pixelwire.patch.patch import Patch
from pixelwire.patch.scenes import NamedScene, Playback
from pixelwire.patch.strips import CustomChip, Matrix, Strip, Supply

_MODELS: dict[str, type[Table]] = {
    "dongle": Dongle,
    "strip": Strip,
    "supply": Supply,
    "matrix": Matrix,
    "chip": CustomChip,
    "sacn": Sacn,
    "artnet": Artnet,
    "ddp": Ddp,
    "fpp": Fpp,
    "scene": NamedScene,
    "playback": Playback,
}


def describe(patch: Patch) -> dict[str, Any]:
    """The editable tables as the file has them, and what a form needs. Never [web]."""
    text, revision = saving.read(patch.path) if patch.path else (embedded("default.toml"), None)
    raw = _tables(text, patch.path)
    return {
        "file": str(patch.path) if patch.path else None,
        "revision": revision,
        **{kind: plain((table_in if kind in SINGLE else tables_in)(raw, kind)) for kind in _MODELS},
        "schemas": {kind: model.model_json_schema() for kind, model in _MODELS.items()},
        "chips": {chip.name: {"order": chip.order, "bits": chip.bits} for chip in patch.chips.values()},
        "protocols": list(DRIVERS),
        "ports": {protocol: driver.ports for protocol, driver in DRIVERS.items()},
        "firmwares": {protocol: list(known) for protocol, known in FIRMWARES.items()},
        "titles": {
            "protocol": PROTOCOL_TITLES,
            "firmware": {name: each.title for known in FIRMWARES.values() for name, each in known.items()},
            "led_kind": {name: f"{kind.title} ({kind.channel_ma:g} mA)" for name, kind in LED_KINDS.items()},
        },
        "devices": [*filter(is_serial_port, (next(iter(p.stable_paths), p.device) for p in list_all()))],
        "addresses": addresses.in_use(patch),
        "next_free": addresses.next_free(patch),
    }


def edit(patch: Patch, asked: EditRequest) -> dict[str, Any]:
    """Returns the new revision, or what a preview shows."""
    path = file_of(patch)
    text = saving.read_unchanged(path, asked.revision)
    before = _tables(text, path)
    # Rewriting is slow, so it is only done for changes that are known to be good.
    after, edits = apply_changes(before, asked.changes)
    planned = check(path, before, after)
    if asked.follow_on:
        after, moves = apply_changes(after, addresses.follow_on(planned, asked.follow_on))
        planned, edits = check(path, before, after), edits + moves
    if asked.preview:
        return {"revision": asked.revision} | preview(before, after, patch, planned)
    try:
        text = rewrite(text, edits)
        written = read_tables(text, path)
    except (TOMLKitError, ValueError, TypeError, ConfigError):
        raise BadInput("these keys or values cannot be written into the file.") from None
    if written != after:
        check(path, before, written)
    return {"revision": saving.save(path, asked.revision, text)}


def preview(before: Keys, after: Keys, running: Patch, planned: Patch) -> dict[str, Any]:
    """What would change, and which overlaps and warnings would be new."""
    known_overlaps = {overlap.identity for overlap in review.overlaps(running)}
    known_warnings = set(review.warnings(running))
    return {
        "differences": differences(before, after),
        "overlaps": [
            {"strips": sorted(overlap.strips), "message": overlap.message}
            for overlap in review.overlaps(planned)
            if overlap.identity not in known_overlaps
        ],
        "warnings": [warning for warning in review.warnings(planned) if warning not in known_warnings],
    }


def save_text(path: Path, revision: str, text: str, amends: bool = False) -> str:
    """Replaces the whole file, within the limits of an edit. Returns the new revision.

    If it `amends` the last save, one undo takes both back.
    """
    check(path, _tables(saving.read_unchanged(path, revision), path), read_tables(text, path))
    last = versions.beside(path.resolve())[-1:] if amends else []
    return saving.save(path, revision, text, last[0].previous if last else None)


def check_editable(patch: Patch) -> None:
    """Raises what any edit would."""
    path = file_of(patch)
    saving.check_writable(path)
    parse(saving.read(path)[0], path)


def fingerprint(patch: Patch) -> str:
    """The same for patches whose strips are written alike."""
    return hashlib.sha256(
        "".join(strip.table.model_dump_json() for strip in patch.strips).encode()
    ).hexdigest()


def file_of(patch: Patch) -> Path:
    if patch.path is None:
        raise Failure("there is no configuration file yet. Create one under Start, or with `pixelwire init`.")
    return patch.path


def _tables(text: str, path: Path | None) -> dict[str, Any]:
    try:
        return read_tables(text, path)
    except ConfigError:
        raise Failure(f"{path} cannot be read at present. `pixelwire check` says why.") from None


def check(path: Path, before: Keys, after: Keys) -> Patch:
    """As a whole file, and against the limits on what comes from the network."""
    if problems := forbidden_paths(before, after):
        raise error_in_tables(problems, after)
    return check_tables(after, path, ConfinedMaps(path.parent, before))
