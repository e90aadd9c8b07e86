"""What tests need from the machine."""

import contextlib
import itertools
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PIXELWIRE = (sys.executable, "-m", "pixelwire")
# Below those that the kernel hands out, and each process has its own. So none is taken before it is used.
_FIRST_PORT = 10_000 + os.getpid() % 200 * 100
_PORTS = itertools.cycle(range(_FIRST_PORT, _FIRST_PORT + 100))


def need(program, package):
    """The program's path, or a skip that names the Debian package."""
    return shutil.which(program) or pytest.skip(f"needs the system package {package}")


def wait_until(condition, timeout=10, explain=lambda: "the condition never held"):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.005)
    return value


@contextlib.contextmanager
def in_background(work):
    """Runs `work(stop)` in a thread. On leaving, that event is set and the thread is awaited."""
    stop = threading.Event()
    thread = threading.Thread(target=work, args=[stop])
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def free_port(kind=socket.SOCK_DGRAM):
    while True:
        with socket.socket(type=kind) as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port := next(_PORTS)))
            return port


def pixelwire(*arguments, **options):
    """Runs a command to its end."""
    command = [*PIXELWIRE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **options)
