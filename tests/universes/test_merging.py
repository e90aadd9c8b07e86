"""Several sources on one universe."""

import pytest

from support import packets
from support.configs import config, strip
from support.rig import Rig

MAIN = {"cid": b"M" * 16, "host": "192.0.2.1", "priority": 150}
BACKUP = {"cid": b"B" * 16, "host": "192.0.2.2", "priority": 100}
PEER = {"cid": b"P" * 16, "host": "192.0.2.3", "priority": 100}
MAIN_LOOK, BACKUP_LOOK = [10, 10, 10], [200, 200, 200]


@pytest.fixture
def rig():
    return Rig(config(strip()))


def stream(rig, seconds, *senders):
    """Each sender repeats its look ten times a second."""
    for _ in range(round(seconds * 10)):
        for slots, fields in senders:
            rig.sacn(1, slots, **fields)
        rig.wait(0.1)


def priorities(rig, slots, fields):
    rig.sacn(1, slots, start_code=0xDD, **fields)


def test_the_highest_priority_wins(rig):
    stream(rig, 1, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    assert rig.shown() == [MAIN_LOOK] * 10


def test_a_source_that_lowers_its_priority_gives_way(rig):
    stream(rig, 0.2, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    stream(rig, 0.1, (MAIN_LOOK, MAIN | {"priority": 0}))
    assert rig.wire() == BACKUP_LOOK


@pytest.mark.parametrize("order", [1, -1])
def test_a_short_packet_of_high_priority_leaves_the_other_slots_to_a_lower_one(order):
    rig = Rig(config(strip(pixels=2)))
    stream(rig, 0.2, *[([10] * 6, BACKUP), ([200] * 3, MAIN)][::order])
    assert rig.wire() == [200, 200, 200, 10, 10, 10]
    stream(rig, 0.1, ([200] * 6, MAIN))
    assert rig.wire() == [200] * 6


@pytest.mark.parametrize("merge", ["htp", "ltp"])
def test_a_source_gives_up_the_slots_that_it_stops_sending(merge):
    rig = Rig(config(strip(pixels=2), sacn={"merge": merge}))
    stream(rig, 0.1, ([10] * 6, PEER), ([200] * 6, BACKUP))
    stream(rig, 0.1, ([0] * 3, BACKUP))
    assert rig.wire() == [10 if merge == "htp" else 0] * 3 + [10] * 3
    stream(rig, 0.1, ([5] * 3, PEER))
    assert rig.wire() == [5, 5, 5, 10, 10, 10]


@pytest.mark.parametrize(("on_loss", "left"), [("hold", 10), ("blackout", 0)])
def test_slots_that_only_a_lost_source_sent_follow_on_loss(on_loss, left):
    rig = Rig(config(strip(pixels=2, on_loss=on_loss)))
    stream(rig, 0.1, ([10] * 6, MAIN))
    stream(rig, 0.1, ([10] * 6, MAIN), ([200] * 3, BACKUP))
    stream(rig, 3, ([200] * 3, BACKUP))
    assert rig.wire() == [200] * 3 + [left] * 3
    stream(rig, 0.1, ([200] * 6, BACKUP))
    assert rig.wire() == [200] * 6


def test_a_backup_that_is_longer_only_where_no_strip_reads_stays_out(rig):
    stream(rig, 1, (MAIN_LOOK, MAIN), ([200] * 512, BACKUP))
    assert rig.shown() == [MAIN_LOOK] * 10


@pytest.mark.parametrize("pause_s", [0.01, 0.08])
def test_a_source_that_restarts_has_lost_its_per_address_priorities(rig, pause_s):
    priorities(rig, [200, 0, 0], MAIN)
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    rig.sacn(1, MAIN_LOOK, options=packets.TERMINATED, **MAIN)
    rig.wait(pause_s)
    rig.sacn(1, MAIN_LOOK, **MAIN)
    rig.wait(0.01)
    assert rig.wire() == MAIN_LOOK


def test_priorities_that_come_first_after_a_restart_count(rig):
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    rig.sacn(1, MAIN_LOOK, options=packets.TERMINATED, **MAIN)
    priorities(rig, [200, 0, 0], MAIN)
    stream(rig, 0.1, (MAIN_LOOK, MAIN))
    assert rig.wire() == [10, 200, 200]


def test_equal_priorities_take_the_highest_level_of_each_slot(rig):
    stream(rig, 0.1, ([9, 1, 5], BACKUP), ([2, 8, 5], PEER))
    assert rig.wire() == [9, 8, 5]
    stream(rig, 0.1, ([0, 1, 0], BACKUP))
    assert rig.wire() == [2, 8, 5]


def test_ltp_takes_the_latest_change_of_each_slot_and_does_not_flicker():
    rig = Rig(config(strip(), sacn={"merge": "ltp"}))
    stream(rig, 0.1, ([9, 9, 9], BACKUP), ([2, 2, 2], PEER))
    assert rig.wire() == [2, 2, 2]
    rig.frames.clear()
    stream(rig, 1, ([1, 9, 9], BACKUP), ([2, 2, 2], PEER))
    assert rig.shown() == [[1, 2, 2]] * 20
    stream(rig, 3, ([1, 9, 9], BACKUP))
    assert rig.wire() == [1, 9, 9]


def test_interleaved_bursts_of_two_desks_are_not_mixed():
    rig = Rig(config(strip(pixels=2, channels_per_universe=3)))
    for level in (1, 2, 3):
        for universe in (1, 2):
            rig.sacn(universe, [level, 0, 0], **BACKUP)
            rig.sacn(universe, [0, level, 0], **PEER)
    assert rig.shown()[-2:] == [[2, 2, 0] * 2, [3, 3, 0] * 2]


def test_a_takeover_of_several_universes_shows_as_one_frame():
    rig = Rig(config(strip(pixels=2, channels_per_universe=3)))
    for look, fields in ((BACKUP_LOOK, BACKUP), (MAIN_LOOK, MAIN)):
        for universe in (1, 2):
            rig.sacn(universe, look, **fields)
    assert rig.shown() == [BACKUP_LOOK * 2, MAIN_LOOK * 2]


def test_backup_takes_over_when_primary_terminates(rig):
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    for _ in range(3):
        rig.sacn(1, [0, 0, 0], options=packets.TERMINATED, **MAIN)
    rig.wait(0.16)
    assert rig.shown()[-2:] == [MAIN_LOOK, BACKUP_LOOK]


def test_backup_takes_over_when_primary_is_lost(rig):
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    stream(rig, 2.3, (BACKUP_LOOK, BACKUP))
    assert rig.wire() == MAIN_LOOK
    stream(rig, 0.3, (BACKUP_LOOK, BACKUP))
    assert rig.wire() == BACKUP_LOOK
    assert [0, 0, 0] not in rig.shown()


def test_a_primary_that_returns_just_after_terminating_keeps_the_stage(rig):
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    rig.sacn(1, MAIN_LOOK, options=packets.TERMINATED, **MAIN)
    stream(rig, 1, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    assert BACKUP_LOOK not in rig.shown()


@pytest.mark.parametrize("later_s", [0, 0.3, 1])
def test_the_backup_does_not_flash_when_a_cable_is_pulled(rig, later_s):
    rig.sacn(1, MAIN_LOOK, **MAIN)
    rig.wait(later_s)
    rig.sacn(1, BACKUP_LOOK, **BACKUP)
    rig.wait(10)
    assert BACKUP_LOOK not in rig.shown()
    assert list(rig.router.dmx.sources()) == []


def test_the_backup_does_not_flash_when_both_terminate(rig):
    stream(rig, 0.5, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    for fields in (MAIN, BACKUP):
        rig.sacn(1, [], options=packets.TERMINATED, **fields)
        rig.wait(0.03)
    rig.wait(5)
    assert BACKUP_LOOK not in rig.shown()


def test_sources_that_share_a_cid_are_told_apart(rig):
    rig.sacn(1, [1, 0, 0], 50, host="192.0.2.1")
    rig.sacn(1, [0, 2, 0], 50, host="192.0.2.2")
    assert rig.wire() == [1, 2, 0]


def test_a_source_may_change_its_port(rig):
    rig.receive("sacn", packets.sacn(1, [9, 9, 9], 1), port=1000)
    rig.receive("sacn", packets.sacn(1, [1, 1, 1], 2), port=2000)
    assert rig.wire() == [1, 1, 1]


def test_a_desk_on_ipv4_and_ipv6_is_one_source(rig):
    for sequence, level in enumerate((9, 5, 1)):
        rig.sacn(1, [level] * 3, sequence, host="192.0.2.1")
        rig.sacn(1, [level] * 3, sequence, host="2001:db8::1")
    assert rig.shown() == [[9] * 3, [5] * 3, [1] * 3]


def test_the_draft_format_is_received_and_its_priority_0_means_100(rig):
    rig.sacn(1, [9, 9, 9], **BACKUP | {"priority": 99})
    for sequence in (1, 2):
        rig.receive("sacn", packets.sacn_draft(1, [sequence, 2, 3], sequence, priority=0))
    assert rig.shown()[1:] == [[1, 2, 3], [2, 2, 3]]


def test_per_address_priority_decides_slot_by_slot(rig):
    priorities(rig, [200, 100, 1], MAIN)
    stream(rig, 0.1, ([10, 10, 250], MAIN), ([50, 50, 50], BACKUP))
    assert rig.wire() == [10, 50, 50]


def test_per_address_priority_0_or_missing_releases_the_slot(rig):
    priorities(rig, [0, 1], MAIN)
    stream(rig, 0.1, ([90, 90, 90], MAIN), ([5, 5, 5], BACKUP | {"priority": 0}))
    assert rig.wire() == [5, 90, 5]


@pytest.mark.parametrize(("on_loss", "left"), [("hold", 7), ("blackout", 0)])
def test_a_released_slot_with_no_other_source_follows_on_loss(on_loss, left):
    rig = Rig(config(strip(on_loss=on_loss)))
    stream(rig, 0.1, ([7, 7, 7], MAIN))
    priorities(rig, [100, 0, 100], MAIN)
    stream(rig, 0.1, ([8, 8, 8], MAIN))
    assert rig.wire() == [8, left, 8]


def test_a_source_with_per_address_priorities_may_grow(rig):
    priorities(rig, [100, 0, 100], MAIN)
    stream(rig, 0.1, ([7], MAIN), ([8, 8, 8], MAIN))
    assert rig.wire() == [8, 0, 8]


def test_the_packet_priority_returns_when_per_address_priorities_stop(rig):
    priorities(rig, [1, 1, 1], MAIN)
    stream(rig, 2.4, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    assert rig.wire() == BACKUP_LOOK
    stream(rig, 0.4, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    assert rig.wire() == MAIN_LOOK


def test_priorities_alone_do_not_keep_a_source_alive(rig):
    stream(rig, 0.1, (MAIN_LOOK, MAIN))
    stream(rig, 3, ([200] * 3, MAIN | {"start_code": 0xDD}), (BACKUP_LOOK, BACKUP))
    assert rig.wire() == BACKUP_LOOK


def test_wait_for_sources_keeps_a_backup_that_is_heard_first_off_the_stage():
    rig = Rig(config(strip(), sacn={"wait_for_sources": True}))
    stream(rig, 1, (BACKUP_LOOK, BACKUP))
    stream(rig, 0.4, (BACKUP_LOOK, BACKUP), (MAIN_LOOK, MAIN))
    assert rig.shown() == []
    rig.wait(0.3)
    assert rig.shown() == [MAIN_LOOK]


def test_wait_for_priorities_holds_a_new_source_until_they_come_or_1500_ms_pass():
    rig = Rig(config(strip(), sacn={"wait_for_priorities": True}))
    stream(rig, 1.4, (BACKUP_LOOK, BACKUP))
    assert rig.shown() == []
    stream(rig, 1, (BACKUP_LOOK, BACKUP), (MAIN_LOOK, MAIN))
    priorities(rig, [200, 0, 0], MAIN)
    rig.wait(0.11)
    assert (rig.shown()[0], rig.wire()) == (BACKUP_LOOK, [10, 200, 200])
    assert MAIN_LOOK not in rig.shown()


def test_artnet_merges_two_sources_and_ignores_a_third(rig):
    rig.artnet(1, [1, 0, 0], host="192.0.2.1")
    rig.artnet(1, [0, 2, 0], host="192.0.2.1", physical=1)
    rig.artnet(1, [0, 0, 3], host="192.0.2.3")
    rig.wait(1)
    assert rig.wire() == [1, 2, 0]


def test_a_silent_artnet_source_stays_in_the_merge_for_10_s(rig):
    rig.artnet(1, [1, 0, 0], host="192.0.2.1")
    for _ in range(3):
        rig.wait(3.3)
        rig.artnet(1, [0, 2, 0], host="192.0.2.2")
    assert rig.wire() == [1, 2, 0]
    rig.wait(0.3)
    assert rig.wire() == [0, 2, 0]


def test_after_cancel_merge_only_the_next_sender_is_heard_until_it_is_lost(rig):
    first, second = {"host": "192.0.2.1"}, {"host": "192.0.2.2"}
    rig.artnet(1, [1, 0, 0], **first)
    rig.artnet(1, [0, 2, 0], **second)
    rig.receive("artnet", packets.artaddress(0x01))
    rig.artnet(1, [0, 2, 0], **second)
    rig.artnet(1, [1, 0, 0], **first)
    rig.wait(11)
    assert rig.wire() == [0, 2, 0]
    rig.artnet(1, [1, 0, 0], **first)
    assert rig.wire() == [1, 0, 0]


@pytest.mark.parametrize(
    ("keys", "expected"), [({}, [1, 2, 0]), ({"priority": 99}, [1, 0, 0]), ({"priority": 101}, [0, 2, 0])]
)
def test_artnet_meets_sacn_at_its_configured_priority(keys, expected):
    rig = Rig(config(strip(), artnet=keys))
    rig.sacn(1, [1, 0, 0])
    rig.artnet(1, [0, 2, 0])
    assert rig.wire() == expected


def test_a_strip_can_be_limited_to_a_protocol_or_to_senders():
    rig = Rig(
        config(strip(protocols="artnet"), strip("t", port=2, senders="192.0.2.2/31"), strip("u", port=3))
    )
    rig.sacn(1, [1, 0, 0], **MAIN)
    rig.sacn(1, [0, 2, 0], **BACKUP)
    rig.artnet(1, [0, 0, 3], host="192.0.2.9")
    rig.wait(0.01)
    assert rig.frames["d"][-1] == [b"\0\0\3", b"\0\2\0", b"\1\0\0"]


def test_an_input_can_be_limited_to_senders():
    rig = Rig(config(strip(), sacn={"senders": ["192.0.2.2"]}))
    stream(rig, 0.1, (MAIN_LOOK, MAIN), (BACKUP_LOOK, BACKUP))
    assert rig.shown() == [BACKUP_LOOK]
    assert rig.router.tally.ignored == {("sacn", "sender not listed"): 1}


def test_a_crowd_of_sources_is_bounded_and_cannot_shut_out_a_higher_priority(rig):
    for number in range(100):
        rig.sacn(1, BACKUP_LOOK, cid=bytes([number]) * 16)
    assert len(list(rig.router.dmx.sources())) == 8
    stream(rig, 0.1, (MAIN_LOOK, MAIN))
    assert rig.wire() == MAIN_LOOK


def test_a_busy_network_is_bounded_forgotten_and_cannot_shut_out_a_mapped_universe(rig):
    for number in range(2, 3000):
        rig.sacn(number, [1], sync=number)
        rig.receive("sacn", packets.sacn_sync(number))
        rig.receive("sacn", packets.sacn_discovery([number], cid=number.to_bytes(16)))
        rig.ddp(number, [1], host=f"198.51.100.{number % 250}")
    router = rig.router
    tables = (router.dmx.universes, router.dmx.known.by_key, router.dmx.syncs.groups, router.announcements)
    assert [len(table) for table in (*tables, router.ddp.sources)] == [1025, 1024, 256, 256, 16]
    rig.sacn(1, MAIN_LOOK)
    assert rig.wire() == MAIN_LOOK
    rig.wait(30)
    assert [len(router.dmx.universes), len(router.dmx.known.by_key), len(router.ddp.known)] == [1, 0, 0]
    assert router.deadline() == float("inf")
