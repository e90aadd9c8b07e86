"""One desk that is heard from two addresses, and two desks that look alike."""

import logging
import uuid

import pytest

from support import packets
from support.configs import config, strip
from support.rig import Rig

CABLE, WIFI = "192.0.2.1", "192.0.2.2"
XLIGHTS = uuid.UUID("c0de0080-c69b-11e0-9572-0800200c9a66").bytes


@pytest.fixture
def rig():
    return Rig(config(strip()))


def dot(frame):
    """It moves, so a merge of two frames shows as two dots."""
    return [frame % 250 + 1 if place == frame % 3 else 0 for place in range(3)]


def hosts(rig):
    return [source.host for source in rig.router.dmx.sources()]


def stream(rig, frames, lags, **fields):
    for frame in frames:
        for host, lag in lags.items():
            rig.sacn(1, dot(frame - lag), (frame - lag) % 256, host=host, **fields)
        rig.wait(0.025)


@pytest.mark.parametrize("lag", [0, 1, 2, 10])
@pytest.mark.parametrize("cid", [packets.CID, XLIGHTS])
def test_a_desk_by_cable_and_later_by_wifi_is_one_source(rig, caplog, lag, cid):
    caplog.set_level(logging.INFO)
    stream(rig, range(20, 30), {CABLE: 0}, cid=cid)
    stream(rig, range(30, 400), {CABLE: 0, WIFI: lag}, cid=cid)
    assert rig.shown() == [dot(frame) for frame in range(20, 400)]
    assert hosts(rig) == [CABLE]
    assert "stopped" not in caplog.text


def test_a_cable_that_is_plugged_in_later_makes_no_ghost_either(rig):
    stream(rig, range(20, 30), {WIFI: 2})
    stream(rig, range(30, 60), {CABLE: 0, WIFI: 2})
    assert all(frame.count(0) == 2 for frame in rig.shown())
    assert (rig.wire(), len(hosts(rig))) == (dot(59), 1)


def test_when_one_path_fails_the_other_goes_on_with_no_frame_lost(rig):
    stream(rig, range(10, 12), {CABLE: 0})
    stream(rig, range(12, 30), {CABLE: 0, WIFI: 2})
    stream(rig, range(30, 202), {WIFI: 2})
    assert rig.shown() == [dot(frame) for frame in range(10, 200)]
    assert hosts(rig) == [WIFI]


def test_the_slower_paths_sync_does_not_show_half_a_frame():
    rig = Rig(config(strip(pixels=2, channels_per_universe=3)))

    def send(host, frame):
        for universe in (1, 2):
            yield rig.sacn(universe, [frame] * 3, frame, host=host, sync=7)
        yield rig.receive("sacn", packets.sacn_sync(7, frame), host)

    for frame in range(2, 30):
        cable = send(CABLE, frame)
        next(cable)
        list(send(WIFI, frame - 2) if frame > 4 else ())
        list(cable)
        rig.wait(0.025)
    assert [frame for frame in rig.shown() if len(set(frame)) > 1] == []


@pytest.mark.parametrize("offset", [0, 3, -3, 40, 128])
@pytest.mark.parametrize("black_frames", [0, 30])
def test_two_copies_of_xlights_are_two_even_under_one_name(rig, offset, black_frames):
    for frame in range(100, 150):
        level = frame - 99 if frame >= 100 + black_frames else 0
        rig.sacn(1, [level, 0, 0], frame, host=CABLE, cid=XLIGHTS)
        rig.sacn(1, [0, level, 0], (frame + offset) % 256, host=WIFI, cid=XLIGHTS)
        rig.wait(0.025)
    assert (rig.wire(), sorted(hosts(rig))) == ([50, 50, 0], [CABLE, WIFI])


def test_a_strip_that_takes_only_one_of_the_paths_is_lit():
    rig = Rig(config(strip(senders=WIFI)))
    stream(rig, range(10, 30), {CABLE: 0, WIFI: 2})
    assert rig.wire() == dot(27)
