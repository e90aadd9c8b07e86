"""The fuzzer's targets keep working between its runs."""

import pytest

from fuzz.seeds import SEEDS


@pytest.mark.parametrize("target", SEEDS)
def test_a_target_passes_its_own_checks_on_its_seeds(target):
    for seed in SEEDS[target]:
        target(seed)
