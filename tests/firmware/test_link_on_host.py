"""The firmware's link protocol, built for this machine with sanitizers and fed random input."""

import subprocess
from pathlib import Path

import pytest

from support.emulator import FIRMWARE
from support.system import need


@pytest.fixture(scope="module")
def fuzzer(tmp_path_factory):
    program = tmp_path_factory.mktemp("fuzz") / "fuzz_link"
    link = FIRMWARE / "link"
    flags = "-std=c11 -O1 -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all"
    sources = [Path(__file__).with_name("fuzz_link.c"), *link.glob("*.c")]
    settings = ['-DFIRMWARE_VERSION="0"', '-DBOARD_NAME="longest-of-name"', "-DLED_PIN=25", f"-I{link}"]
    subprocess.run([need("gcc", "gcc"), *flags.split(), *settings, *sources, "-o", program], check=True)
    return program


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_random_input_is_safe_and_reaches_every_status(fuzzer, seed):
    result = subprocess.run([fuzzer, str(seed), "20000"], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    replies_by_status = [int(count) for count in result.stdout.split()]
    assert len(replies_by_status) == 6
    assert min(replies_by_status) > 100
