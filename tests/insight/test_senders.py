"""The settings that a sender is told to use."""

import pytest

from pixelwire.config.load import parse
from pixelwire.insight.senders import sender_settings
from support.configs import config, strip


def settings(*strips, **tables):
    return {each["protocol"]: each for each in sender_settings(parse(config(*strips, **tables)))}


def places(protocol):
    keys = ("name", "universe", "channel", "last_universe", "last_channel")
    return [tuple(part[key] for key in keys if key in part) for part in protocol["parts"]]


def test_each_protocol_counts_in_its_own_way():
    found = settings(strip(pixels=171, universe=5, ddp_offset=300), artnet={"universe_offset": 1})
    assert places(found["sacn"]) == [("s", 5, 1, 6, 3)]
    assert places(found["artnet"]) == [("s", 4, 1, 5, 3)]
    assert places(found["ddp"]) == [("s", 301, 813)]


def test_what_a_protocol_cannot_reach_is_named_and_one_that_reaches_nothing_is_left_out():
    found = settings(strip(), strip("zero", port=2, universe=0), strip("own", port=3, protocols="artnet"))
    assert {name: each["unreached"] for name, each in found.items()} == {
        "sacn": ["zero", "own"],
        "artnet": [],
    }
    assert list(settings(strip(), sacn={"enabled": False})) == ["artnet"]


def test_a_strip_in_a_mode_is_one_part_with_its_dimmer():
    found = settings(strip(mode="dimmer-colour", pixels=None, segment=[{"pixels": 200}] * 2, ddp_offset=9))
    assert (places(found["sacn"]), places(found["ddp"])) == ([("s", 1, 1, 1, 4)], [("s", 10, 13)])
    assert found["sacn"]["parts"][0]["dimmer"]


def test_a_matrix_is_one_part_and_a_segment_is_another():
    found = settings(
        strip("a", pixels=2, universe=None),
        strip("b", port=2, pixels=2, universe=None),
        strip(
            "c",
            port=3,
            pixels=None,
            universe=2,
            segment=[{"pixels": 2, "name": "star"}, {"pixels": 4, "group": 2}],
        ),
        matrix=[{"name": "m", "width": 2, "height": 2, "strips": ["a", "b"], "universe": 1}],
    )
    assert places(found["sacn"]) == [("m", 1, 1, 1, 12), ("c: star", 2, 1, 2, 6), ("c: 2", 2, 7, 2, 12)]


@pytest.mark.parametrize(
    ("second", "sizes"),
    [
        ({}, [510, 510, 510]),
        ({"chip": "sk6812-rgbw", "pixels": 129}, [510, 510, 512, 510]),
        ({"chip": "sk6812-rgbw", "pixels": 128}, [510, 510, 512]),
    ],
)
def test_a_universe_that_a_strip_runs_over_has_exactly_the_size_that_it_fills(second, sizes):
    found = settings(strip(pixels=171), strip("t", port=2, universe=3, **second))
    assert [each["channels"] for each in found["sacn"]["universes"]] == sizes


def test_the_target_is_where_the_input_listens():
    assert settings(strip(), sacn={"bind": "127.0.0.2"})["sacn"]["addresses"] == ["127.0.0.2"]
