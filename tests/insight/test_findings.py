"""Each likely cause of a dark strip, set up and then named."""

import re
from types import SimpleNamespace

import pytest

from pixelwire.errors import BadInput
from pixelwire.insight.explain import explain
from pixelwire.network import Network
from pixelwire.render.test_pattern import TestPattern
from support import packets
from support.configs import config, strip
from support.rig import Rig
from support.senders import Sender, play, rig_of
from support.system import wait_until

OTHER = {"cid": bytes(16), "name": "server", "host": "192.0.2.2"}


def answer(rig, pixel=None):
    """A rig has no sockets or ports, so neither can be at fault."""
    bridge = SimpleNamespace(
        show=rig.show, patch=rig.show.patch, workers={}, network=Network(rig.router, print)
    )
    return explain(bridge, "s", pixel, rig.now)


def causes(rig, pixel=None):
    rig.wait(0.05)
    found = {finding["code"]: finding["message"] for finding in answer(rig, pixel)["findings"]}
    del found["virtual_dongle"]
    return found


def only_cause(rig, code, pixel=None):
    found = causes(rig, pixel)
    assert list(found) == [code]
    return found[code]


def test_a_lit_strip_has_no_finding():
    rig = Rig(config(strip()))
    rig.sacn(1, [1, 2, 3])
    assert causes(rig) == {}


def test_nothing_arrives():
    assert "Nothing arrives on universe 1." in only_cause(Rig(config(strip())), "no_data")


def test_nothing_arrives_here_but_does_elsewhere():
    rig = Rig(config(strip()))
    rig.sacn(40, [9] * 3)
    assert "does arrive on universe 40" in only_cause(rig, "no_data")


def test_an_announced_universe_that_does_not_arrive_points_at_the_switch():
    rig = Rig(config(strip()))
    rig.receive("sacn", packets.sacn_discovery([1]))
    assert "IGMP" in only_cause(rig, "no_data")


def test_artnet_from_zero_names_the_offset_that_mends_it():
    rig = Rig(config(strip()))
    rig.artnet(0, [9] * 4)
    assert "universe_offset = 1" in causes(rig)["neighbour_universe"]
    rig.reload(config(strip(), artnet={"universe_offset": 1}))
    rig.artnet(0, [9] * 4)
    assert causes(rig) == {}


def test_sacn_on_the_next_universe_is_a_neighbour():
    rig = Rig(config(strip(universe=5)))
    rig.sacn(6, [9] * 3)
    found = causes(rig)
    assert next(iter(found)) == "neighbour_universe"
    assert "sends universe 6" in found["neighbour_universe"]


@pytest.mark.parametrize(("sent", "expected"), [(512, None), (510, 512)])
def test_the_sender_packs_otherwise(sent, expected):
    rig = Rig(config(strip(pixels=200, channels_per_universe=expected)))
    rig.sacn(1, [9] * sent)
    rig.sacn(2, [9] * (600 - sent))
    assert f"Set channels_per_universe = {sent}." in causes(rig)["packing"]


def test_padding_to_512_with_zeros_is_not_packing():
    rig = Rig(config(strip(pixels=200)))
    rig.sacn(1, [9] * 510 + [0, 0])
    rig.sacn(2, [9] * 90 + [0] * 422)
    assert causes(rig) == {}


@pytest.mark.parametrize(("level", "severity"), [(0, "fault"), (5, "note")])
def test_a_higher_priority_is_a_fault_only_if_it_hides_light(level, severity):
    rig = Rig(config(strip()))
    rig.sacn(1, [9] * 3)
    rig.sacn(1, [level] * 3, priority=150, **OTHER)
    assert '"server" at 192.0.2.2 wins universe 1 with priority 150' in only_cause(rig, "outranked")
    assert answer(rig)["findings"][0]["severity"] == severity


def test_waiting_for_sync():
    rig = Rig(config(strip()))
    for sequence in range(2):
        rig.sacn(1, [1] * 3, sync=9)
        rig.receive("sacn", packets.sacn_sync(9, sequence))
    assert causes(rig) == {}
    for _ in range(10):
        rig.sacn(1, [200] * 3, sync=9)
        rig.wait(0.1)
    assert rig.wire() == [1] * 3
    cause = only_cause(rig, "waiting_for_sync")
    assert ("sync on universe 9" in cause, 'on_sync_loss = "run"' in cause) == (True, True)


def test_a_source_whose_first_levels_wait_for_sync_is_not_called_silent():
    rig = Rig(config(strip()))
    rig.receive("sacn", packets.sacn_sync(9))
    for _ in range(10):
        rig.sacn(1, [200] * 3, sync=9)
        rig.wait(0.1)
    assert next(iter(causes(rig))) == "waiting_for_sync"


@pytest.mark.parametrize(
    ("protocol", "packet", "why"),
    [
        ("sacn", packets.sacn(1, b"abc", options=packets.PREVIEW), "preview"),
        ("sacn", packets.sacn(1, b"abc", start_code=0x17), "start code"),
        ("sacn", packets.sacn(1, b"abc")[:-1], "malformed (bad length)"),
        ("sacn", packets.sacn(1, b"abc", priority=255), "malformed (bad priority)"),
        ("sacn", packets.sacn_draft(1, b"abc", priority=255), "malformed (bad priority)"),
        ("artnet", packets.artdmx(0, b"ab"), "not in senders under [artnet]"),
        ("ddp", packets.ddp(0, b"abc", target=2), "DDP id 1"),
    ],
)
@pytest.mark.parametrize("was_live", [False, True])
def test_dropped_packets_are_named_with_their_sender_and_the_cable_is_not_blamed(
    protocol, packet, why, was_live
):
    rig = Rig(config(strip(ddp_offset=0), artnet={"senders": "192.0.2.99", "universe_offset": 1}))
    rig.sacn(40, [9] * 3)  # Traffic elsewhere must not hide it.
    if was_live:
        rig.sacn(1, [9] * 3, **OTHER)
        rig.wait(3)
    rig.receive(protocol, packet, "192.0.2.7")
    found = causes(rig)
    assert next(iter(found)) == "packets_dropped"
    assert ("from 192.0.2.7" in found["packets_dropped"], why in found["packets_dropped"]) == (True, True)
    assert not re.search("cable|Check the desk", str(found))


def test_packets_for_another_protocols_port_are_named():
    rig = Rig(config(strip()))
    rig.receive("sacn", packets.artdmx(1, b"ab"))
    assert "192.0.2.1 are being dropped: they are malformed (not sACN)" in only_cause(rig, "no_data")


def test_a_second_desk_that_is_dropped_is_a_note_but_one_late_packet_is_not():
    rig = Rig(config(strip(), sacn={"senders": "192.0.2.1"}))
    for sequence in (5, 4):
        rig.sacn(1, [9] * 3, sequence)
    assert causes(rig) == {}
    for _ in range(10):
        rig.sacn(1, [9] * 3, **OTHER)
    assert "from 192.0.2.2 for universe 1" in only_cause(rig, "packets_dropped")


def test_an_unnumbered_sender_is_a_note():
    rig = Rig(config(strip()))
    for level in range(1, 5):
        rig.sacn(1, [level] * 3, 0)
    assert "does not count its packets" in only_cause(rig, "unnumbered")


@pytest.mark.parametrize("elsewhere", ["universe 40", "DDP bytes 0-2"])
def test_a_lost_source_is_compared_with_what_arrives_now(elsewhere):
    rig = Rig(config(strip()))
    rig.sacn(1, [9] * 3)
    rig.wait(5)
    rig.sacn(40, [9] * 3) if "40" in elsewhere else rig.ddp(0, [9] * 3)
    assert f"Data does arrive on {elsewhere}." in only_cause(rig, "source_lost")


def test_the_strip_refuses_the_ddp_sender():
    rig = Rig(config(strip(universe=None, ddp_offset=0, senders="192.0.2.77")))
    rig.ddp(0, [9] * 3)
    assert next(iter(causes(rig))) == "sender_refused"


def test_a_trace_says_that_a_paced_senders_frames_are_held():
    play(rig := rig_of(4), Sender((1, 2, 3, 4), 8, 26).timeline(5))
    assert "held until it is whole" in str(answer(rig)["steps"])


def test_dimmer_at_zero():
    rig = Rig(config(strip(dimmer={"universe": 1, "channel": 4})))
    rig.sacn(1, [9, 9, 9, 0])
    assert "universe 1, channel 4" in only_cause(rig, "dimmer_zero")


def test_a_modes_dimmer_at_zero_is_traced_from_any_pixel():
    rig = Rig(config(strip(mode="dimmer-colour", pixels=9, channel=2, dimmer={"universe": 1})))
    rig.sacn(1, [255, 0, 9, 9, 9])
    assert "(universe 1, channel 2) is at 0. Raise it on the desk. In mode" in only_cause(rig, "dimmer_zero")
    steps = {step["stage"]: step["text"] for step in answer(rig, 9)["steps"]}
    assert steps["Mode"] == '"dimmer-colour": the whole strip follows universe 1, channels 2-5'
    assert (steps["Slots"], steps["Dimmer"]) == ("universe 1, slots 3-5, as RGB", "0% × 100%")


def test_brightness_at_zero():
    rig = Rig(config(strip(brightness=0)))
    rig.sacn(1, [9] * 3)
    only_cause(rig, "brightness_zero")


def test_power_limited():
    rig = Rig(config(strip(pixels=100, supply="p"), supply=[{"name": "p", "amps": 1}]))
    rig.sacn(1, [255] * 300)
    assert "asked for 2.90 A and has 1 A" in only_cause(rig, "power_limited")  # 100 × (3 × 9 + 2) mA.


def test_the_desk_sends_black_to_one_pixel():
    rig = Rig(config(strip(pixels=2)))
    rig.sacn(1, [9, 9, 9, 0, 0, 0])
    assert causes(rig) == causes(rig, 1) == {}
    only_cause(rig, "levels_zero", 2)


def test_the_universe_is_too_short():
    rig = Rig(config(strip(pixels=3)))
    rig.sacn(1, [9] * 6)
    assert "sends 6 channels" in only_cause(rig, "short_data")
    assert causes(rig, 2) == {}


def test_the_ddp_stream_is_too_short():
    rig = Rig(config(strip(pixels=3, universe=None, ddp_offset=0)))
    rig.ddp(0, [9] * 6)
    assert "short of byte 8" in only_cause(rig, "short_data")


def test_the_source_has_gone():
    rig = Rig(config(strip()))
    rig.sacn(1, [9] * 3)
    rig.wait(10)
    assert "holds its last look" in only_cause(rig, "source_lost")


def test_the_strip_refuses_the_sender():
    rig = Rig(config(strip(senders="192.0.2.77")))
    rig.sacn(1, [9] * 3)
    assert next(iter(causes(rig))) == "sender_refused"


def test_no_enabled_protocol_reaches_the_strip():
    only_cause(Rig(config(strip(universe=0), artnet={"enabled": False})), "not_listening")


def test_the_map_leaves_the_pixel_out(tmp_path):
    (tmp_path / "map.csv").write_text("led,pixel\n1,1\n2,-\n3,2\n")
    rig = Rig(config(strip(pixels=3, map="map.csv")), tmp_path / "show.toml")
    rig.sacn(1, [9] * 6)
    only_cause(rig, "unmapped_pixel", 2)


def test_blackout_and_a_test_pattern_are_causes_too():
    rig = Rig(config(strip()))
    rig.sacn(1, [9] * 3)
    rig.show.start_test("s", TestPattern(pattern="solid", started=rig.now, until=rig.now + 1))
    rig.show.set_blackout(True)
    assert list(causes(rig)) == ["blackout", "test_pattern"]


def test_dongle_absent(wired, dongle):
    served = wired(strip())
    served.send(1, [9] * 3)

    def codes():
        return [finding["code"] for finding in served.get("/api/explain", strip="s")["findings"]]

    wait_until(lambda: codes() == [])
    dongle.unplug()
    wait_until(lambda: codes() == ["dongle_absent"])


def test_a_trace_follows_a_pixel_across_two_universes_to_its_wire_bytes():
    table = strip(chip="sk6812", pixels=200, channels_per_universe=512, null_start=2, port=3)
    rig = Rig(config(table))
    rig.sacn(1, [0] * 510 + [0x11, 0x22])
    rig.sacn(2, [0x33] + [0] * 87)
    trace = answer(rig, 171)
    assert trace["slots"] == [
        {"universe": 1, "channel": 511, "slots": 2},
        {"universe": 2, "channel": 1, "slots": 1},
    ]
    steps = {step["stage"]: step["text"] for step in trace["steps"]}
    assert steps["Levels"] == "R 17, G 34, B 51"
    assert steps["Wire"] == "22 11 33 as GRB for sk6812, from byte 516"
    assert steps["Port"] == '3 of dongle "d"'


def test_a_trace_shows_each_colour_step():
    rig = Rig(config(strip(chip="sk9816", gamma=2, brightness=0.5, gain=[15, 8, 4], reverse=True, pixels=2)))
    rig.sacn(1, [0, 0, 0, 204, 102, 0])
    steps = {step["stage"]: step["text"] for step in answer(rig, 1)["steps"]}
    assert steps["Slots"] == "universe 1, slots 4-6, as RGB"
    assert steps["Gamma"] == "2 gives R 163, G 41, B 0"  # 255 × 0.8², and 255 × 0.4².
    assert steps["Colour"] == "brightness 0.5 gives R 82, G 20, B 0"
    assert steps["Wire"] == "52 14 00 as RGB for sk9816, from byte 0, with gain 15/8/4"


@pytest.mark.parametrize("pixel", [0, -1, 2])
def test_a_pixel_that_is_not_there_is_refused(pixel):
    with pytest.raises(BadInput, match="Count from 1 to 1"):
        answer(Rig(config(strip())), pixel)
