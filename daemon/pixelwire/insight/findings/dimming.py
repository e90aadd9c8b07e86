"""Causes in the rendering: dimmer, brightness and the power budget."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence

from pixelwire.insight.findings.finding import Change, Cure, Finding, change
from pixelwire.patch.assumed import ADVICE, assumed_current
from pixelwire.patch.patch import Run, StripPlan
from pixelwire.render.board import Board
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook
from pixelwire.show import Show

_MARGIN = 0.97  # Levels are rounded, and some of them up.
_LEAST_BRIGHTNESS = 0.01


def dimming_causes(look: Look, strip: StripLook, runs: Sequence[Run]) -> Iterator[Finding]:
    table = strip.plan.table
    levels = look.gather.buffer[strip.where.dimmer] if strip.where.dimmer else b""
    for dimmer, level in zip(strip.plan.dimmers, levels, strict=False):
        if level:
            continue
        at = dimmer.address
        place = f"universe {at.universe}, channel {at.channel}"
        place = f"DDP byte {at.ddp_offset}" if at.universe is None else place
        if dimmer.key == "mode":
            advice = 'In mode "dimmer-colour" it is the first channel, and the colours come after it.'
            message = f"The dimmer ({place}) is at 0. Raise it on the desk. {advice}"
            general, cures = f"Their dimmers are at 0. Raise each on the desk. {advice}", []
        else:
            message = f"The dimmer ({place}) is at 0. Raise it on the desk, or remove the dimmer key."
            general = "Their dimmers are at 0. Raise them on the desk, or remove the dimmer keys."
            cures = [Cure("Remove the dimmer", [change("strip", table.name, dimmer=None)])]
        yield Finding("dimmer_zero", "fault", "Dimmer at zero", message, cures, general)
    if not all(any(run.brightness) for run in runs):
        message = "The configuration sets brightness = 0. Raise it."
        raised = _brightness(strip.plan, lambda values: values if any(values) else [1.0])
        cure = Cure("Set brightness to 100 %", [raised])
        yield Finding("brightness_zero", "fault", "Brightness at zero", message, [cure])


def _brightness(strip: StripPlan, new: Callable[[list[float]], list[float]]) -> Change:
    """Changes the strip's brightness, and that of each segment that has its own."""

    def keys(values: list[float]) -> dict[str, object]:
        wanted = new(values)
        return {} if wanted == values else {"brightness": wanted if len(wanted) > 1 else wanted[0]}

    table = strip.table
    segments = [keys(x.brightness) if "brightness" in x.model_fields_set else {} for x in table.segment]
    inner = {"segment": segments} if any(segments) else {}
    return change("strip", strip.name, **keys(table.brightness), **inner)


def power_causes(show: Show, supply: str, is_live: bool) -> Iterator[Finding]:
    """Of the supply's strips on dongles that take frames, or on those that do not."""
    budget = show.budgets[supply]
    waiting = show.ledger.reserved_for(supply) if budget.share < budget.eased_share else []
    if waiting and is_live:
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
        strips = [strip for strip in show.patch.strips if strip.table.supply == supply]
        assumed = f" Their current is assumed. {ADVICE}" if any(map(assumed_current, strips)) else ""
        # No button raises the budget: only the user knows what supply and wiring can carry.
        edit = Cure(f'Edit supply "{supply}"', form={"table": "supply", "name": supply})
        yield Finding(
            "power_limited",
            "warning",
            "Power-limited",
            f'Supply "{supply}" is asked for {budget.asked_ma / 1000:.2f} A and has '
            f"{budget.budget_ma / 1000:g} A, so its strips run at {budget.share:.0%}. "
            f"Lower the look, or raise amps if supply and wiring allow.{assumed}",
            [*_dim_to_fit(strips, budget.room_ma), edit],
        )


def _dim_to_fit(strips: Sequence[StripPlan], room_ma: float) -> Iterator[Cure]:
    """So far that even full white fits. Dimming by current falls in steps, and may not."""
    white_ma = sum((each.light_ma or 0) * max(max(run.brightness) for run in each.runs) for each in strips)
    share = _MARGIN * room_ma / white_ma if white_ma else 1

    def lowered(values: list[float]) -> list[float]:
        return [math.floor(value * share * 1000) / 1000 for value in values]

    if _LEAST_BRIGHTNESS < share < 1 and all(each.table.dimming == "levels" for each in strips):
        yield Cure("Lower brightness until white fits", [_brightness(each, lowered) for each in strips])


def _why_reserved(board: Board) -> str:
    if board.is_connected:
        return f'Dongle "{board.dongle.name}" holds a look from before the start, until it is sent another.'
    which = f" (id {board.id})" * bool(board.id)
    return f'Dongle "{board.dongle.name}"{which} is absent.'
