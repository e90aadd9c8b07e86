"""A bridge with its web server, on real sockets but in a thread of the test, so that it starts at once."""

import asyncio
import http.client
import json
import socket
import threading
from collections import Counter
from contextlib import closing
from typing import NamedTuple
from urllib.parse import urlencode

import tomlkit

from pixelwire.bridge import Bridge
from pixelwire.config.load import load
from pixelwire.web.supervisor import serve_web
from support import packets
from support.system import free_port, wait_until


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    text: str

    @property
    def json(self):
        return json.loads(self.text)


def request(port, method, path, body=None, headers=None, host="127.0.0.1"):
    """A body that is not bytes goes as JSON."""
    data = body if isinstance(body, bytes | None) else json.dumps(body)
    with closing(http.client.HTTPConnection(host, port, timeout=30)) as connection:
        connection.request(method, path, data, headers or {})
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read().decode())


class Served:
    """The text is kept as it is, with tables added that hold the bridge to loopback."""

    def __init__(self, path, text, **web):
        self.path = path
        self.port = web.get("port") or free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}"
        self._sacn_port = free_port()
        tables = {
            "sacn": {"bind": "127.0.0.1", "port": self._sacn_port, "multicast": False},
            "artnet": {"enabled": False, "bind": "127.0.0.1", "port": free_port()},
            "ddp": {"bind": "127.0.0.1", "port": free_port()},
            "web": {"port": self.port} | web,
        }
        path.write_text(f"{text}\n{tomlkit.dumps(tables)}", encoding="utf-8")
        self._looks = {}
        self._thread = threading.Thread(target=asyncio.run, args=[self._run(load(path))])
        self._thread.start()
        wait_until(self._is_listening, 30)

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    async def _run(self, patch):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        bridge, tasks = Bridge(patch), []

        def start_background():
            tasks.extend(map(asyncio.create_task, (serve_web(bridge), self._play_desk())))

        await bridge.run(start_background, self._stop)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)

    async def _play_desk(self):
        sequences = Counter()
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while True:
                for key, (slots, fields) in list(self._looks.items()):
                    sequences[key] += 1
                    packet = packets.sacn(key[0], slots, sequences[key] % 256, **fields)
                    sender.sendto(packet, ("127.0.0.1", self._sacn_port))
                await asyncio.sleep(0.04)

    def send(self, universe, slots, **fields):
        """By sACN, again and again, as a desk does."""
        self._looks[universe, fields.get("cid")] = slots, fields

    def ask(self, method, path, body=None, headers=None):
        return request(self.port, method, path, body, headers)

    def get(self, path, **query):
        reply = self.ask("GET", f"{path}?{urlencode(query)}")
        assert reply.status == 200, reply.text
        return reply.json

    def edit(self, *changes, revision=None):
        revision = revision or self.get("/api/config")["revision"]
        return self.ask("PATCH", "/api/config", {"revision": revision, "changes": changes})

    def stop(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()
