"""From a bare host and a blank board to light. Each step builds on those before, so only ./run runs them."""

import base64
import json
import re
import shlex
import time

import pytest

from kernel.guest import BUILD, booted
from support.emulator import FLASH_ID
from support.fpp import counting
from support.system import wait_until
from support.waveform import bursts

PAGE = "http://192.0.2.5:8080"  # On an interface of the guest's that leads nowhere.
CONFIG = "/etc/pixelwire/pixelwire.toml"
REFLASH = f"pixelwire firmware --flash --dongle serial:{FLASH_ID}"
SCORPIO_PORT_1, PICO_PORT_1 = 16, 2
SENDER = """
import socket, time
from support.packets import sacn
desk = socket.socket(type=socket.SOCK_DGRAM)
for count in range(10_000):
    desk.sendto(sacn(1, [1, 2, 3, 250, 251, 252], count % 256), ("127.0.0.1", 5568))
    time.sleep(0.5)
"""
AS_RGB, AS_GRB = bytes([1, 2, 3, 250, 251, 252]), bytes([2, 1, 3, 251, 250, 252])


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with booted(tmp_path_factory.mktemp("kernel")) as (guest, board):
        print("Linux", guest.run("uname -r"))
        yield guest, board
        print("\n" + log(guest))


@pytest.fixture
def guest(rig):
    return rig[0]


@pytest.fixture
def board(rig):
    return rig[1]


def log(guest):
    return guest.run("journalctl --unit pixelwire --output cat")


def api(guest, method, path, body=None):
    data = f"--json {shlex.quote(json.dumps(body))}" if body else ""
    return json.loads(
        guest.run(f"curl -sS --fail-with-body -b /run/cookies -X {method} {data} '{PAGE}{path}'")
    )


def edit(guest, *changes):
    revision = api(guest, "GET", "/api/config")["revision"]
    return api(guest, "PATCH", "/api/config", {"revision": revision, "changes": changes})["revision"]


def wait_for_light(guest, board):
    edges = []

    def is_lit():
        time.sleep(0.5)
        edges.extend(board.call("take_edges", pin=SCORPIO_PORT_1))
        whole_frames = bursts(edges[: len(edges) // 2 * 2])[:-1]
        return AS_GRB in [frame.data() for frame in whole_frames]

    wait_until(is_lit, 120, lambda: log(guest))
    assert not board.call("take_edges", pin=PICO_PORT_1)


def flash(guest, command):
    print("\n" + (printed := guest.run(command)))
    assert re.search(rf"running on /dev/ttyACM\d, with id {FLASH_ID} and firmware \d+\.\d+\.\d+", printed)
    assert "vfat" not in guest.run("cat /proc/mounts")


def test_setup_starts_the_service_and_prints_a_password_that_logs_in(guest):
    guest.run("ip link add lan up type dummy; ip address add 192.0.2.5/24 dev lan")
    printed = guest.run("PIP_NO_INDEX=1 PIP_NO_BUILD_ISOLATION=0 /checkout/systemd/setup install --network")
    assert PAGE in printed
    ask = f"curl -s -b /run/cookies -o /dev/null -w '%{{http_code}}' {PAGE}/api/status"
    for password, status in (("wrong", "401"), (re.search(r"Password: (\S+)", printed)[1], "200")):
        guest.run(f"curl -s -c /run/cookies -d password={password} {PAGE}/login")
        assert guest.run(ask) == status


def test_an_edit_is_saved_and_undone(guest):
    before = guest.run(f"cat {CONFIG}")
    revision = edit(guest, {"table": "strip", "name": "strip-1", "set": {"pixels": 7}})
    assert guest.run(f"cat {CONFIG}") == before.replace("pixels = 60", "pixels = 7") != before
    api(guest, "POST", f"/api/config/restore?revision={revision}&version=undo")
    assert guest.run(f"cat {CONFIG}") == before


def test_the_page_switches_fpp_on_and_a_sequence_arrives_on_port_80(guest):
    edit(guest, {"table": "fpp", "set": {"enabled": True, "trusted": ["192.0.2.5"]}})
    guest.wait_for("curl -sf http://192.0.2.5/api/system/info | grep -q pixelwire-")
    data = counting(10)
    headers = f"-H 'Upload-Name: song.fseq' -H 'Upload-Offset: 0' -H 'Upload-Length: {len(data)}'"
    upload = (
        f"curl -sS --fail-with-body -X PATCH {headers} --data-binary @- http://192.0.2.5/api/file/sequences"
    )
    guest.run(f"echo {base64.b64encode(data).decode()} | base64 -d | {upload}")
    assert guest.run("stat -c %s /etc/pixelwire/sequences/song.fseq") == f"{len(data)}\n"
    assert api(guest, "GET", "/api/status?only=fpp")["fpp"][0]["listening"] == [
        "TCP port 80",
        "UDP port 32320",
    ]
    print("\n" + (score := guest.run("systemd-analyze security pixelwire | tail -1")))
    assert float(re.search(r": ([\d.]+)", score)[1]) <= 2.0


def test_root_flashes_a_blank_board_through_its_boot_rom(guest, board):
    board.plug()
    guest.wait_for("[ -e /dev/disk/by-label/RPI-RP2 ]")
    flash(guest, "pixelwire firmware --flash --board scorpio")
    print(listed := guest.run("pixelwire devices"))
    assert re.search(f"{FLASH_ID}.*SCORPIO.*GP16.*GP23", listed, re.DOTALL)


def test_a_packet_lights_the_pins(guest, board):
    edit(
        guest,
        {"table": "dongle", "name": "dongle-1", "set": {"device": f"serial:{FLASH_ID}"}},
        {"table": "strip", "name": "strip-1", "set": {"pixels": 2}},
    )
    guest.run(f"systemd-run --working-directory /checkout/tests python3 -c {shlex.quote(SENDER)}")
    wait_for_light(guest, board)


def test_the_service_records_and_stores_a_sequence_and_a_timer_plays_it(guest):
    guest.run("pixelwire record look --seconds 2")
    recorded = "/etc/pixelwire/sequences/look.fseq"
    guest.run(f"curl -sS --fail-with-body -b /run/cookies -T {recorded} {PAGE}/api/sequences/copy")
    play = "/opt/pixelwire/current/bin/pixelwire play copy --loop"
    timer = "systemd-run --unit play --service-type oneshot --uid pixelwire --setenv PYTHONPATH=$PYTHONPATH"
    guest.run(f"{timer} {play} || {{ journalctl --unit play; false; }}")
    (playing,) = api(guest, "GET", "/api/status?only=playing")["playing"]
    assert (playing["name"], playing["problem"]) == ("copy.fseq", None)
    guest.run("pixelwire play --stop")


def test_a_replugged_dongle_lights_again_without_false_advice(guest, board):
    board.call("unplug")
    guest.wait_for("journalctl --unit pixelwire | grep -q 'the device was unplugged'")
    guest.run("udevadm settle; udevadm control --stop-exec-queue")  # As if udev were busy.
    board.plug()
    guest.wait_for("ls /dev/ttyACM*")
    guest.run("sleep 1; udevadm control --start-exec-queue")
    wait_for_light(guest, board)
    assert not re.search("permission|No such device", log(guest))


def test_a_stalled_dongle_is_closed_without_the_kernels_30_s_and_opened_again(guest, board):
    opens = board.call("opens")
    board.call("stall", on=True)
    wait_until(lambda: board.call("opens") > opens, 28, lambda: log(guest))
    board.call("take_edges", pin=SCORPIO_PORT_1)
    board.call("stall", on=False)
    wait_for_light(guest, board)


def test_only_root_takes_the_dongle_down_to_reflash_it(guest):
    guest.run("systemctl stop pixelwire")
    number = "cat /sys/class/tty/ttyACM*/device/../devnum"
    before = guest.run(number)
    status, printed = guest.attempt(f"runuser -u pixelwire -G dialout -g pixelwire -- {REFLASH}")
    assert (status, "left running" in printed, guest.run(number)) == (1, True, before), printed


def test_reflashing_keeps_the_pins(guest, board):
    flash(guest, REFLASH)
    board.call("take_edges", pin=SCORPIO_PORT_1)
    guest.run("systemctl start pixelwire")
    wait_for_light(guest, board)


def test_the_service_drives_a_usb_to_uart_chip(guest):
    adalight = {"device": "/dev/ttyUSB0", "protocol": "adalight", "firmware": "other"}
    edit(guest, {"table": "dongle", "name": "dongle-1", "set": adalight})
    frame = b"Ada\x00\x01\x54" + AS_RGB
    wait_until(lambda: frame in (BUILD / "ftdi.bin").read_bytes(), 120, lambda: log(guest))
