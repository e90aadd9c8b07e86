"""pixelwire record"""

import time
from typing import Annotated, Any

import typer

from pixelwire.cli.client import Client, UrlOption
from pixelwire.cli.common import ConfigOption, note
from pixelwire.errors import BadInput, Failure
from pixelwire.text import printable

_POLL_S = 0.25


def record(
    name: Annotated[
        str | None, typer.Argument(help="The new sequence. Without one, this tells of the last recording.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Record this long, and wait for the end. Default: until --stop.")
    ] = None,
    fps: Annotated[float | None, typer.Option(help="From 4 to 100; best the sender's. Default: 40.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite a sequence of that name.")] = False,
    stop: Annotated[bool, typer.Option("--stop", help="End the recording.")] = False,
    config: ConfigOption = None,
    url: UrlOption = None,
) -> None:
    """Record what the senders give a running daemon, as a sequence that `play` and xLights can read."""
    options = {"name": name, "seconds": seconds, "fps": fps, "replace": replace or None}
    given = {key: value for key, value in options.items() if value is not None}
    if given and (stop or name is None):
        raise BadInput("give the name of a new sequence, or --stop alone.")
    client = Client(url, config)
    method = "POST" if given else "DELETE" if stop else "GET"
    state = client.ask(method, "/api/record", given or None)["recording"]
    if seconds is not None:
        note(f'Recording "{state["name"]}" for {seconds:g} s. Ctrl-C ends it sooner.')
        state = _wait(client, state)
    _report(state)


def _wait(client: Client, state: dict[str, Any]) -> dict[str, Any]:
    name = state["name"]
    try:
        while state["running"]:
            time.sleep(_POLL_S)
            state = client.ask("GET", "/api/record")["recording"]
            if not state or state["name"] != name:
                raise Failure(f'the daemon has restarted, or begun another recording. "{name}" may be short.')
    except KeyboardInterrupt:
        state = client.ask("DELETE", "/api/record")["recording"]
    return state


def _report(state: dict[str, Any] | None) -> None:
    if state is None:
        print("Nothing has been recorded since the daemon started.")
        return
    name, length = printable(state["name"]), f"{state['length_s']:.1f} s"
    if state["problem"]:
        raise Failure(state["problem"] + f"\nIts first {length} can be played." * bool(state["length_s"]))
    if state["running"]:
        print(f'Recording "{name}" at {state["fps"]:g} fps. `pixelwire record --stop` ends it.')
    else:
        print(f'Recorded "{name}": {length} at {state["fps"]:g} fps.')
    if not state["heard"]:
        note("warning: no sender has been live. `pixelwire status` shows what arrives.")
