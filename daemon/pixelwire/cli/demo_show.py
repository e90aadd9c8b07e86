"""The demo's bridge, sender and drawing."""

import asyncio
import socket
import tempfile
from pathlib import Path

from rich.text import Text

from pixelwire.bridge import Bridge
from pixelwire.cli.draw import Screen
from pixelwire.config.load import FILE_NAME, embedded, load
from pixelwire.daemon import serve
from pixelwire.inputs.interfaces import LOCALHOST
from pixelwire.inputs.packets import SACN
from pixelwire.patch.network import Artnet, Ddp, Sacn, Web
from pixelwire.playback.pattern_frames import Painting, pattern_frames
from pixelwire.playback.sender import Target, play
from pixelwire.render.model import light_strip
from pixelwire.render.patterns import COLOUR_NAMES, chase, identify, order, rainbow
from pixelwire.web.address import page_url
from pixelwire.web.supervisor import serve_web

_FPS = 30
_LOOKS = ((rainbow, "white"), (chase, "orange"), (order, "white"), (identify, "cyan"), (rainbow, "white"))


def run_demo(seconds: float | None) -> None:
    screen = Screen()

    async def send(bridge: Bridge) -> None:
        paintings = [
            Painting(strip.runs[0].address, strip.pixels, 3, pattern, COLOUR_NAMES[colour])
            for strip, (pattern, colour) in zip(bridge.patch.strips, _LOOKS, strict=True)
        ]
        target = Target(protocol=SACN, host=LOCALHOST, port=bridge.patch.sacn.port)
        await play(target, pattern_frames(paintings, _FPS), _FPS)

    async def draw(bridge: Bridge) -> None:
        await screen.keep_drawing(lambda: _drawing(screen, bridge), 1 / 20)

    # A file of its own, so that the page can edit it.
    with tempfile.TemporaryDirectory(prefix="pixelwire-demo-") as folder:
        path = Path(folder, FILE_NAME)
        path.write_text(embedded("default.toml") + _on_loopback(), encoding="utf-8")
        asyncio.run(serve(load(path), [send, draw, serve_web], seconds))


def _drawing(screen: Screen, bridge: Bridge) -> Text:
    """From the bytes that came out of the pty."""
    strips = screen.strips(
        (strip.name, light_strip(strip, worker.virtual.board.ports[strip.table.port - 1]).screen())
        for worker in bridge.workers.values()
        if worker.virtual
        for strip in worker.driver.strips
    )
    return strips + f"\n\nOpen {page_url(bridge.patch.web)} in a browser. Ctrl-C ends the demo."


def _on_loopback() -> str:
    ports = {"sacn": Sacn().port, "artnet": Artnet().port, "ddp": Ddp().port, "web": Web().port}
    return "".join(
        f'\n[{name}]\nbind = "{LOCALHOST}"\nport = {_free_port(port, name == "web")}\n'
        + "multicast = false\n" * (name == "sacn")
        for name, port in ports.items()
    )


def _free_port(usual: int, tcp: bool) -> int:
    """The usual one, unless that would take packets from a show that is running here."""
    with socket.socket(type=socket.SOCK_STREAM if tcp else socket.SOCK_DGRAM) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, tcp)  # A closed connection is no owner.
        try:
            probe.bind((LOCALHOST, usual))
        except OSError:
            probe.bind((LOCALHOST, 0))
        return int(probe.getsockname()[1])
