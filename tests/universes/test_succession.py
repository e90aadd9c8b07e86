"""Scripts that send a look and exit, each run under a new CID."""

import pytest

from support import packets
from support.configs import config, strip
from support.rig import Rig

RED, GREEN, BLACK = [255, 0, 0], [0, 255, 0], [0, 0, 0]


@pytest.fixture
def rig():
    return Rig(config(strip()))


def run(rig, number, look, terminates=False, **fields):
    cid = number.to_bytes(16)
    for options in (0, 0, 0, *[packets.TERMINATED] * 3 * terminates):
        rig.sacn(1, look, cid=cid, options=options, **fields)
        rig.wait(0.005)


@pytest.mark.parametrize("pause_s", [0.01, 0.7, 2.4])
@pytest.mark.parametrize("fields", [{}, {"host": "192.0.2.2"}, {"priority": 50}, {"terminates": True}])
def test_a_source_that_began_after_anothers_last_packet_succeeds_it(rig, pause_s, fields):
    run(rig, 1, RED)
    rig.wait(pause_s)
    run(rig, 2, BLACK, **fields)
    rig.wait(2.65 - pause_s)
    assert rig.wire() == BLACK
    rig.wait(20)
    assert (rig.wire(), list(rig.router.dmx.sources())) == (BLACK, [])


def test_the_last_of_many_quick_runs_has_the_last_word(rig):
    for number in range(12):
        run(rig, number, GREEN if number == 11 else RED)
        rig.wait(0.1)
    rig.wait(2.7)
    assert rig.wire() == GREEN


def test_an_sacn_script_succeeds_an_artnet_one(rig):
    rig.artnet(1, RED)
    rig.wait(0.7)
    run(rig, 1, BLACK)
    rig.wait(10)
    assert rig.wire() == BLACK


def test_a_desk_with_a_still_look_has_it_back_after_a_script(rig):
    rig.sacn(1, RED)
    rig.wait(0.1)
    run(rig, 1, GREEN, terminates=True, priority=150)
    rig.wait(0.8)
    rig.sacn(1, RED)
    rig.wait(0.11)
    assert rig.wire() == RED
