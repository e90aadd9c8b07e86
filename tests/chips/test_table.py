"""Every chip, from slots through the virtual dongle and back to light."""

import pytest

from pixelwire.chips.chip import Timing
from pixelwire.chips.table import CHIPS
from pixelwire.config.problems import ConfigError
from pixelwire.outputs.virtual import Board
from pixelwire.render.model import current_ma, light_strip, light_up
from support import packets
from support.configs import config, strip
from support.dongle import message
from support.rig import Rig
from support.system import wait_until

# One pixel of R, G, B, W, C = 11, 22, 33, 44, 55, by each datasheet's order.
WIRE = {
    "112233": "sk6813hv-a2 ws2811 ws2811-400k sm16703 gs8208 apa106",
    "221133": "sk6812 sk6813hv-rev01 sk6803hv ws2812b ws2812b-v5 ws2813 ws2813b-v5 ws2815 ws2815b",
    "112233 fff0": "sk9816",
    "111122223333 fff0": "sk9816-16bit",
    "11223344": "ws2814",
    "44112233": "ws2814a",
    "22113344": "sk6812-rgbw",
    "1122334455": "ws2805",
    "222211113333": "ws2816",
    "111122223333": "ucs8903",
    "1111222233334444": "ucs8904",
    "0b0b0b0bf4f4f4f4 44112233": "tm1814",
}
WIRE_OF = {name: bytes.fromhex(wire) for wire, names in WIRE.items() for name in names.split()}
EVERY_CHIP = pytest.mark.parametrize("chip", CHIPS.values(), ids=lambda chip: chip.name)
LEVELS = [0x11, 0x22, 0x33, 0x44, 0x55]


@EVERY_CHIP
def test_wire_bytes_and_the_light_that_the_virtual_dongle_makes_of_them(chip):
    rig = Rig(config(strip(chip=chip.name)))
    rig.sacn(1, LEVELS)
    wire = bytes(rig.wire())
    assert wire == WIRE_OF[chip.name]
    board = Board()
    board.receive(message(2, 0, b"".join(int(field).to_bytes(2, "little") for field in chip.timing)), 0)
    board.receive(message(3, 1, bytes([0, 1, len(wire), 0]) + wire), 0)
    (pixel,) = light_up(chip, board.ports[0]).levels * 255
    assert list(pixel) == pytest.approx(([*LEVELS[: len(chip.order)], 0, 0])[:5])


@EVERY_CHIP
def test_the_waveform_sent_lies_in_the_chips_windows(chip):
    assert chip.timing_faults(chip.timing) == []


def test_a_waveform_outside_the_windows_is_named():
    assert CHIPS["sk6803hv"].timing_faults(Timing(250, 1010, 1200, 200)) == [
        "T0H is 250 ns, under 300",
        "T1H is 1010 ns, over 1000",
        "T1L is 190 ns, under 200",
        "the reset is 200 µs, not over 200",
    ]


def test_the_model_estimates_current_from_levels_and_the_gain_word():
    (plan,) = Rig(config(strip(chip="sk9816", null_end=1))).show.patch.strips
    lit = light_strip(plan, bytes.fromhex("ff3300 000000 f840"))
    assert current_ma(plan, lit) == pytest.approx(2 * 2.5 + 19 + 10.95 / 5)


def test_the_tm1814_is_inverted_has_its_header_and_is_kept_refreshed(start_daemon, dongle):
    start_daemon(config(strip(chip="tm1814", current_ma=22.5, on_exit="hold"), dongle=[dongle.table]))
    dongle.wait_for(bytes.fromhex("20202020 dfdfdfdf 00000000"))
    assert dongle.timings[0][4] == 1
    wait_until(lambda: len(dongle.frames) > 30)  # Other chips would take 15 s to get as many.


OWN = {"name": "Mine", "order": "BGR", "t0h_ns": 300, "t1h_ns": 900, "period_ns": 1250, "reset_us": 100}


def test_a_chip_table_defines_a_chip(start_daemon, dongle):
    chip = OWN | {"bits": 16, "inverted": True, "header": "AA", "trailer": "0F FF"}
    daemon = start_daemon(config(strip(chip="mine"), chip=[chip], dongle=[dongle.table]))
    daemon.send("sacn", packets.sacn(1, [1, 2, 3]))
    dongle.wait_for(bytes.fromhex("aa 030302020101 0fff"))
    assert dongle.timings == [(300, 900, 1250, 100, 1)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"t1h_ns": 1300}, "must lie between"),
        ({"name": "SK6812"}, "this name already"),
        ({"header": "x"}, "hexadecimal"),
    ],
)
def test_a_bad_chip_table_is_explained(keys, expected):
    with pytest.raises(ConfigError, match=expected):
        Rig(config(strip(), chip=[OWN | keys]))
