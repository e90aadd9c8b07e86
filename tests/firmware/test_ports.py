"""What the ports put on their pins."""

import random
from itertools import pairwise

import pytest

from support.link import CORE_TIMING, DARKEN, MAX_PORT_BYTES, ack, configure, failsafe, frame
from support.waveform import DATASHEETS, bursts, shown, violations

RANDOM = random.Random(2040).randbytes(8 * MAX_PORT_BYTES)
INVERTED = (360, 720, 1256, 300, 1)

# T0H, T1H and period as asked, then on the 8 ns tick: high times to the nearest, the period never shorter.
TIMINGS = [
    ((320, 880, 1208), (320, 880, 1208)),
    ((300, 900, 1250), (304, 904, 1256)),
    ((323, 883, 1201), (320, 880, 1208)),
    ((500, 1200, 2500), (504, 1200, 2504)),
    ((350, 1360, 1710), (352, 1360, 1712)),
    ((80, 160, 240), (80, 160, 240)),
    ((2112, 4224, 6336), (2112, 4224, 6336)),
    ((248, 592, 1000), (248, 592, 1000)),
]


@pytest.fixture
def board(shared_board):
    """With every port low and at rest, and no edges on record."""
    assert shared_board.ask(configure(*[CORE_TIMING] * 8)) == ack()
    shared_board.run(1)
    shared_board.ports_that_moved()
    return shared_board


def test_each_port_has_its_own_timing_and_its_exact_bytes(board):
    data = [b"\x0f" + RANDOM[100 * port :][:port] for port in range(8)]
    assert board.ask(configure(*[(*asked, 50, 0) for asked, _ in TIMINGS])) == ack()
    assert board.ask(frame(*data)) == ack()
    board.run(2)
    starts_ns = []
    for port, (_, (t0h_ns, t1h_ns, period_ns)) in enumerate(TIMINGS):
        (burst,) = bursts(board.edges(port + 1))
        assert (set(burst.highs_ns), set(burst.periods_ns)) == ({t0h_ns, t1h_ns}, {period_ns})
        assert burst.data(one_from_ns=t1h_ns) == data[port]
        starts_ns.append(burst.start_ns)
    assert max(starts_ns) - min(starts_ns) < 10_000


def test_all_eight_ports_carry_their_most_bytes(board):
    data = [RANDOM[port * MAX_PORT_BYTES :][:MAX_PORT_BYTES] for port in range(8)]
    assert board.ask(configure(*[CORE_TIMING] * 8)) == board.ask(frame(*data)) == ack()
    board.run(61)
    assert [shown(board.edges(port + 1)) for port in range(8)] == [[each] for each in data]


def test_next_frame_arrives_during_this_one_and_is_acknowledged_as_it_starts(board):
    frames = [[RANDOM[1000 * n :][:450], RANDOM[1000 * n + 500 :][:450]] for n in range(4)]
    assert board.ask(configure(CORE_TIMING, CORE_TIMING)) == ack()
    acknowledged_ns = []
    for ports in frames:
        assert board.ask(frame(*ports)) == ack()
        acknowledged_ns.append(board.state["ns"])
    board.run(5)
    first, second = (bursts(board.edges(port)) for port in (1, 2))
    assert [[a.data(), b.data()] for a, b in zip(first, second, strict=True)] == frames
    # Sending 900 bytes takes USB 0.8 ms, which would show in these gaps.
    assert all(300e3 < after.start_ns - before.end_ns < 450e3 for before, after in pairwise(first))
    assert all(0 < at - burst.start_ns < 500e3 for at, burst in zip(acknowledged_ns, first, strict=True))


def test_every_port_holds_its_own_reset_time(board):
    assert board.ask(configure(CORE_TIMING, (320, 880, 1208, 5000, 0))) == ack()
    board.write(frame(b"abc", b"d") * 2 + frame(b"efg") * 2)
    assert board.run(20) == ack() * 4
    gaps_us = [(b.start_ns - a.end_ns) / 1000 for a, b in pairwise(bursts(board.edges(1)))]
    assert gaps_us == [pytest.approx(5075, abs=100)] * 2 + [pytest.approx(375, abs=75)]
    first, second = bursts(board.edges(2))
    assert second.start_ns - first.end_ns > 5000e3


def test_inverted_port_goes_high_once_and_rests_before_its_first_frame(board):
    board.write(configure(CORE_TIMING, INVERTED) + frame(b"abc", b"def"))
    assert board.run(3) == ack() * 2
    rise_ns, *edges = board.edges(2)
    (burst,) = bursts(edges)
    assert (burst.data(), set(burst.highs_ns)) == (b"def", {360, 720})
    assert burst.start_ns - rise_ns > 300e3
    assert shown(board.edges(1)) == [b"abc"]

    for timings in ([CORE_TIMING, INVERTED], [CORE_TIMING]):
        assert board.ask(configure(*timings)) == ack()
    assert board.ports_that_moved() == []


def test_configure_waits_for_the_frame_on_the_wire_and_moves_no_pin(board):
    assert board.ask(configure(*[CORE_TIMING] * 8)) == board.ask(frame(RANDOM[:300])) == ack()
    assert board.ask(configure(*[(500, 1200, 2500, 50, 0)] * 8)) == ack()
    (burst,) = bursts(board.edges(1))
    assert (burst.data(), set(burst.periods_ns)) == (RANDOM[:300], {1208})
    board.run(1)
    assert board.ports_that_moved() == []


def test_failsafe_darkens_all_ports_together_even_if_the_host_restarts(board):
    data = [RANDOM[1000 * port :][:1000] for port in range(8)]
    assert board.ask(configure(*[CORE_TIMING] * 7, INVERTED)) == board.ask(frame(*data)) == ack()
    assert board.ask(failsafe(100, *[(DARKEN, port, 2) for port in range(8)])) == ack()
    armed_ns = board.state["ns"]
    board.connect().run(80)
    edges = [board.edges(port + 1) for port in range(8)]
    del edges[7][0]  # The inverted port's rise to its rest.
    starts_ns = []
    for port, sent in enumerate(data):
        lit, dark = bursts(edges[port])
        assert (lit.data(), dark.data()) == (sent, sent[:port] + bytes(998 - port) + sent[-2:])
        starts_ns.append(dark.start_ns)
    assert min(starts_ns) - armed_ns == pytest.approx(100e6, abs=1e6)
    assert max(starts_ns) - min(starts_ns) < 10_000


def test_a_timing_outside_the_window_is_caught(board):
    wrong = {
        "T0H": (360, 880, 1208, 300, 0),
        "T1H": (320, 744, 1208, 300, 0),
        "period": (320, 880, 1192, 300, 0),
        "T1L": (320, 1000, 1192, 300, 0),
        "T0L": (344, 880, 1136, 300, 0),
        "reset": (320, 880, 1208, 40, 0),
    }
    for limit, timing in {None: CORE_TIMING, **wrong}.items():
        board.write(configure(timing) + frame(b"\x0f\xf0\x55") * 2)
        assert board.run(3) == ack() * 3
        broken = violations(board.edges(1), DATASHEETS["sk6803hv"])
        assert limit in broken if limit else not broken
