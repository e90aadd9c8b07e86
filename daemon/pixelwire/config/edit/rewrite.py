"""Changes tables in TOML text, and leaves every other line as it is.

tomlkit gets one table at a time. Given the whole file it is slow, gathers tables of a kind in one place,
and counts the comments above a table as part of the one before.
"""

import tomllib
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array

from pixelwire.config.edit.changes import Change
from pixelwire.config.problems import key_lines
from pixelwire.errors import BadInput
from pixelwire.text import suggest

# Who refers to a table by its name, and with which key.
_REFERRERS = {"dongle": ("strip", "dongle"), "supply": ("strip", "supply"), "strip": ("matrix", "strips")}

Keys = Mapping[str, Any]


def apply_change(text: str, change: Change) -> str:
    raw, kind = tomllib.loads(text), change.table
    names = [str(table.get("name", "")).strip() for table in tables_in(raw, kind)]
    if change.name is None:
        if change.remove:
            raise BadInput(f"name the {kind} to remove.")
        return _add(text, kind, len(names), change.set)
    if change.name not in names:
        raise BadInput(f'there is no {kind} "{change.name}". {suggest(change.name, names, "Add it first.")}')
    edits: list[tuple[str, int, Keys | None]] = [
        (kind, names.index(change.name), None if change.remove else change.set)
    ]
    if not change.remove and isinstance(renamed := change.set.get("name"), str):
        edits += _references(raw, kind, change.name, renamed)
    return _edit(text, edits)


def tables_in(raw: Keys, kind: str) -> list[dict[str, Any]]:
    tables = raw.get(kind, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise BadInput(f"the file must have [[{kind}]], with double brackets. Mend it by hand first.")
    return tables


def add_defaults(text: str, name: str, keys: Keys) -> str:
    """Gives a table such as [sacn] those of the keys that it lacks."""
    own = tomllib.loads(text).get(name)
    missing = {key: value for key, value in keys.items() if key not in (own or {})}
    if own is None:
        return f"{text.rstrip()}\n\n{tomlkit.dumps({name: missing})}" if missing else text
    lines, header = text.split("\n"), key_lines(text)[name,]
    return "\n".join([*lines[:header], *tomlkit.dumps(missing).split("\n")[:-1], *lines[header:]])


def _references(raw: Keys, kind: str, old: str, new: str) -> Iterator[tuple[str, int, Keys]]:
    referrer, key = _REFERRERS[kind]
    for index, table in enumerate(tables_in(raw, referrer)):
        value = table.get(key)
        if value == old:
            yield referrer, index, {key: new}
        elif isinstance(value, list) and old in value:
            yield referrer, index, {key: [new if each == old else each for each in value]}


def _edit(text: str, edits: list[tuple[str, int, Keys | None]]) -> str:
    """None removes the table."""
    lines, blocks = text.split("\n"), _blocks(text)
    if not all((kind, index) in blocks for kind, index, _ in edits):  # Tables written inline.
        document: Any = tomlkit.parse(text)
        for kind, index, keys in edits:
            if keys is None:
                del document[kind][index]
            else:
                _merge(document[kind][index], keys)
        return tomlkit.dumps(document)
    for kind, index, keys in sorted(edits, key=lambda edit: -blocks[edit[:2]].start):
        block = blocks[kind, index]
        document = tomlkit.parse("\n".join(lines[block]) + "\n")
        if keys is not None:
            _merge(document[kind][0], keys)
            lines[block] = tomlkit.dumps(document).rstrip("\n").split("\n")
            continue
        del document[kind]
        others = tomlkit.dumps(document).strip()  # Other tables may stand between a strip and its segments.
        lines[block] = others.split("\n") if others else filter(_is_comment, lines[block])
    return "\n".join(lines)


def _merge(table: Any, keys: Keys) -> None:
    """As JSON Merge Patch, but a list of tables is merged item by item, so segments keep their comments."""
    for key, value in keys.items():
        old = table.get(key)
        if value is None or value == []:
            table.pop(key, None)
        elif isinstance(value, dict) and isinstance(old, dict):
            _merge(old, value)
        elif isinstance(old, AoT | Array) and _are_tables(value) and _are_tables(old):
            for own, given in zip(old, value, strict=False):
                _merge(own, given)
            while len(old) > len(value):
                del old[len(old) - 1]
            for given in value[len(old) :]:
                old.append(
                    _filled(tomlkit.table() if isinstance(old, AoT) else tomlkit.inline_table(), given)
                )
        elif isinstance(value, dict):
            table[key] = _filled(tomlkit.inline_table(), value)
        elif _are_tables(value):
            table[key] = [_filled({}, given) for given in value]
        elif old != value or isinstance(old, bool) != isinstance(value, bool):
            table[key] = value


def _filled(table: Any, keys: Keys) -> Any:
    _merge(table, keys)
    return table


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _add(text: str, kind: str, count: int, keys: Keys) -> str:
    blocks = _blocks(text)
    if kind in tomllib.loads(text) and (kind, count - 1) not in blocks:
        document: Any = tomlkit.parse(text)
        document[kind].append(_filled(tomlkit.inline_table(), keys))
        return tomlkit.dumps(document)
    lines = text.rstrip("\n").split("\n")
    at = end = blocks[kind, count - 1].stop if count else len(lines)
    while end < len(lines) and _is_comment(lines[end]):
        end += 1
    if end == len(lines) or not lines[end].strip():  # Otherwise those comments head the next table.
        at = end
    lines.insert(at, "\n" + tomlkit.dumps({kind: [_filled(tomlkit.table(), keys)]}).rstrip("\n"))
    return "\n".join(lines) + "\n"


def _blocks(text: str) -> dict[tuple[str, int], slice]:
    """The lines of each [[table]], from its header to its last key."""
    lines, places = text.split("\n"), key_lines(text)
    starts = sorted({*places.values(), len(lines) + 1})
    following = dict(pairwise(starts))
    blocks: dict[tuple[str, int], slice] = {}
    for where, line in places.items():
        if len(where) > 1 and isinstance(where[0], str) and isinstance(where[1], int):
            end = following[line] - 1
            while not lines[end - 1].strip() or _is_comment(lines[end - 1]):
                end -= 1
            blocks[where[0], where[1]] = slice(places[where[:2]] - 1, end)
    return blocks


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")
