"""Two bridges follow one FPP player whose clock is off, and every frame is timed at their dongles.

    sudo .venv/bin/python benchmarks/multisync.py [--seconds 600] [--drift-percent 0.1] [--loss-percent 0]

The real daemons run in network namespaces, with dongles on ptys. The player is a model that multicasts
FPP's packets. Fails if a dongle is ever more than one frame from the player.
"""

import argparse
import random
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np

from support import fpp
from support.configs import config, strip
from support.daemon import Daemon
from support.dongle import PtyDongle
from support.netns import Host, Lan

STEP_S = 0.025
PIXELS = 170
_FRAME = 3  # The dongle protocol's message.


class TimingDongle(PtyDongle):
    def __init__(self, link: Path) -> None:
        self.arrivals: list[tuple[float, int]] = []  # When each frame of the sequence came, and its number.
        super().__init__(link)

    def on_message(self, kind: int, payload: bytes) -> tuple[int, bytes]:
        now, reply = time.monotonic(), super().on_message(kind, payload)
        if kind == _FRAME and self.frames and (port := self.frames.pop()[0])[:1] == b"\1":
            self.arrivals.append((now, int.from_bytes(port[1:4])))
        return reply


def start_bridge(stack: ExitStack, lan: Lan, folder: Path, number: int, frames: int) -> TimingDongle:
    (folder / "sequences").mkdir(parents=True)
    levels = [(b"\1" + frame.to_bytes(3)).ljust(PIXELS * 3, b"\7") for frame in range(frames)]
    (folder / "sequences/song.fseq").write_bytes(fpp.sequence(levels))
    stack.callback((dongle := TimingDongle(folder / "tty")).unplug)
    text = config(
        strip(pixels=PIXELS, show_channel=1),
        dongle=[{"name": "d", "device": str(dongle.link)}],
        fpp={"enabled": True, "trusted": [fpp.DESK]},
    )
    stack.callback((daemon := Daemon(folder, text, lan.host(f"192.0.2.{10 + number}"))).stop)
    daemon.wait_for_log("FPP: listening", 2)
    daemon.wait_for_log("the page is at")
    return dongle


def play(player: Host, frames: int, step_s: float, loss: float) -> float:
    """Returns when frame 0 was due."""
    chance = random.Random(1)
    with player.udp() as sock:

        def send(action: int, frame: int = 0) -> None:
            if action != fpp.SYNC or chance.random() >= loss:
                sock.sendto(fpp.cue(action, frame=frame), (fpp.GROUP, fpp.PORT))

        send(fpp.OPEN)
        time.sleep(0.5)
        began = time.monotonic()
        send(fpp.START)
        for frame in (*range(0, 33, 4), *range(40, frames, 10), frames):
            time.sleep(max(began + frame * step_s - time.monotonic(), 0))
            send(fpp.SYNC, frame) if frame < frames else send(fpp.STOP)
    return began


def report(name: str, arrivals: list[tuple[float, int]], began: float, step_s: float, frames: int) -> bool:
    """A frame is late by the time from when the player shows it. A frame that stays falls behind as well."""
    times, numbers = np.array(sorted({n: t for t, n in reversed(arrivals)}.items())).T[::-1]
    late = (times - began) / step_s - numbers
    stale = (np.append(times[1:], began + frames * step_s) - began) / step_s - (numbers + 1)
    worst = max(abs(late).max(), stale.max(), numbers[0])
    median, most = np.percentile(abs(late) * step_s * 1000, (50, 99))
    print(
        f"{name}: {len(numbers):,} of {frames:,} frames; off by {median:.1f} ms (median), "
        f"{most:.1f} ms (99 %), {worst * step_s * 1000:.1f} ms or {worst:.2f} frames at worst"
    )
    return worst <= 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--drift-percent", type=float, default=0.1, help="how fast the player's clock is")
    parser.add_argument("--loss-percent", type=float, default=0, help="of the sync packets")
    options = parser.parse_args()
    frames, step_s = max(int(options.seconds / STEP_S), 40), STEP_S / (1 + options.drift_percent / 100)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        lan = stack.enter_context(closing(Lan()))
        dongles = [start_bridge(stack, lan, folder / str(number), number, frames) for number in (1, 2)]
        began = play(lan.host(fpp.DESK), frames, step_s, options.loss_percent / 100)
    print(
        f"Uncorrected, a bridge would end {abs(frames * (1 - step_s / STEP_S)):.1f} frames from the player."
    )
    held = [report(f"Bridge {n}", x.arrivals, began, step_s, frames) for n, x in enumerate(dongles, 1)]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
