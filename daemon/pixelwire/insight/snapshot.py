"""Joins the parts of the status. It does nothing until it is asked."""

import asyncio
import time
from collections.abc import Callable, Collection

from pixelwire import __version__
from pixelwire.bridge import Bridge
from pixelwire.errors import BadInput
from pixelwire.insight import fpp_status, host, playback, status
from pixelwire.insight.findings.causes import Causes
from pixelwire.insight.findings.diagnosis import Diagnosis
from pixelwire.insight.findings.files import FileCauses
from pixelwire.insight.status import Json
from pixelwire.text import suggest

_TURN_S = 0.0003  # A large rig takes milliseconds to diagnose, and frames leave between the turns.


class Snapshots:
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._files = FileCauses(bridge)

    async def take(self, only: Collection[str] = ()) -> Json:
        """`only` names the lists that are wanted. Empty is all, and `strips` brings `causes`."""
        bridge, router = self._bridge, self._bridge.show.router
        lists: dict[str, Callable[[], list[Json]]] = {
            "addresses": lambda: host.addresses(bridge.network.interfaces),
            "inputs": lambda: status.inputs(bridge.show.router, bridge.network),
            "sources": lambda: status.sources(router, now),
            "announcements": lambda: status.announcements(router),
            "universes": lambda: status.universes(router),
            "strips": lambda: strips,
            "causes": lambda: causes.as_json(status.problems(bridge, causes.has("waiting_for_sync"))),
            "dongles": lambda: [
                each | {"fps": bridge.rates.fps.get(each["name"], 0.0)} for each in status.dongles(bridge)
            ],
            "supplies": lambda: status.supplies(bridge.show),
            "fpp": lambda: fpp_status.fpp(bridge, now),
            "tests": lambda: status.tests(bridge.show, now),
            "scenes": lambda: playback.scenes(bridge.patch),
            "playing": lambda: playback.playing(bridge.show, now),
        }
        for name in only:
            if name not in lists:
                raise BadInput(f'the status has no list "{name[:40]}". {suggest(name, lists)}')
        wanted = [*only, *["causes"] * ("strips" in only)] or list(lists)
        if "dongles" in wanted:
            await bridge.rates.measure()
        strips, causes = await self._strips() if "causes" in wanted else ([], Causes())
        now = time.monotonic()
        snapshot = {
            "version": __version__,
            "uptime_s": round(now - bridge.started, 1),
            "blackout": bridge.show.blackout,
            "master": bridge.show.player.master,
            "recording": bridge.recorder.state(),
            "problems": status.problems(bridge),
        }
        return snapshot | {name: lists[name]() for name in dict.fromkeys(wanted)}

    async def _strips(self) -> tuple[list[Json], Causes]:
        of_files = await self._files.findings()
        show, now = self._bridge.show, time.monotonic()
        looks, diagnosis, turn_ends = show.looks, Diagnosis(self._bridge, now), now + _TURN_S
        strips, causes = [], Causes(of_files)
        for dongle, look in looks.items():
            for name, strip in look.strips.items():
                if time.monotonic() > turn_ends:
                    await asyncio.sleep(0)
                    if show.looks is not looks:  # A reload came between.
                        return await self._strips()
                    turn_ends = time.monotonic() + _TURN_S
                found = diagnosis.findings(look, strip)
                causes.add(name, found)
                strips.append(
                    {
                        "name": name,
                        "dongle": dongle,
                        "port": strip.plan.table.port,
                        "holder": playback.holder(show, name, now),
                        "findings": [finding.words() for finding in found],
                    }
                )
        return strips, causes
