"""Recording under a passed-in clock: which frames are taken, where they are put, and how they are stored."""

import random
import struct

import numpy as np
import pytest
import zstandard

from pixelwire.errors import BadInput, Failure
from pixelwire.patch.scenes import Scene
from pixelwire.playback.fseq import Sequence
from pixelwire.playback.fseq_writer import SequenceWriter
from pixelwire.playback.recording.capture import Capture
from pixelwire.playback.recording.layout import RecordingLayout
from support.configs import config, strip
from support.rig import Rig
from support.system import wait_until

STEP_S = 0.025
TWO_DONGLES = config(strip("a"), strip("b", dongle="e", universe=2, show_channel=4))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sequences").mkdir()
    return tmp_path / "sequences/take.fseq"


class Take:
    """As a `Recording` does it, but with no thread and no clock."""

    def __init__(self, rig):
        self.rig, self.frames = rig, []
        self.layout = RecordingLayout(rig.show.patch, [look.gather for look in rig.show.looks.values()])
        self._capture = Capture(STEP_S, self._keep, rig.now)
        self.follow()

    def follow(self):
        self._capture.follow(list(self.rig.show.looks.values()), self.rig.router.store)

    def _keep(self, taken, times):
        frame = np.frombuffer(taken.levels, np.uint8)[self.layout.index(taken.gathers)]
        self.frames += [frame.tobytes()] * times

    def wait(self, seconds):
        self.rig.wait(seconds)
        self._capture.tick(self.rig.now)

    def end(self):
        self._capture.end(self.rig.now)
        return self.frames

    def save(self, path):
        with path.open("wb") as file:
            writer = SequenceWriter(file, self.layout.ranges, 25, self.layout.recorded)
            for frame in self.end():
                writer.add(frame)
            writer.finish()


def numbers_taken(gaps):
    """Of frames that a sender gives two dongles, 1 ms apart, each after its gap."""
    take = Take(rig := Rig(TWO_DONGLES))
    for number, gap_s in enumerate(gaps, 1):
        take.wait(gap_s - 0.001)
        rig.sacn(1, number.to_bytes(3))
        take.wait(0.001)
        rig.sacn(2, number.to_bytes(3))
    assert all(frame[:3] == frame[3:] for frame in take.end())
    return [int.from_bytes(frame[:3]) for frame in take.frames]


@pytest.mark.parametrize("phase_s", [0.002, 0.012, 0.024, 0.2])
def test_a_sender_at_the_same_rate_comes_out_frame_for_frame_in_spite_of_jitter(phase_s):
    chance = random.Random(1)
    times = [n * STEP_S + chance.uniform(0, 0.02) for n in range(200)]
    assert numbers_taken([phase_s, *np.diff(times)]) == list(range(1, 201))


def test_so_does_one_that_starts_later():
    chance = random.Random(2)
    times = [n * STEP_S + (chance.uniform(0, 0.02) if n else 0) for n in range(100)]
    taken = numbers_taken([1.26, *np.diff(times)])
    assert taken == [0] * 40 + list(range(1, 101))  # The recording waited 0.25 s for it.


@pytest.mark.parametrize("fps", [10, 20, 39.9, 40.1, 44, 60])
def test_the_length_is_by_our_clock_and_no_frame_is_lost_or_repeated_needlessly(fps):
    taken = numbers_taken([1 / fps] * (sent := round(fps * 20)))
    assert len(taken) == pytest.approx(40 * (sent - 1) / fps + 1, abs=1.5)
    assert len(set(taken)) == min(len(taken), sent)
    assert taken == sorted(taken)


def test_a_sender_at_half_the_rate_does_not_judder():
    assert numbers_taken([0.05] * 20)[1:-1] == [n for n in range(2, 20) for _ in range(2)]


def test_a_recording_that_starts_between_two_dongles_is_not_torn_for_good():
    rig = Rig(TWO_DONGLES)
    rig.sacn(1, [1] * 3)
    take = Take(rig)
    rig.sacn(2, [1] * 3)
    for number in (2, 3, 4):
        rig.wait(STEP_S)
        rig.sacn(1, [number] * 3)
        rig.sacn(2, [number] * 3)
    assert take.end() == [bytes([number] * 6) for number in (1, 2, 3, 4)]


def test_half_of_a_frame_is_never_taken():
    take = Take(rig := Rig(config(strip(pixels=171))))
    for number in range(1, 9):
        rig.sacn(1, [number] * 510)
        take.wait(0.005)
        rig.sacn(2, [number] * 3)
        take.wait(0.02)
    assert take.end() == [bytes([number] * 513) for number in range(1, 9)]


def test_a_scene_is_not_recorded_and_its_frames_do_not_count_as_a_senders():
    rig = Rig(TWO_DONGLES)
    (player := rig.show.player).play(Scene(name="glow", pattern="rainbow", strips=["b"]), rig.now)
    take = Take(rig)
    for number in range(1, 41):
        rig.sacn(1, [number] * 3)
        for _ in range(5):
            take.wait(STEP_S / 5)
            player.advance(rig.now)
            rig.show.looks["e"].latch(rig.now)
    assert any(rig.wire(dongle="e"))
    assert take.end() == [bytes([number] * 3 + [0] * 3) for number in range(1, 41)]


def test_after_a_reload_inputs_keep_their_channels_and_new_ones_are_left_out():
    take = Take(rig := Rig(config(strip("a"), strip("b", port=2, channel=4))))
    rig.sacn(1, range(1, 13))
    take.wait(STEP_S)
    rig.reload(config(strip("new", channel=10), strip("b", dongle="e", channel=4, pixels=2)))
    take.follow()
    rig.sacn(1, range(21, 33))
    assert take.end() == [bytes([1, 2, 3, 4, 5, 6]), bytes([0, 0, 0, 24, 25, 26])]


OTHER_DESK = "192.0.2.2"
RIGS = {
    "universes": config(strip("a", pixels=200, reverse=True), strip("b", dongle="e", universe=4, channel=7)),
    "ddp": config(
        strip("a", universe=None, ddp_offset=9, pixels=5),
        strip("b", port=2, universe=None, ddp_offset=300_000),
    ),
    "ddp beyond a sequence's reach": config(strip(universe=None, ddp_offset=2**24 - 1)),
    "ddp and universes collide": config(
        strip("a", pixels=4), strip("b", port=2, universe=None, ddp_offset=3, pixels=4)
    ),
    "show channels collide": config(
        strip("a", pixels=4, show_channel=10), strip("b", port=2, universe=2, pixels=4, show_channel=13)
    ),
    "a copy with a show channel of its own": config(
        strip("a", pixels=2, show_channel=10), strip("b", port=2, pixels=4, show_channel=100)
    ),
    "controls": config(
        strip(
            "a",
            chip="sk9816",
            show_channel=1,
            gain_input={"universe": 3, "channel": 9},
            dimmer={"universe": 3},
        ),
        strip("b", port=2, universe=2, dimmer={"ddp_offset": 1}),
    ),
    "a dimmer between a strip's universes": config(strip(pixels=200, dimmer={"universe": 1, "channel": 512})),
    "16 bits": config(
        strip("a", chip="ws2816", pixels=90, input_bits=16), strip("b", port=2, chip="ws2816", universe=3)
    ),
    "one address and two senders": config(
        strip("a", senders=["192.0.2.1"]), strip("b", port=2, senders=[OTHER_DESK])
    ),
    "one address and two packings": config(
        strip("a", pixels=200), strip("b", port=2, pixels=200, channels_per_universe=512)
    ),
    "a matrix with segments beside it": config(
        strip("a", pixels=4, universe=None),
        strip("b", port=2, pixels=4, universe=None),
        strip(
            "c",
            port=3,
            pixels=None,
            universe=2,
            segment=[{"pixels": 4, "group": 2, "null_start": 1}, {"pixels": 2}],
        ),
        matrix=[
            {"name": "m", "width": 4, "height": 2, "strips": ["a", "b"], "universe": 1, "wiring": "columns"}
        ],
    ),
}


def on_the_wire(rig):
    return {dongle: frames[-1] for dongle, frames in rig.frames.items()}


def record_noise(text, path):
    """Returns what the dongles got for each frame."""
    take, chance, shown = Take(rig := Rig(text)), random.Random(3), []
    for _ in range(6):
        for universe in (1, 2, 3, 4):
            rig.sacn(universe, chance.randbytes(512))
        if OTHER_DESK in text:
            rig.sacn(1, chance.randbytes(512), host=OTHER_DESK, cid=bytes(range(16)))
        for offset in (0, 300_000, 2**24 - 1):
            rig.ddp(offset, chance.randbytes(30), push=offset == 2**24 - 1)
        take.wait(STEP_S)
        shown.append(on_the_wire(rig))
    take.save(path)
    return shown


def assert_plays(text, path, wanted):
    rig = Rig(text, path.parents[1] / "show.toml")
    playing = rig.show.player.play(Scene(name="take", sequence=path.name), rig.now)

    def shown():
        rig.show.player.move(playing, playing.started, rig.now)  # The clock stands while the thread reads.
        rig.render()
        return on_the_wire(rig)

    for frame in wanted:
        wait_until(lambda frame=frame: shown() == frame, 5, lambda: playing.problem or shown())
        rig.wait(STEP_S)
    rig.show.player.close()


@pytest.mark.parametrize("text", RIGS.values(), ids=RIGS)
def test_record_and_then_play_gives_the_dongles_what_the_sender_gave_them(text, path):
    shown = record_noise(text, path)
    assert len({str(frame) for frame in shown}) == 6
    assert_plays(text, path, shown)


def test_a_recording_outlasts_new_names_a_lower_universe_and_another_desk(path):
    shown = record_noise(config(strip("a", universe=2, senders=["192.0.2.1"])), path)
    later = config(strip("b", universe=2, senders=[OTHER_DESK]), strip("c", port=2, show_channel=5000))
    assert_plays(later, path, [{"d": [frame["d"][0], bytes(3)]} for frame in shown])


def test_inputs_lie_on_their_show_channels_and_wide_gaps_are_left_out(path):
    text = config(strip("a", show_channel=11), strip("b", port=2, channel=4, show_channel=100_001))
    take = Take(rig := Rig(text))
    rig.sacn(1, [1, 2, 3, 4, 5, 6])
    take.save(path)
    sequence = Sequence(path)
    assert (sequence.ranges, sequence.recorded) == ([range(13), range(100_000, 100_003)], {})
    assert list(sequence.stored_frames()) == [bytes([0] * 10 + [1, 2, 3, 4, 5, 6])]


def test_there_are_no_more_ranges_than_a_header_can_count():
    segments = [{"pixels": 1, "show_channel": 2000 * number} for number in range(1, 301)]
    assert len(Take(Rig(config(strip(pixels=None, segment=segments)))).layout.ranges) <= 255


def test_more_inputs_than_the_header_holds_are_refused_with_the_cure(path):
    segments = [{"pixels": 1}] * 500
    strips = [strip(f"s{n}", port=n, universe=4 * n, pixels=None, segment=segments) for n in range(1, 8)]
    Take(Rig(config(*strips[:6]))).save(path)
    assert len(Sequence(path).recorded) == 3000
    with pytest.raises(Failure, match="Give more strips a show_channel"):
        Take(Rig(config(*strips)))


def test_our_header_is_as_the_manual_says(path):
    Take(Rig(config(strip(universe=7, channel=4)))).save(path)
    entry = bytes.fromhex("0700 0400 ffffffff 03 00000000 03000000")
    header, data = b"\x16\0pw\1" + entry, path.read_bytes()
    assert header in data
    path.write_bytes(data.replace(header, b"\x16\0pw\2" + entry))
    with pytest.raises(BadInput, match="made by a newer pixelwire"):
        Sequence(path)


def as_xlights_reads(data):
    """By its rules: the header's offsets must add up, and only the first zstd frame of a block counts."""
    at, minor, major, variables_at, channels, count = struct.unpack_from("<HBBHII", data, 4)
    blocks = (data[20] & 0xF0) << 4 | data[21]
    assert (data[:4], major, minor, data[20] & 0xF, at % 4) == (b"PSEQ", 2, 1, 1, 0)
    assert variables_at == 32 + 8 * blocks + 6 * data[22]
    table = [entry for entry in struct.iter_unpack("<II", data[32 : 32 + 8 * blocks]) if entry[1]]
    frames = []
    for first, length in table:
        assert first == len(frames)
        block = zstandard.ZstdDecompressor().decompressobj().decompress(data[at : at + length])
        frames += [block[start : start + channels] for start in range(0, len(block), channels)]
        at += length
    return frames[:count]


def test_the_file_holds_its_committed_frames_at_every_moment(path):
    frames = [random.Random(number).randbytes(3000) for number in range(900)]
    with path.open("wb") as file:
        writer = SequenceWriter(file, [range(3000)], 25, {})
        for number, frame in enumerate(frames, 1):
            writer.add(frame)
            if number in (1, 399, 400, 401, 850):
                writer.commit()
            if number in (1, 398, 399, 400, 401, 849, 899):
                file.flush()
                Sequence(path).check(10)
                assert list(Sequence(path).stored_frames()) == frames[: writer.committed]
                assert as_xlights_reads(path.read_bytes()) == frames[: writer.committed]
        writer.finish()
    assert as_xlights_reads(path.read_bytes()) == frames
    assert list(Sequence(path).stored_frames(801)) == frames[801:]
