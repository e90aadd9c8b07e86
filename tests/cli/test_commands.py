"""The commands, run as a user runs them."""

import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

from support import packets
from support.configs import config, strip
from support.system import PIXELWIRE, pixelwire, wait_until


@pytest.fixture
def background(tmp_path):
    """Starts a command, and gives its process and a way to read what it has printed."""
    processes = []

    def start(*arguments, prefix=(), **options):
        output = tmp_path / f"output{len(processes)}"
        with output.open("w") as file:
            command = [*prefix, *PIXELWIRE, *map(str, arguments)]
            processes.append(subprocess.Popen(command, stdout=file, stderr=file, **options))
        return processes[-1], output.read_text

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_version_is_the_packages():
    assert pixelwire("--version").stdout == f"pixelwire {version('pixelwire')}\n"


@pytest.mark.parametrize("arguments", [["--help"], ["check", "daemon/pixelwire/config/default.toml"]])
def test_help_and_check_import_nothing_heavy(arguments, pytestconfig):
    command = [sys.executable, "-X", "importtime", *PIXELWIRE[1:], *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath)
    imported = {line.split()[-1] for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "aiohttp", "serial", "sacn", "zeroconf", "tomlkit", "rich"}


def test_init_writes_a_valid_file_and_never_overwrites(tmp_path):
    assert pixelwire("init", cwd=tmp_path).returncode == 0
    assert "is valid" in pixelwire("check", cwd=tmp_path).stdout
    (tmp_path / "pixelwire.toml").write_text("mine")
    assert pixelwire("init", cwd=tmp_path).returncode == 2
    assert (tmp_path / "pixelwire.toml").read_text() == "mine"


def test_check_prints_the_patch_the_rate_and_the_current(tmp_path):
    (tmp_path / "show.toml").write_text(config(strip("[red]roof", chip="sk6803hv", pixels=1024)))
    row = pixelwire("check", tmp_path / "show.toml").stdout.splitlines()[1].split()
    # 1024 × 24 bits of 1208 ns and a reset of 300 µs; 1024 × (0.2 + 3 × 2.1) mA.
    assert (
        " ".join(row)
        == "[red]roof d 1 sk6803hv GRB 1024 universe 1 channel 1 to universe 7 channel 12 - 33.3 fps 6.66 A"
    )


def test_chips_lists_order_and_basis():
    listing = pixelwire("chips").stdout
    assert re.search(r"^sk6803hv +GRB +8 +12 +2\.1 +0\.2 +300-350 +750-1000 +> 200 .* limits$", listing, re.M)
    assert re.search(r"^ucs8903 +RGB +16 .* nominal$", listing, re.M)


@pytest.mark.xdist_group("usual ports")
def test_demo_draws_what_came_through_the_dongle_and_stops_at_ctrl_c(background):
    demo, output = background("demo")
    wait_until(lambda: re.search(r"sk6813hv-a2 +ff0000 00ff00 00ff00 0000ff", output()), 30, output)
    demo.send_signal(signal.SIGINT)
    assert demo.wait(10) == 0
    assert set(re.findall(r"listening on (\S+)", output())) == {"127.0.0.1"}


def test_run_without_a_file_uses_the_embedded_default(lan, background, tmp_path):
    environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
    daemon, output = background("run", prefix=lan.host().prefix, cwd=tmp_path, env=environment)
    wait_until(lambda: 'Dongle "virtual": connected' in output(), 30, output)
    daemon.terminate()
    assert daemon.wait(10) == 0


def test_simulate_draws_what_a_daemon_sends_it(background, start_daemon, tmp_path):
    link = tmp_path / "tty"
    simulator, output = background("simulate", "--link", link, "--chip", "sk6812", "--chip", "sk9816")
    strips = strip(chip="sk6812"), strip("t", chip="sk9816", port=2, gain=[15, 15, 0])
    daemon = start_daemon(config(*strips, dongle=[{"name": "d", "device": str(link)}]))
    daemon.send("sacn", packets.sacn(1, [0x10, 0x20, 0xFF]))
    # At gain 0, blue has 1.75 of 19 mA, which a screen shows as 255 × (1.75 / 19) ^ (1 / 2.2).
    wait_until(lambda: "port 1 sk6812 1020ff\nport 2 sk9816 102056" in output(), 30, output)
    simulator.terminate()
    assert (simulator.wait(10), link.is_symlink()) == (0, False)


def test_simulate_leaves_a_file_in_its_way_alone(tmp_path):
    (tmp_path / "mine").write_text("mine")
    assert pixelwire("simulate", "--link", tmp_path / "mine").returncode == 2
    assert (tmp_path / "mine").read_text() == "mine"


@pytest.mark.parametrize("protocol", ["sacn", "artnet", "ddp"])
def test_send_lights_a_strip_that_spans_universes(start_daemon, dongle, protocol):
    daemon = start_daemon(config(strip(pixels=600, channel=4, ddp_offset=0), dongle=[dongle.table]))
    options = ["--protocol", protocol, "--port", daemon.ports[protocol], "--pixels", 600, "--channel", 4]
    assert pixelwire("send", *options, "--colour", "#0080ff", "--seconds", 0.3).returncode == 0
    dongle.wait_for([0, 128, 255] * 600)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--colour", "gren"], '"green"?'),
        (["--pattern", "chace"], '"chase"?'),
        (["--universe", 0], "1 to 63999"),
    ],
)
def test_send_explains_bad_usage(arguments, expected):
    result = pixelwire("send", "--seconds", 0, *arguments)
    assert (result.returncode, expected in result.stderr) == (2, True)
