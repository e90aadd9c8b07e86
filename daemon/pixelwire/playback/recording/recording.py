"""One recording: frames are taken on the event loop, and a thread of its own writes them."""

import asyncio
import contextlib
import logging
import math
import queue
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pixelwire.errors import Failure
from pixelwire.mapping.gather import Gather
from pixelwire.playback.fseq_writer import SequenceWriter
from pixelwire.playback.library import MAX_RECORDING_S, MAX_SEQUENCE_BYTES, require_space, temporary_for
from pixelwire.playback.recording.capture import Capture, Taken
from pixelwire.playback.recording.layout import RecordingLayout
from pixelwire.render.look import Look
from pixelwire.threads import in_thread
from pixelwire.universes.store import Store

log = logging.getLogger(__name__)

MAX_WAITING_BYTES = 64 * 2**20
MAX_WAITING_S = 20.0
_COMMIT_S = 1.0
_TICK_S = 0.1
_BURST_S = 0.005


class Recording:
    def __init__(self, path: Path, layout: RecordingLayout, step_ms: int, limit_s: float | None) -> None:
        """It waits for the disk. The file gets its name with its first frame, and then replaces any other."""
        self.path = path
        self.step_s = step_ms / 1000
        self.limit_s = limit_s
        self.heard = False  # Whether any sender has been live.
        self.problem: str | None = None  # Why it ended early.
        self._layout = layout
        self._left = max(round((limit_s or MAX_RECORDING_S) / self.step_s), 1)  # Frames.
        self._waiting: queue.SimpleQueue[tuple[Taken, int] | None] = queue.SimpleQueue()
        self._ending = asyncio.Event()
        self._temporary = temporary_for(path)
        self._file = self._temporary.open("xb")
        self._writer = SequenceWriter(self._file, layout.ranges, step_ms, layout.recorded)

    @property
    def length_s(self) -> float:
        """Of what is safely on the disk."""
        return self._writer.committed * self.step_s

    def start(self, looks: Sequence[Look], store: Store) -> asyncio.Task[None]:
        """The task ends when the file is closed."""
        self._capture = Capture(self.step_s, self._keep, time.monotonic())
        self.follow(looks, store)
        return asyncio.create_task(self._run())

    def follow(self, looks: Sequence[Look], store: Store) -> None:
        if not self._ending.is_set():
            self._store = store
            self._capture.follow(looks, store)
            self._listen()

    def stop(self) -> None:
        self._ending.set()

    async def _run(self) -> None:
        writing = asyncio.create_task(in_thread(self._write))
        while not (self._ending.is_set() or writing.done()):
            self._listen()
            self._capture.tick(time.monotonic())
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._ending.wait(), _TICK_S)
        self._ending.set()
        self._capture.end(time.monotonic())
        self._waiting.put(None)
        try:
            await writing
        except OSError as error:
            self._fail(f"it cannot be written: {error.strerror}.")
        except Failure as error:
            self._fail(str(error))
        self._waiting = queue.SimpleQueue()
        log.info('Recording "%s" has ended, and holds %.1f s.', self.path.name, self.length_s)

    def _listen(self) -> None:
        self.heard = self.heard or any(feed.live for feed in self._store.feeds.values())

    def _keep(self, frame: Taken, times: int) -> None:
        if self.problem or not self._left:
            return
        waiting = self._waiting.qsize()
        if waiting * len(frame.levels) > MAX_WAITING_BYTES or waiting * self.step_s > MAX_WAITING_S:
            self._fail("the disk does not keep up.")
            return
        self._waiting.put((frame, times := min(times, self._left)))
        self._left -= times
        if not self._left:
            self.stop()
            if not self.limit_s:
                self._fail(f"it has reached the limit of {MAX_RECORDING_S // 3600} hours.")

    def _fail(self, cause: str) -> None:
        if not self.problem:
            self.problem = f'Recording "{self.path.name}" was cut short: {cause}'
            log.warning("%s", self.problem)
        self.stop()

    def _write(self) -> None:
        writer, due = self._writer, -math.inf
        gathers: Sequence[Gather] | None = None
        try:
            with self._file:
                while item := self._waiting.get():
                    taken, times = item
                    if self._waiting.empty():  # The sender's next frame has woken us, and may need this core.
                        time.sleep(_BURST_S)
                    if taken.gathers is not gathers:
                        index = self._layout.index(gathers := taken.gathers)
                    frame = np.frombuffer(taken.levels, np.uint8).take(index, mode="wrap").data
                    for _ in range(times):
                        writer.add(frame)
                    if time.monotonic() >= due:
                        writer.commit()
                        if due == -math.inf:
                            self._temporary.replace(self.path)
                        self._require_room(round(2 * _COMMIT_S / self.step_s) * len(frame))
                        due = time.monotonic() + _COMMIT_S
                writer.finish()
        finally:
            self._temporary.unlink(missing_ok=True)

    def _require_room(self, length: int) -> None:
        require_space(self.path.parent, length)
        if self._writer.size + length > MAX_SEQUENCE_BYTES:
            raise Failure(f"it has reached the limit of {MAX_SEQUENCE_BYTES / 2**30:g} GiB.")
