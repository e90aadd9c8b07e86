"""xLights and an FPP player, as another host sees the bridge. Packets are built from FPP's description."""

import base64
import struct

from support.configs import config
from support.web import request

BRIDGE, DESK, STRANGER = "192.0.2.10", "192.0.2.2", "192.0.2.3"
PORT, GROUP = 32320, "239.70.80.80"
START, STOP, SYNC, OPEN = range(4)
XLIGHTS = {"User-Agent": "xLights-2026.15.1", "Accept": "*/*"}


def packet(kind, body=b""):
    return b"FPPD" + bytes([kind]) + len(body).to_bytes(2, "little") + body


def cue(action, name="song.fseq", frame=0, step_s=0.025, media=False):
    name = name if isinstance(name, bytes) else name.encode()
    return packet(1, struct.pack("<BBIf", action, media, frame, frame * step_s) + name + b"\0")


def ping(asks=True, device_type=0xC0):
    return packet(4, bytes([2, asks, device_type]).ljust(200, b"\0"))


BLANK = packet(3)


def sequence(frames, first=0, step_ms=25, identity=1):
    """FSEQ 2.2, uncompressed, with one sparse range from channel `first`."""
    count = len(frames[0])
    head = struct.pack("<4sHBBHIIBx", b"PSEQ", 40, 2, 2, 38, count, len(frames), step_ms)
    head += (
        struct.pack("<BBBxQ", 0, 0, 1, identity) + first.to_bytes(3, "little") + count.to_bytes(3, "little")
    )
    return head.ljust(40, b"\0") + b"".join(map(bytes, frames))


def counting(frames, **options):
    """A sequence for one pixel, whose channels are 1 and the frame's number."""
    return sequence([[1, *divmod(number, 256)] for number in range(frames)], **options)


def basic(password):
    return {"Authorization": f"Basic {base64.b64encode(f'admin:{password}'.encode()).decode()}"}


class FppLan:
    """The real daemon at BRIDGE, and the computer with xLights at DESK."""

    def __init__(self, lan, start_daemon):
        self.lan, self._start_daemon = lan, start_daemon
        self.bridge, self.desk = lan.host(BRIDGE), lan.host(DESK)

    def start(self, *strips, **tables):
        """Unless there is an `fpp` table, the desk is trusted."""
        return self.start_text(config(*strips, **{"fpp": {"enabled": True, "trusted": [DESK]}} | tables))

    def start_text(self, text):
        self.daemon = self._start_daemon(text, host=self.bridge)
        self.daemon.wait_for_log("FPP: listening on", 2)
        return self.daemon

    def ask(self, method, path, body=None, headers=None, by=None, port=80):
        return (by or self.desk).call(request, port, method, path, body, XLIGHTS | (headers or {}), BRIDGE)

    def page(self, method, path, body=None, port=8080, headers=None):
        """From the bridge's own host."""
        return self.bridge.call(request, port, method, path, body, headers)

    def problems(self):
        return self.page("GET", "/api/status?only=tests").json["problems"]

    def upload(self, name, data, offset=0, length=None):
        headers = {
            "Content-Type": "application/offset+octet-stream",
            "Upload-Name": name if isinstance(name, bytes) else name.encode(),
            "Upload-Length": str(length or len(data)),
            "Upload-Offset": str(offset),
        }
        return self.ask("PATCH", "/api/file/sequences", data, headers)
