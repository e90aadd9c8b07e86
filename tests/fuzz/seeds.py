"""Every target, with the inputs that the fuzzer starts from."""

import importlib
from pathlib import Path

SEEDS = {}
for path in sorted(Path(__file__).parent.glob("*targets.py")):
    if not path.name.startswith("test_"):
        SEEDS |= importlib.import_module(f"fuzz.{path.stem}").SEEDS
