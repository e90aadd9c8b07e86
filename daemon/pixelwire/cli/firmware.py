"""pixelwire firmware"""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import ConfigOption, note, refuse_on_windows
from pixelwire.errors import BadInput, Failure
from pixelwire.firmware import FILE_NAME, uf2
from pixelwire.text import suggest

if TYPE_CHECKING:
    from pixelwire.firmware.boards import Board
    from pixelwire.patch.dongle import Dongle

_RESTART_WAIT_S = 30  # For a board to come back, as a drive or as a dongle.
_UF2_MAGIC = b"UF2\n"


def firmware(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the UF2 file here.")] = None,
    flash: Annotated[bool, typer.Option("--flash", help="Copy it to a board in BOOTSEL mode.")] = False,
    board: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Such as scorpio; a wrong name lists all. Default: what --dongle is now, or a Pico.",
        ),
    ] = None,
    pins: Annotated[
        str | None, typer.Option(metavar="LIST", help="For any other board: each port's GPIO, as in 0,1,26.")
    ] = None,
    dongle: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="First reboot this running dongle: its name in the configuration, its path, or serial:ID.",
        ),
    ] = None,
    drive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The board's drive. Default: the only one there is.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Write the dongle's firmware to a file, or to a board."""
    from pixelwire.firmware.boards import choose

    chosen = choose(board, pins)
    if not flash and (dongle is not None or drive):
        raise BadInput("--dongle and --drive go with --flash. Add that.")
    if not flash and not out:
        raise BadInput("give --out FILE to write the firmware to a file, or --flash to put it on a board.")
    if dongle is not None:
        refuse_on_windows("Rebooting a dongle with --dongle")
    elif flash and not drive:
        refuse_on_windows("Finding the board's drive without --drive")
    running = None if dongle is None else _named_dongle(dongle, config)
    if running:
        chosen = _board_for(running, chosen)
    if out:
        _write(out, chosen)
    if running and chosen:
        _reflash(running, drive, chosen)
    elif flash:
        _flash(drive, chosen)


def _image(board: "Board | None", chip: str | None) -> tuple[bytes, str]:
    """The file for what is known of the board and its chip, and what it is for."""
    from pixelwire.firmware.block import with_board
    from pixelwire.firmware.boards import BOARDS, RP2040

    _check_chip(board, chip)
    chip = chip or (board and board.chip) or RP2040
    image = uf2(chip)
    board = board or next(pico for pico in BOARDS.values() if pico.chip == chip)
    return with_board(image, board), board.describe()


def _check_chip(board: "Board | None", chip: str | None) -> None:
    if board and board.chip and chip and board.chip != chip:
        raise BadInput(f"the {board.title} has an {board.chip}, but this board has an {chip}. Check --board.")


def _write(path: Path, board: "Board | None") -> None:
    from pixelwire.firmware.drive import chip_of

    try:
        if path.is_dir():
            path /= FILE_NAME
        if path.is_file():
            with path.open("rb") as old:
                if old.read(len(_UF2_MAGIC)) not in (b"", _UF2_MAGIC):
                    raise BadInput(
                        f"{path} exists and is not a UF2 file, so it was left alone. Name another."
                    )
        image, described = _image(board, chip_of(path.parent))
        path.write_bytes(image)
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}.") from None
    note(f"Wrote {path}, for: {described}.")
    note("Hold the board's BOOTSEL button while plugging it in, and copy the file to its drive.")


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


def _board_for(dongle: "Dongle", chosen: "Board | None") -> "Board":
    """A running dongle keeps its pins, unless others are chosen."""
    import asyncio

    from pixelwire.firmware.boards import from_info
    from pixelwire.firmware.running import probe

    present = from_info(asyncio.run(probe(dongle)))
    _check_chip(chosen, present.chip if present else None)
    if board := chosen or present:
        return board
    raise BadInput(f"{dongle.device} does not know its own pins. Give --board or --pins.")


def _reflash(dongle: "Dongle", named_drive: Path | None, board: "Board") -> None:
    import asyncio

    from pixelwire.firmware import drive, running

    if not named_drive and not drive.will_be_mounted():
        raise Failure(
            "without a desktop, nothing would mount the board's drive, so the dongle was left running. "
            "Run this with sudo, which mounts it."
        )
    others = drive.waiting()  # Boards that were waiting already are not the one that was named.
    asyncio.run(running.enter_bootsel(dongle))
    note(f"{dongle.device} is rebooting. Waiting for its drive.")
    try:
        _flash(named_drive, board, _RESTART_WAIT_S, others)
    except Failure:
        # In its boot loader, it can no longer be asked for its pins.
        note(f"To try again, leave --dongle out, and give --board or --pins for: {board.describe()}.")
        raise


def _flash(
    named_drive: Path | None, board: "Board | None", wait_s: float = 0, others: Collection[str] = ()
) -> None:
    from pixelwire.firmware import drive

    with drive.found(named_drive, wait_s, others) as (folder, chip):
        image, described = _image(board, chip)
        before = _dongles()
        drive.copy_to(folder, image)
    note(f"Copied the firmware, for: {described}.")
    if sys.platform != "linux":  # Elsewhere, USB may not tell us which ports are dongles.
        note("The board restarts, and `pixelwire devices` then lists it.")
        return
    new = drive.wait_for(lambda: _dongles() - before, _RESTART_WAIT_S)
    if not new:
        raise Failure(
            f"the board has not come back as a dongle in {_RESTART_WAIT_S} s. "
            "Plug it in again, and see `pixelwire devices`. `sudo dmesg` says what USB saw."
        )
    for device, serial_number, version in sorted(new):
        note(f"The dongle is running on {device}, with id {serial_number} and firmware {version}.")


def _dongles() -> set[tuple[str, str, str]]:
    """The device, id and firmware version of each one that is plugged in."""
    from pixelwire.firmware.running import versions
    from pixelwire.outputs.ports import list_all

    known = versions()
    return {
        (port.device, port.serial_number, known[port.device])
        for port in list_all()
        if port.device in known and port.serial_number
    }
