"""The SK9816's gain as a dimmer."""

import pytest

from support.configs import config, strip
from support.rig import Rig


def gains(wire):
    return [wire[-2] >> 4, wire[-2] & 15, wire[-1] >> 4]


def light(wire, chip_gamma):
    """Of the first pixel's R, G and B, in mA of a fully lit LED."""
    return [
        (1.75 + 1.15 * gain) * (level / 255) ** chip_gamma
        for gain, level in zip(gains(wire), wire, strict=False)
    ]


@pytest.mark.parametrize(
    ("slots", "word"),
    [([255, 143, 64], [0xF8, 0x40]), ([15, 16, 0], [0x01, 0x00]), ([255] * 3, [0xFC, 0xF0])],
)
def test_the_desk_sets_the_gain_live_up_to_the_configured_one(slots, word):
    rig = Rig(config(strip(chip="sk9816", gain=[15, 12, 15], gain_input={"universe": 1, "channel": 4})))
    rig.sacn(1, [1, 2, 3, *slots])
    assert rig.wire() == [1, 2, 3, *word]


@pytest.mark.parametrize(("dimming", "least", "most"), [("current", 200, 256), ("levels", 26, 27)])
def test_levels_that_are_left_at_10_percent(dimming, least, most):
    rig = Rig(config(strip(chip="sk9816", pixels=86, brightness=0.1, dimming=dimming)))
    rig.sacn(1, range(256))
    assert least <= len(set(rig.wire()[:256])) <= most


@pytest.mark.parametrize("chip_gamma", [1.0, 2.2])
@pytest.mark.parametrize("look", [[255, 255, 255], [255, 180, 90], [97, 131, 222]])
def test_a_fade_is_monotonic_across_gain_steps_and_keeps_its_balance(chip_gamma, look):
    keys = {"gain": [15, 9, 4], "dimming": "current", "chip_gamma": chip_gamma}
    rig = Rig(config(strip(chip="sk9816", dimmer={"universe": 1, "channel": 4}, **keys)))
    for dimmer in range(256):
        rig.sacn(1, [*look, dimmer])
    fade = [light(wire, chip_gamma) for wire in rig.shown()]
    for colour in zip(*fade, strict=True):
        assert list(colour) == sorted(colour)
    for dimmer in range(16, 256):
        assert fade[dimmer] == pytest.approx([full * dimmer / 255 for full in fade[-1]], rel=0.03)
    assert {gains(wire)[0] for wire in rig.shown()} == set(range(16))
    assert rig.shown()[0] == [0] * 5


def test_the_limiter_lowers_the_gain_before_the_levels():
    table = strip(chip="sk9816", pixels=100, dimming="current", supply="psu")
    rig = Rig(config(table, supply=[{"name": "psu", "amps": 3.0}]))
    rig.sacn(1, [255] * 300)
    # (3000 - 250) / 300 is 9.2 mA for each LED, and gain 6 gives 8.65.
    assert (gains(rig.wire()), set(rig.wire()[:300])) == ([6, 6, 6], {255})
