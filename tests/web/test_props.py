"""A prop or a matrix is tested and explained by its name."""

import pytest

from support.configs import config, strip
from support.system import pixelwire, wait_until

DARK, RED, GREEN = [0, 0, 0], [255, 0, 0], [0, 255, 0]
SEGMENTS = [{"name": "arch", "pixels": 2}, {"name": "bush", "pixels": 2, "null_start": 1, "universe": 5}]
PORCH = strip("porch", pixels=None, segment=SEGMENTS)


def codes(answer):
    return [finding["code"] for finding in answer["findings"]]


def test_a_props_test_counts_from_its_own_first_pixel_and_the_rest_is_dark(wired, dongle):
    served = wired(PORCH)
    served.send(1, [9] * 6)
    assert served.ask("POST", "/api/test", {"strips": ["bush"], "pattern": "order"}).status == 200
    dongle.wait_for(DARK * 3 + RED + GREEN)
    served.ask("DELETE", "/api/test?strip=bush")
    dongle.wait_for([9] * 6 + DARK * 3)


def test_a_props_test_keeps_to_the_budget(wired, dongle):
    lit = PORCH | {"supply": "5v", "channel_ma": 10, "idle_ma": 0}
    served = wired(lit, supply=[{"name": "5v", "amps": 0.004}])  # A fifth of two red LEDs.
    served.ask("POST", "/api/test", {"strips": ["arch"], "pattern": "solid", "colour": "red"})
    wait_until(lambda: served.get("/api/status")["supplies"][0]["asked_amps"] == 0.02)
    assert 0.003 < served.get("/api/status")["supplies"][0]["drawn_amps"] <= 0.004


def test_a_white_only_prop_lights_beside_coloured_ones(wired, dongle):
    served = wired(PORCH | {"segment": [{"pixels": 1}, {"name": "flood", "pixels": 3, "order": "W"}]})
    served.ask("POST", "/api/test", {"strips": ["flood"], "pattern": "solid", "colour": "202020"})
    dongle.wait_for([*DARK, 32, 32, 32])


def test_a_models_name_stands_for_all_its_strings(serve):
    chained = PORCH | {"segment": [SEGMENTS[0], {"name": "tree string 2", "pixels": 3}]}
    served = serve(config(chained, strip("tree string 1", port=2), strip("other", port=3)))
    tests = served.ask("POST", "/api/test", {"strips": ["tree"]}).json["tests"]
    assert {test["strip"] for test in tests} == {"porch", "tree string 1"}
    answer = served.get("/api/explain", strip="tree", pixel=2)
    assert (answer["strip"], answer["pixel"]) == ("porch", 3)
    assert answer["prop"] == {"name": "tree", "pixel": 2, "pixels": 4}


def test_a_props_findings_are_its_own(wired, dongle):
    served = wired(PORCH)
    served.send(1, [9] * 6)
    dongle.wait_for([9] * 6 + DARK * 3)
    assert codes(served.get("/api/explain", strip="arch")) == []
    assert codes(served.get("/api/explain", strip="bush")) == ["no_data"]
    printed = pixelwire("explain", "bush", "2", "--url", served.url).stdout
    assert '2 of 2 in "bush", which is 4 of 4 on strip "porch"' in printed


def test_a_matrix_counts_row_by_row_and_has_the_findings_of_all_its_strips(wired):
    matrix = {
        "name": "sign",
        "width": 2,
        "height": 2,
        "strips": ["a", "b"],
        "universe": 1,
        "serpentine": True,
    }
    halves = strip("a", pixels=2, universe=None), strip("b", port=2, pixels=2, universe=None, brightness=0)
    served = wired(*halves, matrix=[matrix])
    answer = served.get("/api/explain", strip="sign", pixel=3)
    assert (answer["strip"], answer["pixel"], answer["slots"][0]["channel"]) == ("b", 2, 7)
    assert codes(served.get("/api/explain", strip="sign")) == ["no_data", "brightness_zero"]


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (("GET", "/api/explain?strip=bsh"), 'Did you mean "bush"?'),
        (("GET", "/api/explain?strip=bush&pixel=3"), 'prop "bush" has no pixel 3. Count from 1 to 2.'),
        (("POST", "/api/test", {"strips": ["bush"], "pixels": 9}), "a length is tried on a whole strip"),
    ],
)
def test_a_wrong_request_says_what_would_do(serve, request_, message):
    reply = serve(config(PORCH)).ask(*request_)
    assert (reply.status, message in reply.json["error"]) == (400, True)
