"""A configuration once it is checked: every name looked up and every default filled in."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from pixelwire.chips.chip import COLOURS, UNUSED, Chip, colours_in
from pixelwire.patch.address import Address, Span
from pixelwire.patch.dongle import Dongle
from pixelwire.patch.network import Artnet, Ddp, Fpp, Sacn, Web
from pixelwire.patch.scenes import Playback, Scene
from pixelwire.patch.strips import Matrix, Strip, Supply

T = TypeVar("T")

DARK = -1  # In a pixel map: an LED that no input pixel feeds.


class Accept(NamedTuple):
    """Which sources a strip listens to. Empty means all."""

    protocols: frozenset[str] = frozenset()
    senders: frozenset[str] = frozenset()

    def allows(self, protocol: str) -> bool:
        return not self.protocols or protocol in self.protocols


class Control(NamedTuple):
    """Slots that act on a whole strip."""

    key: Literal["mode", "dimmer", "gain_input"]  # That asks for it. A mode's control is its dimmer.
    address: Address
    slots: int
    # Often a desk works the dimmer of a strip that takes its pixels from elsewhere, so anyone may.
    accept: Accept = Accept()

    @property
    def span(self) -> Span | None:
        return next(self.address.spans(1, self.slots), None)


@dataclass(frozen=True, kw_only=True)
class Run:
    """A segment, or the whole of a strip that has none."""

    name: str | None = None
    address: Address = field(default_factory=Address)
    pixels: int
    order: str
    input_order: str
    input_bits: int = 8
    has_dimmer: bool = False  # A slot before the colours. Only a strip's `mode_input` has one.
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
        return self.has_dimmer + len(self.input_order) * self.input_bits // 8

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
    # In a mode other than "pixels": the one pixel that all runs follow, and the runs without the mode.
    mode_input: Run | None = None
    pixel_runs: tuple[Run, ...] = ()

    def __post_init__(self) -> None:
        if self.gains:  # No colour gets more current than it was given.
            object.__setattr__(self, "gains", self.share_gains(self.gains, min))

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def accept(self) -> Accept:
        return Accept(frozenset(self.table.protocols), frozenset(self.table.senders))

    @property
    def inputs(self) -> tuple[Run, ...]:
        """The strip as a sender sees it: each run that has slots of its own."""
        return (self.mode_input,) if self.mode_input else self.runs

    @property
    def laid_out(self) -> tuple[Run, ...]:
        """The runs as they are in mode "pixels"."""
        return self.pixel_runs or self.runs

    @property
    def start(self) -> Address:
        return self.inputs[0].address

    @property
    def mode_dimmer(self) -> Address | None:
        return self.start if self.inputs[0].has_dimmer else None

    @cached_property
    def dimmers(self) -> list[Control]:
        """The mode's, and then the key's. They multiply."""
        own = [Control("mode", self.mode_dimmer, 1, self.accept)] if self.mode_dimmer else []
        return own + ([Control("dimmer", self.table.dimmer.address, 1)] if self.table.dimmer else [])

    @cached_property
    def controls(self) -> list[Control]:
        """The dimmers, and then the gains."""
        gains = self.table.gain_input
        return self.dimmers + ([Control("gain_input", gains.address, len(self.chip.order))] if gains else [])

    @property
    def pixels(self) -> int:
        return sum(run.pixels for run in self.runs)

    @property
    def colours(self) -> str:
        return colours_in("".join(run.order for run in self.runs))

    @cached_property
    def chips(self) -> int:
        """How many chips are chained. With order "W", one chip drives several white pixels."""
        return -(-sum(run.leds * len(run.order) for run in self.runs) // len(self.chip.order))

    @property
    def channels(self) -> int:
        return self.chips * len(self.chip.order)

    @property
    def body_bytes(self) -> int:
        return self.chips * self.chip.pixel_bytes

    @cached_property
    def body(self) -> slice:
        """Where the pixels lie in a frame."""
        start = len(self.header_and_trailer(self.gains)[0])
        return slice(start, start + self.body_bytes)

    @cached_property
    def wire_bytes(self) -> int:
        return self.body_bytes + sum(map(len, self.header_and_trailer(self.gains)))

    @cached_property
    def _outputs(self) -> list[set[int]]:
        return self.chip.colours_by_output((run.order, run.leds) for run in self.runs)

    @cached_property
    def gain_groups(self) -> list[set[int]]:
        """For each of COLOURS, those that must have its gain, as segments of mixed orders share an output."""
        groups = [{colour} for colour in range(len(COLOURS))]
        for output in self._outputs:
            joined = {member for colour in output for member in groups[colour]}
            for colour in joined:
                groups[colour] = joined
        return groups

    def share_gains(self, values: Sequence[T], pick: Callable[[Iterable[T]], T]) -> tuple[T, ...]:
        """Gives the colours of each gain group one value."""
        return tuple(pick(values[colour] for colour in group) for group in self.gain_groups)

    def header_and_trailer(self, gains: Sequence[int]) -> tuple[bytes, bytes]:
        """The bytes before and after the pixels."""
        gain = self.chip.gain
        if gain is None:
            return self.chip.header, self.chip.trailer
        word = gain.word([max((gains[colour] for colour in output), default=0) for output in self._outputs])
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
        light, idle = self.light_ma, self.idle_ma
        return None if light is None or idle is None else idle + light

    @property
    def light_ma(self) -> float | None:
        """The same, above idle."""
        if (full := self.full_ma(self.gains)) is None:
            return None
        return sum(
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
    fpp: Fpp
    playback: Playback
    scenes: dict[str, Scene]  # By name, each with its level.
    dongles: tuple[Dongle, ...]
    strips: tuple[StripPlan, ...]
    matrices: tuple[Matrix, ...]
    supplies: tuple[Supply, ...]
    chips: dict[str, Chip]  # Built-in and user-defined, by folded name.

    @property
    def sequences(self) -> Path | None:
        """Their folder. An embedded configuration has none."""
        return self.path and self.path.parent / self.playback.folder

    @cached_property
    def matrix_of(self) -> dict[str, Matrix]:
        """By the name of each strip that is in one. Those have no address of their own."""
        return {name: matrix for matrix in self.matrices for name in matrix.strips}

    def strips_on(self, dongle: str) -> list[StripPlan]:
        """In port order."""
        return sorted((s for s in self.strips if s.table.dongle == dongle), key=lambda s: s.table.port)
