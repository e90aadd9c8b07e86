"""The findings and the trace of a strip that a scene has."""

from insight.test_findings import answer, causes, only_cause
from pixelwire.patch.scenes import Scene
from support.configs import config, strip
from support.rig import Rig

WARM = {"name": "warm", "colour": "ff8020"}


def rig_with(playback, **keys):
    return Rig(config(strip(), scene=[WARM | keys], playback=playback))


def trace(rig):
    rig.wait(0.05)
    return {step["stage"]: step["text"] for step in answer(rig)["steps"]}


def test_a_strip_that_a_scene_lights_wants_no_sender():
    rig = rig_with({"idle": "warm"})
    assert causes(rig) == {}
    rig.sacn(1, [1, 2, 3])
    assert (trace(rig)["Holder"], "Scene" in trace(rig)) == ("a live sender", False)
    rig.wait(60)
    assert (causes(rig), trace(rig)["Holder"]) == ({}, '"warm", the idle scene')


def test_a_sender_that_misses_the_strip_is_still_told_of():
    rig = rig_with({"idle": "warm"})
    rig.sacn(40, [9] * 3)
    assert "universe 40" in only_cause(rig, "sender_elsewhere")
    rig.artnet(0, [9] * 4)
    assert "neighbour_universe" in causes(rig)


def test_the_trace_follows_the_scene_that_select_holds_over_a_sender():
    rig = rig_with({"select": {"universe": 9}}, brightness=0.4)
    rig.sacn(9, [1])
    assert causes(rig) == {}
    rig.sacn(1, [0, 0, 0])
    rig.show.player.set_master(0.5, rig.now)
    assert 'picks "warm", which overrides the sender' in only_cause(rig, "scene_selected")
    steps = trace(rig)
    assert steps["Scene"] == '"warm" gives the levels, in place of a sender'
    assert steps["Levels"] == "R 255, G 128, B 32"
    assert steps["Brightness"] == "the scene runs at 20%, with the master at 50%"
    assert steps["Wire"].startswith("33 1A 06")


def test_a_master_of_zero_is_a_fault_only_of_strips_that_show_a_scene():
    rig = rig_with({"idle": "warm"})
    rig.show.player.set_master(0, rig.now)
    only_cause(rig, "master_zero")
    rig.sacn(1, [1, 2, 3])
    assert causes(rig) == {}


def test_a_black_scene_is_not_blamed_on_the_desk():
    rig = Rig(config(strip()))
    rig.show.player.play(Scene(name="off", colour="black"), rig.now)
    only_cause(rig, "scene_black")


def test_a_blackout_has_the_strip_before_a_scene():
    rig = rig_with({"idle": "warm"})
    rig.show.set_blackout(True)
    only_cause(rig, "blackout")
    assert answer(rig)["holder"] == {"kind": "blackout", "scene": None, "text": "the blackout"}
