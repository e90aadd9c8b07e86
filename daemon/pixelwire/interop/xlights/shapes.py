"""How many nodes each type of model has, and how they are divided into strings."""

import itertools
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pixelwire.interop.xlights.document import flag, integer, text, to_integer

MAX_STRINGS = 10_000  # In one model.
_BATCH_CHARACTERS = 2**16


class Unusable(Exception):
    """Why a model cannot be placed, as the end of a sentence."""

    def __init__(self, reason: str, detail: str = "") -> None:
        self.reason, self.detail = reason, detail


class Shape(NamedTuple):
    strings: list[range]  # The nodes of each, from 0.
    one_port: bool = False  # Otherwise each string takes the next port.


class NodeType(NamedTuple):
    width: int  # Channels for each node.
    order: str  # Of the colours in those channels. Empty where they are not those of a pixel.
    whole_string: bool  # One node drives all the lights of a string.


def node_type(model: Element) -> NodeType:
    kind, string_type = text(model, "DisplayAs"), text(model, "StringType") or "RGB Nodes"
    if kind == "Channel Block" or kind.startswith("Dmx") or string_type == "Node Single Color":
        return NodeType(1, "", False)
    if string_type.startswith(("Single Color", "Strobes")):
        return NodeType(1, "", True)
    if string_type == "Superstring":
        return NodeType(max(sum(key.startswith("SuperStringColour") for key in model.attrib), 1), "", True)
    if match := re.fullmatch(r"([RGBW]{3,5}) Nodes|[34] Channel ([RGBW]{3,4})", string_type):
        order = (match[1] or match[2]).replace("WW", "WC")
        if set(order) == set("RGBWC"[: len(order)]):
            return NodeType(len(order), order, bool(match[2]))
    raise Unusable("its string type is unknown", string_type)


def shape(model: Element, whole_string: bool) -> Shape:
    kind = text(model, "DisplayAs")
    found = _shape(model, kind)
    # A custom model's numbers are nodes whatever its string type.
    if whole_string and kind != "Custom":
        return found._replace(strings=_even(len(found.strings), 1))
    return found


def _shape(model: Element, kind: str) -> Shape:
    def parm(number: int, name: str) -> int:
        """Release 2026.04 gave names to parm1, parm2 and parm3."""
        return max(integer(model, name, f"parm{number}", default=1), 0)

    strings, nodes = parm(1, "NumStrings"), parm(2, "NodesPerString")
    if "Matrix" in kind or "Tree" in kind or kind == "Sphere":
        strands = max(min(parm(3, "StrandsPerString"), nodes), 1)
        return Shape([string[: nodes // strands * strands] for string in _even(strings, nodes)])
    match kind:
        case "Single Line" | "Circle" | "Star" | "Wreath" | "Icicles":
            return Shape(_even(strings, nodes))
        case "Spinner":
            return Shape(_even(strings, parm(2, "NodesPerArm") * parm(3, "ArmsPerString")))
        case "Arches":
            arches = 1 if text(model, "LayerSizes") else parm(1, "NumArches")
            return Shape(_even(arches, parm(2, "NodesPerArch")), one_port=True)
        case "Candy Canes":
            return Shape(_even(parm(1, "NumCanes"), parm(2, "NodesPerCane")), one_port=True)
        case "Window Frame":
            return Shape([range(parm(1, "TopNodes") + 2 * parm(2, "SideNodes") + parm(3, "BottomNodes"))])
        case "Cube":
            nodes = parm(1, "CubeWidth") * parm(2, "CubeHeight") * parm(3, "CubeDepth")
            count = max(integer(model, "Strings"), 1)
            *others, last = _even(count, nodes // count)
            return Shape([*others, range(last.start, nodes)])
        case "Poly Line":
            return _divide(model, _poly_nodes(model, nodes), "PolyStrings", "PolyNode")
        case "MultiPoint":
            return _divide(model, integer(model, "NumPoints"), "MultiStrings", "MultiNode")
        case "Custom":
            older = () if flag(model, "Advanced") else ("String",)
            return _divide(model, _highest_node(model), "CustomStrings", "NodeStart", *older)
        case "Channel Block":
            return Shape(_even(parm(1, "NumChannels"), 1), one_port=True)
        case "Image" | "Label":
            return Shape([range(1)])
    if kind.startswith("Dmx"):
        return Shape([range(parm(1, "DmxChannelCount"))])
    raise Unusable("its model type is unknown", kind)


def _each_string(count: int) -> range:
    if count > MAX_STRINGS:
        raise Unusable(f"it has more than the limit of {MAX_STRINGS:,} strings")
    return range(max(count, 1))


def _even(strings: int, nodes: int) -> list[range]:
    return [range(index * nodes, (index + 1) * nodes) for index in _each_string(strings)]


def _divide(model: Element, nodes: int, count_key: str, *start_keys: str) -> Shape:
    """Each string runs from its first node up to the next string's, wherever that is in the list."""
    indices = _each_string(integer(model, count_key))
    if len(indices) == 1:
        return Shape([range(nodes)])
    starts = []
    for index in indices:
        stated = integer(model, *(f"{key}{index + 1}" for key in start_keys))
        starts.append(min(stated - 1, nodes) if stated > 0 else index * nodes // len(indices))
    ends = dict(itertools.pairwise([*sorted(set(starts)), nodes]))
    return Shape([range(start, ends[start]) for start in starts])


def _poly_nodes(model: Element, stated: int) -> int:
    """A poly line is made of whole drops: as many as its segments count, or else enough for `stated`."""
    pattern = [abs(to_integer(drop) or 1) for drop in text(model, "DropPattern").split(",")]
    segments = min(integer(model, "NumPoints", default=len(model.attrib)) - 1, len(model.attrib))
    drops = sum(max(integer(model, f"Seg{number}"), 0) for number in range(1, segments + 1))
    totals = list(itertools.accumulate(pattern, initial=0))
    if drops and text(model, "IndivSegs") != "0":
        rounds, rest = divmod(drops, len(pattern))
        return rounds * totals[-1] + totals[rest]
    rounds, rest = divmod(stated, totals[-1])
    return rounds * totals[-1] + next(total for total in totals if total >= rest)


def _highest_node(model: Element) -> int:
    if compressed := model.get("CustomModelCompressed", "").strip():
        return _highest(";" + compressed, "; ?([0-9]{1,9})", ";")
    return _highest(model.get("CustomModel", ""), "[0-9]{1,9}", "[^0-9]")


def _highest(cells: str, number: str, separator: str) -> int:
    """In batches, since a grid may have millions of cells. `number` and `separator` are patterns."""
    highest = start = 0
    while start < len(cells):
        cut = re.compile(separator).search(cells, start + _BATCH_CHARACTERS)
        end = cut.start() if cut else len(cells)
        highest = max([highest, *map(int, set(re.findall(number, cells[start:end])))])
        start = end
    return highest
