"""A whole strip on one pixel's channels."""

import pytest

from pixelwire.config import review
from pixelwire.config.load import parse
from pixelwire.config.problems import ConfigError
from pixelwire.patch.modes import MODES, in_mode
from pixelwire.playback.sequence_frames import ddp_routes, universe_routes
from pixelwire.render.test_pattern import TestPattern
from support.configs import config, strip
from support.rig import DESK, Rig
from support.system import pixelwire

LIT, DARK = [10, 20, 30], [0, 0, 0]


def segments(*tables):
    return {"pixels": None, "segment": [{"pixels": 1} | table for table in tables]}


# Each with the colour channels that the desk sends, and the wire's bytes.
STRIPS = {
    "longer than a universe": ({"pixels": 200}, LIT, LIT * 200),
    "layout": ({"pixels": 5, "group": 2, "zigzag": 2, "reverse": True}, LIT, LIT * 5),
    "nulls": ({"pixels": 2, "null_start": 1, "null_end": 1}, LIT, DARK + LIT * 2 + DARK),
    "rgbw": ({"chip": "ws2814", "order": "WRGB", "pixels": 2}, [*LIT, 40], [40, *LIT] * 2),
    "white": ({"chip": "ws2814", "order": "RGBW", "white": "subtract"}, LIT, [0, 10, 20, 10]),
    "16 bits": ({"input_bits": 16, "pixels": 2}, [10, 10, 20, 20, 30, 30], LIT * 2),
    "segments": (
        segments({}, {"universe": 7, "order": "BGR", "input_order": "GRB"}, {"brightness": 0.5}),
        LIT,
        [*LIT, 30, 20, 10, 5, 10, 15],
    ),
    "a white segment": (segments({"order": "W", "pixels": 3}, {}), [*LIT, 40], [40, 40, 40, *LIT]),
    "a segment with a white input": (
        segments({"white": "add"}, {}) | {"chip": "ws2814", "order": "RGBW"},
        [*LIT, 40],
        [*LIT, 40] * 2,
    ),
}


@pytest.mark.parametrize(("mode", "dimmer"), [("colour", []), ("dimmer-colour", [255])])
@pytest.mark.parametrize(("keys", "colours", "wire"), STRIPS.values(), ids=STRIPS)
def test_every_led_follows_one_pixel(mode, dimmer, keys, colours, wire):
    rig = Rig(config(strip(mode=mode, channel=3, **keys)))
    rig.sacn(1, [99, 99, *dimmer, *colours, *[99] * 20])
    assert rig.wire() == wire
    assert list(rig.router.dmx.universes) == [1]


@pytest.mark.parametrize("keys", [keys for keys, _, _ in STRIPS.values()], ids=STRIPS)
def test_a_plan_changes_mode_as_its_file_would(keys):
    plans = {mode: parse(config(strip(mode=mode, **keys))).strips[0] for mode in MODES}
    for plan in plans.values():
        assert {mode: in_mode(plan, mode) for mode in MODES} == plans


def test_switching_back_restores_the_pixels():
    rig = Rig(config(strip(pixels=2, reverse=True)))
    for mode, wire in (("colour", [1, 2, 3, 1, 2, 3]), ("pixels", [4, 5, 6, 1, 2, 3])):
        rig.reload(config(strip(pixels=2, reverse=True, mode=mode)))
        rig.sacn(1, [1, 2, 3, 4, 5, 6])
        assert rig.wire() == wire


def test_what_a_map_leaves_out_stays_dark(tmp_path):
    (tmp_path / "map.csv").write_text("led,pixel\n1,9\n3,4\n")
    rig = Rig(config(strip(mode="colour", pixels=None, map="map.csv")), tmp_path / "show.toml")
    rig.sacn(1, LIT)
    assert rig.wire() == LIT + DARK + LIT


@pytest.mark.parametrize("keys", [{}, {"interpolate": True}], ids=["by table", "in floating point"])
@pytest.mark.parametrize(("dimmer", "wire"), [(0, DARK), (51, [50, 20, 0]), (255, [250, 100, 0])])
def test_the_dimmer_comes_before_the_colours(keys, dimmer, wire):
    rig = Rig(config(strip(mode="dimmer-colour", pixels=2, **keys)))
    rig.sacn(1, [dimmer, 250, 100, 0])
    rig.wait(0.2)
    assert rig.wire() == wire * 2


def test_a_mode_takes_ddp():
    rig = Rig(config(strip(mode="dimmer-colour", pixels=2, ddp_offset=2)))
    rig.ddp(0, bytes([9, 9, 51, 250, 100, 0]))
    assert rig.wire() == [50, 20, 0] * 2


def test_the_dimmer_lowers_the_current_of_an_sk9816_and_keeps_the_levels():
    rig = Rig(config(strip(mode="dimmer-colour", chip="sk9816", gain=15, dimming="current", pixels=2)))
    rig.sacn(1, [85, 255, 255, 255])
    # A third of 19 mA is 6.33. Gain 4 gives 6.35.
    assert rig.wire() == [255] * 6 + [0x44, 0x40]


@pytest.mark.parametrize(("own", "master", "red"), [(255, 51, 50), (51, 255, 50), (51, 85, 17), (255, 0, 0)])
def test_the_dimmer_key_is_a_master_over_the_mode(own, master, red):
    rig = Rig(config(strip(mode="dimmer-colour", dimmer={"universe": 1, "channel": 5})))
    rig.sacn(1, [own, 250, 0, 0, master])
    assert rig.wire() == [red, 0, 0]


@pytest.mark.parametrize("keys", [{"senders": [DESK]}, {"protocols": ["sacn"]}])
def test_a_refused_sender_cannot_raise_the_dimmer(keys):
    rig = Rig(config(strip(mode="dimmer-colour", **keys)))
    rig.artnet(1, [255] * 4, host="192.0.2.2")
    rig.sacn(1, [51, 250, 100, 0])
    assert rig.wire() == [50, 20, 0]


@pytest.mark.parametrize(
    ("keys", "sent", "notes"),
    [
        ({"channel": 509}, {1: [0] * 508 + [51, 250, 100, 0]}, 0),
        ({"channel": 510}, {2: [51, 250, 100, 0]}, 1),
        ({"channel": 510, "channels_per_universe": 510}, {1: [0] * 509 + [51], 2: [250, 100, 0]}, 0),
    ],
)
def test_at_the_end_of_a_universe_dimmer_and_colours_go_on_as_a_pixel_would(keys, sent, notes):
    rig = Rig(config(strip(mode="dimmer-colour", **keys)))
    for universe, slots in sent.items():
        rig.sacn(universe, slots)
    assert rig.wire() == [50, 20, 0]
    assert ["they start universe 2" in note for note in review.notes(rig.show.patch)] == [True] * notes


def test_a_test_pattern_needs_no_dimmer():
    rig = Rig(config(strip(mode="dimmer-colour", pixels=2)))
    rig.show.look_of("s").set_test("s", TestPattern(pattern="solid", started=rig.now, until=rig.now + 1))
    rig.render()
    assert rig.wire() == [255] * 6


def test_a_sequence_reaches_the_dimmer_and_keeps_its_510_channels_a_universe():
    patch = parse(config(strip(mode="dimmer-colour", ddp_offset=6), strip("t", port=2, universe=2)))
    assert [route.channels for route in universe_routes(patch, range(2000))] == [range(510), range(510, 1020)]
    assert [route.channels for route in ddp_routes(patch, range(2000))] == [range(6, 10)]


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({"universe": 63999, "channel": 510}, {}, "past universe 63999"),
        (
            {"universe": None},
            {"matrix": [{"name": "m", "width": 1, "height": 1, "strips": ["s"], "universe": 1}]},
            "mode: a matrix takes channels for each pixel",
        ),
    ],
)
def test_a_mode_is_refused_where_it_cannot_work(keys, tables, message):
    with pytest.raises(ConfigError, match=message):
        parse(config(strip(mode="dimmer-colour", **keys), **tables))


def test_check_names_the_mode_and_only_real_overlaps(tmp_path):
    strips = (
        strip("a", mode="dimmer-colour", **segments({"pixels": 200}, {})),
        strip("b", port=2, mode="dimmer-colour", channel=5),
        strip("c", port=3, mode="dimmer-colour", channel=8),
    )
    (tmp_path / "show.toml").write_text(config(*strips))
    printed = pixelwire("check", tmp_path / "show.toml").stdout
    assert "universe 1, channels 1-4 (dimmer-colour)" in printed
    (overlap,) = (line for line in printed.splitlines() if "overlap" in line)
    assert 'strip "b" and strip "c" overlap from universe 1, channel 8' in overlap
