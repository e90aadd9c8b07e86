"""The three parsers, against the standards' layouts and other people's encoders."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket

from pixelwire.inputs import artnet, ddp, sacn
from pixelwire.inputs.packets import Ignored, Malformed
from support import packets
from support.configs import config, strip
from support.rig import Rig

SLOTS = st.binary(max_size=512)
BYTE = st.integers(0, 255)
GOOD = {
    "sacn": [
        packets.sacn(1, b"abc"),
        packets.sacn_draft(1, b"abc"),
        packets.sacn_sync(5),
        packets.sacn_discovery([1, 2]),
    ],
    "artnet": [packets.artdmx(1, b"abc"), packets.artsync(), packets.artpoll(1, 2), packets.artaddress(1)],
    "ddp": [packets.ddp(0, b"abc"), packets.ddp(0, b"abc", timecode=1)],
}


def changed(packet, at, new):
    return packet[:at] + new + packet[at + len(new) :]


@given(st.integers(1, 63999), SLOTS, BYTE, st.integers(0, 200), st.integers(0, 63999), st.booleans())
def test_sacn_from_the_sacn_library_is_read_back(universe, slots, sequence, priority, sync, preview):
    theirs = DataPacket(
        tuple(packets.CID), "désk", universe, tuple(slots), priority, sequence, False, preview, False, sync
    )
    ours = sacn.parse(bytes(theirs.getBytes()))
    assert (ours.universe, ours.slots, ours.sequence) == (universe, slots.ljust(512, b"\0"), sequence)
    assert (ours.identity, ours.name, ours.priority) == (packets.CID, "désk", priority)
    assert (ours.sync_address, ours.preview, ours.terminated) == (sync, preview, False)


def test_the_tests_own_sacn_packets_match_the_sacn_library():
    cid = tuple(packets.CID)
    assert packets.sacn(7, bytes(512), 9) == bytes(DataPacket(cid, "desk", 7, sequence=9).getBytes())
    assert packets.sacn_sync(7, 9) == bytes(SyncPacket(cid, 7, 9).getBytes())


@given(st.integers(0, 32767), SLOTS, BYTE, st.binary(max_size=8))
def test_artdmx_of_any_length_is_read_and_padding_is_not(port_address, slots, sequence, padding):
    ours = artnet.parse(packets.artdmx(port_address, slots, sequence) + padding)
    assert (ours.universe, ours.slots, ours.sequence) == (port_address, slots, sequence)


@pytest.mark.parametrize(
    ("protocol", "packet", "reason"),
    [
        ("sacn", b"", "too short"),
        ("sacn", packets.sacn(1, b"abc")[:125], "too short"),
        ("sacn", b"GET / HTTP/1.1\r\n" * 9, "not sACN"),
        ("sacn", changed(packets.sacn(1, b"abc"), 21, b"\x09"), "bad vector"),
        ("sacn", changed(packets.sacn(1, b"abc"), 43, b"\x09"), "bad vector"),
        ("sacn", changed(packets.sacn(1, b"abc"), 118, b"\xa2"), "bad DMP layer"),
        ("sacn", packets.sacn(1, b"abc")[:-1], "bad length"),
        ("sacn", packets.sacn(1, b"a" * 513), "bad length"),
        ("sacn", changed(packets.sacn(1, b"abc"), 123, b"\0\0"), "bad length"),
        ("sacn", packets.sacn(0, b"abc"), "bad universe"),
        ("sacn", packets.sacn(64000, b"abc"), "bad universe"),
        ("sacn", packets.sacn(1, b"abc", priority=201), "bad priority"),
        ("artnet", b"", "too short"),
        ("artnet", packets.artdmx(1, b"")[:17], "too short"),
        ("artnet", b"Art-Nut\0" + bytes(20), "not Art-Net"),
        ("artnet", changed(packets.artdmx(1, b"ab"), 11, b"\x0d"), "bad version"),
        ("artnet", packets.artdmx(1, b"abcd")[:18], "bad length"),
        ("artnet", packets.artdmx(1, b"a" * 514), "bad length"),
        ("artnet", packets.artdmx(0x8001, b"ab"), "bad universe"),
        ("ddp", bytes(9), "too short"),
        ("ddp", changed(packets.ddp(0, b"abc"), 0, b"\x81"), "bad version"),
        ("ddp", packets.ddp(0, b"abc")[:-1], "bad length"),
    ],
)
def test_a_malformed_packet_is_counted_by_reason_and_dropped(protocol, packet, reason):
    rig = Rig(config(strip(ddp_offset=0)))
    rig.receive(protocol, packet)
    rig.wait(1)
    assert rig.router.tally.malformed == {(protocol, reason): 1}
    assert rig.shown() == []


def test_olas_own_discovery_and_other_nodes_replies_are_not_malformed():
    assert isinstance(sacn.parse(changed(packets.sacn(64214, b""), 43, b"\x04")), Ignored)
    assert isinstance(artnet.parse(b"Art-Net\0\0\x21" + bytes(229)), Ignored)


def test_a_source_name_cannot_steer_a_terminal():
    name = sacn.parse(packets.sacn(1, b"", name=b"a\x1b[2J\n\xff" + b"b" * 64)).name
    assert name == "a�[2J��" + "b" * 57


@given(st.sampled_from([sacn.parse, artnet.parse, ddp.parse]), st.binary(max_size=200))
def test_noise_is_refused_or_read_but_never_crashes(parse, noise):
    with contextlib.suppress(Malformed):
        assert parse(noise) is not None


@given(st.data())
def test_damaged_packets_never_stop_a_good_source(data):
    rig = Rig(config(strip(ddp_offset=0), strip("t", port=2, universe=900)))
    for _ in range(20):
        protocol = data.draw(st.sampled_from(list(GOOD)))
        packet = data.draw(st.sampled_from(GOOD[protocol]))
        packet = changed(packet, data.draw(st.integers(0, len(packet))), data.draw(st.binary(max_size=2)))
        rig.receive(protocol, packet[: data.draw(st.sampled_from([None, None, -1, 20]))])
    rig.wait(11)
    rig.sacn(900, [1, 2, 3])
    rig.wait(0.01)
    assert rig.wire(2) == [1, 2, 3]
