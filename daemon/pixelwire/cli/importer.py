"""pixelwire import"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import note, refuse_on_windows
from pixelwire.errors import BadInput
from pixelwire.text import named, printable

if TYPE_CHECKING:
    from pixelwire.interop.xlights.notes import Notes
    from pixelwire.interop.xlights.update import Update
    from pixelwire.interop.xlights.wiring import Wiring

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Make or update a configuration from another program's show.",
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
    into: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Update this configuration. What xLights does not know stays."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="With --into: only show what would change.")
    ] = False,
    remove_others: Annotated[
        bool, typer.Option("--remove-others", help="With --into: remove the strips that are not in the show.")
    ] = False,
) -> None:
    """Print a configuration for one controller of an xLights show, or update one."""
    from pixelwire.interop.xlights import (
        EFFECTS_FILE,
        MAX_NETWORKS_BYTES,
        MAX_XML_BYTES,
        NETWORKS_FILE,
        read_show,
    )
    from pixelwire.interop.xlights.notes import FEW_NAMES, Notes
    from pixelwire.interop.xlights.writer import write

    if into is None and (dry_run or remove_others):
        raise BadInput("--dry-run and --remove-others are for an update. Add --into FILE.")
    if folder.name in (NETWORKS_FILE, EFFECTS_FILE):
        folder = folder.parent
    networks = _read(folder / NETWORKS_FILE, MAX_NETWORKS_BYTES + 1)
    effects = _read(folder / EFFECTS_FILE, MAX_XML_BYTES + 1)
    notes = Notes()
    wiring = read_show(networks, effects, controller, notes)
    if into:
        _update(into, wiring, notes, chip, remove_others, dry_run)
    else:
        sys.stdout.buffer.write(write(wiring, chip, notes).encode())  # TOML is UTF-8 in any locale.
    sys.stdout.flush()
    for line in notes.lines(FEW_NAMES):
        note(line)


def _update(
    path: Path, wiring: "Wiring", notes: "Notes", chip: str | None, remove_others: bool, dry_run: bool
) -> None:
    refuse_on_windows("--into")
    from pixelwire.config.edit import saving
    from pixelwire.interop.xlights.update import update

    if not os.access(path, os.F_OK) or path.is_dir():
        raise BadInput(
            f"{path}: there is no such file. To make a new one, write `> FILE` in place of --into."
        )
    before, revision = saving.read(path)
    updated = update(before, path, wiring, notes, chip=chip, remove_others=remove_others)
    for line in _describe(updated):
        print(printable(line))
    if updated.text == before:
        print(f"{path} matches the show already, so nothing was written.")
    elif dry_run:
        print("Nothing was written. Without --dry-run, this is saved.")
    else:
        saving.save(path, revision, updated.text)
        print(f"Saved {path}, and the version before as {path.name}{saving.BACKUP_SUFFIX}.")
        print("A running daemon takes it up at `systemctl reload pixelwire`, or on SIGHUP.")


def _describe(updated: "Update") -> Iterator[str]:
    from pixelwire.interop.xlights.update import describe

    yield from describe(updated)
    if same := [each.strip for each in updated.outcomes if each.action == "same"]:
        yield f"No change to {named('strip', same)}."
    if others := [each.strip for each in updated.outcomes if each.action == "other"]:
        yield f"Not in the show, and kept: {named('strip', others)}. See --remove-others."
    yield from (f"warning: {warning}" for warning in updated.warnings)


def _read(path: Path, most_bytes: int) -> bytes:
    try:
        if not path.is_file():
            raise BadInput(f"{path}: there is no such file. Give the show folder that xLights saves to.")
        with path.open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise BadInput(f"{path}: cannot read it: {error.strerror}.") from None
