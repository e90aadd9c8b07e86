"""The process that takes one half of an upload from xLights into the configuration's file."""

from collections import defaultdict
from pathlib import Path

from pixelwire.interop.xlights.upload_file import take
from pixelwire.web.convert import serve


def _take(
    fields: defaultdict[str, bytearray], path: str, half: str, full_control: str, amends: str, running: str
) -> dict[str, object]:
    return vars(take(Path(path), half, bytes(fields["body"]), bool(full_control), amends, running))


if __name__ == "__main__":
    serve(_take)
