"""What the drivers of other people's firmware share: nothing is acknowledged, and the timing is fixed."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from pixelwire.chips.chip import ANY, Chip, Window, WireBytes
from pixelwire.outputs.driver import Driver
from pixelwire.outputs.drivers.link import Frame, Link
from pixelwire.outputs.drivers.packing import stray_bytes, trailer_bytes
from pixelwire.patch.dongle import Abilities, Dongle
from pixelwire.patch.firmwares import FIRMWARES, Firmware
from pixelwire.patch.patch import StripPlan

if TYPE_CHECKING:
    from pixelwire.outputs.drivers.pacer import Pacer
    from pixelwire.outputs.line import Line

_LATE_S = 0.001  # The event loop's timers count in milliseconds, so each pause runs over.
_SHOW_MARGIN_S = 0.025  # Firmware may show a frame only on its next pass, and WLED makes 42 a second.
_USUAL_TOLERANCE_NS = 150  # For a chip whose limits are not known.
_SLOWEST_FRAME_S = 0.5  # An exit has little over a second for the frame under way and a black one.


class OneWay(Driver):
    margin_s: ClassVar[float] = 0.001  # USB may delay a frame by this much, and the next not at all.

    def __init__(self, dongle: Dongle, strips: Sequence[StripPlan]) -> None:
        super().__init__(dongle, strips)
        self.baud = dongle.baud or self.firmware.baud
        self._pacer: Pacer | None = None

    @property
    def firmware_name(self) -> str:
        return self.dongle.firmware or next(iter(FIRMWARES[self.dongle.protocol]))

    @property
    def firmware(self) -> Firmware:
        return FIRMWARES[self.dongle.protocol][self.firmware_name]

    @property
    def max_port_bytes(self) -> int:  # type: ignore[override]
        return self.firmware.max_bytes

    @property
    def firmware_and_link(self) -> str:
        link = "USB" if self.firmware.is_pico and self.baud == self.firmware.baud else f"{self.baud} baud"
        return f"{self.firmware_name}{' (assumed)' * (not self.dongle.firmware)}, {link}"

    @abstractmethod
    def frame(self, ports: Sequence[WireBytes]) -> Frame:
        """Pure, so that `check` can time one."""

    @abstractmethod
    def clocked_bytes(self, strip: StripPlan) -> int:
        """How many bytes reach the strip, padding included."""

    async def greet(self, pacer: "Pacer") -> None:
        """Makes a dongle ready whose port has just been opened."""
        await self.resynchronise(pacer)

    def on_dongle_output(self, said: bytes) -> None:
        """What the dongle says between frames."""

    def show_s(self, byte_count: int) -> float:
        """The firmware's reset is only the least: our pace makes it as long as the chips want."""
        timing = self.firmware.timing
        reset_us = max([timing.reset_us, *(strip.chip.timing.reset_us for strip in self.strips)])
        return timing._replace(reset_us=reset_us).wire_s(byte_count)

    def frame_s(self) -> float:
        frame = self._blank_frame()
        return self._link.carry_s(len(frame.data)) + self._link.pause_s(frame, frame) + _LATE_S

    def warnings(self, strip: StripPlan) -> Iterator[str]:
        chip, firmware = strip.chip, self.firmware
        if faults := _timing_faults(chip, firmware):
            yield (
                f"{firmware.title} cannot meet the timing of {chip.name}: {'; '.join(faults)}. "
                + self._timing_advice(chip)
            )
        if trailer_bytes(strip) and (stray := stray_bytes(strip, self.clocked_bytes(strip))):
            word, side = ("gain word", "before") if chip.gain else ("trailer", "after")
            yield (
                f"{firmware.title} cannot carry the {word} of {chip.name} exactly: "
                f"{stray} stray byte{'s' * (stray > 1)} must go {side} it, which the chip may not bear. "
                "A pixelwire dongle needs none."
            )
        if strip is self.strips[0] and (frame_s := self.frame_s()) > _SLOWEST_FRAME_S:
            yield (
                f"a frame takes {frame_s:.1f} s at {self.baud} baud, too long to be sure of the blackout at "
                "exit. Raise the baud rate here and in the firmware, or use more dongles."
            )

    def abilities(self) -> Abilities:
        return Abilities(self.ports, self.max_port_bytes, is_one_way=True)

    def latched_by(self, now: float, wire_s: float) -> float:
        return max(now, self.pacer.shown_at) + _SHOW_MARGIN_S

    def setup(self) -> object:
        return None

    async def start(self, line: "Line") -> None:
        # It imports asyncio, which `check` should not pay for.
        from pixelwire.outputs.drivers.pacer import Pacer

        if self._pacer is None or self._pacer.line is not line:
            self._pacer = pacer = Pacer(line, self._link, lambda: self.dongle.timeout_s)
            # Opening has raised both, which a Pico needs and the usual ESP board bears.
            if not self.dongle.dtr_rts:
                pacer.drop_dtr_and_rts()
            await self.greet(pacer)

    async def resynchronise(self, pacer: "Pacer") -> None:
        """Zeros finish a frame that a crash or a pulled cable cut short, and mean nothing otherwise."""
        frame = self._blank_frame()
        await pacer.write(frame._replace(data=bytes(len(frame.data))))

    @property
    def pacer(self) -> "Pacer":
        assert self._pacer, "start comes first"
        return self._pacer

    async def send(self, line: "Line", ports: Sequence[WireBytes]) -> None:
        await self.pacer.write(self.frame(ports))

    async def wait_until_ready(self, line: "Line") -> bool:
        self.on_dongle_output(await line.read())  # Unread, a talkative board would stall on a full buffer.
        await self.pacer.ready_for()
        return True

    def blank_ports(self) -> list[bytes]:
        sizes = {strip.table.port: strip.wire_bytes for strip in self.strips}
        return [bytes(sizes.get(port, 0)) for port in range(1, max(sizes, default=0) + 1)]

    @property
    def _link(self) -> Link:
        return Link(self.baud, self.margin_s)

    def _blank_frame(self) -> Frame:
        return self.frame(self.blank_ports()) if self.strips else Frame(b"")

    def _timing_advice(self, chip: Chip) -> str:
        fitting = [
            f'"{name}"'
            for name, other in FIRMWARES[self.dongle.protocol].items()
            if other.timing_is_known
            and other.is_rgbw == self.firmware.is_rgbw
            and not _timing_faults(chip, other)
        ]
        advice = "A pixelwire dongle can" + (f", as can firmware {' or '.join(fitting)}." if fitting else ".")
        if self.dongle.firmware:
            return advice
        return f'{advice} This assumes firmware = "{self.firmware_name}": name yours in the [[dongle]].'


def _timing_faults(chip: Chip, firmware: Firmware) -> list[str]:
    if not firmware.timing_is_known:
        return []
    if chip.t0h_ns == chip.t1h_ns == ANY:
        chip = replace(chip, t0h_ns=_around(chip.timing.t0h_ns), t1h_ns=_around(chip.timing.t1h_ns))
    return chip.timing_faults(firmware.timing._replace(reset_us=chip.timing.reset_us))  # See show_s.


def _around(time_ns: int) -> Window:
    return Window(time_ns - _USUAL_TOLERANCE_NS, time_ns + _USUAL_TOLERANCE_NS)
