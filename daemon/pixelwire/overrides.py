"""Starts test patterns as the API asks, after checking that each strip can show them."""

import asyncio
import logging
import time
from collections import defaultdict
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from pixelwire.bridge import Bridge
from pixelwire.chips.chip import Chip
from pixelwire.chips.table import lookup_name
from pixelwire.errors import BadInput
from pixelwire.patch.fields import Count, Name, OneOrMore, Table
from pixelwire.patch.patch import StripPlan
from pixelwire.patch.props import find_props
from pixelwire.patch.strips import Order
from pixelwire.render.patterns import find_pattern, parse_colour
from pixelwire.render.test_pattern import TestPattern
from pixelwire.text import count

log = logging.getLogger(__name__)

MAX_SECONDS = 3600


class TestRequest(Table):
    strips: Annotated[list[Name], OneOrMore] | None = None
    pattern: Name = "identify"
    colour: Name = "404040"  # Dim, since a rig may have no budget and no supply for full white.
    seconds: Annotated[float, Field(gt=0, le=MAX_SECONDS)] = 30
    chip: Name | None = None
    order: Order | None = None
    pixels: Count | None = None


def named_strips(bridge: Bridge, names: list[str] | None) -> list[StripPlan]:
    """A matrix or a prop stands for its strips, and None for all."""
    return [plan for plan, _ in _named_runs(bridge, names)]


def _named_runs(bridge: Bridge, names: list[str] | None) -> list[tuple[StripPlan, frozenset[int] | None]]:
    """Each strip with those of its runs that are meant, or None for all of them."""
    if names is None:
        return [(plan, None) for plan in bridge.patch.strips]
    runs: defaultdict[str, set[int]] = defaultdict(set)
    for prop in find_props(bridge.patch, names):
        for part in prop.parts:
            runs[part.strip.name].add(part.run)
    return [
        (plan, frozenset(own) if len(own) < len(plan.runs) else None)
        for plan in bridge.patch.strips
        if (own := runs.get(plan.name))
    ]


async def start(bridge: Bridge, asked: TestRequest) -> None:
    find_pattern(asked.pattern)
    now = time.monotonic()
    test = TestPattern(
        pattern=asked.pattern,
        colour=parse_colour(asked.colour),
        started=now,
        until=now + asked.seconds,
        order=asked.order,
        pixels=asked.pixels,
    )
    tests = []
    for plan, runs in _named_runs(bridge, asked.strips):
        if runs and asked.pixels:
            raise BadInput(
                f'pixels: a length is tried on a whole strip. Name "{plan.name}" and not its prop.'
            )
        tests.append((plan, replace(test, chip=_chip(bridge, plan, asked), runs=runs)))
    for plan, own in tests:
        bridge.show.start_test(plan.name, own)
        await asyncio.sleep(0)  # Frames go on between one strip and the next.
    log.info('Test pattern "%s" on %s for %g s.', asked.pattern, count(len(tests), "strip"), asked.seconds)


def _chip(bridge: Bridge, plan: StripPlan, asked: TestRequest) -> Chip:
    """Another chip must draw as the strip's own does, or the power budget would not hold."""

    def make(chip: Chip) -> object:
        chip = chip.assuming(plan.chip.led_kind)
        return len(chip.order), chip.gain, chip.channel_ma, chip.idle_ma, chip.timing

    chip = bridge.patch.chips.get(lookup_name(asked.chip)) if asked.chip else plan.chip
    if chip is None or make(chip) != make(plan.chip):
        alike = ", ".join(each.name for each in bridge.patch.chips.values() if make(each) == make(plan.chip))
        raise BadInput(
            f'strip "{plan.name}": chip: "{asked.chip}" cannot be tried here. Use one of: {alike}.'
        )
    if asked.order and len(asked.order) != len(chip.order):
        raise BadInput(f'strip "{plan.name}": order: {chip.name} needs an order like "{chip.order}".')
    return chip.assuming(plan.chip.led_kind)
