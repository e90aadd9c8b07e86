"""The emulated RP2040 and RP2350 boards of firmware/emulator, driven from Python in emulated time."""

import contextlib
import fcntl
import functools
import json
import os
import select
import struct
import subprocess
import threading
import tty
from typing import NamedTuple

import pytest

from support.system import ROOT, in_background, need

FIRMWARE = ROOT / "firmware"
SHIPPED_UF2 = ROOT / "daemon/pixelwire/firmware/pixelwire.uf2"
IMAGES = {"rp2040": SHIPPED_UF2, "rp2350": SHIPPED_UF2.with_stem("pixelwire-rp2350")}
FLASH_ID = "E6605838830A2F21"
LED_PIN = 25
B1, B2 = 1, 2

GET_DESCRIPTOR = (0x80, 6)
DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT = range(1, 6)
_BULK = 2
_PATIENCE_S = 120


class UsbError(Exception):
    """The transfer ended in a stall, silence or a time-out, or broke the rules."""


class BrokenRule(AssertionError):
    """The firmware did what real silicon, or a real host, would not forgive."""


class Identity(NamedTuple):
    vendor_id: int
    product_id: int
    manufacturer: str
    product: str
    serial_number: str


@functools.cache
def set_up():
    """Installs the emulators if need be. Returns the command that runs a board, and the RP2040's ROM."""
    node = need("node", "nodejs")
    rom = pytest.importorskip("rp2040py.device.bootrom", reason="needs the Python package rp2040py")
    folder = FIRMWARE / "emulator"
    wanted = json.loads((folder / "package.json").read_text())["dependencies"]

    def installed(name):
        path = folder / "node_modules" / name / "package.json"
        return path.exists() and json.loads(path.read_text())["version"]

    with (folder / "package.json").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Another process of the same run may be installing.
        if any(installed(name) != version for name, version in wanted.items()):
            command = [need("npm", "npm"), "ci", "--ignore-scripts", "--no-audit", "--no-fund"]
            if (npm := subprocess.run(command, cwd=folder, capture_output=True, text=True)).returncode:
                pytest.skip(f"needs the npm packages {' and '.join(wanted)}, and npm ci failed: {npm.stderr}")
    return [node, folder / "main.mjs"], list(rom.BOOTROM_B1)


def split_descriptors(data):
    while data:
        yield data[: data[0]]
        data = data[data[0] :]


class Board:
    """A board with the chip that the file is for, just plugged into a host. Use it in a `with` block."""

    def __init__(self, uf2=SHIPPED_UF2, *, revision=B2, busy_hub=False, flash_id=FLASH_ID):
        command, rom = set_up()
        self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._lock = threading.Lock()
        self.call(
            "power_on", uf2=str(uf2), boot_rom=rom, flash_id=flash_id, revision=revision, busy_hub=busy_hub
        )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with self._node:
            if failure:
                self._node.kill()
            elif complaint := self.state["complaint"]:
                raise BrokenRule(complaint)

    def call(self, command, **fields):
        with self._lock:
            print(json.dumps({"command": command, **fields}), file=self._node.stdin, flush=True)
            if not select.select([self._node.stdout], [], [], _PATIENCE_S)[0]:
                self._node.kill()
                raise TimeoutError(f"the emulator did not finish {command}")
            reply = json.loads(self._node.stdout.readline())
        if "broken_rule" in reply:
            raise BrokenRule(reply["broken_rule"])
        if "usb_error" in reply:
            raise UsbError(reply["usb_error"])
        return reply["result"]

    @property
    def state(self):
        return self.call("state")

    def control(self, kind, request, value=0, index=0, length=0, data=b""):
        fields = {"type": kind, "request": request, "value": value, "index": index}
        return bytes.fromhex(self.call("control", **fields, length=length or len(data), data=data.hex()))

    def descriptor(self, kind, index=0, length=255):
        return self.control(
            *GET_DESCRIPTOR, kind << 8 | index, 0x409 if kind == STRING and index else 0, length
        )

    def string(self, index):
        return self.descriptor(STRING, index)[2:].decode("utf-16-le")

    def identify(self):
        """Enumerates as far as the strings, in the order that Linux and Windows follow."""
        self.call("reset_bus")
        self.descriptor(DEVICE, length=64)
        self.call("reset_bus")
        self.control(0x00, 5, 42)  # SET_ADDRESS
        vendor, product, *strings = struct.unpack_from("<HHxxBBB", self.descriptor(DEVICE, length=18), 8)
        return Identity(vendor, product, *map(self.string, strings))

    def connect(self):
        """Enumerates, and opens the serial port."""
        self.identity = self.identify()
        head = self.descriptor(CONFIGURATION, length=9)
        parts = split_descriptors(self.descriptor(CONFIGURATION, length=int.from_bytes(head[2:4], "little")))
        self.output, self.input = sorted(
            part[2] for part in parts if part[1] == ENDPOINT and part[3] == _BULK
        )
        self.control(0x00, 9, head[5])  # SET_CONFIGURATION
        self.call("open_serial", input=self.input, output=self.output)
        return self

    def write(self, data):
        self.call("write", data=data.hex())

    def run(self, ms, *, until_input=False):
        """Lets time pass, and returns what the board sent meanwhile."""
        return bytes.fromhex(self.call("run", ns=ms * 1e6, until_input=until_input))

    def ask(self, data):
        self.write(data)
        return self.run(200, until_input=True)

    def pin_edges(self, pin):
        """The times in ns at which the pin has changed since the last call. It starts low."""
        return self.call("take_edges", pin=pin)

    def edges(self, port):
        return self.pin_edges(port + 1)  # Port 1 is GP2.

    def ports_that_moved(self):
        return [port for port in range(1, 9) if self.edges(port)]

    @contextlib.contextmanager
    def on_pty(self):
        """Keeps the board running behind a pseudo-terminal, and gives its path."""
        master, slave = os.openpty()
        tty.setraw(slave)

        def relay(stop):
            while not stop.is_set():
                while select.select([master], [], [], 0)[0]:
                    self.write(os.read(master, 65536))
                os.write(master, self.run(1))

        try:
            with in_background(relay):
                yield os.ttyname(slave)
        finally:
            os.close(master)
            os.close(slave)
