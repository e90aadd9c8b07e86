"""Tells systemd how the daemon is doing, as sd_notify(3) describes."""

import asyncio
import contextlib
import logging
import os
from collections.abc import Callable, Mapping

import asyncio_dgram

from pixelwire.bridge import Bridge
from pixelwire.text import count, printable

log = logging.getLogger(__name__)

STATUS_S = 2.0
_MAX_STATUS_CHARS = 500  # systemd drops a message of more than 4096 bytes.


class Notifier:
    """Outside systemd it does nothing."""

    def __init__(self, status: Callable[[], str], environment: Mapping[str, str] = os.environ) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._status = status
        self._watchdog_s = _watchdog_s(environment)
        self._failing = False

    async def run(self) -> None:
        """Says that the daemon is ready. The watchdog is fed from the event loop, so a hang shows."""
        if not self._address:
            return
        await self.send("READY=1")
        while True:
            await asyncio.sleep(min(STATUS_S, (self._watchdog_s or float("inf")) / 3))
            await self.send(*["WATCHDOG=1"] * bool(self._watchdog_s))

    async def send(self, *states: str) -> None:
        """The status line goes with each message."""
        if not self._address:
            return
        status = printable(self._status())[:_MAX_STATUS_CHARS]
        try:
            # A new socket each time, since systemd may have been restarted.
            with contextlib.closing(await asyncio_dgram.connect(self._address)) as stream:
                await stream.send("\n".join((*states, f"STATUS={status}")).encode())
        except (OSError, asyncio_dgram.TransportClosed) as error:
            if not self._failing:
                log.warning("Cannot reach systemd at NOTIFY_SOCKET: %s", error)
            self._failing = True
        else:
            self._failing = False


def _watchdog_s(environment: Mapping[str, str]) -> float | None:
    microseconds, ours = environment.get("WATCHDOG_USEC", ""), str(os.getpid())
    is_set = microseconds.isdecimal() and environment.get("WATCHDOG_PID", ours) == ours
    return int(microseconds) / 1e6 if is_set else None


def status_line(bridge: Bridge) -> str:
    """For `systemctl status`: the counts, then what needs attention."""
    workers, router = bridge.workers, bridge.show.router
    connected = sum(worker.connected for worker in workers.values())
    receiving = "receiving" if any(feed.live for feed in router.store.feeds.values()) else "no source"
    parts = [f"{connected} of {count(len(workers), 'dongle')} connected, {receiving}."]
    if bridge.reload_error:
        parts.append(f"Not reloaded: {bridge.reload_error.splitlines()[0]}")
    parts += [f'Dongle "{name}": {worker.problem}' for name, worker in workers.items() if worker.problem]
    return " ".join(parts + bridge.network.problems)
