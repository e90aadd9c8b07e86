"""Checks single tables with pydantic, and puts its findings in plain words."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError

from pixelwire.config.problems import Problems, Where
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.fields import Table
from pixelwire.patch.network import Artnet, Ddp, Fpp, Sacn, Web
from pixelwire.patch.scenes import NamedScene, Playback
from pixelwire.patch.strips import CustomChip, Location, Matrix, Segment, Strip, Supply
from pixelwire.text import suggest

T = TypeVar("T", bound=Table)

_HEADERS: dict[str, type[Table]] = {
    "[[dongle]]": Dongle,
    "[[strip]]": Strip,
    "[[matrix]]": Matrix,
    "[[supply]]": Supply,
    "[[chip]]": CustomChip,
    "[[scene]]": NamedScene,
    "[playback]": Playback,
    "[web]": Web,
    "[sacn]": Sacn,
    "[artnet]": Artnet,
    "[ddp]": Ddp,
    "[fpp]": Fpp,
}
_NESTED: dict[str | int, type[Table]] = {
    "segment": Segment,
    "dimmer": Location,
    "gain_input": Location,
    "select": Location,
}
_KINDS = {
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "model_type": "a table of keys",
}
_BOUNDS = {
    "greater_than": "{value} is too small. Use more than {gt:.10g}.",
    "greater_than_equal": "{value} is too small. Use {ge:.10g} or more.",
    "less_than": "{value} is too large. Use less than {lt:.10g}.",
    "less_than_equal": "{value} is too large. Use {le:.10g} or less.",
    "too_short": "the list is too short. Give at least {min_length}.",
    "too_long": "the list is too long. The limit is {max_length}.",
    "string_too_short": "the text is too short. Use at least {min_length} characters.",
    "string_too_long": "the text is too long. The limit is {max_length} characters.",
    "literal_error": "{value} is not a choice. Use {expected}.",
}


def validate(
    model: type[T], raw: object, where: Where, problems: Problems, *, is_whole: bool = True
) -> T | None:
    """The table. After a problem, what is left of it without the bad keys, so that checking can go on.

    One that is not whole may lack keys.
    """
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        errors = error.errors(include_url=False)
    for found in errors:
        if is_whole or found["type"] != "missing":
            problems.add(where + found["loc"], partial(_explain, model, found))
    if not isinstance(raw, dict):
        return None
    bad = {found["loc"][0] for found in errors}
    try:
        return model.model_validate({key: value for key, value in raw.items() if key not in bad})
    except ValidationError:
        return None


def headers_for(key: str) -> list[str]:
    """Of the tables that have this key."""
    return [header for header, model in _HEADERS.items() if key in model.model_fields]


def misplaced(key: str) -> str | None:
    """Where a key belongs, if it is not unknown everywhere."""
    if key == "strips" or not (headers := headers_for(key)):  # That is more often a slip for [[strip]].
        return None
    listed = " or ".join(filter(None, (", ".join(headers[:-1]), headers[-1])))
    return f"this key belongs under {listed}. Move it there."


def _explain(model: type[Table], error: Mapping[str, Any]) -> str:
    kind, loc, value = error["type"], error["loc"], error["input"]
    shown = (
        "this"
        if {"password", "new_password"} & set(loc)
        else json.dumps(value, default=str, ensure_ascii=False)[:60]
    )
    if kind == "extra_forbidden":
        owner = _NESTED[next(key for key in loc[-2::-1] if key in _NESTED)] if len(loc) > 1 else model
        keys = suggest(loc[-1], owner.model_fields, "Remove it; docs/configuration.md lists the keys.")
        is_singular = f"{loc[-1]}s" in owner.model_fields  # A strip's protocol is not a dongle's.
        return (not is_singular and misplaced(loc[-1])) or f"unknown key. {keys}"
    if kind == "missing":
        return f"this key is missing. Add a line: {loc[-1]} = ..."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind in _BOUNDS:
        return _BOUNDS[kind].format(value=shown, **error["ctx"]).replace("'", '"')
    if kind in _KINDS:
        if loc[-1:] == ("segment",):
            return "segments are a list of tables. Write [[strip.segment]], with double brackets."
        unquote = isinstance(value, str) and kind in ("int_type", "float_type", "bool_type")
        return f"{shown} is the wrong kind of value. Write {_KINDS[kind]}{', without quotes' * unquote}."
    return f"{error['msg']}."
