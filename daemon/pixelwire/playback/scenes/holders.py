"""Who has a strip. This is the one place that decides it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from pixelwire.patch.strips import Strip
from pixelwire.playback.scenes.playing import Playing

# A console's universes are not all found to be lost at the same instant.
_TOGETHER_S = 2.5


class Claim(NamedTuple):
    """Who has a strip that is neither blacked out nor under a test."""

    by: str  # A scene's Starter, "sender" or "on_loss".
    playing: Playing | None = None
    fade_from: float = -math.inf  # When the scene began to replace the look that was held.
    until: float = math.inf  # When to ask again, if nothing else changes.


class Holder(NamedTuple):
    by: str  # As in a claim, or "blackout" or "test".
    scene: str | None
    text: str


@dataclass
class Scenes:
    """Those that want strips."""

    selected: Playing | None = None
    picked: Playing | None = None  # It follows `selected` once it has a frame, so that there is no gap.
    select_lost_at: float = math.inf  # When the console that picked it went.
    played: list[Playing] = field(default_factory=list)  # The newest first.
    idle: Playing | None = None
    master: float = 1.0

    def all(self) -> list[Playing]:
        return [each for each in (self.selected, self.picked, *self.played, self.idle) if each]

    def claim(self, strip: Strip, lost_at: float, now: float) -> Claim:
        """`lost_at` is as `Gather.last_heard` gives it."""
        name = strip.name
        is_selected = self.selected is not None and name in self.selected.strips
        if is_selected and self.select_lost_at == math.inf:
            return Claim("select", self.selected)
        if lost_at == math.inf:
            return Claim("sender")
        if played := next((each for each in self.played if name in each.strips), None):
            return Claim(played.by, played)
        # What a lost console picked is its last look, unless another sender has had the strip since.
        is_held = is_selected and lost_at <= self.select_lost_at + _TOGETHER_S
        ends = (self.select_lost_at if is_held else lost_at) + strip.loss_delay_s
        has_idle = self.idle is not None and name in self.idle.strips
        if has_idle and now >= ends:
            return Claim("idle", self.idle, -math.inf if is_held else ends)
        is_held = is_held and (strip.on_loss == "hold" or now < ends)
        is_pending = now < ends and (has_idle or is_held)
        return Claim("on_loss", self.selected if is_held else None, until=ends if is_pending else math.inf)

    def holder(self, strip: Strip, is_dark: bool, test: str | None, lost_at: float, now: float) -> Holder:
        if is_dark:
            return Holder("blackout", None, "the blackout")
        if test:
            return Holder("test", None, f'the test pattern "{test}"')
        by, playing, *_ = self.claim(strip, lost_at, now)
        if playing:
            return Holder(by, playing.scene.name, _TEXTS[by].format(f'"{playing.scene.name}"'))
        if by == "sender":
            return Holder(by, None, "a live sender")
        if lost_at == -math.inf:
            return Holder(by, None, "nobody: it has no sender and no scene")
        return Holder(by, None, f'nobody: its sender has gone, and on_loss is "{strip.on_loss}"')


_TEXTS = {
    "select": "{}, which a console has picked",
    "play": "{}, which was started by hand",
    "multisync": "{}, in step with an FPP player",
    "idle": "{}, the idle scene",
    "on_loss": "{}, which a console picked before it went",
}
