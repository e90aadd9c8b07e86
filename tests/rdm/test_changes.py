"""Addresses, labels and personalities that a console sets, with rdm = "write"."""

import time
import tomllib

import pytest

from pixelwire.config.edit import history, saving, versions
from pixelwire.insight import status
from pixelwire.rdm import changes
from support import packets
from support.configs import strip
from support.rdm import ADDRESS, EVERYONE, IDENTIFY, LABEL, PERSONALITY, SET, request
from support.system import wait_until

OUT_OF_RANGE = 6


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(changes, "QUIET_S", 0.05)


@pytest.fixture
def never_quiet(monkeypatch):
    monkeypatch.setattr(changes, "QUIET_S", 100)


def saved(console):
    return tomllib.loads(console.rig.path.read_text())["strip"]


def wait_for_file(console, *strips):
    """And until it runs."""
    wait_until(lambda: saved(console) == list(strips), 20, lambda: saved(console))
    wait_until(lambda: not console.rig.bridge.editing.locked())


def test_the_light_follows_a_new_address_and_personality(patched, dongle):
    console = patched(strip(pixels=2), dongle=[dongle.table], rdm="write")
    (uid,) = console.discover()
    console.send(packets.artdmx(1, [1, 2, 3, 4, 5, 6, 7, 8]))
    dongle.wait_for([1, 2, 3, 4, 5, 6])
    assert console.set(uid, ADDRESS, b"\0\3") == b""
    dongle.wait_for([3, 4, 5, 6, 7, 8])
    assert console.set(uid, PERSONALITY, [2]) == b""
    dongle.wait_for([3, 4, 5] * 2)
    assert saved(console) == [strip(pixels=2, channel=3, mode="colour")]
    assert console.discover() == [uid]


def test_a_spin_is_read_back_at_once_and_is_one_save_that_can_be_undone(patched, monkeypatch, caplog):
    monkeypatch.setattr(changes, "QUIET_S", 1.0)
    console = patched(strip(pixels=200), strip("t", port=2, universe=9), rdm="write")
    path = console.rig.path
    path.write_text(before := f"# My rig\n{path.read_text()}")
    first, second = console.discover(1) + console.discover(9)
    console.set(second, LABEL, b"side")
    console.universe = 1
    for channel in range(2, 41):
        console.set(first, ADDRESS, channel.to_bytes(2))
        assert console.place(first) == (channel, (513 - channel) // 3 * 3)
    wait_for_file(console, strip(pixels=200, channel=40), strip("t", port=2, universe=9, label="side"))
    assert len(versions.beside(path)) == 2  # Before and after.
    assert path.read_text().startswith("# My rig\n")
    assert 'console "127.0.0.2" changed strips "t" and "s"' in caplog.text
    history.restore(console.rig.bridge.patch, saving.read(path)[1], "undo", is_preview=False)
    console.rig.reload()
    assert (path.read_text(), console.place(first)) == (before, (1, 510))


def test_many_saves_in_a_row_keep_five_versions_and_the_last_undo_takes_back_the_rest(patched):
    console = patched(strip(), rdm="write")
    (uid,), rig = console.discover(), console.rig
    for channel in range(2, 12):
        if channel == 4:
            rig.write(strip(channel=100))  # The user's own, between the console's.
        console.set(uid, ADDRESS, channel.to_bytes(2))
        wait_for_file(console, strip(channel=channel))
    for channel in (10, 9, 8, 7, 100, 3, 2, None):
        history.restore(rig.bridge.patch, saving.read(rig.path)[1], "undo", is_preview=False)
        assert saved(console) == [strip(channel=channel)]


def test_a_spin_that_never_ends_is_saved_all_the_same(patched, never_quiet, monkeypatch):
    monkeypatch.setattr(changes, "LONGEST_WAIT_S", 0.2)
    console = patched(strip(), rdm="write")
    (uid,) = console.discover()
    for channel in (2, 3):
        console.set(uid, ADDRESS, channel.to_bytes(2))
    wait_for_file(console, strip(channel=3))
    time.sleep(0.5)  # Were the second still taken for news, a save of nothing would follow.
    assert console.place(uid) == (3, 3)


def test_what_is_still_unsaved_is_saved_at_the_exit(patched, never_quiet):
    console = patched(strip(), rdm="write")
    console.set(*console.discover(), ADDRESS, b"\0\2")
    console.rig.stop()
    wait_for_file(console, strip(channel=2))


def test_a_setting_that_is_put_back_saves_nothing(patched, never_quiet):
    console = patched(strip(label="é"), rdm="write")
    (uid,) = console.discover()
    for pid, there, back in ((ADDRESS, b"\0\2", b"\0\1"), (LABEL, b"x", b"e"), (PERSONALITY, [3], [1])):
        assert console.set(uid, pid, there) == console.set(uid, pid, back) == b""
    console.rig.stop()
    assert not versions.beside(console.rig.path)


def test_labels_may_be_empty_alike_or_odd_and_leave_the_names_alone(patched):
    scene = {"name": "warm", "colour": "ff8020", "strips": ["s"]}
    console = patched(strip(), strip("t", port=2), scene=[scene], rdm="write")
    uids = console.discover()
    for sent, label in ((b"", ""), (b' "]\\ #<b> ', ' "]\\ #<b> '), (b"  ", "  "), (b"t\0\0", "t")):
        assert console.is_ignored(request(1, EVERYONE, SET, LABEL, sent))
        wait_for_file(console, strip(label=label), strip("t", port=2, label=None if label == "t" else label))
        assert [console.get(uid, LABEL).decode() for uid in uids] == [label, label]


FOLLOWING = [{"pixels": 2}, {"pixels": 3}, {"pixels": 1, "channel": 100}]


@pytest.mark.parametrize(
    ("before", "after", "footprint"),
    [
        ({"segment": FOLLOWING}, {"segment": FOLLOWING, "channel": 7}, 15),
        (
            {"universe": None, "segment": [{"pixels": 2, "universe": 1}, {"pixels": 3}]},
            {"universe": None, "segment": [{"pixels": 2, "universe": 1, "channel": 7}, {"pixels": 3}]},
            15,
        ),
        ({"pixels": 2, "universe": 0, "channel": 512}, {"pixels": 2, "channel": 7}, 6),
        ({"pixels": 2, "ddp_offset": 30}, {"pixels": 2, "ddp_offset": 30, "channel": 7}, 6),
    ],
)
def test_the_address_is_written_where_the_file_has_it(patched, before, after, footprint):
    console = patched(strip(**{"pixels": None} | before), rdm="write")
    (uid,) = console.discover()
    console.set(uid, ADDRESS, b"\0\7")
    assert console.place(uid) == (7, footprint)
    wait_for_file(console, strip(**{"pixels": None} | after))
    assert console.place(uid) == (7, footprint)


@pytest.mark.parametrize(
    ("keys", "last"),
    [
        ({"pixels": 100}, 213),
        ({"pixels": 100, "channels_per_universe": 510}, 211),
        ({"pixels": 200}, 510),
        ({"pixels": 200, "mode": "dimmer-colour"}, 509),
    ],
)
def test_an_address_may_not_push_a_strip_out_of_its_universe(patched, keys, last):
    console = patched(strip(**keys), rdm="write")
    (uid,) = console.discover()
    assert console.set(uid, ADDRESS, (last + 1).to_bytes(2)) == OUT_OF_RANGE
    assert console.set(uid, ADDRESS, last.to_bytes(2)) == b""
    wait_for_file(console, strip(**keys, channel=last))
    assert console.place(uid)[0] == last


def test_a_personality_needs_room_for_its_first_pixel(patched):
    console = patched(strip(pixels=9, channel=510, mode="colour"), rdm="write")
    (uid,) = console.discover()
    assert [console.set(uid, PERSONALITY, [number]) for number in (3, 1)] == [OUT_OF_RANGE, b""]
    assert (console.get(uid, PERSONALITY), console.place(uid)) == (b"\1\3", (510, 3))


def test_an_overlap_is_allowed_and_logged(patched, caplog):
    console = patched(strip(), strip("t", port=2, channel=4), rdm="write")
    console.set(console.discover()[0], ADDRESS, b"\0\3")
    wait_until(lambda: 'strip "s" and strip "t" overlap from universe 1, channel 4' in caplog.text)


def test_a_strip_goes_on_blinking_through_its_save(patched, dongle):
    console = patched(strip(), dongle=[dongle.table], rdm="write")
    (uid,) = console.discover()
    console.set(uid, IDENTIFY, [1])
    console.set(uid, ADDRESS, b"\0\2")
    wait_for_file(console, strip(channel=2))
    for level in (0, 48, 0, 48):
        dongle.wait_for([level] * 3)
    assert console.get(uid, IDENTIFY) == b"\1"


def test_an_edit_by_hand_is_kept(patched):
    console = patched(strip(), rdm="write")
    (uid,) = console.discover()
    console.rig.write(strip("renamed", pixels=7))
    console.set(uid, ADDRESS, b"\0\2")
    wait_for_file(console, strip("renamed", pixels=7, channel=2))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.chmod(0o444), "is read-only for the daemon"),
        (lambda path: path.write_text("[[strip"), "cannot be used at present"),
        (lambda path: path.write_text(path.read_text().replace('"write"', '"read"')), "no longer allows it"),
    ],
)
def test_a_save_that_fails_is_told_and_the_console_then_reads_the_old_value(patched, caplog, spoil, cause):
    console = patched(strip(), rdm="write")
    (uid,), path, bridge = console.discover(), console.rig.path, console.rig.bridge
    spoil(path)
    spoilt = path.read_bytes()
    console.set(uid, ADDRESS, b"\0\2")
    wait_until(lambda: console.place(uid) == (1, 3))
    (problem,) = status.problems(bridge)
    assert "set by RDM was not saved" in problem
    assert cause in problem
    assert problem in caplog.text
    assert path.read_bytes() == spoilt
    path.chmod(0o644)
    console.rig.write(strip())
    console.set(uid, ADDRESS, b"\0\3")
    wait_for_file(console, strip(channel=3))
    assert not status.problems(bridge)
