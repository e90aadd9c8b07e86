"""What differs between two configurations, as plain data. [web] is never looked at."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

from pixelwire.config.edit.changes import SINGLE
from pixelwire.config.edit.tables import Keys, are_tables, name_of
from pixelwire.config.problems import Where
from pixelwire.patch.fields import MAX_TABLES
from pixelwire.text import MAX_LISTED


def differences(before: Keys, after: Keys) -> list[dict[str, Any]]:
    """One for each table that is added, removed or changed. Either configuration may have faults."""
    found = []
    for kind in (*MAX_TABLES, *SINGLE):
        for old, new in _pairs(kind, before, after):
            if old == new:
                continue
            changed = iter(()) if new is None else _changed_keys(old, new, ())
            found.append(
                {
                    "table": kind,
                    "name": None if kind in SINGLE else name_of(old or new or {}),
                    "action": "added" if old is None else "removed" if new is None else "changed",
                    "keys": list(islice(changed, MAX_LISTED)),
                    "more_keys": sum(1 for _ in changed),
                }
            )
    return found


def plain(value: object) -> object:
    """A broken file may hold dates and infinities, and JSON has neither."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    is_finite = isinstance(value, float) and value - value == 0
    return value if value is None or isinstance(value, int) or is_finite else str(value)


def _pairs(kind: str, before: Keys, after: Keys) -> Iterator[tuple[Keys | None, Keys | None]]:
    """Tables are matched by name. One whose name has gone, where a new name stands, was renamed."""
    if kind in SINGLE:
        yield _as_table(before.get(kind)), _as_table(after.get(kind))
        return
    olds, news = _as_tables(before.get(kind)), _as_tables(after.get(kind))
    unmatched, new_names = {name_of(old): old for old in olds}, set(map(name_of, news))
    for position, new in enumerate(news):
        name = name_of(new)
        if name not in unmatched and position < len(olds) and name_of(olds[position]) not in new_names:
            name = name_of(olds[position])
        yield unmatched.pop(name, None), new
    yield from ((old, None) for old in unmatched.values())


def _changed_keys(old: object, new: object, where: Where) -> Iterator[dict[str, Any]]:
    if old == new or "password" in where:  # A slip of the hand may have put it in any table.
        return
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = _as_table(old), _as_table(new)
        for key in new | old:
            yield from _changed_keys(old.get(key), new.get(key), (*where, key))
    elif _as_tables(old) or _as_tables(new):
        for index, (one, other) in enumerate(zip_longest(_as_tables(old), _as_tables(new))):
            yield from _changed_keys(one, other, (*where, index))
    else:
        yield {"where": where, "before": plain(old), "after": plain(new)}


def _as_table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _as_tables(value: object) -> list[dict[str, Any]]:
    return value if are_tables(value) else []
