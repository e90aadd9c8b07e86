"""The [[strip]], [[matrix]], [[supply]] and [[chip]] tables."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pixelwire.chips.chip import COLOURS, UNUSED, Chip, Timing
from pixelwire.chips.kinds import KindName
from pixelwire.patch.address import Address
from pixelwire.patch.fields import (
    HIGHEST_UNIVERSE,
    MAX_SEGMENTS,
    AnyCase,
    Count,
    Milliamps,
    Name,
    OneOrMore,
    PathText,
    Senders,
    Slot,
    Table,
    Volts,
)


def _order(text: str) -> str:
    order = "".join(text.upper().replace(",", "").split())
    lit = order.replace(UNUSED, "")
    repeats = len(set(lit)) < len(lit) and set(lit) != {"W"}
    if not lit or len(order) > 8 or set(lit) - set(COLOURS) or repeats:
        raise ValueError(
            f'"{text}" is not a colour order. Use each of R, G, B, W and C (second white) '
            'at most once, and X for an unused place, as in "GRB".'
        )
    return order


def _label(text: str) -> str:
    """Unlike a name it may be empty, and keeps its spaces: a console must read back what it has set."""
    if not text.isprintable():
        raise ValueError("must be printable text on one line.")
    return text


def _hex(text: str) -> str:
    try:
        return bytes.fromhex(text).hex()
    except ValueError:
        raise ValueError('must be bytes in hexadecimal, as in "0F FF".') from None


_EachColour = Field(min_length=1, max_length=len(COLOURS))
Order = Annotated[str, AfterValidator(_order)]
Fractions = Annotated[list[Annotated[float, Field(ge=0, le=1)]], _EachColour, OneOrMore]
Gamma = Annotated[float, Field(ge=0.1, le=10)]
Nulls = Annotated[int, Field(ge=0, le=65535)]
Seconds = Annotated[float, Field(ge=0, le=86400)]
Label = Annotated[str, Field(max_length=32), AfterValidator(_label)]
Mode = Literal["pixels", "colour", "dimmer-colour"]
Hex = Annotated[str, Field(max_length=100), AfterValidator(_hex)]


class Location(Table):
    """Where something begins in the input."""

    universe: Annotated[int, Field(ge=0, le=HIGHEST_UNIVERSE)] | None = None
    channel: Slot = 1
    ddp_offset: Annotated[int, Field(ge=0, lt=2**32)] | None = None

    @property
    def address(self) -> Address:
        """Of a control. That of pixels takes more keys, and is in their run."""
        return Address(self.universe, self.channel, ddp_offset=self.ddp_offset)


class Addressed(Location):
    channels_per_universe: Annotated[list[Slot], Field(min_length=1, max_length=512), OneOrMore] | None = None
    show_channel: Annotated[int, Field(ge=1, le=2**32)] | None = None


class Layout(Table):
    pixels: Count | None = None
    reverse: bool = False
    zigzag: Nulls = 0
    group: Count = 1
    map: PathText | None = None
    null_start: Nulls = 0
    null_end: Nulls = 0


class Colouring(Table):
    order: Order | None = None
    input_order: Order | None = None
    input_bits: Literal[8, 16] = 8
    white: Annotated[Literal["none", "subtract", "add"], AnyCase] | None = None
    brightness: Fractions = Field(default_factory=lambda: [1.0])
    gamma: Annotated[list[Gamma], _EachColour, OneOrMore] = Field(default_factory=lambda: [1.0])
    white_balance: Fractions = Field(default_factory=lambda: [1.0])


class Segment(Addressed, Layout, Colouring):
    name: Name | None = None


class Strip(Addressed, Layout, Colouring):
    name: Name
    label: Label | None = None  # What a console shows by RDM, if not the name.
    dongle: Name
    port: Count = 1
    chip: Name
    mode: Annotated[Mode, AnyCase] = "pixels"
    segment: Annotated[list[Segment], Field(max_length=MAX_SEGMENTS)] = Field(default_factory=list)
    protocols: Annotated[
        list[Annotated[Literal["sacn", "artnet", "ddp"], AnyCase]], Field(max_length=3), OneOrMore
    ] = Field(default_factory=list)
    senders: Senders = Field(default_factory=list)
    gain: Annotated[list[int], _EachColour, OneOrMore] | None = None
    current_ma: Annotated[list[Milliamps], _EachColour, OneOrMore] | None = None
    gain_input: Location | None = None
    dimmer: Location | None = None
    dimming: Annotated[Literal["levels", "current"], AnyCase] = "levels"
    chip_gamma: Annotated[float, Field(ge=1, le=4)] = 2.2
    dither: bool = False
    interpolate: bool = False
    supply: Name | None = None
    led_kind: Annotated[KindName, AnyCase] | None = None
    channel_ma: Milliamps | None = None
    idle_ma: Milliamps | None = None
    on_loss: Annotated[Literal["hold", "blackout", "fade"], AnyCase] = "hold"
    loss_delay_s: Seconds = 0.0
    fade_s: Seconds = 2.0
    on_exit: Annotated[Literal["blackout", "hold"], AnyCase] = "blackout"


class Matrix(Addressed):
    name: Name
    width: Count
    height: Count
    strips: Annotated[list[Name], Field(min_length=1), OneOrMore]
    start: Annotated[Literal["top-left", "top-right", "bottom-left", "bottom-right"], AnyCase] = "top-left"
    wiring: Annotated[Literal["rows", "columns"], AnyCase] = "rows"
    serpentine: bool = False
    same_side: bool = False


class Supply(Table):
    name: Name
    amps: Annotated[float, Field(gt=0, le=10_000)]
    volts: Volts | None = None


class CustomChip(Table):
    name: Name
    order: Order
    t0h_ns: Count
    t1h_ns: Count
    period_ns: Count
    reset_us: Count
    bits: Literal[8, 16] = 8
    inverted: bool = False
    volts: Volts | None = None
    channel_ma: Milliamps | None = None
    idle_ma: Milliamps | None = None
    header: Hex = ""
    trailer: Hex = ""
    needs_refresh: bool = False

    def row(self) -> Chip:
        return Chip(
            name=self.name,
            order=self.order,
            bits=self.bits,
            basis="user-defined",
            timing=Timing(self.t0h_ns, self.t1h_ns, self.period_ns, self.reset_us, self.inverted),
            reset_us=self.reset_us - 1,
            volts=self.volts,
            channel_ma=self.channel_ma,
            idle_ma=self.idle_ma,
            header=bytes.fromhex(self.header),
            trailer=bytes.fromhex(self.trailer),
            needs_refresh=self.needs_refresh,
        )
