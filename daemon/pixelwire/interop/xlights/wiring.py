"""What xLights knows of a controller's ports, wherever that was read from."""

from dataclasses import dataclass
from typing import NamedTuple

from pixelwire.interop.xlights.networks import Controller
from pixelwire.interop.xlights.shapes import NodeType

GAP = "gap"  # The name of pixels that stand for unused channels.


@dataclass(frozen=True, kw_only=True)
class String:
    """Part of a model, on one port. None is a setting that the model leaves open."""

    name: str
    channels: range
    node: NodeType
    protocol: str
    colour_order: str | None = None
    brightness: int | None = None
    gamma: float | None = None
    group: int | None = None
    reverse: bool | None = None
    zigzag: int | None = None
    null_start: int | None = None
    null_end: int | None = None


class Port(NamedTuple):
    number: int | None  # From 1. None leaves the choice to us.
    title: str  # What it is in xLights.
    strings: list[String]  # In order along the wire.


class Wiring(NamedTuple):
    controller: Controller
    ports: list[Port]
    sync_universe: int | None = None
