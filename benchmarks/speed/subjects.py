"""The programs under test, each on a namespace host of its own, and what the kernel says of them."""

import itertools
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from load import Load
from sink import Sink, make_sinks

from support.daemon import Daemon
from support.netns import Host, Lan
from support.ola import olad

OWN_CORE, SUBJECT_CORE = sorted(os.sched_getaffinity(0))[:2]
_HERE = Path(__file__).parent


class Network:
    """A switch with a desk on it. Each subject has its own, or it would hear the others' multicast."""

    def __init__(self, stack: ExitStack) -> None:
        self._lan = stack.enter_context(closing(Lan()))
        self._numbers = itertools.count(10)
        self.desk = stack.enter_context(self._lan.host("192.0.2.1").udp())

    def new_host(self) -> tuple[Host, str]:
        address = f"192.0.2.{next(self._numbers)}"
        return self._lan.host(address), address


@dataclass
class Subject:
    desk: socket.socket
    address: str
    pid: int
    sinks: list[Sink] = field(default_factory=list)

    def pause(self) -> None:
        os.kill(self.pid, signal.SIGSTOP)

    def resume(self) -> None:
        os.kill(self.pid, signal.SIGCONT)

    def cpu_s(self) -> float:
        """Of all its threads, and of its children, living or dead."""

        def of(pid: int) -> float:
            dead_ticks = sum(
                map(int, Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[13:15])
            )
            living = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
            own = time.clock_gettime(~pid << 3 | 2)  # The id that clock_getcpuclockid gives.
            return own + dead_ticks / os.sysconf("SC_CLK_TCK") + sum(map(of, map(int, living.split())))

        return of(self.pid)

    def udp(self) -> tuple[int, int]:
        """How many datagrams it has read, and how many the kernel dropped."""
        lines = Path(f"/proc/{self.pid}/net/snmp").read_text().splitlines()
        counts = dict(zip(*(line.split() for line in lines if line.startswith("Udp:")), strict=True))
        return int(counts["InDatagrams"]), int(counts["InErrors"])

    def peak_mb(self) -> float:
        return (
            int(Path(f"/proc/{self.pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
        )


def stolen_and_busy() -> tuple[int, int]:
    """Clock ticks of the whole machine."""
    user, nice, system, _, _, irq, softirq, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return stolen, user + nice + system + irq + softirq


@contextmanager
def _on_cores(cores: set[int]) -> Iterator[None]:
    """For the processes that are started within."""
    os.sched_setaffinity(0, cores)
    yield
    os.sched_setaffinity(0, {OWN_CORE})


@contextmanager
def _running(host: Host, *command: object) -> Iterator[subprocess.Popen]:
    with subprocess.Popen([*host.prefix, *map(str, command)], stdout=subprocess.PIPE) as process:
        try:
            yield process
            assert process.poll() is None, f"{command} stopped early"
        finally:
            process.kill()


@contextmanager
def bridge(
    load: Load, viewed: bool = False, core: int = SUBJECT_CORE, network: Network | None = None
) -> Iterator[Subject]:
    """With its default settings, so the web server is on."""
    with ExitStack() as stack:
        sinks = [stack.enter_context(closing(sink)) for sink in make_sinks(load)]
        network = network or Network(stack)
        folder, (host, address) = Path(stack.enter_context(tempfile.TemporaryDirectory())), network.new_host()
        with _on_cores({core}):
            daemon = Daemon(folder, load.config([sink.path for sink in sinks]), host)
        stack.callback(daemon.stop)
        daemon.wait_for_log("http://127.0.0.1:8080", timeout=120)
        if viewed:
            stack.enter_context(_running(host, sys.executable, _HERE / "viewer.py"))
        yield Subject(network.desk, address, daemon.process.pid, sinks)
        assert "Traceback" not in daemon.log, daemon.log


@contextmanager
def relay(load: Load) -> Iterator[Subject]:
    with ExitStack() as stack:
        program = Path(stack.enter_context(tempfile.TemporaryDirectory()), "relay")
        subprocess.run(["cc", "-O2", "-Wall", "-o", program, _HERE / "relay.c", "-lz"], check=True)
        sinks = [stack.enter_context(closing(sink)) for sink in make_sinks(load)]
        network = Network(stack)
        host, address = network.new_host()
        with _on_cores({SUBJECT_CORE}):
            process = stack.enter_context(_running(host, program, load.universes, *(s.path for s in sinks)))
        process.stdout.readline()
        yield Subject(network.desk, address, process.pid, sinks)


@contextmanager
def ola(load: Load) -> Iterator[Subject]:
    """Each universe is patched to an input port, and to no output."""
    with ExitStack() as stack:
        network = Network(stack)
        host, address = network.new_host()
        host.call(Path("/proc/sys/net/ipv4/igmp_max_memberships").write_text, "1024")
        with _on_cores({SUBJECT_CORE}):
            daemon = stack.enter_context(olad(host, "e131", ip=address, input_ports=load.universes))
        for port in range(load.universes):
            daemon.patch(port, port + 1, is_input=True)
        yield Subject(network.desk, address, daemon.process.pid)
