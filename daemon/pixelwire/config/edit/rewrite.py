"""Changes tables in TOML text, and leaves every other line as it is.

tomlkit gets one table at a time. Given the whole file it is slow, gathers tables of a kind in one place,
and counts the comments above a table as part of the one before.
"""

from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array

from pixelwire.config.edit.tables import Edit, Keys, are_tables
from pixelwire.config.outline import key_lines
from pixelwire.errors import BadInput
from pixelwire.patch.fields import MAX_ITEMS, MAX_SEGMENTS
from pixelwire.patch.strips import Strip

_MAX_KEYS = len(Strip.model_fields)

_Place = tuple[str, int | None]  # An edit's kind and position.


def rewrite(text: str, edits: Iterable[Edit]) -> str:
    """Finding the tables reads the whole text, so edits that move no table are made together."""
    waiting: list[Edit] = []
    for (kind, is_new), alike in groupby(edits, lambda edit: (edit.kind, edit.is_new)):
        group = list(alike)
        for edit in group:
            _check_size(edit.keys)
        if is_new:
            tables = [edit.keys or {} for edit in group]
            text, waiting = _add(_edit(text, waiting), kind, group[0].position or 0, tables), []
            continue
        for edit in group:
            if edit.position is None:
                text = _edit_single(text, kind, edit.keys)
            elif edit.keys is None:
                text, waiting = _edit(_edit(text, waiting), [edit]), []
            else:
                waiting.append(edit)
    return _edit(text, waiting)


def _check_size(value: object) -> None:
    """A later change may undo this one, and then no check of the result has seen it."""
    if isinstance(value, dict):
        inner, most = [each for each in value.values() if each is not None], _MAX_KEYS
    elif isinstance(value, list):
        inner, most = value, MAX_SEGMENTS if are_tables(value) else MAX_ITEMS
    else:
        return
    if len(inner) > most:
        raise BadInput("a change has more keys or items than any table can hold.")
    for each in inner:
        _check_size(each)


def _edit_single(text: str, kind: str, keys: Keys | None) -> str:
    """Changes, adds or removes a table such as [sacn]."""
    if (kind,) not in key_lines(text):
        table = _filled({}, keys or {})
        return f"{text.rstrip()}\n\n{tomlkit.dumps({kind: table})}" if table else text
    lines = text.split("\n")
    block = _blocks(text).get((kind, None), slice(0, len(lines)))  # It may be written inline.
    document: Any = tomlkit.parse("\n".join(lines[block]) + "\n")
    if keys is None:
        del document[kind]
    else:
        _merge(document[kind], keys)
    lines[block] = tomlkit.dumps(document).removesuffix("\n").split("\n")
    return "\n".join(lines)


def _edit(text: str, edits: list[Edit]) -> str:
    if not edits:
        return text
    lines, blocks = text.split("\n"), _blocks(text)
    if not all((edit.kind, edit.position) in blocks for edit in edits):  # Tables written inline.
        document: Any = tomlkit.parse(text)
        for kind, position, keys, _ in edits:
            if keys is None:
                del document[kind][position]
            else:
                _merge(document[kind][position], keys)
        return tomlkit.dumps(document)
    by_table: dict[_Place, list[Keys]] = {(edit.kind, edit.position): [] for edit in edits}
    for edit in edits:
        by_table[edit.kind, edit.position] += [] if edit.keys is None else [edit.keys]
    for (kind, position), merges in sorted(by_table.items(), key=lambda item: -blocks[item[0]].start):
        block = blocks[kind, position]
        before = len(lines)
        lines[block] = _edit_block(lines[block], kind, merges)
        if len(lines) != before:  # A table may stand between a strip and its segments.
            for table in by_table:
                if (around := blocks[table]).start < block.start < around.stop:
                    blocks[table] = slice(around.start, around.stop + len(lines) - before)
    return "\n".join(lines)


def _edit_block(lines: list[str], kind: str, merges: list[Keys]) -> list[str]:
    """With nothing to merge, the table is removed."""
    document: Any = tomlkit.parse("\n".join(lines) + "\n")
    if merges:
        for keys in merges:
            _merge(document[kind][0], keys)
        return tomlkit.dumps(document).rstrip("\n").split("\n")
    del document[kind]
    others = tomlkit.dumps(document).strip()  # Other tables may stand between a strip and its segments.
    return others.split("\n") if others else list(filter(_is_comment, lines))


def _merge(table: Any, keys: Keys) -> None:
    """What tables.py does to plain data, but in place, so that keys and segments keep their comments."""
    for key, value in keys.items():
        old = table.get(key)
        if value is None or value == []:
            table.pop(key, None)
        elif isinstance(value, dict) and isinstance(old, dict):
            _merge(old, value)
        elif isinstance(old, AoT | Array) and are_tables(value) and are_tables(old):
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
        elif are_tables(value):
            table[key] = [_filled({}, given) for given in value]
        elif old != value or isinstance(old, bool) != isinstance(value, bool):
            table[key] = value


def _filled(table: Any, keys: Keys) -> Any:
    _merge(table, keys)
    return table


def _add(text: str, kind: str, count: int, tables: list[Keys]) -> str:
    blocks = _blocks(text)
    if (kind, count - 1) not in blocks and (count or (kind,) in key_lines(text)):
        document: Any = tomlkit.parse(text)
        for keys in tables:
            document[kind].append(_filled(tomlkit.inline_table(), keys))
        return tomlkit.dumps(document)
    lines = text.rstrip("\n").split("\n")
    at = end = blocks[kind, count - 1].stop if count else len(lines)
    while end < len(lines) and _is_comment(lines[end]):
        end += 1
    if end == len(lines) or not lines[end].strip():  # Otherwise those comments head the next table.
        at = end
    added = (tomlkit.dumps({kind: [_filled(tomlkit.table(), keys)]}) for keys in tables)
    lines[at:at] = ["\n" + table.rstrip("\n") for table in added]
    return "\n".join(lines) + "\n"


def _blocks(text: str) -> dict[_Place, slice]:
    """The lines of each [[table]] and [table], from its header to its last key."""
    lines, places = text.split("\n"), key_lines(text)
    starts = sorted({*places.values(), len(lines) + 1})
    following = dict(pairwise(starts))
    blocks: dict[_Place, slice] = {}
    for where, line in places.items():
        position = where[1] if len(where) > 1 and isinstance(where[1], int) else None
        header = places[where[:1] if position is None else where[:2]] - 1
        if lines[header].lstrip().startswith("["):
            end = following[line] - 1
            while not lines[end - 1].strip() or _is_comment(lines[end - 1]):
                end -= 1
            blocks[str(where[0]), position] = slice(header, end)
    return blocks


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")
