"""A scene that has been started."""

import logging
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Literal

from pixelwire.mapping.gather import StripGather
from pixelwire.patch.patch import Patch
from pixelwire.patch.props import props_of
from pixelwire.patch.scenes import Scene
from pixelwire.playback.scenes.painters import Cut, Levels, Painter, PatternPainter, SequencePainter
from pixelwire.playback.scenes.read_ahead import ReadAhead

log = logging.getLogger(__name__)

Starter = Literal["select", "play", "multisync", "idle"]
RETRY_S = 5.0  # For a sequence that nobody will start again by hand.
_NO_FOLDER = "there is no folder for sequences, since there is no configuration file."


class Playing:
    """Its position is the time since `started`, so it cannot drift."""

    def __init__(self, scene: Scene, by: Starter, started: float) -> None:
        self.scene = scene
        self.by = by
        self.started = started  # Until then, a sequence only reads ahead. It is finite.
        self.until = math.inf
        self.hold_s = 0.0  # How long the last frame of a sequence stays.
        self.problem: str | None = None
        self.strips: set[str] = set()  # Those that it can light at present.
        self.given_up: set[str] = set()  # To scenes that were played later.
        self.has_ended = False
        self.due = -math.inf
        self._painter: Painter | None = None
        self._retry_at = math.inf
        self._painted: Collection[str] | None = None

    @property
    def loops(self) -> bool:
        return self.by in ("idle", "select") if self.scene.loop is None else self.scene.loop

    @property
    def length_s(self) -> float | None:
        """Of a sequence, from its first frame on."""
        return self._reader.frame.sequence.length_s if self._reader and self._reader.frame else None

    @property
    def is_opening(self) -> bool:
        return self._reader is not None and self._reader.frame is None

    @property
    def wanted(self) -> set[str]:
        """The strips that it is for, whether or not it has anything for them."""
        return self._cuts.keys() - self.given_up

    @property
    def _reader(self) -> ReadAhead | None:
        return self._painter.reader if isinstance(self._painter, SequencePainter) else None

    def position_s(self, now: float) -> float:
        """Within the sequence, however often it has looped."""
        position_s = max(now - self.started, 0)
        if not (self._reader and (frame := self._reader.frame)):
            return position_s
        position_s += frame.number * frame.sequence.step_s - frame.position_s
        length_s = frame.sequence.length_s
        return position_s % length_s if self.loops else min(position_s, length_s)

    def place(self, patch: Patch, strips: Mapping[str, StripGather]) -> None:
        """At the start, and after each reload. Names that the patch no longer has are passed over."""
        self._patch, self._cuts = patch, _cuts(self.scene, patch, strips)
        self.due = -math.inf
        if self._painter:
            self._painter.place(patch, self._cuts)

    def take_on(self, before: Scene | None, after: Scene) -> None:
        """What a reload has changed of its scene. What it was started with stays otherwise."""
        if before is None:
            return
        changes = {key: value for key, value in after if value != getattr(before, key)}
        self.scene = self.scene.model_copy(update=changes)
        if changes.keys() & {"colour", "pattern", "sequence", "loop"}:
            self._drop_painter()
            self.has_ended, self.problem, self._retry_at = False, None, -math.inf

    def give_up(self, strips: set[str]) -> None:
        self.given_up |= strips
        self.strips -= strips

    def advance(self, now: float) -> bool:
        """True if its light has changed."""
        if self._retry_at <= now:
            self._retry_at, self.started = math.inf, now
        if self.has_ended or self._retry_at < math.inf:
            self.due = self._retry_at
            return False
        if not (painter := self._painter or self._begin(now - self.started)):
            return self._fail(_NO_FOLDER, now)
        has_moved, reader = painter.advance(now - self.started), self._reader
        if reader and (fault := reader.fault):
            return self._fail(fault, now)
        ends = min(self.until, self.started + reader.end_s + self.hold_s if reader else math.inf)
        if now >= ends:
            self.close()
            return True
        self.due = min(self.started + painter.due_s, ends)
        if self._painted is not painter.strips:
            self._painted, self.strips = painter.strips, set(painter.strips) - self.given_up
            self.problem = None if self.strips else self.problem
            return True
        return has_moved

    def paint(self, strips: Iterable[str], levels: Levels) -> None:
        assert self._painter
        self._painter.paint(strips, levels)

    def close(self) -> None:
        self._drop_painter()
        self.has_ended, self.due, self._retry_at = True, math.inf, math.inf

    def _begin(self, position_s: float) -> Painter | None:
        if not self.scene.sequence:
            self._painter = PatternPainter(self.scene, self._patch, self._cuts)
        elif folder := self._patch.sequences:
            path = folder / self.scene.sequence
            self._painter = SequencePainter(path, self.loops, position_s, self._patch, self._cuts)
        return self._painter

    def _fail(self, fault: str, now: float) -> bool:
        if (problem := f'Sequence "{self.scene.sequence}": {fault}') != self.problem:
            log.warning("%s", problem)
        self.problem = problem
        if self.by in ("idle", "select"):
            self._drop_painter()
            self.due = self._retry_at = now + RETRY_S
        else:
            self.close()
        return True

    def _drop_painter(self) -> None:
        if self._reader:
            self._reader.close()
        self._painter, self._painted, self.strips = None, None, set()


def _cuts(scene: Scene, patch: Patch, strips: Mapping[str, StripGather]) -> dict[str, Cut]:
    if scene.strips is None:
        return {name: Cut(strip, set(range(len(strip.plan.runs)))) for name, strip in strips.items()}
    props, cuts = props_of(patch), dict[str, Cut]()
    for prop in filter(None, map(props.get, scene.strips)):
        for name, runs in prop.runs_by_strip().items():
            cuts.setdefault(name, Cut(strips[name], set())).runs.update(runs)
    return cuts
