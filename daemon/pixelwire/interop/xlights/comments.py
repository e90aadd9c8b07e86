"""Readies a file's text for an update, so that each comment stays with what it is about.

An edit takes segments by their position, drops a key with the comment on its line, and adds a key below
the comments that head the next table.
"""

import tomllib
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from pixelwire.config.outline import key_lines
from pixelwire.config.problems import Where
from pixelwire.interop.xlights.rig import Keys
from pixelwire.interop.xlights.tables import assignments


class Rewritten(NamedTuple):
    table: Keys
    sources: list[int | None]  # The position that each of its segments had.


def make_room(text: str, strips: Mapping[int, Rewritten]) -> str:
    """Puts segments in their new order, adds keys, and turns remarked lines that must go into comments."""
    lines, places = text.split("\n"), key_lines(text)
    headers = sorted({number - 1 for number in places.values() if lines[number - 1].lstrip().startswith("[")})
    blocks = {header + 1: _block(lines, header, end) for header, end in pairwise([*headers, len(lines)])}
    keys: defaultdict[Where, dict[str, int]] = defaultdict(dict)
    for where, number in places.items():
        keys[where[:-1]][str(where[-1])] = number - 1

    def ready(where: Where, table: Keys) -> None:
        for key, at in keys[where].items():
            if key not in table and _has_remark(lines[at]):
                lines[at] = f"# {lines[at]}"
        new = assignments({key: value for key, value in table.items() if key not in keys[where]})
        last = blocks[places[where]].stop - 1
        lines[last] = "\n".join([lines[last], *new])  # In one item, so that the others keep their places.

    for position, (table, sources) in sorted(strips.items(), reverse=True):
        strip = ("strip", position)
        segments = [(*strip, "segment", index) for index in range(len(keys[*strip, "segment"]))]
        if strip not in places or ("segment" in keys[strip] and not segments):
            continue  # It is written inline.
        ready(strip, table)
        for index, where in enumerate(segments):
            ready(where, table["segment"][sources.index(index)] if index in sources else {})
        own = [blocks[places[where]] for where in segments]
        wanted = [
            ["[[strip.segment]]", *assignments(segment)] if source is None else lines[own[source]]
            for source, segment in zip(sources, table.get("segment", ()), strict=True)
        ]
        end = own[-1].stop if own else _after_own_comments(lines, blocks[places[strip]].stop)
        _replace(lines, own, wanted, sources, end)
    return "\n".join(lines)


def _has_remark(line: str) -> bool:
    """Only a comment can take more words at its end."""
    try:
        return "#" in line and tomllib.loads(f"{line} more") is not None
    except tomllib.TOMLDecodeError:
        return False


def _block(lines: list[str], header: int, end: int) -> slice:
    """From the comments above a table's header to its last key."""
    while header and _is_comment(lines[header - 1]):
        header -= 1
    while not lines[end - 1].strip() or _is_comment(lines[end - 1]):
        end -= 1
    return slice(header, end)


def _after_own_comments(lines: list[str], end: int) -> int:
    """Comments right below a strip are its keys in waiting, unless they head the next table."""
    after = end
    while after < len(lines) and _is_comment(lines[after]):
        after += 1
    return end if after < len(lines) and lines[after].strip() else after


def _replace(
    lines: list[str], blocks: list[slice], wanted: list[list[str]], sources: list[int | None], end: int
) -> None:
    """Whatever stands between the blocks stays there, and so do the comments of a segment that goes."""
    lines[end:end] = [line for block in wanted[len(blocks) :] for line in ("", *block)]
    for index, block in reversed(list(enumerate(blocks))):
        left = [] if index in sources else [line for line in lines[block] if _is_comment(line)]
        lines[block] = left + [""] * bool(left) + (wanted[index] if index < len(wanted) else [])


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")
