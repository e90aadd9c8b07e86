"""The block that gives the firmware its pins: written by the package, and obeyed at the pins."""

import json
import struct
import zlib

import pytest

from pixelwire.errors import BadInput, Failure
from pixelwire.firmware.block import with_board
from pixelwire.firmware.boards import BOARDS, PICO, choose, from_info
from promises.releases import fixtures
from support.emulator import B1, CONFIGURATION, IMAGES, SHIPPED_UF2, Board
from support.link import BAD_LENGTH, BOOTSEL, CORE_TIMING, HELLO, ack, configure, frame, message
from support.waveform import shown

UF2 = SHIPPED_UF2.read_bytes()
PICO_PINS = [2, 3, 4, 5, 6, 7, 8, 9]
# From the Pico SDK's board headers and the makers' pinouts: the ports, the LED, and whether low lights it.
WIRING = {
    "pico": (PICO_PINS, 25, False),
    "pico-w": (PICO_PINS, None, False),
    "pico2": (PICO_PINS, 25, False),
    "pico2-w": (PICO_PINS, None, False),
    "scorpio": ([16, 17, 18, 19, 20, 21, 22, 23], 13, False),
    "plasma2040": ([15], 17, True),
    "rp2040-zero": (PICO_PINS, None, False),
    "xiao-rp2040": ([26, 27, 28, 29, 6, 7, 0, 1], 25, True),
    "custom": ([25, 0, 14], None, False),
}


def block(version=1, count=2, led=25, inverted=0, pins=(2, 3), name=b"pico"):
    """As docs/firmware.md lays it out."""
    fields = b"PWPINOUT" + struct.pack("4B8s16s", version, count, led, inverted, bytes(pins), name)
    return fields + struct.pack("<I", zlib.crc32(fields))


def flash_of(uf2):
    return b"".join(uf2[at + 32 : at + 288] for at in range(0, len(uf2), 512))


def with_block(uf2, new, start):
    changed = bytearray(uf2)
    for at, byte in enumerate(new, start):
        changed[at // 256 * 512 + 32 + at % 256] = byte
    return bytes(changed)


BLOCK_AT = flash_of(UF2).index(b"PWPINOUT")


@pytest.fixture
def flashed(tmp_path):
    def power_on(uf2, **options):
        (tmp_path / "board.uf2").write_bytes(uf2)
        return Board(tmp_path / "board.uf2", **options)

    return power_on


def info_of(board):
    return json.loads(board.ask(message(HELLO))[8:-4])


def configuration_name(board):
    return board.string(board.descriptor(CONFIGURATION)[6])


@pytest.mark.parametrize("name", WIRING)
def test_board_drives_its_own_pins_and_no_other(flashed, name):
    pins, led, inverted = WIRING[name]
    chosen = choose(None, "25,0,14") if name == "custom" else choose(name, None)
    own_pins = sorted({*pins, led} - {None})
    uf2 = IMAGES[(chosen.chip or "rp2350").lower()].read_bytes()  # The RP2040 has other pins in its rows.
    with flashed(with_board(uf2, chosen)) as board:
        board.connect().run(1)
        assert board.state["driven_pins"] == own_pins
        edges = {pin: board.pin_edges(pin) for pin in range(30)}
        assert {pin for pin in edges if edges[pin]} == {led} - {None}
        if led is not None:
            assert len(edges[led]) % 2 == (0 if inverted else 1)  # Lit.

        info = info_of(board)
        assert (info["board"], info["ports"], info["pins"]) == (name, len(pins), pins)
        assert (info["led"], info["led_inverted"]) == (led, inverted)
        assert from_info(info) == chosen
        assert configuration_name(board) == f"{name} {','.join(map(str, pins))}"

        data = [bytes([port, 0xA5, 0xFF]) for port in range(len(pins))]
        assert board.ask(configure(*[CORE_TIMING] * (len(pins) + 1))) == ack(BAD_LENGTH)
        assert board.ask(configure(*[CORE_TIMING] * len(pins))) == board.ask(frame(*data)) == ack()
        assert board.ask(frame(*data, b"")) == ack(BAD_LENGTH)
        board.run(1)
        assert [shown(board.pin_edges(pin)) for pin in pins] == [[each] for each in data]
        assert board.state["driven_pins"] == own_pins


@pytest.mark.parametrize("inverted", [0, 1])
def test_old_silicon_borrows_gp15_for_usb_without_disturbing_a_strip_on_it(flashed, inverted):
    pixels = bytes(range(256)) * 6  # Outlasts the bus reset.
    with flashed(with_board(UF2, BOARDS["plasma2040"]), revision=B1, busy_hub=True) as board:
        assert board.connect().ask(configure((*CORE_TIMING[:4], inverted))) == ack()
        assert board.ask(frame(pixels)) == ack()
        assert board.connect().ask(frame(b"abc")) == ack()
        board.run(1)
        assert shown(board.pin_edges(15)[inverted:]) == [pixels, b"abc"]


DAMAGED = {
    "a flipped bit": block()[:12] + b"\x12" + block()[13:],
    "a later version": block(version=2),
    "nine ports": block(count=9, pins=PICO_PINS),
    "no such pin": block(pins=(2, 30)),
    "the LED on a port": block(led=3),
    "a quote in the name": block(name=b'a"b'),
    "a name without an end": block(name=b"a" * 16),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damaged_block_drives_no_pin_says_so_and_can_be_flashed_again(flashed, damage):
    with flashed(with_block(UF2, DAMAGED[damage], BLOCK_AT)) as board:
        info = info_of(board.connect())
        assert (info["board"], info["ports"], info["pins"], info["led"]) == ("damaged", 0, [], None)
        assert from_info(info) is None
        assert configuration_name(board) == "damaged"
        assert board.ask(configure(CORE_TIMING)) == board.ask(frame(b"abc")) == ack(BAD_LENGTH)
        assert board.state["driven_pins"] == []
        assert board.ask(message(BOOTSEL)) == ack()


def test_shipped_file_is_a_pico():
    assert with_board(UF2, PICO) == UF2


@pytest.mark.parametrize("start", [256, 500], ids=["in one page", "across two"])
def test_block_keeps_its_layout_and_nothing_else_changes(start):
    blank = b"\xee" * 3 * 512
    plasma = block(count=1, led=17, inverted=1, pins=[15], name=b"plasma2040")
    changed = with_board(with_block(blank, block(), start), BOARDS["plasma2040"])
    assert changed == with_block(blank, plasma, start)


def test_file_without_a_block_is_refused():
    with pytest.raises(Failure, match="no place for a board's pins"):
        with_board(fixtures("pixelwire.uf2")[0].read_bytes(), PICO)


def test_options_may_be_typed_loosely_and_combined():
    assert choose(None, None) is None
    assert choose("SCORPIO", None) == BOARDS["scorpio"]
    assert choose(None, " GP0, gpio1 26,").pins == (0, 1, 26)
    assert choose("plasma2040", "15,14")[2:] == ("RP2040", (15, 14), 17, True)
    assert choose("pico", "25").led is None


@pytest.mark.parametrize(
    ("name", "pins", "error"),
    [
        ("scorpion", None, 'Did you mean "scorpio"'),
        ("", None, "give its --pins. Known: pico, "),
        (None, "", "give 1 to 8 pins"),
        (None, "0,1,2,3,4,5,6,7,8", "not 9"),
        (None, "2,30", '"30" is not a GPIO number from 0 to 29'),
        (None, "2-9", '"2-9" is not a GPIO'),
        (None, "2,GP2", "GP2 is given twice"),
    ],
)
def test_wrong_option_is_explained(name, pins, error):
    with pytest.raises(BadInput, match=error):
        choose(name, pins)


def test_dongle_from_before_boards_is_a_pico_and_an_unknown_board_keeps_its_pins():
    assert from_info({"firmware": "0.1.0", "ports": 8}) == PICO
    assert from_info({"board": "later", "pins": [4], "led": 5}) == ("later", "later", None, (4,), 5, False)


@pytest.mark.parametrize(
    "keys",
    [{"board": 1}, {"board": "é"}, {"pins": None}, {"pins": [[2]]}, {"pins": [30]}, {"led": 2}, {"led": "3"}],
)
def test_senseless_info_gives_no_board(keys):
    assert from_info({"board": "pico", "pins": [2]} | keys) is None
