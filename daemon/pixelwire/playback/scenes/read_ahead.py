"""Reads a sequence in a thread of its own, so that neither the disk nor unpacking holds up a frame."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pixelwire.playback.fseq import BadSequence, Sequence

log = logging.getLogger(__name__)

AHEAD_S = 2.0
_AHEAD_BYTES = 8 * 2**20
_LEAST_FRAMES = 3
_SEEK_BEHIND_S = 1.0  # From here on, seeking is likely to be quicker than reading on.
_HOLD_S = 0.2  # If the position goes back by less, the frame stays until it is due again.
_SENDING_S = 0.004
_EARLY_S = 1e-6  # Against rounding.
MAX_READERS = 32
_READERS = threading.BoundedSemaphore(MAX_READERS)  # Those that a stalled disk holds cannot be ended.


class Frame(NamedTuple):
    position_s: float  # When it is due. Each time round a loop counts on.
    number: int
    sequence: Sequence
    stored: bytes


class ReadAhead:
    def __init__(
        self, path: Path, loop: bool, position_s: float, on_open: Callable[[Sequence], object]
    ) -> None:
        """`on_open` is called in the thread, for work that the first frame will need."""
        self.frame: Frame | None = None  # The last that was due.
        self.end_s = math.inf  # Known once the last frame has been read.
        self._path = path
        self._loop = loop
        self._on_open = on_open
        self._fault: str | None = None
        self._position_s = position_s
        self._frames: deque[Frame] = deque()
        self._depth = _LEAST_FRAMES
        self._turn = threading.Condition()
        self._must_seek = self._is_closed = False
        if _READERS.acquire(blocking=False):
            threading.Thread(target=self._run, name="sequence", daemon=True).start()
        else:
            self._fault = f"{MAX_READERS} sequences are waiting for the disk already. Check the disk."

    @property
    def fault(self) -> str | None:
        """Only once the frames before it have been shown."""
        return None if self._frames else self._fault

    def advance(self, position_s: float) -> float | None:
        """Returns the position of the next frame, or None if that has not been read."""
        with self._turn:
            if position_s < self._position_s - _HOLD_S:
                self._frames.clear()
                self._must_seek, self.end_s = True, math.inf
                self._position_s = position_s
            self._position_s = max(position_s, self._position_s)
            while self._frames and self._frames[0].position_s <= position_s + _EARLY_S:
                self.frame = self._frames.popleft()
            if len(self._frames) <= self._depth // 2:  # Waking the thread costs more than a frame does.
                self._turn.notify()
            return self._frames[0].position_s if self._frames else None

    def close(self) -> None:
        with self._turn:
            self._is_closed = True
            self._turn.notify()

    def _run(self) -> None:
        try:
            self._read()
        except BadSequence as error:
            self._fault = error.fault
        except Exception:
            log.exception("A sequence could not be read. This is a bug in pixelwire.")
            self._fault = "it cannot be read. This is a bug in pixelwire."
        finally:
            _READERS.release()

    def _read(self) -> None:
        sequence, began_s, at_s = self._open(), 0.0, self._position_s
        while not self._is_closed:
            if self._loop:
                began_s += (max(at_s, 0) - began_s + _EARLY_S) // sequence.length_s * sequence.length_s
            first = int(max(at_s - began_s + _EARLY_S, 0) / sequence.step_s)
            if not self._read_on(sequence, began_s, first):
                at_s = self._position_s
            elif self._loop:
                at_s = began_s = began_s + sequence.length_s
            else:
                with self._turn:
                    if not self._must_seek:
                        self.end_s = sequence.length_s
                    self._turn.wait_for(lambda: self._must_seek or self._is_closed)
                    self._must_seek, at_s = False, self._position_s
            if not self._is_closed:
                sequence = self._open(sequence)

    def _open(self, earlier: Sequence | None = None) -> Sequence:
        """Again for each seek, and each time round a loop. So a new upload takes over there."""
        sequence = Sequence(self._path)
        if earlier and earlier.header == sequence.header:
            return earlier
        self._depth = max(int(min(AHEAD_S * sequence.fps, _AHEAD_BYTES / sequence.stored)), _LEAST_FRAMES)
        self._on_open(sequence)
        return sequence

    def _read_on(self, sequence: Sequence, began_s: float, first: int) -> bool:
        """False if it stopped before the end, because the position is elsewhere."""
        asked_at, seek_s = time.monotonic(), 0.0
        for number, stored in enumerate(sequence.stored_frames(first), first):
            seek_s = seek_s or time.monotonic() - asked_at
            frame = Frame(began_s + number * sequence.step_s, number, sequence, stored)
            self._wait_for_room()
            with self._turn:
                # Where seeking is slow, each seek would otherwise end behind, and begin another.
                is_behind = self._position_s - frame.position_s > _SEEK_BEHIND_S + 2 * seek_s
                if self._is_closed or self._must_seek or is_behind:
                    self._must_seek = False
                    return False
                self._frames.append(frame)
        return True

    def _wait_for_room(self) -> None:
        with self._turn:
            if len(self._frames) < self._depth:
                return
            self._turn.wait_for(lambda: len(self._frames) < self._depth or self._is_closed)
        if self._frames:  # The frame that has made room is about to be sent, and may need this core.
            time.sleep(_SENDING_S)
