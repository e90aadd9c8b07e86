"""AWA, the checksummed Adalight of HyperSerialPico and HyperSerialESP32."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from pixelwire.chips.chip import WireBytes
from pixelwire.outputs.drivers.adalight import header
from pixelwire.outputs.drivers.link import Frame
from pixelwire.outputs.drivers.one_way import OneWay
from pixelwire.outputs.drivers.packing import (
    RGB_BYTES,
    RGBW_BYTES,
    common_size,
    is_plain_rgb,
    pad,
    undo_order,
)
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.patch import StripPlan

if TYPE_CHECKING:
    from pixelwire.outputs.drivers.pacer import Pacer

log = logging.getLogger(__name__)

_MAGIC = {RGB_BYTES: b"Awa", RGBW_BYTES: b"AWa"}
_MODULUS = 255
_NEVER_LAST, _IN_ITS_PLACE = 0x41, 0xAA  # Old firmware has no third sum, and would take "A" for a start.
_INDICES = bytes(range(256))

_IDENTIFY = b"AwA\x2a\xa2\x15"
_IDENTITY = re.compile(rb"Awa driver (\d{1,4})\.")
_RGBW_BUILD = b"RGBW =>"
_FIRST_DIRECT_RGBW = 11
_PAUSE_S = 0.01  # A Pico needs it after DTR rises, and both firmwares take it after they reply.
_REPLY_S = 0.5  # Frames do no harm to a board that is still booting, so there is no need to wait longer.


def checksums(body: bytes) -> bytes:
    indices = (_INDICES * (len(body) // len(_INDICES) + 1))[: len(body)]
    mixed = (int.from_bytes(body) ^ int.from_bytes(indices)).to_bytes(len(body))
    first, second, third = (total % _MODULUS for total in (sum(body), sum(accumulate(body)), sum(mixed)))
    return bytes([first, second, _IN_ITS_PLACE if third == _NEVER_LAST else third])


class Awa(OneWay):
    ports = 1
    default_baud = 2_000_000

    def __init__(self, dongle: Dongle, strips: Sequence[StripPlan]) -> None:
        super().__init__(dongle, strips)
        self._build: tuple[int, bool] | None = None  # The version that it reports, and whether it is RGBW.
        if dongle.firmware and self.firmware.is_pico:  # It has USB of its own, and ignores the rate.
            self.baud = self.firmware.baud

    @property
    def firmware_name(self) -> str:
        is_rgbw = any((len(strip.chip.order), strip.chip.bits) == (RGBW_BYTES, 8) for strip in self.strips)
        return "pico-rgbw" if is_rgbw and not self.dongle.firmware else super().firmware_name

    @property
    def _unit(self) -> int:
        """Bytes in each pixel on the link. Given three, an RGBW build makes the white itself."""
        is_direct = self.firmware.is_rgbw and self.firmware.is_pico
        return RGBW_BYTES if is_direct and not all(map(is_plain_rgb, self.strips)) else RGB_BYTES

    @property
    def max_port_bytes(self) -> int:  # type: ignore[override]
        return self.firmware.max_bytes // RGB_BYTES * self._unit

    def clocked_bytes(self, strip: StripPlan) -> int:
        return common_size([(strip, strip.wire_bytes)], [self._unit], self.max_port_bytes)

    def frame(self, ports: Sequence[WireBytes]) -> Frame:
        strip, wire, unit = self.strips[0], ports[0], self._unit
        size = common_size([(strip, max(len(wire), strip.wire_bytes))], [unit], self.max_port_bytes)
        order = ((self.dongle.firmware_order or self.firmware.order) + "W")[:unit]
        body, count = undo_order(pad(strip, wire, size), order), size // unit
        show_s = self.show_s(count * RGBW_BYTES if self.firmware.is_rgbw else size)
        return Frame(header(_MAGIC[unit], count) + body + checksums(body), show_s)

    def refusals(self, strip: StripPlan) -> Iterator[tuple[str, str]]:
        yield from super().refusals(strip)
        title = self.firmware.title
        if self._makes_white and not is_plain_rgb(strip):
            yield (
                "chip",
                f"{title} takes R, G and B and makes the white itself, so it cannot carry {strip.chip.name}. "
                'For an RGBW strip, write chip = "sk6812".',
            )
        # A new count makes a Pico rebuild its output, and it never frees the old one.
        # Only a test pattern can be longer than the longest strip.
        if self.firmware.is_pico and strip.wire_bytes > max(map(self.clocked_bytes, self.strips)):
            yield (
                "pixels",
                f"{title} leaks memory at each change of length, so a test cannot be longer than the strip. "
                "Change the strip in the configuration instead.",
            )

    @property
    def _makes_white(self) -> bool:
        return self.firmware.is_rgbw and self._unit == RGB_BYTES

    def warnings(self, strip: StripPlan) -> Iterator[str]:
        yield from super().warnings(strip)
        if self._makes_white:
            yield f"{self.firmware.title} moves part of R, G and B to the white LED, so levels are not exact."
        elif self.firmware.is_rgbw and not self.dongle.firmware:
            yield (
                f"only the RGBW build of HyperSerialPico v{_FIRST_DIRECT_RGBW} or later takes four colours, "
                'and others stay dark. Name yours in the [[dongle]], as in firmware = "pico-rgbw".'
            )

    async def greet(self, pacer: "Pacer") -> None:
        await pacer.read_after(_PAUSE_S)
        await self.resynchronise(pacer)
        await pacer.write(Frame(_IDENTIFY))
        reply = await pacer.listen(_IDENTITY, _REPLY_S)
        self.info, self._build = {}, None
        if identity := _IDENTITY.search(reply):
            reply += await pacer.read_after(2 * _PAUSE_S)
            self._build = version, is_rgbw = int(identity[1]), _RGBW_BUILD in reply
            self.info = {"firmware": f"Awa driver {version}" + " RGBW" * is_rgbw}
        if self.wrong_firmware:
            log.warning('Dongle "%s" %s', self.dongle.name, self.wrong_firmware)

    @property
    def wrong_firmware(self) -> str | None:
        if self._build is None:
            return None
        version, is_rgbw = self._build
        if self._unit == RGBW_BYTES and not (is_rgbw and version >= _FIRST_DIRECT_RGBW):
            # Both projects say version 9, so the board may be either.
            problem = (
                f"ignores four colours. On a Pico, flash the RGBW build of v{_FIRST_DIRECT_RGBW} or later. "
                "An ESP32 makes the white itself: with its RGBW build, "
                'write firmware = "esp32-rgbw" and chip = "sk6812".'
            )
        elif is_rgbw and not self.firmware.is_rgbw:
            problem = "sends four bytes a pixel. Flash an RGB build, or correct the firmware key."
        elif self.firmware.is_rgbw and not is_rgbw:
            problem = "sends three bytes a pixel. Flash an RGBW build, or correct the firmware key."
        else:
            return None
        return f"says it is {self.info['firmware']}, which {problem}"

    def reload_warnings(self, before: Sequence[StripPlan], after: Sequence[StripPlan]) -> Iterator[str]:
        if self.firmware.is_pico and before and after and before[0].wire_bytes != after[0].wire_bytes:
            yield (
                f"its length has changed from {before[0].chips} to {after[0].chips} pixels. "
                f"{self.firmware.title} leaks memory at each such change, and may stop. Replug the board."
            )
