"""What one dongle should be showing. It holds the newest frame only."""

import itertools
import math
from collections.abc import Callable, Sequence

from pixelwire.mapping.gather import Gather
from pixelwire.patch.patch import StripPlan
from pixelwire.render.board import Board
from pixelwire.render.load import Limit
from pixelwire.render.strip_look import FADE_STEP_S, FASTEST_STEP_S, Ports, StripLook
from pixelwire.render.table_look import TableLook
from pixelwire.render.test_pattern import TestPattern, TestPatternLook
from pixelwire.universes.store import Store

_NO_LIMIT = Limit()


class Look:
    def __init__(self, plans: Sequence[StripPlan], store: Store, board: Board) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.on_frame: Callable[[], None] = lambda: self.on_change()  # For a change that is a new frame.
        # Once a whole frame of input is in `gather.levels`, and before a scene paints over it.
        self.on_latch: Callable[[float], None] | None = None
        # Paints scenes. It is told whether sources have changed, and says whether a `scene_level` has.
        self.cover: Callable[[float, bool], bool] | None = None
        self.gather = Gather(plans, store)
        self.gather.gate.on_frame = self.latch
        self.strips = {strip.plan.name: StripLook(self.gather, strip) for strip in self.gather.strips}
        self.tests: dict[str, TestPatternLook] = {}
        # The last frame, one entry for each port. A plain strip's entry is a view that each latch updates.
        self.ports: Ports = [b""] * max((plan.table.port for plan in plans), default=0)
        self.due = math.inf  # When to render again if no frame comes.
        self.waiting = False  # Whether a frame has been latched since the last render.
        self.skipped = 0
        # Strips that held their look through a restart should not go dark before the desk is heard.
        self.has_look = all(plan.table.on_exit == "blackout" for plan in plans) or any(
            plan.chip.needs_refresh for plan in plans
        )
        self.board = board
        board.refresh, board.wake = self._prepare_waiting, self._wake
        self._supplies = list(dict.fromkeys(plan.table.supply for plan in plans if plan.table.supply))
        self._working: list[StripLook | TableLook] = []
        self._tables: dict[tuple[StripLook, ...], TableLook] = {}
        self._prepared = False
        self._moving = False  # Whether the light itself changes with time.
        self._address()
        self._sort_strips()

    def carry_over(self, earlier: "Look") -> None:
        """Takes over from the look that this dongle had before a reload."""
        self.gather.carry_over(earlier.gather)
        self.has_look |= earlier.has_look
        self.skipped = earlier.skipped
        for name, look in earlier.tests.items():
            if name in self.strips and self.strips[name].plan == earlier.strips[name].plan:
                self.set_test(name, look.test)

    def latch(self, now: float) -> None:
        has_changed = self.gather.latch()
        if self.on_latch:
            self.on_latch(now)
        self.new_frame(now, has_changed)

    def new_frame(self, now: float, sources_changed: bool = False) -> None:
        """Without a latch, only scenes can be new in it."""
        if (self.cover and self.cover(now, sources_changed)) or sources_changed:
            for strip in self.strips.values():
                strip.check_sources()
            self._sort_strips()
            self.has_look |= any(feed.live for feed in self.gather.feeds())
            self.has_look |= any(strip.scene_level is not None for strip in self.strips.values())
        for each in self._working:
            each.new_frame(now)
        self.skipped += self.waiting
        self.waiting, self._prepared = True, False
        self.on_frame()

    def render(self, now: float) -> Ports:
        """The next frame. Once the dongle has taken it, the board must be told."""
        self.waiting, self.due, board = False, math.inf, self.board
        if not board.is_live:
            board.go_live()
        if self.tests:
            self._end_tests(now)
        if self._working:
            self._write(now)
        if not board.needs_accounting:
            return self.ports
        frame = board.book(self.ports, {port: strip.sent_ma for port, strip in self._showing.items()}, now)
        self.due = min(self.due, board.due)
        return frame

    def set_test(self, name: str, test: TestPattern) -> None:
        self.tests[name] = TestPatternLook(test, self.strips[name].plan)
        self.tests[name].dark = self.strips[name].dark
        self._address()
        self._changed()

    def set_dark(self, name: str, dark: bool) -> None:
        self.strips[name].dark = dark
        if name in self.tests:
            self.tests[name].dark = dark
        self._changed()

    def _changed(self) -> None:
        self._sort_strips()
        self._prepared = False
        self._wake()

    def _wake(self) -> None:
        self.has_look = True
        self.on_change()

    def _write(self, now: float) -> None:
        if not self._prepared or self._moving:
            self._prepare(now)
        limits = {}
        for name in self._supplies:
            budget, load = self.board.budgets[name], self.board.loads[name]
            limits[name] = budget.allot(load, now)
            if budget.releasing and load.demand_ma:
                self.due = now + FADE_STEP_S
        for strip in self._working:
            strip.write(limits[strip.supply] if strip.supply else _NO_LIMIT, self.ports)
            self.due = min(self.due, now + FASTEST_STEP_S if strip.is_dithering else strip.due)

    def _end_tests(self, now: float) -> None:
        if ended := [name for name, look in self.tests.items() if now >= look.test.until]:
            for name in ended:
                del self.tests[name]
            self._address()
            self._sort_strips()
            self._prepared = False
            self.on_change()  # The dongle's failsafe may have been set for the test's chip.

    def _address(self) -> None:
        showing = self.strips | self.tests
        self._showing = {strip.plan.table.port: strip for strip in showing.values()}
        self.board.address([(self.strips[name].plan, strip.plan) for name, strip in showing.items()])

    def _sort_strips(self) -> None:
        def kind(strip: StripLook) -> tuple[bool, bool, str | None]:
            return strip.is_plain, strip.suits_tables and strip.plan.name not in self.tests, strip.supply

        earlier, self._tables, self._working = self._tables, {}, []
        for (is_plain, by_table, _), alike in itertools.groupby((self.strips | self.tests).values(), kind):
            strips = tuple(alike)
            if is_plain:
                for strip in strips:
                    self.ports[strip.plan.table.port - 1] = strip.as_gathered
            elif by_table:
                self._tables[strips] = earlier.get(strips) or TableLook(self.gather, strips)
                self._tables[strips].read_controls()
                self._working.append(self._tables[strips])
            else:
                self._working += strips
                for strip in strips:
                    strip.reread()

    def _prepare_waiting(self, now: float) -> None:
        if not self._prepared:
            self._prepare(now)

    def _prepare(self, now: float) -> None:
        for strip in self._working:
            strip.prepare(now)
        self._prepared, self._moving = True, any(strip.due < math.inf for strip in self._working)
        for name in self._supplies:
            self.board.loads[name].demand_ma = sum(x.demand_ma for x in self._working if x.supply == name)
