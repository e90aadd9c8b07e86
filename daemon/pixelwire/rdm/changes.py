"""Gathers what consoles set, and saves it as the page would."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from pixelwire.config.problems import Refused
from pixelwire.errors import BadInput, Failure
from pixelwire.inputs.rdm import Uid
from pixelwire.logs import ALWAYS
from pixelwire.rdm.device import Device, Settings
from pixelwire.rdm.writer import Writer
from pixelwire.show import Show
from pixelwire.text import named
from pixelwire.threads import in_thread

log = logging.getLogger(__name__)

QUIET_S = 1.0  # An encoder's spin ends with a pause this long.
LONGEST_WAIT_S = 30.0
_EXIT_S = 0.5


class Changes:
    def __init__(self, show: Show, editing: asyncio.Lock, reload: Callable[[], Awaitable[None]]) -> None:
        self.problem: str | None = None  # Why the last save failed.
        self._show = show
        self._editing = editing
        self._reload = reload
        self._unsaved: dict[Uid, Mapping[str, Any]] = {}  # Those fields of Settings that were set.
        self._writer = Writer()
        self._hosts: set[str] = set()  # That set them.
        self._has_news = asyncio.Event()

    def add(self, device: Device, settings: Settings, host: str) -> None:
        before = device.settings._asdict()
        if fields := {key: value for key, value in settings._asdict().items() if value != before[key]}:
            self._unsaved[device.uid] = {**self._unsaved.get(device.uid, {}), **fields}
            self._hosts.add(host)
            self._has_news.set()

    def applied_to(self, device: Device) -> Device:
        """A console reads back at once what it has set."""
        if fields := self._unsaved.get(device.uid):
            with contextlib.suppress(Refused):  # The file has changed since, and the save will say so.
                return device.changed(device.settings._replace(**fields))
        return device

    async def run(self) -> None:
        try:
            while True:
                await self._has_news.wait()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(LONGEST_WAIT_S):
                        while self._has_news.is_set():
                            self._has_news.clear()
                            await asyncio.sleep(QUIET_S)
                async with self._editing:
                    self._has_news.clear()
                    unsaved = dict(self._unsaved)
                    if await self._save(unsaved):
                        with contextlib.suppress(BadInput):  # The bridge tells of that itself.
                            await self._reload()
                    self._unsaved = {uid: x for uid, x in self._unsaved.items() if x is not unsaved.get(uid)}
                    if not self._unsaved:
                        self._hosts.clear()
        finally:
            if self._unsaved:  # The console has been told that they were taken.
                await asyncio.wait([asyncio.create_task(self._save(self._unsaved))], timeout=_EXIT_S)

    async def _save(self, unsaved: Mapping[Uid, Mapping[str, Any]]) -> bool:
        """Whether the file has changed."""
        path, hosts = self._show.patch.path, named("console", sorted(self._hosts))
        assert path  # The built-in configuration is only read.
        try:
            names, overlaps = await in_thread(lambda: self._writer.write(path, unsaved))
        except Exception as error:
            is_bug = not isinstance(error, BadInput | Failure)
            cause = "this is a bug in pixelwire." if is_bug else error
            self.problem = f"What {hosts} set by RDM was not saved, and the strips stay as they were: {cause}"
            log.error("%s", self.problem, exc_info=is_bug)
            return False
        self.problem = None
        if names:
            log.info("RDM: %s changed %s, and that is saved.", hosts, named("strip", names), extra=ALWAYS)
        for overlap in overlaps:
            log.warning("RDM: %s", overlap)
        return bool(names)
