"""One cause is told once, and the settings that its cure names end it."""

import tomllib
from types import SimpleNamespace

import pytest
import tomlkit

from pixelwire.config.edit.changes import Change
from pixelwire.config.edit.tables import apply_changes
from pixelwire.insight.findings.causes import Causes
from pixelwire.insight.findings.diagnosis import Diagnosis
from pixelwire.network import Network
from support import packets
from support.configs import config, strip
from support.rig import Rig
from support.system import wait_until

LIT = [99] * 4
OTHER = {"cid": bytes(16), "name": "server", "host": "192.0.2.2"}
MATRIX = {"name": "m", "width": 100, "height": 2, "strips": ["a", "b"], "universe": 1}
HALVES = strip("a", pixels=100, universe=None), strip("b", port=2, pixels=100, universe=None)


def many(count, every=1, first=1, **keys):
    return [
        strip(f"s{n}", dongle=f"d{n // 8}", port=n % 8 + 1, universe=first + n * every, **keys)
        for n in range(count)
    ]


def sends(protocol, *universes, levels=LIT):
    return lambda rig: [getattr(rig, protocol)(universe, levels) for universe in universes]


def packs_512(rig):
    rig.sacn(1, [9] * 512)
    rig.sacn(2, [9] * 88)


def loses_sync(rig):
    if not rig.frames:
        rig.sacn(1, [1] * 3, sync=9)
        rig.receive("sacn", packets.sacn_sync(9))
    for _ in range(10):
        rig.sacn(1, LIT, sync=9)
        rig.wait(0.1)


def causes(rig, desk):
    """After the desk has played for long enough that a limiter lets go."""
    for _ in range(4):
        desk(rig)
        rig.wait(0.8)
    desk(rig)
    rig.wait(0.05)
    bridge = SimpleNamespace(show=rig.show, workers={}, network=Network(rig.router, print))
    diagnosis, found = Diagnosis(bridge, rig.now), Causes()
    for look in rig.show.looks.values():
        for name, each in look.strips.items():
            found.add(name, diagnosis.findings(look, each))
    return [cause for cause in found.as_json([]) if cause["code"] != "virtual_dongle"]


CASES = {
    "Art-Net from 0": ("neighbour_universe", config(*many(64)), sends("artnet", *range(64))),
    "Art-Net from 0, with gaps": ("neighbour_universe", config(*many(3, 2)), sends("artnet", 0, 2, 4)),
    "sACN one higher": ("neighbour_universe", config(*many(64)), sends("sacn", *range(2, 66))),
    "sACN one higher, with gaps": ("neighbour_universe", config(*many(3, 2)), sends("sacn", 2, 4, 6)),
    "segments and a dimmer one off": (
        "neighbour_universe",
        config(
            strip(pixels=None, segment=[{"pixels": 1}, {"pixels": 1, "universe": 2}], dimmer={"universe": 3})
        ),
        sends("sacn", 2, 3, 4),
    ),
    "a matrix one off": (
        "neighbour_universe",
        config(*HALVES, matrix=[MATRIX]),
        sends("sacn", 2, 3, levels=[9] * 510),
    ),
    "sACN far off": ("shifted_universes", config(*many(64)), sends("sacn", *range(11, 75))),
    "a wrong offset": (
        "shifted_universes",
        config(*many(64), artnet={"universe_offset": 100}),
        sends("artnet", *range(64)),
    ),
    "one strip far off": ("no_data", config(strip()), sends("sacn", 40)),
    "packing": ("packing", config(strip(pixels=200)), packs_512),
    "packing of a segment": (
        "packing",
        config(strip(pixels=None, segment=[{"pixels": 200, "channels_per_universe": 510}])),
        packs_512,
    ),
    "packing of a matrix": (
        "packing",
        config(strip(pixels=200, universe=None), matrix=[MATRIX | {"strips": "s"}]),
        packs_512,
    ),
    "an unlisted sender": (
        "packets_dropped",
        config(*many(8), sacn={"senders": "192.0.2.9"}),
        sends("sacn", *range(1, 9)),
    ),
    "strips that refuse": (
        "sender_refused",
        config(*many(8, protocols="artnet", senders="192.0.2.9")),
        sends("sacn", *range(1, 9)),
    ),
    "a strip that refuses DDP": (
        "sender_refused",
        config(strip(ddp_offset=0, protocols="sacn")),
        lambda rig: rig.ddp(0, LIT),
    ),
    "an input that is off": (
        "not_listening",
        config(strip(universe=0, protocols="sacn"), artnet={"enabled": False}),
        lambda rig: rig.show.patch.artnet.enabled and rig.artnet(0, LIT),
    ),
    "lost sync": ("waiting_for_sync", config(strip()), loses_sync),
    "a black rival": (
        "outranked",
        config(*many(2)),
        lambda rig: [(rig.sacn(n, LIT), rig.sacn(n, [0] * 3, priority=150, **OTHER)) for n in (1, 2)],
    ),
    "a black rival on the same host": (
        "outranked",
        config(strip()),
        lambda rig: (rig.artnet(1, LIT), rig.sacn(1, [0] * 3, priority=150)),
    ),
    "DDP wins": ("outranked", config(strip(ddp_offset=0)), lambda rig: (rig.sacn(1, LIT), rig.ddp(0, LIT))),
    "a dimmer": (
        "dimmer_zero",
        config(*(each | {"dimmer": {"universe": 1, "channel": 9 + n}} for n, each in enumerate(many(8, 0)))),
        sends("sacn", 1),
    ),
    "no brightness": ("brightness_zero", config(*many(8, 0, brightness=0)), sends("sacn", 1)),
    "no brightness in a segment": (
        "brightness_zero",
        config(strip(pixels=None, brightness=0.5, segment=[{"pixels": 1}, {"pixels": 1, "brightness": 0}])),
        sends("sacn", 1, levels=[9] * 6),
    ),
    "a small supply": (
        "power_limited",
        config(
            strip(pixels=100, supply="p", chip="ws2812b", brightness=[1, 0.9, 0.8]),
            strip("t", port=2, pixels=None, supply="p", segment=[{"pixels": 100, "brightness": 0.9}]),
            supply=[{"name": "p", "amps": 3}],
        ),
        sends("sacn", 1, levels=[255] * 300),
    ),
}


@pytest.mark.parametrize(("code", "text", "desk"), CASES.values(), ids=CASES)
def test_a_cause_is_told_once_for_all_its_strips_and_its_cure_ends_it(code, text, desk):
    rig, tables = Rig(text), tomllib.loads(text)
    cause, *others = causes(rig, desk)
    assert (cause["code"], others) == (code, [])
    assert cause["strips"] == [each["name"] for each in tables["strip"]]
    cured, _ = apply_changes(tables, [Change(**each) for each in cause["cures"][0]["changes"]])
    rig.reload(tomlkit.dumps(cured))
    assert causes(rig, desk) == []
    assert all(any(port) for frames in rig.frames.values() for port in frames[-1] if port)


def test_a_silent_rig_is_one_cause_that_names_its_universes():
    (cause,) = causes(Rig(config(*many(64, dimmer={"universe": 1, "channel": 9}))), lambda rig: None)
    assert (cause["code"], len(cause["strips"]), cause["cures"]) == ("no_data", 64, [])
    assert cause["message"].endswith("This is about universes 1-64.")


def test_different_causes_stay_apart_and_the_gravest_is_first():
    rig = Rig(config(strip("short", pixels=9), strip("dark", port=2, universe=9), strip("well", port=3)))
    found = [(cause["code"], cause["strips"]) for cause in causes(rig, sends("sacn", 1))]
    assert found == [("no_data", ["dark"]), ("short_data", ["short"])]


def test_only_the_block_that_is_off_is_moved():
    rig = Rig(config(strip("right"), strip("off", port=2, universe=10)))
    (cause,) = causes(rig, sends("sacn", 1, 11))
    assert cause["cures"][0]["changes"] == [{"table": "strip", "name": "off", "set": {"universe": 11}}]


def test_a_diagnosis_of_some_segments_leaves_the_others_out():
    rig = Rig(
        config(strip(pixels=None, segment=[{"pixels": 1}, {"pixels": 1}, {"pixels": 1, "universe": 9}]))
    )
    rig.sacn(1, [9, 9, 9, 0, 0, 0])
    rig.wait(0.05)
    bridge = SimpleNamespace(show=rig.show, workers={}, network=Network(rig.router, print))
    look = rig.show.look_of("s")
    found = (Diagnosis(bridge, rig.now).findings(look, look.strips["s"], runs=[run]) for run in range(3))
    codes = [{finding.code for finding in each} - {"virtual_dongle"} for each in found]
    assert codes == [set(), {"levels_zero"}, {"no_data"}]


def test_dongles_without_a_device_are_one_cause_of_each_kind_with_a_form_for_each(serve, tmp_path):
    devices = ["virtual", "virtual", str(tmp_path / "a"), str(tmp_path / "b")]
    dongles = [{"name": f"d{n}", "device": device} for n, device in enumerate(devices)]
    served = serve(config(*many(32, 0), dongle=dongles))
    served.send(1, LIT)

    def found():
        return [
            (cause["code"], len(cause["strips"]), [cure["form"]["name"] for cure in cause["cures"]])
            for cause in served.get("/api/status", only="causes")["causes"]
        ]

    expected = [("dongle_absent", 16, ["d2", "d3"]), ("virtual_dongle", 16, ["d0", "d1"])]
    wait_until(lambda: found() == expected, 10, found)


def test_a_problem_that_no_strip_tells_of_is_a_cause_without_strips():
    found = Causes().as_json(["The file was not reloaded."])
    assert [(cause["message"], cause["strips"]) for cause in found] == [("The file was not reloaded.", [])]
