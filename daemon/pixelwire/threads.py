"""Calls that may block for a long time."""

import asyncio
import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

# Only a signal that has a handler interrupts a call, and only the main thread may set one.
if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGURG, lambda *_: None)


async def in_thread(call: Callable[[], T]) -> T:
    """Unlike asyncio.to_thread, a call that hangs holds up neither other calls nor the exit."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)


@contextlib.contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Cuts short a system call that Python does not repeat after a signal, such as close."""
    done, caller = threading.Event(), threading.get_ident()

    def interrupt() -> None:
        while not done.wait(seconds):
            signal.pthread_kill(caller, signal.SIGURG)

    (watcher := threading.Thread(target=interrupt, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()  # It must not signal a thread that has ended.
