"""pixelwire firmware, and what pixelwire devices says about dongles."""

import shutil
import struct
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from pixelwire.cli.devices import devices
from pixelwire.cli.firmware import firmware
from pixelwire.errors import BadInput, Failure
from pixelwire.firmware import drive, running
from support import packets
from support.configs import config, strip
from support.emulator import FLASH_ID, IMAGES, SHIPPED_UF2
from support.system import in_background, pixelwire, wait_until

UF2 = SHIPPED_UF2.read_bytes()


def make_drive(folder, board="RPI-RP2"):
    folder.mkdir(exist_ok=True)
    (folder / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: {board}\n")
    return folder


class Host:
    """A Linux host without a desktop, with folders for drives. tests/kernel has a real one."""

    def __init__(self, folder):
        self.folder = folder
        self.table = folder / "mounts"
        self.table.write_text("/dev/root / ext4 rw 0 0\n")
        self.labels = {"/dev/root": "rootfs"}
        self.mounted_by_us = []
        self.ports = []
        self.flashed = None
        self.boots = self.is_root = True

    def plug(self, label="RPI-RP2"):
        self.labels[device := f"/dev/disk{len(self.labels)}"] = label
        return device

    def mount(self, name, label="RPI-RP2", kind="vfat"):
        folder = make_drive(self.folder / name, label)
        escaped = str(folder).replace(" ", r"\040")
        self.table.write_text(f"{self.table.read_text()}{self.plug(label)} {escaped} {kind} rw 0 0\n")
        return folder

    def run(self, program, *arguments):
        folder = Path(arguments[-1])
        if program == "mount":
            self.mounted_by_us.append(make_drive(folder, self.labels[arguments[-2]]))
        elif program == "umount":
            self.mounted_by_us.remove(folder)
            if (file := folder / "pixelwire.uf2").exists():
                self.flashed = file.read_bytes()
                self.ports += [our_port("/dev/ttyACM7")] * self.boots
            shutil.rmtree(folder)
        listed = "".join(f"{device} {label}\n" for device, label in self.labels.items())
        return subprocess.CompletedProcess(program, 0, listed)


def our_port(device):
    port = ListPortInfo(device, skip_link_detection=True)
    port.vid, port.pid, port.serial_number = 0x2E8A, 0x000A, FLASH_ID
    port.interface = "pixelwire firmware 1.2.3"  # test_boot.py has the board say this.
    return port


@pytest.fixture
def host(tmp_path, monkeypatch):
    host = Host(tmp_path)
    monkeypatch.setattr(drive, "_MOUNTS", host.table)
    monkeypatch.setattr(drive, "_run", host.run)
    monkeypatch.setattr(drive, "_is_root", lambda: host.is_root)
    monkeypatch.setattr(drive, "_has_desktop", lambda: False)
    monkeypatch.setattr(list_ports, "comports", lambda: host.ports)
    return host


def found(**options):
    with drive.found(None, **options) as (folder, _):
        return folder


def test_out_writes_the_shipped_file_over_an_older_one_or_into_a_folder(tmp_path):
    (tmp_path / "old.uf2").write_bytes(UF2[:512])
    for out, written in ((tmp_path / "old.uf2",) * 2, (tmp_path, tmp_path / "pixelwire.uf2")):
        assert pixelwire("firmware", "--out", out).returncode == 0
        assert written.read_bytes() == UF2


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("", 2, "--out FILE"),
        ("--dongle porch", 2, "go with --flash"),
        ("--out show.toml", 2, "left alone"),
        ("--out missing/a.uf2", 1, "cannot write missing/a.uf2"),
        ("--out a.uf2 --board scorpion", 2, 'Did you mean "scorpio"?'),
        ("--out a.uf2 --pins 2,2", 2, "GP2 is given twice"),
        ("--flash --drive .", 2, "not an RPI-RP2 or RP2350 drive"),
        ("--flash --drive feather", 2, '"nRF52840" board'),
        ("--flash --drive pico2 --board scorpio", 2, "this board has an RP2350"),
        ("--out pico2 --board scorpio", 2, "this board has an RP2350"),
        ("--flash --dongle porhc -c show.toml", 2, 'Did you mean "porch"?'),
        ("--flash --dongle porch -c show.toml", 2, "not a board that runs our firmware"),
        ("--flash --dongle ./missing", 1, "./missing: no such device"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(tmp_path, arguments, status, words):
    (tmp_path / "show.toml").write_text(text := config(strip(dongle="porch")))
    make_drive(tmp_path / "pico2", "RP2350")
    make_drive(tmp_path / "feather", "nRF52840")
    result = pixelwire("firmware", *arguments.split(), cwd=tmp_path)
    assert (result.returncode, words in result.stderr) == (status, True), result.stderr
    assert (tmp_path / "show.toml").read_text() == text
    assert not list(tmp_path.rglob("*.uf2"))


def test_only_a_boot_loaders_drive_is_found(host):
    host.mount("feather", "nRF52840-Feather-revD")
    wanted = host.mount("my pico")
    host.mount("share", kind="nfs")
    host.labels.popitem()
    assert found() == wanted


def test_two_waiting_boards_need_a_choice_unless_one_has_just_come(host):
    host.plug()
    others = drive.waiting()
    second = host.mount("RPI-RP21")
    with pytest.raises(BadInput, match="choose with --drive"):
        found()
    assert found(others=others) == second


def test_a_missing_drive_is_explained(host):
    host.is_root = False
    with pytest.raises(Failure, match="Hold the board's BOOTSEL"):
        found()
    host.mount("feather", "nRF52840")
    with pytest.raises(Failure, match="no firmware for its chip"):
        found()
    host.plug("RP2350")
    with pytest.raises(Failure, match=r"not mounted\. Run this with sudo"):
        found()


def test_root_mounts_the_drive_and_reports_the_dongle_that_comes(host, capsys):
    host.ports.append(our_port("/dev/ttyACM0"))
    host.plug()
    firmware(flash=True)
    assert (host.flashed, host.mounted_by_us) == (UF2, [])
    assert capsys.readouterr().err.splitlines()[1:] == [
        f"The dongle is running on /dev/ttyACM7, with id {FLASH_ID} and firmware 1.2.3."
    ]


@pytest.mark.parametrize(
    ("label", "family", "title"), [("RPI-RP2", 0xE48BFF56, "Pico,"), ("RP2350", 0xE48BFF59, "Pico 2,")]
)
def test_the_drive_tells_which_chips_image_is_wanted(host, capsys, label, family, title):
    host.plug(label)
    firmware(flash=True)
    assert struct.unpack_from("<I", host.flashed, 28) == (family,)
    assert title in capsys.readouterr().err


def test_a_board_that_does_not_come_back_is_a_failure(host, monkeypatch):
    monkeypatch.setattr(sys.modules[firmware.__module__], "_RESTART_WAIT_S", 0)
    host.ports.append(our_port("/dev/ttyACM0"))
    host.boots = False
    host.plug()
    with pytest.raises(Failure, match="has not come back"):
        firmware(flash=True)


def test_a_device_that_leaves_during_a_scan_is_no_error(monkeypatch):
    scans = mock.Mock(side_effect=[TypeError, [our_port("/dev/ttyACM0")]])  # As pyserial fails then.
    monkeypatch.setattr(list_ports, "comports", scans)
    assert running.versions() == {"/dev/ttyACM0": "1.2.3"}


def test_a_refused_drive_is_unmounted(host):
    host.plug("RP2350")
    with pytest.raises(BadInput, match="Check --board"):
        firmware(flash=True, board="scorpio")
    assert (host.flashed, host.mounted_by_us) == (None, [])


@pytest.fixture
def reboots(host, monkeypatch):
    """The dongles that were sent to their boot loader, whose drive then appears."""
    sent = []

    async def enter_bootsel(dongle):
        sent.append(dongle)
        host.plug()

    monkeypatch.setattr(running, "enter_bootsel", enter_bootsel)
    return sent


def test_a_dongle_is_left_running_if_nothing_would_mount_its_drive(host, reboots, dongle):
    host.is_root = False
    with pytest.raises(Failure, match="left running"):
        firmware(flash=True, dongle=str(dongle.link))
    assert not reboots


def test_a_dongle_that_does_not_know_its_pins_is_not_taken_for_a_pico(reboots, make_dongle):
    with pytest.raises(BadInput, match="Give --board or --pins"):
        firmware(flash=True, dongle=str(make_dongle(board="", pins=[]).link))
    assert not reboots


def test_a_dongle_is_left_running_if_the_board_named_has_the_other_chip(reboots, dongle):
    with pytest.raises(BadInput, match="this board has an RP2040"):
        firmware(flash=True, dongle=str(dongle.link), board="pico2")
    assert not reboots


@pytest.mark.parametrize(
    ("info", "options", "name", "pins"),
    [
        ({}, {}, b"pico", range(2, 10)),
        ({"board": "custom", "pins": [26, 0]}, {}, b"custom", [26, 0]),
        ({"board": "custom", "pins": [26, 0]}, {"board": "scorpio"}, b"scorpio", range(16, 24)),
        ({}, {"pins": "GP7,1"}, b"custom", [7, 1]),
    ],
)
def test_reflashing_keeps_the_pins_unless_others_are_given(
    host, reboots, make_dongle, info, options, name, pins
):
    firmware(flash=True, dongle=str(make_dongle(**info).link), **options)
    pages = b"".join(host.flashed[at + 32 : at + 288] for at in range(0, len(host.flashed), 512))
    assert struct.pack("8s16s", bytes(pins), name) in pages


def test_flash_reboots_the_named_dongle_and_copies_once_its_drive_appears(board, mcu, host, tmp_path):
    label, product = {"rp2040": ("RPI-RP2", "RP2 Boot"), "rp2350": ("RP2350", "RP2350 Boot")}[mcu]

    def show_drive(stop):
        wait_until(lambda: stop.is_set() or board.state["restarts"], 60)
        host.plug(label)

    with board.on_pty() as path, in_background(show_drive):
        dongle = {"name": "porch", "device": path, "timeout_s": 30}
        (tmp_path / "show.toml").write_text(config(strip(dongle="porch"), dongle=[dongle]))
        firmware(flash=True, dongle="porch", config=tmp_path / "show.toml")
    assert host.flashed == IMAGES[mcu].read_bytes()
    assert board.identify().product == product


def test_dongle_that_does_not_announce_bootsel_is_not_sent_it(dongle, tmp_path):
    result = pixelwire("firmware", "--flash", "--dongle", dongle.link, "--drive", make_drive(tmp_path))
    assert (result.returncode, "Hold BOOTSEL" in result.stderr) == (1, True)
    assert not list(tmp_path.glob("*.uf2"))


def test_devices_shows_id_and_version_without_opening_any_port(make_dongle, monkeypatch, capsys):
    ptys = [make_dongle("ours"), make_dongle("other")]
    ours, other = our_port(str(ptys[0].link)), ListPortInfo(str(ptys[1].link), skip_link_detection=True)
    other.vid, other.pid, other.interface = 0x2E8A, 0x000A, "Board CDC"  # Any Pico SDK program.
    monkeypatch.setattr(list_ports, "comports", lambda: [ours, other])
    devices()
    rows = {row[0]: row[1:4] for row in map(str.split, capsys.readouterr().out.splitlines())}
    assert rows[ours.device] == ["2e8a:000a", FLASH_ID, "1.2.3"]
    assert rows[other.device] == ["2e8a:000a", "-", "-"]
    assert [pty.hellos for pty in ptys] == [0, 0]


def test_probe_asks_the_named_port_and_keeps_its_answer_as_text(make_dongle):
    result = pixelwire("devices", "--probe", make_dongle(id="A1\x1b[2J", firmware="9.9").link)
    assert result.stdout.splitlines()[1].split()[1:] == ["A1\ufffd[2J", "9.9", "8", "6200"]


def test_probe_says_when_nothing_answers(dongle):
    dongle.answering = False
    result = pixelwire("devices", "--probe", dongle.link)
    assert (result.returncode, "no reply" in result.stderr) == (1, True)


def test_dongle_that_a_daemon_holds_is_left_alone(start_daemon, dongle):
    daemon = start_daemon(config(strip(), dongle=[dongle.table]))
    daemon.wait_for_log("connected on")
    for arguments in (("devices", "--probe"), ("firmware", "--flash", "--dongle")):
        result = pixelwire(*arguments, dongle.link)
        assert (result.returncode, "the port is busy" in result.stderr) == (1, True)
    daemon.send("sacn", packets.sacn(1, b"abc"))
    dongle.wait_for(b"abc")
    assert dongle.hellos == 1
