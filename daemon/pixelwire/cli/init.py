"""pixelwire init"""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from pixelwire.cli.common import note


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it; - prints it.")] = Path("pixelwire.toml"),
    network: Annotated[
        bool, typer.Option("--network", help="Put the page on the network, with a random password.")
    ] = False,
) -> None:
    """Write a commented configuration to start from."""
    from pixelwire.config.starter import random_password, starter_text, write_starter

    password = random_password() if network else None
    if str(file) == "-":
        print(starter_text(password), end="")
        return
    write_starter(file, password)
    if password:
        print(_invitation(password))
        note(f"Wrote {file}. The page opens once this runs: pixelwire run --config {file}")
    else:
        note(f"Wrote {file}. Edit it, then: pixelwire check {file} && pixelwire run --config {file}")


def _invitation(password: str) -> str:
    from pixelwire.insight import host
    from pixelwire.patch.network import Web
    from pixelwire.web.address import local_url, page_urls

    settings = Web(bind="0.0.0.0")
    urls = [*(page_urls(settings) if host.addresses() else ()), local_url(settings)]
    lines = ["On a phone in the same network, scan the code or open:", *(f"  {url}" for url in urls)]
    return "\n".join([_qr_code(urls[0]), *lines, f"Password: {password}"])


def _qr_code(url: str) -> str:
    import segno

    code, drawing = segno.make_qr(url), io.StringIO()
    try:
        "▀▄█".encode(sys.stdout.encoding)
    except UnicodeEncodeError:
        code.terminal(drawing)  # Twice the size, in reverse video.
        return drawing.getvalue()
    code.terminal(drawing, compact=True)
    # The blocks are the code's light parts, so they must be white on black whatever the terminal's colours.
    return "".join(f"\x1b[97;40m{line}\x1b[0m\n" for line in drawing.getvalue().splitlines())
