"""Measures a zstd sequence against the same show by sACN: 43,520 pixels at 40 fps, on eight pty dongles.

    sudo .venv/bin/python benchmarks/playback.py

It takes about three minutes, and needs two idle cores, 500 MB in /tmp, iproute2 and the "test" extra.
All traffic stays in network namespaces of its own. docs/performance.md has the figures.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median

sys.path.insert(1, str(Path(__file__).resolve().parent / "speed"))
sys.path.insert(1, str(Path(__file__).resolve().parents[1] / "tests"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from load import LOOKS, Load, Sender
from measure import Stage, run_round
from parts import spread, table
from sink import make_sinks
from subjects import OWN_CORE, SUBJECT_CORE, Network, Subject, stolen_and_busy

from pixelwire.playback.fseq_writer import SequenceWriter
from support.daemon import Daemon
from support.netns import Host
from support.web import request

STEP_MS = 25
SHORT_FRAMES, LONG_FRAMES = 2 * LOOKS, 375 * LOOKS  # 1.6 s and 5 minutes.


class Show(Load):
    """zstd would store plain noise as it is. This it packs to about a quarter, and must really decode."""

    def levels(self, look: int, source: int) -> np.ndarray:
        noise = super().levels(look, source).reshape(-1, 3)
        return (noise[::4].repeat(4, axis=0) & 0xF0).reshape(self.universes, -1) + np.uint8(look % 16)


SHOW = Show(fps=1000 / STEP_MS)


def write(path: Path, frames: int) -> None:
    looks = [SHOW.levels(look, 0).tobytes() for look in range(LOOKS)]
    with path.open("wb") as file:
        writer = SequenceWriter(file, [range(len(looks[0]))], STEP_MS, {})
        for number in range(frames):
            writer.add(looks[number % LOOKS])
        writer.finish()


@contextmanager
def bridge(folder: Path, name: str) -> Iterator[tuple[Subject, Host]]:
    with ExitStack() as stack:
        sinks = [stack.enter_context(closing(sink)) for sink in make_sinks(SHOW)]
        network = Network(stack)
        host, address = network.new_host()
        text = f"{SHOW.config([sink.path for sink in sinks])}\n[playback]\nfolder = '{folder}'"
        os.sched_setaffinity(0, {SUBJECT_CORE})
        daemon = Daemon(folder / name, text, host)
        os.sched_setaffinity(0, {OWN_CORE})
        stack.callback(daemon.stop)
        daemon.wait_for_log("http://127.0.0.1:8080", timeout=120)
        Stage(sinks).serve(time.monotonic() + 2)
        yield Subject(network.desk, address, daemon.process.pid, sinks), host
        assert "Traceback" not in daemon.log, daemon.log


def ask(host: Host, method: str, route: str, body: object = None) -> dict:
    reply = host.call(request, 8080, method, route, body)
    assert reply.status == 200, reply.text
    return reply.json


def play_round(subject: Subject, seconds: float) -> tuple[float, float, list[float]]:
    """The share of a core and of frames that came whole, in %, and how late each was at the last dongle.

    A frame's time is on a grid of 25 ms, laid through the earliest first byte at any dongle. So drift shows.
    """
    stage = Stage(subject.sinks)
    stage.serve(time.monotonic() + 1)
    for sink in subject.sinks:
        sink.frames.clear()
    cpu_s, began = subject.cpu_s(), time.monotonic()
    stage.serve(began + seconds)
    core_percent = (subject.cpu_s() - cpu_s) / (time.monotonic() - began) * 100
    frames = [frame for sink in subject.sinks for frame in sink.frames]
    assert all(look is not None for _, look in frames), "a frame was none of the looks"
    cycle_ms, (first_at, first_look) = LOOKS * STEP_MS, frames[0]
    late_ms: dict[int, list[float]] = {}
    for at, look in frames:
        since_ms = (at - first_at) * 1000
        late = (since_ms - (look - first_look) * STEP_MS + cycle_ms / 2) % cycle_ms - cycle_ms / 2
        late_ms.setdefault(round((since_ms - late) / STEP_MS), []).append(late)
    earliest = min(map(min, late_ms.values()))
    inner = range(min(late_ms) + 1, max(late_ms))  # The round's ends may cut a frame in two.
    whole = [max(late_ms[n]) - earliest for n in inner if len(late_ms.get(n, ())) >= len(subject.sinks)]
    return core_percent, len(whole) / len(inner) * 100, whole


def compare(folder: Path, rounds: int, seconds: float) -> None:
    """One daemon takes turns at the three, so that they meet the same noise."""
    by_sacn, recording, played = [], [], []
    with bridge(folder, "daemon") as (subject, host):
        sender = Sender(SHOW, subject.desk, subject.address)
        for _ in range(rounds):
            by_sacn.append(run_round(subject, sender, seconds))
            ask(host, "POST", "/api/record", {"name": "take", "replace": True})
            recording.append(run_round(subject, sender, seconds))
            assert not ask(host, "DELETE", "/api/record")["recording"]["problem"]
            Stage(subject.sinks).serve(time.monotonic() + 2.5)  # Until the sender counts as lost.
            ask(host, "POST", "/api/play", {"name": "long"})
            played.append(play_round(subject, seconds))
            ask(host, "DELETE", "/api/play")
    cores = {
        "sACN": [(each.core_percent, each.whole_percent, each.latencies_ms) for each in by_sacn],
        "sACN, while recording": [(x.core_percent, x.whole_percent, x.latencies_ms) for x in recording],
        "zstd sequence": played,
    }
    base = median(each.core_percent for each in by_sacn)
    rows = []
    for name, figures in cores.items():
        core, whole, late = zip(*figures, strict=True)
        late = np.concatenate(late)
        lateness = (*(f"{x:.2f}" for x in np.percentile(late, (50, 99))), f"{(late <= 3).mean() * 100:.1f}")
        rows.append((name, spread(core), f"{median(core) / base:.2f}", spread(whole), *lateness))
    table(
        "Source | % of a core | Against sACN | Frames whole, % | Late, median ms | 99 % | Within 3 ms, %",
        rows,
    )


def memory(folder: Path, name: str, frames: int, seconds: float) -> tuple[str, ...]:
    """In a new daemon, at three places in the file."""
    length_s = frames * STEP_MS / 1000
    with bridge(folder, f"daemon-{name}") as (subject, host):
        for share in (0, 0.5, 0.99):
            ask(host, "POST", "/api/play", {"name": name, "loop": True, "position_s": share * length_s})
            play_round(subject, seconds)
        size_mb = (folder / f"{name}.fseq").stat().st_size / 1e6
        return f"{length_s:g}", f"{size_mb:.1f}", f"{subject.peak_mb():.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--rounds", type=int, default=5, help="for each figure (default: 5)")
    parser.add_argument("--seconds", type=float, default=5, help="in each round (default: 5)")
    options = parser.parse_args()
    if os.geteuid():
        parser.error("network namespaces need root")
    files, before = {"short": SHORT_FRAMES, "long": LONG_FRAMES}, stolen_and_busy()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, frames in files.items():
            write(folder / f"{name}.fseq", frames)
        compare(folder, options.rounds, options.seconds)
        rows = (memory(folder, name, frames, options.seconds) for name, frames in files.items())
        table("Length, s | File, MB | Peak memory, MB", rows)
    stolen, busy = (now - then for now, then in zip(stolen_and_busy(), before, strict=True))
    print(f"\nA hypervisor withheld {stolen / (stolen + busy):.0%} of the CPU time that was wanted.")


if __name__ == "__main__":
    main()
