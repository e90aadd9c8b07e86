"""Turns strips' levels into wire bytes with a look-up, where their settings allow."""

import math
from collections.abc import Sequence
from itertools import starmap
from operator import attrgetter, mul

import numpy as np

from pixelwire.mapping.gather import Gather
from pixelwire.render.load import Limit
from pixelwire.render.palette import Palette, Shade, palette_of
from pixelwire.render.strip_look import Ports, StripLook, is_within

_ONE_ROW = 256


class TableLook:
    """Gives what the strips' own looks would.

    The strips follow one another in the gather, are on one supply or none, and all have `suits_tables`.
    """

    due = math.inf
    is_dithering = False

    def __init__(self, gather: Gather, strips: Sequence[StripLook]) -> None:
        self.supply = strips[0].supply
        self.demand_ma = 0.0
        self._strips = strips
        start = strips[0].where.wire.start
        self._levels = memoryview(gather.buffer)[start : strips[-1].where.wire.stop]

        def within(part: slice) -> slice:
            return slice(part.start - start, part.stop - start)

        self._ports = [(strip.plan.table.port - 1, within(strip.where.wire)) for strip in strips]
        self._bodies = [within(strip.where.body) for strip in strips]
        # For `reduceat`, every other sum of which is then a body's.
        edges = [at for body in self._bodies for at in (body.start, body.stop)]
        self._edges = np.array(edges[:-1] if edges[-1] == len(self._levels) else edges, np.intp)
        self._palettes, self._row_starts, self._colours = zip(
            *(palette_of(x.plan) for x in strips), strict=True
        )
        self._has_words = any(strip.where.wire != strip.where.body for strip in strips)
        self._has_controls = any(strip.where.dimmer or strip.where.gains for strip in strips)
        self._unlimited = bytearray()
        self._demands_ma: list[float] = []
        self._now = -math.inf

    def new_frame(self, now: float) -> None:
        """It keeps nothing from one frame to the next."""

    def prepare(self, now: float) -> None:
        if self._has_controls:
            self.read_controls()
        self._now, self._unlimited = now, self._look_up(self._shades)
        if self.supply:
            self._demands_ma = self._currents_ma(self._unlimited, self._shades)
            self.demand_ma = sum(self._demands_ma)

    def write(self, limit: Limit, ports: Ports) -> None:
        wire, sent_ma = self._unlimited, self._demands_ma
        if limit.share < 1:
            if (limited := self._limited(limit)) is None:
                self._write_each(limit, ports)
                return
            wire, sent_ma = limited
        data = memoryview(wire)
        for port, part in self._ports:
            ports[port] = data[part]
        if self.supply:
            for strip, current_ma in zip(self._strips, sent_ma, strict=True):
                strip.sent_ma = current_ma

    def read_controls(self) -> None:
        """Before the first frame, and after a change of a strip's `scene_level`."""
        self._settings = list(zip(self._palettes, map(StripLook.controls, self._strips), strict=True))
        self._are_alike = self._settings.count(self._settings[0]) == len(self._settings)
        self._shades = list(starmap(Palette.shade, self._settings))

    def _limited(self, limit: Limit) -> tuple[bytearray, list[float]] | None:
        """The bytes, and what each strip draws. None if tables cannot keep to the limit."""
        shades = []
        for palette, controls in self._settings[:1] if self._are_alike else self._settings:
            if (shade := palette.limited(controls, limit.share)) is None:
                return None
            shades.append(shade)
        shades *= len(self._strips) // len(shades)
        wire = self._look_up(shades)
        sent_ma = self._currents_ma(wire, shades)
        aim_ma = sum(map(mul, self._demands_ma, map(attrgetter("share"), shades)))
        return (wire, sent_ma) if is_within(limit, sum(sent_ma), self.demand_ma, aim_ma) else None

    def _look_up(self, shades: Sequence[Shade]) -> bytearray:
        wire, table = bytearray(self._levels), shades[0].table
        if self._are_alike and len(table) == _ONE_ROW:
            wire = wire.translate(table)
        else:
            for shade, body, row_starts in zip(shades, self._bodies, self._row_starts, strict=True):
                if len(table := shade.table) == _ONE_ROW:
                    wire[body] = wire[body].translate(table)
                elif table:
                    levels = np.frombuffer(wire, np.uint8)[body]
                    np.frombuffer(table, np.uint8).take(row_starts + levels, out=levels, mode="wrap")
        if self._has_words:
            for (_, part), body, shade in zip(self._ports, self._bodies, shades, strict=True):
                wire[part.start : body.start], wire[body.stop : part.stop] = shade.header, shade.trailer
        return wire

    def _currents_ma(self, wire: bytearray, shades: Sequence[Shade]) -> list[float]:
        """Of each strip."""
        steps = np.frombuffer(wire, np.uint8)
        currents_ma: list[float] = np.add.reduceat(steps, self._edges, dtype=np.uint32).tolist()[::2]
        for place, shade in enumerate(shades):
            if isinstance(shade.step_ma, float):
                currents_ma[place] *= shade.step_ma
            else:
                currents_ma[place] = float(
                    shade.step_ma[self._colours[place]].dot(steps[self._bodies[place]])
                )
        return currents_ma

    def _write_each(self, limit: Limit, ports: Ports) -> None:
        """A table rounds all channels alike, which at low levels is too coarse for a budget."""
        for strip in self._strips:
            strip.reread()
            strip.prepare(self._now)
        # The limit is a share of our demand, which is rounded. Theirs is not.
        theirs_ma = sum(strip.demand_ma for strip in self._strips)
        scale = self.demand_ma / theirs_ma if theirs_ma else 1
        for strip in self._strips:
            strip.write(Limit(min(limit.share * scale, 1), limit.ceiling * scale), ports)
