"""The MVR file as pymvr reads it, and its fixture types as pygdtf does."""

import zipfile

import pygdtf
import pymvr
import pytest

from pixelwire.config.load import parse
from pixelwire.interop.fixtures import fixtures
from pixelwire.interop.mvr import scene
from support.configs import config, strip
from support.system import pixelwire

WALL = {"name": "wall", "width": 3, "height": 2, "strips": ["panel"], "universe": 9, "channel": 499}
RIG = config(
    strip("roof", pixels=200),
    strip('<Bühne> & "bar"', port=2, universe=3, channel=11, pixels=300, mode="dimmer-colour"),
    strip("porch", port=3, universe=4, pixels=None, segment=[{"name": "left", "pixels": 2}, {"pixels": 1}]),
    strip("sign", port=4, universe=5, chip="ws2814", dimmer={"universe": 63999, "channel": 512}),
    strip("panel", port=5, universe=None, pixels=6),
    strip("tree", port=6, universe=None, ddp_offset=0),
    matrix=[WALL],
)


def read(path):
    with pymvr.GeneralSceneDescription(str(path)) as file:
        (layer,) = file.scene.layers
        return layer.child_list.fixtures


@pytest.fixture
def exported(tmp_path):
    def export(text):
        patch = parse(text)
        data, export.notes = scene(fixtures(patch, by_rows=True)[0], patch.artnet.name)
        (tmp_path / "show.mvr").write_bytes(data)
        return read(tmp_path / "show.mvr")

    return export


def test_the_whole_patch_is_read_back_with_names_addresses_and_footprints(tmp_path):
    (tmp_path / "show.toml").write_text(RIG, encoding="utf-8")
    done = pixelwire("export", "mvr", "--config", tmp_path / "show.toml", "--out", tmp_path)
    assert '"tree" has no universe' in done.stderr
    found = []
    with zipfile.ZipFile(tmp_path / "show.mvr") as archive:
        for fixture in read(tmp_path / "show.mvr"):
            (at,) = fixture.addresses.addresses
            with pygdtf.FixtureType(archive.extract(fixture.gdtf_spec, tmp_path)) as kind:
                slots = kind.dmx_modes.get_mode_by_name(fixture.gdtf_mode).dmx_channels_count
            found.append((fixture.fixture_id_numeric, fixture.name, at.universe, at.address, slots))
    assert found == [
        (1, "roof 1-170", 1, 1, 510),
        (2, "roof 171-200", 2, 1, 90),
        (3, '<Bühne> & "bar"', 3, 11, 4),
        (4, "porch: left", 4, 1, 6),
        (5, "porch: 2", 4, 7, 3),
        (6, "sign", 5, 1, 4),
        (7, "wall 1-3", 9, 499, 9),
        (8, "wall 4-4", 9, 508, 3),
        (9, "wall 5-6", 10, 1, 6),
        (10, "sign dimmer", 63999, 512, 1),
    ]


def test_a_long_strip_is_one_line_and_a_matrix_is_a_grid(exported):
    places = {fixture.name: fixture.matrix.matrix[3][:3] for fixture in exported(RIG)}

    def step(first, second):
        return [after - before for before, after in zip(places[first], places[second], strict=True)]

    assert step("roof 1-170", "roof 171-200") == [170 * 17, 0, 0]
    assert (step("wall 1-3", "wall 4-4"), step("wall 4-4", "wall 5-6")) == ([0, 0, -17], [17, 0, 0])
    heights = [z for x, _, z in places.values() if x == 0]
    assert heights == sorted(set(heights), reverse=True)
    assert heights[-1] > 0


def test_a_fixture_keeps_its_uuid_and_the_others_their_types(exported):
    before = {x.name: x for x in exported(config(strip("a"), strip("b", port=2, universe=2)))}
    moved = strip("a", port=3, universe=7, pixels=9, mode="dimmer-colour")
    after = {x.name: x for x in exported(config(strip("new"), strip("b", port=2, universe=2), moved))}
    assert [after[name].uuid for name in "ab"] == [before[name].uuid for name in "ab"]
    assert after["b"].gdtf_spec == before["b"].gdtf_spec != after["a"].gdtf_spec


def test_namesakes_and_the_strips_of_two_bridges_have_different_uuids(exported):
    table = strip(pixels=None, segment=[{"name": "arch", "pixels": 100}] * 2)
    found = [x.uuid for name in ("left", "right") for x in exported(config(table, artnet={"name": name}))]
    assert len(set(found)) == len(found) == 6


def test_universe_0_is_left_unpatched_and_not_taken_for_universe_1(exported):
    (fixture,) = exported(config(strip(universe=0)))
    assert fixture.addresses.addresses == []
    assert '"s" is in universe 0' in exported.notes[0]
