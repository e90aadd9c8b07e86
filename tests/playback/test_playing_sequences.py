"""Stored sequences under a passed-in clock. Only their reading happens in real time."""

import threading
import time
import tracemalloc

import pytest

from interop.shows import fseq
from pixelwire.patch.scenes import Scene
from pixelwire.playback.fseq import Sequence
from pixelwire.playback.scenes import read_ahead
from pixelwire.playback.scenes.playing import RETRY_S
from support.configs import config, strip
from support.packets import TERMINATED
from support.rig import Rig

DARK = [0, 0, 0]


def counting(frames, channels=3, first=0):
    """Channel i of frame k is k + i + 1."""
    return [[(k + i + 1) % 256 for i in range(first, first + channels)] for k in range(frames)]


class House(Rig):
    def __init__(self, folder, *strips, **tables):
        self.path = folder / "show.toml"
        (folder / "sequences").mkdir(exist_ok=True)
        super().__init__(config(*strips or [strip()], **tables), self.path)
        self.player = self.show.player

    def store(self, frames, name="song.fseq", **keys):
        (new := self.path.parent / "new").write_bytes(fseq(frames, **{"packing": "zstd"} | keys))
        new.rename(self.path.parent / "sequences" / name)

    def play(self, name="song", position_s=0, **keys):
        playing = self.player.play(Scene(name=name, sequence=name, **keys), self.now, position_s)
        self.read_until(lambda: playing.length_s or playing.has_ended)
        return playing

    def read_until(self, condition):
        """The clock stands still meanwhile."""
        deadline = time.monotonic() + 10
        while self._poll() or not condition():
            assert time.monotonic() < deadline, self.wire()
            time.sleep(0.001)

    def _poll(self):
        for playing in filter(None, (*self.player.played, self.player.idle)):
            self.player.move(playing, playing.started, self.now)
        self.render()

    def sees(self, wire, after_s=0):
        self.wait(after_s)
        self.read_until(lambda: self.wire() == wire)


@pytest.fixture
def house(tmp_path):
    built = []
    yield lambda *strips, **tables: built.append(House(tmp_path, *strips, **tables)) or built[-1]
    for each in built:
        each.player.close()


def test_each_frame_comes_once_at_its_time_and_then_the_strip_is_free(house):
    rig = house()
    rig.store(frames := counting(200))
    rig.play()
    for frame in frames[1:]:
        rig.wait(0.024)
        assert rig.wire() != frame
        rig.sees(frame, 0.001)
    rig.sees(DARK, 0.026)
    assert rig.shown() == [*frames, DARK]
    assert rig.player.played == []


def test_a_loop_has_not_drifted_after_a_month(house):
    rig = house()
    rig.store(frames := counting(7), step_ms=23)
    playing = rig.play(loop=True)
    for number in range(1, 20):
        rig.sees(frames[number % 7], 0.023)
    rig.now = playing.started + 0.023 * (7 * 16_000_000 + 3.5)
    rig.sees(frames[3])
    assert playing.position_s(rig.now) == pytest.approx(0.023 * 3.5, abs=1e-5)


@pytest.mark.parametrize("packing", ["raw", "zstd", "zlib"])
def test_it_starts_anywhere_and_can_be_moved_both_ways(house, packing):
    rig = house()
    rig.store(frames := counting(250), packing=packing, per_block=16)
    playing = rig.play(position_s=5)
    assert rig.shown() == [frames[200]]
    for position_s, number in ((6.23, 249), (0.5, 20), (0.45, 20), (5.51, 220)):
        rig.player.move(playing, rig.now - position_s, rig.now)
        rig.sees(frames[number])


def test_a_file_that_was_replaced_plays_on_after_a_seek(house):
    rig = house()
    rig.store([[1] * 3] * 200)
    playing = rig.play(position_s=2)
    rig.store([[2] * 3] * 300)
    rig.player.move(playing, rig.now, rig.now)
    rig.sees([2] * 3)


def test_a_cued_sequence_follows_the_one_before_with_no_dark_frame(house):
    rig = house()
    rig.store([[1] * 3], "one.fseq")
    rig.store([[2] * 3] * 9, "two.fseq")
    first = rig.play("one")
    first.hold_s = 10
    rig.player.play(Scene(name="two", sequence="two"), rig.now, -1)
    rig.wait(0.99)
    rig.sees([2] * 3, 0.02)
    assert rig.shown() == [[1] * 3, [2] * 3]
    assert first.has_ended


def test_a_console_goes_from_one_scene_to_a_sequence_with_no_dark_frame(house, monkeypatch):
    disk = threading.Event()
    monkeypatch.setattr(read_ahead, "Sequence", lambda path: disk.wait() and Sequence(path))
    scenes = [{"name": "a", "colour": "red"}, {"name": "b", "sequence": "song"}]
    rig = house(scene=scenes, playback={"select": {"universe": 9}})
    rig.store([[2] * 3] * 400)
    for level in (1, 2):
        rig.sacn(9, [level])
        rig.wait(0.1)
    disk.set()
    rig.read_until(lambda: rig.wait(0.001) or rig.wire() == [2] * 3)
    assert {tuple(frame) for frame in rig.shown()} == {(255, 0, 0), (2, 2, 2)}


SPARSE = [(2000, 6), (1000, 6)]


@pytest.mark.parametrize(
    ("keys", "wire"),
    [
        ({"show_channel": 1002}, [8, 9, 10]),
        ({"ddp_offset": 2001}, [2, 3, 4]),
        ({"ddp_offset": 2001, "show_channel": 1001}, [7, 8, 9]),
        ({"show_channel": 1004, "pixels": 2}, [10, 11, 12, *DARK]),
        ({"show_channel": 998, "pixels": 2}, [*DARK, 7, 8, 9]),
        ({"show_channel": 1001, "pixels": 2, "reverse": True, "order": "GRB"}, [11, 10, 12, 8, 7, 9]),
        (
            {
                "show_channel": 1001,
                "pixels": None,
                "segment": [{"pixels": 1}, {"pixels": 1}, {"pixels": 1, "show_channel": 2001}],
            },
            [7, 8, 9, 10, 11, 12, 1, 2, 3],
        ),
        ({"show_channel": 1001, "dimmer": {"universe": 1, "channel": 9}}, [7, 8, 9]),
    ],
)
def test_a_sparse_file_plays_by_its_own_ranges(house, keys, wire):
    rig = house(strip(**keys))
    rig.store(counting(2, 12), ranges=SPARSE)
    rig.play()
    assert rig.wire() == wire


def test_without_show_channels_the_universes_lie_end_to_end(house):
    rig = house(strip(universe=7, channel=4), strip("t", port=2, universe=3, pixels=171))
    rig.store(frames := counting(2, 1100))
    rig.play()
    assert (rig.wire(2), rig.wire()) == (frames[0][:513], frames[0][1023:1026])


def test_a_sequence_works_a_dimmer_whose_channel_it_holds(house):
    rig = house(strip(dimmer={"universe": 1, "channel": 4}))
    rig.store([[250, 100, 0, 51]])
    rig.play()
    assert rig.wire() == [50, 20, 0]


def test_a_strip_that_it_holds_nothing_for_stays_with_the_idle_scene(house):
    strips = strip(show_channel=1001), strip("t", port=2, show_channel=1500)
    rig = house(*strips, scene=[{"name": "a", "colour": "red"}], playback={"idle": "a"})
    rig.store(counting(2, 12), ranges=SPARSE)
    playing = rig.play()
    assert (rig.wire(), rig.wire(2)) == ([7, 8, 9], [255, 0, 0])
    assert playing.wanted - playing.strips == {"t"}


def test_it_runs_on_behind_a_live_sender_and_through_a_reload(house):
    rig = house()
    rig.store(frames := counting(100, 6))
    rig.play()
    rig.sacn(1, [9] * 3)
    rig.wait(1)
    assert rig.wire() == [9] * 3
    rig.sacn(1, [], options=TERMINATED)
    rig.sees(frames[42][:3], 0.06)
    rig.frames.clear()
    rig.reload(config(strip(pixels=2)), rig.path)
    assert rig.shown() == [frames[42]]
    rig.sees(frames[44], 0.05)


def test_a_damaged_file_plays_up_to_the_damage_and_says_so(house, tmp_path):
    rig = house()
    data = fseq(frames := counting(6), packing="zstd", per_block=3)
    at = data.rindex(b"\x28\xb5\x2f\xfd")
    (tmp_path / "sequences/song.fseq").write_bytes(data[:at] + b"junk" + data[at + 4 :])
    playing = rig.play()
    rig.sees(frames[1], 0.025)
    rig.sees(DARK, 0.025)
    assert playing.problem.startswith('Sequence "song.fseq": the data is damaged after frame 3')
    assert rig.player.played == [playing]


def test_a_missing_file_leaves_what_was_playing(house):
    rig = house()
    rig.player.play(Scene(name="a", colour="red"), rig.now)
    assert "there is no such file" in rig.play().problem
    assert rig.wire() == [255, 0, 0]


def test_an_idle_sequence_starts_once_it_is_there_loops_and_takes_a_new_upload(house):
    rig = house(scene=[{"name": "a", "sequence": "song"}], playback={"idle": "a"})
    rig.read_until(lambda: rig.player.idle.problem)
    rig.store([[1] * 3] * 100)
    rig.sees([1] * 3, RETRY_S + 0.1)
    assert rig.player.idle.problem is None
    rig.store([[2] * 6] * 50, step_ms=50)
    rig.frames.clear()
    for _ in range(600):
        rig.wait(0.025)
        rig.read_until(lambda: time.sleep(0.0002) is None)
    rig.sees([2] * 3)
    assert DARK not in rig.shown()


def test_a_disk_that_stalls_holds_up_nobody_and_the_sequence_returns_in_step(house, monkeypatch):
    disk, stored_frames = threading.Event(), Sequence.stored_frames

    def stalling(sequence, first):
        for number, frame in enumerate(stored_frames(sequence, first), first):
            if number == 1:
                disk.wait()
            yield frame

    monkeypatch.setattr(Sequence, "stored_frames", stalling)
    rig = house(strip(), strip("t", port=2, universe=2))
    rig.store(frames := counting(250))
    rig.play()
    rig.wait(5.01)
    rig.sacn(2, [9] * 3)
    rig.wait(0.01)
    assert (rig.wire(), rig.wire(2)) == (frames[0], [9] * 3)
    rig.wait(0.04)
    disk.set()
    rig.sees(frames[202])
    assert not any(frame in frames[1:150] for frame in rig.shown())


def test_a_dead_disk_cannot_pile_up_threads(house, monkeypatch):
    disk = threading.Event()
    monkeypatch.setattr(read_ahead, "Sequence", lambda path: disk.wait() and Sequence(path))
    rig = house()
    try:
        for _ in range(read_ahead.MAX_READERS + 1):
            playing = rig.player.play(Scene(name="a", sequence="song"), rig.now)
        assert "waiting for the disk" in playing.problem
    finally:
        disk.set()
        for thread in threading.enumerate():
            if thread.name == "sequence":
                thread.join(10)


def test_memory_does_not_grow_with_the_file(house):
    rig = house()
    rig.store([bytes([1]) * 500_000] * 100, per_block=50)
    tracemalloc.start()
    try:
        rig.play()
        time.sleep(0.3)  # Were there no bound, this would be time to read it all.
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()
