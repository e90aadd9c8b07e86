"""Starts and stops recordings, one at a time. It imports what they need with the first."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from pixelwire.errors import Failure
from pixelwire.patch.fields import Table
from pixelwire.patch.patch import Patch
from pixelwire.patch.scenes import SequenceName
from pixelwire.playback.disk import PATIENCE_S, STALLED
from pixelwire.playback.library import MAX_RECORDING_S, Library
from pixelwire.render.look import Look
from pixelwire.universes.store import Store

if TYPE_CHECKING:
    from pixelwire.playback.recording.recording import Recording

log = logging.getLogger(__name__)

_HEADER_BYTES = 2**16


class RecordRequest(Table):
    name: SequenceName
    seconds: Annotated[float, Field(gt=0, le=MAX_RECORDING_S)] | None = None
    fps: Annotated[float, Field(ge=4, le=100)] = 40  # A file has whole milliseconds a frame, up to 255.
    replace: bool = False


class Recorder:
    def __init__(self, library: Library, rig: Callable[[], tuple[Patch, Sequence[Look], Store]]) -> None:
        """`rig` gives the show as it is at that moment."""
        self._library = library
        self._rig = rig
        self._recording: Recording | None = None  # The running one, or else the last.
        self._writing: asyncio.Task[None] | None = None

    def state(self) -> dict[str, object] | None:
        if (recording := self._recording) is None:
            return None
        return {
            "name": recording.path.name,
            "running": bool(self._writing) and not recording.problem,
            "length_s": round(recording.length_s, 3),
            "limit_s": recording.limit_s,
            "fps": round(1 / recording.step_s, 2),
            "heard": recording.heard,
            "problem": recording.problem,
        }

    async def start(self, request: RecordRequest) -> None:
        library = self._library
        if library.being_recorded:
            stalled = self._writing and self._recording and self._recording.problem
            raise Failure(
                STALLED if stalled else f'"{library.being_recorded.name}" is being recorded. Stop that first.'
            )
        library.being_recorded = path = library.path(request.name)
        try:
            patch, looks, _ = self._rig()
            recording = await library.disk.call(partial(self._create, path, request, patch, looks))
        except BaseException:
            library.being_recorded = None
            raise
        self._recording, self._writing = recording, recording.start(*self._rig()[1:])
        self._writing.add_done_callback(self._ended)
        log.info('Recording "%s" has started.', path.name)

    def follow(self) -> None:
        """Straight after a reload."""
        if self._recording:
            self._recording.follow(*self._rig()[1:])

    async def stop(self, patience_s: float = PATIENCE_S) -> bool:
        """False if the disk has not taken the last frames in that time."""
        if self._recording and self._writing:
            self._recording.stop()
            await asyncio.wait([self._writing], timeout=patience_s)
        return not self._writing

    def _ended(self, writing: asyncio.Task[None]) -> None:
        self._writing = self._library.being_recorded = None

    def _create(self, path: Path, request: RecordRequest, patch: Patch, looks: Sequence[Look]) -> "Recording":
        from pixelwire.playback.recording.layout import RecordingLayout
        from pixelwire.playback.recording.recording import Recording

        if path.exists() and not request.replace:
            raise Failure(f'"{path.name}" is stored already. Choose another name, or ask to replace it.')
        layout = RecordingLayout(patch, [look.gather for look in looks])
        self._library.make_room(path, _HEADER_BYTES)
        return Recording(path, layout, round(1000 / request.fps), request.seconds)
