"""What a console's request can read and do in the running show."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

from pixelwire.rdm.changes import Changes
from pixelwire.rdm.device import Device, Settings
from pixelwire.render.look import Look
from pixelwire.render.model import current_ma, light_strip
from pixelwire.render.test_pattern import TestPattern
from pixelwire.show import Show

IDENTIFY_S = 60.0
IDENTIFY_COLOUR = (48, 48, 48, 0)  # Dim, since a rig may have no budget and no supply for full white.


def identify_pattern(now: float) -> TestPattern:
    return TestPattern(pattern="identify", colour=IDENTIFY_COLOUR, started=now, until=now + IDENTIFY_S)


def running_identify(look: Look, device: Device) -> TestPattern | None:
    """Whoever started it: a console, Art-Net's locate or the page."""
    running = look.tests.get(device.plan.name)
    if running and running.test.pattern == "identify" and time.monotonic() < running.test.until:
        return running.test
    return None


@dataclass(frozen=True)
class Rig:
    show: Show
    rates: Mapping[str, float]  # By dongle.
    changes: Changes
    host: str  # That asks.

    @property
    def is_writable(self) -> bool:
        return self.show.patch.artnet.rdm == "write"

    def change(self, device: Device, settings: Settings) -> None:
        self.changes.add(device, settings, self.host)

    def identify(self, device: Device, on: bool) -> None:
        if on:
            self.show.start_test(device.plan.name, identify_pattern(time.monotonic()))
        elif self.is_identifying(device):
            self.show.end_test(device.plan.name, time.monotonic())

    def is_identifying(self, device: Device) -> bool:
        return running_identify(self._look(device), device) is not None

    def current_ma(self, device: Device) -> float:
        """Of the last frame, after limiting. A test may have another chip or length."""
        look, name = self._look(device), device.plan.name
        plan = look.tests.get(name, look.strips[name]).plan
        wire = look.ports[plan.table.port - 1] if look.board.is_live else b""
        return current_ma(plan, light_strip(plan, wire)) or 0

    def fps(self, device: Device) -> float:
        return self.rates.get(device.plan.table.dongle, 0)

    def _look(self, device: Device) -> Look:
        return self.show.looks[device.plan.table.dongle]
