"""pixelwire export"""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import ConfigOption, format_table, note
from pixelwire.errors import BadInput, Failure

if TYPE_CHECKING:
    from pixelwire.interop.fixtures import Fixture
    from pixelwire.patch.patch import Patch

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Write fixtures for a console, or a patch sheet."
)


@app.command()
def qlcplus(
    out: Annotated[Path, typer.Option(metavar="PATH", help="A folder, or the workspace's own name (.qxw).")],
    config: ConfigOption = None,
    host: Annotated[
        str | None, typer.Option(help="The bridge's IPv4 address. Default: its bind address, or 127.0.0.1.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a workspace that is there.")] = False,
) -> None:
    """Fixture definitions, and a workspace that is patched and sends to the bridge."""
    from pixelwire.interop.fixtures import fixtures
    from pixelwire.interop.qlcplus import bridge_address, definitions, workspace

    patch = _load(config)
    patched, notes = fixtures(patch)
    host = host or bridge_address(patch)
    data, more_notes = workspace(patch, patched, host)
    path = _file(out, ".qxw", patch)
    _write(path, data, patch, replace=force)
    for name, definition in definitions(patched).items():
        _write(path.with_name(name), definition, patch)
    _report(patched, "Model", [*notes, *more_notes])
    note(f"Wrote {path}, which sends to {host}. Keep the .qxf files beside it.")


@app.command()
def gdtf(
    out: Annotated[Path, typer.Option(metavar="PATH", help="A folder, or the file's own name (.gdtf).")],
    config: ConfigOption = None,
) -> None:
    """A GDTF fixture type with a mode for each kind of fixture, and the addresses to patch them at."""
    from pixelwire.interop.fixtures import fixtures
    from pixelwire.interop.gdtf import fixture_type

    patch = _load(config)
    patched, notes = fixtures(patch)
    path = _file(out, ".gdtf", patch)
    _write(path, fixture_type(patched), patch)
    _report(patched, "Mode", notes)
    note(f"Wrote {path}.")


@app.command()
def mvr(
    out: Annotated[Path, typer.Option(metavar="PATH", help="A folder, or the file's own name (.mvr).")],
    config: ConfigOption = None,
) -> None:
    """The whole patch for a console or a visualiser, with names, addresses and GDTF fixture types."""
    from pixelwire.interop.fixtures import fixtures
    from pixelwire.interop.mvr import scene

    patch = _load(config)
    patched, notes = fixtures(patch, by_rows=True)
    data, more_notes = scene(patched, patch.artnet.name)
    path = _file(out, ".mvr", patch)
    _write(path, data, patch)
    _report(patched, "Mode", [*notes, *more_notes])
    note(f"Wrote {path}.")


@app.command()
def csv(
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A file. Default: standard output.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """A patch sheet, with a row for each strip or segment."""
    from pixelwire.interop.patch_sheet import patch_sheet

    patch = _load(config)
    if out is None or str(out) == "-":
        sys.stdout.buffer.write(patch_sheet(patch))
        return
    path = _file(out, ".csv", patch) if out.is_dir() else out
    _write(path, patch_sheet(patch), patch)
    note(f"Wrote {path}.")


@app.command()
def xcontroller(
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder or a file. Default: standard output.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """xLights' description of this rig, for the folder "controllers" of its installation."""
    from pixelwire.interop.xlights.xcontroller import FILE_NAME, xcontroller

    patch = _load(config)
    if out is None or str(out) == "-":
        sys.stdout.buffer.write(xcontroller(patch))
        return
    path = out if out.suffix.lower() == ".xcontroller" else out / FILE_NAME
    _write(path, xcontroller(patch), patch)
    note(f'Wrote {path}. xLights reads it from the folder "controllers" of its installation, when it starts.')


def _load(config: Path | None) -> "Patch":
    from pixelwire.config.load import find, load

    patch = load(config or find())
    if patch.path is None:
        note("There is no configuration file, so this is the patch of the embedded default.")
    return patch


def _file(out: Path, suffix: str, patch: "Patch") -> Path:
    """`out` itself, or in that folder a file named after the configuration."""
    if out.suffix.lower() == suffix:
        return out
    return out / f"{patch.path.stem if patch.path else 'pixelwire'}{suffix}"


def _write(path: Path, data: bytes, patch: "Patch", replace: bool = True) -> None:
    try:
        if path.is_file():
            if patch.path and path.samefile(patch.path):
                raise BadInput(f"{path}: this is the configuration itself. Change --out.")
            if not replace and path.read_bytes() not in (data, b""):
                raise BadInput(f"{path}: it exists, and may hold your scenes. Change --out, or add --force.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    except OSError as error:
        raise Failure(f"{path}: cannot write it: {error.strerror}.") from None


def _report(patched: Sequence["Fixture"], kind: str, notes: Iterable[str]) -> None:
    rows = ((each.name, each.model, each.universe, each.address, len(each.channels)) for each in patched)
    print(format_table(("Fixture", kind, "Universe", "Address", "Channels"), rows), flush=True)
    for line in notes:
        note(f"Note: {line}")
