"""The soak's supply: two dongles share it, cues throw the light about, and a model strip meters each port."""

import random
import time
from pathlib import Path

from support import packets
from support.configs import strip
from support.daemon import Daemon
from support.dongle import PtyDongle
from support.strips import DONGLE_RESET_S, Strip, data_s, latches, replay

BUDGET_A = 4
PIXELS = {1: 340, 2: 170}  # By port. The shorter strip latches first.
ADDRESSES = {"left": 41, "right": 51}
UNIVERSES = 3
CUE_FRAMES = 8


class MeteredDongle(PtyDongle):
    """Like the firmware, it starts a frame when the one before has ended, and only then confirms it."""

    def __init__(self, link: Path) -> None:
        self.strips = {port: Strip("sk6812", pixels) for port, pixels in PIXELS.items()}
        self.latches: list[tuple[float, Strip, bytes]] = []
        self.right = 0  # Frames taken.
        self._busy_until = 0.0
        super().__init__(link, id=link.name)

    def on_message(self, kind: int, payload: bytes) -> tuple[int, bytes]:
        reply = super().on_message(kind, payload)
        if self.frames:
            ports = self.frames.pop()
            time.sleep(max(self._busy_until - time.monotonic(), 0))
            started = time.monotonic()
            self._busy_until = started + max(map(data_s, ports)) + DONGLE_RESET_S
            self.latches += latches(self.strips, ports, started)
            self.right += 1
        return reply


class SharedSupply:
    def __init__(self, folder: Path) -> None:
        self.dongles = {name: MeteredDongle(folder / name) for name in ADDRESSES}
        self._number = 0
        self._chance = random.Random(2)
        self._cue: dict[int, bytes] = {}

    def tables(self, variant: int) -> dict[str, list[dict[str, object]]]:
        """Every reload renames the supply and both dongles."""
        supply = f"supply{variant}"
        return {
            "supply": [{"name": supply, "amps": BUDGET_A}],
            "dongle": [{"name": f"{n}{variant}", "device": str(d.link)} for n, d in self.dongles.items()],
            "strip": [
                strip(f"{name}{port}", chip="sk6812", supply=supply, universe=first + 2 * (port - 1))
                | {"dongle": f"{name}{variant}", "port": port, "pixels": pixels}
                for name, first in ADDRESSES.items()
                for port, pixels in PIXELS.items()
            ],
        }

    def send_frame(self, daemon: Daemon) -> None:
        if self._number % CUE_FRAMES == 0:
            self._cue = {
                first + offset: bytes([self._chance.choice([0, 0, 0, 40, 255])]) * 510
                for first in ADDRESSES.values()
                for offset in range(UNIVERSES)
            }
        self._number += 1
        daemon.send("sacn", *(packets.sacn(*each, self._number % 256) for each in self._cue.items()))

    def report(self) -> dict[str, object]:
        """Prints the figures, and returns each possible failure with whether it has happened."""
        strips = [each for dongle in self.dongles.values() for each in dongle.strips.values()]
        events = [each for dongle in self.dongles.values() for each in dongle.latches]
        amps = [sum(each.idle_ma + each.light_ma for each in strips) / 1000 for _ in replay(events)]
        print(f"shared supply: at most {max(amps):.3f} A of {BUDGET_A}, in {len(amps)} latches")
        return {
            f"the supply was over its budget {sum(x > BUDGET_A for x in amps)} times": max(amps) > BUDGET_A,
            "the supply's budget was never used": max(amps) < 0.9 * BUDGET_A,
            "the supply's strips were left lit": any(each.light_ma for each in strips),
        }
