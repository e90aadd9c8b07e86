"""What a name stands for: a strip, a matrix, or the segments that make up a prop."""

import re
from collections import defaultdict
from typing import Literal, NamedTuple

from pixelwire.errors import BadInput
from pixelwire.patch.patch import Patch, StripPlan
from pixelwire.text import suggest

# An import names the strings of one model so.
_STRING = re.compile(r"(.+) string ([0-9]+)")


class Part(NamedTuple):
    strip: StripPlan
    run: int  # Its index.
    first: int  # Among the strip's pixels, from 0.

    @property
    def pixels(self) -> int:
        return self.strip.runs[self.run].pixels


class Prop(NamedTuple):
    name: str
    kind: Literal["strip", "matrix", "prop"]
    parts: list[Part]

    @property
    def pixels(self) -> int:
        return sum(part.pixels for part in self.parts)

    def runs_by_strip(self) -> dict[str, set[int]]:
        runs = defaultdict(set)
        for part in self.parts:
            runs[part.strip.name].add(part.run)
        return runs

    def locate(self, number: int) -> tuple[StripPlan, int]:
        """A pixel's strip, and its number there. Both count from 1; a matrix row by row from the top left."""
        left = number - 1
        for part in self.parts:
            if self.kind == "matrix":
                if number - 1 in (cells := part.strip.runs[0].map or ()):
                    return part.strip, cells.index(number - 1) + 1
            elif 0 <= left < part.pixels:
                return part.strip, part.first + left + 1
            left -= part.pixels
        raise BadInput(f'{self.kind} "{self.name}" has no pixel {number}. Count from 1 to {self.pixels}.')


def props_of(patch: Patch) -> dict[str, Prop]:
    """By name. Where names are shared, a strip comes before a matrix, and that before segments."""
    strips: dict[str, list[Part]] = {}
    segments: defaultdict[str, list[Part]] = defaultdict(list)
    for strip in patch.strips:
        strips[strip.name], first = [], 0
        for index, run in enumerate(strip.runs):
            strips[strip.name].append(part := Part(strip, index, first))
            first += run.pixels
            if run.name:
                segments[run.name].append(part)
    models: defaultdict[str, list[Part]] = defaultdict(list)
    for string in sorted(filter(None, map(_STRING.fullmatch, segments | strips)), key=lambda s: int(s[2])):
        models[string[1]] += segments.get(string[0]) or strips[string[0]]
    props = {name: Prop(name, "prop", parts) for name, parts in (models | segments).items()}
    for matrix in patch.matrices:
        props[matrix.name] = Prop(matrix.name, "matrix", [strips[name][0] for name in matrix.strips])
    return props | {name: Prop(name, "strip", parts) for name, parts in strips.items()}


def find_props(patch: Patch, names: list[str]) -> list[Prop]:
    props = props_of(patch)
    for name in names:
        if name not in props:
            raise BadInput(f'there is no strip "{name[:100]}". {suggest(name, props)}')
    return [props[name] for name in dict.fromkeys(names)]
