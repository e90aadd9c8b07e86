"""White pixels, dithering, interpolation and test patterns."""

import numpy as np
import pytest

from pixelwire.chips.table import CHIPS
from pixelwire.errors import BadInput
from pixelwire.render.test_pattern import TestPattern
from support.configs import config, strip
from support.rig import Rig


def wire(slots, **keys):
    rig = Rig(config(strip(**keys)))
    rig.sacn(1, slots)
    return rig.wire()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [100, 200, 50, 7]),
        ({"white": "none"}, [100, 200, 50, 0]),
        ({"white": "subtract"}, [50, 150, 0, 50]),
        ({"white": "add"}, [100, 200, 50, 50]),
    ],
)
def test_an_rgbw_strip_takes_rgbw_or_makes_its_own_white(keys, expected):
    assert wire([200, 100, 50, 7], chip="sk6812-rgbw", **keys) == expected


def test_white_only_pixels():
    assert wire([1, 2, 3, 4], order="W", pixels=4) == [1, 2, 3, 4, 0, 0]
    assert wire([1, 2], order="WWW", pixels=2) == [1, 1, 1, 2, 2, 2]
    assert wire([1, 2], input_order="W", pixels=2) == [1, 1, 1, 2, 2, 2]


def test_x_skips_a_slot_or_leaves_a_channel_dark():
    assert wire([9, 1, 2, 3], input_order="XRGB", chip="ws2814", order="RGXB") == [1, 2, 0, 3]


def test_a_strip_without_colour_settings_is_only_gathered():
    rig = Rig(
        config(strip(chip="sk9816-16bit", reverse=True, gain=3, on_loss="fade"), strip("t", port=2, gamma=2))
    )
    assert [look.is_plain for look in rig.show.looks["d"].strips.values()] == [True, False]


def ramp(**keys):
    rig = Rig(config(strip(order="W", pixels=256, gamma=2.2, brightness=0.25, **keys)))
    rig.sacn(1, range(256))
    rig.wait(1)
    return np.array(rig.shown())[:, :256]


def test_dithering_gives_200_levels_where_rounding_gives_65():
    exact = (np.arange(256) / 255) ** 2.2 * 0.25 * 255
    assert len(np.unique(ramp())) == 65
    frames = ramp(dither=True)[:256]
    means = frames.mean(axis=0)
    assert np.abs(means - exact).max() <= 1 / 256
    # Counted in sixteenths of a step, so that noise in the average cannot pass for a level.
    assert len(np.unique(np.round(means * 16))) >= 200
    assert np.ptp(frames, axis=0).max() == 1
    assert not frames[:, 0].any()


def test_dithering_rests_on_black():
    rig = Rig(config(strip(gamma=2.2, dither=True)))
    rig.sacn(1, [0, 0, 0])
    rig.wait(1)
    assert rig.shown() == [[0, 0, 0]]


def test_interpolation_moves_between_frames_and_then_rests():
    rig = Rig(config(strip(interpolate=True)))
    rig.sacn(1, [0, 0, 0])
    rig.wait(0.04)
    rig.sacn(1, [200, 100, 0])
    rig.wait(0.0201)
    assert rig.wire() == [100, 50, 0]
    rig.wait(1)
    reds = [frame[0] for frame in rig.shown()]
    assert (reds, reds[-1]) == (sorted(reds), 200)
    assert 20 <= len(reds) <= 24


def test_one_dimmer_channel_masters_a_group_of_strips():
    dimmer = {"universe": 9, "channel": 2}
    rig = Rig(config(strip(dimmer=dimmer), strip("t", dongle="e", dimmer=dimmer)))
    rig.sacn(1, [255, 100, 0])
    rig.wait(0.01)
    assert rig.wire() == [0, 0, 0]
    rig.sacn(9, [0, 51])
    rig.wait(0.01)
    assert rig.wire() == rig.wire(dongle="e") == [51, 20, 0]


def test_a_test_pattern_overrides_the_desk_and_ends_by_itself():
    rig = Rig(config(strip(chip="sk6812", pixels=2, reverse=True)))
    rig.show.start_test("s", TestPattern(pattern="order", started=rig.now, until=rig.now + 1))
    rig.sacn(1, [1, 1, 1, 2, 2, 2])
    assert rig.wire() == [0, 255, 0, 255, 0, 0]
    rig.wait(1.03)
    assert rig.wire() == [2, 2, 2, 1, 1, 1]


def test_a_longer_test_darkens_its_extra_pixels_when_it_ends():
    rig = Rig(config(strip(chip="sk9816")))
    test = TestPattern(
        pattern="solid", started=rig.now, until=rig.now + 1, pixels=2, chip=CHIPS["sk981616bit"]
    )
    rig.show.start_test("s", test)
    rig.wait(2)
    assert rig.shown()[-4:] == [[*pixels, 255, 240] for pixels in ([255] * 12, [0] * 12, [0] * 12, [0] * 3)]
    with pytest.raises(BadInput, match="too long"):
        rig.show.start_test("s", TestPattern(pattern="solid", started=0, until=1, pixels=3000))


def test_a_blackout_outlasts_packets_and_reloads():
    rig = Rig(config(strip()))
    rig.show.set_blackout(True)
    rig.sacn(1, [1, 2, 3])
    rig.reload(config(strip(gamma=1.01)))
    assert {max(frame) for frame in rig.shown()} == {0}
    rig.show.set_blackout(False)
    rig.render()
    assert rig.wire() == [1, 2, 3]
