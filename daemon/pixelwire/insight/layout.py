"""Describes the strips and matrices, so that a viewer can draw a port's wire bytes."""

from pixelwire.chips.chip import COLOURS
from pixelwire.config.review import describe_inputs
from pixelwire.insight.status import Json
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.patch import StripPlan
from pixelwire.patch.props import Prop, props_of
from pixelwire.show import Show


def describe_layout(show: Show) -> Json:
    maps = {strip.name: strip.runs[0].map for strip in show.patch.strips}
    virtual = {dongle.name for dongle in show.patch.dongles if dongle.device == VIRTUAL}
    return {
        "strips": [
            _describe(strip.plan)
            | {"virtual": dongle in virtual, "wire": _describe_wire(look.tests.get(name, strip).plan)}
            for dongle, look in show.looks.items()
            for name, strip in look.strips.items()
        ],
        "matrices": [
            {
                "name": matrix.name,
                "width": matrix.width,
                "height": matrix.height,
                "strips": [{"name": name, "cells": maps[name]} for name in matrix.strips],
            }
            for matrix in show.patch.matrices
        ],
        "props": [_describe_prop(prop) for prop in props_of(show.patch).values() if prop.kind == "prop"],
    }


def _describe_prop(prop: Prop) -> Json:
    parts = [{"strip": part.strip.name, "first": part.first, "pixels": part.pixels} for part in prop.parts]
    return {"name": prop.name, "pixels": prop.pixels, "parts": parts}


def _describe(plan: StripPlan) -> Json:
    return {
        "name": plan.name,
        "dongle": plan.table.dongle,
        "port": plan.table.port,
        "chip": plan.chip.name,
        "pixels": plan.pixels,
        "input": describe_inputs(plan, 2),
        "runs": _describe_runs(plan),
    }


def _describe_wire(plan: StripPlan) -> Json:
    """How to read the port's bytes. A test may have another chip, order or length than the strip."""
    return {
        "bits": plan.chip.bits,
        "header_bytes": plan.body.start,
        "runs": _describe_runs(plan),
        "gain": _describe_gain(plan),
    }


def _describe_runs(plan: StripPlan) -> list[Json]:
    return [
        {"order": run.order, "null_start": run.null_start, "pixels": run.pixels, "null_end": run.null_end}
        for run in plan.runs
    ]


def _describe_gain(plan: StripPlan) -> Json | None:
    """Finds each colour's bits in the gain word by setting them, so the page needs to know no chip."""
    gain = plan.chip.gain
    if gain is None:
        return None
    lowest = b"".join(plan.header_and_trailer([0] * len(COLOURS)))
    start = 0 if gain.before_pixels else plan.wire_bytes - len(lowest)
    fields = {}
    for colour in COLOURS:
        word = b"".join(plan.header_and_trailer([gain.highest * (each == colour) for each in COLOURS]))
        for at, (byte, low) in enumerate(zip(word, lowest, strict=True)):
            if byte != low and colour not in fields:
                fields[colour] = {"byte": start + at, "mask": byte ^ low}
    return {"highest": gain.highest, "base_ma": gain.base_ma, "step_ma": gain.step_ma, "fields": fields}
