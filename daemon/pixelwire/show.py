"""The pipeline without its sockets, ports and clock: datagrams and a time go in, wire bytes come out."""

from collections.abc import Mapping
from dataclasses import replace

from pixelwire.errors import BadInput
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.patch import Patch
from pixelwire.playback.scenes.player import Player
from pixelwire.playback.scenes.selector import Selector
from pixelwire.render.ledger import Ledger
from pixelwire.render.look import Look
from pixelwire.render.power import Budget
from pixelwire.render.test_pattern import TestPattern
from pixelwire.text import suggest
from pixelwire.universes.router import Router
from pixelwire.universes.store import Store


class Show:
    patch: Patch

    def __init__(self, patch: Patch, now: float) -> None:
        self.router = Router()
        self.looks: dict[str, Look] = {}  # By dongle.
        self.removed: list[Look] = []  # Of dongles that have left the file, and are owed a black frame.
        self.ledger = Ledger()
        self.player = Player()
        self.blackout = False
        self.apply(patch, now)

    @property
    def budgets(self) -> dict[str, Budget]:
        """By supply."""
        return self.ledger.budgets

    def apply(self, patch: Patch, now: float, respelt: Mapping[str, str] | None = None) -> None:
        """Sources, levels, limiting, test patterns and scenes carry over. `respelt` is as for the ledger."""
        store, ledger = Store(), self.ledger
        by_board = {look.board: look for look in self.looks.values()}
        ledger.apply(patch, respelt or {})
        looks = {name: Look(patch.strips_on(name), store, board) for name, board in ledger.named.items()}
        self.removed = [Look([], Store(), board) for board in ledger.removed]
        selector = Selector(patch.playback.select, store) if patch.playback.select else None
        self.router.repatch((patch.sacn, patch.artnet, patch.ddp), store, now)
        for name, look in looks.items():
            if earlier := by_board.get(look.board) or self.looks.get(name):
                look.carry_over(earlier)
            look.latch(now)
        self.patch, self.looks = patch, looks
        self.player.apply(patch, looks.values(), selector, now)
        if self.blackout:
            self.set_blackout(True)

    def look_of(self, strip: str) -> Look:
        for look in self.looks.values():
            if strip in look.strips:
                return look
        names = [plan.name for plan in self.patch.strips]
        raise BadInput(f'there is no strip "{strip[:100]}". {suggest(strip, names)}')

    def start_test(self, strip: str, test: TestPattern) -> None:
        look = self.look_of(strip)
        plan = test.plan(look.strips[strip].plan)
        dongle = next(dongle for dongle in self.patch.dongles if dongle.name == plan.table.dongle)
        for _, message in DRIVERS[dongle.protocol](dongle, self.patch.strips_on(dongle.name)).refusals(plan):
            raise BadInput(f'strip "{strip}": {message}')
        look.set_test(strip, test)

    def end_test(self, strip: str, now: float) -> None:
        look = self.look_of(strip)
        if strip in look.tests:
            look.set_test(strip, replace(look.tests[strip].test, until=now))

    def prepare_exit(self, now: float) -> list[Look]:
        """Returns the looks that need a last frame. A dongle that we have never lit keeps what it held."""
        last = []
        for look in self.looks.values():
            if not look.has_look:
                continue
            dark = [name for name, strip in look.strips.items() if strip.plan.table.on_exit == "blackout"]
            # The next run would know nothing of the pixels that only a test reaches.
            long = [
                x for x, test in look.tests.items() if test.plan.wire_bytes > look.strips[x].plan.wire_bytes
            ]
            for name in dark:
                look.set_dark(name, True)
            for name in long:
                self.end_test(name, now)
            if dark or long or look.board.owes_black:
                last.append(look)
        return last + self.removed

    def set_blackout(self, on: bool) -> None:
        self.blackout = on
        for look in self.looks.values():
            for name in look.strips:
                look.set_dark(name, on)
