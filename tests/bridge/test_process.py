"""Exit, internal errors and the wall clock, against the running daemon."""

import contextlib
import os
import re
import signal
from pathlib import Path

import pytest

from support import packets
from support.configs import config, strip
from support.daemon import Daemon
from support.faults import SlowDongle, run_with_bug, within
from support.system import in_background, wait_until

LEVELS, DARK = bytes([1, 2, 3]), bytes(3)
LONG_STRIPS = [strip(f"s{port}", port=port, pixels=2000) for port in range(1, 7)]


def terminate(daemon):
    daemon.process.terminate()
    assert daemon.process.wait(within(2)) == 0


def streaming(daemon):
    def send(done):
        sequence = 0
        while not done.wait(0.01):
            daemon.send("sacn", packets.sacn(1, LEVELS, (sequence := sequence + 1) % 256))

    return in_background(send)


def test_sigterm_leaves_each_strip_dark_or_holding(start_daemon, dongle, make_dongle):
    holding = make_dongle("holding")
    strips = strip(), strip("t", port=2, on_exit="hold"), strip("u", dongle="holding", on_exit="hold")
    daemon = start_daemon(config(*strips, dongle=[dongle.table, holding.table]))
    with streaming(daemon):
        dongle.wait_for(LEVELS, LEVELS)
        holding.wait_for(LEVELS)
        terminate(daemon)
    assert (dongle.frames[-1], holding.frames[-1]) == ([DARK, LEVELS], [LEVELS])
    assert "warning" not in daemon.log


def test_a_held_look_survives_a_run_that_hears_no_source(start_daemon, dongle):
    daemon = start_daemon(config(strip(), strip("t", port=2, on_exit="hold"), dongle=[dongle.table]))
    daemon.wait_for_log("connected on")
    terminate(daemon)
    assert dongle.frames == []


def test_sigterm_in_mid_frame_finishes_it_and_then_goes_dark(start_daemon, make_dongle):
    slow = make_dongle(kind=SlowDongle, bytes_per_s=120_000)
    daemon = start_daemon(config(*LONG_STRIPS, dongle=[slow.table | {"baud": 1_000_000}]))
    with streaming(daemon):
        wait_until(lambda: slow.frames and any(slow.frames[-1][0]) and 0 < slow.unfinished_bytes < 10_000)
        terminate(daemon)
    assert (slow.unfinished_bytes, any(slow.frames[-1][0])) == (0, False)


def test_a_dark_frame_that_would_be_cut_short_is_not_begun(start_daemon, dongle):
    daemon = start_daemon(config(strip(pixels=1000), dongle=[dongle.table | {"baud": 9600}]))
    daemon.send("sacn", packets.sacn(1, LEVELS))
    dongle.wait_for(LEVELS + bytes(2997))
    terminate(daemon)
    assert dongle.frames[-1][0][:3] == LEVELS
    assert "its strips may stay lit" in daemon.log


def test_a_stalled_dongle_and_a_waiting_reload_do_not_hold_up_the_exit(start_daemon, dongle, make_dongle):
    other = make_dongle("other")
    stalled = dongle.table | {"timeout_s": 600, "baud": 9600}
    daemon = start_daemon(config(*LONG_STRIPS, strip("t", dongle="other"), dongle=[stalled, other.table]))
    dongle.wait_until_connected()
    dongle.reading = False
    with streaming(daemon):
        other.wait_for(LEVELS)
        daemon.write(config(strip("t", dongle="other"), dongle=[other.table]))
        daemon.process.send_signal(signal.SIGHUP)
        frames = len(other.frames)
        wait_until(lambda: len(other.frames) > frames + 20)
        terminate(daemon)
    assert "Reloaded." not in daemon.log
    assert other.frames[-1] == [DARK]


SIGNAL_WHILE_LOADING = """
import os
from pixelwire.config import load
real, left = load.load, [%d]
load.load = lambda path: (left and os.kill(os.getpid(), left.pop()), real(path))[1]
"""


def test_signals_that_come_during_the_start_are_obeyed(start_daemon, monkeypatch):
    run_with_bug(monkeypatch, SIGNAL_WHILE_LOADING % signal.SIGHUP)
    start_daemon(config(strip())).wait_for_log("Reloaded.")
    run_with_bug(monkeypatch, SIGNAL_WHILE_LOADING % signal.SIGTERM)
    assert start_daemon(config(strip()), wait=False).process.wait(30) == 0


@pytest.fixture
def start_buggy(tmp_path, monkeypatch):
    """Unlike start_daemon, it lets the daemon log a traceback."""
    with contextlib.ExitStack() as stack:

        def start(code, text):
            run_with_bug(monkeypatch, code)
            stack.callback((daemon := Daemon(tmp_path, text)).stop)
            daemon.wait_for_log(" is running: ")
            return daemon

        yield start


FAIL_WHEN = """
def fail(owner, name, when):
    real = getattr(owner, name)
    def buggy(*arguments):
        if when(*arguments):
            raise ZeroDivisionError(f"planted in {name}")
        return real(*arguments)
    setattr(owner, name, buggy)
"""


def test_a_bug_in_a_callback_a_driver_or_the_loader_is_logged_and_the_show_goes_on(start_buggy, dongle):
    bugs = """
from pixelwire import bridge
from pixelwire.outputs.drivers.pixelwire import Pixelwire
from pixelwire.universes.router import Router
fail(Router, "receive", lambda router, protocol, *_: protocol == "ddp")
fail(Router, "advance", lambda router, now, left=[1]: router.dmx.has_sources and left and left.pop())
fail(Pixelwire, "send", lambda driver, line, ports, left=[1]: left and left.pop())
fail(bridge, "load", lambda path: True)
"""
    daemon = start_buggy(FAIL_WHEN + bugs, config(strip(on_loss="blackout"), dongle=[dongle.table]))
    daemon.send("ddp", packets.ddp(0, LEVELS))
    daemon.process.send_signal(signal.SIGHUP)
    for place in ("receive", "send", "load"):
        daemon.wait_for_log(f"ZeroDivisionError: planted in {place}")
    daemon.send("sacn", packets.sacn(1, LEVELS))
    dongle.wait_for(LEVELS)
    dongle.wait_for(DARK)  # The timer that failed has still found the source lost.
    assert "ZeroDivisionError: planted in advance" in daemon.log
    terminate(daemon)


def test_a_failed_task_is_logged_darkens_the_strips_and_ends_with_status_1(start_buggy, dongle):
    bug = """
from pixelwire.network import Network
fail(Network, "_join_groups", lambda network: network._router.dmx.has_sources)
"""
    daemon = start_buggy(FAIL_WHEN + bug, config(strip(), dongle=[dongle.table]))
    dongle.wait_until_connected()
    with streaming(daemon):
        assert daemon.process.wait(10) == 1
    assert "A task has failed" in daemon.log
    assert "planted in _join_groups" in daemon.log
    assert dongle.frames[-1] == [DARK]


def test_a_change_of_the_wall_clock_changes_nothing(start_daemon, dongle, tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if not library:
        pytest.skip("needs the system package libfaketime")
    offset = tmp_path / "offset"
    offset.write_text("+0")
    faked = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "NO_FAKE_STAT": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # With it, Python's own timed locks hang.
    }
    text = config(strip(on_loss="blackout"), dongle=[dongle.table])
    daemon = start_daemon(text, env=os.environ | faked)
    with streaming(daemon):
        dongle.wait_for(LEVELS)
        dongle.frames.clear()
        for jump in ("+5h", "-7h"):
            (tmp_path / "next").write_text(jump)
            (tmp_path / "next").replace(offset)
            frames = len(dongle.frames)
            wait_until(lambda frames=frames: len(dongle.frames) > frames + 20)
            daemon.reload(text)
        assert ({frame[0] for frame in dongle.frames}, dongle.hellos) == ({LEVELS}, 1)
    dongle.wait_for(DARK)  # Timers still run after the jump back.
    hours = [int(hour) for hour in re.findall(r"^(\d\d):\S+ Reloaded", daemon.log, re.MULTILINE)]
    assert (hours[0] - hours[1]) % 24 in (11, 12)  # The daemon did see both jumps.
