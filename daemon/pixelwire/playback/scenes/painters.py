"""Paints a colour, a pattern or a sequence into a dongle's gathered bytes, as if a sender had sent it."""

import math
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pixelwire.mapping.gather import StripGather, share
from pixelwire.mapping.layout import Index
from pixelwire.patch.patch import DARK, Patch
from pixelwire.patch.scenes import Scene
from pixelwire.playback.fseq import Sequence
from pixelwire.playback.places import Places, control_inputs, run_inputs
from pixelwire.playback.scenes.read_ahead import Frame, ReadAhead
from pixelwire.render.patterns import parse_colour, solid
from pixelwire.render.scene_patterns import SCENE_PATTERNS, WARM_WHITE

Levels = NDArray[np.uint8]
FULL = 255  # For a dimmer or a gain that a scene says nothing of.
_PATTERN_STEP_S = 0.025
_POLL_S = 0.004  # For a frame that is still being read.
_STALLED_POLL_S = 0.1
# A pattern's columns, and two more: its brightest, for white LEDs that have no others beside them, and 0.
_COLUMNS = "RGBW*0"


class Cut(NamedTuple):
    """A strip, with those of its runs that a scene is for."""

    strip: StripGather
    runs: set[int]


class Painter(Protocol):
    due_s: float  # The position at which to advance next.

    @property
    def strips(self) -> Collection[str]:
        """Those that it has something for. It is another object whenever they may have changed."""

    def place(self, patch: Patch, cuts: Mapping[str, Cut]) -> None:
        """After a reload."""

    def advance(self, position_s: float) -> bool:
        """True if there is something new to paint."""

    def paint(self, strips: Iterable[str], levels: Levels) -> None:
        """Their pixels, and any controls that it has levels for."""


class PatternPainter:
    def __init__(self, scene: Scene, patch: Patch, cuts: Mapping[str, Cut]) -> None:
        self.place(patch, cuts)
        self.due_s = math.inf
        self._pattern = SCENE_PATTERNS[scene.pattern or "solid"]
        self._colour = parse_colour(scene.colour) if scene.colour else WARM_WHITE
        self._step = -1
        self._drawn: dict[int, Levels] = {}  # By length, since strips are often alike.

    def place(self, patch: Patch, cuts: Mapping[str, Cut]) -> None:
        self._cuts = cuts
        self._indices: dict[str, tuple[int, Index]] = {}

    def advance(self, position_s: float) -> bool:
        step = 0 if self._pattern is solid else int(position_s / _PATTERN_STEP_S + 1e-6)
        if step == self._step:
            return False
        self._step, self._drawn = step, {}
        self.due_s = math.inf if self._pattern is solid else (step + 1) * _PATTERN_STEP_S
        return True

    @property
    def strips(self) -> Collection[str]:
        return self._cuts

    def paint(self, strips: Iterable[str], levels: Levels) -> None:
        for name in strips:
            if name not in self._indices:
                self._indices[name] = _pattern_index(self._cuts[name])
            count, index = self._indices[name]
            if count not in self._drawn:
                self._drawn[count] = self._draw(count)
            self._drawn[count].take(index, out=levels[self._cuts[name].strip.body], mode="wrap")

    def _draw(self, count: int) -> Levels:
        drawn = np.zeros((count, len(_COLUMNS)), np.uint8)
        drawn[:, :4] = self._pattern(count, self._step * _PATTERN_STEP_S, self._colour)
        red, green, blue, white = drawn.T[:4]
        drawn[:, 4] = np.maximum(np.maximum(red, green), np.maximum(blue, white))  # Quicker than by axis.
        return drawn


class _Layout(NamedTuple):
    """Where a strip's bytes lie in a stored frame. DARK is the 0 that follows it."""

    part: slice  # Of the gathered bytes.
    first: int
    body: Index  # From `first`, so that strips which are alike share it.
    controls: list[tuple[slice, Index]]


class SequencePainter:
    def __init__(
        self, path: Path, loop: bool, position_s: float, patch: Patch, cuts: Mapping[str, Cut]
    ) -> None:
        self.place(patch, cuts)
        self.due_s = self._first_s = position_s
        self.reader = ReadAhead(path, loop, position_s, lambda opened: self._layouts(opened))
        self._frame: Frame | None = None
        self._stored = np.zeros(1, np.uint8)

    def place(self, patch: Patch, cuts: Mapping[str, Cut]) -> None:
        # For the file that is playing, and one that has replaced it. The reader's thread fills it in.
        self._layouts = lru_cache(2)(partial(_lay_out, patch, cuts))

    def advance(self, position_s: float) -> bool:
        next_s, frame = self.reader.advance(position_s), self.reader.frame
        if next_s is None and self.reader.end_s == math.inf:
            late_s = position_s - (frame.position_s if frame else self._first_s)
            next_s = position_s + min(max(late_s / 10, _POLL_S), _STALLED_POLL_S)
        self.due_s = math.inf if next_s is None else next_s
        if frame is self._frame or frame is None:
            return False
        self._frame, self._stored = frame, np.frombuffer(frame.stored + b"\0", np.uint8)
        return True

    @property
    def strips(self) -> Collection[str]:
        return self._layouts(self._frame.sequence) if self._frame else ()

    def paint(self, strips: Iterable[str], levels: Levels) -> None:
        assert self._frame
        layouts, stored = self._layouts(self._frame.sequence), self._stored
        for name in strips:
            part, first, body, controls = layouts[name]
            stored[first:].take(body, out=levels[part], mode="wrap")
            for part, index in controls:
                levels[part] = stored[index]


def _pattern_index(cut: Cut) -> tuple[int, Index]:
    """How many input pixels the strip shows, and for each gathered byte its place among their columns."""
    strip, count = cut.strip, 0
    index = np.full(strip.body.stop - strip.body.start, _COLUMNS.index("0"), np.intp)
    for number, (run, source) in enumerate(zip(strip.plan.runs, run_inputs(strip), strict=True)):
        if number not in cut.runs:
            continue
        has_colours = bool(set("RGB") & set(run.input_order))
        letters = (
            [x if x in "RGBW" else "0" for x in run.input_order] if has_colours else "*" * run.input_width
        )
        columns = np.array([_COLUMNS.index(x) for x in letters], np.intp)
        lit = source.offsets != DARK
        pixels, within = np.divmod(source.offsets[lit], run.input_width)
        shown, pixels = np.unique(pixels, return_inverse=True)
        own = index[source.part.start - strip.body.start : source.part.stop - strip.body.start]
        own[lit] = (count + pixels) * len(_COLUMNS) + columns[within // (run.input_bits // 8)]
        count += len(shown)
    return max(count, 1), index


def _lay_out(patch: Patch, cuts: Mapping[str, Cut], sequence: Sequence) -> dict[str, _Layout]:
    """Of the strips that the sequence holds anything for."""
    places, find = Places(patch, sequence.recorded), _Ranges(sequence).find
    layouts = {}
    for name, (strip, runs) in cuts.items():
        body = np.full(strip.body.stop - strip.body.start, DARK, np.intp)
        for number, source in enumerate(run_inputs(strip)):
            if number in runs:
                at = source.part.start - strip.body.start
                body[at : at + len(source.offsets)] = find(places.channels(source))
        if (lit := body != DARK).any():
            body[lit] -= (first := int(body[lit].min()))
            controls = [(source.part, find(places.channels(source))) for source in control_inputs(strip)]
            held = [(part, at) for part, at in controls if (at != DARK).all()]
            layouts[name] = _Layout(strip.body, first, share(body), held)
    return layouts


class _Ranges:
    def __init__(self, sequence: Sequence) -> None:
        lengths = np.array([len(each) for each in sequence.ranges], np.intp)
        starts = np.array([each.start for each in sequence.ranges], np.intp)
        order = np.lexsort((lengths, starts))
        self._starts, self._lengths = starts[order], lengths[order]
        self._stored_at = (np.cumsum(lengths) - lengths)[order]

    def find(self, channels: Index) -> Index:
        """Where each show channel lies in a stored frame; or DARK."""
        which = np.searchsorted(self._starts, channels, side="right") - 1
        within = channels - self._starts[which]
        return np.where((which >= 0) & (within < self._lengths[which]), self._stored_at[which] + within, DARK)
