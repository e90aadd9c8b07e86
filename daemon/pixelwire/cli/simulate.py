"""pixelwire simulate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import SecondsOption, refuse_on_windows, run_until_stopped
from pixelwire.errors import BadInput, Failure
from pixelwire.text import suggest

if TYPE_CHECKING:
    from pixelwire.chips.chip import Chip


def simulate(
    link: Annotated[Path, typer.Option(metavar="PATH", help="Made a link to the pty. Use it as `device`.")],
    chip: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="The chip on each port in turn; the last repeats. Default: sk6812."
        ),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            "--config", "-c", metavar="FILE", help="Take the chips from the dongle that uses the link."
        ),
    ] = None,
    seconds: SecondsOption = None,
) -> None:
    """Run a virtual dongle alone, and draw its strips."""
    refuse_on_windows("`pixelwire simulate`")
    run_until_stopped(_simulate(link, _chips(link, chip or ["sk6812"], config)), seconds)


def _chips(link: Path, names: list[str], config: Path | None) -> list["Chip"]:
    from dataclasses import replace

    from pixelwire.chips.table import CHIPS, lookup_name
    from pixelwire.config.load import load
    from pixelwire.outputs.protocol import PORTS

    for name in names:
        if lookup_name(name) not in CHIPS:
            raise BadInput(f'unknown chip "{name}". {suggest(name, [chip.name for chip in CHIPS.values()])}')
    chips = [CHIPS[lookup_name(names[min(port, len(names) - 1)])] for port in range(PORTS)]
    if config:
        patch = load(config)
        dongle = next(
            (each for each in patch.dongles if Path(each.device).absolute() == link.absolute()), None
        )
        if dongle is None or dongle.protocol != "pixelwire":
            raise BadInput(
                f'{config}: no pixelwire dongle has device = "{link}". Set that, or change --link.'
            )
        for strip in patch.strips_on(dongle.name):
            chips[strip.table.port - 1] = replace(strip.chip, order=strip.runs[0].order)
    return chips


async def _simulate(link: Path, chips: list["Chip"]) -> None:
    from contextlib import closing

    from rich.text import Text

    from pixelwire.cli.draw import Screen
    from pixelwire.outputs.virtual import VirtualDongle
    from pixelwire.render.model import light_up

    def drawing() -> Text:
        strips = [
            (f"port {port} {chip.name}", light_up(chip, wire).screen())
            for port, (chip, wire) in enumerate(zip(chips, dongle.board.ports, strict=True), 1)
            if wire
        ]
        return screen.strips(strips) if strips else Text("Waiting for a frame.")

    screen = Screen()
    with closing(VirtualDongle()) as dongle:
        _make_link(link, dongle.path)
        try:
            screen.console.print(Text(f'A virtual dongle is on {dongle.path}. Set device = "{link}".'))
            await screen.keep_drawing(drawing, 1 / 20)
        finally:
            if link.is_symlink() and str(link.readlink()) == dongle.path:
                link.unlink()


def _make_link(link: Path, pty: str) -> None:
    try:
        if link.is_symlink() and link.readlink().parent == Path(pty).parent:  # Left by an earlier run.
            link.unlink()
        link.symlink_to(pty)
    except FileExistsError:
        raise BadInput(f"{link} exists already, and was left alone. Name another path.") from None
    except OSError as error:
        raise Failure(f"cannot make the link {link}: {error.strerror}.") from None
