"""Ten minutes of replugs, reloads, stalls, changing sources and malformed packets, with every frame checked.

    TMPDIR=/dev/shm .venv/bin/python benchmarks/soak.py [--seconds 600]

The real daemon runs on loopback, with dongles on ptys. Fails on a wrong frame, on a supply over its budget,
on growing memory or open files, or if a dongle takes over a second to show the look again. TMPDIR keeps a
busy disk out of it.
"""

import argparse
import itertools
import random
import signal
import socket
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from soak_supply import SharedSupply

from support import packets
from support.configs import config, strip
from support.daemon import Daemon
from support.dongle import PtyDongle
from support.system import wait_until

FPS = 40
PORTS, PORT_BYTES = 4, 1020
UNIVERSE_BYTES = 510
FRAME_BYTES = PORTS * PORT_BYTES
SYNC_UNIVERSE = 999
UDP_SEGMENT = 103  # From linux/udp.h.
MAX_RETURN_S = 1.0
MAX_GROWTH_KIB = 512
WARM = 4  # Growth counts from this tenth of the run. Before it, the heap finds its size.
MAX_LAG_FRAMES = FPS
MID_FRAME_S = 0.01  # A pause within each synchronised frame, for trouble to fall into.

# Each dongle's address. "steady" is never unplugged, and has no sync.
ADDRESSES = {"steady": 1, "sacn": 11, "artnet": 21, "ddp": None, "paced": 31}
SPACING_S, PACED_FPS = 0.008, 12  # The paced desk has no sync, and sleeps after each universe.
HELD_UP_S = 0.025  # If its thread sleeps this long, the bridge may rightly split that frame.


def levels(dongle: str, number: int) -> bytes:
    """Each universe begins with the frame's number, and no two are alike."""
    noise = random.Random(f"{dongle}{number}")
    parts = range(FRAME_BYTES // UNIVERSE_BYTES)
    return b"".join(number.to_bytes(4) + noise.randbytes(UNIVERSE_BYTES - 4) for _ in parts)


def pieces(data: bytes) -> list[bytes]:
    return [data[at : at + UNIVERSE_BYTES] for at in range(0, len(data), UNIVERSE_BYTES)]


class Desk:
    """Sends numbered frames by all three protocols."""

    def __init__(self, daemon: Daemon) -> None:
        self.number = 0
        self.cid = packets.CID
        self.restart = self.is_away = False
        self._daemon = daemon
        self._socket = socket.socket(type=socket.SOCK_DGRAM)

    def send_frame(self) -> None:
        number = self.number = self.number + 1
        data = {name: pieces(levels(name, number)) for name in ("steady", "sacn", "artnet", "ddp")}

        def sacn(name: str, **fields: int) -> list[bytes]:
            universes = enumerate(data[name], ADDRESSES[name])
            return [packets.sacn(*each, number % 256, cid=self.cid, **fields) for each in universes]

        if self.restart:
            self.restart = False
            goodbye = {"options": packets.TERMINATED}
            self._daemon.send("sacn", *sacn("steady", **goodbye), *sacn("sacn", **goodbye))
            self.cid = number.to_bytes(16)
            return
        self._send_at_once(sacn("steady"))
        sync = packets.sacn_sync(SYNC_UNIVERSE, number % 256, cid=self.cid)
        universes = enumerate(data["artnet"], ADDRESSES["artnet"])
        streams = {
            "sacn": [*sacn("sacn", sync=SYNC_UNIVERSE), sync],
            "artnet": [*(packets.artdmx(*each, number % 255 + 1) for each in universes), packets.artsync()],
            "ddp": [
                packets.ddp(at, piece, push=at + UNIVERSE_BYTES == FRAME_BYTES, sequence=0)
                for at, piece in zip(itertools.count(0, UNIVERSE_BYTES), data["ddp"])
            ],
        }
        for protocol, stream in streams.items():
            self._daemon.send(protocol, *stream[: len(stream) // 2])
        time.sleep(MID_FRAME_S)
        for protocol, stream in streams.items():
            self._daemon.send(protocol, *stream[len(stream) // 2 :])
        self.is_away = self.restart

    def _send_at_once(self, frame: list[bytes]) -> None:
        """One system call. If this thread paused in an unsynced frame, the bridge would rightly split it."""
        size = (socket.SOL_UDP, UDP_SEGMENT, len(frame[0]).to_bytes(2, sys.byteorder))
        self._socket.sendmsg(frame, [size], 0, ("127.0.0.1", self._daemon.ports["sacn"]))


class PacedDesk:
    def __init__(self, daemon: Daemon) -> None:
        self.number = 0
        self.held_up: set[int] = set()  # The frames that it did not send as it meant to.
        self._daemon = daemon

    def send_frame(self) -> None:
        number = self.number = self.number + 1
        sent_at = time.monotonic()
        for universe, slots in enumerate(pieces(levels("paced", number)), ADDRESSES["paced"]):
            self._daemon.send("sacn", packets.sacn(universe, slots, number % 256, name="paced"))
            before, sent_at = sent_at, time.monotonic()
            if sent_at - before > HELD_UP_S:
                self.held_up.add(number)
            time.sleep(SPACING_S)


class Judge(PtyDongle):
    """A frame is right if it is byte for byte one that the desk sent, recent, and no older than the last."""

    def __init__(self, link: Path, name: str) -> None:
        self.name = name
        self.desk: Desk | PacedDesk | None = None  # Set once the show has begun.
        self.right = self.number = 0
        self.wrong: list[list[int]] = []  # The frame numbers in each.
        self.last = b""
        super().__init__(link)

    def on_message(self, kind: int, payload: bytes) -> tuple[int, bytes]:
        reply = super().on_message(kind, payload)
        if self.frames:
            self.last = b"".join(self.frames.pop())
            number = int.from_bytes(self.last[:4])
            if not self.desk:
                return reply
            is_fresh = number >= max(self.number, self.desk.number - MAX_LAG_FRAMES)
            if is_fresh and self.last == levels(self.name, number):
                self.right, self.number = self.right + 1, number
            else:
                self.wrong.append([int.from_bytes(piece[:4]) for piece in pieces(self.last)])
        return reply


class Soak:
    def __init__(self, folder: Path) -> None:
        self.judges = {name: Judge(folder / name, name) for name in ADDRESSES}
        self.supply = SharedSupply(folder)
        self.dongles = [*self.judges.values(), *self.supply.dongles.values()]
        self.daemon = Daemon(folder, self._configuration(0))
        self.desk, self.paced_desk = Desk(self.daemon), PacedDesk(self.daemon)
        self.counts = Counter({"reloads": 0, "of them with a bad file": 0})
        self.returns_s: list[float] = []
        self.rss_kib: list[int] = []
        self.open_files: list[int] = []
        self._chance = random.Random(1)
        self._stranger = socket.socket(type=socket.SOCK_DGRAM)

    def _configuration(self, variant: int) -> str:
        """The judged strips never change. Beside them, a virtual dongle comes, changes and goes."""
        strips = []
        for (name, first), port in itertools.product(ADDRESSES.items(), range(PORTS)):
            address = {"universe": first + 2 * port} if first else {"ddp_offset": port * PORT_BYTES}
            keys = {"dongle": name, "port": port + 1, "pixels": PORT_BYTES // 3, "universe": None} | address
            strips.append(strip(f"{name}{port}", **keys))
        dongles = [{"name": name, "device": str(judge.link)} for name, judge in self.judges.items()]
        if variant % 3:
            strips.append(strip("extra", dongle="extra", pixels=100 + variant, gamma=2.2))
            dongles.append({"name": "extra", "device": "virtual"})
        shared = self.supply.tables(variant)
        return config(*strips, *shared["strip"], dongle=dongles + shared["dongle"], supply=shared["supply"])

    def replug(self) -> None:
        dongle = self._chance.choice(self.dongles[1:])
        dongle.unplug()
        time.sleep(self._chance.uniform(0, 1))
        right, began = dongle.right, time.monotonic()
        dongle.plug()
        wait_until(lambda: dongle.right > right)
        self.returns_s.append(time.monotonic() - began)

    def reload(self) -> None:
        self.counts["reloads"] += 1
        if self.counts["reloads"] % 4:
            self.daemon.reload(self._configuration(self.counts["reloads"]))
        else:
            self.counts["of them with a bad file"] += 1
            self.daemon.path.write_text("[[strip")
            self.daemon.process.send_signal(signal.SIGHUP)
            self.daemon.wait_for_log("was not reloaded", self.counts["of them with a bad file"])

    def restart_desk(self) -> None:
        self.counts["desk restarts"] += 1
        self.desk.restart = self.desk.is_away = True

    def pass_by(self) -> None:
        """A new source that must not show: of lower priority, or on a universe that is not mapped."""
        self.counts["passing sources"] += 1
        cid, universe = self._chance.randbytes(16), self._chance.randrange(1000, 64000)
        # Backups live on through a restart. But one that began in the gap would be alone, and rightly show.
        if self._chance.random() < 0.5 and not self.desk.is_away:
            universe = self._chance.choice([1, 4, 8, 11, 18])
        self._send("sacn", packets.sacn(universe, b"\xff" * 512, cid=cid, name=cid.hex(), priority=50))
        self._send("sacn", packets.sacn_discovery([universe], cid=cid))

    def malform(self) -> None:
        white = b"\xff" * UNIVERSE_BYTES
        for protocol, good, header_bytes in (
            ("sacn", packets.sacn(1, white, priority=200), 126),
            (
                "artnet",
                packets.artdmx(ADDRESSES["artnet"], white * 2),
                18,
            ),  # Of a legal length, it would show.
            ("ddp", packets.ddp(0, white), 10),
        ):
            self._send(protocol, good[: self._chance.randrange(header_bytes)])
            self._send(protocol, good[: self._chance.randrange(header_bytes, len(good) - 1)])
            self._send(protocol, b"\xff" + self._chance.randbytes(self._chance.randrange(1400)))
            self.counts["malformed packets"] += 3

    def hold_up(self) -> None:
        self.counts["stalls of the daemon"] += 1
        self.daemon.hold_up(self._chance.uniform(0.008, 0.06))

    def measure(self) -> None:
        process = Path(f"/proc/{self.daemon.process.pid}")
        self.rss_kib.append(int((process / "smaps_rollup").read_text().split("Rss:")[1].split()[0]))
        self.open_files.append(len(list((process / "fd").iterdir())))

    def _send(self, protocol: str, packet: bytes) -> None:
        self._stranger.sendto(packet, ("127.0.0.1", self.daemon.ports[protocol]))

    def run(self, seconds: float) -> None:
        quiet, over = threading.Event(), threading.Event()

        def every(period_s: float, job: Callable[[], None], end: threading.Event) -> None:
            try:
                while not end.wait(period_s - time.monotonic() % period_s):
                    job()
            finally:
                quiet.set()

        self.daemon.wait_for_log("the page is at")
        jobs = {
            self.replug: 2.0,
            self.reload: 3.01,
            self.restart_desk: 7.03,
            self.pass_by: 0.21,
            self.malform: 0.031,
            self.hold_up: 0.53,
            self.measure: 1.0,
        }
        with ThreadPoolExecutor(len(jobs) + 3) as threads:
            try:
                desk = threads.submit(every, 1 / FPS, self.desk.send_frame, over)
                paced = threads.submit(every, 1 / PACED_FPS, self.paced_desk.send_frame, over)
                cues = threads.submit(every, 1 / FPS, lambda: self.supply.send_frame(self.daemon), over)
                time.sleep(1)  # The bridge must first hear that one sender syncs, and that another paces.
                for name, judge in self.judges.items():
                    judge.desk = self.paced_desk if name == "paced" else self.desk
                troubles = [threads.submit(every, period_s, job, quiet) for job, period_s in jobs.items()]
                quiet.wait(seconds)
                quiet.set()
                for trouble in troubles:
                    trouble.result()
            finally:
                quiet.set()
                over.set()
        for sender in (desk, paced, cues):
            sender.result()
        for judge in self.judges.values():
            judge.desk = None

    def report(self, exit_status: int) -> list[str]:
        """Prints the figures, and returns what has failed."""
        judges, steady = self.judges.values(), self.judges["steady"]
        wrong = [(judge.name, each) for judge in judges for each in judge.wrong]
        held_up = [each for each in wrong if each[0] == "paced" and max(each[1]) in self.paced_desk.held_up]
        wrong = [each for each in wrong if each not in held_up]
        tenth = max(len(self.rss_kib) // 10, 1)
        spans = [slice(at * tenth, (at + 1) * tenth) for at in range(10)]
        rss = [statistics.median(self.rss_kib[span]) for span in spans]
        files = [max(self.open_files[span]) for span in spans]
        print(f"frames: {sum(judge.right for judge in judges)} right, {len(wrong)} wrong")
        print(f"steady dongle: {steady.right} frames for {self.desk.number} sent, {steady.hellos} HELLO")
        print(f"paced dongle: {self.judges['paced'].right} frames for {self.paced_desk.number} sent")
        print(f"frames split because the paced desk itself was held up: {len(held_up)}")
        median_s, worst_s = statistics.median(self.returns_s), max(self.returns_s)
        print(f"replugs: {len(self.returns_s)}, back in {median_s:.2f} s (median), {worst_s:.2f} s (worst)")
        print(*(f"{name}: {count}" for name, count in self.counts.items()), sep="\n")
        print("resident MiB in each tenth (median):", *(f"{kib / 1024:.1f}" for kib in rss))
        print("open files in each tenth (most):", *files)
        print(f"log lines: {len(self.daemon.log.splitlines())}")
        failures = self.supply.report() | {
            f"wrong frames, with the frame number in each universe: {wrong[:10]}": wrong,
            "the steady dongle was disturbed": steady.hellos != 1 or steady.right < self.desk.number / 2,
            "a dongle was slow to return": worst_s > MAX_RETURN_S,
            "memory has grown": rss[-1] - rss[WARM] > MAX_GROWTH_KIB,
            "open files have grown": min(self.open_files[spans[-1]]) > files[WARM],
            f"the daemon logged a traceback:\n{self.daemon.log}": "Traceback" in self.daemon.log,
            "the exit was not clean and dark": exit_status or any(any(judge.last) for judge in judges),
        }
        return [text for text, has_failed in failures.items() if has_failed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=600, help="at least 20")
    seconds = max(parser.parse_args().seconds, 20)
    with tempfile.TemporaryDirectory() as folder:
        soak = Soak(Path(folder))
        try:
            soak.run(seconds)
        finally:
            exit_status = soak.daemon.stop()
            for dongle in soak.dongles:
                dongle.unplug()
        sys.exit("\n".join(soak.report(exit_status)) or None)


if __name__ == "__main__":
    main()
