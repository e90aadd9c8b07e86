"""The process around a bridge: signals, and the tasks that run beside it."""

import asyncio
import contextlib
import gc
import logging
import resource
import signal
import time
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from pixelwire import logs
from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput, Failure
from pixelwire.insight import host
from pixelwire.notify import Notifier, status_line
from pixelwire.patch.patch import Patch

log = logging.getLogger(__name__)

# Starts once the bridge listens, and is cancelled at the end.
BackgroundTask = Callable[[Bridge], Coroutine[Any, Any, None]]
_OPEN_FILES = 8192  # Every 20 multicast groups on every interface take one.
_BACKGROUND_EXIT_S = 1.0  # Then its tidying up is cancelled too.
_RELEASE_LOGS_S = 5.0
_ADDRESSES_S = 5.0


async def serve(
    patch: Patch, background: Sequence[BackgroundTask] = (), seconds: float | None = None
) -> None:
    """A task that fails ends the process with status 1, so that it is seen and systemd starts it afresh."""
    stop, hangup = asyncio.Event(), asyncio.Event()
    loop = asyncio.get_running_loop()
    for number, event in ((signal.SIGINT, stop), (signal.SIGTERM, stop), (signal.SIGHUP, hangup)):
        loop.add_signal_handler(number, event.set)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGHUP])  # `run` has held it back until now.
    loop.set_exception_handler(_log_and_go_on)
    if seconds is not None:
        loop.call_later(seconds, stop.set)
    _allow_open_files()
    gc.freeze()  # A collection holds up the frames, so it need not go through all that was imported.
    bridge = Bridge(patch)
    try:
        async with asyncio.TaskGroup() as tasks:
            await bridge.run(lambda: _start_background(bridge, background, tasks, stop, hangup), stop)
    except ExceptionGroup as failures:
        raise _explain(failures) from None
    finally:
        logs.release_held(everything=True)
    log.info("Stopped.")


def _start_background(
    bridge: Bridge,
    background: Sequence[BackgroundTask],
    tasks: asyncio.TaskGroup,
    stop: asyncio.Event,
    hangup: asyncio.Event,
) -> None:
    notifier = Notifier(lambda: "Stopping." if stop.is_set() else status_line(bridge))
    jobs = [start(bridge) for start in background]
    jobs += [notifier.run(), _reload_on(hangup, bridge, notifier), _release_logs(), _log_addresses(bridge)]
    running = [tasks.create_task(job) for job in jobs]

    async def end() -> None:
        """They end while the last frames leave, so that the two waits do not add up."""
        await stop.wait()
        for task in running:
            task.cancel()
            asyncio.get_running_loop().call_later(_BACKGROUND_EXIT_S, task.cancel)
        await notifier.send("STOPPING=1")

    tasks.create_task(end())


async def _reload_on(hangup: asyncio.Event, bridge: Bridge, notifier: Notifier) -> None:
    while True:
        await hangup.wait()
        hangup.clear()
        await notifier.send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        with contextlib.suppress(BadInput):  # The bridge has logged it.
            await bridge.reload()
        await notifier.send("READY=1")


async def _release_logs() -> None:
    while True:
        await asyncio.sleep(_RELEASE_LOGS_S)
        logs.release_held()


async def _log_addresses(bridge: Bridge) -> None:
    """Also when they change: at boot, the daemon is often there before the network."""
    logged = None
    while True:
        if (addresses := host.addresses(bridge.network.interfaces)) != logged:
            log.info("%s", host.describe_addresses(logged := addresses))
        await asyncio.sleep(_ADDRESSES_S)


def _log_and_go_on(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """For a callback that raises. One bad packet or timer is no reason to end a show."""
    message = "The show goes on after an internal error. This is a bug in pixelwire: %s"
    log.error(message, context["message"], exc_info=context.get("exception"))


def _explain(failures: ExceptionGroup[Exception]) -> Failure:
    expected, bugs = failures.split(Failure)
    if bugs:
        log.critical("A task has failed. This is a bug in pixelwire.", exc_info=bugs, extra=logs.ALWAYS)
    first: Exception | None = expected
    while isinstance(first, ExceptionGroup):
        first = first.exceptions[0]
    return first if isinstance(first, Failure) else Failure("stopped after an internal error.")


def _allow_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < _OPEN_FILES:
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (min(_OPEN_FILES, hard) if hard >= 0 else _OPEN_FILES, hard)
        )
