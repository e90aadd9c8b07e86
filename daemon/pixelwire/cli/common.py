"""Options and output that several commands share."""

import sys
from collections.abc import Coroutine, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pixelwire.errors import Failure
from pixelwire.text import printable

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        help="Default: $PIXELWIRE_CONFIG, or pixelwire.toml in ., ~/.config/pixelwire or /etc/pixelwire.",
    ),
]
SecondsOption = Annotated[
    float | None, typer.Option(min=0, max=1e9, help="Stop after this long, not at Ctrl-C.")
]


def format_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Plain columns: nothing in a cell is markup, and no cell is cut or wrapped."""
    cells = [[printable(str(cell)) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr)


def refuse_on_windows(what: str) -> None:
    """For all that opens a dongle or a pty. Call it before importing those parts. macOS may try."""
    if sys.platform == "win32":
        raise Failure(f"{what} needs Linux.")


def run_until_stopped(work: Coroutine[Any, Any, None], seconds: float | None = None) -> None:
    """Ctrl-C, SIGTERM and the time limit all cancel the work, and count as success."""
    import asyncio
    import contextlib
    import signal

    async def supervise() -> None:
        task, loop = asyncio.create_task(work), asyncio.get_running_loop()
        with contextlib.suppress(NotImplementedError):  # On Windows, the runner itself cancels at Ctrl-C.
            for number in (signal.SIGINT, signal.SIGTERM):
                loop.add_signal_handler(number, task.cancel)
        if seconds is not None:
            loop.call_later(seconds, task.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await task

    # The default loop everywhere but on Windows, whose own has no add_reader.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(supervise())
