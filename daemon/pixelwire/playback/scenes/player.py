"""Starts, moves and ends scenes. Like the show, it has no clock: it is told the time."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Literal

from pixelwire.patch.patch import Patch
from pixelwire.patch.scenes import Scene
from pixelwire.playback.scenes.cover import Cover
from pixelwire.playback.scenes.holders import Holder, Scenes
from pixelwire.playback.scenes.playing import Playing, Starter
from pixelwire.playback.scenes.selector import Selector
from pixelwire.render.look import Look

MAX_PLAYED = 16  # At once, each on other strips. One more ends the oldest.


class Player:
    _patch: Patch

    def __init__(self) -> None:
        self.on_due: Callable[[], None] = lambda: None  # When `due` has changed, other than in `advance`.
        self.due = math.inf
        self.selector: Selector | None = None
        self._scenes = Scenes()
        self._covers: list[Cover] = []  # None while there is no scene, so that frames cost nothing more.

    @property
    def master(self) -> float:
        """The brightness of all scenes."""
        return self._scenes.master

    @property
    def played(self) -> list[Playing]:
        """The newest first. One that has failed stays, with its problem, until another starts."""
        return self._scenes.played

    @property
    def idle(self) -> Playing | None:
        return self._scenes.idle

    @property
    def selected(self) -> Playing | None:
        return self._scenes.selected

    def apply(self, patch: Patch, looks: Iterable[Look], selector: Selector | None, now: float) -> None:
        """Scenes play on through a reload, and take on what the file now says of them."""
        scenes, earlier = self._scenes, self._patch.scenes if self._scenes.all() else {}
        self._patch, self._looks, self.selector = patch, list(looks), selector
        self._strips = {name: strip.where for x in self._looks for name, strip in x.strips.items()}
        self._look_of = {name: look for look in self._looks for name in look.strips}
        for playing in scenes.all():
            if scene := patch.scenes.get(playing.scene.name):
                playing.take_on(earlier.get(scene.name), scene)
            playing.place(patch, self._strips)
        scenes.idle = self._keep(scenes.idle, patch.scenes.get(patch.playback.idle or ""), "idle", now)
        if selector:
            selector.on_change = self._wake
            selector.read()
        if not selector or (self.selected and self.selected.scene.name not in patch.scenes):
            self._pick(None, now)
        lost_at = {name: at for cover in self._covers for name, at in cover.lost_at.items()}
        self._covers = []
        self._cover(lost_at, now)
        self._settle(now)
        for cover in self._covers:
            if cover.is_mid_frame:  # A new look is sent at once, so it cannot wait for its scenes.
                cover.look.latch(now)

    def play(
        self, scene: Scene, now: float, position_s: float = 0, by: Literal["play", "multisync"] = "play"
    ) -> Playing:
        """What was played before keeps its strips until this has a frame for them, and keeps the others."""
        playing = self._start(scene, by, now - position_s)
        played = [playing, *(each for each in self.played if not each.has_ended)]
        self._scenes.played = played[:MAX_PLAYED]
        for oldest in played[MAX_PLAYED:]:
            oldest.close()
        self._settle(now)
        return playing

    def stop(self, now: float, playing: Playing | None = None) -> None:
        """That one; or all that were played, and what a lost console left."""
        scenes = self._scenes
        for each in [playing] if playing else self.played:
            each.close()
        scenes.played = [each for each in self.played if playing and each is not playing]
        if not playing and scenes.select_lost_at < math.inf:
            self._pick(None, now)
        self._settle(now)

    def move(self, playing: Playing, started: float, now: float) -> None:
        """Also call it after a change of `until` or `hold_s`."""
        playing.started, playing.due = started, now
        self.advance(now)
        self.on_due()

    def set_master(self, level: float, now: float) -> None:
        self._scenes.master = level
        self._settle(now)

    def holder(self, name: str, now: float) -> Holder:
        look = self._look_of[name]
        strip, test = look.strips[name], look.tests.get(name)
        pattern = test.test.pattern if test and now < test.test.until else None
        if self._covers:
            lost_at = self._covers[self._looks.index(look)].lost_at[name]
        else:
            lost_at = look.gather.last_heard(strip.where)
        return self._scenes.holder(strip.plan.table, strip.dark, pattern, lost_at, now)

    def advance(self, now: float, has_changed: bool = False) -> None:
        has_changed |= self._follow_select(now)
        moved = set()
        for playing in self._awake():
            strips = playing.strips
            if playing.due <= now and playing.advance(now):
                moved.add(playing)
                has_changed |= playing.strips is not strips
        if (picked := self._scenes.picked) and not picked.is_opening:
            self._scenes.picked, has_changed = None, True
            self._pick(None, now)
            self._scenes.selected = picked
        if has_changed:
            self._drop_replaced()
            self._cover({}, now)
        for cover in self._covers:
            cover.advance(now, moved, has_changed)
        if not self._scenes.all():
            self._uncover()
        self.due = min([math.inf, *(x.due for x in self._awake()), *(x.due for x in self._covers)])

    def close(self) -> None:
        for playing in self._scenes.all():
            playing.close()

    def _settle(self, now: float) -> None:
        self.advance(now, has_changed=True)
        self.on_due()

    def _wake(self) -> None:
        """It is called amid a sender's packets, when other dongles' frames may be half stored."""
        self.due = -math.inf
        self.on_due()

    def _awake(self) -> list[Playing]:
        """The idle scene rests while others have all its strips."""
        idle = self.idle
        rests = idle and idle.strips and idle.due > -math.inf
        rests = rests and not any(idle in cover.showing for cover in self._covers)
        return [each for each in self._scenes.all() if not (rests and each is idle)]

    def _start(self, scene: Scene, by: Starter, started: float) -> Playing:
        playing = Playing(scene, by, started)
        playing.place(self._patch, self._strips)
        return playing

    def _keep(self, playing: Playing | None, scene: Scene | None, by: Starter, now: float) -> Playing | None:
        """`playing` if it is of that scene, and otherwise a new one."""
        if playing and scene and playing.scene.name == scene.name:
            return playing
        if playing:
            playing.close()
        return self._start(scene, by, now) if scene else None

    def _follow_select(self, now: float) -> bool:
        if not self.selector:
            return False
        scenes, level = self._scenes, self.selector.level
        before = scenes.selected, scenes.select_lost_at
        scenes.select_lost_at = min(scenes.select_lost_at, now) if level is None else math.inf
        if level is not None:
            self._pick(next((x for x in self._patch.scenes.values() if x.level == level), None), now)
        return before != (scenes.selected, scenes.select_lost_at)

    def _pick(self, scene: Scene | None, now: float) -> None:
        scenes = self._scenes
        is_selected = scene and scenes.selected and scenes.selected.scene.name == scene.name
        scenes.picked = self._keep(scenes.picked, None if is_selected else scene, "select", now)
        if not scene:
            scenes.selected = self._keep(scenes.selected, None, "select", now)

    def _drop_replaced(self) -> None:
        taken: set[str] = set()
        for playing in self.played:
            if taken:
                had = playing.strips or playing.wanted
                playing.give_up(taken)
                if had <= taken:
                    playing.close()
            taken |= playing.strips
        self._scenes.played = [each for each in self.played if each.problem or not each.has_ended]

    def _cover(self, lost_at: Mapping[str, float], now: float) -> None:
        if self._scenes.all() and not self._covers:
            self._covers = [Cover(look, self._scenes, lost_at, now, self._wake) for look in self._looks]

    def _uncover(self) -> None:
        """Not before each dongle has had a frame without its scene."""
        if not any(cover.showing for cover in self._covers):
            for cover in self._covers:
                cover.look.cover = None
            self._covers = []
