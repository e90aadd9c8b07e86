"""pixelwire test"""

from enum import StrEnum
from typing import Annotated

import typer

from pixelwire.cli.client import Client, UrlOption
from pixelwire.cli.common import ConfigOption
from pixelwire.errors import BadInput
from pixelwire.text import printable


class Switch(StrEnum):
    on = "on"
    off = "off"


def test(
    strips: Annotated[
        list[str] | None, typer.Argument(help="Strips, props or matrices. Default: all.")
    ] = None,
    pattern: Annotated[
        str | None,
        typer.Option(help="solid, chase, rainbow, identify, ruler, order or bits. Default: identify."),
    ] = None,
    colour: Annotated[
        str | None,
        typer.Option(
            "--colour", "--color", help="A name, RRGGBB or RRGGBBWW; alone, it is solid. Default: dim white."
        ),
    ] = None,
    seconds: Annotated[float, typer.Option(help="The pattern ends by itself after this long.")] = 30,
    stop: Annotated[bool, typer.Option("--stop", help="Give the strips back to the desk.")] = False,
    blackout: Annotated[
        Switch | None, typer.Option(case_sensitive=False, help="Darken every strip, or end that.")
    ] = None,
    switched_off: Annotated[
        str | None,
        typer.Option(metavar="DONGLE", help="This absent dongle's strips have no power: free their current."),
    ] = None,
    config: ConfigOption = None,
    url: UrlOption = None,
) -> None:
    """Show a test pattern on a running daemon's strips, in place of the desk."""
    if (blackout and (strips or stop)) or ((blackout or stop) and (pattern or colour)):
        raise BadInput("give a pattern, --stop or --blackout, one at a time. Blackout is for all strips.")
    if switched_off is not None and (strips or pattern or colour or stop or blackout):
        raise BadInput("give --switched-off alone, with the name of a dongle.")
    client = Client(url, config)
    if switched_off is not None:
        client.ask("POST", "/api/switched-off", {"dongle": switched_off})
        print(f'No current is reserved for dongle "{printable(switched_off)}" any more.')
        return
    if blackout:
        client.ask("PUT", "/api/blackout", {"on": blackout == Switch.on})
        print(f"Blackout is {blackout}.")
        return
    subject = printable(", ".join(strips or ["every strip"]))
    if stop:
        client.ask("DELETE", "/api/test", strip=strips)
        print(f"The desk has {subject} again.")
        return
    pattern = pattern or ("solid" if colour else "identify")
    body = {"strips": strips or None, "pattern": pattern, "colour": colour, "seconds": seconds}
    state = client.ask("POST", "/api/test", {key: value for key, value in body.items() if value is not None})
    print(f"Showing {pattern} on {subject} for {seconds:g} s. `pixelwire test --stop` ends it sooner.")
    if state["blackout"]:
        print("warning: blackout is on, so nothing lights. `pixelwire test --blackout off` ends it.")
