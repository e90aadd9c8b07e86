"""What xLights knows of a controller's ports, wherever that was read from."""

from dataclasses import dataclass
from typing import NamedTuple

from pixelwire.interop.xlights.networks import Controller
from pixelwire.interop.xlights.shapes import NodeType

GAP = "gap"  # The name of pixels that stand for unused channels.
NAME_LENGTH = 80  # Of a model's name. It leaves room for the numbers of a string and a namesake.


@dataclass(frozen=True, kw_only=True)
class String:
    """Part of a model, on one port. None is a setting that the model leaves open."""

    name: str
    channels: range
    node: NodeType
    protocol: str
    colour_order: str | None = None
    resets_order: bool = False  # Without an order it takes the chip's, and not the one that it had.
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
