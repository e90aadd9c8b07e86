"""The real bridge, workers and drivers under a simulated clock, with dongles that take their wire time.

Only the clock, the threads and the serial ports are replaced, the last by socket pairs.
"""

import asyncio
import contextlib
import math
import selectors
import socket
import time
from collections import Counter
from types import SimpleNamespace

from pixelwire import bridge, overrides
from pixelwire.config.load import load
from pixelwire.insight import status
from pixelwire.outputs import line, ports, worker
from support import packets
from support.configs import config
from support.dongle import PtyDongle
from support.receivers import HyperSerial
from support.strips import DONGLE_RESET_S, data_s, latches, replay
from support.system import free_port

_TURN_S = 1e-5  # Of the event loop, so that even a busy one moves the clock.


class _Clock(selectors.DefaultSelector):
    """Jumps to the next timer when nothing is ready."""

    now = 1000.0

    def select(self, timeout=None):
        ready = super().select(0)
        self.now += _TURN_S if ready else max(timeout, _TURN_S)
        return ready


class _Plug:
    """A dongle's end of the socket pair. Subclasses give `on_data`."""

    def __init__(self, stage, strips):
        self.strips = strips  # By port.
        self.frames_to_refuse = 0
        self.closed_to = None  # A spelling of its path.
        self._stage = stage
        self._socket = None
        self._wire_free = -math.inf

    def plug(self):
        """It has restarted."""

    def open(self, path):
        if self._socket or path == self.closed_to:
            raise ports.PortError("the port is busy.", lasting=False)
        self._socket, host = socket.socketpair()
        asyncio.get_running_loop().add_reader(self._socket, self._on_readable)
        return SimpleNamespace(port=path, fileno=host.fileno, close=host.close, is_open=True, out_waiting=0)

    def hang_up(self):
        if self._socket:
            asyncio.get_running_loop().remove_reader(self._socket)
            self._socket.close()
            self._socket = None

    def _on_readable(self):
        data = b""
        with contextlib.suppress(ConnectionError):
            data = self._socket.recv(65536)
        if data:
            self.on_data(data)
        else:
            self.hang_up()

    def _show(self, frame, arrived):
        """Returns when it starts, which is once the frame before has left the wires."""
        started = max(arrived, self._wire_free)
        self._wire_free = started + max(map(data_s, frame)) + DONGLE_RESET_S
        self._stage.latches += latches(self.strips, frame, started)
        return started


class AwaDongle(_Plug):
    """One-way, at 2 Mbaud. It drops a damaged frame without a word."""

    def __init__(self, stage, strips):
        super().__init__(stage, strips)
        self._firmware = HyperSerial()

    def on_data(self, data):
        for wire in self._firmware.feed(data).shown:
            if self.frames_to_refuse:
                self.frames_to_refuse -= 1
            else:
                self._show([wire], time.monotonic() + len(data) * 10 / 2e6)
        self._firmware.shown.clear()


class WiredDongle(_Plug, PtyDongle):
    """It acknowledges a frame as it starts."""

    def __init__(self, stage, strips, **info):
        _Plug.__init__(self, stage, strips)
        PtyDongle.__init__(self, "", **info)

    def plug(self):
        self.timings, self._buffer = None, b""

    def on_message(self, kind, payload):
        self._reply_at = time.monotonic()
        if kind == 3 and self.frames_to_refuse:
            self.frames_to_refuse -= 1
            return 0x80, b"\1"
        before = len(self.frames)
        reply = super().on_message(kind, payload)
        for frame in self.frames[before:]:
            self._reply_at = self._show(frame, self._reply_at)
        return reply

    def reply(self, data):
        def send(connection=self._socket):
            with contextlib.suppress(OSError):
                connection.send(data)

        asyncio.get_running_loop().call_at(self._reply_at, send)


class Stage:
    """`run` plays a coroutine. Each `wait` in it checks every instant against `budgets_ma`."""

    def __init__(self, folder, monkeypatch):
        self.plugged = {}  # Dongles, by path.
        self.links = {}  # Other spellings of those paths.
        self.strips = []
        self.budgets_ma = {}
        self.latches = []
        self.bridge = None
        self._path = folder / "show.toml"
        self._udp_port = free_port()
        self._sequences = Counter()
        self._clock = _Clock()

        async def at_once(call):
            return call()

        monkeypatch.setattr(time, "monotonic", lambda: self._clock.now)
        for module in (bridge, line, worker):
            monkeypatch.setattr(module, "in_thread", at_once)
        monkeypatch.setattr(bridge, "gc", SimpleNamespace(collect=lambda: None))
        monkeypatch.setattr(ports, "open_device", self._open)
        monkeypatch.setattr(ports, "node_of", self._dongle_at)
        monkeypatch.setattr(ports, "fingerprint", lambda device, now: self._dongle_at(device))
        monkeypatch.setattr(line, "close_port", lambda port: port.close())

    def run(self, story):
        async def play():
            try:
                await story
            finally:
                if self.bridge:
                    await self.stop()
                for dongle in self.plugged.values():
                    dongle.hang_up()

        with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(self._clock)) as runner:
            runner.run(play())

    def _dongle_at(self, device):
        return self.plugged.get(self.links.get(device, device))

    def _open(self, device, baud):
        if dongle := self._dongle_at(device):
            return dongle.open(device)
        raise ports.PortError("no such device.")

    def add_dongle(self, path, *strips, kind=WiredDongle, **info):
        """Its strips are on ports 1, 2 and so on."""
        self.strips += strips
        self.plugged[path] = kind(self, dict(enumerate(strips, 1)), **info)
        return self.plugged[path]

    def unplug(self, path):
        (dongle := self.plugged.pop(path)).hang_up()
        return dongle

    def plug(self, path, dongle):
        dongle.plug()
        self.plugged[path] = dongle

    def _write(self, strips, tables):
        off = {"enabled": False}
        sacn = {"bind": "127.0.0.1", "port": self._udp_port, "multicast": False}
        self._path.write_text(config(*strips, sacn=sacn, artnet=off, ddp=off, **tables))

    async def start(self, *strips, **tables):
        self._write(strips, tables)
        self.bridge, ready, self._stop = bridge.Bridge(load(self._path)), asyncio.Event(), asyncio.Event()
        self._running = asyncio.create_task(self.bridge.run(ready.set, self._stop))
        await ready.wait()

    async def reload(self, *strips, **tables):
        self._write(strips, tables)
        await self.bridge.reload()

    async def stop(self):
        self._stop.set()
        self.bridge = None
        await self._running

    def send(self, universe, slots):
        """From this universe on, 510 slots in each."""
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for number, at in enumerate(range(0, len(slots), 510), universe):
                self._sequences[number] += 1
                packet = packets.sacn(number, slots[at : at + 510], self._sequences[number] % 256)
                sender.sendto(packet, ("127.0.0.1", self._udp_port))

    async def test(self, **keys):
        await overrides.start(self.bridge, overrides.TestRequest(**keys))

    def supply_status(self):
        (only,) = status.supplies(self.bridge.show)
        return only

    def drawn_ma(self, supply):
        return sum(strip.idle_ma + strip.light_ma for strip in self.strips if strip.supply == supply)

    async def wait(self, seconds):
        await asyncio.sleep(seconds)
        now = time.monotonic()
        due = [each for each in self.latches if each[0] <= now]
        self.latches = [each for each in self.latches if each[0] > now]
        for at in replay(due):
            for supply, budget_ma in self.budgets_ma.items():
                drawn_ma = self.drawn_ma(supply)
                assert drawn_ma <= budget_ma + 1e-3, f"{supply} gives {drawn_ma:.0f} mA at {at:.4f} s"
