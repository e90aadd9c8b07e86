"""How a patch is cut into fixtures; the GDTF file as pygdtf reads it; the patch sheet."""

import csv
import io
from xml.etree import ElementTree

import pygdtf
import pytest

from pixelwire.config.load import parse
from pixelwire.errors import BadInput
from pixelwire.interop.fixtures import fixtures
from pixelwire.interop.patch_sheet import patch_sheet
from pixelwire.interop.qlcplus import bridge_address, definitions, workspace
from support.configs import config, strip
from support.system import pixelwire


def cut(*strips, **tables):
    made, notes = fixtures(parse(config(*strips, **tables)))
    return [(f.name, f.universe, f.address, len(f.channels), len(f.heads)) for f in made], notes


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"pixels": 200}, [("s 1-170", 1, 1, 510, 170), ("s 171-200", 2, 1, 90, 30)]),
        ({"pixels": 129, "chip": "ws2814"}, [("s 1-128", 1, 1, 512, 128), ("s 129-129", 2, 1, 4, 1)]),
        (
            {"pixels": 171, "channels_per_universe": 512},
            [("s 1-171", 1, 1, 512, 171), ("s 171-171", 2, 1, 1, 1)],
        ),
        ({"pixels": 6, "group": 3, "null_start": 2, "channel": 5}, [("s", 1, 5, 6, 2)]),
        ({"pixels": 2, "input_bits": 16}, [("s", 1, 1, 12, 2)]),
        ({"channel": 2, "dimmer": {"universe": 1, "channel": 1}}, [("s", 1, 1, 4, 1)]),
        ({"pixels": 200, "mode": "colour"}, [("s", 1, 1, 3, 1)]),
        ({"pixels": None, "segment": [{"pixels": 9}] * 2, "mode": "dimmer-colour"}, [("s", 1, 1, 4, 1)]),
        (
            {"mode": "dimmer-colour", "dimmer": {"universe": 1, "channel": 5}},
            [("s", 1, 1, 4, 1), ("s dimmer", 1, 5, 1, 0)],
        ),
        ({"dimmer": {"universe": 5, "channel": 9}}, [("s", 1, 1, 3, 1), ("s dimmer", 5, 9, 1, 0)]),
        (
            {"pixels": None, "segment": [{"name": "a", "pixels": 1}, {"pixels": 2}]},
            [("s: a", 1, 1, 3, 1), ("s: 2", 1, 4, 6, 2)],
        ),
    ],
)
def test_a_fixture_lies_in_one_universe_with_a_head_for_each_pixel(keys, expected):
    assert cut(strip(**keys)) == (expected, [])


@pytest.mark.parametrize(
    ("keys", "models"),
    [
        (
            {"pixels": 400, "channels_per_universe": 512},
            ["170 RGB + 1 RG", "1 B + 170 RGB + 1 R", "1 GB + 58 RGB"],
        ),
        ({"mode": "dimmer-colour", "chip": "ws2814", "pixels": 9}, ["Dimmer + 1 RGBW"]),
        ({"chip": "sk9816", "gain_input": {"universe": 1, "channel": 4}}, ["1 RGB + RGB Gain"]),
        ({"pixels": 2, "input_bits": 16, "dimmer": {"universe": 2}}, ["2 RGB 16-bit", "Dimmer"]),
        ({"input_bits": 16, "channels_per_universe": 3}, ["1 R R-fine G", "1 G-fine B B-fine"]),
    ],
)
def test_a_model_is_named_by_its_channels(keys, models):
    assert [fixture.model for fixture in fixtures(parse(config(strip(**keys))))[0]] == models


def test_what_has_no_fixture_of_its_own_is_named():
    made, notes = cut(strip("a"), strip("copy", port=2), strip("far", port=3, universe=None, ddp_offset=0))
    assert made == [("a", 1, 1, 3, 1)]
    assert [note.split('"')[1] for note in notes] == ["copy", "far"]


def test_a_patch_without_universes_is_refused():
    with pytest.raises(BadInput, match="no strip has a universe"):
        cut(strip(universe=None, ddp_offset=0))


@pytest.mark.parametrize(
    ("keys", "presets"),
    [
        ({"input_order": "GRB"}, ["IntensityGreen", "IntensityRed", "IntensityBlue"]),
        ({"order": "W", "mode": "dimmer-colour", "pixels": 3}, ["IntensityMasterDimmer", "IntensityWhite"]),
        ({"order": "W", "input_order": "WWX"}, ["IntensityWhite", "NoFunction", "NoFunction"]),
    ],
)
def test_a_definition_follows_the_input_order(keys, presets):
    (data,) = definitions(fixtures(parse(config(strip(**keys))))[0]).values()
    assert [each.get("Preset") for each in ElementTree.fromstring(data).iterfind("{*}Channel")] == presets


def test_a_matrix_is_one_group_with_its_rows_and_columns():
    rows = [strip(name, port=port, pixels=3, universe=None) for port, name in enumerate("ab", 1)]
    wall = {"name": "wall", "width": 3, "height": 2, "strips": ["a", "b"], "universe": 1, "serpentine": True}
    patch = parse(config(*rows, matrix=[wall]))
    (group,) = ElementTree.fromstring(workspace(patch, fixtures(patch)[0], "localhost")[0]).iterfind(
        ".//{*}FixtureGroup"
    )
    places = {int(head.text): (int(head.get("X")), int(head.get("Y"))) for head in group.iterfind("{*}Head")}
    assert places == dict(enumerate((x, y) for y in range(2) for x in range(3)))


def test_the_workspace_points_at_the_address_that_the_bridge_is_bound_to():
    assert bridge_address(parse(config(strip(), sacn={"bind": ["eth0", "192.0.2.10"]}))) == "192.0.2.10"


def test_a_universe_that_qlcplus_cannot_reach_is_named():
    patch = parse(config(strip(universe=0), artnet={"port": 6455}))
    assert "universe 0 has no output" in workspace(patch, fixtures(patch)[0], "127.0.0.1")[1][0]


def test_pygdtf_reads_back_each_mode_with_its_pixels_and_controls(tmp_path):
    controls = {"gain_input": {"universe": 3, "channel": 4}, "dimmer": {"universe": 3, "channel": 7}}
    strips = (
        strip("roof", pixels=172, input_order="GRB"),
        strip("sign", port=2, chip="sk9816", universe=3, **controls),
        strip("fine", port=3, chip="ws2814", universe=4, input_bits=16),
    )
    (tmp_path / "show.toml").write_text(config(*strips))
    done = pixelwire("export", "gdtf", "--config", tmp_path / "show.toml", "--out", tmp_path)
    with pygdtf.FixtureType(str(tmp_path / "show.gdtf")) as kind:
        attributes = {str(each.name) for each in kind.attributes}
        modes, pixels = {}, []
        for row in done.stdout.splitlines()[1:]:
            name, mode_name, _, _, slots = filter(None, map(str.strip, row.split("  ")))
            mode = kind.dmx_modes.get_mode_by_name(mode_name)
            assert mode.dmx_channels_count == int(slots)
            modes[name] = sorted((each.offset, str(each.attribute)) for each in mode.dmx_channels)
            assert {attribute for _, attribute in modes[name]} <= attributes
            lit = {each.geometry for each in mode.dmx_channels if "Color" in str(each.attribute)}
            # Each pixel has one dimmer: the sign's is real, and the others are virtual.
            channels = [*mode.dmx_channels, *mode.virtual_channels]
            assert sorted(x.geometry for x in channels if str(x.attribute) == "Dimmer") == sorted(lit)
            assert len(mode.relations) == (name != "sign") * len(mode.dmx_channels)
            pixels.append(len(lit))
    assert pixels == [170, 2, 1, 1]
    assert modes["roof 1-170"] == [([slot + 1], f"ColorAdd_{'GRB'[slot % 3]}") for slot in range(510)]
    assert modes["roof 171-172"] == modes["roof 1-170"][:6]
    sign = ["ColorAdd_R", "ColorAdd_G", "ColorAdd_B", "GainR", "GainG", "GainB", "Dimmer"]
    assert modes["sign"] == [([slot], name) for slot, name in enumerate(sign, 1)]
    assert modes["fine"] == [([2 * n + 1, 2 * n + 2], f"ColorAdd_{c}") for n, c in enumerate("RGBW")]


def test_the_patch_sheet_has_a_row_for_each_segment(tmp_path):
    segments = [{"name": "left", "pixels": 100, "null_start": 1}, {"pixels": 100, "null_start": 2}]
    (tmp_path / "show.toml").write_text(config(strip('roof, "top"', pixels=None, segment=segments)))
    done = pixelwire("export", "csv", "--config", tmp_path / "show.toml", "--out", tmp_path / "patch.csv")
    assert done.returncode == 0
    keys = "strip segment first_led slots universe channel last_universe last_channel"
    rows = csv.DictReader((tmp_path / "patch.csv").read_text().splitlines())
    assert [[row[key] for key in keys.split()] for row in rows] == [
        ['roof, "top"', "left", "2", "300", "1", "1", "1", "300"],
        ['roof, "top"', "2", "104", "300", "1", "301", "2", "90"],
    ]


def test_the_patch_sheet_gives_each_segment_the_channels_of_the_mode():
    text = config(strip(mode="dimmer-colour", channel=5, pixels=None, segment=[{"pixels": 200}] * 2))
    rows = csv.DictReader(patch_sheet(parse(text)).decode().splitlines())
    keys = ("mode", "pixels", "slots", "channel", "last_channel")
    assert [[row[key] for key in keys] for row in rows] == [["dimmer-colour", "200", "4", "5", "8"]] * 2


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "＝1", "a;=1", 'a;"=1', "a,=1"])
def test_a_name_never_turns_into_a_formula(name, delimiter):
    part = {"name": name, "pixels": 1}
    text = config(strip(name, dongle=name, supply=name, segment=[part]), supply=[{"name": name, "amps": 1}])
    sheet = patch_sheet(parse(text)).decode("utf-8-sig")
    _, row = csv.reader(io.StringIO(sheet), delimiter=delimiter)
    assert not [cell for cell in row if cell.lstrip().startswith(tuple("=+-@＝"))]
    assert sheet.replace("'", "").replace('""', '"').count(name) >= 4


def test_an_export_never_overwrites_the_configuration(tmp_path):
    (path := tmp_path / "show.toml").write_text(text := config(strip()))
    done = pixelwire("export", "csv", "--config", path, "--out", path)
    assert (done.returncode, path.read_text()) == (2, text)
