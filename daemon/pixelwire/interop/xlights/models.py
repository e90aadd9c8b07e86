"""The models of a show, each with the show-wide channels of its strings."""

from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from xml.etree.ElementTree import Element

from pixelwire.errors import BadInput
from pixelwire.interop.xlights.document import (
    EFFECTS_FILE,
    Xml,
    clean,
    flag,
    past_limit,
    read_xml,
    text,
    to_integer,
)
from pixelwire.interop.xlights.networks import Networks
from pixelwire.interop.xlights.shapes import NodeType, Shape, Unusable, node_type, shape

NO_CONTROLLER = "No Controller"
MAX_SHOW_STRINGS = 100_000


@dataclass
class Model:
    name: str
    element: Element
    node: NodeType = field(default_factory=lambda: NodeType(1, "", False))
    strings: list[range] = field(default_factory=list)  # The channels of each. None if there is a problem.
    one_port: bool = False
    channels: range = range(0)  # From the first to the last of all strings.
    problem: str = ""
    detail: str = ""  # The value that the problem is with.

    @property
    def controller(self) -> str:
        return text(self.element, "Controller")


def read_models(data: Xml, networks: Networks) -> list[Model]:
    elements = read_xml(data, EFFECTS_FILE).findall("models/model")
    models = [Model(text(element, "name") or "unnamed", element) for element in elements]
    by_name = {model.name: model for model in reversed(models)}
    namesakes = [model for model in models if by_name[model.name] is not model]
    strings = 0
    for model in [*_in_order_of_need(by_name), *namesakes]:
        try:
            nodes = _shape_of(model)
            if (strings := strings + len(nodes.strings)) > MAX_SHOW_STRINGS:
                raise past_limit(EFFECTS_FILE, f"{MAX_SHOW_STRINGS:,} strings")
            _place(model, nodes, by_name, networks)
        except Unusable as problem:
            model.problem, model.detail = problem.reason, problem.detail
    return models


def _in_order_of_need(by_name: dict[str, Model]) -> list[Model]:
    """Each model after those that its start channels refer to."""
    needs = {name: [n for n in _references(model) if n in by_name] for name, model in by_name.items()}
    try:
        return [by_name[name] for name in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        circle = " to ".join(f'"{name}"' for name in reversed(error.args[1][-20:]))
        raise BadInput(
            f"{EFFECTS_FILE}: start channels refer to each other in a cycle: {circle}. "
            "Give one of these models a start channel of its own in xLights."
        ) from None


def _references(model: Model) -> list[str]:
    if model.controller == NO_CONTROLLER:
        return []
    spellings = _own_starts(model.element)
    if "String1" not in spellings:
        spellings[""] = text(model.element, "StartChannel")
    return [clean(each[1:].partition(":")[0]) for each in spellings.values() if each.startswith(tuple("<>@"))]


def _own_starts(element: Element) -> dict[str, str]:
    keys = element.attrib if flag(element, "Advanced") else ()
    return {
        k: text(element, k) for k in keys if k.startswith("String") and k[6:].isdigit() and text(element, k)
    }


def _shape_of(model: Model) -> Shape:
    if model.controller == NO_CONTROLLER:
        raise Unusable("it is on no controller")
    model.node = node_type(model.element)
    return shape(model.element, model.node.whole_string)


def _place(model: Model, found: Shape, by_name: dict[str, Model], networks: Networks) -> None:
    nodes, model.one_port = found
    width, own = model.node.width, _own_starts(model.element)
    first = _channel(own.get("String1") or text(model.element, "StartChannel") or "1", by_name, networks)
    strings = []
    for number, string in enumerate(nodes, 1):
        spelling = own.get(f"String{number}")
        start = _channel(spelling, by_name, networks) if spelling else first + string.start * width
        strings.append(range(start, start + (string.stop - string.start) * width))
    model.channels = range(min(s.start for s in strings), max(s.stop for s in strings))
    if model.channels.stop > 2**32:
        raise Unusable("its channels are out of range")
    model.strings = [model.channels] if model.one_port and not own else strings


def _channel(spelling: str, by_name: dict[str, Model], networks: Networks) -> int:
    *head, tail = map(clean, spelling.split(":"))
    if spelling[0] in "<>@!" and not head:
        head, tail = [tail], "1"
    base, offset = _base(head, by_name, networks), to_integer(tail)
    if base is None or offset is None or base + offset - 1 < 1:
        raise Unusable("its start channel leads nowhere", spelling)
    return base + offset - 1


def _base(head: list[str], by_name: dict[str, Model], networks: Networks) -> int | None:
    """The channel that an offset of 1 stands for."""
    if not head:
        return 1
    sign, name = head[0][:1], clean(head[0][1:])
    if sign in ("<", ">", "@"):
        other = by_name.get(name)
        if other is None or not other.strings:
            return None
        return other.channels.start if sign == "@" else other.channels.stop
    if sign == "!":
        controller = networks.controllers.get(name)
        return controller.channels.start if controller and controller.outputs else None
    if sign == "#":
        host, universe = (name, to_integer(head[1])) if len(head) > 1 else ("", to_integer(name))
        return None if universe is None else networks.universe_starts.get((host, universe))
    number = to_integer(head[0]) or 0
    return networks.element_starts[number - 1] if 1 <= number <= len(networks.element_starts) else None
