"""Finds, reads and parses the configuration file."""

import os
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pixelwire.config.problems import ConfigError, Problem, Refused, Where, key_lines, line_of
from pixelwire.config.resolve import Resolver
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import Patch
from pixelwire.text import read_text

FILE_NAME = "pixelwire.toml"


def find() -> Path | None:
    """The first configuration in the usual places."""
    if named := os.environ.get("PIXELWIRE_CONFIG"):
        return Path(named)
    own = Path(os.environ.get("XDG_CONFIG_HOME") or Path("~/.config").expanduser())
    places = (Path(FILE_NAME), own / "pixelwire" / FILE_NAME, Path("/etc/pixelwire") / FILE_NAME)
    # Unlike Path.exists, this does not raise in a folder that we may not enter.
    return next((path for path in places if os.access(path, os.F_OK)), None)


def embedded(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def load(path: Path | None) -> Patch:
    """The file, or with None the embedded default."""
    return parse(read_text(path, MAX_FILE_BYTES) if path else embedded("default.toml"), path)


def parse(text: str, path: Path | None = None) -> Patch:
    """`path` names the text in messages, and pixel maps are found beside it."""
    label = path or "configuration"
    raw = _toml(text, str(label))
    resolver = Resolver(raw, path)
    try:
        patch = resolver.resolve()
    except Refused as refusal:
        resolver.problems.append(refusal.problem)
    else:
        if not resolver.problems:
            return patch
    lines = key_lines(text)
    problems = sorted(resolver.problems, key=lambda problem: line_of(problem.where, lines))
    raise ConfigError(
        problems,
        (f"{label}:{line_of(p.where, lines)}: {_subject(p.where, raw)}: {p.message}" for p in problems),
    )


def _toml(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        line, message = 1, "lists or tables are nested too deeply. Two levels are all that any key needs."
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        number = re.search(r"line (\d+)", place)
        line = int(number[1]) if number else text.count("\n") + 1
        advice = _syntax_advice(text.split("\n")[line - 1], cause)
        message = f"this is not valid TOML: {cause[:100]}. {advice}"
    raise ConfigError([Problem((), message)], [f"{label}:{line}: {message}"])


def _syntax_advice(line: str, cause: str) -> str:
    if re.search("[“”‘’]", line):
        return 'Use straight quotes ("), not curly ones.'
    if "\xa0" in line:
        return "Replace the no-break space on this line with a plain one."
    if "overwrite" in cause or "twice" in cause:
        return "Set each key once, and begin each strip with its own [[strip]] line."
    if "\\" in line:
        return "Put text with a backslash in single quotes."
    if re.search(r"=\s*\d+,\d", line):
        return "Write decimals with a point, and numbers without separators."
    return 'Write each line as key = value, with text in "quotes".'


def _subject(where: Where, raw: Mapping[str, Any]) -> str:
    """As in: strip "roof": segment 2: pixels."""
    parts: list[str] = []
    node: Any = raw
    for step in where:
        if isinstance(step, str):
            parts.append(step[:100])
            node = node.get(step) if isinstance(node, dict) else None
        elif isinstance(node, list) and isinstance(node[step], dict):
            node = node[step]
            name = node.get("name")
            parts[-1] += f' "{name[:100]}"' if isinstance(name, str) else f" {step + 1}"
    return ": ".join(parts)
