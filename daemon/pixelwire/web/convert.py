"""The process that converts an upload. It reads chunks, each after a line "FIELD SIZE", and prints JSON.

Its arguments are the configuration's file and the revision that this must have. Either may be empty.
"""

import contextlib
import copy
import json
import os
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from pixelwire.config.edit import saving
from pixelwire.config.load import FILE_NAME
from pixelwire.config.review import describe_inputs
from pixelwire.errors import BadInput, Failure
from pixelwire.interop import xlights
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.update import update
from pixelwire.interop.xlights.writer import write
from pixelwire.patch.patch import StripPlan

_NICENESS = 10  # The show comes first.


def convert(fields: defaultdict[str, bytearray], path: str, revision: str) -> dict[str, object]:
    """`file` is the updated text, or None if nothing changes. It holds the password."""
    for field, file in (("networks", "xlights_networks.xml"), ("effects", "xlights_rgbeffects.xml")):
        if not fields[field]:
            raise BadInput(f"{field} is missing or empty. Give {file} from the show's folder.")
    networks, effects = fields["networks"], fields["effects"]
    controller, chip = (fields[field].decode(errors="replace") or None for field in ("controller", "chip"))
    if bytes(fields["others"]) not in (b"", b"keep", b"remove"):
        raise BadInput('others must be "keep" or "remove".')
    controllers = xlights.controllers(networks)
    if controller is None and len(controllers) > 1:
        return {"controllers": controllers, "text": None}
    before = ""
    if path:
        before = saving.read_unchanged(Path(path), revision) if revision else saving.read(Path(path))[0]
    notes, remove_others = Notes(), fields["others"] == b"remove"
    wiring = xlights.read_show(networks, effects, controller, notes)
    text = write(wiring, chip, copy.deepcopy(notes))
    updated = update(before, Path(path or FILE_NAME), wiring, notes, chip=chip, remove_others=remove_others)
    return {
        "controllers": controllers,
        "text": text,
        "notes": notes.lines(),
        "note_groups": [note._asdict() for note in notes.groups()],
        "strips": [_summary(strip) for strip in updated.strips],
        "outcomes": [outcome._asdict() for outcome in updated.outcomes],
        "warnings": updated.warnings,
        "file": None if updated.text == before else updated.text,
    }


def _summary(strip: StripPlan) -> dict[str, object]:
    return {
        "name": strip.name,
        "dongle": strip.table.dongle,
        "port": strip.table.port,
        "chip": strip.chip.name,
        "pixels": strip.pixels,
        "input": describe_inputs(strip, 1),
    }


def serve(work: Callable[..., dict[str, object]]) -> None:
    """`work` gets the fields, and then the arguments."""
    with contextlib.suppress(OSError):  # A sandbox may forbid it.
        os.nice(_NICENESS)
    fields: defaultdict[str, bytearray] = defaultdict(bytearray)
    while header := sys.stdin.buffer.readline():
        field, size = header.decode().split()
        fields[field] += sys.stdin.buffer.read(int(size))
    try:
        result = work(fields, *sys.argv[1:])
    except (BadInput, Failure) as error:
        result = {"error": str(error), "is_bad_input": isinstance(error, BadInput)}
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    serve(convert)
