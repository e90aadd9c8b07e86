"""Turns the levels of neighbouring strips into wire bytes with one look-up, where their settings allow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelwire.chips.chip import COLOURS
from pixelwire.mapping.gather import Gather
from pixelwire.render.colour import Light, curves, uniform
from pixelwire.render.load import Limit
from pixelwire.render.strip_look import Ports, StripLook, is_within

_LEVELS = 256
_FULL = 255

Bytes = NDArray[np.uint8]


class _Settings(NamedTuple):
    gamma: float = 1
    factor: float = 1
    is_light: bool = False  # The defaults pass headers and gain words through.


class TableLook:
    """Gives what the strips' own looks would. Channels with the same settings share a table of 256 entries.

    The strips follow one another in the gather, are on one supply or none, and all have `suits_tables`.
    """

    due = math.inf
    is_dithering = False

    def __init__(self, gather: Gather, strips: Sequence[StripLook]) -> None:
        self.supply = strips[0].supply
        self.demand_ma = 0.0
        self._demands_ma = [0.0] * len(strips)
        self._strips = strips
        start = strips[0].where.wire.start
        self._levels = gather.levels[start : strips[-1].where.wire.stop]
        self._parts = [
            (strip.plan.table.port - 1, slice(strip.where.wire.start - start, strip.where.wire.stop - start))
            for strip in strips
        ]
        self._part_starts = np.array([part.start for _, part in self._parts])
        tables, numbers, full_ma = _sort_channels(strips)
        # As narrow as can be, since fetching them takes longer than the look-up. One table needs none.
        narrow = np.min_scalar_type(len(tables) * _LEVELS)
        self._starts = (numbers * _LEVELS).astype(narrow) if len(tables) > 1 else None
        self._step_ma = uniform(full_ma / _FULL)
        _, factors, is_light = np.repeat(np.array(tables, np.float64), _LEVELS, axis=0).T
        entries = curves(tuple(table.gamma for table in tables), _FULL) * factors
        self._light = entries * is_light
        self._fixed = entries - self._light + 0.5  # With the half that rounds.
        self._unlimited_table = self._table(1)
        self._unlimited = np.zeros_like(self._levels)
        self._now = -math.inf

    def new_frame(self, now: float) -> None:
        """It keeps nothing from one frame to the next."""

    def prepare(self, now: float) -> None:
        self._now, self._unlimited = now, self._look_up(self._unlimited_table)
        if self.supply:
            self._demands_ma = self._currents_ma(self._unlimited)
            self.demand_ma = sum(self._demands_ma)

    def write(self, limit: Limit, ports: Ports) -> None:
        wire, sent_ma = self._unlimited, self._demands_ma
        if limit.share < 1:
            wire = self._look_up(self._table(limit.share))
            sent_ma = self._currents_ma(wire)
            if not is_within(limit, sum(sent_ma), self.demand_ma, self.demand_ma * limit.share):
                self._write_each(limit, ports)
                return
        data = wire.data
        for port, part in self._parts:
            ports[port] = data[part]
        if self.supply:
            for strip, current_ma in zip(self._strips, sent_ma, strict=True):
                strip.sent_ma = current_ma

    def _table(self, share: float) -> Bytes:
        table: Bytes = (self._light * share + self._fixed).astype(np.uint8)
        return table

    def _look_up(self, table: Bytes) -> Bytes:
        wire: Bytes
        if self._starts is None:
            wire = np.frombuffer(bytearray(self._levels).translate(table.data), np.uint8)
        else:
            wire = table.take(self._starts + self._levels, mode="clip")
        return wire

    def _currents_ma(self, wire: Bytes) -> list[float]:
        """Of each strip."""
        if isinstance(self._step_ma, float):
            totals = np.add.reduceat(wire, self._part_starts, dtype=np.uint32) * self._step_ma
            return list(totals.tolist())
        return [float(self._step_ma[part].dot(wire[part])) for _, part in self._parts]

    def _write_each(self, limit: Limit, ports: Ports) -> None:
        """A table rounds all channels alike, which at low levels is too coarse for a budget."""
        for strip in self._strips:
            strip.reread()
            strip.prepare(self._now)
        # The limit is a share of our demand, which is rounded. Theirs is not.
        scale = self.demand_ma / sum(strip.demand_ma for strip in self._strips)
        for strip in self._strips:
            strip.write(Limit(min(limit.share * scale, 1), limit.ceiling * scale), ports)


def _sort_channels(strips: Sequence[StripLook]) -> tuple[list[_Settings], NDArray[np.intp], Light]:
    """The distinct settings; and for each byte, which of them it has and what it draws at full."""
    tables = {_Settings(): 0}
    start = strips[0].where.wire.start
    numbers = np.zeros(strips[-1].where.wire.stop - start, np.intp)
    currents_ma = np.zeros(len(numbers))
    for strip in strips:
        at, full_ma = strip.where.body.start - start, strip.plan.full_ma(strip.gains)
        for run in strip.plan.runs:
            width, end = len(run.order), at + run.leds * len(run.order)
            for place, colour in enumerate(max(COLOURS.find(letter), 0) for letter in run.order):
                settings = _Settings(
                    run.gamma[colour], run.brightness[colour] * run.white_balance[colour], True
                )
                numbers[at + place : end : width] = tables.setdefault(settings, len(tables))
                currents_ma[at + place : end : width] = full_ma[colour] if full_ma else 0
            at = end
    unused = int(numbers.min())
    return list(tables)[unused:], numbers - unused, currents_ma
