"""The Pixelblaze Output Expander: eight ports a board, and eight boards on one link."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pixelwire.chips.chip import COLOURS, WireBytes
from pixelwire.outputs.drivers.link import Frame
from pixelwire.outputs.drivers.one_way import OneWay
from pixelwire.outputs.drivers.packing import (
    RGB_BYTES,
    RGBW_BYTES,
    common_size,
    pad,
    trailer_bytes,
    undo_order,
)
from pixelwire.patch.firmwares import FIRMWARES
from pixelwire.patch.patch import StripPlan

if TYPE_CHECKING:
    from pixelwire.outputs.line import Line

_BOARDS = 8
_BOARD_PORTS = 8
_MAGIC = b"UPXL"
_DATA, _DRAW = 1, 2
_EVERY_CHANNEL = 0xFF
_DATA_HEADER = struct.Struct("<BBH")  # Bytes a pixel, order, pixels.
_UNITS = (RGB_BYTES, RGBW_BYTES)
_OLDEST = FIRMWARES["pixelblaze"]["v1"]


def _record(channel: int, kind: int, body: bytes = b"") -> bytes:
    record = _MAGIC + bytes([channel, kind]) + body
    return record + zlib.crc32(record).to_bytes(4, "little")


def _data_record(port: int, wire: bytes, strip_order: str = "RGB") -> bytes:
    """Any order would do, since we undo it. The strip's own gives the record that other senders send."""
    unit = next(unit for unit in (len(strip_order), *_UNITS) if unit in _UNITS and len(wire) % unit == 0)
    order = strip_order[:RGB_BYTES] + "W" if set(strip_order[:RGB_BYTES]) == set("RGB") else "RGBW"
    positions = sum(position << 2 * COLOURS.index(colour) for position, colour in enumerate(order))
    body = _DATA_HEADER.pack(unit, positions, len(wire) // unit) + undo_order(wire, order[:unit])
    return _record(port - 1, _DATA, body)


def _off_record(port: int) -> bytes:
    """Only a wrong CRC turns a port off. With a right one and no pixels, its strip would be sent black."""
    record = _data_record(port, b"")
    return record[:-1] + bytes([record[-1] ^ 0xFF])


def _board(strip: StripPlan) -> int:
    return (strip.table.port - 1) // _BOARD_PORTS


class Pixelblaze(OneWay):
    ports = _BOARDS * _BOARD_PORTS
    default_baud = 2_000_000
    _used: frozenset[int] = frozenset()  # The ports that had a strip at the last start.

    def clocked_bytes(self, strip: StripPlan) -> int:
        return self._size(strip, self.blank_ports())

    def _size(self, strip: StripPlan, ports: Sequence[WireBytes]) -> int:
        most = self.max_port_bytes
        if not trailer_bytes(strip):
            return common_size([(strip, len(ports[strip.table.port - 1]))], _UNITS, most)
        # A board pads every port to its longest with zeros, and those may not follow a trailer.
        board = [(s, len(ports[s.table.port - 1])) for s in self.strips if _board(s) == _board(strip)]
        return self.firmware.least_bytes or common_size(board, _UNITS, most)

    def frame(self, ports: Sequence[WireBytes]) -> Frame:
        # The version cannot be asked for, so without the key keep a pace that suits them all.
        records, drawn = [], (self.firmware if self.dongle.firmware else _OLDEST).least_bytes
        for strip in self.strips:
            port, size = strip.table.port, self._size(strip, ports)
            records.append(_data_record(port, pad(strip, ports[port - 1], size), strip.runs[0].order))
            drawn = max(drawn, size)
        show_s = self.show_s(drawn)
        # There is one buffer, which fills twice as fast as it is drawn.
        return Frame(b"".join(records) + _record(_EVERY_CHANNEL, _DRAW), show_s, deaf_s=show_s / 2)

    def warnings(self, strip: StripPlan) -> Iterator[str]:
        yield from super().warnings(strip)
        if not self.dongle.firmware and strip.wire_bytes > _OLDEST.max_bytes:
            yield (
                f"its {strip.wire_bytes} bytes are more than an old board takes, and that would stay dark. "
                'Name yours in the [[dongle]]: firmware = "v1", "v2" or "v3".'
            )
        if (
            not self.dongle.firmware
            and trailer_bytes(strip)
            and self.clocked_bytes(strip) < _OLDEST.least_bytes
        ):
            word = "gain word" if strip.chip.gain else "trailer"
            yield (
                f"a v1 board pads every port to {_OLDEST.least_bytes} bytes, which would put zeros after the "
                f'{word} of {strip.chip.name}. Name yours in the [[dongle]]: firmware = "v1", "v2" or "v3".'
            )
        if strip is self.strips[0] and self.baud != self.firmware.baud:
            yield f"an Output Expander listens at {self.firmware.baud} baud only. Remove the baud key."

    def setup(self) -> frozenset[int]:
        """The ports whose length matters: those with a strip, and all on a board that has a trailer."""
        exact = {_board(strip) for strip in self.strips if trailer_bytes(strip)}
        beside = (board * _BOARD_PORTS + output + 1 for board in exact for output in range(_BOARD_PORTS))
        return frozenset((*beside, *(strip.table.port for strip in self.strips)))

    async def start(self, line: "Line") -> None:
        await super().start(line)
        # A board remembers each port's length, and draws the longest.
        used = frozenset(strip.table.port for strip in self.strips)
        if unused := sorted((self._used | self.setup()) - used):
            await self.pacer.write(Frame(b"".join(map(_off_record, unused))))
        self._used = used
