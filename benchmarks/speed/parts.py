"""The parts of the benchmark. Each prints a Markdown table of medians, with the range of its rounds."""

import subprocess
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from console import STRIPS, Console, ManyStrips
from load import Load, Sender
from measure import WARM_UP_S, Round, idle_percents, pause, run_round, skews_ms
from subjects import OWN_CORE, SUBJECT_CORE, Network, Subject, bridge, ola, relay

from support.system import PIXELWIRE, ROOT

Case = tuple[Load, Callable[[], AbstractContextManager[Subject]]]

OLAD, RELAY, PLAIN = "olad as shipped", "Bare C relay", "sACN, unicast"
DDP = "DDP, 1,440 bytes a packet"
SIZES = (8, 32, 100, 256, 512, 1024)
SEGMENTED_SIZES = (2048, 4096)


def spread(values: Iterable[float], digits: int = 1) -> str:
    low, middle, high = (f"{each:.{digits}f}" for each in np.percentile(list(values), (0, 50, 100)))
    return middle if low == high else f"{middle} ({low}–{high})"


def table(headings: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {headings} |\n{'|---' * len(headings.split('|'))}|", flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def _cost(rounds: list[Round]) -> float:
    return median(each.us_per_packet for each in rounds)


def _core(rounds: list[Round]) -> float:
    return median(each.core_percent for each in rounds)


def _ratio(rounds: list[Round], base: list[Round], figure: Callable[[list[Round]], float] = _cost) -> str:
    return f"{figure(rounds) / figure(base):.2f}"


def _delivery(rounds: list[Round]) -> tuple[object, ...]:
    is_olad = not any(each.latencies_ms or each.wrong_frames for each in rounds)
    return (
        spread(each.us_per_packet for each in rounds),
        f"{_core(rounds):.1f}",
        spread(each.lost_percent for each in rounds),
        "" if is_olad else spread(each.whole_percent for each in rounds),
        "" if is_olad else sum(each.wrong_frames for each in rounds),
    )


_DELIVERY = "µs a packet | % of a core | Packets lost, % | Frames whole, % | Wrong frames"


def _percentiles(rounds: Iterable[list[float]]) -> list[str]:
    rounds = list(rounds)
    return [spread((np.percentile(each, percent) for each in rounds), 2) for percent in (50, 99)]


@dataclass
class Bench:
    rounds: int
    seconds: float
    plot: Path | None

    def _ours(self, viewed: bool = False, **keys: object) -> Case:
        load = Load(**keys)
        return load, partial(bridge, load, viewed)

    def _take_turns(self, cases: Mapping[object, Case]) -> dict[object, list[Round]]:
        """So that a slow spell of the machine falls on all alike. Those that wait are stopped."""
        taken: dict[object, list[Round]] = {name: [] for name in cases}
        with ExitStack() as stack:
            running = {}
            for name, (load, start) in cases.items():
                subject = stack.enter_context(start())
                pause(subject)
                stack.callback(subject.resume)
                running[name] = subject, Sender(load, subject.desk, subject.address)
            for _ in range(self.rounds):
                for name, (subject, sender) in running.items():
                    subject.resume()
                    taken[name].append(run_round(subject, sender, self.seconds))
                    pause(subject)
        return taken

    def _beside_peers(self, title: str, **keys: object) -> None:
        load = Load(**keys)
        cases = {OLAD: (load, partial(ola, load)), RELAY: (load, partial(relay, load))}
        taken = self._take_turns(cases | {"pixelwire": self._ours(**keys)})
        table(
            f"{title} | {_DELIVERY} | × olad",
            [(name, *_delivery(rounds), _ratio(rounds, taken[OLAD])) for name, rounds in taken.items()],
        )

    def headline(self) -> None:
        self._beside_peers("In bursts")

    def spaced(self) -> None:
        self._beside_peers("56 µs apart", spacing_us=56)

    def features(self) -> None:
        taken = self._take_turns(
            {
                PLAIN: self._ours(),
                "sACN, multicast": self._ours(multicast=True),
                "Art-Net": self._ours(protocol="artnet"),
                DDP: self._ours(protocol="ddp"),
                "Two sources, HTP": self._ours(sources=2),
                "Gamma, budget and sync": self._ours(amps=200, sync=True),
                "The same, limiting": self._ours(amps=40, sync=True),
                "SK9816, dimmed by current": self._ours(by_current=True),
                "Dimmer channels": self._ours(dimmer=True),
                "Both of those": self._ours(by_current=True, dimmer=True),
                "Live gain": self._ours(live_gain=True),
                "Dithering": self._ours(dither=True),
                "Preview open": self._ours(viewed=True),
            }
        )
        table(
            f"256 universes | {_DELIVERY} | × unicast",
            [
                # DDP's packets are larger and fewer, so only the whole cost compares.
                (name, *_delivery(rounds), _ratio(rounds, taken[PLAIN], _core if name == DDP else _cost))
                for name, rounds in taken.items()
            ],
        )

    def scale(self) -> None:
        loads = [*map(Load, SIZES), *(Load(size, segmented=True) for size in SEGMENTED_SIZES)]
        taken = self._take_turns({load: (load, partial(bridge, load)) for load in loads})
        table(
            f"Universes | {_DELIVERY} | Sent fps | Latency, 99th, ms | Peak MB",
            [
                (
                    f"{load.universes:,}" + " *" * load.segmented,
                    *_delivery(rounds),
                    f"{median(each.fps for each in rounds):.0f}",
                    f"{median(np.percentile(each.latencies_ms or [np.nan], 99) for each in rounds):.1f}",
                    f"{max(each.peak_mb for each in rounds):.0f}",
                )
                for load, rounds in taken.items()
            ],
        )
        if self.plot:
            from plot import draw

            draw({load.universes: rounds for load, rounds in reversed(taken.items())}, self.plot)

    def latency(self) -> None:
        cases: dict[object, Case] = {}
        for load in (Load(8), Load(256)):
            cases[load.universes, RELAY] = load, partial(relay, load)
            cases[load.universes, "pixelwire"] = load, partial(bridge, load)
        table(
            "Universes | Program | Median, ms | 99th percentile, ms",
            [
                (*name, *_percentiles(r.latencies_ms for r in rs))
                for name, rs in self._take_turns(cases).items()
            ],
        )

    def rdm(self) -> None:
        rows = []
        for title, load in (("sACN", ManyStrips()), ("Art-Net", ManyStrips(protocol="artnet"))):
            taken: dict[str, list[Round]] = {"None": [], f"Discovery of {STRIPS} strips": []}
            with bridge(load) as subject:
                console = Console(load, subject.desk, subject.address)
                for _ in range(self.rounds):
                    # It begins after the warm-up, so that the very first discovery is measured too.
                    for rounds, wait_s in zip(taken.values(), (np.inf, WARM_UP_S), strict=True):
                        console.asks_from = console.frames + wait_s * load.fps
                        rounds.append(run_round(subject, console, self.seconds))
                console.read_replies()
            assert len(console.found) == STRIPS
            for (name, rounds), replies in zip(
                taken.items(), ("", f"{console.answered:,} of {console.asked:,}"), strict=True
            ):
                latencies = [each.latencies_ms for each in rounds]
                worst, whole = f"{max(map(max, latencies)):.2f}", spread(x.whole_percent for x in rounds)
                rows.append((title, name, *_percentiles(latencies), worst, whole, replies))
        table("Levels | RDM | Median, ms | 99th percentile, ms | Worst, ms | Frames whole, % | Replies", rows)

    def skew(self) -> None:
        load = Load(32, multicast=True, sync=True)
        with ExitStack() as stack:
            network, cores = Network(stack), (SUBJECT_CORE, OWN_CORE, SUBJECT_CORE)
            bridges = [stack.enter_context(bridge(load, core=core, network=network)) for core in cores]
            rounds = [skews_ms(bridges, load, self.seconds) for _ in range(self.rounds)]
        table("Bridges | Median skew, ms | 99th percentile, ms", [(len(cores), *_percentiles(rounds))])

    def idle(self) -> None:
        sizes = (8, 256, 1024)
        with ExitStack() as stack:
            percents = idle_percents([stack.enter_context(bridge(Load(size))) for size in sizes], self.rounds)
        rows = [
            (f"Idle with {size:,} universes mapped, % of a core", spread(each, 2))
            for size, each in zip(sizes, percents, strict=True)
        ]
        for arguments in (["--help"], ["check", str(ROOT / "config/all-chips.toml")]):
            times_ms = []
            for _ in range(self.rounds):
                began = time.monotonic()
                subprocess.run([*PIXELWIRE, *arguments], check=True, capture_output=True)
                times_ms.append((time.monotonic() - began) * 1000)
            rows.append((f"`pixelwire {arguments[0]}`, ms", spread(times_ms, 0)))
        table("What | Figure", rows)
