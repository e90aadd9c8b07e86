"""An upload puts on each wire what FPP would, and keeps what xLights does not know."""

import json
import tempfile
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from interop.shows import Import, ddp, model, universes
from pixelwire.config.edit import history, saving
from pixelwire.config.load import embedded, load, parse
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.told import pixel_strings
from pixelwire.interop.xlights.upload_file import take
from pixelwire.interop.xlights.xcontroller import xcontroller
from support.configs import config, strip
from support.rig import Rig
from support.xlights import UNSET, entry, inputs, outputs, played, string

SHOW = [channel % 251 + 1 for channel in range(1440)]


class File:
    """Each half is taken afresh from the disk, as after a restart."""

    def __init__(self, folder, text=None):
        self.path = folder / "show.toml"
        self.path.write_text(text or embedded("starter.toml"))

    def inputs(self, *entries):
        return take(self.path, "inputs", inputs(*entries), True)

    def outputs(self, ports, full=True, **keys):
        return take(self.path, "outputs", outputs(ports, **keys), full)

    @property
    def text(self):
        return self.path.read_text()

    @property
    def strips(self):
        return {table["name"]: table for table in tomllib.loads(self.text)["strip"]}

    @property
    def told(self):
        return json.loads(
            json.dumps(pixel_strings(load(self.path), lambda run: run.address.show_offset or 0))
        )

    def on_disk(self):
        return {
            each.name: (each.stat().st_mtime_ns, each.read_bytes()) for each in self.path.parent.iterdir()
        }

    def wires(self, *entries):
        return wires(self.text, *entries)


def wires(text, *entries):
    """Each strip's bytes, once xLights has sent the show by these inputs."""
    rig = Rig(text)
    for each in entries:
        size, send = each["channelCount"], rig.artnet if each["type"] > 1 else rig.sacn
        for step in range(each["universeCount"]):
            send(each["id"] + step, SHOW[each["startChannel"] - 1 + step * size :][:size])
    if not entries:
        rig.ddp(0, SHOW)
    rig.wait(0.1)
    return [rig.wire(each.table.port, each.table.dongle) for each in rig.show.patch.strips]


@pytest.mark.parametrize(
    ("nodes", "keys", "leds"),
    [
        (7, {"zigZag": 4}, [1, 2, 3, 4, 5, 6, 7]),
        (7, {"zigZag": 2, "nullNodes": 1, "endNulls": 2}, [0, 1, 2, 4, 3, 5, 6, 7, 0, 0]),
        (11, {"zigZag": 3, "reverse": 1, "nullNodes": 1}, [0, 11, 10, 9, 8, 7, 4, 5, 6, 3, 2, 1]),
        (9, {"zigZag": 5, "groupCount": 2}, [1, 1, 2, 2, 3, 5, 5, 4, 4, 3, 6, 6, 7, 7, 8, 8, 9, 9]),
    ],
)
def test_a_short_last_run_of_a_zigzag_is_not_flipped(tmp_path, nodes, keys, leds):
    (file := File(tmp_path)).outputs({1: [string(nodes=nodes, **keys)]})
    assert file.wires()[0][2::3] == [3 * led for led in leds]


LAYOUTS = st.fixed_dictionaries(
    {
        "groupCount": st.integers(0, 4),
        "zigZag": st.integers(0, 7),
        "reverse": st.integers(0, 1),
        "nullNodes": st.integers(0, 2),
        "endNulls": st.integers(0, 2),
        "brightness": st.sampled_from([33, 100]),
        "gamma": st.sampled_from(["1.0", "2.2"]),
    }
)
ORDERS = st.sampled_from([("RGB", "GRB", "BRG"), ("RGBW", "WGRB", "BRGW"), ("W",) * 3])
TYPES = {1: "Node Single Color", 3: "RGB Nodes", 4: "RGBW Nodes"}


@settings(max_examples=30)
@given(
    models=st.lists(st.tuples(st.integers(1, 14), LAYOUTS), min_size=1, max_size=3),
    orders=ORDERS,
    entries=st.sampled_from(
        [[], [entry(7, 4, 64, 101)], [entry(0, 1, 50, 101, 3), entry(1, 1, 512, 151, 3)]]
    ),
)
@example(models=[(11, UNSET | {"zigZag": 3, "reverse": 1, "endNulls": 1})], orders=["GRB"], entries=[])
def test_an_upload_gives_fpps_light_and_an_imports_and_is_told_back_as_it_came(models, orders, entries):
    strings, drawn = [], []
    for at, ((nodes, keys), order) in enumerate(zip(models, orders, strict=False)):
        start, keys = 100 + 60 * at, keys | {"colorOrder": order}
        strings.append(
            string(f"m{at}", nodes, start, **keys | {"brightness": round(keys["brightness"] / 5) * 5})
        )
        connection = keys | {"endNullNodes": keys["endNulls"], "colorOrder": None if order == "W" else order}
        drawn.append(model(f"m{at}", nodes, start + 1, connection=connection, StringType=TYPES[len(order)]))
    sizes = {x["id"] + step: x["channelCount"] for x in entries for step in range(x["universeCount"])}
    own = universes("yard", sizes, "ArtNet" if 0 in sizes else "E131") if sizes else ddp(keep=1)
    own.set("Vendor", "pixelwire")
    imported = Import(*drawn, outputs=[ddp("other", 100), own], name="yard")
    with tempfile.TemporaryDirectory() as folder:
        file = File(Path(folder))
        file.inputs(*entries)
        file.outputs({1: strings})
        (wire,), leds = (
            file.wires(*entries),
            sum(x["pixelCount"] + x["nullNodes"] + x["endNulls"] for x in strings),
        )
        assert wire == played(strings, SHOW, spare=-leds % 3 if orders[0] == "W" else 0)
        assert [wire] == wires(imported.text, *entries)

        def meant(each):
            return each | {"groupCount": each["groupCount"] or 1}

        told = file.told["channelOutputs"][0]["outputs"][0]["virtualStrings"]
        assert [*map(meant, told)] == [*map(meant, strings)]
        before = file.on_disk()
        file.outputs({1: strings})
        file.inputs(*entries)
        assert file.on_disk() == before


def test_ports_count_through_the_dongles_and_strings_keep_their_models_names(tmp_path):
    dongles = [{"name": "z", "device": "/dev/ttyUSB0", "protocol": "awa"}, {"name": "d", "device": "virtual"}]
    file = File(tmp_path, config(strip("desk", port=5), dongle=dongles))
    ports = {1: [string("../a <b>\n")], 2: [string("tree-str-1", 2, 6)], 10: [string("tree-str-2", 2, 12)]}
    result = file.outputs(ports, stock=True)
    assert {name: (table["dongle"], table["port"]) for name, table in file.strips.items()} == {
        "desk": ("d", 5),
        "../a <b>": ("z", 1),
        "tree string 1": ("d", 1),
        "tree string 2": ("dongle-3", 1),
    }
    assert 'adds virtual dongle "dongle-3"' in result.warnings[0]
    told = file.told["channelOutputs"][0]["outputs"]
    assert [
        (port["portNumber"], port["virtualStrings"][0]["description"]) for port in told if "protocol" in port
    ] == [
        (0, "../a <b>"),
        (1, "tree-str-1"),
        (5, "desk"),
        (9, "tree-str-2"),
    ]


SACN, MOVED, ARTNET = entry(7, 2, start=101), entry(20, start=701), entry(0, start=101, kind=9)


@pytest.mark.parametrize("first", ["inputs", "outputs"])
@pytest.mark.parametrize("old", [[], [SACN]])
@pytest.mark.parametrize(
    ("new", "start"), [([], 0), ([], 103), ([SACN], 603), ([MOVED], 703), ([ARTNET], 103)]
)
def test_the_halves_come_in_either_order_when_the_protocol_or_the_channels_change(
    tmp_path, first, old, new, start
):
    file = File(tmp_path)
    file.inputs(*old)
    file.outputs({1: [string(start=100)]})
    strings = [string(nodes=5, start=start)]
    halves = [lambda: file.inputs(*new), lambda: file.outputs({1: strings})]
    refusals = {}
    for half in halves[:: 1 if first == "inputs" else -1]:
        refusals |= half().refusals
    assert refusals == {"inputs": None, "outputs": None}
    assert file.wires(*new) == [played(strings, SHOW)]


def test_outputs_outside_the_universes_wait_and_say_so(tmp_path):
    file = File(tmp_path)
    file.inputs(SACN)
    assert 'do not have the channels of model "m"' in file.outputs({1: [string()]}).refusals["outputs"]
    assert file.text == embedded("starter.toml")


def test_inputs_alone_move_only_the_uploaded_strips_and_keep_an_edit_by_hand(tmp_path):
    file = File(tmp_path, config(strip("desk", port=2, universe=None, ddp_offset=200)))
    file.outputs({1: [string(start=103)]})
    file.path.write_text(file.text + "null_start = 1\n")
    file.inputs(SACN)
    assert file.wires(SACN)[1] == [0, 0, 0, *SHOW[103:109]]
    assert file.strips["desk"]["ddp_offset"] == 200


def test_either_half_alone_builds_on_an_import(tmp_path):
    show = [ddp("other", 100), universes("yard", {7: 510, 8: 510})]
    file = File(tmp_path, Import(model(nodes=200, start=104), outputs=show, name="yard").text)
    file.outputs({1: (strings := [string(nodes=20, start=580)])})
    assert file.wires(SACN) == [played(strings, SHOW)]
    file.inputs()
    assert file.wires() == [played(strings, SHOW)]


def test_art_net_universes_follow_the_rigs_offset_and_a_protocol_that_is_off_is_named(tmp_path):
    file = File(tmp_path, config(strip(), artnet={"universe_offset": 1}, ddp={"enabled": False}))
    assert "Set enabled = true in [ddp]" in file.inputs().warnings[0]
    assert not file.inputs(ARTNET).warnings
    file.outputs({1: [string(start=100)]})
    assert file.wires(ARTNET) == [SHOW[100:106]]


def test_one_undo_takes_both_halves_back_and_the_same_upload_then_applies_again(tmp_path):
    file = File(tmp_path)
    file.outputs({1: [string(start=100)]})
    before, body = file.text, outputs({1: [string(nodes=9, start=100)]})
    for _ in range(2):
        take(file.path, "outputs", body, True, amends=file.inputs(SACN).revision)
        assert file.wires(SACN) == [SHOW[100:127]]
        history.restore(load(file.path), saving.read(file.path)[1], "undo", False)
        assert file.text == before


def test_what_xlights_does_not_know_stays(tmp_path):
    own = {"chip": "sk9816", "gain": [15, 8, 4], "supply": "5v", "on_loss": "fade", "order": "BGR"}
    file = File(tmp_path, "# Mine.\n" + config(strip(**own), supply=[{"name": "5v", "amps": 9}]))
    for _ in range(2):
        file.outputs({1: [string("roof")]})
        assert own.items() <= file.strips["roof"].items()
    assert file.text.startswith("# Mine.\n")
    assert file.wires() == [[3, 2, 1, 6, 5, 4, 0x48, 0xF0]]


@pytest.mark.parametrize(
    ("present", "protocol", "order", "chip"),
    [
        ("sk6803hv", "ws2811", "RGB", "sk6803hv"),
        ("sk6803hv", "sk6812", "RGB", "sk6812"),
        ("sk6812", "sk6812", "RGBW", "sk6812-rgbw"),
        ("sk6813hv-rev01", "sk6813", "RGB", "sk6813hv-rev01"),
        ("ws2811", "sk6813", "GRB", "sk6813hv-rev01"),
        ("ws2811", "sk6813", "RGB", "sk6813hv-a2"),
        ("ws2815b", "ws2815", "RGB", "ws2815b"),
        ("ws2811", "ws2811slow", "RGB", "ws2811-400k"),
    ],
)
def test_a_port_keeps_its_chip_unless_xlights_names_another(tmp_path, present, protocol, order, chip):
    file = File(tmp_path, config(strip(chip=present)))
    result = file.outputs({1: [string(colorOrder=order)]}, protocol=protocol)
    assert file.strips["m"]["chip"] == chip
    assert any("which SK6813HV" in each for each in result.warnings) == (chip == "sk6813hv-a2")


def test_plain_rgb_is_the_chips_order_and_takes_back_an_order_that_xlights_set(tmp_path):
    file = File(tmp_path, config(strip(chip="sk6812")))
    for name, order in zip("mmmmn", ("RGB", "BGR", "RGB", "BGR", "RGB"), strict=True):
        file.outputs({1: [string(name, 1, colorOrder=order)]})
        assert file.wires() == [[2, 1, 3] if order == "RGB" else [3, 2, 1]]
    for name, order in (("m", "BGR"), ("renamed", "RGB")):
        file.outputs({1: [string(name, 1, colorOrder=order), string("n", 1, 3)]})
    assert file.wires() == [[2, 1, 3, 5, 4, 6]]


@pytest.mark.parametrize("kind", ["GRB Nodes", "RGBWW Nodes"])
def test_a_string_type_that_an_import_has_seen_stays(tmp_path, kind):
    text = Import(model(StringType=kind), chip="sk6812").text
    (file := File(tmp_path, text)).outputs({1: [string()]})
    assert file.text == text


@pytest.mark.parametrize(
    "keys",
    [
        {"brightness": 0.33, "gamma": 2.25, "reverse": True, "null_start": 2, "order": "BRG"},
        {"brightness": [1, 0.8, 0.5], "gamma": [1, 2, 2]},
        {"zigzag": 4},
        {"group": 7, "chip": "sk6812-rgbw", "white": "subtract"},
        {"input_order": "GRB"},
    ],
)
def test_without_full_control_what_a_model_leaves_open_stays(tmp_path, keys):
    for name in ["m"] if "input_order" in keys else ["m", "not the model's"]:
        file = File(tmp_path, config(strip(name, pixels=7, universe=None, ddp_offset=0, **keys)))
        before = file.wires()
        result = file.outputs({1: [string(nodes=7 // keys.get("group", 1), told=file.told)]}, full=False)
        assert (result.refusals, [*file.strips], file.wires()) == ({"outputs": None}, ["m"], before)


def test_full_control_resets_it(tmp_path):
    file = File(tmp_path, config(strip("m", brightness=[1, 0.8, 0.5], reverse=True)))
    file.outputs({1: [string()]})
    assert file.wires() == [SHOW[:6]]


def test_scenes_follow_what_is_renamed_and_a_port_that_xlights_empties_goes(tmp_path):
    file = File(tmp_path, config(strip("desk", port=8)))
    file.outputs({1: [string("roof")], 2: [string("a", 1, 6), string("b", 1, 9)], 3: [string("star", 1, 12)]})
    scenes = {"lone": ["star"], "most": ["roof", "b", "star", "desk"], "all": None}
    tables = [{"name": x, "colour": "ff0000"} | ({"strips": y} if y else {}) for x, y in scenes.items()]
    more = config(scene=tables, playback={"idle": "lone"}).replace("dongle = []\nstrip = []\n", "")
    file.path.write_text(file.text + more)
    result = file.outputs({1: [string("gutter")], 2: [string("a", 1, 6), string("c", 1, 9)]})
    patch = load(file.path)
    assert list(file.strips) == ["desk", "gutter", "port 2"]
    assert [(x.name, x.strips, x.level) for x in patch.scenes.values()] == [
        ("most", ["gutter", "c", "desk"], 2),
        ("all", None, 3),
    ]
    assert patch.playback.idle is None
    assert 'Scene "lone" is removed, since all its strips are.' in result.warnings


def test_outputs_that_do_not_fit_the_rig_change_nothing(tmp_path):
    file = File(tmp_path, config(strip(supply="5v"), supply=[{"name": "5v", "amps": 0.01}]))
    before = file.on_disk()
    assert 'supply "5v"' in file.outputs({1: [string(nodes=300)]}).refusals["outputs"]
    assert file.on_disk() == before


@pytest.mark.parametrize(
    ("half", "body", "cause"),
    [
        ("outputs", outputs({3: [string()]}, differentialType=1), "port 3 has a smart receiver"),
        ("outputs", outputs({1: [string()]}, virtualStringsB=[string()]), "smart receiver"),
        ("outputs", outputs({1: [string()]}, "apa102"), "apa102, which a dongle cannot drive"),
        ("outputs", outputs({1: [string()], 2: [string()]}, portNumber=0), "listed twice"),
        ("outputs", outputs({1: [string(colorOrder="RRB")]}), '"RRB" is not a colour order'),
        ("outputs", outputs({1: [string(gamma="nan")]}), "gamma"),
        ("outputs", outputs({1: [string(start=-1)]}), "startChannel"),
        ("outputs", outputs({1: [string(groupCount=3) | {"pixelCount": 7}]}), "do not fill its groups"),
        ("outputs", outputs({port: [string()] * 1400 for port in (1, 2, 3)}), "limit of 4,096 strings"),
        ("outputs", outputs({}), "no port has pixels"),
        ("outputs", b"null", "the whole"),
        ("outputs", b"\xff{", "not valid JSON"),
        ("outputs", b"[" * 17 + b"0" + b"]" * 17, "deeper than the limit of 16"),
        ("outputs", b"[" * 100_000, "deeper than the limit of 16"),
        ("inputs", inputs(entry(kind=6)), "DDP, E1.31 or Art-Net"),
        ("inputs", inputs(entry(), entry(2, start=510)), "two of its universes have channel 510"),
        ("inputs", inputs(entry(size=513)), "channelCount"),
        ("inputs", inputs(entry(1, 8000), entry(9000, 200, start=10**7)), "limit of 8,192 universes"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_bad_body_is_refused_with_its_cause(tmp_path, half, body, cause):
    file = File(tmp_path)
    before = file.on_disk()
    with pytest.raises(BadInput, match=cause):
        take(file.path, half, body, True)
    assert file.on_disk() == before


def test_a_damaged_memory_does_not_block_an_upload(tmp_path):
    file = File(tmp_path)
    file.inputs(SACN)
    (tmp_path / ".show.toml.xlights.json").write_text('{"inputs": 5')
    file.outputs({1: [string()]})
    assert file.wires() == [SHOW[:6]]


def test_the_controller_file_has_this_rigs_ports_and_only_chip_names_that_xlights_knows():
    dongles = [{"name": "z", "device": "/dev/ttyUSB0", "protocol": "awa"}, {"name": "d", "device": "virtual"}]
    vendor = ElementTree.fromstring(xcontroller(parse(config(strip(), dongle=dongles))))
    variant = vendor.find("Controller[@Name='pixelwire']/Variant[@ID='pixelwire']")
    assert vendor.attrib == {"Name": "pixelwire"}
    texts = [variant.findtext(tag) for tag in ("ConfigDriver", "fppStringFileName", "MaxPixelPort")]
    assert texts == ["FPP", "co-pixelStrings", "9"]
    assert variant.find("SupportsMultipleSimultaneousOutputProtocols") is not None
    names = [each.text for each in variant.find("PixelProtocols")]
    known = (
        "apa106 gs8208 sk6812 sk6812rgbw sk6813 sm16703 tm1814 ucs8903 ucs8904 ws2812b ws2813 ws2814 ws2815"
    )
    assert names[0] == "ws2811"
    assert set(names[1:]) == {*known.split(), "ws2811 slow"}
