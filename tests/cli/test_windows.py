"""The commands, under a model of Windows."""

import itertools
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from interop.shows import fseq, model, save
from pixelwire.firmware import uf2
from support import packets
from support.configs import config, strip
from support.system import ROOT, free_port, wait_until

PIXELWIRE = (sys.executable, "-P", ROOT / "tests/support/windows.py")
HERE, DESK = "192.0.2.10", "192.0.2.1"


@pytest.fixture
def windows(tmp_path):
    """Runs a command in tmp_path, and returns all that it printed."""

    def run(arguments, status=0):
        command = [*PIXELWIRE, *arguments.split()]
        done = subprocess.run(command, capture_output=True, encoding="cp1252", cwd=tmp_path, timeout=60)
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
        return done.stdout + done.stderr

    return run


@contextmanager
def until_ctrl_c(host, arguments, output):
    with output.open("w") as file:
        process = subprocess.Popen([*host.prefix, *PIXELWIRE, *arguments.split()], stdout=file, stderr=file)
    try:
        yield
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 0
    finally:
        process.kill()
    assert "Traceback" not in output.read_text("cp1252")


@pytest.mark.parametrize(
    "arguments",
    [
        "run",
        "demo",
        "simulate --link dongle",
        "devices --probe COM3",
        "firmware --flash --dongle COM3",
        "firmware --flash",
    ],
)
def test_what_cannot_work_says_in_one_sentence_that_it_needs_linux(windows, arguments):
    assert re.fullmatch(r"[^.\n]+ needs Linux\.\n", windows(arguments, status=1))


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("init", "Wrote pixelwire.toml"),
        ("check show.toml", r"\u5c4b"),  # The code page lacks it.
        ("chips", "Reset µs"),
        ("devices", "COM3  2e8a:000a  E66038B7"),
        ("import xlights .", "[[strip]]"),
        ("export qlcplus -c show.toml --out .", "Wrote show.qxw"),
        ("export gdtf -c show.toml --out .", "Wrote show.gdtf"),
        ("export csv -c show.toml --out .", "Wrote show.csv"),
    ],
)
def test_commands_that_need_no_dongle_work(windows, tmp_path, arguments, printed):
    (tmp_path / "show.toml").write_text(config(strip("屋")), encoding="utf-8")
    save(tmp_path, [model()])
    assert printed in windows(arguments)


def test_firmware_goes_to_a_file_and_to_a_named_drive(windows, tmp_path):
    (tmp_path / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\r\n")
    windows("firmware --out copy.uf2 --flash --drive .")
    assert [(tmp_path / name).read_bytes() for name in ("copy.uf2", "pixelwire.uf2")] == [uf2()] * 2


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("status", "Nothing arrives"),
        ("explain s", 'on strip "s"'),
        ("test --colour blue", "Showing solid"),
        ("monitor --seconds 0.9", "What the bridge hears.\nNothing is arriving"),
    ],
)
def test_a_bridge_elsewhere_can_be_asked(windows, serve, arguments, printed):
    assert printed in windows(f"{arguments} --url {serve().url}")


def test_send_plays_a_sequence(windows, tmp_path):
    (tmp_path / "song.fseq").write_bytes(fseq([b"abc", b"def"], packing="zstd"))
    with socket.socket(type=socket.SOCK_DGRAM) as bridge:
        bridge.bind(("127.0.0.1", 0))
        bridge.settimeout(10)
        windows(f"send --fseq song.fseq --protocol ddp --port {bridge.getsockname()[1]}")
        assert [bridge.recv(100)[-3:] for _ in range(2)] == [b"abc", b"def"]


def test_send_goes_on_while_nobody_listens(windows):
    assert "cannot send" not in windows(f"send --port {free_port()} --seconds 0.2")


def test_send_multicasts_and_terminates_its_stream_at_ctrl_c(lan, tmp_path):
    with lan.host(HERE).udp() as bridge:
        bridge.bind(("", 5568))
        bridge.settimeout(10)
        request = socket.inet_aton("239.255.0.1") + socket.inet_aton(HERE)
        bridge.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        with until_ctrl_c(lan.host(DESK), "send --multicast --colour 010203", tmp_path / "output"):
            assert bridge.recv(1000)[126:129] == bytes([1, 2, 3])
        options_at, terminated = 112, 0x40
        assert any(bridge.recv(1000)[options_at] & terminated for _ in range(1000))


def test_monitor_hears_multicast_broadcast_and_unicast_despite_oversized_packets(lan, tmp_path):
    output, frames = tmp_path / "output", itertools.count(1)
    rows = (rf"sACN +1 +{DESK} +\\u5c4b", rf"Art-Net +0 +{DESK}", rf"DDP +- +{DESK}")

    def is_all_listed():
        sequence = next(frames) % 256
        desk.sendto(bytes(1400), (HERE, 5568))
        desk.sendto(packets.sacn(1, bytes(3), sequence, name="屋"), ("239.255.0.1", 5568))
        desk.sendto(packets.artdmx(0, bytes(6), sequence), ("192.0.2.255", 6454))
        desk.sendto(packets.ddp(0, bytes(3)), (HERE, 4048))
        return all(re.search(row, output.read_text("cp1252")) for row in rows)

    # Linux, underneath, lets one socket join only 20 groups.
    with lan.host(DESK).udp() as desk, until_ctrl_c(lan.host(HERE), "monitor --universes 1-4", output):
        wait_until(is_all_listed, 15, lambda: output.read_text("cp1252"))
