"""Strips and their supplies as the datasheets describe them, with none of the code under test."""

from dataclasses import dataclass
from operator import itemgetter

BIT_S = 1.208e-6
LATCH_S = 80e-6  # The least reset.
DONGLE_RESET_S = 300e-6
# Bytes a colour, mA a colour (None: by the gain word), and idle mA a pixel.
DATASHEETS = {"sk6812": (1, 12, 1), "sk9816": (1, None, 2.5), "sk9816-16bit": (2, None, 2.5)}


def data_s(wire):
    return len(wire) * 8 * BIT_S


@dataclass(eq=False)
class Strip:
    """A pixel keeps its light until a frame reaches it. The gain word governs every pixel."""

    chip: str
    pixels: int
    supply: str | None = None

    def __post_init__(self):
        self._size, each_ma, idle_ma = DATASHEETS[self.chip]
        self._has_gain = each_ma is None
        self.idle_ma = idle_ma * self.pixels
        self.full_ma = [each_ma or 19.0] * 3
        self.switch_off()

    def switch_off(self):
        self.data = bytearray(self.pixels * 3 * self._size)
        self.light_ma = 0

    def latch(self, wire):
        if self._has_gain:
            self.full_ma = [1.75 + 1.15 * gain for gain in (wire[-2] >> 4, wire[-2] & 15, wire[-1] >> 4)]
            wire = wire[:-2]
        size, step = self._size, 3 * self._size
        whole = min(len(wire) // step * step, len(self.data))
        self.data[:whole] = wire[:whole]
        self.light_ma = sum(
            sum(self.data[output * size + byte :: step]) * 256 ** (size - 1 - byte) * full_ma
            for output, full_ma in enumerate(self.full_ma)
            for byte in range(size)
        ) / (256**size - 1)


def latches(strips, ports, started):
    """When each strip of a dongle takes its part of a frame. `strips` is by port."""
    return [
        (started + data_s(wire) + LATCH_S, strips[port], wire)
        for port, wire in enumerate(ports, 1)
        if wire and port in strips
    ]


def replay(events):
    """Makes the latches in order, and gives each instant after which the current may differ."""
    events = sorted(events, key=itemgetter(0))
    for number, (at, strip, wire) in enumerate(events, 1):
        strip.latch(wire)
        if number == len(events) or events[number][0] > at:
            yield at
