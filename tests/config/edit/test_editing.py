"""Saving the configuration through the API."""

import errno
import functools
import os
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelwire.config.edit.changes import Change
from pixelwire.config.edit.rewrite import rewrite
from pixelwire.config.edit.tables import apply_changes
from support.configs import config, strip

TEXT = """\
# The rig.
[[dongle]]
name = "d"
device = "virtual"   # For now.

# Over the door.
[[strip]]
name = "s"
dongle = "d"
chip = "sk6812"
pixels = 10   # Counted twice.
universe = 1

# Two parts.
[[strip]]
name = "t"
dongle = "d"
port = 2
chip = "sk6812"
universe = 2

[[strip.segment]]
pixels = 3   # Left.

[[strip.segment]]
pixels = 4   # Right.
"""
LONGER = {"table": "strip", "name": "s", "set": {"pixels": 20}}


def apply_change(text, *changes):
    """The text. It must say what the same changes to the plain tables give."""
    tables, edits = apply_changes(tomllib.loads(text), changes)
    text = rewrite(text, edits)
    assert {"strip": []} | tomllib.loads(text) == {"strip": []} | tables
    return text


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (LONGER, "pixels = 10 ", "pixels = 20 "),
        (
            {"table": "strip", "name": "s", "set": {"gamma": 2.2}},
            "universe = 1\n",
            "universe = 1\ngamma = 2.2\n",
        ),
        ({"table": "strip", "name": "t", "set": {"port": None}}, "port = 2\n", ""),
        (
            {"table": "strip", "name": "t", "set": {"segment": [{}, {"pixels": 5}]}},
            "pixels = 4",
            "pixels = 5",
        ),
        ({"table": "dongle", "name": "d", "set": {"name": "e"}}, '"d"', '"e"'),
    ],
)
def test_a_change_touches_only_its_own_lines(change, old, new):
    assert apply_change(TEXT, Change(**change)) == TEXT.replace(old, new)


def test_a_key_added_to_a_strip_does_not_land_in_its_last_segment():
    change = Change(table="strip", name="t", set={"dither": True, "dimmer": {"universe": 3}})
    changed = tomllib.loads(apply_change(TEXT, change))["strip"][1]
    assert changed == tomllib.loads(TEXT)["strip"][1] | change.set


def test_adding_and_removing_keep_the_neighbours_and_their_comments():
    added = {"name": 'e"\n[web]', "device": "virtual"}
    text = apply_change(TEXT, Change(table="dongle", set=added))
    text = apply_change(text, Change(table="strip", name="s", remove=True))
    before = tomllib.loads(TEXT)
    assert tomllib.loads(text) == {"dongle": [*before["dongle"], added], "strip": before["strip"][1:]}
    assert '# Two parts.\n[[strip]]\nname = "t"' in text


def test_removing_a_strip_keeps_a_table_that_stands_among_its_segments():
    text = TEXT.replace("# Left.\n", '\n[[supply]]\nname = "p"\namps = 1\n')
    before = tomllib.loads(text)
    after = tomllib.loads(apply_change(text, Change(table="strip", name="t", remove=True)))
    assert after == before | {"strip": before["strip"][:1]}


_NUMBERS = st.none() | st.integers(1, 9) | st.lists(st.integers(1, 9), min_size=1, max_size=3)
_KEYS = st.fixed_dictionaries(
    {},
    optional={
        "pixels": _NUMBERS,
        "universe": _NUMBERS,
        "map": st.none() | st.text("a\"'#[]\\\né", max_size=5),
        "dimmer": st.none() | st.fixed_dictionaries({"universe": st.integers(1, 9)}),
        "segment": st.none()
        | st.lists(st.fixed_dictionaries({"pixels": st.integers(1, 9)}), min_size=1, max_size=3),
    },
)


@settings(max_examples=80)
@given(st.lists(st.tuples(st.sampled_from("stu"), st.none() | _KEYS), max_size=5))
def test_any_run_of_changes_gives_what_the_same_changes_to_plain_data_give(steps):
    text, dongles = TEXT, tomllib.loads(TEXT)["dongle"]
    strips = {each["name"]: each for each in tomllib.loads(TEXT)["strip"]}
    for name, keys in steps:
        if keys is not None:
            change = {"name": name, "set": keys} if name in strips else {"set": {"name": name} | keys}
            merged = strips.get(name, {"name": name}) | keys
            strips[name] = {key: value for key, value in merged.items() if value is not None}
        elif strips.pop(name, None):
            change = {"name": name, "remove": True}
        else:
            continue
        text = apply_change(text, Change(table="strip", **change))
        assert {"strip": []} | tomllib.loads(text) == {"dongle": dongles, "strip": list(strips.values())}


def test_tables_written_inline_can_be_changed():
    text = 'supply = [{ name = "a", amps = 1 }]  # Fused.\n'
    text = apply_change(text, Change(table="supply", name="a", set={"amps": 2}))
    text = apply_change(text, Change(table="supply", set={"name": "b", "amps": 3}))
    assert tomllib.loads(text) == {"supply": [{"name": "a", "amps": 2}, {"name": "b", "amps": 3}]}
    assert "# Fused." in text


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (TEXT, f"{TEXT}\n[artnet]\npriority = 5\n"),
        (f"[artnet]  # Desk.\nport = 1\n\n{TEXT}", f"[artnet]  # Desk.\npriority = 5\n\n{TEXT}"),
        (f"artnet.port = 1\n{TEXT}", f"artnet.priority = 5\n{TEXT}"),
        (f"artnet = {{port = 1}}\n{TEXT}", f"artnet = {{priority = 5}}\n{TEXT}"),
    ],
    ids=["absent", "header", "dotted", "inline"],
)
def test_an_input_is_changed_however_it_is_written(before, after):
    assert apply_change(before, Change(table="artnet", set={"port": None, "priority": 5})) == after


def test_an_own_chip_and_a_matrix_are_added_and_renamed(serve):
    served = serve(TEXT)
    chip = {"name": "My 1", "order": "BGR", "t0h_ns": 300, "t1h_ns": 900, "period_ns": 1200, "reset_us": 200}
    matrix = {"name": "m", "width": 5, "height": 2, "strips": ["s"], "universe": 1}
    reply = served.edit(
        {"table": "chip", "set": chip},
        {"table": "matrix", "set": matrix},
        {"table": "strip", "name": "s", "set": {"chip": "my-1", "universe": None}},
        {"table": "chip", "name": "My 1", "set": {"name": "mine"}},
        {"table": "matrix", "name": "m", "set": {"name": "sign"}},
    )
    assert reply.status == 200, reply.text
    tables = served.get("/api/config")
    assert (tables["chip"], tables["matrix"]) == ([chip | {"name": "mine"}], [matrix | {"name": "sign"}])
    assert tables["strip"][0]["chip"] == "mine"


def test_changes_that_each_take_a_pass_through_the_file_are_limited(serve):
    served = serve(TEXT)
    supplies = [{"table": "supply", "set": {"name": f"p{n}", "amps": 1}} for n in range(129)]
    assert "at most 128" in served.edit(*supplies).json["error"]
    assert served.edit(*[LONGER] * 129).status == 200


def test_saving_keeps_a_backup_the_mode_and_the_line_ends_and_applies_live(serve):
    served = serve(TEXT)
    before = served.path.read_bytes().replace(b"\n", b"\r\n")
    served.path.write_bytes(before)
    served.path.chmod(0o640)
    assert served.edit(LONGER).json["revision"] == served.get("/api/config")["revision"]
    files = {
        path.name: (path.read_bytes(), path.stat().st_mode & 0o777) for path in served.path.parent.iterdir()
    }
    assert files == {
        "show.toml": (before.replace(b"= 10 ", b"= 20 "), 0o640),
        "show.toml.bak": (before, 0o640),
        ".show.toml.v1-after-0": (before, 0o640),
        ".show.toml.v2-after-1": (before.replace(b"= 10 ", b"= 20 "), 0o640),
    }
    assert served.get("/api/explain", strip="s")["pixels"] == 20


def test_a_newer_edit_is_not_overwritten(serve):
    served = serve(TEXT)
    revision = served.get("/api/config")["revision"]
    served.path.write_text(newer := served.path.read_text() + "# From an editor.\n")
    reply = served.edit(LONGER, revision=revision)
    assert (reply.status, served.path.read_text()) == (409, newer)
    assert "has changed since" in reply.json["error"]


def test_a_full_disk_leaves_the_file_whole(serve, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    served = serve(TEXT)
    before = served.path.read_text()
    monkeypatch.setattr(os, "fsync", fail)
    assert "No space left" in served.edit(LONGER).json["error"]
    assert [path.read_text() for path in served.path.parent.iterdir()] == [before]


def test_problems_name_their_keys_and_nothing_is_saved(serve):
    served = serve(TEXT)
    before = served.path.read_text()
    keys = {"chip": "sk9861", "segment": [{}, {"pixels": 0}]}
    reply = served.edit(LONGER, {"table": "strip", "name": "t", "set": keys})
    assert (reply.status, served.path.read_text()) == (422, before)
    places = [problem["where"] for problem in reply.json["problems"]]
    assert places == [["strip", 1, "chip"], ["strip", 1, "segment", 1, "pixels"]]


def test_of_many_problems_the_first_are_listed_and_the_rest_counted(serve):
    reply = serve(TEXT).edit({"table": "strip", "name": "s", "set": {f"k{n}": 1 for n in range(4000)}})
    assert [each["where"] for each in reply.json["problems"]] == [["strip", 0, f"k{n}"] for n in range(50)]
    assert (reply.status, reply.json["more_problems"]) == (422, 3950)
    assert reply.json["error"].endswith("And 3,950 more problems.")


def test_many_keys_are_refused_even_if_the_next_change_removes_them(serve):
    many = {"table": "strip", "name": "s", "set": {f"k{n}": 1 for n in range(100)}}
    reply = serve(TEXT).edit(many, {"table": "strip", "name": "s", "remove": True})
    assert (reply.status, "more keys or items than any table" in reply.json["error"]) == (400, True)


def test_changes_made_together_give_what_they_give_one_by_one():
    text = TEXT.replace("# Left.\n", '\n[[supply]]\nname = "p"\namps = 1\n')
    changes = [
        Change(table="supply", name="p", set={"volts": 5}),
        Change(table="strip", name="t", set={"name": "u", "segment": [{}, {"reverse": True}]}),
        Change(table="strip", name="s", remove=True),
        Change(table="strip", name="u", set={"gamma": 2}),
        Change(table="strip", name="u", set={"dither": True}),
    ]
    together = tomllib.loads(apply_change(text, *changes))
    assert together == tomllib.loads(functools.reduce(apply_change, changes, text))


@pytest.mark.parametrize(
    "change",
    [
        {"table": "web", "set": {"password": "12345678"}},
        {"table": "strip", "name": "x", "remove": True},
        {"table": "strip", "remove": True},
        {"table": "sacn", "remove": True},
        {"table": "sacn", "name": "s", "set": {}},
        {"table": "strip", "name": "s", "set": {"gamma": [1, None]}},
        {"table": "strip", "name": "s", "set": {"gamma": [[[[[1]]]]]}},
        {"table": "strip", "name": "s", "sett": {}},
        "s",
    ],
    ids=str,
)
def test_a_malformed_change_is_refused(serve, change):
    assert serve(TEXT).edit(change).status == 400


def test_a_device_must_be_a_serial_port(serve, tmp_path, dongle):
    served = serve(TEXT)
    (diary := tmp_path / "diary").write_text("mine")
    (link := tmp_path / "ttyUSB0").symlink_to(diary)
    bare_pty = dongle.link.readlink()
    for device in (diary, link, f"/dev/serial/by-id/../../..{diary}", tmp_path / "new", bare_pty):
        reply = served.edit({"table": "dongle", "name": "d", "set": {"device": str(device)}})
        assert [problem["where"] for problem in reply.json["problems"]] == [["dongle", 0, "device"]], device
    assert diary.read_text() == "mine"
    for device in ("/dev/serial/by-id/usb-not-plugged-in", "serial:NOT-PLUGGED-IN", str(dongle.link)):
        assert served.edit({"table": "dongle", "name": "d", "set": {"device": device}}).status == 200
    dongle.wait_until_connected()


def test_a_map_must_be_a_csv_beside_the_file_and_is_never_quoted(serve, tmp_path):
    served = serve(config(strip()))
    folder = served.path.parent
    for path in (tmp_path / "outside.csv", folder / "inside.csv"):
        path.write_text("led,pixel\n1,1\n")
    (folder / "link.csv").symlink_to(tmp_path / "outside.csv")
    (folder / "accounts.csv").write_text("led,pixel\n1,private\n")
    for name in (str(tmp_path / "outside.csv"), "../outside.csv", "link.csv", "show.toml", "accounts.csv"):
        for keys in ({"map": name}, {"segment": [{"map": name}]}):
            reply = served.edit({"table": "strip", "name": "s", "set": keys})
            assert reply.json["problems"][0]["where"][-1] == "map"
            assert "private" not in reply.text
    assert served.edit({"table": "strip", "name": "s", "set": {"map": "inside.csv"}}).status == 200
