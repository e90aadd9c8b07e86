"""The pipeline without its sockets, ports and clock: datagrams and a time go in, wire bytes come out."""

from dataclasses import replace

from pixelwire.errors import BadInput
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.patch import Patch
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
        self.budgets: dict[str, Budget] = {}  # By supply.
        self.blackout = False
        self.apply(patch, now)

    def apply(self, patch: Patch, now: float) -> None:
        """Sources, levels, limiting and test patterns all carry over."""
        store = Store()
        budgets = {
            supply.name: Budget(
                supply.amps * 1000,
                sum(strip.idle_ma or 0 for strip in patch.strips if strip.table.supply == supply.name),
            )
            for supply in patch.supplies
        }
        looks = {dongle.name: Look(patch.strips_on(dongle.name), store, budgets) for dongle in patch.dongles}
        self.router.repatch((patch.sacn, patch.artnet, patch.ddp), store, now)
        for name in budgets.keys() & self.budgets.keys():
            budgets[name].share = self.budgets[name].share
        for name, look in looks.items():
            if name in self.looks:
                look.carry_over(self.looks[name])
            look.latch(now)
        self.patch, self.looks, self.budgets = patch, looks, budgets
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

    def set_blackout(self, on: bool) -> None:
        self.blackout = on
        for look in self.looks.values():
            for name in look.strips:
                look.set_dark(name, on)
