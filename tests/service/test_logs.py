"""Repeats are held back, and lines suit the journal."""

import logging
import os
import re
import socket
import subprocess

from pixelwire import logs
from support.configs import config, strip
from support.system import PIXELWIRE


class Journal:
    def __init__(self):
        self.now, self.lines = 0.0, []
        self._limit = logs.RateLimit(lambda: self.now)

    def log(self, text, line=1, **extra):
        record = logging.makeLogRecord({"msg": "%s", "args": (text,), "lineno": line} | extra)
        if self._limit.filter(record):
            self.lines.append(record.getMessage())

    def wait(self, seconds):
        self.now += seconds
        self.lines += [record.getMessage() for record in self._limit.release() if self._limit.filter(record)]


def test_a_flood_gets_a_burst_and_then_its_newest_line_each_minute():
    journal = Journal()
    for second in range(600):
        journal.log(f"source {second}")
        journal.wait(1)
    assert journal.lines[19] == "source 19 (From now on, one line like this a minute.)"
    assert journal.lines[-1] == "source 599 (59 more like this were left out.)"
    assert len(journal.lines) == 20 + 10


def test_a_quiet_minute_lifts_the_limit():
    journal = Journal()
    for _ in range(30):
        journal.log("flood")
    journal.wait(60)
    journal.wait(60)
    journal.log("one")
    journal.log("two")
    assert journal.lines[-2:] == ["one", "two"]


def test_a_flood_hides_no_other_place_subject_or_answer():
    journal = Journal()
    for _ in range(30):
        journal.log("flood")
        journal.log("flapping", **logs.about("porch"))
        journal.log("Reloaded.", **logs.ALWAYS)
    journal.log("elsewhere", line=2)
    journal.log("unplugged", **logs.about("roof"))
    assert journal.lines[-2:] == ["elsewhere", "unplugged"]
    assert journal.lines.count("Reloaded.") == 30


def test_the_daemon_limits_a_flapping_dongle_and_still_logs_its_last_state(start_daemon, dongle):
    daemon = start_daemon(config(strip(), dongle=[dongle.table]))
    dongle.wait_until_connected()
    for number in range(12):  # Each reload sends a frame, which finds that the dongle has restarted.
        dongle.timings = None
        daemon.reload(config(strip(f"s{number}"), dongle=[dongle.table]))
        dongle.frames.clear()
        dongle.wait_until_connected()
    daemon.stop()
    lines = [line for line in daemon.log.splitlines() if 'Dongle "d"' in line]
    assert len(lines) == 21
    assert re.search(r"connected on .* more like this were left out", lines[-1])


def test_lines_for_the_journal_have_a_priority_and_no_time(tmp_path):
    off = {name: {"enabled": False} for name in ("sacn", "artnet", "ddp", "web")}
    path = tmp_path / "show.toml"
    path.write_text(config(strip(), dongle=[{"name": "d", "device": str(tmp_path / "gone")}], **off))
    ours, theirs = socket.socketpair()
    with ours, theirs, ours.makefile() as lines:
        stream = os.fstat(theirs.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        with subprocess.Popen([*PIXELWIRE, "run", "-c", path], stderr=theirs, env=environment) as daemon:
            try:
                assert lines.readline() == f"<6>{path} is running: 1 pixel, 1 strip, 1 dongle.\n"
                assert lines.readline().startswith("<6>This host")
                assert lines.readline().startswith('<4>Dongle "d"')
            finally:
                daemon.terminate()
