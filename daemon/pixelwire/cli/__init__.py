"""The command line. Each command imports what it needs when it runs, so that --help stays quick."""

import io
import os
import sys
from typing import Annotated

import typer

from pixelwire import __version__
from pixelwire.cli import (
    check,
    chips,
    demo,
    devices,
    explain,
    export,
    firmware,
    importer,
    init,
    monitor,
    play,
    record,
    run,
    send,
    simulate,
    status,
    test,
)
from pixelwire.errors import Failure
from pixelwire.text import printable

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command()(run.run)
app.command()(demo.demo)
app.command()(init.init)
app.command()(check.check)
app.command()(chips.chips)
app.command()(devices.devices)
app.command()(firmware.firmware)
app.command()(status.status)
app.command()(explain.explain)
app.command()(test.test)
app.command()(play.play)
app.command()(record.record)
app.command()(monitor.monitor)
app.command()(send.send)
app.command()(simulate.simulate)
app.add_typer(importer.app, name="import")
app.add_typer(export.app, name="export")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pixelwire {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """sACN, Art-Net and DDP to LED strips, through serial dongles.

    New here? Try `pixelwire demo`, then `pixelwire init`.
    """


def main() -> None:
    """Runs the command in sys.argv, and exits with its status."""
    # numpy would start a thread for each core, for linear algebra that we never do.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "win32" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A pipe or a file gets a code page there.
    try:
        app(prog_name="pixelwire")
    except Failure as error:
        print(*map(printable, str(error).split("\n")), sep="\n", file=sys.stderr)
        sys.exit(error.exit_status)
