"""Applies changes to the tables as plain data, which is quick whatever they hold."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeGuard

from pixelwire.chips.table import lookup_name
from pixelwire.config.edit.changes import SINGLE, Change
from pixelwire.errors import BadInput
from pixelwire.patch.fields import MAX_TABLES
from pixelwire.text import suggest

# Who refers to a table by its name, and with which key.
_REFERRERS = {
    "dongle": [("strip", "dongle")],
    "supply": [("strip", "supply")],
    "chip": [("strip", "chip")],
    "strip": [("matrix", "strips"), ("scene", "strips")],
    "matrix": [("scene", "strips")],
    "scene": [("playback", "idle")],
}

Keys = Mapping[str, Any]


class Edit(NamedTuple):
    """What a change comes to for one table."""

    kind: str
    position: int | None  # Among the tables of its kind, at that moment. None for one such as [sacn].
    keys: Keys | None  # None removes the table.
    is_new: bool = False


def apply_changes(before: Keys, changes: Iterable[Change]) -> tuple[dict[str, Any], list[Edit]]:
    """The tables afterwards, and the edits that lead there."""
    raw = {key: list(value) if isinstance(value, list) else value for key, value in before.items()}
    edits = []
    for change in changes:
        for edit in list(_edits(raw, change)):
            tables = raw.setdefault(edit.kind, [])
            if edit.position is None:
                raw[edit.kind] = _merged(tables, edit.keys or {})
            elif edit.keys is None:
                del tables[edit.position]
            elif edit.is_new:
                tables.append(_merged({}, edit.keys))
            else:
                tables[edit.position] = _merged(tables[edit.position], edit.keys)
            edits.append(edit)
    return raw, edits


def tables_in(raw: Keys, kind: str) -> list[dict[str, Any]]:
    if not are_tables(tables := raw.get(kind, [])):
        raise BadInput(f"the file must have [[{kind}]], with double brackets. Mend it by hand first.")
    return tables


def table_in(raw: Keys, kind: str) -> dict[str, Any]:
    if not isinstance(table := raw.get(kind, {}), dict):
        raise BadInput(f"the file must have [{kind}], with single brackets. Mend it by hand first.")
    return table


def name_of(table: Keys) -> str:
    return str(table.get("name", "")).strip()


def are_tables(value: object) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _edits(raw: Keys, change: Change) -> Iterator[Edit]:
    kind = change.table
    if kind in SINGLE:
        table_in(raw, kind)
        if change.name or change.remove:
            raise BadInput(f'there is only one [{kind}], so a change of it takes only "set".')
        yield Edit(kind, None, change.set)
        return
    names = [name_of(table) for table in tables_in(raw, kind)]
    if change.name is None:
        if change.remove:
            raise BadInput(f"name the {kind} to remove.")
        keys = _with_free_level(raw, change.set) if kind == "scene" else change.set
        yield Edit(kind, len(names), keys, is_new=True)
        return
    if change.name not in names:
        raise BadInput(f'there is no {kind} "{change.name}". {suggest(change.name, names, "Add it first.")}')
    position = names.index(change.name)
    if kind == "scene" and change.remove:
        yield from _pinned_levels(raw, position + 1)
    yield Edit(kind, position, None if change.remove else change.set)
    if kind in _REFERRERS and not change.remove and isinstance(renamed := change.set.get("name"), str):
        yield from _references(raw, kind, change.name, renamed)


def _references(raw: Keys, kind: str, old: str, new: str) -> Iterator[Edit]:
    for referrer, key in _REFERRERS[kind]:
        if referrer in SINGLE:
            if table_in(raw, referrer).get(key) == old:
                yield Edit(referrer, None, {key: new})
            continue
        for position, table in enumerate(tables_in(raw, referrer)):
            value = table.get(key)
            if value == old or (kind == "chip" and lookup_name(str(value)) == lookup_name(old)):
                yield Edit(referrer, position, {key: new})
            elif isinstance(value, list) and old in value:
                yield Edit(referrer, position, {key: [new if each == old else each for each in value]})


def _pinned_levels(raw: Keys, first: int) -> Iterator[Edit]:
    """A scene's level defaults to its place in the file, and a console's cues rely on it."""
    for position, scene in enumerate(tables_in(raw, "scene")):
        if position >= first and "level" not in scene:
            yield Edit("scene", position, {"level": position + 1})


def _with_free_level(raw: Keys, keys: Keys) -> Keys:
    """A new scene gets the level after the highest, so it is not picked by the cues of a removed one."""
    levels = [scene.get("level", place) for place, scene in enumerate(tables_in(raw, "scene"), 1)]
    free = [level for level in range(1, MAX_TABLES["scene"] + 1) if level not in levels]
    highest = max((level for level in levels if isinstance(level, int)), default=0)
    level = highest + 1 if highest + 1 in free else next(iter(free), None)
    return keys if "level" in keys or level == len(levels) + 1 else {**keys, "level": level}


def _merged(old: object, keys: Keys) -> dict[str, Any]:
    """As JSON Merge Patch, but a list of tables is merged item by item."""
    table = dict(old) if isinstance(old, dict) else {}
    for key, value in keys.items():
        if value is None or value == []:
            table.pop(key, None)
        elif isinstance(value, dict):
            table[key] = _merged(table.get(key), value)
        elif are_tables(value):
            own = iter(table[key] if are_tables(table.get(key)) else ())
            table[key] = [_merged(next(own, None), given) for given in value]
        else:
            table[key] = value
    return table
