"""Plays NAME.cues.toml to the configuration NAME.toml, and reads what the dongles get."""

import contextlib
import os
import re
import shutil
import termios
import time
from collections import Counter

import tomlkit

from promises.releases import read
from support import packets
from support.daemon import Daemon
from support.dongle import Pty, PtyDongle
from support.rig import DESK, Rig
from support.system import wait_until

_FRAME_S = 0.025
_STEADY_FRAMES = 3
_FRAME_START = {"adalight": b"Ada", "tpm2": b"\xc9\xda", "awa": b"A[wW]a", "pixelblaze": b"UPXL\0\1"}
_BAUDS = {value: int(name[1:]) for name, value in vars(termios).items() if re.fullmatch(r"B\d+", name)}


def configuration_of(cues):
    return cues.with_name(cues.name.replace(".cues", ""))


def player(cues, folder):
    """A context manager. The cues' folder says which."""
    path = configuration_of(cues)
    return contextlib.nullcontext(_OnClock(path)) if path.parent.name == "clock" else _on_daemon(path, folder)


class _Player:
    def __init__(self, tables):
        self._ports = {each["name"]: (each.get("port", 1), each["dongle"]) for each in tables["strip"]}
        self._counts = Counter()

    def _packets(self, cue):
        """One frame of the cue, as (protocol, packet, host)."""
        for each in cue.get("send", ()):
            fields = dict(each)
            kind = next(iter(fields))
            address, desk, host = fields.pop(kind), fields.pop("desk", "a"), fields.pop("host", DESK)
            slots = bytes(fields.pop("channel", 1) - 1) + bytes.fromhex(fields.pop("slots", ""))
            cid = desk.encode() * 16
            self._counts[kind, address, desk] += 1
            count = self._counts[kind, address, desk]
            if kind == "sacn":
                yield kind, packets.sacn(address, slots, count % 256, cid=cid, name=desk, **fields), host
            elif kind == "sacn_sync":
                yield "sacn", packets.sacn_sync(address, count % 256, cid=cid), host
            elif kind == "artnet":
                yield kind, packets.artdmx(address, slots, count % 255 + 1), host
            else:
                yield kind, packets.ddp(address, slots, sequence=count % 15 + 1), host


class _OnClock(_Player):
    def __init__(self, path):
        super().__init__(read(path))
        self._rig = Rig(text := path.read_text("utf-8"), path)
        self._rig.reload(text, path)  # A new rig forgets its first, black frame.

    def play(self, cue, **_):
        """A strip that is not still in the cue's last frames gives each byte's lowest and highest."""
        frames = round(cue["seconds"] / _FRAME_S)
        looks = {name: [] for name in self._ports}
        for number in range(frames):
            for protocol, packet, host in self._packets(cue):
                self._rig.receive(protocol, packet, host)
            if number < frames - _STEADY_FRAMES:
                self._rig.wait(_FRAME_S)
                continue
            for _ in range(10):
                self._rig.wait(_FRAME_S / 10)
                for name, port in self._ports.items():
                    looks[name].append(self._rig.wire(*port) or [])
        return {"wire": {name: _range(seen) for name, seen in looks.items()}}


def _range(frames):
    ends = (bytes(map(pick, zip(*frames, strict=True))).hex(" ") for pick in (min, max))
    return " to ".join(dict.fromkeys(ends))


class _SerialLink(Pty):
    """Keeps what somebody else's firmware would be sent."""

    def __init__(self, link, protocol):
        self.received = b""
        self._start = _FRAME_START[protocol]
        super().__init__(link)

    def on_data(self, data):
        self.received += data

    def greet(self):
        """Spares the daemon its wait for a sketch to boot."""
        if not self.last_frame():
            os.write(self.fd, b"Ada\n")

    def last_frame(self):
        received = self.received
        starts = [found.start() for found in re.finditer(self._start, received)]
        return received[starts[-1] :] if starts else b""


@contextlib.contextmanager
def _on_daemon(path, folder):
    tables = tomlkit.parse(path.read_text("utf-8"))
    for stored in (*path.parent.glob("*.csv"), *path.parent.glob("*.fseq")):
        shutil.copy(stored, folder)
    for name in ("sacn", "artnet", "ddp", "web"):
        tables.get(name, {}).pop("port", None)  # Daemon puts a free one there.
    with contextlib.ExitStack() as cleanup:
        dongles = {}
        for table in tables["dongle"]:
            link, protocol = folder / f"tty-{table['name']}", table.get("protocol", "pixelwire")
            dongle = PtyDongle(link) if protocol == "pixelwire" else _SerialLink(link, protocol)
            cleanup.callback(dongle.unplug)
            dongles[table["name"]], table["device"] = dongle, str(link)
        daemon = Daemon(folder, tomlkit.dumps(tables))
        cleanup.callback(daemon.stop)
        wait_until(lambda: " is running: " in daemon.log or daemon.process.poll() is not None, 30)
        assert daemon.process.poll() is None, daemon.log
        yield _OnDaemon(tables.unwrap(), daemon, dongles)


class _OnDaemon(_Player):
    def __init__(self, tables, daemon, dongles):
        super().__init__(tables)
        self._daemon = daemon
        self._dongles = dongles

    def play(self, cue, is_right, patience_s):
        """Streams until what is seen has been right for a few frames, or until patience runs out."""
        if cue.get("stop"):
            self._daemon.stop()
        deadline, right = time.monotonic() + patience_s, 0
        while right < _STEADY_FRAMES and time.monotonic() < deadline:
            for protocol, packet, _ in self._packets(cue):
                self._daemon.send(protocol, packet)
            time.sleep(_FRAME_S)
            right = right + 1 if is_right(seen := self._look()) else 0
        return seen

    def _look(self):
        seen = {"wire": {}, "timing": {}, "link": {}, "baud": {}}
        for name, (port, dongle_name) in self._ports.items():
            dongle = self._dongles[dongle_name]
            if isinstance(dongle, _SerialLink):
                dongle.greet()
                seen["link"][dongle_name] = dongle.last_frame().hex(" ")
                seen["baud"][dongle_name] = _BAUDS[termios.tcgetattr(dongle.fd)[5]]
            elif dongle.frames:
                seen["wire"][name] = dongle.frames[-1][port - 1].hex(" ")
                seen["timing"][name] = list(dongle.timings[port - 1])
        return seen
