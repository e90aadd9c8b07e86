"""Causes in the rendering: dimmer, brightness and the power budget."""

import shlex
from collections.abc import Iterator

from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.pixel import Pixel
from pixelwire.render.board import Board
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
    if table.supply:
        yield from _power_causes(show, look, table.supply)


def _power_causes(show: Show, look: Look, supply: str) -> Iterator[Finding]:
    budget = show.budgets[supply]
    waiting = show.ledger.reserved_for(supply) if budget.share < budget.eased_share else []
    if waiting and look.board.is_live:
        causes = " ".join(dict.fromkeys(map(_why_reserved, waiting)))
        yield Finding(
            "power_reserved",
            "warning",
            "Power reserved",
            f"{causes} Strips keep their light, so {show.ledger.reserved_ma(supply) / 1000:.2f} A of supply "
            f'"{supply}" is reserved, and the others run at {budget.share:.0%}. If those strips are switched '
            "off, say so under Outputs on the page, or with "
            f"`pixelwire test --switched-off {shlex.quote(waiting[0].dongle.name)}`.",
        )
    if (budget.eased_share if waiting else budget.share) < 1:
        yield Finding(
            "power_limited",
            "warning",
            "Power-limited",
            f'Supply "{supply}" is asked for {budget.asked_ma / 1000:.2f} A and has '
            f"{budget.budget_ma / 1000:g} A, so its strips run at {budget.share:.0%}. "
            "Lower the look, or raise amps if supply and wiring allow.",
        )


def _why_reserved(board: Board) -> str:
    if board.is_connected:
        return f'Dongle "{board.dongle.name}" holds a look from before the start, until it is sent another.'
    which = f" (id {board.id})" * bool(board.id)
    return f'Dongle "{board.dongle.name}"{which} is absent.'
