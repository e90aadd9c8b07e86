"""Whole frames from senders that spread them out, and no delay for those that do not."""

import random
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.universes.habit import Habit
from pixelwire.universes.observer import Observer
from pixelwire.universes.pace import Pace
from support import packets
from support.configs import config, strip
from support.rig import Rig
from support.senders import Sender, held_up, numbers, play, rig_of, torn, whole

LEARNING = 3  # Frames that may tear at a sender's start, and from each lost packet on.
FOUR, EIGHT = (1, 2, 3, 4), tuple(range(1, 9))
EVERY_PROTOCOL = pytest.mark.parametrize("protocol", ["sacn", "artnet", "ddp", "ddp-push"])


def assert_whole_after_learning(rig, frames):
    assert max(torn(rig), default=0) <= LEARNING
    assert whole(rig) >= set(range(LEARNING + 1, frames + 1))


@EVERY_PROTOCOL
@pytest.mark.parametrize(
    ("spacing_ms", "pause_ms"), [(8, 26), (8, 9), (8, 1), (25, 100), (8, 1000), (25, None)]
)
def test_universes_that_come_apart_are_shown_together(protocol, spacing_ms, pause_ms):
    play(rig := rig_of(4), Sender(FOUR, spacing_ms, pause_ms, protocol).timeline(30))
    assert_whole_after_learning(rig, 30)


@EVERY_PROTOCOL
@pytest.mark.parametrize("place", range(8))
def test_an_even_stream_is_whole_again_after_a_lost_packet(protocol, place):
    play(rig := rig_of(8), Sender(EIGHT, 25 / 8, protocol=protocol).timeline(20, lost={(10, place)}))
    assert [frame for frame in torn(rig) if frame > LEARNING] == [10]


@pytest.mark.parametrize("missed", range(1, 8))
@pytest.mark.parametrize(
    ("order", "counts"),
    [(EIGHT, "nothing"), (EIGHT[::-1], "universes"), ((3, 8, 1, 6, 2, 7, 4, 5), "frames")],
)
def test_a_bridge_that_starts_in_mid_frame_finds_the_first_universe(order, counts, missed):
    lost = {(1, place) for place in range(missed)}
    play(rig := rig_of(8), Sender(order, 25 / 8, counts=counts).timeline(20, lost))
    assert_whole_after_learning(rig, 20)


def test_with_no_other_sign_a_frame_begins_as_the_senders_first_did():
    play(rig := rig_of(4), Sender((2, 4, 1, 3), 8, counts="nothing").timeline(20, lost={(10, 0)}))
    assert [frame for frame in torn(rig) if frame > LEARNING] == [10]


def test_a_bridge_that_is_held_up_does_not_forget_the_habit():
    timeline = list(Sender(FOUR, 8, 26).timeline(40))
    held = ((max(at, 1.41), *rest) for at, *rest in timeline[40:])
    # Reading the backlog takes time too.
    play(rig := rig_of(4), timeline[:40], ((at + n * 7e-4, *rest) for n, (at, *rest) in enumerate(held)))
    assert_whole_after_learning(rig, 40)


def test_what_was_held_does_not_come_back_after_a_first_sync():
    play(rig := rig_of(4), Sender(FOUR, 8, 26, "artnet").timeline(10, lost={(10, 3)}))
    rig.receive("artnet", packets.artsync())
    for universe in FOUR:
        rig.artnet(universe, [0, 0, 11], 11)
    rig.receive("artnet", packets.artsync())
    rig.wait(0.1)
    assert numbers(rig.wire()) == [11] * 4


def test_a_pause_that_is_only_another_bridges_universes_is_not_the_end_of_a_frame():
    rig = Rig(config(*(strip(f"s{port}", port=port, universe=u) for port, u in enumerate((1, 2, 7, 8), 1))))
    play(rig, Sender(EIGHT, 4).timeline(20, {(frame, place) for frame in range(21) for place in range(2, 6)}))
    assert all(len(set(ports)) == 1 for ports in rig.frames["d"] if int.from_bytes(max(ports)) > LEARNING)


# Within a burst, a universe's old levels cannot be told from still ones, so "all" is for paced senders.
@pytest.mark.parametrize(
    ("timing", "repeats"), [*product([(0, 25), (3, None), (8, 26)], ["each", "first"]), ((8, 26), "all")]
)
def test_a_packet_that_is_sent_again_does_not_begin_a_frame(timing, repeats):
    play(rig := rig_of(8), Sender(EIGHT, *timing, counts="packets", repeats=repeats).timeline(20))
    assert_whole_after_learning(rig, 20)


def test_two_paced_desks_that_merge_are_each_shown_whole():
    rig = rig_of(4)
    other = Sender(FOUR, 7, host="192.0.2.2", cid=bytes(16))
    play(rig, Sender(FOUR, 6).timeline(40), ((at + 0.011, *rest) for at, *rest in other.timeline(30)))
    assert max(torn(rig), default=0) <= LEARNING


def test_a_dongle_does_not_wait_for_the_rest_of_a_paced_frame():
    pair = {"pixels": 2, "channels_per_universe": 3}
    rig = Rig(config(strip(**pair), strip("t", dongle="e", universe=3, **pair)))
    play(rig, Sender(FOUR, 8, 26).timeline(10, lost={(10, 2), (10, 3)}))
    assert (numbers(rig.wire()), numbers(rig.wire(dongle="e"))) == ([10, 10], [9, 9])


def test_the_last_frame_is_shown_even_if_its_end_is_lost():
    play(rig := rig_of(4), Sender(FOUR, 8, 26).timeline(10, lost={(10, 3)}))
    rig.wait(0.031)
    assert numbers(rig.wire()) == [10, 10, 10, 9]


@EVERY_PROTOCOL
def test_a_reload_in_mid_frame_loses_nothing(protocol):
    timeline = list(Sender(FOUR, 8, 26, protocol).timeline(10))
    play(rig := rig_of(4), timeline[:-2])
    rig.reload(config(strip(pixels=4, channels_per_universe=3, ddp_offset=0), strip("t", port=2)))
    play(rig, ((at - timeline[-3][0], *rest) for at, *rest in timeline[-2:]))
    assert_whole_after_learning(rig, 10)


def test_a_paced_desk_that_starts_again_under_a_new_cid_is_whole_at_once():
    sender = Sender(FOUR, 8, 26)
    play(rig := rig_of(4), sender.timeline(10))
    rig.wait(3)
    play(rig, replace(sender, cid=bytes(16)).timeline(10, first=11))
    assert_whole_after_learning(rig, 20)


@pytest.mark.parametrize("timing", [(8, 26), (3, None)])
def test_a_desk_that_stops_bursting_is_learned_too(timing):
    play(rig := rig_of(4), Sender(FOUR, 0, 25).timeline(20))
    rig.wait(0.025)
    play(rig, Sender(FOUR, *timing).timeline(20, lost={(21, 0)}, first=21))
    assert max(torn(rig)) <= 21 + LEARNING


LARGE = tuple(range(1, 257))
INTERLEAVED = tuple(sorted(LARGE, key=lambda universe: (universe - 1) % 32))


def large_rig(dongles=8):
    """With 32 universes on each."""
    keys = {"pixels": 32, "channels_per_universe": 3}
    return Rig(config(*(strip(f"s{n}", dongle=f"d{n}", universe=1 + 32 * n, **keys) for n in range(dongles))))


def last_torn(rig):
    return max((frame for n in range(8) for frame in torn(rig, dongle=f"d{n}")), default=0)


def test_a_large_show_that_fills_the_frame_time_is_neither_held_nor_much_watched(monkeypatch):
    watched, record = [], Observer._record
    monkeypatch.setattr(Observer, "_record", lambda *arguments: watched.append(record(*arguments)))
    play(rig := large_rig(), Sender(LARGE, 20 / 256).timeline(30, lost={(10, 40)}))
    assert not any(source.pace.observer.habit for source in rig.router.dmx.sources())
    assert len(watched) < 30 * 256 / 2
    assert (last_torn(rig), whole(rig, "d0")) == (10, set(range(1, 31)))


def test_a_large_show_that_takes_turns_among_its_dongles_is_held():
    play(rig := large_rig(), Sender(INTERLEAVED, 20 / 256).timeline(20, lost={(10, 1)}))
    assert last_torn(rig) == 10


@pytest.mark.parametrize("first", [1, 12, 14, 16])
def test_a_few_odd_frames_do_not_make_a_large_show_held(first):
    rig = large_rig()
    if first > 1:
        play(rig, Sender(LARGE, 20 / 256).timeline(first - 1))
    play(rig, Sender(INTERLEAVED, 20 / 256).timeline(4, first=first))
    play(rig, Sender(LARGE, 20 / 256).timeline(4, first=first + 4))
    assert not any(source.pace.observer.habit for source in rig.router.dmx.sources())


def test_the_backlog_from_a_large_shows_start_is_not_an_odd_sample():
    """Meeting 512 new sources takes the bridge some frames, which it then reads in 5 ms each."""
    order = tuple(range(1, 513))
    backlog = ((at / 4, *rest) for at, *rest in Sender(order, 20 / 512).timeline(3))
    play(rig := large_rig(16), backlog)
    turns = tuple(sorted(order, key=lambda universe: (universe - 1) % 32))
    play(rig, Sender(turns, 20 / 512).timeline(16, first=4))
    assert not any(source.pace.observer.habit for source in rig.router.dmx.sources())


def test_a_large_show_that_begins_to_take_turns_is_learned():
    play(rig := large_rig(), Sender(LARGE, 20 / 256).timeline(10))
    play(rig, Sender(INTERLEAVED, 20 / 256).timeline(30, first=11))
    assert all(source.pace.observer.habit for source in rig.router.dmx.sources())


def test_a_large_show_that_slows_down_is_learned():
    play(rig := large_rig(), Sender(LARGE, 20 / 256).timeline(10))
    play(rig, Sender(LARGE, 8, 100).timeline(6, first=11))
    assert last_torn(rig) <= 11 + LEARNING


def test_holding_a_packet_takes_no_more_steps_in_a_large_show():
    asked = []

    def dongles(number):
        asked.append(number)
        return [number // 32]

    part = SimpleNamespace(seats=[], take=lambda levels, now: None)
    habit = Habit(tuple(range(2048)), {}, numbers_frames=True, least_pause_s=0, wait_s=0.03)
    pace = Pace(Observer(dongles, habit), dongles, {})
    assert all(pace.hold(part, number, 1, b"", True, 0) for number in habit.parts)
    assert (pace.held, len(asked) < 5 * 2048) == ({}, True)


def delays_ms(rig, bursts, period_s=0.025):
    """For each burst of (universe, level), how long it took to show."""
    for burst in bursts:
        began, wanted = rig.now, {3 * (universe - 1): level for universe, level in burst}
        for universe, level in burst:
            rig.sacn(universe, [level] * 3)
        while any((rig.wire() or [0] * 99)[at] != level for at, level in wanted.items()):
            rig.wait(0.001)
        yield round((rig.now - began) * 1000)
        rig.wait(max(began + period_s - rig.now, 0))


def test_a_desk_that_bursts_in_any_order_is_never_delayed():
    chance = random.Random(1)
    bursts = ([(universe, level) for universe in chance.sample(FOUR, 4)] for level in range(1, 200))
    assert set(delays_ms(rig_of(4), bursts)) == {0}


def test_a_desk_that_stops_pacing_is_not_delayed():
    play(rig := rig_of(4), Sender(FOUR, 8, 26).timeline(10))
    rig.wait(0.3)
    assert set(delays_ms(rig, ([(universe, level) for universe in FOUR] for level in range(1, 20)))) == {0}


@pytest.mark.parametrize("period_s", [1 / 60, 1 / 40, 1 / 30])
@pytest.mark.parametrize("changing", ["some", "one", "each in turn"])
def test_a_desk_that_sends_only_changes_waits_under_10_ms(changing, period_s):
    chance = random.Random(2)
    choose = {
        "some": lambda _: sorted(chance.sample(FOUR, chance.randint(1, 4))),
        "one": lambda _: [chance.choice(FOUR)],
        "each in turn": lambda level: [FOUR[level % 4]],
    }[changing]
    bursts = ([(u, level) for u in (choose(level) if level > 1 else FOUR)] for level in range(1, 120))
    assert max(delays_ms(rig_of(4), bursts, period_s)) < 10


def test_still_universes_that_come_each_second_do_not_delay_a_moving_one():
    rig, chance, delays = rig_of(33), random.Random(3), []
    for level in range(1, 200):
        delays += delays_ms(rig, [[(1, level)]], 0.008 + chance.random() * 0.016)
        if (still := level % 40 + 2) <= 33:
            rig.sacn(still, [7] * 3)
        rig.wait(0.008)
    assert max(delays[40:]) < 10


def test_still_universes_beside_a_paced_pair_do_not_tear_it():
    keep_alives = (
        (second + 0.003 * universe, Sender.host, "sacn", packets.sacn(universe, b"\0\0\1", second))
        for second in range(4)
        for universe in (3, 4)
    )
    play(rig := rig_of(4), Sender((1, 2), 8, 17).timeline(150), keep_alives)
    assert max(torn(rig, still=(3, 4))) <= 1 + LEARNING


@pytest.mark.parametrize("repeats", [None, "each"])
@pytest.mark.parametrize("shuffles", [False, True])
def test_frames_that_wifi_delivers_ten_at_once_are_whole(shuffles, repeats):
    sender = Sender(FOUR, 0, 25, counts="universes", shuffles=shuffles, repeats=repeats)
    play(rig := rig_of(4), held_up(sender.timeline(60), 0.245))
    assert (whole(rig), torn(rig)) == (set(range(1, 61)), [])


@st.composite
def senders(draw):
    universes = tuple(range(1, draw(st.integers(2, 12)) + 1))
    spacing_ms = draw(st.sampled_from([0, 0.06, 1, 3, 6, 8, 12, 20, 25]))
    pause_ms = draw(st.sampled_from([25 + 3 * spacing_ms, 400] + [None] * (spacing_ms >= 3)))
    protocol = draw(st.sampled_from(["sacn", "artnet", "ddp"]))
    counts = draw(st.sampled_from(["frames", "universes", "packets", "nothing"]))
    kinds = ["rising", "falling"]
    # With no pause and no frame numbers, nothing in the packets says where such frames begin.
    if protocol != "ddp" and (pause_ms or counts == "frames"):
        kinds += ["fixed", "shuffled"] * (len(universes) > 3)
    kind = draw(st.sampled_from(kinds[: None if pause_ms or len(universes) > 2 else 1]))
    order = universes[::-1] if kind == "falling" else universes
    if kind == "fixed":
        order = (2, *draw(st.permutations(universes[3:])), 1, 3)
    return Sender(
        order,
        spacing_ms,
        pause_ms,
        protocol,
        counts,
        shuffles=kind == "shuffled",
        jitter=draw(st.sampled_from([0, 0.1])),
        repeats=draw(st.sampled_from([None, None, "each"] + ["first"] * (len(universes) > 2))),
        still=draw(st.sampled_from([(), (), (1,), (2,)])),
        seed=draw(st.integers(0, 99)),
    )


@settings(max_examples=120)
@given(senders(), st.data())
def test_only_the_three_frames_from_a_start_or_a_lost_packet_on_may_tear(sender, data):
    places = st.integers(0, len(sender.order) - 1)
    lost = data.draw(st.sets(st.tuples(st.integers(8, 44), places), max_size=4))
    missed = {(1, place) for place in range(data.draw(places))}
    rig = rig_of(len(sender.order))
    play(rig, sender.timeline(24, lost | missed))
    rig.wait(data.draw(st.sampled_from([0.3, 3, 11])))
    play(rig, sender.timeline(24, lost, first=25))  # It has restarted, and counts anew.
    rig.wait(0.1)
    causes = {1, 25} | {frame for frame, _ in lost}
    excused = {cause + later for cause in causes for later in range(LEARNING + (cause == 1 and bool(missed)))}
    assert set(torn(rig, sender.still)) <= excused
    shown = {max(numbers(wire)) for wire in rig.shown()}
    assert shown | excused >= set(range(1, 49))
