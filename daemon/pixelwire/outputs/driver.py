"""The interface behind which each dongle protocol lives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from pixelwire.chips.chip import WireBytes
from pixelwire.patch.dongle import VIRTUAL, Abilities, Dongle
from pixelwire.patch.firmwares import PROTOCOL_TITLES
from pixelwire.patch.patch import StripPlan

if TYPE_CHECKING:  # `check` uses drivers, and should not pay for importing asyncio.
    from pixelwire.outputs.line import Line


class LinkFault(Exception):
    """The dongle did not do its part. The worker begins again with `start`."""


class Driver(ABC):
    """Making one does no I/O, so that `check` can ask what the dongle is able to do."""

    ports: ClassVar[int]
    max_port_bytes: ClassVar[int]
    default_baud: ClassVar[int]

    def __init__(self, dongle: Dongle, strips: Sequence[StripPlan]) -> None:
        self.dongle = dongle
        self.strips = strips
        self.tests: Sequence[StripPlan] = ()  # Patterns that stand in for strips, perhaps with other chips.
        self.baud = dongle.baud or self.default_baud
        self.info: dict[str, str] = {}  # What the dongle says of itself: "id", "firmware".
        self.whole_info: dict[str, Any] = {}  # Unchecked, and only from a dongle of our own protocol.

    def refusals(self, strip: StripPlan) -> Iterator[tuple[str, str]]:
        """The key and the message for each reason why this dongle cannot drive the strip."""
        kind = f"a dongle that speaks {PROTOCOL_TITLES[self.dongle.protocol]}"
        if strip.table.port > self.ports:
            yield "port", f"{kind} has no port {strip.table.port}. The highest is {self.ports}."
        if (excess := strip.wire_bytes - self.max_port_bytes) > 0:
            fitting = (strip.body_bytes - excess) // strip.chip.pixel_bytes
            yield (
                "pixels",
                f"too long: {kind} takes {self.max_port_bytes} bytes a port, which is {fitting} pixels of "
                f"{strip.chip.name}, null pixels included. Split the strip over two ports.",
            )

    def warnings(self, strip: StripPlan) -> Iterator[str]:
        """What may not work, though it is allowed."""
        return iter(())

    @property
    def wrong_firmware(self) -> str | None:
        """Why what the dongle says of itself does not suit the strips, and the cure."""
        return None

    @property
    def failsafe_s(self) -> float:
        """How long after the last frame the dongle darkens strips by itself. 0 if it does not."""
        return 0

    @property
    def note(self) -> str | None:
        """What the dongle lacks, though its strips work."""
        if self.dongle.failsafe_s and "failsafe_s" in self.dongle.model_fields_set:
            return f"failsafe_s does nothing, since {PROTOCOL_TITLES[self.dongle.protocol]} has no failsafe."
        return None

    def reload_warnings(self, before: Sequence[StripPlan], after: Sequence[StripPlan]) -> Iterator[str]:
        """What may go wrong on a dongle that stays open while its strips change."""
        return iter(())

    @property
    def firmware_and_link(self) -> str:
        """What the frame rate and the warnings take the dongle to be, beyond its protocol."""
        if self.dongle.baud:
            return f"{self.dongle.baud} baud"
        return "-" if self.dongle.device == VIRTUAL else "USB"

    @abstractmethod
    def frame_s(self) -> float:
        """The least time from one frame to the next."""

    @abstractmethod
    def abilities(self) -> Abilities:
        """Once it has started."""

    @abstractmethod
    def latched_by(self, now: float, wire_s: float) -> float:
        """When the strips surely show the frame that the dongle has just taken."""

    @abstractmethod
    def setup(self) -> object:
        """What `start` tells the dongle. A reload starts it again only when this changes."""

    @abstractmethod
    async def start(self, line: "Line") -> None:
        """Makes the dongle ready for frames."""

    @abstractmethod
    async def send(self, line: "Line", ports: Sequence[WireBytes]) -> None:
        """Writes one frame: each port's bytes as the strip must get them, empty for an unused port.

        The bytes are valid until the first await.
        """

    @abstractmethod
    async def wait_until_ready(self, line: "Line") -> bool:
        """Waits until the dongle can take another frame. False if it refused the last one."""

    def send_if_ready(self, line: "Line", render: Callable[[], Sequence[WireBytes]]) -> bool:
        """`wait_until_ready` and `send` in one, if the last frame was taken and neither has to wait."""
        return False
