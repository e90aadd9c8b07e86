"""Colours and patterns, and who has a strip."""

import itertools
import random

import pytest

from pixelwire.config.load import parse
from pixelwire.config.problems import ConfigError
from pixelwire.patch.scenes import Scene
from pixelwire.render.scene_patterns import SCENE_PATTERNS
from pixelwire.render.test_pattern import TestPattern
from support.configs import config, strip
from support.packets import TERMINATED
from support.rig import Rig

WARM, BLUE, GREEN, DARK, DESK = [255, 128, 32], [0, 0, 255], [0, 255, 0], [0, 0, 0], [10, 20, 30]
SCENES = [
    {"name": "warm", "colour": "ff8020"},
    {"name": "blue", "colour": "blue"},
    {"name": "green", "colour": "green"},
]
SELECT = {"universe": 9, "channel": 2}


def text(*strips, scenes=SCENES, **playback):
    return config(*strips or [strip()], scene=scenes, playback=playback)


def start(*strips, **keys):
    rig = Rig(text(*strips, **keys))
    rig.show.looks["d"].on_change()
    rig.render()
    return rig


def play(rig, name=None, **keys):
    rig.show.player.play(rig.show.patch.scenes[name] if name else Scene(name="now", **keys), rig.now)
    rig.render()


def stop(rig):
    rig.show.player.stop(rig.now)
    rig.render()


def leave(rig, universe=1):
    rig.sacn(universe, [], options=TERMINATED)
    rig.wait(0.01)


def pick(rig, level):
    rig.sacn(9, [0, level])
    rig.wait(0.01)


def state(rig, name="s", port=1):
    return rig.show.player.holder(name, rig.now).by, rig.wire(port)


def test_each_holder_yields_to_those_before_it():
    rig = start(strip(fade_s=0), idle="warm", select=SELECT)
    show, red = rig.show, TestPattern(pattern="solid", colour=(255, 0, 0, 0), started=0, until=1e9)
    ranks = [
        ("play", BLUE, lambda: play(rig, "blue"), lambda: stop(rig)),
        ("sender", DESK, lambda: rig.sacn(1, DESK), lambda: leave(rig)),
        ("select", GREEN, lambda: pick(rig, 3), lambda: pick(rig, 0)),
        ("test", [255, 0, 0], lambda: show.start_test("s", red), lambda: show.end_test("s", rig.now)),
        ("blackout", DARK, lambda: show.set_blackout(True), lambda: show.set_blackout(False)),
    ]
    before = []
    for by, wire, begin, _ in ranks:
        before.append(state(rig))
        begin()
        rig.wait(0.01)
        assert state(rig) == (by, wire)
    assert before[0] == ("idle", WARM)
    for *_, end in reversed(ranks):
        end()
        rig.wait(0.01)
        assert state(rig) == before.pop()


def test_without_scenes_frames_take_no_detour_and_the_holder_is_still_told():
    rig = Rig(config(strip()))
    assert "no sender and no scene" in rig.show.player.holder("s", rig.now).text
    rig.sacn(1, DESK)
    assert state(rig) == ("sender", DESK)
    leave(rig)
    play(rig, colour="blue")
    stop(rig)
    assert state(rig) == ("on_loss", DESK)
    assert 'on_loss is "hold"' in rig.show.player.holder("s", rig.now).text
    assert rig.show.looks["d"].cover is None


@pytest.mark.parametrize("on_exit", ["blackout", "hold"])
def test_the_idle_scene_is_there_from_the_start(on_exit):
    rig = start(strip(loss_delay_s=60, on_exit=on_exit), idle="warm")
    assert rig.shown() == [WARM]
    assert rig.show.looks["d"].has_look


def test_a_sender_takes_over_with_its_first_whole_frame():
    rig = start(strip(pixels=171), scenes=[{"name": "a", "pattern": "rainbow"}], idle="a")
    rig.wait(0.024)
    rig.frames.clear()
    rig.sacn(1, DESK * 170)
    rig.wait(0.002)  # The pattern's next step falls between the two universes.
    rig.sacn(2, DESK)
    rig.wait(0.5)
    assert rig.shown() == [DESK * 171]


@pytest.mark.parametrize("on_loss", ["hold", "fade", "blackout"])
def test_the_idle_scene_fades_in_after_the_delay(on_loss):
    rig = start(strip(loss_delay_s=3, fade_s=2, on_loss=on_loss), idle="blue")
    rig.sacn(1, [200, 0, 55])
    leave(rig)
    rig.wait(2.9)
    assert state(rig) == ("on_loss", [200, 0, 55])
    rig.wait(1.1)
    assert state(rig) == ("idle", pytest.approx([100, 0, 155], abs=3))
    rig.wait(1.1)
    assert rig.wire() == BLUE
    assert rig.show.player.due == float("inf")


@pytest.mark.parametrize("keys", [{}, {"chip": "sk9816-16bit"}, {"gamma": 2.2}], ids=str)
def test_a_look_that_was_dimmed_out_does_not_flare_in_the_fade_to_a_dim_scene(keys):
    scenes = [{"name": "a", "colour": "blue", "brightness": 0.2}]
    rig = start(strip(dimmer={"universe": 1, "channel": 4}, **keys), scenes=scenes, idle="a")
    rig.sacn(1, [255, 0, 0, 0])
    rig.frames.clear()
    leave(rig)
    rig.wait(2.1)
    step = 2 if "chip" in keys else 1
    reds, _, blues = zip(*(frame[: 3 * step : step] for frame in rig.shown()), strict=True)
    assert set(reds) == {0}
    assert list(blues) == sorted(blues)
    assert (blues[-1], len(set(blues))) == (51, 52)


def test_a_part_that_went_dark_earlier_does_not_return_in_the_fade():
    rig = start(strip(pixels=171, on_loss="blackout"), idle="blue")
    rig.sacn(1, [255, 0, 0] * 170)
    rig.sacn(2, [255, 0, 0])
    leave(rig, 2)
    rig.wait(1)
    assert rig.show.player.holder("s", rig.now).by == "sender"
    leave(rig, 1)
    rig.wait(1)
    assert rig.wire()[-6:] == pytest.approx([128, 0, 128, 0, 0, 128], abs=4)


def test_a_sender_that_gives_a_strips_slots_no_priority_leaves_it_to_the_scene():
    rig = start(strip(), strip("t", port=2, channel=4), idle="warm")
    rig.sacn(1, [100] * 3 + [0] * 3, start_code=0xDD)
    rig.sacn(1, DESK * 2)
    rig.wait(0.02)
    assert [state(rig), state(rig, "t", 2)] == [("sender", DESK), ("idle", WARM)]


LOOKS = {
    "layout": ({"pixels": 3, "group": 2, "null_start": 1, "order": "BRG"}, "ff8020", [255, 128, 32] * 2),
    "input order": ({"input_order": "GBR"}, "ff8020", [128, 32, 255]),
    "colour": ({"gamma": 2.2, "white_balance": [1, 0.5, 1], "brightness": 0.8}, "ff8020", [255, 128, 32]),
    "16 bits": ({"chip": "sk9816-16bit", "input_bits": 16}, "ff8020", [255, 255, 128, 128, 32, 32]),
    "gain": ({"chip": "sk9816", "gain": [3, 4, 5]}, "ff8020", [255, 128, 32]),
    "white": ({"chip": "ws2814"}, "ff802040", [255, 128, 32, 64]),
    "extracted white": ({"chip": "ws2814", "white": "subtract"}, "ff8020", [255, 128, 32]),
    "only white": ({"order": "W", "pixels": 4}, "208010", [128] * 4),
    "mode": ({"mode": "dimmer-colour", "pixels": 3}, "ff8020", [255, 255, 128, 32]),
    "gain input": (
        {"chip": "sk9816", "gain": 9, "gain_input": {"universe": 1, "channel": 4}},
        "ff8020",
        [255, 128, 32, 255, 255, 255],
    ),
    "budget": ({"pixels": 100, "supply": "p", "channel_ma": 20, "idle_ma": 1}, "white", [255] * 300),
}


@pytest.mark.parametrize(("keys", "colour", "slots"), LOOKS.values(), ids=LOOKS)
def test_a_colour_looks_as_it_would_from_a_sender(keys, colour, slots):
    played, sent = (Rig(config(strip(**keys), supply=[{"name": "p", "amps": 1}])) for _ in range(2))
    play(played, colour=colour)
    sent.sacn(1, slots)
    assert played.wire() == sent.wire()
    assert any(sent.wire())


def test_brightness_and_the_master_act_as_a_dimmer_and_only_on_scenes():
    rig = start(strip(), strip("t", port=2, universe=2))
    rig.sacn(2, DESK)
    rig.wait(0.01)
    play(rig, colour="fa6400", brightness=0.4)
    assert rig.wire() == [100, 40, 0]
    rig.show.player.set_master(0.5, rig.now)
    rig.wait(0.01)
    assert (rig.wire(), rig.wire(2)) == ([50, 20, 0], DESK)
    rig.sacn(1, DESK)
    rig.wait(0.01)
    assert rig.wire() == DESK


def test_a_dim_scene_lowers_the_current_of_an_sk9816():
    rig = start(strip(chip="sk9816", gain=15, dimming="current"))
    play(rig, colour="white", brightness=1 / 3)
    assert rig.wire() == [255] * 3 + [0x44, 0x40]  # A third of 19 mA is 6.33. Gain 4 gives 6.35.


def test_a_desk_that_sends_only_the_dimmer_dims_the_scene():
    rig = start(strip(dimmer={"universe": 5}), idle="blue")
    rig.sacn(5, [51])
    rig.wait(0.01)
    assert state(rig) == ("idle", [0, 0, 51])
    leave(rig, 5)
    assert rig.wire() == BLUE


def test_a_picked_scene_needs_no_dimmer_of_the_strips_mode():
    rig = start(strip(mode="dimmer-colour"), select=SELECT)
    rig.sacn(1, [0] * 4)
    pick(rig, 2)
    assert rig.wire() == BLUE


def test_the_oldest_of_too_many_scenes_ends():
    strips = [strip(f"s{n}", dongle=f"d{n}") for n in range(17)]
    rig = Rig(config(*strips))
    for each in strips:
        play(rig, colour="blue", strips=each["name"])
    assert [rig.wire(1, each["dongle"]) for each in strips] == [DARK] + [BLUE] * 16


def test_a_scene_for_a_prop_lights_only_its_segments():
    segments = [{"pixels": 1, "name": "star"}, {"pixels": 1}]
    rig = start(strip(pixels=None, segment=segments), strip("t", port=2, universe=2), idle="warm")
    play(rig, colour="blue", strips=["star"])
    assert (rig.wire(), rig.wire(2)) == (BLUE + DARK, WARM)


def test_a_new_scene_takes_its_strips_and_leaves_the_others_playing():
    rig = start(strip(), strip("t", port=2, universe=2))
    play(rig, "warm")
    play(rig, colour="blue", strips=["t"])
    assert (rig.wire(), rig.wire(2)) == (WARM, BLUE)
    rig.show.player.stop(rig.now, rig.show.player.played[0])
    rig.render()
    assert (rig.wire(), rig.wire(2)) == (WARM, DARK)
    play(rig, colour="green", strips=["s"])
    assert [each.scene.name for each in rig.show.player.played] == ["now"]


def test_a_streaming_sender_carries_the_scene_of_its_neighbour():
    rig = start(strip(), strip("t", port=2, universe=2), scenes=[{"name": "a", "pattern": "wash"}], idle="a")
    rig.sacn(1, DESK)
    rig.wait(0.023)
    rig.frames.clear()
    for level in range(40):
        rig.sacn(1, [level] * 3)
        rig.wait(0.023)
    assert rig.shown() == [[level] * 3 for level in range(40)]
    last = rig.wire(2)
    assert rig.shown(2)[0] != last
    rig.wait(0.5)
    assert rig.wire(2) != last


def test_the_idle_scene_rests_while_senders_have_its_strips():
    rig = start(strip(fade_s=0), scenes=[{"name": "a", "pattern": "breathe"}], idle="a")
    rig.sacn(1, DESK)
    rig.wait(0.1)
    assert rig.show.player.due == float("inf")
    leave(rig)
    rig.frames.clear()
    rig.wait(1)
    assert len(rig.shown()) == 40


@pytest.mark.parametrize("name", sorted(SCENE_PATTERNS.keys() - {"solid", "chase", "rainbow"}))
@pytest.mark.parametrize("since_s", [0, 400 * 86400])
def test_calm_patterns_move_and_never_jump(name, since_s):
    frames = [SCENE_PATTERNS[name](50, since_s + n / 40, (255, 255, 255, 0)).astype(int) for n in range(200)]
    steps = [abs(one - other).max() for one, other in itertools.pairwise(frames)]
    assert 0 < max(steps) <= 8
    assert all(frame.max(axis=1).min() > 0 for frame in frames)


def test_a_pattern_follows_the_layout():
    rig = start(strip(pixels=4, reverse=True, group=2))
    play(rig, pattern="chase", colour="red")
    assert rig.wire() == [127, 0, 0] * 2 + [255, 0, 0] * 2


def test_levels_stay_when_scenes_are_added():
    rig = start(select=SELECT, scenes=[*SCENES[:2], SCENES[2] | {"level": 200}])
    for more in ([], [{"name": "new", "colour": "red"}]):
        rig.reload(text(select=SELECT, scenes=[*SCENES[:2], SCENES[2] | {"level": 200}, *more]))
        for level, wire in ((1, WARM), (2, BLUE), (200, GREEN), (3, DARK), (1, WARM), (0, DARK)):
            pick(rig, level)
            assert rig.wire() == wire


def test_ddp_can_pick_a_scene():
    rig = start(select={"ddp_offset": 7})
    rig.ddp(6, bytes([1, 2, 3]))
    rig.wait(0.01)
    assert state(rig) == ("select", BLUE)


def test_a_pick_in_a_strips_own_universe_tears_no_frame():
    rig = start(strip(pixels=171), select={"universe": 1, "channel": 512})
    for level, pick_level in ((1, 2), (2, 2), (3, 0), (4, 0)):
        rig.sacn(1, [level] * 511 + [pick_level])
        rig.wait(0.001)
        rig.sacn(2, [level] * 3)
        rig.wait(0.025)
    assert rig.shown() == [DARK * 171, BLUE * 171, BLUE * 171, [3] * 513, [4] * 513]


@pytest.mark.parametrize(("on_loss", "wire"), [("hold", BLUE), ("blackout", DARK)])
def test_what_a_lost_console_picked_follows_on_loss(on_loss, wire):
    rig = start(strip(on_loss=on_loss, loss_delay_s=1), select=SELECT)
    rig.sacn(1, DESK)
    pick(rig, 2)
    leave(rig, 9)
    leave(rig, 1)
    assert state(rig) == ("on_loss", BLUE)
    rig.wait(5)
    assert state(rig) == ("on_loss", wire)
    rig.sacn(1, GREEN)
    leave(rig)
    assert state(rig) == ("on_loss", GREEN)


def test_a_reload_shows_no_frame_without_the_scene_and_takes_on_its_changes():
    rig = start(strip(), strip("t", port=2, universe=2), idle="warm")
    play(rig, "blue")
    rig.frames.clear()
    rig.sacn(2, DESK)
    rig.reload(text(strip(universe=7), strip("t", port=2, universe=2, channel=4), idle="warm"))
    rig.wait(0.1)
    assert {tuple(frame) for frame in rig.shown()} == {tuple(BLUE)}
    rig.reload(text(scenes=[SCENES[0], {"name": "blue", "colour": "000080"}], idle="warm"))
    assert rig.wire() == [0, 0, 128]


def test_a_pick_outlasts_a_reload_though_the_console_sends_no_change():
    rig = start(select=SELECT)
    pick(rig, 2)
    rig.reload(text(strip(pixels=2), select=SELECT))
    assert state(rig) == ("select", BLUE * 2)


def test_a_strip_that_a_reload_moves_away_from_its_sender_goes_idle():
    rig = start(strip(fade_s=0), idle="blue")
    rig.sacn(1, DESK)
    rig.reload(text(strip(fade_s=0, universe=2), idle="blue"))
    assert state(rig) == ("idle", BLUE)


def test_a_lost_desks_gain_fades_to_the_strips_own():
    rig = start(strip(chip="sk9816", gain=15, gain_input={"universe": 1, "channel": 4}), idle="blue")
    rig.sacn(1, [*BLUE, 0, 0, 0])
    leave(rig)
    rig.wait(1.05)
    assert rig.wire() == [*BLUE, 0x88, 0x80]


def test_a_reload_does_not_restart_a_fade():
    rig = start(idle="blue")
    rig.sacn(1, DARK)
    leave(rig)
    rig.wait(1)
    rig.reload(text(strip(pixels=2), idle="blue"))
    assert rig.wire() == pytest.approx([0, 0, 128] * 2, abs=3)


@pytest.mark.parametrize(
    ("scene", "playback", "message"),
    [
        ({}, {}, "it shows nothing"),
        ({"colour": "blu"}, {}, 'colour: unknown colour "blu". Did you mean "blue"'),
        ({"pattern": "fire"}, {}, "Use one of: solid, breathe"),
        ({"sequence": "a", "colour": "red"}, {}, "a sequence has its own colours"),
        ({"sequence": "../a.fseq"}, {}, "a bare file name"),
        ({"sequence": "é" * 100}, {}, "200 bytes at most"),
        ({"colour": "red", "strips": ["x"]}, {}, 'there is no strip "x"'),
        ({"colour": "red"}, {"idle": "wram"}, 'idle: there is no scene "wram". Did you mean "warm"'),
        ({"colour": "red"}, {"select": {"channel": 3}}, "select: no address"),
        ({"colour": "red", "level": 2}, {"select": SELECT}, 'scene "blue" has level 2 too'),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(scene, playback, message):
    with pytest.raises(ConfigError, match=message):
        parse(text(scenes=[*SCENES, {"name": "a"} | scene], **playback))


@pytest.mark.parametrize("seed", range(60))
def test_after_anything_each_strip_shows_what_its_holder_gives(seed):
    chance, colours = random.Random(seed), {"warm": WARM, "blue": BLUE, "green": GREEN}

    def any_text():
        keys = {"fade_s": 0.1, "loss_delay_s": chance.choice([0, 0.05]), "on_loss": "blackout"}
        strips = [
            strip(f"s{n}", dongle=f"d{n // 2}", port=n % 2 + 1, universe=n + 1, **keys) for n in range(3)
        ]
        playback = dict(chance.sample([("idle", "warm"), ("select", SELECT)], chance.randint(0, 2)))
        return text(*strips, **playback)

    rig = Rig(first := any_text())
    rig.reload(first)  # A new rig forgets its first frames.
    actions = [
        lambda: rig.sacn(chance.randint(1, 3), DESK),
        lambda: rig.sacn(chance.choice([1, 2, 3, 9]), [], options=TERMINATED),
        lambda: rig.sacn(9, [0, chance.randint(0, 3)]),
        lambda: play(rig, chance.choice(list(colours))),
        lambda: play(rig, colour="blue", strips=[f"s{chance.randrange(3)}"]),
        lambda: stop(rig),
        lambda: rig.reload(any_text()),
        lambda: rig.wait(chance.choice([0.001, 0.03])),
    ]
    for _ in range(7):  # So no sender times out just before a look.
        for action in chance.choices(actions, k=5):
            action()
        rig.wait(0.2)
        for n in range(3):
            by, scene, _ = rig.show.player.holder(f"s{n}", rig.now)
            wanted = (colours | {"now": BLUE})[scene] if scene else DESK if by == "sender" else DARK
            assert (rig.wire(n % 2 + 1, f"d{n // 2}")) == wanted
