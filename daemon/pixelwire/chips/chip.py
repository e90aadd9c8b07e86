"""What there is to know about a chip."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pixelwire.chips.kinds import LED_KINDS, KindName

# W and C are the first and second white. Per-colour settings are listed in this order.
COLOURS = "RGBWC"
UNUSED = "X"

WireBytes = bytes | bytearray | memoryview  # What one port sends in a frame.


def colours_in(order: str) -> str:
    return "".join(colour for colour in COLOURS if colour in order)


class Window(NamedTuple):
    """The times that a datasheet allows, in ns."""

    low: float = 0
    high: float = math.inf

    def holds(self, time_ns: float) -> bool:
        return self.low <= time_ns <= self.high


ANY = Window()


class Timing(NamedTuple):
    """A waveform, as a dongle is asked to send it."""

    t0h_ns: int
    t1h_ns: int
    period_ns: int
    reset_us: int
    inverted: bool = False

    def wire_s(self, byte_count: int) -> float:
        return byte_count * 8 * self.period_ns / 1e9 + self.reset_us / 1e6


@dataclass(frozen=True)
class Gain:
    """A current setting that travels with every frame. Its first gain governs each chip's first output."""

    highest: int
    default: int
    base_ma: float
    step_ma: float
    word: Callable[[Sequence[int]], bytes]
    read: Callable[[bytes], Sequence[int]]  # The inverse, for modelling the chip.
    before_pixels: bool = False

    def current_ma(self, gain: int) -> float:
        return self.base_ma + self.step_ma * gain

    def steps(self, current_ma: float) -> float:
        """The gain that would give this current. Rounded, so that 19.0 mA is not 14.999... steps."""
        return round((current_ma - self.base_ma) / self.step_ma, 9)


@dataclass(frozen=True, kw_only=True)
class Chip:
    name: str
    order: str
    timing: Timing
    bits: int = 8
    basis: Literal["datasheet limits", "quoted limits", "nominal", "user-defined"] = "datasheet limits"
    t0h_ns: Window = ANY
    t1h_ns: Window = ANY
    t0l_ns: Window = ANY
    t1l_ns: Window = ANY
    period_ns: Window = ANY
    reset_us: int  # The reset must be longer than this.
    volts: float | None = None  # None where the strip's maker chooses.
    channel_ma: float | None = None  # None where it is unknown, or set by the gain.
    idle_ma: float | None = None
    led_kind: KindName | None = None  # Set where those two currents are only assumed.
    gain: Gain | None = None
    header: bytes = b""
    trailer: bytes = b""
    needs_refresh: bool = False  # It starts a show of its own when data stops.

    @property
    def pixel_bytes(self) -> int:
        return len(self.order) * self.bits // 8

    @property
    def has_known_current(self) -> bool:
        return self.led_kind is None and (self.channel_ma is not None or self.gain is not None)

    def assuming(self, kind: KindName | None) -> "Chip":
        """With the currents of that kind of LED, or with none. A known current stays."""
        if self.has_known_current or kind == self.led_kind:
            return self
        if kind is None:
            return replace(self, led_kind=None, channel_ma=None, idle_ma=None)
        leds = LED_KINDS[kind]
        return replace(self, led_kind=kind, channel_ma=leds.channel_ma, idle_ma=leds.idle_ma)

    def colours_by_output(self, stretches: Iterable[tuple[str, int]]) -> list[set[int]]:
        """Which of COLOURS each output drives somewhere, given each stretch's order and LED count."""
        outputs: list[set[int]] = [set() for _ in self.order]
        at = 0
        for order, leds in stretches:
            for place, colour in enumerate((order * min(leds, len(outputs)))[: len(outputs)]):
                if colour != UNUSED:
                    outputs[(at + place) % len(outputs)].add(COLOURS.index(colour))
            at += leds * len(order)
        if at < len(outputs):  # A few white pixels, which do not fill one chip.
            return [outputs[0]] * len(outputs)
        return outputs

    def timing_faults(self, timing: Timing) -> list[str]:
        """Each way in which a waveform breaks this chip's limits."""
        times = (
            ("T0H", timing.t0h_ns, self.t0h_ns),
            ("T1H", timing.t1h_ns, self.t1h_ns),
            ("T0L", timing.period_ns - timing.t0h_ns, self.t0l_ns),
            ("T1L", timing.period_ns - timing.t1h_ns, self.t1l_ns),
            ("the period", timing.period_ns, self.period_ns),
        )
        found = [
            f"{name} is {time} ns, "
            + (f"under {window.low:g}" if time < window.low else f"over {window.high:g}")
            for name, time, window in times
            if not window.holds(time)
        ]
        if timing.reset_us <= self.reset_us:
            found.append(f"the reset is {timing.reset_us} µs, not over {self.reset_us}")
        if timing.inverted != self.timing.inverted:
            found.append("the signal has the wrong polarity")
        return found
