"""pixelwire explain"""

import json
from typing import Annotated

import typer

from pixelwire.cli.client import Client, JsonOption, UrlOption
from pixelwire.cli.common import ConfigOption, format_table
from pixelwire.text import printable


def explain(
    strip: Annotated[str, typer.Argument(help="The name of a strip, a prop or a matrix.")],
    pixel: Annotated[int | None, typer.Argument(help="From 1 at the dongle. Default: all of it.")] = None,
    config: ConfigOption = None,
    url: UrlOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say why a strip, a prop or a pixel is dark, and trace it from source to port."""
    answer = Client(url, config).ask("GET", "/api/explain", strip=strip, pixel=pixel)
    if as_json:
        print(json.dumps(answer, indent=2))
        return
    for finding in answer["findings"]:
        print(printable(f"{finding['severity']}: {finding['title']}. {finding['message']}"))
    if not answer["findings"]:
        print(
            "Light is being sent. If it stays dark, check power, ground, the level shifter and the data wire."
        )
    heading = ("Pixel", f'{answer["pixel"]} of {answer["pixels"]} on strip "{answer["strip"]}"')
    if prop := answer.get("prop"):
        heading = ("Pixel", f'{prop["pixel"]} of {prop["pixels"]} in "{prop["name"]}", which is {heading[1]}')
    print(f"\n{format_table(heading, ((step['stage'], step['text']) for step in answer['steps']))}")
