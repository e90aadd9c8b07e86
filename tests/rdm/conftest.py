"""A bridge in a thread of the test, and a console beside it on loopback."""

import asyncio
import logging
import threading
from contextlib import ExitStack

import pytest

from pixelwire.bridge import Bridge
from pixelwire.config.load import load
from support.configs import config
from support.rdm import Console
from support.system import free_port


class Running:
    def __init__(self, path, strips, artnet, tables):
        self.path, self.port = path, free_port()
        self._artnet = {"bind": "127.0.0.1", "port": self.port} | artnet
        self.write(*strips, **tables)
        ready = threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run(load(path), ready)])
        self._thread.start()
        assert ready.wait(30)

    def write(self, *strips, **tables):
        off = {"enabled": False}
        self.path.write_text(config(*strips, artnet=self._artnet, sacn=off, ddp=off, **tables))

    async def _run(self, patch, ready):
        self._loop, self._stop, self.bridge = asyncio.get_running_loop(), asyncio.Event(), Bridge(patch)
        await self.bridge.run(ready.set, self._stop)

    def reload(self):
        asyncio.run_coroutine_threadsafe(self.bridge.reload(), self._loop).result(30)

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()


@pytest.fixture
def patched(tmp_path, caplog):
    """Runs these strips, and gives a console whose `rig` is that bridge. It must log no exception."""
    caplog.set_level(logging.INFO)
    with ExitStack() as stack:

        def start(*strips, artnet=None, rdm="read", **tables):
            rig = Running(tmp_path / "show.toml", strips, {"rdm": rdm} | (artnet or {}), tables)
            stack.callback(rig.stop)
            console = Console.on_loopback(rig.port)
            stack.enter_context(console.sock)
            console.rig = rig
            return console

        yield start
    assert not [record for record in caplog.get_records("call") if record.exc_info]
