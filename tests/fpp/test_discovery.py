"""What xLights' Discover and an FPP player learn of the bridge, from another host."""

import select
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from pixelwire import __version__
from pixelwire.fpp import identity
from support import packets
from support.configs import config, strip
from support.fpp import BRIDGE, DESK, GROUP, PORT, ping
from support.system import wait_until

ROOF = strip(pixels=300, ddp_offset=1000)
ON = {"enabled": True, "trusted": [DESK]}
DDP_STATUS = bytes.fromhex("420000fb000000000000")


@pytest.fixture
def listen():
    with ExitStack() as stack:

        def on(host, port):
            sock = stack.enter_context(host.udp())
            sock.bind(("", port))
            sock.settimeout(10)
            return sock

        yield on


def next_ping(sock):
    while (data := sock.recv(1500))[8] == 1:  # Our own broadcast.
        pass
    return data


def expected_ping(address, ranges):
    """FPP's MultiSync.h, ping version 3."""
    texts = [
        (socket.gethostname().partition(".")[0], 65),
        (f"pixelwire {__version__}", 41),
        ("pixelwire", 41),
    ]
    fields = b"".join(text.encode().ljust(size, b"\0") for text, size in [*texts, (ranges, 121)])
    return (
        b"FPPD\x04\x26\x01\x03\x00\x7f\x00\x09\x00\x00\x08" + socket.inet_aton(address) + fields + bytes(14)
    )


def test_it_announces_itself_and_answers_on_each_network_with_its_address_there(fpp_lan, listen):
    desk = listen(fpp_lan.desk, PORT)
    daemon = fpp_lan.start(ROOF)
    assert next_ping(desk) == expected_ping(BRIDGE, "1000-1899")
    for target in (GROUP, "255.255.255.255", BRIDGE):
        listen(fpp_lan.desk, 0).sendto(ping(), (target, PORT))  # The answer goes to 32320 all the same.
        assert next_ping(desk) == expected_ping(BRIDGE, "1000-1899")

    daemon.reload(config(strip(pixels=10, ddp_offset=30), fpp=ON))
    assert next_ping(desk) == expected_ping(BRIDGE, "30-59")

    player = fpp_lan.lan.host()
    fpp_lan.lan.connect(player, "eth0", "198.51.100.2", "show")
    player.ip("route add default dev eth0")
    other = listen(player, PORT)
    fpp_lan.lan.connect(fpp_lan.bridge, "eth1", "198.51.100.10", "show")
    assert next_ping(other) == expected_ping("198.51.100.10", "30-59")
    other.sendto(ping(device_type=1), (GROUP, PORT))
    assert next_ping(other) == expected_ping("198.51.100.10", "30-59")


def test_discover_gets_the_ping_then_ddp_and_no_art_net_and_then_our_description(fpp_lan, listen):
    fpp_lan.start(ROOF)
    console = listen(fpp_lan.lan.host("192.0.2.4"), 6454)
    socks = {listen(fpp_lan.desk, port): port for port in (PORT, 4048, 6454)}
    for port, query in ((4048, DDP_STATUS), (6454, packets.artpoll()), (PORT, ping())):
        next(sock for sock in socks if socks[sock] == port).sendto(query, (BRIDGE, port))
    console.sendto(packets.artpoll(), (BRIDGE, 6454))
    assert console.recv(1500).startswith(b"Art-Net\0\0\x21")  # It asked last, so all is answered.
    order = []
    while ready := select.select(socks, [], [], 0.1)[0]:
        order += [(socks[sock], sock.recv(1500)) for sock in ready]
    assert {port for port, _ in order} == {PORT, 4048}
    assert b'"man": "pixelwire", "mod": "pixelwire"' in dict(order)[4048]

    pings, ddp, _ = socks
    ddp.sendto(DDP_STATUS, (BRIDGE, 4048))
    time.sleep(0.02)
    pings.sendto(ping(), (BRIDGE, PORT))
    assert pings in select.select(socks, [], [], 10)[0]

    name, version = socket.gethostname().partition(".")[0], f"pixelwire {__version__}"
    info = fpp_lan.ask("GET", "/api/system/info").json
    mac = fpp_lan.bridge.ip("-brief link show eth0").split()[2].replace(":", "")
    common = {"majorVersion": 9, "minorVersion": 0, "typeId": 127, "channelRanges": "1000-1899"}
    common["uuid"] = f"pixelwire-{mac}"
    assert info == common | {
        "HostName": name,
        "HostDescription": version,
        "Platform": "pixelwire",
        "Variant": "pixelwire",
        "Mode": "remote",
        "Version": version,
        "capeInfo": {"id": "pixelwire"},
    }
    own = {"address": BRIDGE, "hostname": name, "type": "pixelwire", "model": "pixelwire", "version": version}
    systems = fpp_lan.ask("GET", "/api/fppd/multiSyncSystems").json
    assert systems == {"systems": [common | own | {"fppModeString": "remote"}]}
    for path in ("/", "/api/cape", "/api/playlists", "/api/proxies", "/api/channel/output/co-other"):
        assert fpp_lan.ask("GET", path).status == 404


def test_no_ranges_are_left_out_and_not_sent_as_an_empty_text():
    assert "channelRanges" not in identity.system_info("") | identity.systems("", BRIDGE)["systems"][0]


def test_a_reload_starts_and_stops_it_and_leaves_the_page_alone(fpp_lan, start_daemon, listen):
    def ports():
        listed = subprocess.check_output([*fpp_lan.bridge.prefix, "ss", "-Hltun"], text=True)
        return {port for port in (80, PORT) if f"0.0.0.0:{port} " in listed}

    daemon = start_daemon(config(ROOF), host=fpp_lan.bridge)
    daemon.wait_for_log("the page is at")
    assert ports() == set()
    for count in (2, 4):
        daemon.reload(config(ROOF, fpp=ON))
        daemon.wait_for_log("FPP: listening", count)
        assert ports() == {80, PORT}
        daemon.reload(config(ROOF))
        wait_until(lambda: not ports())
    assert daemon.log.count("the page is at") == 1
    desk = listen(fpp_lan.desk, 6454)
    desk.sendto(packets.artpoll(), (BRIDGE, 6454))
    assert desk.recv(1500).startswith(b"Art-Net\0\0\x21")


def test_while_it_is_off_the_service_is_not_imported():
    script = (
        "import sys, pixelwire.daemon, pixelwire.web.supervisor, pixelwire.web.server; print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    parts = ("pixelwire.fpp", "inputs.fpp", "follower", "fpp_api", "fpp_state", "controller_api")
    assert [name for name in modules if name.endswith(parts)] == []


def test_taken_ports_are_problems_until_they_are_free_and_the_lights_go_on(fpp_lan, start_daemon, dongle):
    with fpp_lan.bridge.call(socket.create_server, ("", 80)), fpp_lan.bridge.udp() as other:
        other.bind(("", PORT))
        daemon = start_daemon(
            config(ROOF | {"pixels": 1}, dongle=[dongle.table], fpp=ON), host=fpp_lan.bridge
        )
        daemon.wait_for_log("another program has", 2)
        daemon.wait_for_log("the page is at")
        assert sorted(each.split(":")[1] for each in fpp_lan.problems()) == [
            " cannot listen on TCP port 80",
            " cannot listen on UDP port 32320",
        ]
        with fpp_lan.desk.udp() as desk:
            desk.sendto(packets.ddp(1000, b"\1\2\3"), (BRIDGE, 4048))
        dongle.wait_for([1, 2, 3])
    daemon.wait_for_log("FPP: listening", 2)
    assert fpp_lan.problems() == []
    assert fpp_lan.ask("GET", "/api/system/info").status == 200
