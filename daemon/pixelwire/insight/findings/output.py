"""Causes after the rendering: the dongle, and whatever overrides the sender."""

from collections.abc import Iterator

from pixelwire.bridge import Bridge
from pixelwire.insight.findings.finding import Finding
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook
from pixelwire.show import Show


def output_causes(bridge: Bridge, look: Look, strip: StripLook, now: float) -> Iterator[Finding]:
    name = strip.plan.table.dongle
    worker = bridge.workers.get(name)
    if worker and not worker.connected:
        cause = worker.problem or "it has not answered yet."
        message = f'Dongle "{name}" ({worker.driver.dongle.device}): {cause}'
        yield Finding("dongle_absent", "fault", "Dongle absent", message)
    elif worker and worker.driver.wrong_firmware:
        message = f'Dongle "{name}" {worker.driver.wrong_firmware}'
        yield Finding("wrong_firmware", "fault", "Wrong firmware", message)
    if bridge.show.blackout:
        message = "Blackout is on. End it on the page, or with `pixelwire test --blackout off`."
        yield Finding("blackout", "fault", "Blackout", message)
    if (showing := look.tests.get(strip.plan.name)) and now < showing.test.until:
        left_s = showing.test.until - now
        message = f'The pattern "{showing.test.pattern}" overrides the desk for {left_s:.0f} s more.'
        yield Finding("test_pattern", "warning", "Test pattern", message)


def virtual_dongle(show: Show, strip: StripLook) -> Iterator[Finding]:
    """Worth saying to someone who asks, but no mark against the strip."""
    name = strip.plan.table.dongle
    if any(dongle.name == name and dongle.device == VIRTUAL for dongle in show.patch.dongles):
        message = f'Dongle "{name}" is virtual, so no real strip lights. Set its device to a serial port.'
        yield Finding("virtual_dongle", "note", "Virtual dongle", message)
