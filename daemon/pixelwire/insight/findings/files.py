"""Causes that no strip shows yet: a scene's sequence that is missing or damaged, and a failed recording."""

import asyncio
from collections.abc import Iterator

from pixelwire.bridge import Bridge
from pixelwire.errors import Failure
from pixelwire.insight.findings.finding import Cure, Finding
from pixelwire.insight.playback import started

_PATIENCE_S = 0.25


class FileCauses:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._faults: dict[str, str | None] = {}  # By sequence, as of the last look at the disk.
        self._looking: asyncio.Task[None] | None = None

    async def findings(self) -> list[Finding]:
        """A slow disk's answer is left for the next request."""
        if names := {each.sequence for each in self._bridge.patch.scenes.values() if each.sequence}:
            if not self._looking or self._looking.done():
                self._looking = asyncio.create_task(self._look(names))
            await asyncio.wait([self._looking], timeout=_PATIENCE_S)
        return [*self._sequences(), *self._recording()]

    async def _look(self, names: set[str]) -> None:
        try:
            stored = {each.name: each.problem for each in (await self._bridge.library.listing()).sequences}
            self._faults = {name: stored.get(name, "there is no such file. Upload it.") for name in names}
        except Failure as error:
            self._faults = dict.fromkeys(names, str(error))

    def _sequences(self) -> Iterator[Finding]:
        told = {
            each.scene.name for each in started(self._bridge.show.player) if each.problem
        }  # By its strips.
        for name, scene in self._bridge.patch.scenes.items():
            if name not in told and (fault := self._faults.get(scene.sequence or "")):
                message = f'Scene "{name}" needs sequence "{scene.sequence}": {fault}'
                cure = Cure(f'Edit scene "{name}"', form={"table": "scene", "name": name})
                yield Finding("bad_sequence", "warning", "Sequence cannot play", message, [cure])

    def _recording(self) -> Iterator[Finding]:
        if (state := self._bridge.recorder.state()) and state["problem"]:
            yield Finding("recording_failed", "warning", "Recording failed", str(state["problem"]))
