"""The patch as CSV: a row for each strip or segment."""

import csv
import io
import re
from collections.abc import Iterator

from pixelwire.patch.patch import Patch, StripPlan

_HEADINGS = (
    *("strip", "segment", "dongle", "port", "chip", "pixels", "first_led", "order", "input_order", "slots"),
    *("universe", "channel", "last_universe", "last_channel", "ddp_offset"),
    *("dimmer_universe", "dimmer_channel", "gain_universe", "gain_channel", "supply", "mode"),
)
# Where a cell could begin with a formula's sign. Some languages' spreadsheets part cells at semicolons.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@＝＋－＠])')


def patch_sheet(patch: Patch) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    for dongle in patch.dongles:
        for strip in patch.strips_on(dongle.name):
            for row in _rows(strip):
                writer.writerow(_FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell for cell in row)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _rows(strip: StripPlan) -> Iterator[list[object]]:
    table, leds = strip.table, 0
    for number, run in enumerate(strip.runs, 1):
        row: list[object] = [
            strip.name,
            run.name or (number if table.segment else None),
            table.dongle,
            table.port,
        ]
        row += [strip.chip.name, run.pixels, leds + run.null_start + 1, run.order, run.input_order]
        taken = strip.mode_input or run
        row += [(taken.input_pixels - taken.first_input_pixel) * taken.input_width]
        if spans := list(taken.spans()):
            row += [
                spans[0].universe,
                spans[0].channel,
                spans[-1].universe,
                spans[-1].channel + spans[-1].slots - 1,
            ]
        else:
            row += [None] * 4
        row += [taken.ddp_bytes().start if taken.ddp_bytes() else None]
        for control in (table.dimmer, table.gain_input):
            row += (
                [control.universe, control.channel]
                if control and control.universe is not None
                else [None] * 2
            )
        yield [*row, table.supply, table.mode]
        leds += run.leds
