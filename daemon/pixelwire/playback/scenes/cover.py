"""Paints scenes over one dongle's frames, on the strips that they have."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from pixelwire.playback.scenes.holders import Claim, Scenes
from pixelwire.playback.scenes.painters import FULL, Levels
from pixelwire.playback.scenes.playing import Playing
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook

_FADE_STEP_S = 0.02
# While a sender's frames follow this fast, they carry the scene, and never wait for a frame of its own.
_STREAMING_S = 0.035
_LOST_EARLIER_S = 0.5


class Cover:
    """All that follows the gather is the same as for live data."""

    def __init__(
        self,
        look: Look,
        scenes: Scenes,
        lost_at: Mapping[str, float],
        now: float,
        on_change: Callable[[], None],
    ) -> None:
        """`lost_at` is what an earlier cover knew."""
        self.look = look
        self.due = math.inf
        self.showing: set[Playing] = set()
        self.lost_at = {
            name: lost_at.get(name) or look.gather.last_heard(x.where) for name, x in look.strips.items()
        }
        self._scenes = scenes
        self._on_change = on_change
        self._claims: dict[str, Claim] = {}  # Of the strips that show a scene.
        self._simple: dict[Playing, list[str]] = {}  # The same strips: those that only need their pixels,
        self._intricate: list[tuple[StripLook, Claim]] = []  # and those with a control or a fade.
        self._claims_end = -math.inf
        self._master = scenes.master  # As last painted.
        self._is_own_frame = self._is_fading = False
        self._streaming_until = -math.inf
        self._note_senders(now)
        look.cover = self._paint

    @property
    def is_mid_frame(self) -> bool:
        return self.look.gather.gate.deadline < math.inf

    def advance(self, now: float, moved: set[Playing], scenes_changed: bool) -> None:
        """`moved` are those that have a new frame."""
        is_due = self.due <= now or not moved.isdisjoint(self.showing)
        if scenes_changed:
            claims, self._claims_end = self._decide(now)
            self.due = min(self.due, self._claims_end)
            if claims != self._claims or (claims and self._master != self._scenes.master):
                is_due, self._claims_end, self._streaming_until = True, -math.inf, -math.inf
        if not is_due:
            return
        if self.is_mid_frame:  # The store is torn, and the sender's frame is about to carry the change.
            self.due = math.inf
        elif now < self._streaming_until:
            self.due = self._streaming_until
        else:
            self._is_own_frame = True
            # The levels that are held have been painted over.
            (self.look.latch if self._is_fading or now >= self._claims_end else self.look.new_frame)(now)

    def _paint(self, now: float, sources_changed: bool) -> bool:
        """True if a strip's `scene_level` may have changed."""
        before = self.due, self.showing
        is_own_frame, self._is_own_frame = self._is_own_frame, False
        if not is_own_frame:
            self._streaming_until = now + _STREAMING_S
        if sources_changed:  # Only now, so that a sender takes over with a whole frame.
            self._note_senders(now)
        if has_changed := sources_changed or now >= self._claims_end:
            self._hand_out(now)
        self.due, self._is_fading = self._claims_end, False
        for playing, names in self._simple.items():
            playing.paint(names, self.look.gather.levels)
        for strip, claim in self._intricate:
            level = self._paint_strip(strip, claim, now)
            has_changed |= level != strip.scene_level
            strip.scene_level = level
        if not is_own_frame and (self.due < before[0] or self.showing != before[1]):
            self._on_change()
        return has_changed

    def _hand_out(self, now: float) -> None:
        self._claims, self._claims_end = self._decide(now)
        self._master, self._simple, self._intricate, self.showing = self._scenes.master, {}, [], set()
        for name, strip in self.look.strips.items():
            strip.scene_level = None
            if (claim := self._claims.get(name)) and claim.playing:
                strip.scene_level = claim.playing.scene.brightness * self._master
                self.showing.add(claim.playing)
                if strip.where.controls or now < claim.fade_from + strip.plan.table.fade_s:
                    self._intricate.append((strip, claim))
                else:
                    self._simple.setdefault(claim.playing, []).append(name)

    def _note_senders(self, now: float) -> None:
        for name, strip in self.look.strips.items():
            has_sender = self.look.gather.has_sender(strip.where.pieces)
            self.lost_at[name] = math.inf if has_sender else min(self.lost_at[name], now)

    def _decide(self, now: float) -> tuple[dict[str, Claim], float]:
        """The claims that have a scene, and when to decide again."""
        claims = {
            name: self._scenes.claim(strip.plan.table, self.lost_at[name], now)
            for name, strip in self.look.strips.items()
        }
        until = min((claim.until for claim in claims.values()), default=math.inf)
        return {name: claim for name, claim in claims.items() if claim.playing}, until

    def _paint_strip(self, strip: StripLook, claim: Claim, now: float) -> float:
        assert claim.playing
        gather, where, fade_s = self.look.gather, strip.where, strip.plan.table.fade_s
        levels, level = gather.levels, claim.playing.scene.brightness * self._master
        held = levels.copy() if now < claim.fade_from + fade_s else None
        # A desk may work the dimmer of a strip that takes its pixels from elsewhere.
        worked = []
        for piece, control in zip(where.controls, strip.plan.controls, strict=True):
            if control.key != "mode" and gather.has_sender([piece]):
                worked.append((piece.part, levels[piece.part].copy()))
            levels[piece.part] = FULL
        claim.playing.paint([strip.plan.name], levels)
        for part, values in worked:
            levels[part] = values
        if held is None:
            return level
        self.due, self._is_fading = min(self.due, now + _FADE_STEP_S), True
        return self._mix(strip, held, level, (now - claim.fade_from) / fade_s)

    def _mix(self, strip: StripLook, held: Levels, level: float, share: float) -> float:
        """Each side's dimmer goes into its weight, or a look that was dimmed would flare up on the way."""
        gather, where = self.look.gather, strip.where
        levels, old, new = gather.levels, 1 - share, level * share
        if where.dimmer:
            old *= float(np.prod(held[where.dimmer] / FULL))
            new *= float(np.prod(levels[where.dimmer] / FULL))
            levels[where.dimmer] = FULL
        before, after = (each[where.body].view(f">u{where.depth_bytes}") for each in (held, levels))
        if strip.plan.table.on_loss != "hold":  # What lost its sender earlier has gone dark already.
            before[gather.lost_at(where) < self.lost_at[strip.plan.name] - _LOST_EARLIER_S] = 0
        after[:] = np.rint(before + (after - before.astype(np.float32)) * (new / (old + new) if new else 0))
        if where.gains:
            levels[where.gains] = np.rint(held[where.gains] * (1 - share) + levels[where.gains] * share)
        return old + new
