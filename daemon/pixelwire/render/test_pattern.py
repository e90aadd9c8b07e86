"""A test pattern that stands in for the desk on one strip."""

from dataclasses import dataclass, replace

import numpy as np

from pixelwire.chips.chip import Chip
from pixelwire.mapping.gather import Gather
from pixelwire.patch.address import Address
from pixelwire.patch.patch import Run, StripPlan
from pixelwire.render.colour import Light
from pixelwire.render.patterns import BLACK, PATTERNS, WHITE, Colour, solid
from pixelwire.render.strip_look import StripLook
from pixelwire.universes.store import Store

_STEP_S = 0.025
_DESK_KEYS: dict[str, object] = {
    "dimmer": None,
    "gain_input": None,
    "interpolate": False,
    "protocols": [],
    "senders": [],
}


@dataclass(frozen=True, kw_only=True)
class TestPattern:
    """`chip`, `order` and `pixels` try out other settings than the strip's own."""

    __test__ = False  # pytest would take it for a class of tests.

    pattern: str
    started: float
    until: float
    colour: Colour = WHITE
    chip: Chip | None = None
    order: str | None = None
    pixels: int | None = None
    runs: frozenset[int] | None = None  # If only these show it, by index. The others are dark.

    def plan(self, strip: StripPlan) -> StripPlan:
        """The strip without its layout, so that a pattern counts LEDs along the wire."""
        runs = (
            strip.runs if self.pixels is None else (replace(strip.runs[0], pixels=self.pixels, null_end=0),)
        )
        plain, offset = [], 0
        for run in runs:
            order = self.order or run.order
            plain.append(
                Run(
                    address=Address(ddp_offset=offset),
                    pixels=run.pixels,
                    order=order,
                    input_order="RGBW",
                    null_start=run.null_start,
                    null_end=run.null_end,
                    brightness=run.brightness,
                )
            )
            offset += run.pixels * plain[-1].input_width
        chip = self.chip or strip.chip
        dimming = strip.table.dimming if chip.bits == strip.chip.bits else "levels"
        table = strip.table.model_copy(update=_DESK_KEYS | {"dimming": dimming})
        return replace(strip, table=table, chip=chip, runs=tuple(plain), mode_input=None)


class TestPatternLook(StripLook):
    """With a store of its own, the pattern goes the way of the desk's levels, power budget included."""

    def __init__(self, test: TestPattern, strip: StripPlan) -> None:
        self.test = test
        self._store = Store()
        gather = Gather([test.plan(strip)], self._store)
        self._store.allocate()
        super().__init__(gather, gather.strips[0])
        self._always_works = True
        runs = self.plan.runs
        lengths = [run.pixels for run in runs]
        self._lit = np.repeat(
            [test.runs is None or index in test.runs for index in range(len(runs))], lengths
        )
        self._white_only = np.repeat([not set("RGB") & set(run.order) for run in runs], lengths)
        self._tries_bits = self.plan.chip.bits != strip.chip.bits
        if self._tries_bits and (full_ma := self.plan.full_ma(self.gains)):
            # The strip may read each byte as a level of its own, and under any of the gains.
            self._margin = self.plan.chip.bits / 8 * max(full_ma) / (min(full_ma) or 1)

    def _encode(self, steps: Light) -> bytes:
        """A low byte that equals its high byte is no brighter on a strip that has 8 bits."""
        return super()._encode(
            steps // 257 * 257 if self._tries_bits and self.plan.chip.bits == 16 else steps
        )

    def prepare(self, now: float) -> None:
        test, pixels = self.test, solid(self.plan.pixels, 0, BLACK)
        if now < test.until:
            pixels[self._lit] = PATTERNS[test.pattern](int(self._lit.sum()), now - test.started, test.colour)
        pixels[self._white_only, 3] = pixels[self._white_only].max(axis=1)
        for feed in self._store.feeds.values():
            feed.levels[:] = pixels.ravel()[feed.key.start : feed.key.start + feed.key.size]
        self._gather.latch()
        self.new_frame(now)
        super().prepare(now)
        self.due = now + _STEP_S
