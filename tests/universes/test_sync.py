"""E1.31 sync and ArtSync."""

import pytest

from support import packets
from support.configs import config, strip
from support.rig import Rig

TWO = strip(pixels=2, channels_per_universe=3)


def frame(rig, level, **fields):
    for universe in (1, 2):
        rig.sacn(universe, [level] * 3, **fields)


def sync(rig, address=7, **fields):
    rig.receive("sacn", packets.sacn_sync(address, **fields))


def levels(rig):
    return [shown[0] for shown in rig.shown()]


@pytest.fixture
def rig():
    return Rig(config(TWO))


def test_data_is_held_only_once_a_sync_has_been_seen(rig):
    frame(rig, 1, sync=7)
    sync(rig)
    frame(rig, 2, sync=7)
    rig.wait(1)
    assert levels(rig) == [1]
    sync(rig)
    assert rig.shown() == [[1] * 6, [2] * 6]


def test_a_sync_shows_a_partial_frame_at_once(rig):
    sync(rig)
    frame(rig, 1, sync=7)
    sync(rig)
    rig.sacn(2, [2] * 3, sync=7)
    sync(rig)
    assert rig.shown() == [[1] * 6, [1, 1, 1, 2, 2, 2]]


def test_a_sync_for_another_address_or_for_0_releases_nothing(rig):
    sync(rig)
    frame(rig, 1, sync=7)
    sync(rig, 8)
    sync(rig, 0)
    rig.wait(1)
    assert levels(rig) == []


def test_sync_address_0_is_shown_at_once_and_replaces_what_was_held(rig):
    sync(rig)
    frame(rig, 1, sync=7)
    frame(rig, 2)
    sync(rig)
    rig.wait(1)
    assert levels(rig) == [2]


def test_held_levels_do_not_leak_into_another_universes_frame(rig):
    sync(rig)
    rig.sacn(1, [9] * 3, sync=7)
    rig.sacn(2, [1] * 3)
    rig.wait(1)
    assert rig.wire() == [0, 0, 0, 1, 1, 1]


def test_a_new_source_that_waits_for_sync_does_not_black_out_the_old_one(rig):
    frame(rig, 1)
    sync(rig)
    frame(rig, 2, sync=7, cid=b"B" * 16, priority=200)
    rig.wait(1)
    sync(rig)
    assert rig.shown() == [[1] * 6, [2] * 6]


def lose_sync(rig, **fields):
    frame(rig, 1, **fields)
    sync(rig)
    for _ in range(30):
        rig.wait(0.1)
        frame(rig, 2, **fields)


def test_lost_sync_freezes_the_output_and_says_so_until_it_returns(rig, caplog):
    lose_sync(rig, sync=7)
    assert levels(rig) == [1]
    assert all(map(rig.router.dmx.syncs.is_frozen, rig.router.dmx.sources()))
    assert caplog.text.count("sync on universe 7 is lost. Output is frozen") == 1
    sync(rig)
    assert levels(rig) == [1, 2]
    assert not any(map(rig.router.dmx.syncs.is_frozen, rig.router.dmx.sources()))


def test_with_force_synchronization_the_output_runs_on_after_2500_ms(rig):
    lose_sync(rig, sync=7, options=packets.FORCE_SYNC)
    assert levels(rig)[:2] == [1, 2]
    assert 5 <= len(levels(rig)) <= 8
    assert not any(map(rig.router.dmx.syncs.is_frozen, rig.router.dmx.sources()))


def test_on_sync_loss_run_lets_the_output_run_on_and_follow_sync_again():
    rig = Rig(config(TWO, sacn={"on_sync_loss": "run"}))
    lose_sync(rig, sync=7)
    assert rig.wire() == [2] * 6
    sync(rig)
    frame(rig, 3, sync=7)
    rig.wait(0.1)
    assert rig.wire() == [2] * 6


def test_a_sender_that_stops_and_returns_without_sync_is_not_frozen(rig):
    lose_sync(rig, sync=7)
    rig.wait(3)
    frame(rig, 3, sync=7)
    assert rig.wire() == [3] * 6


def test_sync_universe_holds_the_data_of_the_syncs_own_sender_only():
    rig = Rig(config(TWO, strip("t", dongle="e", universe=3), sacn={"sync_universe": 7}))
    sync(rig)
    frame(rig, 1)
    rig.sacn(3, [5] * 3, cid=b"B" * 16)
    assert (rig.wire(), rig.wire(dongle="e")) == (None, [5] * 3)
    sync(rig)
    assert rig.wire() == [1] * 6


def test_sync_universe_lets_go_when_the_sender_stops_syncing():
    rig = Rig(config(TWO, sacn={"sync_universe": 7}))
    lose_sync(rig)
    assert rig.wire() == [2] * 6


def test_the_groups_of_sync_addresses_are_wanted():
    rig = Rig(config(TWO, sacn={"sync_universe": 999}))
    frame(rig, 1, sync=7)
    rig.sacn(50, [1], sync=8)
    assert rig.router.sync_addresses() == {7, 999}


def art_frame(rig, level, **fields):
    for universe in (1, 2):
        rig.artnet(universe, [level] * 3, **fields)


def test_artsync_holds_data_and_lets_go_after_4_s(rig):
    art_frame(rig, 1)
    rig.receive("artnet", packets.artsync())
    art_frame(rig, 2)
    assert levels(rig) == [1]
    rig.receive("artnet", packets.artsync())
    art_frame(rig, 3)
    rig.wait(3.9)
    assert levels(rig) == [1, 2]
    rig.wait(0.3)
    art_frame(rig, 4)
    assert levels(rig) == [1, 2, 3, 4]


def test_artsync_from_another_host_neither_holds_nor_releases(rig):
    rig.receive("artnet", packets.artsync(), host="192.0.2.9")
    art_frame(rig, 1)
    rig.receive("artnet", packets.artsync())
    art_frame(rig, 2)
    rig.receive("artnet", packets.artsync(), host="192.0.2.9")
    assert levels(rig) == [1]


def test_artsync_is_ignored_while_two_hosts_merge(rig):
    art_frame(rig, 1)
    rig.receive("artnet", packets.artsync())
    art_frame(rig, 0, host="192.0.2.9")
    art_frame(rig, 2)
    assert rig.wire() == [2] * 6
