"""Multicast, broadcast and the choice of interfaces, on namespace hosts."""

import asyncio
import logging
import socket
from pathlib import Path

import pytest

from pixelwire.config.load import parse
from pixelwire.inputs import interfaces, linux
from pixelwire.inputs.listener import Listener
from pixelwire.network import Network
from pixelwire.patch.network import Sacn
from pixelwire.show import Show
from support import packets
from support.configs import config, strip
from support.system import free_port

BRIDGE, DESK, BRIDGE_2, DESK_2 = "192.0.2.10", "192.0.2.1", "198.51.100.10", "198.51.100.1"


def test_multicast_reaches_more_universes_than_a_socket_may_join(lan, start_daemon, dongle):
    bridge, desk = lan.host(BRIDGE), lan.host(DESK)
    assert bridge.call(Path("/proc/sys/net/ipv4/igmp_max_memberships").read_text) == "20\n"
    one_pixel_each = strip(pixels=300, channels_per_universe=3)
    start_daemon(config(one_pixel_each, dongle=[dongle.table]), host=bridge)
    with desk.udp() as sock:
        for universe in range(1, 301):
            packet = packets.sacn(universe, [universe % 251] * 3)
            sock.sendto(packet, (f"239.255.{universe // 256}.{universe % 256}", 5568))
    dongle.wait_for([universe % 251 for universe in range(1, 301) for _ in range(3)])


@pytest.mark.parametrize("bind", ["0.0.0.0", BRIDGE, "eth0", [BRIDGE, "eth0", "127.0.0.1"]])
@pytest.mark.parametrize("batched", [True, False])
def test_each_packet_is_handled_once(lan, bind, batched, monkeypatch):
    monkeypatch.setattr("pixelwire.inputs.listener.linux.AVAILABLE", batched or bind != "0.0.0.0")
    bridge, desk = lan.host(BRIDGE), lan.host(DESK)
    text = config(strip(pixels=10, channels_per_universe=3), sacn={"bind": bind}, artnet={"bind": bind})
    show = Show(parse(text), 0)

    async def listen():
        network = Network(show.router)
        network.configure((show.patch.sacn, show.patch.artnet, show.patch.ddp))
        with desk.udp() as sock:
            for universe, address in enumerate(["239.255.0.1", "239.255.0.2", BRIDGE], 1):
                sock.sendto(packets.sacn(universe, [1]), (address, 5568))
            for universe, address in enumerate(["255.255.255.255", "192.0.2.255", BRIDGE], 4):
                sock.sendto(packets.artdmx(universe, [1]), (address, 6454))
        async with asyncio.timeout(10):
            while len(list(show.router.dmx.sources())) < 6:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        network.close()

    bridge.call(asyncio.run, listen())
    assert show.router.tally.packets == {"sacn": 3, "artnet": 3}


@pytest.mark.parametrize("bind", [BRIDGE_2, "eth1"])
def test_only_the_chosen_interface_is_heard(lan, start_daemon, dongle, bind):
    bridge, other, desk = lan.host(BRIDGE), lan.host(DESK), lan.host()
    lan.connect(bridge, "eth1", BRIDGE_2, "second")
    lan.connect(desk, "eth0", DESK_2, "second")
    desk.ip("route add default dev eth0")
    text = config(
        strip(pixels=2, channels_per_universe=3),
        dongle=[dongle.table],
        sacn={"bind": bind},
        artnet={"bind": bind},
    )
    start_daemon(text, host=bridge)
    with other.udp() as wrong, desk.udp() as right:
        for address in ("239.255.0.1", BRIDGE):
            wrong.sendto(packets.sacn(1, [9, 9, 9], priority=200), (address, 5568))
        for address in ("255.255.255.255", "192.0.2.255", BRIDGE):
            wrong.sendto(packets.artdmx(2, [9, 9, 9]), (address, 6454))
        right.sendto(packets.sacn(1, [1, 2, 3]), ("239.255.0.1", 5568))
        right.sendto(packets.artdmx(2, [4, 5, 6]), ("198.51.100.255", 6454))
    dongle.wait_for([1, 2, 3, 4, 5, 6])
    assert not any(9 in frame[0] for frame in dongle.frames)


async def test_a_refused_buffer_names_the_sysctl(monkeypatch, caplog):
    monkeypatch.setattr(linux, "AVAILABLE", False)  # Or root would be given whatever it asks for.
    limit = int(Path("/proc/sys/net/core/rmem_max").read_text())
    settings = Sacn(bind=["127.0.0.1"], port=free_port(), multicast=False)
    listener = Listener("sacn", print)
    with caplog.at_level(logging.WARNING):
        listener.update(settings, interfaces.scan(), burst=8)
        assert caplog.text == ""
        listener.update(settings, interfaces.scan(), burst=limit // 1024)
    listener.close()
    assert f"sysctl -w net.core.rmem_max={limit // 1024 * 4096}" in caplog.text


async def test_what_the_kernel_drops_is_counted_and_logged_once(caplog):
    received = []
    settings = Sacn(bind=["127.0.0.1"], port=free_port(), multicast=False)
    listener = Listener("sacn", lambda batch: received.extend(batch.sequences))
    listener.update(settings, interfaces.scan(), burst=1)
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        for _ in range(3000):
            sock.sendto(bytes(638), ("127.0.0.1", settings.port))
    async with asyncio.timeout(10):
        while len(received) + listener.drops < 3000:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    listener.report_drops()
    listener.report_drops()
    listener.close()
    assert caplog.text.count(f"and it lost {3000 - len(received)}.") == 1


async def test_a_whole_burst_fits_in_the_buffer():
    received = []
    settings = Sacn(bind=["127.0.0.1"], port=free_port(), multicast=False)
    listener = Listener("sacn", lambda batch: received.extend(batch.sequences))
    listener.update(settings, interfaces.scan(), burst=256)
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        for universe in range(1, 257):  # The loop cannot read until this is over.
            sock.sendto(packets.sacn(universe, bytes(512)), ("127.0.0.1", settings.port))
    assert listener.drops == 0
    await asyncio.sleep(0.05)
    listener.close()
    assert len(received) == 256
