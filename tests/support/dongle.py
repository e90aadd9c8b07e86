"""A dongle on a pty, written from the protocol's description and not from our codec."""

import json
import os
import select
import struct
import threading
import tty
import zlib
from pathlib import Path

from support.system import wait_until


def message(kind, sequence, payload=b""):
    head = struct.pack("<2sBBH", b"PW", kind, sequence, len(payload))
    return (
        head + struct.pack("<H", zlib.crc32(head) & 0xFFFF) + payload + struct.pack("<I", zlib.crc32(payload))
    )


class Pty:
    """A device behind a symlink, served by a thread. Subclasses give `on_data`."""

    def __init__(self, link):
        self.link = Path(link)
        self.reading = True  # False stalls it.
        self._thread = None
        self.plug()

    def plug(self):
        self.fd, self._host_fd = os.openpty()
        tty.setraw(self._host_fd)
        self.link.symlink_to(os.ttyname(self._host_fd))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def unplug(self):
        if self._thread:
            self.link.unlink()
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            os.close(self.fd)
            os.close(self._host_fd)

    def _serve(self):
        while not self._unplugged.is_set():
            if select.select([self.fd] * self.reading, [], [], 0.02)[0]:
                self.on_data(os.read(self.fd, 65536))


class PtyDongle(Pty):
    def __init__(self, link, **info):
        self.info = {"protocol": 1, "firmware": "test", "id": "T1", "ports": 8, "max_port_bytes": 6200} | info
        self.frames = []  # Each a list of its ports' bytes.
        self.hellos = 0
        self.answering = True
        super().__init__(link)

    def plug(self):
        self.timings = None
        self._buffer = b""
        super().plug()

    def wait_for(self, *ports, timeout=10):
        """Until the newest frame is this one."""
        wanted = [bytes(port) for port in ports]
        wait_until(lambda: self.frames[-1:] == [wanted], timeout, lambda: f"{self.frames[-1:]} != {wanted}")

    def wait_until_connected(self):
        wait_until(lambda: self.frames)

    def on_data(self, data):
        self._buffer += data
        while len(self._buffer) >= 12:
            _, kind, sequence, length = struct.unpack_from("<2sBBH", self._buffer)
            if self._buffer[:8] != message(kind, sequence, bytes(length))[:8]:
                self._buffer = self._buffer[1:]
                continue
            if len(self._buffer) < 12 + length:
                return
            whole, self._buffer = self._buffer[: 12 + length], self._buffer[12 + length :]
            intact = whole == message(kind, sequence, whole[8:-4])
            reply_kind, reply = self.on_message(kind, whole[8:-4]) if intact else (0x80, b"\1")
            if self.answering:
                self.reply(message(reply_kind, sequence, reply))

    def reply(self, data):
        os.write(self.fd, data)

    def on_message(self, kind, payload):
        if kind == 1:
            self.hellos += 1
            return 0x81, json.dumps(self.info).encode()
        if kind == 2:
            self.timings = list(struct.iter_unpack("<5H", payload))
        elif self.timings is None:
            return 0x80, b"\3"
        else:
            at, ports = 2 + 2 * payload[1], []
            for count in struct.unpack_from(f"<{payload[1]}H", payload, 2):
                ports.append(payload[at : at + count])
                at += count
            self.frames.append(ports)
        return 0x80, b"\0"
