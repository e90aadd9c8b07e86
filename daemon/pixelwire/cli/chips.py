"""pixelwire chips"""

from typing import TYPE_CHECKING

from pixelwire.cli.common import format_table

if TYPE_CHECKING:
    from pixelwire.chips.chip import Chip, Window


def chips() -> None:
    """List the chips, with their colour order, timing and current."""
    from pixelwire.chips.kinds import LED_KINDS
    from pixelwire.chips.table import CHIPS

    headings = ("Chip", "Order", "Bits", "Volts", "mA a colour", "Idle mA", "T0H ns", "T1H ns", "Reset µs")
    print(format_table((*headings, "Sent as T0H/T1H/period", "Timing is"), map(_row, CHIPS.values())))
    print("\n? differs from strip to strip, or is not published. The SK9816's frame layout is inferred.")
    print("An assumed current is no datasheet's limit. A strip's led_kind chooses another:\n")
    kinds = ((name, kind.title, f"{kind.channel_ma:g}", kind.idle_ma) for name, kind in LED_KINDS.items())
    print(format_table(("led_kind", "For", "mA a colour", "Idle mA"), kinds))


def _row(chip: "Chip") -> tuple[object, ...]:
    gain, timing = chip.gain, chip.timing
    current = (
        f"{gain.base_ma:g}-{gain.current_ma(gain.highest):g} by gain" if gain else _figure(chip.channel_ma)
    )
    assumed = " assumed" if chip.led_kind else ""
    return (
        chip.name,
        chip.order,
        chip.bits,
        _figure(chip.volts),
        current + assumed,
        _figure(chip.idle_ma) + assumed,
        _window(chip.t0h_ns),
        _window(chip.t1h_ns),
        f"> {chip.reset_us}",
        f"{timing.t0h_ns}/{timing.t1h_ns}/{timing.period_ns}" + " inverted" * timing.inverted,
        chip.basis,
    )


def _figure(value: float | None) -> str:
    return "?" if value is None else f"{value:g}"


def _window(window: "Window") -> str:
    return f"{window.low:g}-{window.high:g}" if window.low else "?"
