"""The running daemon: a show, its network and its dongles."""

import asyncio
import contextlib
import gc
import logging
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from pixelwire.alarm import Alarm
from pixelwire.config.load import load
from pixelwire.errors import BadInput, Failure
from pixelwire.inputs.packets import TITLES
from pixelwire.logs import ALWAYS
from pixelwire.network import Network
from pixelwire.outputs import ports
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.outputs.frame_rates import FrameRates
from pixelwire.outputs.worker import Worker
from pixelwire.patch.dongle import VIRTUAL, Dongle
from pixelwire.patch.patch import Patch
from pixelwire.playback.library import Library
from pixelwire.playback.recording.recorder import Recorder
from pixelwire.rdm.changes import Changes
from pixelwire.rdm.rig import IDENTIFY_COLOUR, identify_pattern
from pixelwire.rdm.service import RdmService
from pixelwire.render.look import Look
from pixelwire.show import Show
from pixelwire.text import count
from pixelwire.threads import in_thread

if TYPE_CHECKING:
    from pixelwire.playback.fpp_state import FppState

log = logging.getLogger(__name__)

# How long a dongle may hold up the exit. The rest of 2 s is for closing, and for Python itself.
_EXIT_S = 1.3
_CLOSE_S = 0.2
_RELOAD_FRAMES = 3  # A reload waits this much longer: for the frame under way, and the dark ones.
_GAP_POLLS, _GAP_POLL_S = 50, 0.001


class Bridge:
    def __init__(self, patch: Patch) -> None:
        self.started = time.monotonic()
        self.path = patch.path  # The file that a reload reads. The page sets it when it creates one.
        self.show = Show(patch, self.started)
        self.library = Library(lambda: self.patch.sequences)
        self.recorder = Recorder(
            self.library, lambda: (self.patch, list(self.show.looks.values()), self.show.router.store)
        )
        self.network = Network(self.show.router, self._locate)
        self.workers: dict[str, Worker] = {}
        self.reload_error: str | None = None  # Why the file on disk is not the one that runs.
        self.fpp: FppState | None = None  # While that service is on.
        self.editing = asyncio.Lock()  # Held by whoever reads or saves the file.
        self.rates = FrameRates(lambda: {name: worker.frames for name, worker in self.workers.items()})
        changes = Changes(self.show, self.editing, self.reload)
        self.rdm = RdmService(self.show, self.network.responder, self.rates, changes)
        self.on_reload: list[Callable[[], None]] = [self.rdm.on_reload]
        self._scene_alarm = Alarm(self._advance_scenes)
        self._worker_tasks: dict[Worker, asyncio.Task[None]] = {}
        self._reloads: asyncio.Queue[asyncio.Future[None]] = asyncio.Queue()

    @property
    def patch(self) -> Patch:
        return self.show.patch

    async def run(self, on_ready: Callable[[], None], stop: asyncio.Event) -> None:
        """Until `stop` is set. If a task fails, its exception ends the bridge."""
        with contextlib.closing(self.network):
            self._listen()
            listeners = self.network.listeners.items()
            if taken := [x for name, x in listeners if x.taken and self.network.is_needed(name)]:
                raise Failure("\n".join(problem for listener in taken for problem in listener.problems))
            try:
                async with asyncio.TaskGroup() as tasks:
                    jobs = (self.network.run(), self.rdm.run(), self._serve_reloads())
                    running = [tasks.create_task(job) for job in jobs]
                    self._start_workers()
                    self.show.player.on_due = self._set_scene_alarm
                    self._advance_scenes()
                    self._log_patch()
                    on_ready()
                    await stop.wait()
                    for task in running:
                        task.cancel()
            finally:
                self.show.player.on_due = lambda: None
                self._scene_alarm.cancel()
                deadline = time.monotonic() + _EXIT_S
                for worker in self._worker_tasks:  # Now, since darkening wakes them before `_stop` runs.
                    worker.end_by = deadline
                last = self.show.prepare_exit(time.monotonic())
                stops = [self._stop(w, deadline, w.look in last) for w in self._worker_tasks]
                await asyncio.gather(*stops, self.recorder.stop(_EXIT_S))
                self.show.player.close()

    async def reload(self) -> None:
        """Reads the file again. If it is bad, this raises BadInput and the show goes on as it was."""
        # The bridge's own task does it, so a caller that is cancelled cannot leave it half done.
        self._reloads.put_nowait(outcome := asyncio.get_running_loop().create_future())
        await outcome

    async def _serve_reloads(self) -> None:
        while True:
            outcome = await self._reloads.get()
            try:
                await self._apply(await self._load())
            except BadInput as error:
                self.reload_error = str(error)
                message = "The configuration was not reloaded, and the show goes on as it was:\n%s"
                log.error(message, error, exc_info=error.__cause__, extra=ALWAYS)
                if not outcome.done():
                    outcome.set_exception(error)
            else:
                if not outcome.done():
                    outcome.set_result(None)
            finally:
                outcome.cancel()

    async def _load(self) -> Patch:
        try:
            return await in_thread(lambda: load(self.path))
        except BadInput as error:
            raise error from None
        except Exception as error:
            raise BadInput(f"{self.path}: cannot be read. This is a bug in pixelwire.") from error

    async def _apply(self, patch: Patch) -> None:
        devices = {dongle.device for dongle in self.patch.dongles}
        respelt = await in_thread(lambda: _respelt(devices, {dongle.device for dongle in patch.dongles}))
        places = {dongle.place for dongle in patch.dongles} | {(device, "") for device in respelt.values()}
        links = {_link(dongle) for dongle in patch.dongles}
        to_reopen = [
            worker
            for worker in self._worker_tasks
            if worker.driver.dongle.place in places and _link(worker.driver.dongle) not in links
        ]
        await asyncio.gather(*(self._stop(x, time.monotonic() + _patience_s(x), False) for x in to_reopen))
        await self._gap_between_frames()
        self.show.apply(patch, time.monotonic(), respelt)
        self.recorder.follow()
        self._listen()
        await self._hand_over()
        # The old show is full of cycles, and frames leave too little garbage to set off a full collection.
        asyncio.get_running_loop().call_soon(gc.collect)
        self.reload_error = None
        log.info("Reloaded.", extra=ALWAYS)
        self._log_patch()
        for callback in self.on_reload:
            asyncio.get_running_loop().call_soon(callback)  # If it fails, that is logged and no more.

    async def _gap_between_frames(self) -> None:
        """A new patch shows the store as it finds it, and half of a frame may have arrived."""
        for _ in range(_GAP_POLLS):
            if not self.show.router.is_mid_frame:
                return
            await asyncio.sleep(_GAP_POLL_S)

    def _advance_scenes(self) -> None:
        self.show.player.advance(time.monotonic())
        self._set_scene_alarm()

    def _set_scene_alarm(self) -> None:
        now = time.monotonic()
        self._scene_alarm.ring_by(max(self.show.player.due, now), now)

    def _listen(self) -> None:
        self.network.configure((self.patch.sacn, self.patch.artnet, self.patch.ddp))

    async def _hand_over(self) -> None:
        """Gives the new looks their workers. Removed dongles that are there go dark before it returns."""
        looks = {look.board: look for look in (*self.show.looks.values(), *self.show.removed)}
        self._worker_tasks = {worker: task for worker, task in self._worker_tasks.items() if not task.done()}
        leaving = []
        for worker in self._worker_tasks:
            if (look := looks.get(worker.look.board)) is None:
                worker.end_by = -math.inf  # Its look is of the old patch.
                leaving.append(self._stop(worker, time.monotonic() + _patience_s(worker), False))
                continue
            worker.update(look)
            if look in self.show.removed and look.board.is_connected:
                leaving.append(self._until_done(worker))
        self._start_workers()
        await asyncio.gather(*leaving)

    def _start_workers(self) -> None:
        running = {worker.look: worker for worker in self._worker_tasks}
        self.workers = {name: running.get(x) or self._start(x) for name, x in self.show.looks.items()}

    def _start(self, look: Look) -> Worker:
        dongle = look.board.dongle
        worker = Worker(DRIVERS[dongle.protocol](dongle, look.board.strips), look, self.show.ledger)
        self._worker_tasks[worker] = asyncio.create_task(worker.run())
        return worker

    async def _until_done(self, worker: Worker) -> None:
        await asyncio.wait([self._worker_tasks[worker]], timeout=_patience_s(worker))

    async def _stop(self, worker: Worker, deadline: float, flush: bool) -> None:
        task = self._worker_tasks[worker]
        await worker.finish(deadline, flush)
        task.cancel()
        await asyncio.wait([task], timeout=_CLOSE_S)
        del self._worker_tasks[worker]

    def _locate(self, on: bool) -> None:
        """A bridge has no lamp to blink, so its strips do."""
        log.info("Art-Net: locate is %s.", "on" if on else "off")
        now = time.monotonic()
        for strip in self.patch.strips:
            running = self.show.look_of(strip.name).tests.get(strip.name)
            if on and not running:
                self.show.start_test(strip.name, identify_pattern(now))
            elif not on and running and running.test.colour == IDENTIFY_COLOUR:
                self.show.end_test(strip.name, now)

    def _log_patch(self) -> None:
        patch = self.patch
        pixels = sum(strip.pixels for strip in patch.strips)
        origin = patch.path or "The built-in configuration"
        counts = (
            count(pixels, "pixel"),
            count(len(patch.strips), "strip"),
            count(len(patch.dongles), "dongle"),
        )
        log.info("%s is running: %s, %s, %s.", origin, *counts, extra=ALWAYS)
        for name, listener in self.network.listeners.items():
            if listener.addresses:
                log.info("%s: listening on %s.", TITLES[name], ", ".join(listener.addresses), extra=ALWAYS)


def _patience_s(worker: Worker) -> float:
    return _EXIT_S + _RELOAD_FRAMES * worker.driver.frame_s()


def _link(dongle: Dongle) -> tuple[object, ...]:
    """All that decides how a port is opened and spoken to. While it stays the same, so does the port."""
    return dongle.place, dongle.model_dump_json(exclude={"name", "timeout_s", "failsafe_s"})


def _respelt(old: set[str], new: set[str]) -> dict[str, str]:
    """The old `device` for each new one that leads to the same port. It can block."""
    gone = {ports.node_of(device): device for device in old - new - {VIRTUAL}}
    nodes = {device: ports.node_of(device) for device in new - old - {VIRTUAL}}
    return {device: gone[node] for device, node in nodes.items() if node and node in gone}
