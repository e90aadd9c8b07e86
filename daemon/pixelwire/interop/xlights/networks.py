"""The controllers of a show, and the show-wide channels that each of their outputs carries."""

from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pixelwire.errors import BadInput
from pixelwire.interop.xlights.document import (
    MAX_CONTROLLERS,
    MAX_OUTPUTS,
    NETWORKS_FILE,
    Xml,
    decimal,
    flag,
    integer,
    past_limit,
    read_xml,
    text,
)
from pixelwire.patch.fields import SLOTS

SACN, ARTNET, DDP = "E131", "ARTNET", "DDP"
MAX_CONTROLLER_SEGMENTS = 4096


class Output(NamedTuple):
    """One universe, or the whole of a DDP stream."""

    kind: str
    host: str
    universe: int
    channels: range  # Show-wide, from 1.
    keeps_numbers: bool


@dataclass
class Controller:
    name: str
    vendor: str = ""
    active: bool = True
    has_full_control: bool = False  # If so, what a model leaves open is reset, and not left as it is.
    brightness: int = 100  # In percent. This and gamma are for models without their own.
    gamma: float = 1.0
    outputs: list[Output] = field(default_factory=list)

    @property
    def channels(self) -> range:
        if not self.outputs:
            return range(0)
        return range(self.outputs[0].channels.start, self.outputs[-1].channels.stop)

    @property
    def kind(self) -> str:
        return self.outputs[0].kind if self.outputs else ""

    @property
    def has_universes(self) -> bool:
        return self.kind in (SACN, ARTNET)

    @property
    def plays_as_fpp(self) -> bool:
        """These makes can upload to us, and an import of them gives the same light."""
        return self.vendor in ("pixelwire", "fpp")

    def past_limit(self, limit: str) -> BadInput:
        return BadInput(f'controller "{self.name}" needs over {limit}, the limit.')

    def check_segments(self, count: int) -> None:
        if count > MAX_CONTROLLER_SEGMENTS:
            raise self.past_limit(f"{MAX_CONTROLLER_SEGMENTS:,} segments")


class Networks:
    def __init__(self, data: Xml) -> None:
        self.controllers: dict[str, Controller] = {}
        self.element_starts: list[int] = []  # The first channel of each <network>.
        self.universe_starts: dict[tuple[str, int], int] = {}  # By host, or "" for any, and universe.
        self._outputs = 0
        self._next_channel = 1
        root = read_xml(data, NETWORKS_FILE)
        sync = root.find("e131sync")
        self.sync_universe = 0 if sync is None else integer(sync, "universe")
        legacy: Controller | None = None
        for element in root:
            if element.tag == "Controller":
                controller, legacy = self._add(_controller(element)), None
                for network in element.findall("network"):
                    controller.outputs += self._read_outputs(network)
            elif element.tag == "network":
                outputs = self._read_outputs(element)
                if legacy is None or not _continues(legacy.outputs[-1], outputs[0]):
                    legacy = self._add(_legacy_controller(element))
                legacy.outputs += outputs
        if not self.controllers:
            raise BadInput(f"{NETWORKS_FILE}: the show has no controllers. Add one in xLights, and save.")

    def _add(self, controller: Controller) -> Controller:
        if len(self.controllers) == MAX_CONTROLLERS:
            raise past_limit(NETWORKS_FILE, f"{MAX_CONTROLLERS:,} controllers")
        while controller.name in self.controllers:
            controller.name += f" ({len(self.controllers) + 1})"
        self.controllers[controller.name] = controller
        return controller

    def _read_outputs(self, network: Element) -> list[Output]:
        kind, host = text(network, "NetworkType").upper(), text(network, "ComPort")
        size, count = max(integer(network, "MaxChannels"), 0), 1
        if kind in (SACN, ARTNET):
            size, count = min(size, SLOTS), max(integer(network, "NumUniverses"), 1)
        self._outputs += count
        if self._outputs > MAX_OUTPUTS:
            raise past_limit(NETWORKS_FILE, f"{MAX_OUTPUTS:,} universes")
        self.element_starts.append(self._next_channel)
        first_universe, keeps_numbers = integer(network, "BaudRate"), flag(network, "KeepChannelNumbers")
        outputs = []
        for universe in range(first_universe, first_universe + count):
            channels = range(self._next_channel, self._next_channel + size)
            outputs.append(Output(kind, host, universe, channels, keeps_numbers))
            self.universe_starts.setdefault(("", universe), channels.start)
            self.universe_starts.setdefault((host, universe), channels.start)
            self._next_channel = channels.stop
        return outputs


def _controller(element: Element) -> Controller:
    controller = Controller(
        name=text(element, "Name", "IP") or "Controller",
        vendor=text(element, "Vendor").lower(),
        active=text(element, "ActiveState", "Active") not in ("Inactive", "0"),
    )
    if flag(element, "FullxLightsControl"):
        controller.has_full_control = True
        controller.brightness = integer(element, "DefaultBrightnessUnderFullControl", default=100)
        controller.gamma = decimal(element, "DefaultGammaUnderFullControl") or 1.0
        if controller.plays_as_fpp:
            controller.brightness = in_fives(controller.brightness) or 100
    return controller


def in_fives(percent: int) -> int:
    """xLights rounds a brightness so before it uploads it to FPP."""
    return (percent + 2) // 5 * 5


def _legacy_controller(network: Element) -> Controller:
    unnamed = f"{text(network, 'NetworkType')} {text(network, 'ComPort')}".strip() or "Controller"
    return Controller(name=text(network, "Description") or unnamed, active=text(network, "Enabled") != "No")


def _continues(before: Output, output: Output) -> bool:
    alike = (before.kind, before.host, before.universe + 1) == (output.kind, output.host, output.universe)
    return alike and output.kind in (SACN, ARTNET)
