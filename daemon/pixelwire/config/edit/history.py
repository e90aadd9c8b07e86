"""Lists, hands out and restores versions of the configuration. All of it blocks, so it runs in a thread."""

import contextlib
from pathlib import Path
from typing import Any

from pixelwire.config.edit import editing, saving, versions
from pixelwire.config.edit.differences import differences
from pixelwire.config.edit.tables import Keys
from pixelwire.config.edit.versions import Version
from pixelwire.config.edit.web_table import with_web, without_password
from pixelwire.config.load import read_tables
from pixelwire.config.problems import ConfigError
from pixelwire.errors import BadInput, Failure
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import Patch
from pixelwire.text import decode, read_text

_MAX_COMPARED_BYTES = 2**16  # The list reads every version, and large ones take seconds.


def describe(patch: Patch, compare: bool) -> dict[str, Any]:
    """Newest first. With `compare`, which is slow, each says how it differs from the one before."""
    path = editing.file_of(patch)
    _, revision = saving.read(path)
    kept = _kept(path)
    present = _present(path, kept)
    listed: list[dict[str, Any]] = []
    earlier: Keys | None = None
    for version in kept:
        tables = _tables_to_compare(version) if compare else None
        found = None if earlier is None or tables is None else _in_brief(earlier, tables)
        listed.append(
            {
                "number": version.number,
                "saved": version.path.stat().st_mtime,
                "is_present": version is present,
                "differences": found,
            }
        )
        earlier = tables
    can_undo = _undone(path, kept) is not None
    return {"file": str(path), "revision": revision, "can_undo": can_undo, "versions": listed[::-1]}


def download(patch: Patch, number: str | None) -> tuple[str, str]:
    """A file name and the text, of that version or else of the present file."""
    path = editing.file_of(patch)
    source = _find(path, number).path if number else path
    text = without_password(read_text(source, MAX_FILE_BYTES), patch.web.password)
    return f"{path.stem}-{number}{path.suffix}" if number else path.name, text


def restore(patch: Patch, revision: str, source: str | bytes, is_preview: bool) -> dict[str, Any]:
    """`source` is a version's number, "undo", or a file's bytes. [web] stays as it is today."""
    path = editing.file_of(patch)
    present = saving.read_unchanged(path, revision)
    before: Keys = {}
    try:
        before = read_tables(present, path)
        editing.check(path, before, before)
        web = before.get("web", {})
    except ConfigError:  # Then the daemon has not taken the file up, and its [web] is not the one in use.
        web = patch.web.model_dump(exclude_unset=True)
    previous = None
    if isinstance(source, bytes):
        text = _decoded(source)
    else:
        version = _find(path, source)
        text = read_text(version.path, MAX_FILE_BYTES)
        previous = version.previous if source == "undo" else None  # So the next undo goes further back.
    text = with_web(text, web)
    after = read_tables(text)
    planned = editing.check(path, before, after)
    if is_preview:
        return {"revision": revision} | editing.preview(before, after, patch, planned)
    return {"revision": saving.save(path, revision, text, previous)}


def _kept(path: Path) -> list[Version]:
    try:
        return versions.beside(path.resolve())
    except OSError as error:
        raise Failure(f"{path}: cannot list its versions: {error.strerror}.") from None


def _present(path: Path, kept: list[Version]) -> Version | None:
    """None after an edit by hand."""
    return kept[-1] if kept and kept[-1].holds(path.read_bytes()) else None


def _undone(path: Path, kept: list[Version]) -> Version | None:
    """The version that an undo leads to."""
    if present := _present(path, kept):
        return next((version for version in kept if version.number == present.previous), None)
    return kept[-1] if kept else None


def _find(path: Path, name: str) -> Version:
    kept = _kept(path)
    if name == "undo":
        if version := _undone(path, kept):
            return version
        raise Failure("there is no earlier version to go back to.")
    for version in kept:
        if str(version.number) == name:
            return version
    raise BadInput(f"there is no such version. The last {versions.KEPT} are kept.")


def _in_brief(before: Keys, after: Keys) -> list[dict[str, Any]]:
    found = differences(before, after)
    return found if len(found) == 1 else [each | {"keys": [], "more_keys": 0} for each in found]


def _tables_to_compare(version: Version) -> Keys | None:
    with contextlib.suppress(BadInput):
        return read_tables(read_text(version.path, _MAX_COMPARED_BYTES))
    return None


def _decoded(data: bytes) -> str:
    try:
        return decode(data)
    except UnicodeDecodeError:
        raise BadInput("this is not text in a known encoding. Save it as UTF-8.") from None
