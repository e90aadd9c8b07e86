"""What Adalight and TPM2 share: one strip, on an Arduino sketch or on WLED."""

import math
import re
import time
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pixelwire.chips.chip import WireBytes
from pixelwire.outputs.drivers.link import Frame
from pixelwire.outputs.drivers.one_way import OneWay
from pixelwire.outputs.drivers.packing import (
    RGB_BYTES,
    common_size,
    is_plain_rgb,
    pad,
    trailer_bytes,
    undo_order,
)
from pixelwire.patch.patch import StripPlan

if TYPE_CHECKING:
    from pixelwire.outputs.drivers.pacer import Pacer
    from pixelwire.outputs.line import Line

_BOOT_S = 2.0  # Opening the port sends an Uno to its bootloader, which data can keep it in.
_STALE_S = 0.05  # A greeting this early is from before that reset, and has waited in the USB chip.
# Leonardo, Micro, Teensy and Pico: the sketch itself is the USB device, so it is running if we see it.
_OWN_USB = {"2341:8036", "2341:8037", "16c0:0483", "2e8a:000a", "2e8a:0009"}
_PROBES = 8
_WLED_VERSION_REQUEST = b"v"
_WLED_VERSION = re.compile(rb"WLED \d{1,12}(?=\r\n)")
_GREETING = re.compile(rb"Ada\r?\n|" + _WLED_VERSION.pattern)
_WLED_BOOTED = b"Ada\r\n"  # A sketch has no carriage return in its greeting.
_WLED_IDLE_S = 2.0  # After 2.5 s without a frame, WLED goes back to its own effect.


class Sketch(OneWay):
    ports = 1
    default_baud = 115_200
    margin_s = 0.002  # An early frame is not late here, but lost.
    _sent_at = -math.inf

    @abstractmethod
    def wrap(self, pixels: bytes) -> bytes:
        """The protocol's frame around R, G, B triples."""

    @property
    def _built_bytes(self) -> int:
        """The length that the firmware is set up for, or 0 if we have not been told."""
        return (self.dongle.firmware_pixels or 0) * RGB_BYTES

    def clocked_bytes(self, strip: StripPlan) -> int:
        return self._size(strip, strip.wire_bytes)

    def _size(self, strip: StripPlan, byte_count: int) -> int:
        if self._built_bytes and trailer_bytes(strip):  # Or the firmware would pad behind the trailer.
            return max(min(self._built_bytes, self.max_port_bytes), byte_count + -byte_count % RGB_BYTES)
        # Never under the strip's own length, since WLED leaves the rest lit.
        return common_size([(strip, max(byte_count, strip.wire_bytes))], [RGB_BYTES], self.max_port_bytes)

    def frame(self, ports: Sequence[WireBytes]) -> Frame:
        strip, wire = self.strips[0], ports[0]
        padded = pad(strip, wire, self._size(strip, len(wire)))
        pixels = undo_order(padded, self.dongle.firmware_order or self.firmware.order)
        # It writes its whole length, whatever we send. Meanwhile bytes overrun, or are thrown away after.
        show_s = self.show_s(max(len(pixels), self._built_bytes or self.firmware.least_bytes))
        return Frame(self.wrap(pixels), show_s, deaf_s=show_s)

    def refusals(self, strip: StripPlan) -> Iterator[tuple[str, str]]:
        yield from super().refusals(strip)
        if 0 < self._built_bytes < strip.wire_bytes:
            yield (
                "pixels",
                f"too long: it needs {math.ceil(strip.wire_bytes / RGB_BYTES)} of the firmware's pixels, and "
                f"firmware_pixels is {self.dongle.firmware_pixels}. Raise that, and the firmware's setting.",
            )

    def warnings(self, strip: StripPlan) -> Iterator[str]:
        yield from super().warnings(strip)
        chip, firmware, order = strip.chip, self.firmware, strip.runs[0].order
        if not is_plain_rgb(strip):
            if firmware.changes_bytes:
                harmed = "gain word" if chip.gain else "data"
                yield f"{firmware.title} may corrupt the {harmed} of {chip.name}: {firmware.changes_bytes}."
            if not self._built_bytes:
                pixels = self.clocked_bytes(strip) // RGB_BYTES
                yield (
                    f"{chip.name} goes as {pixels} RGB pixels, whose bytes must pass unchanged. Set the "
                    f"firmware up for an RGB strip of that length, and write firmware_pixels = {pixels}."
                )
        elif not self.dongle.firmware_order and firmware.order not in ("RGB", order):
            yield (
                f"its order is {order}, but the firmware is taken to be set to {firmware.order}. If it is "
                "not, colours come out swapped. Say what it is set to with firmware_order in the [[dongle]]."
            )

    async def greet(self, pacer: "Pacer") -> None:
        has_own_usb = await pacer.usb_id() in _OWN_USB
        heard = b"" if has_own_usb else await self._wait_for_boot(pacer)
        await self.resynchronise(pacer)
        if not (self.dongle.firmware or has_own_usb) and (not heard or _WLED_BOOTED in heard):
            heard = await _ask(pacer, 1)  # If it is WLED, a replug will need no wait.
        version = _WLED_VERSION.search(heard)
        self.info = {"firmware": version[0].decode()} if version else {}
        self._sent_at = -math.inf

    async def _wait_for_boot(self, pacer: "Pacer") -> bytes:
        # WLED greets only at boot, and opening does not reset every board. A bootloader must not be asked.
        was_wled = bool(self.info)  # No other firmware gives its version.
        if was_wled or (self.dongle.firmware and self.firmware.is_wled):
            return await _ask(pacer, _PROBES)
        await pacer.read_after(_STALE_S)
        return await pacer.listen(_GREETING, _BOOT_S)

    def on_dongle_output(self, said: bytes) -> None:
        if _WLED_BOOTED in said:
            self._sent_at = -math.inf

    async def send(self, line: "Line", ports: Sequence[WireBytes]) -> None:
        frame = self.frame(ports)
        self.on_dongle_output(await line.read())
        may_be_wled = self.firmware.is_wled or not self.dongle.firmware
        # WLED shows black for the frame that takes it from its own effect.
        if may_be_wled and time.monotonic() - self._sent_at > _WLED_IDLE_S:
            await self.pacer.write(frame)
        await self.pacer.write(frame)
        self._sent_at = time.monotonic()


async def _ask(pacer: "Pacer", times: int) -> bytes:
    for _ in range(times):
        await pacer.write(Frame(_WLED_VERSION_REQUEST))
        if heard := await pacer.listen(_GREETING, _BOOT_S / _PROBES):
            return heard
    return b""
