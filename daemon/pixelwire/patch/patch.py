"""A configuration once it is checked: every name looked up and every default filled in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pixelwire.chips.chip import COLOURS, UNUSED, Chip
from pixelwire.patch.address import Address, Span
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.network import Artnet, Ddp, Sacn, Web
from pixelwire.patch.strips import Matrix, Strip, Supply

DARK = -1  # In a pixel map: an LED that no input pixel feeds.


class Accept(NamedTuple):
    """Which sources a strip listens to. Empty means all."""

    protocols: frozenset[str] = frozenset()
    senders: frozenset[str] = frozenset()

    def allows(self, protocol: str) -> bool:
        return not self.protocols or protocol in self.protocols


@dataclass(frozen=True, kw_only=True)
class Run:
    """A segment, or the whole of a strip that has none."""

    name: str | None = None
    address: Address = field(default_factory=Address)
    pixels: int
    order: str
    input_order: str
    input_bits: int = 8
    reverse: bool = False
    zigzag: int = 0
    group: int = 1
    map: tuple[int, ...] | None = None  # The input pixel of each LED, from 0.
    null_start: int = 0
    null_end: int = 0
    white: str = "none"
    # One value for each of COLOURS.
    brightness: tuple[float, ...] = (1.0,) * len(COLOURS)
    gamma: tuple[float, ...] = (1.0,) * len(COLOURS)
    white_balance: tuple[float, ...] = (1.0,) * len(COLOURS)

    @property
    def leds(self) -> int:
        return self.null_start + self.pixels + self.null_end

    @property
    def input_width(self) -> int:
        """Slots for each input pixel."""
        return len(self.input_order) * self.input_bits // 8

    @cached_property
    def input_pixels(self) -> int:
        return max(max(self.map) + 1, 1) if self.map else -(-self.pixels // self.group)

    @cached_property
    def first_input_pixel(self) -> int:
        return min((pixel for pixel in self.map or () if pixel != DARK), default=0)

    def spans(self) -> Iterator[Span]:
        """The slots from the first input pixel in use to the last."""
        skipped = self.first_input_pixel
        address = self.address.after(skipped, self.input_width) if skipped else self.address
        return address.spans(self.input_pixels - skipped, self.input_width)

    def ddp_bytes(self) -> range:
        """The same, as offsets in the DDP stream."""
        if (offset := self.address.ddp_offset) is None:
            return range(0)
        width = self.input_width
        return range(offset + self.first_input_pixel * width, offset + self.input_pixels * width)


@dataclass(frozen=True, kw_only=True)
class StripPlan:
    table: Strip  # As written. What needs no resolving is read from there.
    chip: Chip
    runs: tuple[Run, ...]
    gains: tuple[int, ...] = ()  # For each of COLOURS; empty on a chip without a gain.

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def accept(self) -> Accept:
        return Accept(frozenset(self.table.protocols), frozenset(self.table.senders))

    @property
    def pixels(self) -> int:
        return sum(run.pixels for run in self.runs)

    @property
    def chips(self) -> int:
        """How many chips are chained. With order "W", one chip drives several white pixels."""
        return -(-sum(run.leds * len(run.order) for run in self.runs) // len(self.chip.order))

    @property
    def channels(self) -> int:
        return self.chips * len(self.chip.order)

    @property
    def wire_bytes(self) -> int:
        return self.channels * self.chip.bits // 8 + sum(map(len, self.header_and_trailer(self.gains)))

    def header_and_trailer(self, gains: Sequence[int]) -> tuple[bytes, bytes]:
        """The bytes before and after the pixels."""
        gain = self.chip.gain
        if gain is None:
            return self.chip.header, self.chip.trailer
        order = gain.order or self.runs[0].order.ljust(len(self.chip.order), "W")
        word = gain.word([0 if colour == UNUSED else gains[COLOURS.index(colour)] for colour in order])
        return (word, b"") if gain.before_pixels else (b"", word)

    def full_ma(self, gains: Sequence[int]) -> tuple[float, ...] | None:
        """The current of each of COLOURS at full level, if it is known."""
        if self.chip.gain:
            return tuple(map(self.chip.gain.current_ma, gains))
        current = self.chip.channel_ma if self.table.channel_ma is None else self.table.channel_ma
        return None if current is None else (current,) * len(COLOURS)

    @property
    def idle_ma(self) -> float | None:
        """Of the whole strip, null pixels included."""
        each = self.chip.idle_ma if self.table.idle_ma is None else self.table.idle_ma
        return None if each is None else each * self.chips

    @property
    def worst_ma(self) -> float | None:
        """With every LED at full level, before brightness and limiting."""
        full, idle = self.full_ma(self.gains), self.idle_ma
        if full is None or idle is None:
            return None
        return idle + sum(
            run.pixels * full[COLOURS.index(colour)]
            for run in self.runs
            for colour in run.order.replace(UNUSED, "")
        )


@dataclass(frozen=True, kw_only=True)
class Patch:
    path: Path | None  # None for an embedded configuration.
    sacn: Sacn
    artnet: Artnet
    ddp: Ddp
    web: Web
    dongles: tuple[Dongle, ...]
    strips: tuple[StripPlan, ...]
    matrices: tuple[Matrix, ...]
    supplies: tuple[Supply, ...]
    chips: dict[str, Chip]  # Built-in and user-defined, by folded name.

    def strips_on(self, dongle: str) -> list[StripPlan]:
        """In port order."""
        return sorted((s for s in self.strips if s.table.dongle == dongle), key=lambda s: s.table.port)
