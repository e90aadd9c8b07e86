"""Dongles that leave, move, restart, stall or talk nonsense, against the running daemon."""

import contextlib
import grp
import itertools
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest
import serial

from pixelwire.outputs import ports
from support import packets
from support.configs import config, strip
from support.dongle import PtyDongle, message
from support.faults import SlowDongle, UsbBus, powerless, run_under, within
from support.system import wait_until

RED, BLUE = [255, 0, 0], [0, 0, 255]


class Pair:
    """A dongle to ill-treat, which shows red, and a bystander with a universe of its own."""

    def __init__(self, start_daemon, victim, bystander, strips=None, **keys):
        self.victim, self.bystander = victim, bystander
        strips = [*(strips or [strip()]), strip("t", dongle="other", universe=100)]
        self.daemon = start_daemon(config(*strips, dongle=[victim.table | keys, bystander.table]))
        self._levels = itertools.count(1)
        self.daemon.send("sacn", packets.sacn(1, RED))
        self.check_back(10)

    def check_bystander(self):
        level = next(self._levels)
        self.daemon.send("sacn", packets.sacn(100, [level] * 3, level))
        self.bystander.wait_for([level] * 3)
        assert self.bystander.hellos == 1

    def check_back(self, seconds=1):
        """No packet is sent for it."""
        self.victim.frames.clear()
        wait_until(lambda: any(list(frame[0][:3]) == RED for frame in self.victim.frames), within(seconds))


@pytest.fixture
def make_pair(start_daemon, make_dongle):
    return lambda victim=None, **keys: Pair(
        start_daemon, victim or make_dongle(), make_dongle("other"), **keys
    )


def test_a_dongle_unplugged_in_mid_frame_shows_the_look_when_it_returns(make_pair, make_dongle):
    slow = make_dongle(kind=SlowDongle, bytes_per_s=200_000)
    pair = make_pair(slow, strips=[strip(f"s{port}", port=port, pixels=2000) for port in range(1, 7)])
    wait_until(lambda: 0 < slow.unfinished_bytes < 10_000)
    slow.unplug()
    pair.daemon.wait_for_log("the device was unplugged")
    pair.check_bystander()
    slow.plug()
    pair.check_back()


def test_a_dongle_that_restarts_is_configured_again(make_pair):
    pair = make_pair()
    pair.victim.timings = None
    pair.check_back()
    assert pair.victim.hellos == 2
    assert "the dongle has restarted" in pair.daemon.log
    pair.check_bystander()


@pytest.mark.parametrize("ability", ["reading", "answering"])
def test_a_stalled_dongle_holds_up_nobody_and_recovers(make_pair, ability):
    pair = make_pair()
    setattr(pair.victim, ability, False)
    pair.check_bystander()
    pair.daemon.wait_for_log("no reply from the dongle")
    pair.check_bystander()
    setattr(pair.victim, ability, True)
    pair.daemon.wait_for_log('Dongle "d": connected', 2, timeout=within(1))
    pair.check_back()


def test_a_dongle_that_stalls_in_mid_frame_is_opened_again(make_pair):
    strips = [strip(f"s{port}", port=port, pixels=2000) for port in range(1, 9)]
    pair = make_pair(strips=strips, timeout_s=0.3)
    pair.victim.reading = False
    pair.daemon.wait_for_log("stopped taking data")
    pair.check_bystander()
    pair.victim.unplug()  # Our pty has no 50 ms rule by which to drop the half frame.
    pair.victim.reading = True
    pair.victim.plug()
    pair.check_back()


class Impatient(SlowDongle):
    """It drops a message that stops for 50 ms, as the protocol says."""

    heard_at = dropped = 0

    def on_data(self, data):
        if self._buffer and time.monotonic() - self.heard_at > 0.05:
            self._buffer, self.dropped = b"", self.dropped + 1
        super().on_data(data)
        self.heard_at = time.monotonic()


def test_a_frame_that_a_busy_host_broke_off_is_sent_again_without_a_time_out(make_pair, make_dongle):
    victim = make_dongle(kind=Impatient, bytes_per_s=200_000)
    strips = [strip(f"s{port}", port=port, pixels=2000) for port in range(1, 9)]
    pair = make_pair(victim, strips=strips, timeout_s=600)
    while not victim.dropped:
        wait_until(lambda: 0 < victim.unfinished_bytes < 10_000)
        pair.daemon.hold_up(0.5)
        time.sleep(0.1)
    pair.check_back(10)
    assert victim.hellos == 1


class Babbler(PtyDongle):
    """Answers with whatever `nonsense` makes of the true reply."""

    nonsense = None

    def on_data(self, data):
        if self.nonsense is True:
            os.write(self.fd, random.Random(1).randbytes(2000) + message(0x80, 0, bytes(900))[:20])
        else:
            super().on_data(data)

    def on_message(self, kind, payload):
        reply = super().on_message(kind, payload)
        return self.nonsense.get(kind, reply) if isinstance(self.nonsense, dict) else reply


def test_nonsense_is_named_and_outlived(make_pair, make_dongle):
    pair = make_pair(make_dongle(kind=Babbler), timeout_s=0.3)
    restarted = {3: (0x80, b"\3")}
    for nonsense, complaint in (
        (True, "no reply from the dongle"),
        ({3: (0x80, b"")}, "an empty ACK"),
        ({3: (0x80, b"\x63")}, "answered with status 99"),
        ({3: (0x80, b"\1")}, "every frame arrives damaged"),
        (restarted | {1: (0x81, b"[" * 1000)}, "does not speak version 1"),
        (restarted | {1: (0x81, b'{"protocol": 1, "ports": "8"}')}, "INFO does not give its ports"),
    ):
        connections = pair.daemon.log.count('Dongle "d": connected')
        pair.victim.nonsense = nonsense
        pair.daemon.wait_for_log(complaint)
        pair.check_bystander()
        pair.victim.nonsense = None
        pair.daemon.wait_for_log('Dongle "d": connected', connections + 1, timeout=within(1))
    pair.check_back()


def test_what_a_dongle_says_of_itself_cannot_forge_a_log_line(start_daemon, make_dongle):
    daemon = start_daemon(config(strip(), dongle=[make_dongle(id="A\n<2>forged\x1b[2J").table]))
    daemon.wait_for_log("id A\ufffd<2>forged\ufffd[2J")


def test_ids_follow_twins_that_move_and_swap_names(start_daemon, make_dongle, tmp_path, monkeypatch):
    bus, left, right = UsbBus(tmp_path / "bus"), make_dongle("l", id="E66A"), make_dongle("r", id="E66B")
    bus.plug(left, "ttyACM0")
    bus.plug(right, "ttyACM1")
    run_under(monkeypatch, *bus.prefix)
    dongles = [{"name": "d", "device": "serial:e66a"}, {"name": "e", "device": "serial:E66B"}]
    daemon = start_daemon(config(strip(), strip("t", dongle="e", channel=4), dongle=dongles))
    daemon.send("sacn", packets.sacn(1, RED + BLUE))
    left.wait_for(RED)
    right.wait_for(BLUE)
    for moves in ({left: "ttyACM2"}, {left: "ttyACM1", right: "ttyACM2"}):
        for twin in moves:
            bus.unplug(twin)
            twin.frames.clear()
        for twin, name in moves.items():
            bus.plug(twin, name)
        left.wait_for(RED, timeout=within(1))
        right.wait_for(BLUE, timeout=within(1))
        assert [bytes(BLUE)] not in left.frames
        assert [bytes(RED)] not in right.frames
    assert right.hellos == 2  # It never noticed the first move.


def test_a_missing_id_costs_no_scans_and_a_doubled_one_is_named(
    start_daemon, make_dongle, tmp_path, monkeypatch
):
    bus, first, second = UsbBus(tmp_path / "bus"), make_dongle("a", id="0001"), make_dongle("b", id="0001")
    bus.plug(first, "ttyUSB0")
    bus.plug(second, "ttyUSB1")
    run_under(monkeypatch, *bus.prefix)
    dongles = [{"name": "d", "device": "serial:0001"}, {"name": "e", "device": "serial:NONE"}]
    daemon = start_daemon(config(strip(), dongle=dongles, web={"enabled": False}))
    daemon.wait_for_log("/dev/ttyUSB0 and /dev/ttyUSB1 have the same id")
    daemon.wait_for_log("no USB serial device has this id")

    def reads_nothing_for_two_retries():
        counts = Path(f"/proc/{daemon.process.pid}/io")
        before = counts.read_text().split()[5]  # The number of read calls.
        time.sleep(0.6)
        return counts.read_text().split()[5] == before

    wait_until(reads_nothing_for_two_retries)
    bus.unplug(first)
    second.wait_until_connected()


def test_a_board_that_takes_the_name_during_the_opening_is_let_go(dongle, monkeypatch):
    answers = iter([str(dongle.link), "/dev/ttyACM9"])
    monkeypatch.setattr(ports, "locate", lambda device: next(answers))
    with pytest.raises(ports.PortError, match="has moved"):
        ports.open_device("serial:A", 115200)
    ports.close_port(ports.open_port(str(dongle.link), 115200))


def test_another_board_under_the_same_path_is_pointed_out(make_pair):
    pair = make_pair()
    pair.victim.unplug()
    pair.victim.info["id"] = "T2"
    pair.victim.plug()
    pair.daemon.wait_for_log(
        'another board than before. If two have swapped names, write device = "serial:T1"'
    )


def test_each_refusal_to_open_comes_with_its_cure(start_daemon, make_dongle, tmp_path, monkeypatch):
    run_under(monkeypatch, *powerless())
    denied, private, busy = (make_dongle(name) for name in ("d", "private", "busy"))
    for each, mode in ((denied, 0o660), (private, 0o600)):
        os.chown(each.link, 1, grp.getgrnam("dialout").gr_gid)
        each.link.chmod(mode)
    others = [{"name": "file", "device": __file__}, {"name": "gone", "device": str(tmp_path / "gone")}]
    dongles = [denied.table, private.table, busy.table, *others]
    with contextlib.closing(serial.Serial(str(busy.link), exclusive=True)):
        daemon = start_daemon(config(strip(), strip("t", dongle="busy"), dongle=dongles))
        for cure in ("usermod -aG dialout root", "udev rule", "not a serial port", "brltty has taken it"):
            daemon.wait_for_log(cure)
        daemon.wait_for_log(f"busy. `sudo fuser -v {busy.link}`")
        assert "ModemManager" in daemon.log
    os.chown(denied.link, 0, 0)
    denied.wait_until_connected()
    busy.wait_until_connected()
    assert daemon.log.count("the port is busy") == 1


def test_nobody_else_can_open_a_port_until_the_daemon_ends(start_daemon, dongle):
    opener = [*powerless(), sys.executable, "-c", f"open({str(dongle.link)!r})"]
    daemon = start_daemon(config(strip(), dongle=[dongle.table]))
    dongle.wait_until_connected()
    assert "Device or resource busy" in subprocess.run(opener, capture_output=True, text=True).stderr
    daemon.stop()
    subprocess.run(opener, check=True)
