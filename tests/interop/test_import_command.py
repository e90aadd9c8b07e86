"""`pixelwire import xlights`, and the files that it refuses."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interop.shows import convert, ddp, files, model, save, universes
from pixelwire.config.load import load
from pixelwire.errors import BadInput
from pixelwire.interop.xlights import MAX_XML_BYTES
from support.configs import config, strip
from support.system import pixelwire

NETWORKS, EFFECTS = files([model("Façade")])


def test_the_output_passes_check_and_runs_while_notes_go_to_standard_error(tmp_path, start_daemon):
    save(
        tmp_path,
        [model("roof"), model("deer", start=7, connection={"Protocol": "DMX"})],
        [ddp(), ddp("shed")],
    )
    done = pixelwire("import", "xlights", tmp_path, "--controller", "yard", "--chip", "sk6812")
    assert (done.returncode, done.stderr) == (
        0,
        'Left out, because it is on a DMX or other serial port: "deer".\n',
    )
    assert f"# {done.stderr}" in done.stdout
    (tmp_path / "show.toml").write_text(done.stdout)
    checked = pixelwire("check", tmp_path / "show.toml")
    assert checked.returncode == 0
    assert "sk6812" in checked.stdout
    start_daemon(done.stdout)


def test_a_long_list_is_counted_on_the_terminal_and_whole_in_the_file(tmp_path):
    relays = [model(f"relay{n}", start=7, connection={"Protocol": "DMX"}) for n in range(30)]
    done = pixelwire("import", "xlights", save(tmp_path, [model(), *relays]))
    assert '"relay7", and 22 more.' in done.stderr
    assert '"relay29"' in done.stdout


def test_into_updates_a_file_once_and_a_dry_run_not_at_all(tmp_path):
    before = config(strip("roof", on_loss="fade", chip="sk6812"), strip("desk", port=2))
    (path := tmp_path / "rig.toml").write_text(before)
    command = "import", "xlights", save(tmp_path, [model("roof", 40)]), "--into", path
    dry = pixelwire(*command, "--dry-run").stdout
    assert 'Changed "roof", on d port 1\n  Pixels: 1 → 40\n' in dry
    assert 'Not in the show, and kept: strip "desk"' in dry
    assert path.read_text() == before
    assert pixelwire(*command).returncode == 0
    assert [(each.pixels, each.table.on_loss) for each in load(path).strips] == [(40, "fade"), (1, "hold")]
    assert "nothing was written" in pixelwire(*command).stdout
    assert (tmp_path / "rig.toml.bak").read_text() == before
    assert pixelwire(*command, "--remove-others").returncode == 0
    assert [each.name for each in load(path).strips] == ["roof"]


def test_several_controllers_are_listed(tmp_path):
    done = pixelwire("import", "xlights", save(tmp_path, [model()], [ddp(), ddp("shed")]))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.endswith("--controller:\n  yard\n  shed\n")


def test_a_missing_file_is_named(tmp_path):
    (save(tmp_path, [model()]) / "xlights_rgbeffects.xml").unlink()
    done = pixelwire("import", "xlights", tmp_path)
    assert done.returncode == 2
    assert "xlights_rgbeffects.xml: there is no such file" in done.stderr


@pytest.mark.parametrize(
    ("name", "chip", "message"),
    [
        ("barn", None, 'no controller "barn"'),
        (None, "sk9861", 'Did you mean "sk9816"'),
        (None, "sk6813hv", "sk6813hv-a2"),
    ],
)
def test_a_wrong_option_says_what_would_do(name, chip, message):
    with pytest.raises(BadInput, match=message):
        convert(NETWORKS, EFFECTS, name, chip)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "is empty"),
        (lambda: EFFECTS[:-20], "XML is broken.*line 2"),
        (lambda: b"\x81\x8d", "not text"),
        (lambda: NETWORKS, "begins with <Networks>"),
        (lambda: b'<!DOCTYPE xrgb [<!ENTITY a "b">]><xrgb>&a;</xrgb>', "entities"),
        (lambda: b"<xrgb>" * 65, "deeper than the limit of 64"),
        (lambda: b"<xrgb>" + b"<a/>" * 1000, "limit of 1,000 elements"),
        (lambda: bytes(MAX_XML_BYTES + 1), "limit of 64 MiB"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(make, message, monkeypatch):
    monkeypatch.setattr(
        "pixelwire.interop.xlights.document.MAX_ELEMENTS", 1000
    )  # The real one takes seconds.
    with pytest.raises(BadInput, match=f"^xlights_rgbeffects.xml: .*{message}"):
        convert(NETWORKS, make(), None, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_again_by_an_editor_gives_the_same(encoding):
    saved = EFFECTS.decode().replace("\n", "\r\n").encode(encoding)
    assert 'name = "Façade"' in convert(NETWORKS, saved)


ODD = st.sampled_from(
    ["", "0", "-1", "1", "2", "7", "513", "70000", "9" * 30, "1e9", "nan", "x", ":", ">", "#:"]
)
KINDS = ["Single Line", "Tree", "Arches", "Cube", "Poly Line", "MultiPoint", "Custom", "Channel Block"]
SHAPE_KEYS = "parm1 parm2 parm3 Strings NumPoints Seg1 DropPattern PolyStrings CustomModel Advanced String1"
PORT_KEYS = "Port Brightness gamma nullNodes endNullNodes groupCount ZigZag Reverse colorOrder"


@settings(max_examples=100)
@given(
    kind=st.sampled_from(KINDS),
    start=ODD,
    shape=st.dictionaries(st.sampled_from(SHAPE_KEYS.split()), ODD, max_size=3),
    connection=st.dictionaries(st.sampled_from(PORT_KEYS.split()), ODD, max_size=3),
    sizes=st.dictionaries(ODD, ODD, min_size=1, max_size=3),
)
def test_odd_values_give_a_configuration_or_a_message(kind, start, shape, connection, sizes):
    odd = model("odd", 5, start, connection=connection, DisplayAs=kind, **shape)
    with contextlib.suppress(BadInput):
        assert "[[strip]]" in convert(*files([odd], [universes("yard", {1: 6} | sizes)]), None, None)
