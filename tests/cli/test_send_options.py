"""What `pixelwire send` puts on the network, read by the sacn library and by the standards' offsets."""

import socket
import subprocess

import pytest
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from support import packets
from support.configs import config, strip
from support.system import PIXELWIRE, pixelwire


@pytest.fixture
def sent():
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        sock.settimeout(10)

        def run(count, *options):
            common = ["--port", sock.getsockname()[1], "--colour", "010203", "--pixels", 1, "--sync"]
            assert pixelwire("send", *common, "--fps", 0.5, "--seconds", 1, *options).returncode == 0
            return [sock.recv(1500) for _ in range(count)]

        yield run


def test_sacn_has_its_priority_and_sync_and_ends_with_three_terminations(sent):
    first, sync, *last = sent(5, "--priority", 150, "--sync-universe", 77)
    data = DataPacket.make_data_packet(first)
    assert (data.priority, data.syncAddr, data.dmxData[:4]) == (150, 77, (1, 2, 3, 0))
    assert SyncPacket.make_sync_packet(sync).syncAddr == 77
    assert [DataPacket.make_data_packet(packet).option_StreamTerminated for packet in last] == [True] * 3


def test_artnet_is_padded_to_an_even_length_and_followed_by_artsync(sent):
    assert sent(2, "--protocol", "artnet", "--universe", 0) == [
        packets.artdmx(0, [1, 2, 3, 0], 1),
        packets.artsync(),
    ]


def test_ddp_with_sync_pushes_in_a_packet_of_its_own(sent):
    expected = [packets.ddp(9, [1, 2, 3], push=False, kind=0), packets.ddp(0, [], sequence=2, kind=0)]
    assert sent(2, "--protocol", "ddp", "--ddp-offset", 9) == expected


@pytest.mark.parametrize(
    ("mode", "slots"), [("colour", [0, 1, 2, 3]), ("dimmer-colour", [0, 255, 1, 2, 3, 0])]
)
def test_a_mode_gets_one_pixel_and_its_dimmer_at_full(sent, mode, slots):
    options = ("--protocol", "artnet", "--channel", 2, "--pixels", 9, "--mode", mode)
    assert sent(1, *options) == [packets.artdmx(1, slots, 1)]


def test_multicast_reaches_another_host(lan, start_daemon, dongle):
    start_daemon(config(strip(), dongle=[dongle.table]), host=lan.host("192.0.2.10"))
    options = ["--multicast", "--colour", "010203", "--seconds", "0.3"]
    subprocess.run([*lan.host("192.0.2.1").prefix, *PIXELWIRE, "send", *options], check=True)
    dongle.wait_for([1, 2, 3])
