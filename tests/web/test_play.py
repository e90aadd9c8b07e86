"""Starting and stopping scenes through the API, and what the status says of them."""

import threading

import pytest

from interop.shows import fseq
from pixelwire.playback import library
from support.configs import config, strip
from support.system import pixelwire, wait_until

DARK = [0, 0, 0]
TWO_STRIPS = strip("a"), strip("b", port=2, universe=2, show_channel=4)
# Twenty seconds of one look, and twenty of another.
SONG = fseq([[1, 2, 3, 4, 5, 6]] * 100 + [[7, 8, 9, 10, 11, 12]] * 100, step_ms=200)


def store(served, name, data=SONG):
    (folder := served.path.with_name("sequences")).mkdir(exist_ok=True)
    (folder / name).write_bytes(data)


def play(served, method="POST", **body):
    reply = served.ask(method, "/api/play", body)
    assert reply.status == 200, reply.text
    return reply.json["playing"]


def playing(served, *keys):
    return [tuple(each[key] for key in keys) for each in served.get("/api/status", only="playing")["playing"]]


def causes(served):
    return {cause["code"]: cause for cause in served.get("/api/status", only="causes")["causes"]}


def test_a_scene_plays_with_the_keys_that_are_given_and_stops(wired, dongle):
    served = wired(*TWO_STRIPS, scene=[{"name": "warm", "colour": "ff8020"}])
    play(served, name="warm")
    dongle.wait_for([255, 128, 32], [255, 128, 32])
    assert served.ask("DELETE", "/api/play").json["playing"] == []
    dongle.wait_for(DARK, DARK)
    play(served, name="warm", strips=["b"], brightness=0.2)
    dongle.wait_for(DARK, [51, 26, 6])


def test_colours_share_the_strips_and_stop_one_by_one(wired, dongle):
    served = wired(*TWO_STRIPS)
    play(served, colour="red")
    play(served, colour="blue", strips="b")
    dongle.wait_for([255, 0, 0], [0, 0, 255])
    assert playing(served, "name", "strips", "shown_on") == [
        ("colour blue", ["b"], ["b"]),
        ("colour red", ["a"], ["a"]),
    ]
    served.ask("DELETE", "/api/play?name=colour+red")
    dongle.wait_for(DARK, [0, 0, 255])
    assert served.ask("DELETE", "/api/play?name=colour+red").status == 400


def test_the_master_dims_a_scene_and_not_a_sender(wired, dongle):
    served = wired(*TWO_STRIPS)
    served.send(1, [200, 200, 200])
    play(served, colour="ff0000")
    assert served.ask("PUT", "/api/master", {"brightness": 0.2}).json["master"] == 0.2
    dongle.wait_for([200, 200, 200], [51, 0, 0])
    holders = [each["holder"] for each in served.get("/api/status", only="strips")["strips"]]
    assert [(each["kind"], each["scene"]) for each in holders] == [
        ("sender", None),
        ("play", "colour ff0000"),
    ]
    metrics = served.ask("GET", "/metrics").text
    assert "\npixelwire_scene_strips 1.0\n" in metrics
    assert "\npixelwire_master_brightness_ratio 0.2\n" in metrics


def test_a_sequence_starts_at_a_position_loops_from_where_it_is_and_moves(wired, dongle):
    served = wired(*TWO_STRIPS)
    store(served, "song.fseq")
    play(served, name="song", position_s=20)
    dongle.wait_for([7, 8, 9], [10, 11, 12])
    newest = play(served, "PATCH", name="song", loop=True)[0]
    assert newest["loop"]
    assert newest["position_s"] >= 20
    play(served, "PATCH", name="song.fseq", position_s=39.9)
    dongle.wait_for([1, 2, 3], [4, 5, 6])
    assert playing(served, "loop", "length_s") == [(True, 40)]


def test_a_moved_sequence_does_not_take_back_the_strips_of_a_later_colour(wired, dongle):
    served = wired(*TWO_STRIPS)
    store(served, "song.fseq")
    play(served, name="song")
    play(served, colour="red", strips="b")
    dongle.wait_for([1, 2, 3], [255, 0, 0])
    play(served, "PATCH", name="song", position_s=20)
    dongle.wait_for([7, 8, 9], [255, 0, 0])
    assert served.ask("PATCH", "/api/play", {"name": "colour red", "loop": True}).status == 400


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({}, "give one of"),
        ({"name": "warm", "colour": "red"}, "give one of"),
        ({"name": "wram"}, 'Did you mean "warm"?'),
        ({"name": "../show.toml"}, "no scene or stored sequence"),
        ({"name": "gone"}, 'no sequence "gone.fseq" is stored'),
        ({"name": "torn"}, "cut short"),
        ({"sequence": "../song"}, "bare file name"),
        ({"name": "song", "position_s": 40}, "ends at 40 s"),
        ({"colour": "rde"}, 'Did you mean "red"?'),
        ({"pattern": "candel"}, 'Did you mean "candle"?'),
        ({"colour": "red", "strips": ["c"]}, 'there is no strip "c"'),
        ({"colour": "red", "brightness": 2}, "brightness"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_what_plays(serve, body, words):
    scenes = [{"name": "warm", "colour": "ff8020"}, {"name": "gone", "sequence": "gone"}]
    served = serve(config(*TWO_STRIPS, scene=scenes))
    store(served, "song.fseq")
    store(served, "torn.fseq", SONG[:-1])
    play(served, name="warm")
    reply = served.ask("POST", "/api/play", body)
    assert (reply.status, words in reply.json["error"]) == (400, True), reply.text
    assert playing(served, "name") == [("warm",)]


def test_a_scenes_bad_sequence_is_a_cause_before_it_is_played_and_until_it_is_mended(wired):
    served = wired(strip(), scene=[{"name": "show", "sequence": "song"}])
    wait_until(lambda: "bad_sequence" in causes(served))
    assert (
        'Scene "show" needs sequence "song.fseq": there is no such'
        in causes(served)["bad_sequence"]["message"]
    )
    store(served, "song.fseq", SONG[:-1])
    wait_until(lambda: "cut short" in causes(served)["bad_sequence"]["message"])
    store(served, "song.fseq")
    wait_until(lambda: "bad_sequence" not in causes(served))


def test_the_status_and_the_light_go_on_while_the_disk_stalls(wired, dongle, monkeypatch):
    asked, answers = threading.Event(), threading.Event()
    monkeypatch.setattr(library, "_names", lambda folder: (asked.set(), answers.wait(), [])[2])
    served = wired(strip(), scene=[{"name": "show", "sequence": "song"}])
    try:
        assert list(causes(served)) == ["no_data"]
        assert asked.wait(10)
        served.send(1, [1, 2, 3])
        dongle.wait_for([1, 2, 3])
    finally:
        answers.set()
    wait_until(lambda: list(causes(served)) == ["bad_sequence"])


def test_a_missing_idle_sequence_is_told_once_with_its_strips(wired):
    served = wired(*TWO_STRIPS, scene=[{"name": "show", "sequence": "song"}], playback={"idle": "show"})
    wait_until(lambda: playing(served, "problem") != [(None,)])
    told = [x for x in served.get("/api/status", only="causes")["causes"] if x["code"] == "bad_sequence"]
    assert [(each["severity"], each["strips"]) for each in told] == [("fault", ["a", "b"])]


def test_a_strip_that_the_sequence_has_no_channel_of_is_named(wired, dongle):
    served = wired(strip("a"), strip("far", port=2, universe=2, show_channel=1000))
    store(served, "song.fseq")
    play(served, name="song")
    dongle.wait_for([1, 2, 3], DARK)
    assert causes(served)["not_in_sequence"]["strips"] == ["far"]
    assert playing(served, "shown_on") == [(["a"],)]


def test_a_recording_that_fails_is_a_cause(wired, monkeypatch):
    served = wired(strip())
    served.send(1, [1, 2, 3])
    assert served.ask("POST", "/api/record", {"name": "take"}).status == 200
    assert "recording_failed" not in causes(served)
    monkeypatch.setattr(library, "KEEP_FREE_BYTES", 2**60)
    wait_until(lambda: "recording_failed" in causes(served), 30)
    assert "too full" in causes(served)["recording_failed"]["message"]


@pytest.mark.slow
def test_the_commands_say_who_has_a_strip_and_check_lists_the_scenes(wired, dongle):
    scenes = [{"name": "[red]warm", "colour": "ff8020"}, {"name": "show", "sequence": "song", "strips": "s"}]
    served = wired(strip(), scene=scenes, playback={"idle": "[red]warm", "select": {"universe": 9}})
    dongle.wait_for([255, 128, 32])

    def words(*command):
        return " ".join(pixelwire(*command, "--config", served.path).stdout.split())

    assert 's d 1 Lit "[red]warm", the idle scene' in words("status")
    assert 'Holder "[red]warm", the idle scene' in words("explain", "s")
    checked = words("check")
    assert "[red]warm ff8020 all 100% 1 the idle scene show song.fseq s 100% 2" in checked
    assert "its level on universe 9, channel 1." in checked
    assert 'warning: scene "show": ' in checked
