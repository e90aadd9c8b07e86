"""Finds, reads and parses the configuration file."""

import os
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pixelwire.config.outline import Outline, key_lines, line_of
from pixelwire.config.pixel_map import PixelMaps
from pixelwire.config.problems import ConfigError, Problems, Where
from pixelwire.config.resolve import Resolver
from pixelwire.config.validate import headers_for, misplaced
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import Patch
from pixelwire.text import read_text

FILE_NAME = "pixelwire.toml"
_WEB_TABLE = re.compile(r"^\[web\].*?(?=\n\[|\Z)", re.MULTILINE | re.DOTALL)
_HEADER = re.compile(r"\s*(#\s*)?(\[\[?[\w.]+\]\]?)")
_HEADER_REACH = 50  # Lines. No table has more keys.


def usual_places() -> list[Path]:
    own = Path(os.environ.get("XDG_CONFIG_HOME") or Path("~/.config").expanduser())
    return [Path(FILE_NAME), own / "pixelwire" / FILE_NAME, Path("/etc/pixelwire") / FILE_NAME]


def find() -> Path | None:
    """The first configuration in the usual places."""
    if named := os.environ.get("PIXELWIRE_CONFIG"):
        return Path(named)
    # Unlike Path.exists, this does not raise in a folder that we may not enter.
    return next((path for path in usual_places() if os.access(path, os.F_OK)), None)


def embedded(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def load(path: Path | None) -> Patch:
    """The file, or with None the embedded default."""
    text = read_text(path, MAX_FILE_BYTES, may_be_pipe=True) if path else embedded("default.toml")
    return parse(text, path)


def parse(text: str, path: Path | None = None) -> Patch:
    """`path` names the text in messages, and pixel maps are found beside it."""
    raw = read_tables(text, path)
    resolver = Resolver(raw, path)
    if patch := resolver.resolve():
        return patch
    raise _error_in_text(resolver.problems, raw, text, path)


def check_tables(raw: Mapping[str, Any], path: Path, maps: PixelMaps) -> Patch:
    """For tables that are in no text yet, so that their problems have no lines."""
    resolver = Resolver(raw, path, maps)
    if patch := resolver.resolve():
        return patch
    raise error_in_tables(resolver.problems, raw)


def read_tables(text: str, path: Path | None = None) -> dict[str, Any]:
    """The one way from TOML to data. A large text is parsed only if its beginning is sound."""
    label = _label(path)
    outline = Outline(text, label)
    if beginning := outline.beginning():
        raw = _toml(beginning, label)
        resolver = Resolver(raw, path)
        resolver.check_beginning()
        if resolver.problems:
            raise _error_in_text(resolver.problems, raw, beginning, path)
    return _toml(outline.whole(), label)


def read_web_table(text: str) -> object:
    """[web], if need be from its own lines alone."""
    try:
        return read_tables(text).get("web", {})
    except ConfigError:
        if own_lines := _WEB_TABLE.search(text):
            return read_tables(own_lines[0])["web"]
        raise


def error_in_tables(problems: Problems, raw: Mapping[str, Any]) -> ConfigError:
    listed = sorted(problems.listed, key=lambda problem: _position(problem.where, raw))
    lines = [f"{_subject(each.where, raw)}: {each.message}" for each in listed]
    return ConfigError(listed, lines + problems.summary(), problems.unlisted)


def _position(where: Where, node: Any) -> list[int]:
    """Orders places as a file would have them."""
    position = []
    for step in where:
        steps = [*(range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ())]
        if step not in steps:
            break
        position.append(steps.index(step))
        node = node[step]
    return position


def _error_in_text(problems: Problems, raw: Mapping[str, Any], text: str, path: Path | None) -> ConfigError:
    places = key_lines(text)
    listed = sorted(problems.listed, key=lambda problem: line_of(problem.where, places))
    lines = []
    for each in listed:
        line, message = line_of(each.where, places), each.message
        if each.where and message == misplaced(str(each.where[-1])):
            message = _header_advice(text, line) or message
        lines.append(f"{_label(path)}:{line}: {_subject(each.where, raw)}: {message}")
    return ConfigError(listed, lines + problems.summary(), problems.unlisted)


def _label(path: Path | None) -> str:
    return str(path or "configuration")


def _toml(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        number = re.search(r"line (\d+)", place)
        line = int(number[1]) if number else text.count("\n") + 1
        if "overwrite" in cause and (advice := _header_advice(text, line)):
            raise ConfigError.on_line(label, line, advice) from None
        advice = _syntax_advice(text.split("\n", line)[line - 1], cause)
        raise ConfigError.on_line(label, line, f"this is not valid TOML: {cause[:100]}. {advice}") from None


def _header_advice(text: str, line: int) -> str | None:
    """For a key that has lost its # while the header above it has not, as happens in the starter file."""
    *above, own = text.split("\n", line)[:line][-_HEADER_REACH:]
    for distance, each in enumerate(reversed(above), 1):
        if header := _HEADER.match(each):
            if header[1] and header[2] in headers_for(own.partition("=")[0].strip()):
                return f"this key belongs under {header[2]}. Remove the # from line {line - distance} too."
            break
    return None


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
