"""Colour order and the SK9816's gain word."""

import pytest

from pixelwire.config import review
from pixelwire.config.load import parse
from pixelwire.render.model import light_strip
from support.configs import config, strip
from support.rig import Rig


def wire(**keys):
    rig = Rig(config(strip(**keys)))
    rig.sacn(1, [1, 2, 3])
    return bytes(rig.wire()).hex()


def test_order_overrides_the_chips():
    assert wire(chip="sk6812", order="brg") == "030102"
    assert wire(chip="sk6813hv", order="RGB") == "010203"


@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({}, "fff0"),
        ({"gain": 0}, "0000"),
        ({"gain": 7}, "7770"),
        ({"gain": [15, 8, 4]}, "f840"),
        ({"current_ma": [19.0, 10.95, 6.35]}, "f840"),  # 1.75 + 1.15 × gain.
        ({"current_ma": 1.75}, "0000"),
        ({"current_ma": 10.9}, "7770"),  # Never more than was asked for.
    ],
)
def test_the_gain_word_follows_the_pixels(keys, word):
    assert wire(chip="sk9816", **keys) == "010203" + word


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"order": "GRB", "gain": [15, 8, 4]}, "0201038f40"),
        ({"order": "BRG", "gain": [15, 8, 4]}, "0301024f80"),
        ({"order": "W", "pixels": 3, "gain": [7, 15, 15]}, "0102037770"),
        ({"order": "RGX", "input_order": "RGB", "gain": [15, 8, 4]}, "010200f800"),
    ],
)
def test_a_gain_goes_where_its_colour_does(keys, expected):
    assert wire(chip="sk9816", **keys) == expected


MIXED = {"pixels": None, "segment": [{"pixels": 1}, {"pixels": 1, "order": "GRB"}]}


def test_colours_that_share_an_output_get_the_lowest_of_their_gains_and_a_warning():
    keys = {"chip": "sk9816", "gain": [15, 8, 4]} | MIXED
    assert wire(**keys).endswith("8840")
    (warning,) = review.warnings(parse(config(strip(**keys))))
    assert "put R and G on one output" in warning


@pytest.mark.parametrize(
    ("keys", "word"), [({"order": "W"}, "8880"), ({"order": "GRB"}, "2840"), (MIXED, "2240")]
)
def test_a_live_gain_goes_where_its_colour_does(keys, word):
    rig = Rig(config(strip(chip="sk9816", gain_input={"universe": 1, "channel": 10}, **keys)))
    rig.sacn(1, [0] * 9 + [8 * 16, 2 * 16, 4 * 16])
    assert bytes(rig.wire()).hex().endswith(word)


def test_colours_that_share_an_output_keep_their_own_brightness_under_current_dimming():
    keys = {"chip": "sk9816", "dimming": "current", "chip_gamma": 1, "brightness": [1, 0.2, 1]} | MIXED
    rig = Rig(config(strip(**keys)))
    rig.sacn(1, [255] * 6)
    assert rig.wire() == [255, 51, 255, 51, 255, 255, 0xFF, 0xF0]


def test_the_model_reads_each_gain_back_to_its_colour():
    (plan,) = parse(config(strip(chip="sk9816", order="BRG"))).strips
    assert light_strip(plan, bytes.fromhex("000000 4f80")).gains[:3] == (15, 8, 4)


def test_the_gain_word_is_sent_in_a_blackout_after_loss():
    rig = Rig(config(strip(chip="sk9816-16bit", gain=[15, 8, 4], on_loss="blackout")))
    rig.sacn(1, [1, 2, 3])
    rig.wait(3)
    assert bytes(rig.wire()).hex() == "000000000000f840"
