"""Keeps the player in step with an FPP player's MultiSync packets. It has no clock: it is told the time.

Packets get lost, come late, and come twice if the player sends them by several ways. So one that would
disturb the show, and could be an old one, counts only once the next agrees with it.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from pixelwire.inputs.fpp import OPEN, START, STOP, Blank, Cue
from pixelwire.patch.scenes import Scene
from pixelwire.playback.scenes.player import Player
from pixelwire.playback.scenes.playing import Playing

JUMP_S = 0.5  # A smaller error is eased out.
LATE_S = 3.0  # How late a packet may be, and still be known for an old one.
_AGREE_S = 0.05
_WINDOW = 8  # Syncs. The least delayed of them tells the time.
_LINGER_S = 0.125  # After a stop, so that songs join without a blink.
_TWO_SYNCS = 25  # Frames.
_OPEN_S = 10.0  # From an open to its start, at most.
_REMEMBERED = 64


class File(NamedTuple):
    """The stored sequence that stands for the player's."""

    name: str
    step_s: float
    length_s: float


class _Claim(NamedTuple):
    """What a start or a sync says."""

    name: str
    position_s: float
    started: float


@dataclass
class Run:
    """The player's way through one sequence. It goes on even if somebody stops our part in it."""

    name: str
    file: File
    playing: Playing
    host: str
    heard_at: float
    starts: deque[float] = field(default_factory=lambda: deque(maxlen=_WINDOW))

    def left_s(self, now: float) -> float:
        return self.playing.started + self.file.length_s - now


class Follower:
    def __init__(self, player: Player) -> None:
        self._player = player
        self._run: Run | None = None
        self._opened: tuple[File, Playing] | None = None
        self._doubted: _Claim | None = None
        self._heard: deque[tuple[Cue | Blank, float]] = deque(maxlen=_REMEMBERED)
        self._left: dict[str, float] = {}  # When each of the last sequences was left.

    def run(self, now: float) -> Run | None:
        run = self._run
        return run if run and run.left_s(now) > 0 and now < run.playing.until else None

    def listens_to(self, host: str, now: float) -> bool:
        """One player at a time, until it stops or falls silent."""
        run = self.run(now)
        return not run or host == run.host or now - run.heard_at > LATE_S

    def hear(self, packet: Cue | Blank, host: str, file: File | None, arrived: float, now: float) -> None:
        """`file` is None for one that we do not have. A stop and a blank need none."""
        is_double = any(packet == each and arrived - at < LATE_S for each, at in self._heard)
        if not is_double:
            self._heard.append((packet, arrived))
        self._left = {name: at for name, at in self._left.items() if now - at < LATE_S}
        if isinstance(packet, Blank) or packet.action == STOP:
            self._stop(packet, is_double, now)
        elif packet.action != OPEN:
            self._locate(packet, host, file, is_double, arrived, now)
        elif file and not is_double:
            self._open(file, now)

    def blank(self, now: float) -> None:
        self._leave(now)
        for playing in self._player.played:
            if playing.by == "multisync":
                self._player.stop(now, playing)

    def _open(self, file: File, now: float) -> None:
        """It reads ahead, so that the first frame is on time."""
        if self._opened:
            self._player.stop(now, self._opened[1])
        playing = self._play(file, now + _OPEN_S, now)
        playing.until = playing.started
        self._opened = file, playing

    def _opened_as(self, file: File | None) -> Playing | None:
        opened = self._opened
        return opened[1] if opened and opened[0] == file and not opened[1].has_ended else None

    def _locate(
        self, cue: Cue, host: str, file: File | None, is_double: bool, arrived: float, now: float
    ) -> None:
        """A start or a sync. A start of what is running counts only at its end, where a stop was lost."""
        position_s = cue.seconds or cue.frame * (file.step_s if file else 0)
        claim, run = _Claim(cue.name, position_s, arrived - position_s), self.run(now)
        if not run or run.name != cue.name or (cue.action == START and run.left_s(now) < JUMP_S):
            is_over = cue.name in self._left or (self._run and self._run.name == cue.name)
            may_be_old = is_double or (is_over and not self._opened_as(file))
            if not may_be_old or self._is_confirmed(claim):
                self._begin(claim, host, file, now)
        elif cue.action != START and not is_double:
            run.host, run.heard_at = host, now
            self._follow(run, claim, now)

    def _begin(self, claim: _Claim, host: str, file: File | None, now: float) -> None:
        self._leave(now)
        # If the sequence repeats, so do its syncs.
        kept = (
            x for x in self._heard if not (isinstance(x[0], Cue) and x[0].name == claim.name and x[0].frame)
        )
        self._heard = deque(kept, _REMEMBERED)
        if not file or now - claim.started >= file.length_s:
            return
        if playing := self._opened_as(file):
            self._opened = None
        else:
            playing = self._play(file, claim.started, now)
        playing.until, playing.hold_s = math.inf, _LINGER_S
        self._player.move(playing, claim.started, now)
        self._run = Run(claim.name, file, playing, host, now)
        self._run.starts.append(claim.started)

    def _play(self, file: File, started: float, now: float) -> Playing:
        scene = Scene.model_construct(name=file.name, sequence=file.name, loop=False)
        return self._player.play(scene, now, now - started, by="multisync")

    def _follow(self, run: Run, claim: _Claim, now: float) -> None:
        started = run.playing.started
        if abs(claim.started - started) <= JUMP_S:
            self._doubted = None
            run.starts.append(claim.started)
            limit_s = run.file.step_s
            started += min(max((min(run.starts) - started) / 2, -limit_s), limit_s)
        elif (claim.started < started and run.name not in self._left) or self._is_confirmed(claim):
            run.starts.clear()
            run.starts.append(started := claim.started)
        else:
            return
        run.playing.until = math.inf
        self._player.move(run.playing, started, now)

    def _is_confirmed(self, claim: _Claim) -> bool:
        """Old packets that come in a heap do not agree on when the sequence started."""
        before, self._doubted = self._doubted, claim
        return (
            before is not None
            and before.name == claim.name
            and before.position_s < claim.position_s
            and abs(before.started - claim.started) < _AGREE_S
        )

    def _stop(self, packet: Cue | Blank, is_double: bool, now: float) -> None:
        run = self.run(now)
        if isinstance(packet, Cue) and not (self._run and self._run.name == packet.name):
            return
        if is_double and run and run.left_s(now) > JUMP_S:
            # It may belong to the run before this one. Then the next sync calls it off.
            run.playing.until = min(run.playing.until, now + _TWO_SYNCS * run.file.step_s)
            self._player.move(run.playing, run.playing.started, now)
        elif isinstance(packet, Blank):
            self.blank(now)
        else:
            self._leave(now)

    def _leave(self, now: float) -> None:
        if run := self._run:
            self._run, self._doubted = None, None
            self._left = dict([*self._left.items(), (run.name, now)][-_REMEMBERED:])
            run.playing.until = min(run.playing.until, now + _LINGER_S)
            self._player.move(run.playing, run.playing.started + _LINGER_S, now)  # So its frame stays.
