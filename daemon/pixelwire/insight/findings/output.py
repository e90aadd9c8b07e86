"""Causes after the rendering: the dongle, and whatever overrides the sender."""

from collections.abc import Iterator

from pixelwire.bridge import Bridge
from pixelwire.insight.findings.finding import Cure, Finding
from pixelwire.patch.dongle import VIRTUAL, Dongle
from pixelwire.render.look import Look
from pixelwire.show import Show


def dongle_cause(bridge: Bridge, dongle: Dongle) -> Finding | None:
    name, worker = dongle.name, bridge.workers.get(dongle.name)
    form = {"table": "dongle", "name": name}
    if dongle.device == VIRTUAL:
        return Finding(
            "virtual_dongle",
            "note",
            "Virtual dongle",
            f'Dongle "{name}" is virtual, so no real strip lights. Set its device to a serial port.',
            [Cure(f'Choose a device for "{name}"', form=form)],
            general="Their dongles are virtual, so no real strip lights. Give each a serial port.",
        )
    if worker and not worker.connected:
        cause = worker.problem or "it has not answered yet."
        return Finding(
            "dongle_absent",
            "fault",
            "Dongle absent",
            f'Dongle "{name}" ({dongle.device}): {cause}',
            [Cure(f'Check the device of "{name}"', form=form)],
            general=f"On several dongles: {cause}",
        )
    if worker and worker.driver.wrong_firmware:
        message = f'Dongle "{name}" {worker.driver.wrong_firmware}'
        cure = Cure(f'Choose the firmware of "{name}"', form=form)
        return Finding("wrong_firmware", "fault", "Wrong firmware", message, [cure])
    return None


def override_causes(show: Show, look: Look, strip: str, now: float) -> Iterator[Finding]:
    if show.blackout:
        message = "Blackout is on. End it on the page, or with `pixelwire test --blackout off`."
        yield Finding("blackout", "fault", "Blackout", message)
    if (showing := look.tests.get(strip)) and now < showing.test.until:
        cause = f'The pattern "{showing.test.pattern}" overrides the desk'
        message = f"{cause} for {showing.test.until - now:.0f} s more."
        yield Finding("test_pattern", "warning", "Test pattern", message, general=f"{cause}.")
