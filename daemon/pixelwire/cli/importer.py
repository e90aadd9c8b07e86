"""pixelwire import"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pixelwire.cli.common import note
from pixelwire.errors import BadInput

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Make a configuration from another program's show."
)


@app.command()
def xlights(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The show folder.")],
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed where the show has several.")
    ] = None,
    chip: Annotated[
        str | None, typer.Option(metavar="NAME", help="The chip on ports where xLights only says ws2811.")
    ] = None,
) -> None:
    """Print a configuration for one controller of an xLights show."""
    from pixelwire.interop.xlights import (
        EFFECTS_FILE,
        MAX_NETWORKS_BYTES,
        MAX_XML_BYTES,
        NETWORKS_FILE,
        convert,
    )

    if folder.name in (NETWORKS_FILE, EFFECTS_FILE):
        folder = folder.parent
    networks = _read(folder / NETWORKS_FILE, MAX_NETWORKS_BYTES + 1)
    effects = _read(folder / EFFECTS_FILE, MAX_XML_BYTES + 1)
    imported = convert(networks, effects, controller, chip)
    sys.stdout.buffer.write(imported.text.encode())  # TOML is UTF-8 in any locale.
    sys.stdout.flush()
    for line in imported.notes:
        note(line)


def _read(path: Path, most_bytes: int) -> bytes:
    try:
        if not path.is_file():
            raise BadInput(f"{path}: there is no such file. Give the show folder that xLights saves to.")
        with path.open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise BadInput(f"{path}: cannot read it: {error.strerror}.") from None
