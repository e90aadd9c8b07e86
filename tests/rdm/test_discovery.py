"""Which strips a console finds, and under which UIDs."""

import hashlib
import subprocess
import sys
import time

import pytest

from pixelwire.config.load import parse
from pixelwire.inputs import artnet, rdm
from pixelwire.rdm import service
from pixelwire.rdm.device import devices
from pixelwire.universes.router import Router
from support import packets
from support.configs import config, strip
from support.rdm import (
    EVERYONE,
    GET,
    IDENTIFY,
    LABEL,
    SET,
    Console,
    request,
    table_control,
    table_request,
    uids_in,
)

# An exchange with olad 0.10.9, for universe 1.
HEADER = "4172742d4e657400 0083 000e 01 0000000000000000 00 00 01"
OLAD_GET = bytes.fromhex(f"{HEADER} 01 18 7ff012345601 7a7001004e0a 02 01 00 0000 20 0082 00 04d9")
OLAD_REPLY = bytes.fromhex(
    f"{HEADER} 01 1e 7a7001004e0a 7ff012345601 02 00 00 0000 21 0082 06 726f6f662030 06eb"
)
OLAD_TABLE = bytes.fromhex(
    "4172742d4e657400 0081 000e 01 01 000000000000 01 00 00 01 0001 00 01 7ff012345601"
)


def many(count, **keys):
    return [strip(f"s{n}", dongle=f"d{n // 8}", port=n % 8 + 1, **keys) for n in range(count)]


def uids(*strips, **tables):
    return [str(device.uid) for device in devices(parse(config(*strips, **tables)))]


def test_the_packets_are_those_that_olad_sends_and_accepts():
    port_address, asked = artnet.parse(OLAD_GET)
    assert artnet.rdm_reply(port_address, rdm.reply(asked, b"roof 0")) == OLAD_REPLY
    assert list(artnet.table_blocks(1, 1, [asked.destination])) == [OLAD_TABLE]


def test_a_universe_has_one_table_with_the_strips_that_begin_in_it(patched):
    console = patched(
        strip("a"),
        strip("long", port=2, channel=4, pixels=400),
        strip("after", port=3, universe=3, channel=301),
        strip("ddp", port=4, universe=None, ddp_offset=0),
        strip("sacn", port=5, protocols="sacn"),
        strip("far", port=6, universe=0x1234),
    )
    found = {universe: list(console.by_label(universe)) for universe in (1, 2, 3, 0x1234)}
    assert found == {1: ["a", "long"], 2: [], 3: ["after"], 0x1234: ["far"]}


def test_each_table_that_is_ours_comes_once_with_the_bind_index_of_its_poll_reply(patched):
    console = patched(strip(), strip("t", port=2, universe=7))
    console.send(table_request(7, 9, 7, 1).ljust(56, b"\0"))
    assert [(x[20], x[23]) for x in (console.receive(), console.receive())] == [(2, 7), (1, 1)]
    assert console.is_ignored(table_request(0x107), *(table_control(7, command) for command in (0, 2, 3, 4)))
    console.send(table_control(7))
    assert len(uids_in(console.receive())) == 1


def test_a_long_table_comes_in_blocks_of_200(patched):
    console = patched(*many(256))
    assert len(set(console.discover())) == 256
    assert [tuple(block[24:28]) for block in console.replies] == [(1, 0, 0, 200), (1, 0, 1, 56)]


def test_a_strip_beyond_the_255th_universe_is_found(patched):
    console = patched(strip(pixels=300, channels_per_universe=3), strip("last", dongle="e", universe=301))
    assert list(console.by_label(301)) == ["last"]


def test_the_universe_offset_applies(patched):
    console = patched(strip("below", universe=0), strip("one", port=2), artnet={"universe_offset": 1})
    assert list(console.by_label(0)) == ["one"]


def test_a_strip_answers_only_in_its_own_universe(patched):
    console = patched(strip(), strip("t", port=2, universe=2))
    (uid,) = console.discover(1)
    assert console.is_ignored(request(2, uid, GET, LABEL), request(3, uid, GET, LABEL))


def test_the_table_follows_a_reload(patched):
    console = patched(strip())
    before = console.discover()
    console.rig.write(strip("new", port=2), strip("renamed"))
    console.rig.reload()
    found = console.by_label()
    assert (list(found), [found["renamed"]]) == (["new", "renamed"], before)


@pytest.mark.parametrize(
    ("setting", "bits"), [("read", (0x02, 0x30)), ("write", (0x02, 0x30)), ("off", (0, 0xB0))]
)
def test_the_poll_reply_says_whether_there_is_rdm(patched, setting, bits):
    console = patched(strip(), rdm=setting)
    console.send(packets.artpoll())
    reply = console.receive()
    assert (reply[23] & 0x02, reply[213]) == bits


def test_off_answers_nothing(patched):
    console = patched(strip(), rdm="off")
    for packet in (table_request(1), table_control(1), request(1, EVERYONE, SET, IDENTIFY, b"\1")):
        console.send(packet)
    for _ in range(2):
        console.send(packets.artpoll())
        assert console.receive()[8:10] == b"\0\x21"
    assert not console.rig.bridge.show.look_of("s").tests


def test_the_senders_of_the_input_and_of_the_strip_apply(patched):
    strips = strip("open"), strip("guarded", port=2, senders="127.0.0.2")
    console = patched(*strips, artnet={"senders": ["127.0.0.2", "127.0.0.3"]})
    found = console.by_label()
    other, stranger = (Console.on_loopback(console.rig.port, f"127.0.0.{n}") for n in (3, 4))
    with other.sock, stranger.sock:
        stranger.send(table_request(1))
        stranger.send(request(1, EVERYONE, SET, IDENTIFY, b"\1"))
        assert other.discover() == [found["open"]]
        assert other.get(found["open"], IDENTIFY) == b"\0"
        assert other.is_ignored(
            request(1, found["guarded"], GET, LABEL), request(1, EVERYONE, SET, IDENTIFY, b"\1")
        )
        stranger.sock.setblocking(False)
        with pytest.raises(BlockingIOError):
            stranger.receive()
    assert [console.get(found[name], IDENTIFY) for name in ("open", "guarded")] == [b"\1", b"\0"]


def test_requests_wait_for_a_frame_that_is_arriving_but_not_for_ever(patched, monkeypatch):
    console = patched(strip())
    (uid,) = console.discover()
    monkeypatch.setattr(Router, "is_mid_frame", True)
    assert console.get(uid, LABEL) == b"s"
    monkeypatch.setattr(service, "_POLLS", 10**6)
    time.sleep(0.1)  # Its own turn ends.
    console.send(table_request(1))
    for _ in range(3):
        console.send(packets.artpoll())
        assert console.receive()[8:10] == b"\0\x21"
    monkeypatch.setattr(Router, "is_mid_frame", False)
    assert uids_in(console.receive()) == [uid]


def test_a_host_past_the_limit_gets_no_more_replies_but_another_does(patched, monkeypatch):
    monkeypatch.setattr(service, "MAX_REPLIES_PER_HOST_PER_S", 10)
    monkeypatch.setattr(service, "time", type("Stopped", (), {"monotonic": lambda: 1.0}))
    console = patched(strip())
    (uid,) = console.discover()
    for _ in range(50):
        console.send(request(1, uid, GET, LABEL))
        console.send(table_request(1))
    with (other := Console.on_loopback(console.rig.port, "127.0.0.3")).sock:
        assert other.get(uid, LABEL) == b"s"
    console.sock.setblocking(False)
    with pytest.raises(BlockingIOError):
        while True:
            console.receive()
    assert len(console.replies) == 10


@pytest.mark.parametrize("device", ["virtual", "/dev/ttyACM0"])
def test_a_uid_survives_all_but_being_plugged_in_elsewhere(device):
    before = uids(strip(), dongle=[{"name": "d", "device": device}])
    changed = strip(
        "new", dongle="e", universe=9, channel=7, pixels=5, chip="sk6812", mode="colour", label="x"
    )
    dongles = [{"name": "first", "device": "/dev/ttyUSB0"}, {"name": "e", "device": device}]
    assert uids(strip("other", dongle="first"), changed, dongle=dongles)[1:] == before
    assert uids(strip(port=2), dongle=[{"name": "d", "device": device}]) != before


def test_a_uid_is_the_same_in_every_release_and_keys_choose_its_maker_and_host():
    """From `printf 'stage\\n/dev/ttyACM0\\n1' | sha256sum`."""
    dongle = [{"name": "d", "device": "/dev/ttyACM0"}]
    artnet = {"rdm_identity": "stage", "rdm_maker": 0x1234}
    assert uids(strip(), dongle=dongle, artnet=artnet) == ["1234:2e0402dd"]


def test_strips_whose_hashes_collide_get_different_uids():
    seen = {}
    for number in range(10**6):
        device = f"serial:{number}"
        start = hashlib.sha256(f"stage\n{device}\n1".encode()).digest()[:4]
        if (first := seen.setdefault(start, device)) != device:
            break
    dongles = [{"name": "d", "device": first}, {"name": "e", "device": device}]
    one, two = uids(strip(), strip("t", dongle="e"), dongle=dongles, artnet={"rdm_identity": "stage"})
    assert one == f"7ff0:{start.hex()}" != two


def test_a_host_is_known_by_its_network_card_whatever_its_name_and_address(lan):
    def identity(host, name):
        script = f"import socket; socket.sethostname({name!r})\n"
        script += "from pixelwire.rdm.uids import host_identity; print(host_identity())"
        return subprocess.check_output(
            [*host.prefix, "unshare", "--uts", sys.executable, "-c", script], text=True
        )

    host = lan.host("192.0.2.10")
    host.ip("link set eth0 address 02:00:00:00:00:09")
    lan.connect(host, "eth1", "198.51.100.10", "second")
    host.ip("link set eth1 address 02:00:00:00:00:01")
    assert identity(host, "container") == "02:00:00:00:00:09\n"
    assert identity(lan.host(), "cardless") == "cardless\n"
