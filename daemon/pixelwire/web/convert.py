"""The process that converts an upload. It reads chunks, each after a line "FIELD SIZE", and prints JSON."""

import contextlib
import json
import os
import sys
from collections import defaultdict

from pixelwire.errors import BadInput
from pixelwire.interop import xlights

_NICENESS = 10  # The show comes first.


def convert(fields: defaultdict[str, bytearray]) -> dict[str, object]:
    for field, file in (("networks", "xlights_networks.xml"), ("effects", "xlights_rgbeffects.xml")):
        if not fields[field]:
            raise BadInput(f"{field} is missing or empty. Give {file} from the show's folder.")
    networks, effects = fields["networks"], fields["effects"]
    controller, chip = (fields[field].decode(errors="replace") or None for field in ("controller", "chip"))
    controllers = xlights.controllers(networks)
    if controller is None and len(controllers) > 1:
        return {"controllers": controllers, "text": None}
    imported = xlights.convert(networks, effects, controller, chip)
    return {"controllers": controllers, "text": imported.text, "notes": list(imported.notes)}


def main() -> None:
    with contextlib.suppress(OSError):  # A sandbox may forbid it.
        os.nice(_NICENESS)
    fields: defaultdict[str, bytearray] = defaultdict(bytearray)
    while header := sys.stdin.buffer.readline():
        field, size = header.decode().split()
        fields[field] += sys.stdin.buffer.read(int(size))
    try:
        result = convert(fields)
    except BadInput as error:
        result = {"error": str(error)}
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main()
