"""What the protocol names on xLights' ports stand for."""

import re

from pixelwire.chips.chip import Chip
from pixelwire.chips.table import CHIPS, lookup_name

_SERIAL = re.compile("(open)?dmx|lor|renard|pixelnet|genericserial|pwm")
# Chips with a clock line, or with a code of their own on one wire.
_FOREIGN = re.compile(
    "ws280[13]|ws2822|apa10[12]|sk9822|hd10|lpd(?!1882)|p9813|sm167[12]6|m(bi|ib)6020|my92|d705|dm412"
    "|ucs(512|69|7604|8812)|tls300|tlc5973|cy3005|qed3001|gece|gw6205|sj1221|sm16825|9pdot|spxl|rgb"
)
ANY_CHIP = "ws2811"  # What xLights calls nearly every one-wire chip.
SK6813 = "sk6813"
_ANY_CHIP = (ANY_CHIP, "ws281x", "ws2811v14")
# xLights offers only names from a list of its own. These are the ones for our chips.
_PROTOCOLS = {
    **{name: name for name in ("apa106", "gs8208", "sk6812", "sm16703", "tm1814", "ucs8903", "ucs8904")},
    **dict.fromkeys(("sk6813hv-rev01", "sk6813hv-a2"), SK6813),
    **dict.fromkeys(("ws2812b", "ws2812b-v5"), "ws2812b"),
    **dict.fromkeys(("ws2813", "ws2813b-v5"), "ws2813"),
    **dict.fromkeys(("ws2814", "ws2814a"), "ws2814"),
    **dict.fromkeys(("ws2815", "ws2815b"), "ws2815"),
    "sk6812-rgbw": "sk6812rgbw",
    "ws2811-400k": "ws2811 slow",
}
_ALIASES = {
    "ws2812": "ws2812b",
    "ws2811slow": "ws2811400k",
    "tm1814a": "tm1814",
    "ucs890316": "ucs8903",
    "ucs890416": "ucs8904",
    **dict.fromkeys(("apa109", "sk6818", "sm16704", "sm16804", "ucs2904"), "ws2814"),
}


def is_panel(protocol: str) -> bool:
    return "matrix" in lookup_name(protocol)


def is_serial(protocol: str) -> bool:
    return bool(_SERIAL.match(lookup_name(protocol)))


def is_foreign(protocol: str) -> bool:
    return bool(_FOREIGN.match(lookup_name(protocol)))


def is_any_chip(protocol: str) -> bool:
    return lookup_name(protocol) in _ANY_CHIP


def protocol_of(chip: Chip) -> str | None:
    """None if xLights has no name for it."""
    return _PROTOCOLS.get(chip.name)


def named_chip(protocol: str) -> Chip | None:
    return (
        None
        if is_any_chip(protocol)
        else CHIPS.get(_ALIASES.get(lookup_name(protocol), lookup_name(protocol)))
    )
