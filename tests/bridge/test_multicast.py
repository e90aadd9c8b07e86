"""Groups that are joined late or again, IPv6, and sync across sockets and hosts."""

import signal
import socket
import subprocess
import time

import pytest

from pixelwire.inputs import interfaces
from pixelwire.inputs.multicast import Memberships
from support import packets
from support.configs import config, strip
from support.faults import run_with_bug
from support.system import PIXELWIRE, wait_until
from support.web import request

BRIDGE, DESK = "192.0.2.10", "192.0.2.1"


def wait_for_group(host, group):
    wait_until(lambda: group in host.ip("maddress show dev eth0").split())


@pytest.mark.parametrize("bind", ["0.0.0.0", "eth0", BRIDGE])
def test_an_interface_that_appears_late_or_is_made_again_is_joined(lan, start_daemon, dongle, bind):
    bridge, desk = lan.host(), lan.host(DESK)
    start_daemon(config(strip(), dongle=[dongle.table], sacn={"bind": bind}), host=bridge)
    for level in (1, 2):
        lan.connect(bridge, "eth0", BRIDGE)
        wait_for_group(bridge, "239.255.0.1")
        with desk.udp() as sock:
            sock.sendto(packets.sacn(1, [level] * 3, level), ("239.255.0.1", 5568))
        dongle.wait_for([level] * 3)
        bridge.ip("link delete eth0")


def igmp_listener(host):
    """Hears what hosts report to routers and snooping switches."""
    sock = host.call(socket.socket, socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP)
    sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton("224.0.0.22") + bytes(4))
    sock.settimeout(10)
    return sock


def test_a_new_address_is_reported_to_the_switch(lan, start_daemon):
    bridge = lan.host(BRIDGE)
    start_daemon(config(strip()), host=bridge)
    with igmp_listener(lan.host(DESK)) as switch:
        bridge.ip("address flush dev eth0")
        bridge.ip("address add 192.0.2.77/24 dev eth0")
        report, sender = b"", None
        while sender != ("192.0.2.77", 0) or socket.inet_aton("239.255.0.1") not in report:
            report, sender = switch.recvfrom(1500)
    assert "239.255.0.1" in bridge.ip("maddress show dev eth0")


def test_a_new_address_is_logged(lan, start_daemon, monkeypatch):
    bridge = lan.host(BRIDGE)
    run_with_bug(monkeypatch, "import pixelwire.daemon\npixelwire.daemon._ADDRESSES_S = 0.1")
    daemon = start_daemon(config(strip()), host=bridge)
    daemon.wait_for_log(f"This host is at {BRIDGE} (eth0).")
    bridge.ip("address add 198.51.100.7/24 dev eth0")
    daemon.wait_for_log(f"This host is at {BRIDGE} (eth0), 198.51.100.7 (eth0).")


def test_only_a_group_that_has_been_silent_for_30_s_is_joined_again(lan):
    bridge, changes = lan.host(BRIDGE), []

    class Watched(Memberships):
        def _set(self, sock, link, universe, join):
            super()._set(sock, link, universe, join)
            changes.append((universe, join))

    def run():
        memberships = Watched(print)
        links = interfaces.plan("sacn", ["eth0"], interfaces.scan(), multicast=True, ipv6=False).links
        memberships.update(links, {1, 2})
        for now, expected in ((0, []), (29, []), (30, [(2, False), (2, True)]), (59, [])):
            changes.clear()
            memberships.rejoin_silent({1, 2}, {1}, now)
            assert changes == expected
        assert "239.255.0.2" in bridge.ip("maddress show dev eth0")
        memberships.update([], set())

    bridge.call(run)
    assert "239.255" not in bridge.ip("maddress show dev eth0")


def test_ipv6_is_received_by_multicast_and_unicast(lan, start_daemon, dongle):
    bridge, desk = lan.host(BRIDGE), lan.host(DESK)
    bridge.ip("address add 2001:db8::10/64 dev eth0")
    desk.ip("address add 2001:db8::1/64 dev eth0")
    start_daemon(
        config(strip(pixels=2, universe=300, channels_per_universe=3), dongle=[dongle.table]), host=bridge
    )
    with desk.udp(socket.AF_INET6) as sock:
        sock.sendto(packets.sacn(300, [1, 2, 3]), ("ff18::8300:12c", 5568))
        sock.sendto(packets.sacn(301, [4, 5, 6]), ("2001:db8::10", 5568))
        dongle.wait_for([1, 2, 3, 4, 5, 6])


def test_a_sync_and_its_data_keep_their_order_across_sockets(lan, start_daemon, dongle):
    """Bound to one address, the daemon has unicast data and multicast sync on two sockets."""
    bridge, desk = lan.host(BRIDGE), lan.host(DESK)
    text = config(strip(), dongle=[dongle.table], sacn={"bind": BRIDGE, "sync_universe": 7})
    daemon = start_daemon(text, host=bridge)
    with desk.udp() as sock:

        def data(sequence):
            sock.sendto(packets.sacn(1, [sequence] * 3, sequence), (BRIDGE, 5568))

        def sync():
            sock.sendto(packets.sacn_sync(7), ("239.255.0.7", 5568))

        data(1)
        dongle.wait_for([1] * 3)
        for level in range(2, 22, 2):
            # While it is stopped, both sockets fill, and reading either one first would be wrong.
            daemon.process.send_signal(signal.SIGSTOP)
            sync()
            data(level)
            sync()
            data(level + 1)
            daemon.process.send_signal(signal.SIGCONT)
            dongle.wait_for([level] * 3)


def test_three_bridges_show_the_same_frame_on_one_sync(lan, start_daemon, make_dongle):
    dongles = [make_dongle(name) for name in "def"]
    for number, dongle in enumerate(dongles, 1):
        host = lan.host(f"192.0.2.1{number}")
        # Universe 9 is not synchronised. It proves that the bridge has read what came before it.
        strips = (
            strip(dongle=dongle.table["name"], universe=number),
            strip("t", dongle=dongle.table["name"], port=2, universe=9),
        )
        start_daemon(config(*strips, dongle=[dongle.table], sacn={"sync_universe": 7}), host=host)
    with lan.host(DESK).udp() as sock:
        sock.sendto(packets.sacn_sync(7), ("239.255.0.7", 5568))
        for level in range(1, 6):
            for universe in (1, 2, 3):
                sock.sendto(
                    packets.sacn(universe, [level] * 3, level, sync=7), (f"239.255.0.{universe}", 5568)
                )
            sock.sendto(packets.sacn(9, [level] * 3, level, cid=b"B" * 16), ("239.255.0.9", 5568))
            for dongle in dongles:
                dongle.wait_for([level - 1] * 3, [level] * 3)
            sock.sendto(packets.sacn_sync(7), ("239.255.0.7", 5568))
            for dongle in dongles:
                dongle.wait_for([level] * 3, [level] * 3)


def test_a_sync_group_is_joined_on_the_first_packet_that_names_it(lan, start_daemon, dongle, monkeypatch):
    run_with_bug(
        monkeypatch, "import pixelwire.network\npixelwire.network.SCAN_S = 600"
    )  # It would join too.
    bridge = lan.host(BRIDGE)
    start_daemon(config(strip(), dongle=[dongle.table]), host=bridge)
    with lan.host(DESK).udp() as sock:
        sock.sendto(packets.sacn(1, [1, 2, 3], sync=77), (BRIDGE, 5568))
    dongle.wait_for([1, 2, 3])
    assert "239.255.0.77" in bridge.ip("maddress show dev eth0").split()


@pytest.mark.parametrize(
    ("command", "universe", "said"),
    [
        (["explain", "s"], 101, "sends universe 101, which no strip uses"),
        (["status"], 3, "Data does arrive on universe 3."),
        (["monitor", "--seconds", "3"], 110, f"110       {DESK}"),
        (["monitor", "--seconds", "3", "--universes", "900"], 900, f"900       {DESK}"),
    ],
)
def test_unmapped_multicast_is_heard_while_somebody_asks(lan, start_daemon, command, universe, said):
    bridge, group = lan.host(BRIDGE), f"239.255.{universe >> 8}.{universe & 255}"
    start_daemon(config(strip(universe=100)), host=bridge).wait_for_log("the page is at")
    assert group not in bridge.ip("maddress show dev eth0").split()
    arguments = [*bridge.prefix, *PIXELWIRE, *command]
    with (
        lan.host(DESK).udp() as sock,
        subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as asking,
    ):
        for sequence in range(1200):
            sock.sendto(packets.sacn(universe, [9] * 3, sequence % 256), (group, 5568))
            if asking.poll() is not None:
                break
            time.sleep(0.025)
        assert said in asking.stdout.read()


def test_scouted_groups_are_left_again(lan, start_daemon, monkeypatch):
    bridge = lan.host(BRIDGE)
    run_with_bug(monkeypatch, "import pixelwire.network\npixelwire.network.SCOUT_S = 2")
    start_daemon(config(strip()), host=bridge).wait_for_log("the page is at")
    asked = bridge.call(request, 8080, "GET", "/api/status?only=inputs&join=900")
    assert (asked.status, "239.255.3.132" in bridge.ip("maddress show dev eth0").split()) == (200, True)
    wait_until(lambda: "239.255.3.132" not in bridge.ip("maddress show dev eth0").split())
    assert bridge.call(request, 8080, "GET", "/api/status?join=1-63999").status == 400
