"""ArtPoll, ArtAddress and the DDP query, answered by the running daemon on a namespace host."""

import json
import socket

import pytest

from pixelwire.inputs.replies import RateCap
from support import packets
from support.capture import dissect
from support.configs import config, strip

BRIDGE, DESK, BRIDGE_2, DESK_2 = "192.0.2.10", "192.0.2.1", "198.51.100.10", "198.51.100.1"
SHOW = [strip(pixels=3 * 170, universe=15), strip("t", port=2, universe=0x123)]


@pytest.fixture
def bridge(lan):
    return lan.host(BRIDGE)


def listen(host):
    sock = host.udp()
    sock.bind(("", 6454))
    return sock


@pytest.fixture
def desk(lan):
    with listen(lan.host(DESK)) as sock:
        yield sock


def replies(sock, count):
    """Waits for that many, and then a moment for any more."""
    found = []
    while True:
        sock.settimeout(10 if len(found) < count else 0.2)
        try:
            packet, sender = sock.recvfrom(1500)
        except TimeoutError:
            return found
        if packet[8:10] == b"\0\x21":
            assert sender == (socket.inet_ntoa(packet[10:14]), 6454)
            found.append(packet)


def port_address(reply):
    return reply[18] << 8 | reply[19] << 4 | reply[190]


def test_each_universe_gets_a_reply_in_the_form_that_controllers_read(start_daemon, bridge, desk):
    start_daemon(config(*SHOW), host=bridge)
    desk.sendto(packets.artpoll(), ("255.255.255.255", 6454))
    found = replies(desk, 4)
    assert [(port_address(reply), reply[211]) for reply in found] == [(15, 1), (16, 2), (17, 3), (0x123, 4)]
    for reply in found:
        assert len(reply) == 239
        assert (socket.inet_ntoa(reply[10:14]), reply[14:16]) == (BRIDGE, b"\x36\x19")
        assert reply[26:44] == b"pixelwire".ljust(18, b"\0")
        assert reply[172:178] == b"\0\1\x80\0\0\0"  # One port, which outputs.


def test_only_olad_gets_the_sub_net_in_swout(lan, start_daemon, bridge, desk):
    start_daemon(config(strip(universe=0x123)), host=bridge)
    with listen(lan.host("192.0.2.2")) as ola:
        for sock, oem_and_esta in ((ola, "0431 0000 707a"), (desk, "0431 0000 f07f")):
            own_reply = b"Art-Net\0\0\x21".ljust(20, b"\0") + bytes.fromhex(oem_and_esta)
            for packet in (own_reply.ljust(239, b"\0"), own_reply.ljust(239, b"\0"), packets.artpoll()):
                sock.sendto(packet, (BRIDGE, 6454))
        assert [reply[190] for reply in replies(ola, 2)] == [0x23, 0x23]
    assert [reply[190] for reply in replies(desk, 1)] == [0x03]


def test_the_universe_offset_and_protocol_limits_shape_the_list(start_daemon, bridge, desk):
    strips = strip(), strip("t", port=2, universe=5, protocols="sacn"), strip("u", port=3, universe=40000)
    start_daemon(config(*strips, artnet={"universe_offset": 1}), host=bridge)
    desk.sendto(packets.artpoll(), (BRIDGE, 6454))
    assert list(map(port_address, replies(desk, 1))) == [0]


def test_a_targeted_poll_is_answered_for_its_range_only(start_daemon, bridge, desk):
    start_daemon(config(*SHOW), host=bridge)
    desk.sendto(packets.artpoll(100, 200), ("192.0.2.255", 6454))
    desk.sendto(packets.artpoll(16, 17), ("192.0.2.255", 6454))
    assert list(map(port_address, replies(desk, 2))) == [16, 17]


@pytest.mark.parametrize("bind", ["0.0.0.0", [BRIDGE, BRIDGE_2], ["eth0", "eth1"]])
def test_each_network_is_told_its_own_address(lan, start_daemon, bridge, desk, bind):
    lan.connect(bridge, "eth1", BRIDGE_2, "second")
    lan.connect(other := lan.host(), "eth0", DESK_2, "second")
    start_daemon(config(strip(), artnet={"bind": bind}), host=bridge)
    with listen(other) as second:
        for sock, broadcast, address in ((desk, "192.0.2.255", BRIDGE), (second, "198.51.100.255", BRIDGE_2)):
            sock.sendto(packets.artpoll(), (broadcast, 6454))
            assert [socket.inet_ntoa(reply[10:14]) for reply in replies(sock, 1)] == [address]


def test_a_flood_of_polls_gets_few_replies(start_daemon, bridge, desk):
    start_daemon(config(strip()), host=bridge)
    for _ in range(100):
        desk.sendto(packets.artpoll(), (BRIDGE, 6454))
    assert 1 <= len(replies(desk, 1)) <= 8


def test_the_reply_cap_is_4_a_second_for_a_host_and_20_in_all():
    cap = RateCap()
    assert sum(cap.allows("artnet", "desk", 10.0) for _ in range(50)) == 4
    assert sum(cap.allows("artnet", str(host), 10.9) for host in range(50)) == 16
    assert cap.allows("artnet", "desk", 11.0)


def test_artaddress_locates_but_never_rewrites_anything(start_daemon, bridge, desk, dongle):
    daemon = start_daemon(config(strip(), dongle=[dongle.table]), host=bridge)
    saved = daemon.path.read_bytes()
    desk.sendto(packets.artaddress(0x04, name=b"renamed"), (BRIDGE, 6454))
    (reply,) = replies(desk, 1)
    assert (reply[23] >> 6, reply[26:35]) == (0b01, b"pixelwire")
    dongle.wait_for([48, 48, 48])
    desk.sendto(packets.artaddress(0x02), (BRIDGE, 6454))
    assert replies(desk, 1)[0][23] >> 6 == 0b11
    desk.sendto(packets.artdmx(1, [1, 2, 3]), (BRIDGE, 6454))
    dongle.wait_for([1, 2, 3])
    assert daemon.path.read_bytes() == saved


def test_xlights_ddp_discovery_gets_the_status_and_no_config(lan, start_daemon, bridge):
    start_daemon(config(strip(ddp_offset=0)), host=bridge)
    with lan.host(DESK).udp() as sock:
        for query in ("42 00 00 FA", "42 00 00 FB"):
            sock.sendto(bytes.fromhex(query) + bytes(6), ("255.255.255.255", 4048))
        sock.settimeout(10)
        reply, sender = sock.recvfrom(1500)
    assert (sender, reply[0], reply[3], reply[-1]) == ((BRIDGE, 4048), 0x45, 251, 0)
    status = json.loads(reply[10 : 10 + int.from_bytes(reply[8:10])])["status"]
    assert all(isinstance(status[key], str) and status[key] for key in ("man", "mod", "ver"))


def test_tshark_dissects_our_reply_without_complaint(start_daemon, bridge, desk, tmp_path):
    start_daemon(config(strip(universe=0x123)), host=bridge)
    desk.sendto(packets.artpoll(), (BRIDGE, 6454))
    (reply,) = replies(desk, 1)
    text = dissect(tmp_path, [reply], BRIDGE, DESK)
    for expected in ("ArtPollReply", f"IP Address: {BRIDGE}", "Short Name: pixelwire", "Number of Ports: 1"):
        assert expected in text
    assert "Universe of output port 1: 291" in text
    assert "Expert Info" not in text
    assert "Malformed" not in text
