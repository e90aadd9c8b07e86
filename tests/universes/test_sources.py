"""What one source's packets do: sequence, options, start codes, lengths and loss."""

import logging
import random

import pytest

from support import packets
from support.configs import config, strip
from support.rig import Rig

BOTH = pytest.mark.parametrize("protocol", ["sacn", "artnet"])


@pytest.fixture
def rig():
    return Rig(config(strip(on_loss="blackout")))


@BOTH
@pytest.mark.parametrize(
    ("first", "second", "taken"),
    [(50, 51, True), (50, 31, False), (50, 30, True), (255, 1, True), (5, 250, False)],
)
def test_a_packet_up_to_19_behind_is_late(rig, protocol, first, second, taken):
    getattr(rig, protocol)(1, [1, 1, 1], first)
    getattr(rig, protocol)(1, [2, 2, 2], second)
    assert rig.wire() == [2 if taken else 1] * 3


def test_artnet_sequence_0_is_always_taken_and_does_not_end_the_checks(rig):
    for level, sequence in enumerate([5, 0, 0, 2, 1], 1):
        rig.artnet(1, [level] * 3, sequence)
    assert [frame[0] for frame in rig.shown()] == [1, 2, 3, 4]


def test_each_source_and_universe_has_its_own_sequence():
    rig = Rig(config(strip(pixels=2, channels_per_universe=3)))
    rig.sacn(1, [1, 0, 0], 50)
    rig.sacn(2, [2, 0, 0], 45)
    rig.sacn(1, [0, 3, 0], 45, cid=b"B" * 16)
    rig.wait(0.01)
    assert rig.wire() == [1, 3, 0, 2, 0, 0]


@BOTH
def test_a_sender_that_restarts_its_count_after_a_pause_is_heard(rig, protocol):
    getattr(rig, protocol)(1, [1, 1, 1], 10)
    rig.wait(2.6)
    getattr(rig, protocol)(1, [2, 2, 2], 1)
    assert rig.wire() == [2, 2, 2]


@pytest.mark.parametrize("fields", [{"options": packets.PREVIEW}, {"start_code": 0x17}, {"start_code": 0xCC}])
def test_preview_and_other_start_codes_never_reach_a_strip(rig, fields):
    rig.sacn(1, [9, 9, 9], **fields)
    rig.sacn(1, [1, 2, 3])
    rig.sacn(1, [9, 9, 9], **fields)
    rig.wait(1)
    assert rig.shown() == [[1, 2, 3]]


def test_artnzs_is_not_levels(rig):
    rig.receive("artnet", packets.artdmx(1, [9, 9, 9], physical=0x17).replace(b"\0\x50", b"\0\x51", 1))
    rig.wait(1)
    assert (rig.shown(), rig.router.tally.malformed) == ([], {})


def test_termination_ends_a_source_at_once_and_its_slots_are_ignored(rig):
    rig.sacn(1, [1, 2, 3])
    for _ in range(3):
        rig.sacn(1, [9, 9, 9], options=packets.TERMINATED)
    rig.wait(0.01)
    assert rig.shown() == [[1, 2, 3], [0, 0, 0]]
    assert list(rig.router.dmx.sources()) == []


@pytest.mark.parametrize(("protocol", "timeout_s"), [("sacn", 2.5), ("artnet", 10)])
def test_each_protocol_has_its_own_timeout(rig, protocol, timeout_s):
    getattr(rig, protocol)(1, [1, 2, 3])
    rig.wait(timeout_s - 0.01)
    assert rig.wire() == [1, 2, 3]
    rig.wait(0.13)
    assert rig.wire() == [0, 0, 0]


def test_the_look_is_held_after_loss_by_default():
    rig = Rig(config(strip()))
    rig.sacn(1, [1, 2, 3])
    rig.wait(60)
    assert rig.wire() == [1, 2, 3]


@BOTH
def test_slots_not_sent_keep_their_last_value_starting_from_0(protocol):
    rig = Rig(config(strip(pixels=2)))
    for slots in ([1], [2, 3, 4, 5, 6], [], [7, 8, 9]):
        getattr(rig, protocol)(1, slots)
    assert rig.shown() == [[1, 0, 0, 0, 0, 0], [2, 3, 4, 5, 6, 0], [2, 3, 4, 5, 6, 0], [7, 8, 9, 5, 6, 0]]


def test_a_later_source_leaves_the_slots_that_it_does_not_send():
    rig = Rig(config(strip()))
    rig.sacn(1, [1, 2, 3])
    rig.wait(3)
    rig.sacn(1, [9], cid=b"B" * 16)
    assert rig.wire() == [9, 2, 3]


def test_the_artnet_offset_is_added_to_the_port_address():
    rig = Rig(config(strip(), artnet={"universe_offset": 1}))
    rig.artnet(1, [9, 9, 9])
    rig.artnet(0, [1, 2, 3])
    assert rig.shown() == [[1, 2, 3]]


@BOTH
def test_new_levels_under_the_last_number_are_taken_and_a_duplicate_is_not(rig, protocol):
    for slots in ([9, 9, 9], [9, 9, 9], [0, 0, 0]):
        getattr(rig, protocol)(1, slots, 50)
    assert rig.shown() == [[9, 9, 9], [0, 0, 0]]
    assert rig.router.tally.ignored == {(protocol, "out of sequence"): 1}


@BOTH
@pytest.mark.parametrize(
    ("pause_s", "sequence", "level"), [(0.2, 3, 9), (0.3, 3, 0), (0.03, 1, 9), (0.1, 1, 0), (0.7, 1, 0)]
)
def test_a_packet_after_a_pause_is_never_late(rig, protocol, pause_s, sequence, level):
    getattr(rig, protocol)(1, [9, 9, 9], 5)
    rig.wait(pause_s)
    getattr(rig, protocol)(1, [0, 0, 0], sequence)
    assert rig.wire() == [level] * 3


def count(rig, protocol, sequences):
    """At 40 frames a second, each with its place as its level. Returns the places that were not shown."""
    for place, sequence in enumerate(sequences):
        getattr(rig, protocol)(1, [place] * 3, sequence % 256)
        rig.wait(0.025)
    return sorted(set(range(len(sequences))) - {frame[0] for frame in rig.shown()})


@BOTH
@pytest.mark.parametrize(
    ("sequences", "most_dropped"),
    [
        ([7] * 200, 0),
        ([1, 2] * 100, 2),
        ([*range(1, 17)] * 12, 4),
        ([*range(250, 50, -1)], 4),
        (random.Random(1).choices(range(1, 256), k=200), 1),
    ],
    ids=["stuck", "toggling", "of four bits", "falling", "random"],
)
def test_senseless_numbers_are_ignored_with_one_note(rig, caplog, protocol, sequences, most_dropped):
    caplog.set_level(logging.INFO)
    assert len(count(rig, protocol, sequences)) <= most_dropped
    assert caplog.text.count("does not count its packets properly") == 1
    assert "has stopped" not in caplog.text


def test_sacn_that_stays_at_0_is_shown(rig):
    assert count(rig, "sacn", [0] * 200) == []


@BOTH
def test_late_packets_from_a_sound_sender_are_still_dropped(rig, caplog, protocol):
    caplog.set_level(logging.INFO)
    sequences = [each for step in range(10, 100, 2) for each in (step + 1, step)]
    assert count(rig, protocol, sequences) == list(range(1, 90, 2))
    assert "does not count" not in caplog.text


def test_a_clump_of_old_packets_is_not_taken_for_a_restart(rig):
    for sequence in (50, *range(40, 50)):
        rig.sacn(1, [sequence] * 3, sequence)
    assert rig.shown() == [[50] * 3]


def test_a_sender_that_counts_properly_again_is_trusted_again(rig):
    assert count(rig, "sacn", [0] * 5 + [*range(1, 41), 38]) == [45]


@pytest.mark.parametrize("length", [184, 512])
def test_an_artdmx_that_is_shorter_than_it_says_gives_what_is_there(length):
    rig = Rig(config(strip(pixels=61)))
    for level in (1, 2):  # The second has a header that is known.
        rig.receive("artnet", packets.artdmx(1, [level] * length, level)[: 18 + 183])
    assert rig.shown() == [[1] * 183, [2] * 183]
