"""The process that makes a download. It reads an order as JSON, and prints the file or why there is none."""

import contextlib
import json
import os
import sys
from pathlib import Path
from typing import Any

from pixelwire.errors import BadInput

_NICENESS = 10  # The show comes first.


def make(order: dict[str, Any]) -> bytes:
    from pixelwire.insight import report
    from pixelwire.interop import bundles
    from pixelwire.interop.patch_sheet import patch_sheet
    from pixelwire.interop.qlcplus import LOOPBACK, bridge_address
    from pixelwire.interop.xlights.xcontroller import xcontroller

    name, path = order["name"], Path(order["path"]) if order["path"] else None
    if name.endswith(".txt"):
        text = (
            report.report(order["status"], path, order["log"]) if order["status"] else "\n".join(order["log"])
        )
        return report.blank_out(order["password"], text + "\n").encode(errors="replace")
    _, patch = report.read_saved(path)
    if name == "qlcplus.zip":
        return bundles.qlcplus(patch, order["host"] or bridge_address(patch, order["reached_at"] or LOOPBACK))
    if name == "rig.xcontroller":
        return xcontroller(patch)
    return {"gdtf.zip": bundles.gdtf, "mvr.zip": bundles.mvr, "patch.csv": patch_sheet}[name](patch)


def main() -> None:
    with contextlib.suppress(OSError):  # A sandbox may forbid it.
        os.nice(_NICENESS)  # Before the imports, which are most of the work.
    try:
        sys.stdout.buffer.write(make(json.load(sys.stdin)))
    except BadInput as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        sys.exit(error.exit_status)


if __name__ == "__main__":
    main()
