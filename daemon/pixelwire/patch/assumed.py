"""Says where a strip's current is an assumption, and not a datasheet's figure or the user's own."""

from collections.abc import Iterable

from pixelwire.patch.patch import StripPlan
from pixelwire.text import named

ADVICE = "If yours differ, set led_kind, or channel_ma and idle_ma."


def assumed_current(strip: StripPlan) -> str | None:
    """As in: 20 mA a colour and 1 mA a dark pixel."""
    chip, table = strip.chip, strip.table
    if chip.led_kind is None:
        return None
    parts = [f"{chip.channel_ma:g} mA a colour"] * (table.channel_ma is None)
    parts += [f"{chip.idle_ma:g} mA a dark pixel"] * (table.idle_ma is None)
    return " and ".join(parts) or None


def assumptions(strips: Iterable[StripPlan]) -> list[str]:
    """A sentence for each current that is assumed."""
    names: dict[str, list[str]] = {}
    for strip in strips:
        if current := assumed_current(strip):
            names.setdefault(current, []).append(strip.name)
    return [f"The current of {named('strip', own)} is assumed: {current}." for current, own in names.items()]
