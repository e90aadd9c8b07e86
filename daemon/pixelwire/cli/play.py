"""pixelwire play"""

import time
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from pixelwire.cli.client import Client, UrlOption
from pixelwire.cli.common import ConfigOption, format_table, note
from pixelwire.errors import BadInput, Failure
from pixelwire.text import count, printable

_POLLS, _POLL_S = 10, 0.1


def play(
    name: Annotated[
        str | None, typer.Argument(help="A scene, or a stored sequence. Without one, they are listed.")
    ] = None,
    position: Annotated[
        float | None, typer.Option(min=0, max=1e9, metavar="SECONDS", help="Start this far in.")
    ] = None,
    loop: Annotated[
        bool | None, typer.Option("--loop/--once", help="Default: as the scene says, or else once.")
    ] = None,
    brightness: Annotated[float | None, typer.Option(min=0, max=1, help="From 0 to 1.")] = None,
    strips: Annotated[
        list[str] | None,
        typer.Option("--strip", metavar="NAME", help="Only this strip, prop or matrix. It may be repeated."),
    ] = None,
    stop: Annotated[bool, typer.Option("--stop", help="Stop NAME, or all that has been played.")] = False,
    config: ConfigOption = None,
    url: UrlOption = None,
) -> None:
    """Play a scene or a stored sequence on a running daemon, wherever no sender is live."""
    options = {"position_s": position, "loop": loop, "brightness": brightness, "strips": strips or None}
    given = {key: value for key, value in options.items() if value is not None}
    if given and (stop or name is None):
        raise BadInput("--position, --loop, --once, --brightness and --strip need a name, and no --stop.")
    client = Client(url, config)
    if stop:
        client.ask("DELETE", "/api/play", name=name)
        print("Stopped.")
    elif name is None:
        print(*_choices(client), sep="\n\n")
    else:
        playing = _once_begun(client, client.ask("POST", "/api/play", {"name": name} | given))
        if playing and playing["problem"]:
            raise Failure(playing["problem"])
        print(printable(f'Playing "{name}". `pixelwire play --stop` ends it.'))
        if playing and not playing["shown_on"]:
            note("warning: no strip shows it at present. `pixelwire explain STRIP` says who has a strip.")


def _once_begun(client: Client, state: dict[str, Any]) -> dict[str, Any] | None:
    """What was played last. A sequence takes a moment to give its first frame, and may have ended since."""
    for _ in range(_POLLS):
        playing = next((each for each in state["playing"] if each["by"] == "play"), None)
        if not playing or playing["shown_on"] or playing["problem"]:
            break
        time.sleep(_POLL_S)
        state = client.ask("GET", "/api/status", only="playing")
    return playing


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def _choices(client: Client) -> Iterator[str]:
    state = client.ask("GET", "/api/status", only="scenes,playing")
    stored = client.ask("GET", "/api/sequences")["sequences"]
    rows: Iterator[tuple[object, ...]]
    if state["scenes"]:
        rows = (
            (x["name"], x["level"], _shows(x), ", ".join(x["strips"] or ["all"])) for x in state["scenes"]
        )
        yield format_table(("Scene", "Level", "Shows", "Strips"), rows)
    if stored:
        rows = (
            (x["name"], f"{x['bytes'] / 2**20:,.1f} MiB", x["problem"] or _clock(x["length_s"]))
            for x in stored
        )
        yield format_table(("Sequence", "Size", "Length"), rows)
    if not (state["scenes"] or stored):
        yield "There is nothing to play. Add a [[scene]], upload a sequence on the page, or record one."
    if state["playing"]:
        rows = ((x["name"], x["by"], x["problem"] or _progress(x)) for x in state["playing"])
        yield format_table(("Playing", "Started by", "State"), rows)


def _shows(scene: dict[str, Any]) -> str:
    return " ".join(filter(None, (scene["sequence"], scene["pattern"], scene["colour"])))


def _progress(playing: dict[str, Any]) -> str:
    shown = f"on {count(len(playing['shown_on']), 'strip')}"
    if not playing["length_s"]:
        return shown
    return f"{shown}, at {_clock(playing['position_s'])} of {_clock(playing['length_s'])}"
