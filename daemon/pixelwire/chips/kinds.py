"""The currents that are assumed where a chip's datasheet does not settle them. docs/colour.md lists them."""

from typing import Literal, NamedTuple

KindName = Literal["cautious", "5v", "eco", "12v", "seed", "ws2815"]


class LedKind(NamedTuple):
    title: str
    channel_ma: float  # Of one colour at full level.
    idle_ma: float = 1


# All but the first are WLED's typical figures. Those are for a white pixel, so here a third, rounded up.
LED_KINDS: dict[KindName, LedKind] = {
    "cautious": LedKind("Any usual strip or string", 20),
    "5v": LedKind("Typical 5 V pixels", 18.4),
    "eco": LedKind('"Eco" WS2812', 11.7),
    "12v": LedKind("Typical 12 V pixels", 10),
    "seed": LedKind("Seed or fairy pixels", 5),
    # One colour alone draws as much as white. A budget adds the colours up, so each must count in full.
    "ws2815": LedKind("WS2815", 12, idle_ma=2),
}
