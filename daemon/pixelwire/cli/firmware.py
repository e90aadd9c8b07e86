"""pixelwire firmware"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import ConfigOption, note, refuse_on_windows
from pixelwire.errors import BadInput, Failure
from pixelwire.firmware import FILE_NAME, uf2
from pixelwire.text import suggest

if TYPE_CHECKING:
    from pixelwire.patch.dongle import Dongle

_MOUNT_WAIT_S = 15
_UF2_MAGIC = b"UF2\n"


def firmware(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the UF2 file here.")] = None,
    flash: Annotated[bool, typer.Option("--flash", help="Copy it to a board in BOOTSEL mode.")] = False,
    dongle: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="First reboot this running dongle: its name in the configuration, its path, or serial:ID.",
        ),
    ] = None,
    drive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The RPI-RP2 drive. Default: the one that is mounted.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Write the RP2040 dongle's firmware to a file, or to a board."""
    if not flash and (dongle is not None or drive):
        raise BadInput("--dongle and --drive go with --flash. Add that.")
    if not flash and not out:
        raise BadInput("give --out FILE to write the firmware to a file, or --flash to put it on a board.")
    if dongle is not None:
        refuse_on_windows("Rebooting a dongle with --dongle")
    elif flash and not drive:
        refuse_on_windows("Finding the board's drive without --drive")
    if out:
        _write(out)
    if flash:
        _flash(None if dongle is None else _named_dongle(dongle, config), drive)


def _write(path: Path) -> None:
    try:
        if path.is_dir():
            path /= FILE_NAME
        if path.is_file():
            with path.open("rb") as old:
                if old.read(len(_UF2_MAGIC)) not in (b"", _UF2_MAGIC):
                    raise BadInput(
                        f"{path} exists and is not a UF2 file, so it was left alone. Name another."
                    )
        path.write_bytes(uf2())
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}.") from None
    note(
        f"Wrote {path}. Hold the board's BOOTSEL button while plugging it in, and copy the file to its drive."
    )


def _named_dongle(name: str, config: Path | None) -> "Dongle":
    from pixelwire.config.load import find, load
    from pixelwire.firmware.running import dongle_at
    from pixelwire.patch.dongle import BY_ID, VIRTUAL

    is_device = "/" in name or name.startswith(BY_ID)
    path = config or (None if is_device else find())
    dongles = {each.name: each for each in load(path).dongles} if path else {}
    if name not in dongles:
        if is_device:
            return dongle_at(name)
        advice = suggest(name, dongles, "Give its path or serial:ID, which `pixelwire devices` lists.")
        raise BadInput(f'no dongle in {path or "a configuration"} is called "{name}". {advice}')
    if dongles[name].protocol != "pixelwire" or dongles[name].device == VIRTUAL:
        raise BadInput(f'{path}: dongle "{name}" is not a board that runs our firmware. Leave --dongle out.')
    return dongles[name]


def _flash(dongle: "Dongle | None", named_drive: Path | None) -> None:
    import asyncio

    from pixelwire.firmware import drive, running

    if dongle:
        others = drive.mounted()  # Boards that were waiting already are not the one that was named.
        asyncio.run(running.enter_bootsel(dongle))
        note(f"{dongle.device} is rebooting. Waiting for its drive.")
        target = drive.find(named_drive, _MOUNT_WAIT_S, others)
    else:
        target = drive.find(named_drive)
    drive.copy_to(target)
    note(f"Copied the firmware to {target}. The board restarts, and `pixelwire devices` then lists it.")
