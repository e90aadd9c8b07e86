"""Other people's dongle firmware, as data. docs/choosing-a-dongle.md lists every row."""

from dataclasses import dataclass, replace

from pixelwire.chips.chip import Timing


@dataclass(frozen=True, kw_only=True)
class Firmware:
    title: str
    timing: Timing
    max_bytes: int  # On one port.
    baud: int
    timing_is_known: bool = True  # If not, `timing` only sets the pace.
    order: str = "GRB"  # In which it sends on the R, G and B that it is given.
    changes_bytes: str = ""  # How it changes bytes, beyond their order.
    least_bytes: int = 0  # It clocks out this many, however few it is given.
    is_wled: bool = False
    is_pico: bool = False
    is_rgbw: bool = False


_FASTLED = Firmware(
    title="a FastLED sketch for WS2812B",
    timing=Timing(250, 875, 1250, 280),
    max_bytes=3 * 65535,
    baud=115_200,
    least_bytes=3 * 80,  # The stock sketch's length.
)
_WLED = Firmware(
    title="WLED with RMT output",
    timing=Timing(400, 800, 1250, 300),
    max_bytes=3 * 16384,
    baud=115_200,
    changes_bytes="it scales every byte unless maximum brightness is forced and its current limiter is off",
    is_wled=True,
)
_WLEDS = {
    "wled": _WLED,
    "wled-i2s": replace(_WLED, title="WLED with I2S or DMA output", timing=Timing(417, 833, 1250, 300)),
}
_OTHER = replace(_FASTLED, title="this firmware", timing_is_known=False, least_bytes=0)
_ESP32 = Firmware(
    title="HyperSerialESP32", timing=Timing(312, 937, 1250, 300), max_bytes=3 * 4096, baud=2_000_000
)
_PICO = replace(_ESP32, title="HyperSerialPico", timing=Timing(312, 832, 1248, 380), is_pico=True)
_EXPANDER = Firmware(
    title="Output Expander v3", timing=Timing(300, 700, 1250, 300), max_bytes=4808, baud=2_000_000
)

# What people know each value of a dongle's `protocol` key as.
PROTOCOL_TITLES = {
    "pixelwire": "pixelwire",
    "adalight": "Adalight",
    "tpm2": "TPM2",
    "awa": "HyperSerial (awa)",
    "pixelblaze": "Pixelblaze Output Expander",
}

# By protocol, then by the value of the `firmware` key. The first of each is assumed if there is no such key.
FIRMWARES: dict[str, dict[str, Firmware]] = {
    "adalight": {
        "fastled": _FASTLED,
        "fastled-sk6812": replace(
            _FASTLED, title="a FastLED sketch for SK6812", timing=Timing(300, 900, 1200, 280)
        ),
        "fastled-ws2813": replace(
            _FASTLED, title="a FastLED sketch for WS2813", timing=Timing(320, 640, 1280, 300)
        ),
        **_WLEDS,
        "other": _OTHER,
    },
    "tpm2": {
        **_WLEDS,
        "arduino": replace(
            _FASTLED,
            title="TPM2-ARDUINO",
            max_bytes=3 * 450,
            baud=1_000_000,
            order="RGB",
            changes_bytes="it halves every byte",
            least_bytes=3 * 450,
        ),
        "other": replace(_OTHER, max_bytes=65535),
    },
    "awa": {
        "pico": _PICO,
        "pico-v3": replace(_PICO, title="HyperSerialPico before v4", timing=Timing(312, 728, 1248, 380)),
        "pico-rgbw": replace(
            _PICO, title="HyperSerialPico for RGBW", timing=Timing(312, 728, 1248, 90), is_rgbw=True
        ),
        "pico2": replace(_PICO, title="HyperSerialPico at 150 MHz", timing=Timing(300, 800, 1200, 380)),
        "esp32": _ESP32,
        "esp32-rgbw": replace(
            _ESP32, title="HyperSerialESP32 for RGBW", timing=Timing(312, 937, 1250, 80), is_rgbw=True
        ),
    },
    "pixelblaze": {
        "v3": _EXPANDER,
        "v2": replace(
            _EXPANDER, title="Output Expander v2", timing=Timing(234, 859, 1250, 300), max_bytes=2408
        ),
        "v1": replace(
            _EXPANDER,
            title="Output Expander v1",
            timing=Timing(354, 771, 1250, 300),
            max_bytes=720,
            least_bytes=720,
        ),
    },
}
