"""Causes in the rendering: dimmer, brightness and the power budget."""

from collections.abc import Iterator

from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.pixel import Pixel
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook
from pixelwire.show import Show


def dimming_causes(show: Show, look: Look, strip: StripLook, pixel: Pixel | None) -> Iterator[Finding]:
    table = strip.plan.table
    if table.dimmer and strip.where.dimmer and not look.gather.levels[strip.where.dimmer.start]:
        at = table.dimmer
        place = f"universe {at.universe}, slot {at.channel}"
        place = f"DDP byte {at.ddp_offset}" if at.universe is None else place
        message = f"The strip's dimmer ({place}) is at 0. Raise it on the desk, or remove the dimmer key."
        yield Finding("dimmer_zero", "fault", "Dimmer at zero", message)
    for run in [pixel.run] if pixel else strip.plan.runs:
        if not any(run.brightness):
            message = "The configuration sets brightness = 0. Raise it."
            yield Finding("brightness_zero", "fault", "Brightness at zero", message)
    if table.supply and (budget := show.budgets[table.supply]).share < 1:
        yield Finding(
            "power_limited",
            "warning",
            "Power-limited",
            f'Supply "{table.supply}" is asked for {budget.asked_ma / 1000:.2f} A and has '
            f"{budget.budget_ma / 1000:g} A, so its strips run at {budget.share:.0%}. "
            "Lower the look, or raise amps if supply and wiring allow.",
        )
