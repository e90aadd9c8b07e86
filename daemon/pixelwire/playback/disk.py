"""Calls to a disk that may stall, as a worn SD card or a network share does."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from pixelwire.errors import Failure
from pixelwire.threads import in_thread

T = TypeVar("T")

MAX_CALLS = 8
PATIENCE_S = 8.0  # Less than a command waits for its answer.
STALLED = "the disk that holds the sequences does not answer."


class Disk:
    """A call that hangs keeps its thread, so it also keeps its place among the few that there are."""

    def __init__(self) -> None:
        self._places = asyncio.Semaphore(MAX_CALLS)
        self._running: set[asyncio.Task[object]] = set()

    async def call(self, work: Callable[[], T], patience_s: float | None = None) -> T:
        try:
            async with asyncio.timeout(patience_s or PATIENCE_S) as timeout:
                await self._places.acquire()
                self._running.add(task := asyncio.create_task(in_thread(work)))
                task.add_done_callback(self._done)
                return await asyncio.shield(task)
        except OSError as error:
            raise Failure(STALLED if timeout.expired() else describe(error)) from None

    def _done(self, task: asyncio.Task[object]) -> None:
        self._running.remove(task)
        self._places.release()
        if not task.cancelled():
            task.exception()  # Its caller may have given up, and then nobody else collects it.


def describe(error: OSError) -> str:
    return f"{error.filename or 'the folder of sequences'}: {error.strerror}."
