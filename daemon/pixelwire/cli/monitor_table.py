"""The table that `monitor` shows, from its own sockets or from a running bridge."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby

from rich.text import Text

from pixelwire.cli.client import Client
from pixelwire.cli.common import format_table
from pixelwire.cli.draw import Screen
from pixelwire.errors import Failure
from pixelwire.inputs import sacn
from pixelwire.inputs.listener import has_bridge
from pixelwire.inputs.multicast import MAX_ASKED_GROUPS
from pixelwire.inputs.packets import TITLES
from pixelwire.insight import status
from pixelwire.insight.status import Json
from pixelwire.network import Network
from pixelwire.patch.network import Artnet, Ddp, Sacn
from pixelwire.text import printable, stretches
from pixelwire.threads import in_thread
from pixelwire.universes.router import Router
from pixelwire.universes.store import Store

Settings = tuple[Sacn, Artnet, Ddp]

_EVERY_S = 0.5
_HEADINGS = ("protocol", "universe", "source", "name", "priority", "rate", "slots", "gaps")


class Monitor:
    def __init__(self, settings: Settings, universes: set[int], url: str | None) -> None:
        self._settings = settings
        self._universes = universes
        self._url = url
        self._text = ""

    async def run(self) -> None:
        drawing = asyncio.create_task(Screen().keep_drawing(lambda: Text(self._text), _EVERY_S))
        try:
            while True:
                await (self._ask_bridge() if self._url or self._must_give_way() else self._listen())
        finally:
            drawing.cancel()

    def _must_give_way(self) -> bool:
        """Unicast reaches only one socket, so listening beside a bridge could put its strips out."""
        return has_bridge(table.port for table in self._settings)

    async def _ask_bridge(self) -> None:
        title = "What the bridge hears." if self._url else "A bridge has the ports. This is what it hears."
        try:
            query = {"only": "sources,announcements,inputs", "join": ",".join(stretches(self._universes))}
            heard = await in_thread(lambda: Client(self._url, None).ask("GET", "/api/status", **query))
            self._text = "\n".join((title, *describe(heard)))
        except Failure as error:
            if self._url and not self._text:
                raise
            self._text = f"{title}\nIt cannot be asked: {printable(str(error))}"
        await asyncio.sleep(_EVERY_S)

    async def _listen(self) -> None:
        router = Router()
        router.repatch(self._settings, Store(), time.monotonic())
        with closing(Network(router)) as network:
            while not self._must_give_way():
                pages = router.announcements.values()
                found = {number for page in pages for number in page.universes} | router.heard()
                extra = sorted(found - self._universes)[: MAX_ASKED_GROUPS - len(self._universes)]
                network.configure(self._settings, {*self._universes, *extra, sacn.DISCOVERY_UNIVERSE})
                heard = {
                    "sources": status.sources(router, time.monotonic()),
                    "announcements": status.announcements(router),
                    "inputs": status.inputs(router, network),
                }
                self._text = "\n".join((*network.problems, *describe(heard)))
                await asyncio.sleep(_EVERY_S)


def describe(heard: Json) -> Iterator[str]:
    rows = [_row(run) for run in _runs(heard["sources"])]
    yield format_table(_HEADINGS, rows) if rows else "Nothing is arriving."
    for sender in heard["announcements"]:
        name, host = printable(sender["name"]), printable(sender["host"])
        listed = ", ".join(stretches(sender["universes"]))
        noun = "universe" if len(sender["universes"]) == 1 else "universes"
        yield f'"{name}" at {host} announces {f"{noun} {listed}" if listed else "no universes"}.'
    for each in heard["inputs"]:
        counts = {f"malformed ({reason})": count for reason, count in each["malformed"].items()}
        counts["dropped by this computer"] = each["drops"]
        if faults := ", ".join(f"{count} {what}" for what, count in counts.items() if count):
            yield printable(f"{TITLES[each['protocol']]} packets: {faults}.")


def _runs(sources: list[Json]) -> Iterator[list[Json]]:
    """Universes in a row that one sender sends alike share a line, so that a large show fits the screen."""

    def sender(source: Json) -> tuple[object, ...]:
        return source["protocol"], source["host"], source["name"]

    def likeness(numbered: tuple[int, Json]) -> tuple[object, ...]:
        place, source = numbered
        return sender(source), source["priority"], source["slots"], (source["universe"] or 0) - place

    for _, run in groupby(enumerate(sorted(sources, key=sender)), likeness):
        yield [source for _, source in run]


def _row(run: list[Json]) -> tuple[object, ...]:
    first = run[0]
    rates = sorted({round(source["rate"]) for source in run})
    return (
        TITLES[first["protocol"]],
        "-" if first["universe"] is None else stretches(source["universe"] for source in run)[0],
        first["host"],
        first["name"],
        "-" if first["priority"] is None else first["priority"],
        f"{rates[0]}-{rates[-1]}/s" if rates[-1] - rates[0] > 2 else f"{rates[-1]}/s",
        first["slots"],
        sum(source["gaps"] for source in run),
    )
