"""Writes an import as a new, commented configuration."""

import textwrap

from pixelwire.config.load import parse
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.rig import Rig
from pixelwire.interop.xlights.segments import sequence_start
from pixelwire.interop.xlights.strips import lay_out, name_strips
from pixelwire.interop.xlights.tables import assignments, strip_table
from pixelwire.interop.xlights.wiring import Wiring


def write(wiring: Wiring, chip: str | None, notes: Notes) -> str:
    """The text is valid. `chip` is for ports where xLights only says ws2811."""
    controller, rig = wiring.controller, Rig()
    strips = lay_out(wiring, rig, chip, notes)
    name_strips(strips, set())
    tables = [strip_table(strip, controller, rig, ())[0] for strip in strips]
    lines = [
        f'# From the xLights controller "{controller.name}": '
        f"channels {controller.channels.start} to {controller.channels.stop - 1} of the show.",
        "# It runs as it is, on virtual dongles. To light strips, give each dongle its device.",
    ]
    if first := sequence_start([segment for strip in strips for segment in strip.segments], controller):
        lines += [
            f"# To play a sequence: pixelwire send --fseq FILE --config THIS_FILE --first-channel {first}"
        ]
    for note in notes.lines():
        lines += ["#", *textwrap.wrap(note, 110, initial_indent="# ", subsequent_indent="#   ")]
    if wiring.sync_universe:
        lines += ["", "[sacn]", f"sync_universe = {wiring.sync_universe}"]
    # Those without strips too, since a later import counts ports through them.
    for dongle in rig.new_dongles:
        lines += ["", "[[dongle]]", f'name = "{dongle}"']
        lines += ['device = "virtual"   # `pixelwire devices` lists the real ones.']
    for strip, table in zip(strips, tables, strict=True):
        lines += ["", f"# {strip.comment}", "[[strip]]", *assignments(table)]
        for segment in table.get("segment", ()):
            lines += ["", "[[strip.segment]]", *assignments(segment)]
    text = "\n".join(lines) + "\n"
    try:
        parse(text)
    except BadInput as error:
        raise BadInput(f'controller "{controller.name}" does not fit a configuration:\n{error}') from None
    return text
