"""What an edit would change, and addresses that follow on."""

import tomllib

import pytest

from pixelwire.config.edit.differences import differences
from support.configs import config, strip


def patch(served, *changes, **more):
    body = {"revision": served.get("/api/config")["revision"], "changes": changes, **more}
    return served.ask("PATCH", "/api/config", body)


def test_a_preview_shows_the_difference_and_only_new_overlaps_and_saves_nothing(serve):
    served = serve(config(strip(), strip("twin", port=2), strip("t", port=3, universe=2)))
    before = served.path.read_text()
    answer = patch(
        served,
        {"table": "strip", "name": "twin", "set": {"pixels": 171}},
        {"table": "artnet", "set": {"universe_offset": 1}},
        preview=True,
    ).json
    assert [(each["table"], each["name"], each["action"]) for each in answer["differences"]] == [
        ("strip", "twin", "changed"),
        ("artnet", None, "changed"),
    ]
    assert answer["differences"][1]["keys"] == [{"where": ["universe_offset"], "before": None, "after": 1}]
    assert [each["strips"] for each in answer["overlaps"]] == [["t", "twin"]]
    assert [path.read_text() for path in served.path.parent.iterdir()] == [before]


def test_a_preview_is_refused_as_the_save_would_be(serve):
    reply = patch(serve(), {"table": "strip", "name": "s", "set": {"pixels": 0}}, preview=True)
    assert (reply.status, reply.json["problems"][0]["where"]) == (422, ["strip", 0, "pixels"])


def test_a_rename_is_a_change_and_no_password_is_shown():
    before = {"strip": [{"name": "a", "password": "first"}, {"name": "b"}], "web": {"password": "first"}}
    after = {"strip": [{"name": "c", "segment": [{"pixels": 2}]}], "web": {"password": "second"}}
    renamed, removed = differences(before, after)
    assert renamed["keys"] == [
        {"where": ("name",), "before": "a", "after": "c"},
        {"where": ("segment", 0, "pixels"), "before": None, "after": 2},
    ]
    assert (removed["name"], removed["action"]) == ("b", "removed")


@pytest.mark.parametrize(
    ("keys", "new_universe", "starts"),
    [
        ({"pixels": 100}, False, [(1, 301), (2, 91)]),  # 170 RGB pixels fill a universe.
        ({"pixels": 170}, False, [(2, 1), (3, 1)]),
        ({"pixels": 170, "channels_per_universe": 512}, False, [(1, 511), (2, 509)]),
        ({"pixels": 100, "chip": "sk6812-rgbw"}, False, [(1, 401), (2, 289)]),  # And 128 RGBW ones.
        ({"pixels": 100, "group": 2, "null_start": 3}, False, [(1, 151), (1, 301)]),
        ({"pixels": 100, "mode": "colour"}, False, [(1, 4), (1, 7)]),
        ({"pixels": 100, "mode": "dimmer-colour", "channel": 505}, False, [(1, 509), (2, 1)]),
        ({"pixels": 171}, True, [(3, 1), (5, 1)]),
        ({"pixels": 128, "chip": "sk6812-rgbw"}, True, [(2, 1), (3, 1)]),
    ],
    ids=str,
)
def test_each_strip_starts_where_the_one_before_ends(serve, keys, new_universe, starts):
    served = serve(config(*(strip(name, port=port, **keys) for port, name in enumerate("abc", 1))))
    assert patch(served, follow_on={"strips": list("abc"), "new_universe": new_universe}).status == 200
    strips = tomllib.loads(served.path.read_text())["strip"]
    assert [(each["universe"], each["channel"]) for each in strips[1:]] == starts


def test_segments_and_ddp_follow_on_too(serve):
    segments = [{"pixels": 2, "universe": 9}, {"pixels": 3, "universe": 20, "name": "far"}]
    first = strip("a", pixels=10, universe=None, ddp_offset=6)
    served = serve(config(first, strip("b", port=2, pixels=None, segment=segments), strip("c", port=3)))
    assert patch(served, follow_on={"strips": list("abc")}).status == 200
    _, second, third = tomllib.loads(served.path.read_text())["strip"]
    assert second["segment"] == [{"pixels": 2}, {"pixels": 3, "name": "far"}]
    assert (second["ddp_offset"], third["ddp_offset"], "universe" in third) == (36, 51, False)


@pytest.mark.parametrize("names", [["s", "nowhere"], ["s", "panel"], ["s", "s"]], ids=str)
def test_only_a_strip_with_an_address_of_its_own_can_follow_on(serve, names):
    matrix = {"name": "m", "width": 1, "height": 1, "strips": "panel", "universe": 5}
    served = serve(config(strip(), strip("panel", port=2, pixels=1, universe=None), matrix=[matrix]))
    assert patch(served, follow_on={"strips": names}).status == 400


def test_the_next_free_address_is_past_the_highest_in_use(serve):
    served = serve(config(strip(universe=4, pixels=170), strip("t", port=2, pixels=10, ddp_offset=30)))
    assert served.get("/api/config")["next_free"] == {"universe": 5, "channel": 1, "ddp_offset": 60}
