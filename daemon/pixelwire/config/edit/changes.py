"""What a request to edit the configuration looks like."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from pixelwire.patch.fields import MAX_TABLES, Name, Table

SINGLE = ("sacn", "artnet", "ddp", "playback", "fpp")  # A file has one of each, with no name to find it by.
MAX_CHANGES = MAX_TABLES["strip"]
MAX_SLOW_CHANGES = 128
_MAX_DEPTH = 4  # A strip's segments' lists of numbers.


class Change(Table):
    table: Literal[
        "dongle", "strip", "supply", "matrix", "chip", "scene", "sacn", "artnet", "ddp", "playback", "fpp"
    ]
    name: Name | None = None  # None adds a table, unless it is one of SINGLE.
    set: dict[str, Any] = Field(default_factory=dict)  # None removes a key.
    remove: bool = False


def _checked(change: object) -> object:
    if isinstance(change, dict):
        if change.keys() - Change.model_fields.keys():
            raise ValueError(f"a change has only these keys: {', '.join(Change.model_fields)}.")
        _check_value(change.get("set"), _MAX_DEPTH)
    return change


def _check_value(value: object, depth: int) -> None:
    if isinstance(value, list) and None in value:
        raise ValueError("a list cannot hold null.")
    if isinstance(value, dict | list):
        if depth == 0:
            raise ValueError("this is nested more deeply than any key needs.")
        for each in value.values() if isinstance(value, dict) else value:
            _check_value(each, depth - 1)


def _few_slow(changes: list[Change]) -> list[Change]:
    """Each of these takes a pass through the whole file."""
    if sum(each.name is None or each.remove or "name" in each.set for each in changes) > MAX_SLOW_CHANGES:
        raise ValueError(f"add, remove or rename at most {MAX_SLOW_CHANGES} tables at a time.")
    return changes


class FollowOn(Table):
    """The first of these strips keeps its address. Each other one starts where the one before it ends."""

    strips: Annotated[list[Name], Field(max_length=MAX_CHANGES)]
    new_universe: bool = False


class EditRequest(Table):
    revision: Name
    changes: Annotated[
        list[Annotated[Change, BeforeValidator(_checked)]],
        Field(max_length=MAX_CHANGES),
        AfterValidator(_few_slow),
    ]
    follow_on: FollowOn | None = None
    preview: bool = False
