"""Status, metrics, test patterns and blackout over HTTP."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.configs import config, strip
from support.system import wait_until

AWKWARD = 'a"b\\c{d} <e>'


def samples(served):
    families = text_string_to_metric_families(served.ask("GET", "/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_status_says_who_wins_each_universe(serve):
    served = serve(config(strip(), strip("t", port=2, universe=2)))
    served.send(1, [1, 2, 3], name="main", priority=120)
    served.send(1, [7, 8, 9], name="backup", cid=bytes(16))
    served.send(9, [4])
    wait_until(lambda: len(served.get("/api/status", only="sources")["sources"]) == 3)
    status = served.get("/api/status")
    states = {(each["universe"], each["name"], each["state"]) for each in status["sources"]}
    assert states == {(1, "main", "winning"), (1, "backup", "outranked"), (9, "desk", "unmapped")}
    assert [tuple(each.values()) for each in status["universes"]] == [
        (1, True, 2),
        (2, True, 0),
        (9, False, 1),
    ]
    slots = served.get("/api/universes/1")
    assert slots["levels"][:4] == [1, 2, 3, 0]
    assert sorted(each["levels"] for each in slots["sources"]) == [[1, 2, 3], [7, 8, 9]]
    wait_until(lambda: served.get("/api/status", only="dongles")["dongles"][0]["fps"] > 0)


def test_metrics_keep_names_as_text_and_do_not_grow_with_senders(serve):
    served = serve(config(strip(dongle=AWKWARD, supply="p"), supply=[{"name": "p", "amps": 2}]))
    before = samples(served)
    for number in range(1, 21):
        served.send(number, [255] * 3, name=f"desk {number}", cid=bytes([number] * 16))
    wait_until(lambda: samples(served)["pixelwire_sources", "sacn"] == 20)
    wait_until(lambda: samples(served)["pixelwire_supply_drawn_amperes", "p"] == 0.029)  # 3 × 9 + 2 mA.
    after = samples(served)
    assert after.keys() == before.keys()
    assert all(name.startswith("pixelwire_") for name, *_ in after)
    assert after["pixelwire_dongle_frames_total", AWKWARD] > 0


def test_a_pattern_overrides_the_desk_and_ends_by_itself(wired, dongle):
    served = wired(strip(), strip("t", port=2))
    served.send(1, [1, 2, 3])
    dongle.wait_for([1, 2, 3], [1, 2, 3])
    served.ask("POST", "/api/test", {"strips": "s", "pattern": "solid", "colour": "red", "seconds": 1})
    wait_until(lambda: [b"\xff\0\0", b"\1\2\3"] in dongle.frames)
    dongle.wait_for([1, 2, 3], [1, 2, 3])
    assert served.get("/api/status", only="tests")["tests"] == []


def test_a_pattern_keeps_to_the_power_budget(wired, dongle):
    served = wired(strip(pixels=100, supply="p"), supply=[{"name": "p", "amps": 1}])
    served.ask("POST", "/api/test", {"pattern": "solid", "colour": "white", "pixels": 200})
    wait_until(lambda: len(dongle.frames[-1][0]) == 600 and any(dongle.frames[-1][0]))
    idle_ma = 200 * 2
    assert 900 < idle_ma + max(sum(port) / 255 * 9 for (port,) in dongle.frames) <= 1000


def test_pixels_that_only_a_test_reached_go_dark_after_it(wired, dongle):
    served = wired(strip())
    served.ask("POST", "/api/test", {"pattern": "solid", "colour": "blue", "pixels": 2})
    dongle.wait_for([0, 0, 255] * 2)
    served.ask("DELETE", "/api/test")
    dongle.wait_for([0] * 3)
    assert [frame for frame in dongle.frames if len(frame[0]) == 6][-1] == [bytes(6)]


def test_blackout_darkens_desk_and_tests_until_it_ends(wired, dongle):
    served = wired(strip(), strip("t", port=2))
    served.send(1, [1, 2, 3])
    served.ask("POST", "/api/test", {"strips": ["t"], "pattern": "solid", "colour": "green"})
    dongle.wait_for([1, 2, 3], [0, 255, 0])
    assert served.ask("PUT", "/api/blackout", {"on": True}).json["blackout"]
    dongle.wait_for([0] * 3, [0] * 3)
    served.ask("PUT", "/api/blackout", {"on": False})
    dongle.wait_for([1, 2, 3], [0, 255, 0])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"{", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"seconds": NaN}', "not valid JSON"),
        (b'{"colour": "\\ud800"}', "not valid JSON"),
        ([], "must be a JSON object"),
        ({"color": "red"}, 'unknown key "color"'),
        ({"pattern": "chaes"}, 'Did you mean "chase"?'),
        ({"strips": ["s", "x"]}, 'no strip "x"'),
        ({"seconds": 1e9}, "Use 3600 or less"),
        ({"order": "RGBW"}, 'needs an order like "RGB"'),
        ({"chip": "sk9816"}, "cannot be tried here"),
        ({"pixels": 5000}, "too long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_names_its_cause_and_starts_nothing(serve, body, cause):
    served = serve()
    reply = served.ask("POST", "/api/test", body)
    assert reply.status == 400
    assert cause in reply.json["error"]
    assert served.get("/api/status", only="tests")["tests"] == []


def test_bad_addresses_get_an_error_in_json(serve):
    served = serve()
    for path, status in {
        "/api/status?only=nothing": 400,
        "/api/explain": 400,
        "/api/explain?strip=s&pixel=one": 400,
        "/api/universes/77": 404,
        "/static/..%2Fserver.py": 404,
        "/nowhere": 404,
    }.items():
        reply = served.ask("GET", path)
        assert (reply.status, list(reply.json)) == (status, ["error"]), path
