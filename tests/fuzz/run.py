"""Fuzzes a target of one of the *targets.py files with atheris. It is not part of CI.

    .venv/bin/pip install atheris
    .venv/bin/python tests/fuzz/run.py TARGET [libFuzzer flags]

It stops after five minutes. The corpus and any failing input go to build/fuzz/.
Each finding becomes a test. Without a target, it lists them.
"""

import logging
import sys
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))

with atheris.instrument_imports(include=["pixelwire"]):
    from fuzz.seeds import SEEDS

targets = {target.__name__: target for target in SEEDS}
if len(sys.argv) < 2 or sys.argv[1] not in targets:
    sys.exit(f"{__doc__}\nTargets: {', '.join(targets)}")
target = targets[sys.argv[1]]
corpus = ROOT / "build" / "fuzz" / target.__name__
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(SEEDS[target]):
    (corpus / f"seed-{number}").write_bytes(seed)
logging.disable()
options = ["-max_total_time=300", "-max_len=4096", "-timeout=20", f"-artifact_prefix={corpus}-"]
atheris.Setup([sys.argv[0], *options, *sys.argv[2:], str(corpus)], target)
atheris.Fuzz()
