"""`pixelwire play` and `pixelwire record`, on the real daemon."""

import itertools
import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from interop.shows import fseq
from pixelwire.playback.fseq import Sequence
from support import packets
from support.configs import config, strip
from support.faults import need_root, run_with_bug
from support.system import PIXELWIRE, free_port, in_background, need, pixelwire, wait_until
from support.web import request


@pytest.fixture
def start(start_daemon, dongle):
    def started(*strips, **tables):
        daemon = start_daemon(text := config(*strips or [strip()], dongle=[dongle.table], **tables))
        daemon.wait_for_log("the page is at")
        dongle.wait_until_connected()
        daemon.text, daemon.folder = text, daemon.path.with_name("sequences")
        return daemon

    return started


def run(daemon, *arguments, status=0):
    done = pixelwire(*arguments, "--config", daemon.path)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def ask(daemon, method, route, body=None):
    return request(int(daemon.ports["web"]), method, route, body).json


def recording(daemon):
    return ask(daemon, "GET", "/api/record")["recording"]


@contextmanager
def desk(daemon, slots=lambda number: number.to_bytes(3), fps=40):
    """Sends universe 1, and lets go of it at the end. Each frame begins with its number, from 1."""

    def send(stop):
        began = time.monotonic()
        for number in itertools.count(1):
            is_last = stop.is_set()
            daemon.send("sacn", packets.sacn(1, slots(number), number % 256, options=0x40 * is_last))
            if is_last:
                return
            stop.wait(began + number / fps - time.monotonic())

    with in_background(send):
        yield


def noise(number):
    return number.to_bytes(3) + os.urandom(507)


def numbers(path):
    return [int.from_bytes(frame[:3]) for frame in Sequence(path).stored_frames()]


def assert_counts_up(taken):
    """How evenly is tested under a passed-in clock."""
    assert taken == sorted(taken)
    assert len(set(taken)) > 1


def test_record_and_then_play_gives_the_bytes_that_the_sender_gave(start, dongle):
    daemon = start(strip(pixels=170))
    sent = []
    with desk(daemon, lambda number: sent.append(noise(number)) or sent[-1], fps=10):
        wait_until(lambda: len(dongle.frames) > 2)
        assert 'Recorded "look.fseq": 1.0 s at 10 fps' in run(
            daemon, "record", "look", "--seconds", 1, "--fps", 10
        )
    stored = list(Sequence(daemon.folder / "look.fseq").stored_frames())
    assert len(stored) == 10
    assert set(stored) <= set(sent)
    assert_counts_up(numbers(daemon.folder / "look.fseq"))
    dongle.frames.clear()
    assert 'Playing "look"' in run(daemon, "play", "look", "--loop")
    wait_until(lambda: {frame[0] for frame in dongle.frames} >= set(stored))
    played = [frame[0] for frame in dongle.frames]
    assert set(played[played.index(stored[-1]) :]) <= set(stored)


def test_a_recording_goes_through_a_reload_and_is_never_overwritten_unasked(start):
    daemon = start()
    path = daemon.folder / "take.fseq"
    with desk(daemon):
        assert "`pixelwire record --stop` ends it" in run(daemon, "record", "take")
        daemon.reload(daemon.text.replace('"s"', '"renamed"'))
        wait_until(lambda: recording(daemon)["length_s"])
        before = recording(daemon)["length_s"]
        wait_until(lambda: recording(daemon)["length_s"] > before + 1.5)
        assert 'Recorded "take.fseq"' in run(daemon, "record", "--stop")
    assert_counts_up(numbers(path)[-20:])
    kept = path.read_bytes()
    assert "is stored already" in run(daemon, "record", "take", status=1)
    assert path.read_bytes() == kept
    assert "no sender has been live" in run(daemon, "record", "take", "--replace", "--seconds", 0.1)
    assert len(numbers(path)) == 4


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_recording_that_the_daemons_end_cuts_short_plays_up_to_there(start, dongle, number):
    daemon = start()
    with desk(daemon):
        ask(daemon, "POST", "/api/record", {"name": "take"})
        safe_s = wait_until(lambda: (length_s := recording(daemon)["length_s"]) > 0.5 and length_s)
        daemon.process.send_signal(number)
        daemon.process.wait(10)
    taken = numbers(daemon.folder / "take.fseq")
    assert len(taken) >= round(safe_s * 40)
    assert ("has ended" in daemon.log) == (number == signal.SIGTERM)
    again = start(playback={"folder": str(daemon.folder)})
    ask(again, "POST", "/api/play", {"name": "take"})
    dongle.frames.clear()
    wait_until(lambda: any(int.from_bytes(frame[0]) > taken[0] for frame in dongle.frames))


@pytest.mark.parametrize(
    ("keep_free", "cause"), [(64 * 2**20, "the disk is too full"), (-(2**30), "No space left on device")]
)
def test_a_recording_that_fills_the_disk_plays_up_to_there(
    start, dongle, monkeypatch, tmp_path, keep_free, cause
):
    """In the second case it does not see the end coming, as when another program takes the space."""
    need_root()
    (card := tmp_path / "card").mkdir()
    mount = f'mount -t tmpfs -o size={max(keep_free, 0) + 64 * 1024} none "$0" && exec "$@"'
    code = f"import pixelwire.playback.library as x; x.KEEP_FREE_BYTES = {keep_free}"
    code += "\nfrom pixelwire.cli import main; main()"
    prefix = need("unshare", "util-linux"), "--mount", "sh", "-c", mount, card
    monkeypatch.setattr("support.daemon.PIXELWIRE", (*prefix, PIXELWIRE[0], "-c", code))
    daemon = start(strip(pixels=170), playback={"folder": str(card)})
    with desk(daemon, noise):
        said = run(daemon, "record", "take", "--seconds", 60, status=1)
        assert cause in said
        length_s = recording(daemon)["length_s"]
        assert f"Its first {length_s:.1f} s can be played" in said
    taken = numbers(Path(f"/proc/{daemon.process.pid}/root{card}/take.fseq"))
    assert len(taken) == round(length_s * 40) > 1
    ask(daemon, "POST", "/api/play", {"name": "take", "loop": True})
    dongle.frames.clear()
    wait_until(lambda: any(int.from_bytes(frame[0][:3]) in taken for frame in dongle.frames))


def test_a_disk_that_stalls_ends_the_recording_and_holds_up_no_frame(start, dongle, monkeypatch, tmp_path):
    os.mkfifo(stall := tmp_path / "stall")
    run_with_bug(
        monkeypatch,
        "import os, pixelwire.playback.recording.recording as x; x.MAX_WAITING_S = 0.5\n"
        f"os.fsync = lambda fd: os.path.exists('{stall}') and open('{stall}').close()",
    )
    daemon = start()
    with desk(daemon):
        assert "the disk does not keep up" in run(daemon, "record", "take", "--seconds", 60, status=1)
        shown = len(dongle.frames)
        assert "does not answer" in ask(daemon, "POST", "/api/record", {"name": "other"})["error"]
        wait_until(lambda: len(dongle.frames) > shown + 10)
        with stall.open("w"):
            stall.unlink()
        daemon.wait_for_log("has ended")
    assert_counts_up(numbers(daemon.folder / "take.fseq"))


def test_ctrl_c_ends_a_recording_that_is_waited_for(start):
    daemon = start()
    command = [*PIXELWIRE, "record", "take", "--seconds", "60", "--config", daemon.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "Ctrl-C" in process.stderr.readline()
        wait_until(lambda: recording(daemon)["length_s"])
        process.send_signal(signal.SIGINT)
        assert 'Recorded "take.fseq"' in process.communicate()[0]
    assert not recording(daemon)["running"]


def test_play_lists_starts_and_stops(start, dongle):
    daemon = start(strip("a"), strip("b", port=2, channel=4), scene=[{"name": "red", "colour": "ff0000"}])
    daemon.folder.mkdir()
    (daemon.folder / "song.fseq").write_bytes(fseq([[1] * 6] * 400 + [[200] * 6] * 400, step_ms=250))
    (daemon.folder / "torn.fseq").write_bytes(b"PSEQ")
    run(daemon, "play", "red")
    dongle.wait_for([255, 0, 0], [255, 0, 0])
    run(daemon, "play", "song", "--position", 100, "--brightness", 0.5, "--strip", "b")
    dongle.wait_for([255, 0, 0], [100] * 3)
    listed = " ".join(run(daemon, "play").split())
    assert "red 1 ff0000 all" in listed
    assert "song.fseq 0.0 MiB 3:20.0 torn.fseq 0.0 MiB its header is cut short" in listed
    assert "song.fseq play on 1 strip, at 1:4" in listed
    assert "cut short" in run(daemon, "play", "torn", status=2)
    run(daemon, "play", "--stop")
    dongle.wait_for([0] * 3, [0] * 3)
    with desk(daemon):
        wait_until(lambda: any(dongle.frames[-1][0]))
        assert "no strip shows it" in run(daemon, "play", "red", "--strip", "a")


@pytest.mark.parametrize(
    "arguments", ["play --loop", "play a --stop --once", "record --fps 20", "record a --stop"]
)
def test_options_that_do_not_go_together_are_refused(arguments):
    done = pixelwire(*arguments.split(), "--url", f"http://127.0.0.1:{free_port(socket.SOCK_STREAM)}")
    assert (done.returncode, "--stop" in done.stderr) == (2, True)
