"""What comes to UDP port 32320, for the fuzzer."""

import contextlib
import math
from pathlib import Path

from fuzz.targets import BETWEEN
from pixelwire.errors import BadInput
from pixelwire.inputs import fpp
from pixelwire.inputs.packets import Malformed
from pixelwire.playback.follower import File, Follower
from pixelwire.playback.library import Library
from pixelwire.playback.scenes.playing import Playing
from support.fpp import BLANK, OPEN, START, STOP, SYNC, cue, packet, ping

_FOLDER = Path("/sequences")
_FILES = {"a": File("a.fseq", 0.025, 60), "b": File("b.fseq", 0.05, 1)}
_WAITS_S = (0, 0.001, 0.1, 0.25, 0.6, 1.1, 4, 100)


def fpp_packets(data):
    """One datagram, and the path that its name would become."""
    with contextlib.suppress(Malformed, BadInput):
        if isinstance(parsed := fpp.parse(data), fpp.Cue):
            assert math.isfinite(parsed.seconds)
            path = Library(lambda: _FOLDER).path(parsed.name)
            assert path.resolve().parent == _FOLDER
            assert path.name.lower().endswith(".fseq")


class _Player:
    """Without the threads that read."""

    def __init__(self):
        self.played = []

    def play(self, scene, now, position_s, by):
        self.played = [playing := Playing(scene, by, now - position_s), *self.played]
        return playing

    def move(self, playing, started, now):
        assert math.isfinite(started)
        playing.started = started

    def stop(self, now, playing):
        playing.close()


def multisync(data):
    """Packets from two hosts. After any of them, a player that keeps time is followed within seconds."""
    follower, now = Follower(player := _Player()), 100.0

    def hear(datagram, host):
        with contextlib.suppress(Malformed):
            parsed = fpp.parse(datagram)
            if isinstance(parsed, fpp.Cue | fpp.Blank) and follower.listens_to(host, now):
                follower.hear(parsed, host, _FILES.get(getattr(parsed, "name", "")), now, now)

    for step in filter(None, data.split(BETWEEN)[:32]):
        now += _WAITS_S[step[0] & 7]
        hear(packet(step[0] >> 4 & 3, step[1:]), f"192.0.2.{step[0] >> 3 & 1}")
    for frame in range(1000, 1500, 10):
        now += 0.25
        hear(cue(SYNC, "a", frame), "192.0.2.1")
    playing = follower.run(now).playing
    assert abs(now - playing.started - frame * 0.025) < 0.025
    assert [each for each in player.played if not each.has_ended and each.until > now] == [playing]


def _script(*datagrams):
    return BETWEEN.join(bytes([each[4] << 4 | 2]) + each[7:] for each in datagrams)


SEEDS = {
    fpp_packets: [ping(), BLANK, cue(SYNC, "song.fseq", 42), cue(OPEN, "../Noël".encode("latin-1"))],
    multisync: [
        _script(cue(OPEN, "a"), cue(START, "a"), cue(SYNC, "a", 4), cue(STOP, "a"), BLANK, cue(START, "a")),
        _script(cue(SYNC, "a", 1020), cue(SYNC, "b", 4), cue(SYNC, "c", 8), cue(SYNC, "a", 1030)),
    ],
}
