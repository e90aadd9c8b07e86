"""MultiSync under a passed-in clock, from the packets' bytes to the wire. Only reading is in real time."""

import random
import time

import pytest

from pixelwire.inputs import fpp
from pixelwire.inputs.packets import Ignored, Malformed
from pixelwire.playback.follower import File, Follower
from support.configs import config, strip
from support.fpp import BLANK, OPEN, START, STOP, SYNC, counting, cue, packet, ping
from support.rig import Rig

STEP_S = 0.025
FRAMES = {"song.fseq": 2400, "next.fseq": 400, "short.fseq": 40}


class Remote(Rig):
    def __init__(self, folder):
        (folder / "sequences").mkdir()
        for name, frames in FRAMES.items():
            (folder / "sequences" / name).write_bytes(counting(frames))
        super().__init__(config(strip()), folder / "show.toml")
        self.follower = Follower(self.show.player)

    def hear(self, *datagrams, host="192.0.2.1"):
        for data in datagrams:
            name = getattr(parsed := fpp.parse(data), "name", None)
            file = File(name, STEP_S, FRAMES[name] * STEP_S) if name in FRAMES else None
            if self.follower.listens_to(host, self.now):
                self.follower.hear(parsed, host, file, self.now, self.now)
        self.render()

    def follow(self, frames, name="song.fseq"):
        """Syncs on time, from now on. It ends at the last."""
        for before, frame in zip([frames[0], *frames], frames, strict=False):
            self.wait((frame - before) * STEP_S)
            self.hear(cue(SYNC, name, frame))

    def begin(self, name="song.fseq"):
        self.hear(cue(OPEN, name), cue(START, name), cue(SYNC, name))

    @property
    def frame(self):
        """Where the clock is, which the wire follows."""
        run = self.follower.run(self.now)
        return round((self.now - run.playing.started) / STEP_S, 1) if run else None

    def sees(self, frame):
        wanted, deadline = [0, 0, 0] if frame is None else [1, *divmod(frame, 256)], time.monotonic() + 10
        while self.wire() != wanted:
            assert time.monotonic() < deadline, self.wire()
            time.sleep(0.001)
            for playing in self.show.player.played:
                self.show.player.move(playing, playing.started, self.now)
            self.render()


@pytest.fixture
def remote(tmp_path):
    yield (made := Remote(tmp_path))
    made.show.player.close()


def test_a_sync_packet_is_read_as_fpp_writes_it():
    recorded = bytes.fromhex("46505044 01 1400 02 00 2a000000 6666863f 736f6e672e6673657100")
    assert fpp.parse(recorded) == (SYNC, "song.fseq", 42, pytest.approx(1.05))
    assert cue(SYNC, frame=42) == recorded
    assert fpp.parse(cue(START, "Noël.fseq".encode("latin-1"))).name == "Noël.fseq"


@pytest.mark.parametrize("data", [cue(START, media=True), cue(4), packet(6, b"Reboot"), ping(asks=False)])
def test_media_commands_and_announcements_are_ignored(data):
    assert isinstance(fpp.parse(data), Ignored)


@pytest.mark.parametrize(
    "data",
    [
        *(b"", cue(SYNC)[:-1], BLANK + b"\0", packet(1, bytes(10)), packet(4, b"\2"), b"FPPX" + BLANK[4:]),
        *(cue(SYNC, frame=1, step_s=float(each)) for each in ("nan", "inf", "-1")),
    ],
)
def test_a_broken_packet_is_refused(data):
    with pytest.raises(Malformed):
        fpp.parse(data)


def test_an_open_shows_nothing_and_its_start_shows_the_first_frame(remote):
    remote.hear(cue(OPEN))
    remote.wait(2)
    assert remote.shown() == []
    remote.hear(cue(START))
    remote.sees(0)
    remote.wait(20.01)  # With no more packets, it plays on.
    remote.sees(800)


def test_an_open_that_no_start_follows_never_plays(remote):
    remote.hear(cue(OPEN))
    remote.wait(60)
    assert (remote.shown(), remote.show.player.played) == ([], [])


def test_it_joins_in_mid_sequence_by_the_seconds_and_our_files_step(remote):
    remote.hear(cue(SYNC, frame=500, step_s=0.05))
    remote.sees(1000)


def test_the_frame_counts_where_there_are_no_seconds(remote):
    remote.hear(cue(SYNC, frame=500, step_s=0))
    remote.sees(500)


@pytest.mark.parametrize("rate", [0.999, 1.001, 1.01])
def test_it_stays_within_a_frame_through_drift_loss_doubles_and_delays(remote, rate):
    chance, began, arrivals = random.Random(1), remote.now, []
    for frame in (*range(0, 33, 4), *range(40, 2280, 10)):
        delays = [
            chance.choice((0, 0, 0.04, 2)) * chance.random() for _ in range(chance.choice((0, 1, 2, 3)))
        ]
        arrivals += [(began + frame * STEP_S / rate + delay, frame) for delay in delays]
    remote.begin()
    for at, frame in sorted(arrivals):
        remote.now = at
        remote.hear(cue(SYNC, frame=frame))
        assert abs(remote.frame - (at - began) * rate / STEP_S) <= (1 if rate < 1.01 else 2), frame


@pytest.mark.parametrize("error", [-16, 16])
def test_less_than_half_a_second_is_eased_out_a_frame_at_a_time(remote, error):
    remote.hear(cue(SYNC, frame=1000))
    for frame in range(1010 + error, 1400, 10):
        remote.wait(10 * STEP_S)
        before = remote.frame
        remote.hear(cue(SYNC, frame=frame))
        assert abs(remote.frame - before) < 1.1
    assert remote.frame == frame


def test_it_jumps_ahead_at_once_and_back_when_two_syncs_agree(remote):
    remote.hear(cue(SYNC, frame=100), cue(SYNC, frame=2000))
    remote.sees(2000)
    remote.follow([500, 510])
    remote.sees(510)


def test_syncs_that_were_held_up_and_come_in_a_heap_move_nothing(remote):
    remote.begin()
    remote.wait(2)
    for frame in range(10, 80, 10):
        remote.hear(cue(SYNC, frame=frame))
        assert remote.frame == 80


def test_a_second_way_that_is_a_second_late_moves_nothing(remote):
    remote.begin()
    for frame in range(4, 60, 4):
        remote.wait(4 * STEP_S)
        remote.hear(cue(SYNC, frame=frame) if frame < 36 else cue(SYNC, frame=frame - 32))
        assert remote.frame == frame


@pytest.mark.parametrize("late", [1, 40, 400])
def test_a_doubled_start_does_not_start_again(remote, late):
    remote.begin()
    remote.wait(late * STEP_S)
    remote.begin()
    assert remote.frame == late


def test_after_a_stop_the_frame_stays_a_moment_and_then_it_is_dark(remote):
    remote.hear(cue(SYNC, frame=100))
    remote.sees(100)
    remote.hear(cue(STOP, "next.fseq"))
    assert remote.frame == 100
    remote.hear(cue(STOP))
    remote.wait(4 * STEP_S)
    assert remote.wire() == [1, 0, 100]
    remote.wait(2 * STEP_S)
    assert remote.wire() == [0, 0, 0]


def test_a_blank_is_dark_at_once(remote):
    remote.hear(cue(SYNC, frame=100))
    remote.sees(100)
    remote.hear(BLANK)
    assert remote.wire() == [0, 0, 0]


@pytest.mark.parametrize("played", [20, 800])
def test_old_packets_after_a_stop_start_nothing(remote, played):
    remote.begin()
    remote.follow(range(0, played + 1, 10))
    remote.hear(cue(STOP), BLANK)
    for old in (cue(START), cue(SYNC), cue(SYNC, frame=played - 10), cue(SYNC, frame=played + 1)):
        remote.hear(old)
        assert remote.frame is None


def test_an_old_sync_after_the_end_starts_nothing(remote):
    remote.hear(cue(SYNC, frame=2380))
    remote.wait(1)
    remote.hear(cue(SYNC, frame=2390))
    assert remote.frame is None


def test_songs_join_without_a_blink(remote):
    remote.hear(cue(SYNC, frame=2399))
    remote.wait(0.001)
    remote.sees(2399)
    remote.frames.clear()
    remote.wait(2 * STEP_S)
    remote.hear(cue(STOP))
    remote.begin("next.fseq")
    remote.sees(0)
    assert [0, 0, 0] not in remote.shown()


@pytest.mark.parametrize(
    "old", [cue(STOP), BLANK, cue(SYNC, frame=2390), cue(SYNC, frame=2395)], ids=range(4)
)
def test_a_late_packet_of_the_time_before_leaves_a_repeat_alone(remote, old):
    remote.hear(cue(SYNC, frame=2390))
    remote.wait(10 * STEP_S)
    remote.hear(cue(STOP), BLANK)
    remote.begin()
    remote.follow([0, 4, 8])
    remote.hear(old)
    assert remote.frame == 8
    remote.wait(4 * STEP_S)
    remote.hear(cue(SYNC, frame=12))
    remote.wait(2)
    assert remote.frame == 92


def test_started_again_at_once_its_syncs_are_no_doubles_and_outweigh_an_old_stop(remote):
    remote.begin()
    remote.follow([0, 4, 8, 12])
    remote.hear(cue(STOP))
    remote.begin()
    remote.follow([0, 4, 8])
    remote.hear(cue(STOP))
    remote.follow([8, 12])
    remote.wait(2)
    assert remote.frame == 92


def test_a_true_stop_soon_after_another_still_stops(remote):
    remote.hear(cue(SYNC, frame=100), cue(STOP))
    remote.begin()
    remote.hear(cue(STOP))
    remote.wait(1)
    assert (remote.frame, remote.show.player.played) == (None, [])


@pytest.mark.parametrize("lost", [None, OPEN, START, STOP])
@pytest.mark.parametrize("name", ["short.fseq", "next.fseq"])
def test_a_sequence_repeats_whichever_packet_is_lost(remote, name, lost):
    for _ in range(4):
        remote.hear(*(cue(action, name) for action in (OPEN, START) if action != lost))
        remote.follow([0, 4, 8], name)
        assert remote.frame == 8
        remote.wait((FRAMES[name] - 8) * STEP_S - 0.001)
        remote.hear(*[cue(STOP, name)] * (lost != STOP))


def test_a_sequence_that_we_lack_ends_the_one_before(remote):
    remote.hear(cue(SYNC, frame=100))
    remote.sees(100)
    remote.hear(cue(START, "other.fseq"))
    remote.wait(0.2)
    assert remote.wire() == [0, 0, 0]


def test_a_second_player_waits_until_the_first_is_silent(remote):
    remote.begin()
    remote.hear(cue(SYNC, "next.fseq", 200), BLANK, host="192.0.2.9")
    assert remote.frame == 0
    remote.wait(3.1)
    remote.hear(cue(SYNC, "next.fseq", 324), host="192.0.2.9")
    assert remote.frame == 324


def test_stopped_by_hand_it_stays_out_until_the_next_sequence(remote):
    remote.begin()
    remote.sees(0)
    remote.show.player.stop(remote.now)
    remote.follow([0, 4, 8])
    assert remote.show.player.played == []
    remote.begin("next.fseq")
    remote.sees(0)
