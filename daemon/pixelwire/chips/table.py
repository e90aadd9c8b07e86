"""The built-in chips. docs/chips.md names the source of each row."""

from collections.abc import Sequence
from dataclasses import replace

from pixelwire.chips.chip import ANY, Chip, Gain, Timing, Window


def _sk9816_word(gains: Sequence[int]) -> bytes:
    first, second, third = gains
    return bytes([first << 4 | second, third << 4])


def _sk9816_gains(word: bytes) -> Sequence[int]:
    return word[0] >> 4, word[0] & 15, word[1] >> 4


def _tm1814_gains(word: bytes) -> Sequence[int]:
    return [byte & 63 for byte in word[:4]]


def _tm1814_word(gains: Sequence[int]) -> bytes:
    return bytes([*gains, *(gain ^ 0xFF for gain in gains)])


# Inside the windows of all five core chips. The period is one 8 ns tick over the limit, for the crystal.
_CORE = Timing(320, 880, 1208, 300)
# Worldsemi's revisions disagree on T1L: at least 580 ns in current sheets, at most 420 in older ones.
_SHORT_ONE = Timing(304, 640, 1280, 320)
_LONG_ONE = Timing(304, 896, 1256, 320)

SK6812 = Chip(
    name="sk6812",
    order="GRB",
    timing=_CORE,
    t0h_ns=Window(200, 400),
    t1h_ns=Window(580, 1000),
    t0l_ns=Window(800),
    t1l_ns=Window(200),
    period_ns=Window(1200, 1850),
    reset_us=80,
    volts=5,
    channel_ma=12,
    idle_ma=1,
)
SK6813HV_REV01 = replace(
    SK6812, name="sk6813hv-rev01", t1h_ns=Window(650, 1000), volts=12, channel_ma=9, idle_ma=2
)
SK6813HV_A2 = replace(SK6813HV_REV01, name="sk6813hv-a2", order="RGB")
SK6803HV = replace(
    SK6812,
    name="sk6803hv",
    t0h_ns=Window(300, 350),
    t1h_ns=Window(750, 1000),
    period_ns=Window(1200),
    reset_us=200,  # The timing table; the same sheet's diagram says 80.
    volts=12,
    channel_ma=2.1,
    idle_ma=0.2,
)
SK9816 = replace(
    SK6812,
    name="sk9816",
    order="RGB",
    t1h_ns=Window(800, 1000),
    period_ns=Window(1200),
    channel_ma=None,
    idle_ma=2.5,
    gain=Gain(highest=15, default=15, base_ma=1.75, step_ma=1.15, word=_sk9816_word, read=_sk9816_gains),
)
WS2811 = Chip(
    name="ws2811",
    order="RGB",
    timing=_SHORT_ONE,
    t0h_ns=Window(220, 380),
    t1h_ns=Window(580, 1000),
    t0l_ns=Window(580, 1000),
    t1l_ns=Window(580, 1000),
    period_ns=Window(1250),
    reset_us=280,
)
UCS8903 = Chip(
    name="ucs8903", order="RGB", bits=16, timing=Timing(400, 800, 1256, 320), basis="nominal", reset_us=300
)

_ROWS = (
    SK6812,
    SK6813HV_REV01,
    SK6813HV_A2,
    SK6803HV,
    SK9816,
    replace(SK9816, name="sk9816-16bit", bits=16),
    replace(
        SK6812,
        name="sk6812-rgbw",
        order="GRBW",
        basis="nominal",  # The limits are the RGB part's.
        t1h_ns=Window(600, 1000),
        channel_ma=None,
        idle_ma=None,
    ),
    WS2811,
    Chip(
        name="ws2811-400k",
        order="RGB",
        timing=Timing(504, 1200, 2504, 320),
        basis="quoted limits",
        t0h_ns=Window(350, 650),
        t1h_ns=Window(1050, 1350),
        t0l_ns=Window(1850, 2150),
        t1l_ns=Window(1150, 1450),
        reset_us=50,
    ),
    Chip(
        name="ws2812b",
        order="GRB",
        timing=_LONG_ONE,
        t0h_ns=Window(220, 380),
        t1h_ns=Window(750, 1600),
        t0l_ns=Window(750, 1600),
        t1l_ns=Window(220, 420),
        period_ns=Window(650, 1850),
        reset_us=300,
        volts=5,
    ),
    replace(WS2811, name="ws2812b-v5", order="GRB", period_ns=ANY, volts=5),
    Chip(
        name="ws2813",
        order="GRB",
        timing=Timing(336, 896, 1256, 320),
        t0h_ns=Window(300, 450),
        t1h_ns=Window(750, 1000),
        t0l_ns=Window(300, 100_000),
        t1l_ns=Window(300, 100_000),
        period_ns=Window(950, 1550),
        reset_us=300,
        volts=5,
    ),
    replace(WS2811, name="ws2813b-v5", order="GRB", volts=5),
    replace(WS2811, name="ws2814", order="RGBW"),
    replace(WS2811, name="ws2814a", order="WRGB"),
    Chip(
        name="ws2815",
        order="GRB",
        timing=_LONG_ONE,
        t0h_ns=Window(220, 380),
        t1h_ns=Window(580, 1600),
        t0l_ns=Window(580, 1600),
        t1l_ns=Window(220, 420),
        reset_us=280,
        volts=12,
    ),
    replace(
        WS2811,
        name="ws2815b",
        order="GRB",
        t1h_ns=Window(580, 840),
        t0l_ns=Window(900, 5000),
        t1l_ns=Window(600, 5000),
        volts=12,
    ),
    Chip(
        name="ws2816",
        order="GRB",
        bits=16,
        timing=_SHORT_ONE,
        basis="quoted limits",
        t0h_ns=Window(200, 320),
        t1h_ns=Window(520, 800),
        t0l_ns=Window(800, 1200),
        t1l_ns=Window(480, 1000),
        reset_us=300,
        volts=5,
    ),
    replace(WS2811, name="ws2805", order="RGBWC"),
    Chip(
        name="tm1814",
        order="WRGB",
        timing=Timing(360, 720, 1256, 300, inverted=True),
        t0h_ns=Window(310, 410),
        t1h_ns=Window(650, 1000),
        reset_us=200,
        # Up to 38 mA, more than many LEDs bear, so the default is a modest 12 mA.
        gain=Gain(
            highest=63,
            default=11,
            base_ma=6.5,
            step_ma=0.5,
            word=_tm1814_word,
            read=_tm1814_gains,
            before_pixels=True,
        ),
        needs_refresh=True,
    ),
    UCS8903,
    replace(UCS8903, name="ucs8904", order="RGBW", timing=Timing(400, 848, 1256, 320), reset_us=48),
    Chip(
        name="sm16703",
        order="RGB",
        timing=_LONG_ONE,
        t0h_ns=Window(200, 400),
        t1h_ns=Window(800, 1000),
        t0l_ns=Window(800),
        t1l_ns=Window(200),
        period_ns=Window(1200),
        reset_us=200,
    ),
    Chip(
        name="gs8208",
        order="RGB",
        timing=Timing(312, 936, 1248, 320),
        basis="nominal",  # The sheet gives a quarter and three quarters of the period, and no windows.
        period_ns=Window(1000),
        reset_us=300,
        volts=12,
        needs_refresh=True,
    ),
    Chip(
        name="apa106",
        order="RGB",
        timing=Timing(352, 1360, 1712, 300),
        basis="quoted limits",
        t0h_ns=Window(200, 500),
        t1h_ns=Window(1210, 1510),
        t0l_ns=Window(1210, 1510),
        t1l_ns=Window(200, 500),
        reset_us=50,
        volts=5,
    ),
)


def lookup_name(name: str) -> str:
    """The spelling under which chips are looked up: "SK6813HV A/2" is "sk6813hv-a2"."""
    return "".join(char for char in name.casefold() if char.isalnum())


def _with_usual_current(chip: Chip) -> Chip:
    """Other chips without a figure often drive floods and large modules, for which no guess is cautious."""
    if chip.name.startswith("ws2815"):
        return chip.assuming("ws2815")
    return chip.assuming("cautious") if chip.name.startswith(("ws28", "sk6812")) else chip


CHIPS = {lookup_name(chip.name): _with_usual_current(chip) for chip in _ROWS}
