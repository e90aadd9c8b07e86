"""Turns one strip's gathered levels into its wire bytes."""

import math
from functools import cached_property

import numpy as np

from pixelwire.chips.chip import WireBytes
from pixelwire.mapping.gather import Gather, StripGather
from pixelwire.render.colour import Light, Shader, is_neutral
from pixelwire.render.dimming import Controls, Dimmer, Drive, gain_steps, live_gains
from pixelwire.render.load import Limit
from pixelwire.render.quantise import Quantiser

FADE_STEP_S = 0.01
# The wire sets the pace of dithering and interpolation, but a short strip must not eat the processor.
FASTEST_STEP_S = 0.002
_LONGEST_BLEND_S = 0.1  # Frames further apart are cues, not a movement.
_LEAST_USE = 0.95  # Of a limited strip's part of the budget.

Ports = list[WireBytes]


def is_within(limit: Limit, sent_ma: float, demand_ma: float, aim_ma: float) -> bool:
    """Whether rounding has neither passed the limit nor wasted it."""
    return sent_ma <= demand_ma * limit.ceiling and (limit.share == 1 or sent_ma >= _LEAST_USE * aim_ma)


class StripLook:
    """`prepare` works out the light and what it would draw. `write` limits and rounds it."""

    _margin = 1.0  # What the estimate of its current is multiplied by.

    def __init__(self, gather: Gather, strip: StripGather) -> None:
        self.plan = plan = strip.plan
        self.where = strip
        self.dark = False
        self.losing = False  # Whether on_loss has anything to do.
        self.scene_level: float | None = None  # While a scene has the strip: its brightness, as a dimmer.
        self.dim = 1.0
        self.gains = plan.gains
        self.demand_ma = self.sent_ma = 0.0
        self.due = math.inf  # When its light would change without a new frame.
        self.as_gathered = memoryview(gather.buffer)[strip.wire]
        self._gather = gather
        self._levels = gather.levels[strip.body]
        self.supply = plan.table.supply
        table = plan.table
        self._always_works = (
            not all(map(is_neutral, plan.runs))
            or strip.depth_bytes * 8 != plan.chip.bits
            or any((plan.controls, table.interpolate, self.supply))
        )
        self._gain_steps = gain_steps(plan) if table.gain_input else None
        self._frame_at = -math.inf
        self._blend_s = 0.0
        self._blend_from = self._blended = self._target = self._light = np.zeros(0)
        self._sums = [0.0]
        self._stale = True

    @property
    def is_plain(self) -> bool:
        """If so, the gather has done all there is to do."""
        return not (self._always_works or self.losing or self.dark) and self.scene_level in (None, 1)

    @property
    def suits_tables(self) -> bool:
        """Whether each byte on the wire depends on one level, the controls and the limiter, and no more."""
        table = self.plan.table
        return not (
            self.losing
            or self.dark
            or self.where.depth_bytes > 1
            or table.interpolate
            or table.dither
            or any(run.white != "none" for run in self.plan.runs)
        )

    @property
    def is_dithering(self) -> bool:
        return self._quantiser.moving

    @cached_property
    def _shader(self) -> Shader:
        return Shader(self.plan, self.where.depth_bytes)

    @cached_property
    def _dimmer(self) -> Dimmer:
        return Dimmer(self.plan, self._shader.colours, self._margin)

    @cached_property
    def _quantiser(self) -> Quantiser:
        return Quantiser(self._shader, self.plan.table.dither)

    def controls(self) -> Controls:
        buffer, dimmer, gains = self._gather.buffer, self.where.dimmer, self.where.gains
        level = 255
        for each in buffer[dimmer] if dimmer else ():
            level = -(-level * each // 255)  # Rounded up, so that only a dimmer at 0 makes it dark.
        if self.scene_level is not None:
            level = round(level * self.scene_level)
        steps = bytes(buffer[gains]).translate(self._gain_steps) if gains else b""
        return level, steps

    def check_sources(self) -> None:
        feeds = (feed for piece in self.where.pieces for feed in piece.origin.feeds)
        may_lose = self.plan.table.on_loss != "hold" and self.scene_level is None
        self.losing = may_lose and any(feed.has_lost_slots for feed in feeds)

    def reread(self) -> None:
        """It may have missed frames while it was plain."""
        self._stale = True

    def new_frame(self, now: float) -> None:
        self._blend_s, self._frame_at, self._stale = min(now - self._frame_at, _LONGEST_BLEND_S), now, True

    def prepare(self, now: float) -> None:
        self.due = math.inf
        if self._stale:
            self._stale = False
            self._read_controls()
            self._target = self._shader.decode(self._levels)
            self._blend_from = self._blended
        light = self._blend(now) if self.plan.table.interpolate else self._target
        if self.losing:
            light = light * self._left_after_loss(now)
        self._light = np.zeros_like(light) if self.dark else self._shader.finish(light)
        if self.supply:
            self._sums = self._dimmer.sums(self._light)
            self.demand_ma = self._dimmer.current_ma(self._sums, self._dimmer.drive(self.gains, self.dim))

    def write(self, limit: Limit, ports: Ports) -> None:
        drive = self._dimmer.limited(self.gains, self.dim, self._sums, limit.share)
        light = self._dimmer.apply(self._light, drive)
        steps = self._dimmer.keep_rising(self._quantiser.round(light), self._light, drive)
        if self.supply:
            self.sent_ma = self._drawn_ma(steps, drive)
            aim_ma = self._dimmer.current_ma(self._sums, drive)
            if not is_within(limit, self.sent_ma, self.demand_ma, aim_ma):
                steps = self._quantiser.spread(light)
                self.sent_ma = self._drawn_ma(steps, drive)
        header, trailer = self.plan.header_and_trailer(drive.gains)
        ports[self.plan.table.port - 1] = header + self._encode(steps) + trailer

    def _encode(self, steps: Light) -> bytes:
        return steps.astype(">u2" if self.plan.chip.bits == 16 else np.uint8).tobytes()

    def _drawn_ma(self, steps: Light, drive: Drive) -> float:
        return self._dimmer.current_ma(self._dimmer.sums(steps), Drive(drive.gains, (1.0,)))

    def _read_controls(self) -> None:
        dimmer, steps = self.controls()
        self.dim, self.gains = dimmer / 255, live_gains(self.plan, steps)

    def _blend(self, now: float) -> Light:
        """Reaches each frame when the next is due, so it runs one frame behind the sender."""
        elapsed_s = now - self._frame_at
        if (
            elapsed_s >= self._blend_s
            or not len(self._blend_from)
            or (self._blend_from == self._target).all()
        ):
            self._blended = self._target
        else:
            self._blended = self._blend_from + (self._target - self._blend_from) * (elapsed_s / self._blend_s)
            self.due = now + FASTEST_STEP_S
        return self._blended

    def _left_after_loss(self, now: float) -> Light:
        table = self.plan.table
        starts = self._gather.lost_at(self.where) + table.loss_delay_s
        fade_s = table.fade_s if table.on_loss == "fade" else 0
        left: Light = (
            np.clip(1 - (now - starts) / fade_s, 0, 1) if fade_s else (now < starts).astype(np.float64)
        )
        self.due = min(self.due, max(float(starts[left > 0].min(initial=math.inf)), now + FADE_STEP_S))
        return left
