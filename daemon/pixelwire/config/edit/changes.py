"""What a request to edit the configuration looks like."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from pixelwire.patch.fields import Name, Table

MAX_CHANGES = 64
_MAX_DEPTH = 4  # A strip's segments' lists of numbers.


class Change(Table):
    table: Literal["dongle", "strip", "supply"]
    name: Name | None = None  # None adds a table.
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


class EditRequest(Table):
    revision: Name
    changes: Annotated[list[Annotated[Change, BeforeValidator(_checked)]], Field(max_length=MAX_CHANGES)]
