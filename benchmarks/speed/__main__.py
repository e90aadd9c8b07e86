"""Measures the daemon beside olad and a bare relay. docs/performance.md has the method and the figures.

    sudo .venv/bin/python benchmarks/speed [PART...]

The part "headline" takes about two minutes.
It needs two idle cores, Debian's ola, iproute2, gcc and zlib1g-dev, and the "test" and "plot" extras.
All traffic stays in network namespaces of its own.
"""

import argparse
import os
import sys
from pathlib import Path

sys.path.insert(1, str(Path(__file__).resolve().parents[2] / "tests"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from parts import Bench
from subjects import OWN_CORE, stolen_and_busy

PARTS = ("headline", "spaced", "features", "scale", "latency", "skew", "idle", "rdm")

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}. Default: all.")
parser.add_argument("--rounds", type=int, default=7, help="for each figure (default: 7)")
parser.add_argument("--seconds", type=float, default=3, help="in each round (default: 3)")
parser.add_argument("--plot", type=Path, metavar="SVG", help="draw the scale part to this file")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {min(unknown)}")
if os.geteuid():
    parser.error("network namespaces need root")

os.sched_setaffinity(0, {OWN_CORE})
bench = Bench(options.rounds, options.seconds, options.plot)
for part in options.parts or PARTS:
    before = stolen_and_busy()
    getattr(bench, part)()
    stolen, busy = (now - then for now, then in zip(stolen_and_busy(), before, strict=True))
    print(
        f"\nA hypervisor withheld {stolen / (stolen + busy):.0%} of the CPU time that was wanted.", flush=True
    )
