"""DDP's offsets, pushes and senders."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import packets
from support.configs import config, strip
from support.rig import Rig

LONE_PUSH = bytes.fromhex("41 00 80 01 000000000000")  # As xLights sends it.


@pytest.fixture
def rig():
    return Rig(config(strip(pixels=2, universe=None, ddp_offset=0)))


def halves(rig, level, push):
    rig.ddp(0, [level] * 4, push=False)
    rig.ddp(4, [level] * 2, push=push)


@given(st.integers(0, 2**32 - 400), st.integers(1, 100), st.booleans())
def test_strips_cut_their_bytes_from_a_show_wide_stream(base, size, push):
    strips = strip(pixels=30, ddp_offset=base + 5), strip("t", dongle="e", pixels=40, ddp_offset=base + 80)
    rig = Rig(config(*strips))
    for data in (bytes(250), bytes(range(250))):
        for at in range(0, 250, size):
            rig.ddp(base + at, data[at : at + size], push=push and at + size >= 250)
        rig.wait(0.01)
    assert (rig.wire(), rig.wire(dongle="e")) == (list(range(5, 95)), list(range(80, 200)))


@pytest.mark.parametrize(
    "fields", [{"kind": 0}, {"kind": 1}, {"kind": 0x1A}, {"timecode": 7}, {"target": 255}]
)
def test_any_type_byte_and_a_timecode_are_taken(rig, fields):
    rig.ddp(0, range(6), **fields)
    assert rig.shown() == [list(range(6))]


@pytest.mark.parametrize("fields", [{"target": 246}, {"target": 254}, {"flags": 0x08}, {"flags": 0x04}])
def test_control_storage_and_replies_are_not_pixels(rig, fields):
    rig.ddp(0, range(6), **fields)
    rig.wait(1)
    assert (rig.shown(), rig.router.tally.malformed) == ([], {})


def test_a_push_on_the_last_packet_shows_the_frame(rig):
    halves(rig, 1, push=True)
    rig.ddp(0, [2] * 4, push=False)
    rig.wait(0.5)
    rig.ddp(4, [2] * 2)
    assert rig.shown() == [[1] * 6, [2] * 6]


def test_a_lone_push_from_another_port_shows_the_frame(rig):
    rig.receive("ddp", LONE_PUSH, port=1234)
    halves(rig, 1, push=False)
    rig.wait(0.5)
    assert rig.shown() == []
    rig.receive("ddp", LONE_PUSH, port=1234)
    assert rig.shown() == [[1] * 6]


def test_a_sender_that_never_pushes_still_gives_whole_frames(rig):
    for level in (1, 2, 3):
        halves(rig, level, push=False)
    assert rig.shown() == [[1] * 6, [2] * 6, [3] * 6]


def test_a_sender_that_stops_pushing_is_shown_again_after_a_second(rig):
    halves(rig, 1, push=True)
    halves(rig, 2, push=False)
    rig.wait(1.11)
    halves(rig, 3, push=False)
    assert rig.shown() == [[1] * 6, [2] * 6, [3] * 6]


def test_bytes_that_are_left_out_keep_their_value(rig):
    halves(rig, 1, push=True)
    rig.ddp(2, [9])
    assert rig.wire() == [1, 1, 9, 1, 1, 1]


def test_held_data_is_bounded(rig):
    halves(rig, 1, push=True)
    packet = packets.ddp(0, [2] * 60000, push=False)
    for _ in range(150):
        rig.receive("ddp", packet)
    assert rig.wire() == [2] * 6


def test_a_strip_with_both_addresses_follows_ddp_while_it_is_live():
    rig = Rig(config(strip(ddp_offset=0)))
    rig.sacn(1, [1, 1, 1])
    rig.ddp(0, [2, 2, 2])
    for _ in range(24):
        rig.sacn(1, [1, 1, 1])
        rig.wait(0.1)
    assert rig.shown()[0] == [1, 1, 1]
    assert {frame[0] for frame in rig.shown()[1:]} == {2}
    rig.wait(0.22)
    assert rig.wire() == [1, 1, 1]


def test_a_look_from_ddp_is_held_through_loss_and_a_reload():
    rig = Rig(config(strip(ddp_offset=0)))
    rig.ddp(0, [2, 2, 2])
    rig.wait(5)
    rig.reload(config(strip(ddp_offset=0), strip("t", port=2)))
    assert {frame[0] for frame in rig.shown()} == {2}


def test_data_that_waits_for_its_push_lives_through_a_reload(rig):
    halves(rig, 1, push=True)
    rig.ddp(0, [2] * 4, push=False)
    rig.reload(config(strip(pixels=2, universe=None, ddp_offset=0), strip("t", port=2)))
    rig.wait(0.01)
    assert rig.wire() == [1] * 6
    rig.ddp(4, [2] * 2)
    assert rig.wire() == [2] * 6


def test_a_strip_can_be_limited_to_ddp_senders():
    rig = Rig(config(strip(ddp_offset=0, senders="192.0.2.2")))
    rig.ddp(0, [9, 9, 9], host="192.0.2.1")
    rig.ddp(0, [1, 2, 3], host="192.0.2.2")
    assert rig.shown() == [[1, 2, 3]]


@pytest.mark.parametrize("pixels", [680, 700, 1500])
def test_a_push_on_every_packet_does_not_tear(pixels):
    """OpenRGB sends 680 pixels so. The strip may be longer than that."""
    rig = Rig(config(strip(pixels=pixels, universe=None, ddp_offset=0)))
    for level in range(1, 11):
        rig.ddp(0, [level] * 1440)
        rig.ddp(1440, [level] * 600)
        assert level < 3 or rig.wire()[:2040] == [level] * 2040
        rig.wait(0.025)
    assert [frame[0] for frame in rig.shown() if frame[0] != frame[2039]] == [1]


def test_a_sender_that_pushes_properly_again_is_held_again(rig):
    for offset in (0, 3):
        rig.ddp(offset, [1] * 3)
    rig.wait(0.025)
    rig.ddp(0, [2] * 3, push=False)
    rig.wait(0.5)
    assert rig.wire() == [1] * 6


@pytest.mark.parametrize("universe", [None, 1])
@pytest.mark.parametrize("lost_s", [0, 5])
@pytest.mark.parametrize(
    ("keys", "wire"),
    [
        ({"pixels": 1}, [1, 2, 3]),
        ({"pixels": 3}, [1, 2, 3, 4, 5, 6, 0, 0, 0]),
        ({"ddp_offset": 3}, [4, 5, 6]),
    ],
)
def test_a_held_look_survives_a_change_of_length(universe, lost_s, keys, wire):
    rig = Rig(config(strip(pixels=2, universe=universe, ddp_offset=0)))
    rig.ddp(0, [1, 2, 3, 4, 5, 6])
    rig.wait(lost_s)
    rig.reload(config(strip(universe=universe, **{"ddp_offset": 0} | keys)))
    rig.wait(5)
    assert rig.wire() == wire
