"""The boards that the firmware can be set up for. A new one is a row here."""

import re
from typing import Any, NamedTuple

from pixelwire.errors import BadInput
from pixelwire.outputs.protocol import PORTS
from pixelwire.text import printable, suggest

RP2040, RP2350 = "RP2040", "RP2350"
_GPIOS = range(30)


class Board(NamedTuple):
    name: str
    title: str
    chip: str | None  # None if only its pins are known.
    pins: tuple[int, ...]  # The GPIO of each port.
    led: int | None = None
    led_inverted: bool = False  # Lit when low.

    def describe(self) -> str:
        pins = ", ".join(f"GP{pin}" for pin in self.pins)
        return f"{self.title}, {'ports' if len(self.pins) > 1 else 'one port'} on {pins}"


_GP2_TO_GP9 = tuple(range(2, 10))
_XIAO_D0_TO_D7 = (26, 27, 28, 29, 6, 7, 0, 1)
PICO = Board("pico", "Raspberry Pi Pico", RP2040, _GP2_TO_GP9, led=25)
BOARDS = {
    board.name: board
    for board in (
        PICO,
        # Its LED hangs on the radio, and GP25 is the radio's select line.
        Board("pico-w", "Raspberry Pi Pico W", RP2040, _GP2_TO_GP9),
        Board("pico2", "Raspberry Pi Pico 2", RP2350, _GP2_TO_GP9, led=25),
        Board("pico2-w", "Raspberry Pi Pico 2 W", RP2350, _GP2_TO_GP9),
        Board("scorpio", "Adafruit Feather RP2040 SCORPIO", RP2040, tuple(range(16, 24)), led=13),
        Board("plasma2040", "Pimoroni Plasma 2040", RP2040, (15,), led=17, led_inverted=True),
        Board("rp2040-zero", "Waveshare RP2040-Zero", RP2040, _GP2_TO_GP9),
        Board("xiao-rp2040", "Seeed XIAO RP2040", RP2040, _XIAO_D0_TO_D7, led=25, led_inverted=True),
    )
}
_CUSTOM = Board("custom", "Custom board", None, ())


def choose(name: str | None, pins: str | None) -> Board | None:
    """The board that --board and --pins ask for, if they do."""
    if name is None and pins is None:
        return None
    board = _CUSTOM if name is None else BOARDS.get(name.lower())
    if board is None:
        guess = suggest(name or "", BOARDS, "For another, give its --pins.")
        raise BadInput(f'--board: unknown board "{_quoted(name or "")}". {guess} Known: {", ".join(BOARDS)}.')
    if pins is None:
        return board
    board = board._replace(pins=_parse_pins(pins))
    return board._replace(led=None, led_inverted=False) if board.led in board.pins else board


def _quoted(text: str) -> str:
    return printable(text[:40])


def _parse_pins(text: str) -> tuple[int, ...]:
    pins: list[int] = []
    for word in text.replace(",", " ").split():
        found = re.fullmatch(r"(?:GP(?:IO)?)?([0-9]{1,2})", word, re.IGNORECASE)
        if not found or (pin := int(found[1])) not in _GPIOS:
            raise BadInput(
                f'--pins: "{_quoted(word)}" is not a GPIO number from 0 to {_GPIOS[-1]}. '
                "Give one for each port, as in --pins 0,1,26."
            )
        if pin in pins:
            raise BadInput(f"--pins: GP{pin} is given twice. Each port needs a pin of its own.")
        pins.append(pin)
    if not 1 <= len(pins) <= PORTS:
        raise BadInput(f"--pins: give 1 to {PORTS} pins, one for each port, not {len(pins)}.")
    return tuple(pins)


def from_info(info: dict[str, Any]) -> Board | None:
    """What a running dongle is set up as. None if it does not know, or makes no sense."""
    if "board" not in info:
        return PICO  # Firmware 0.1.0 had no other pins.
    name, pins, led = info["board"], info.get("pins"), info.get("led")
    if not (isinstance(name, str) and re.fullmatch(r"[a-z0-9-]{1,15}", name)):
        return None
    if not (isinstance(pins, list) and 1 <= len(pins) <= PORTS):
        return None
    used = pins if led is None else [*pins, led]
    if not all(type(pin) is int and pin in _GPIOS for pin in used) or len(set(used)) < len(used):
        return None
    board = BOARDS.get(name) or (_CUSTOM if name == _CUSTOM.name else Board(name, name, None, ()))
    return board._replace(pins=tuple(pins), led=led, led_inverted=info.get("led_inverted") is True)
