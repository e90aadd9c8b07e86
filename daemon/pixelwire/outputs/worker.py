"""Keeps one dongle connected and showing the newest look."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from functools import partial

from pixelwire.alarm import Alarm
from pixelwire.logs import about
from pixelwire.outputs import ports
from pixelwire.outputs.driver import Driver, LinkFault
from pixelwire.outputs.line import Line
from pixelwire.outputs.virtual import VirtualDongle
from pixelwire.patch.dongle import BY_ID, VIRTUAL
from pixelwire.patch.patch import StripPlan
from pixelwire.render.ledger import Ledger
from pixelwire.render.look import Look
from pixelwire.render.port import SURE_FRAMES
from pixelwire.render.strip_look import Ports
from pixelwire.threads import in_thread

log = logging.getLogger(__name__)

RETRY_S = 0.25
# A still look is sent again. That finds a dongle that has restarted, relights a strip that lost power,
# and keeps firmware from starting a show of its own.
REFRESH_S = 0.8
FAST_REFRESH_S = 0.05  # For chips that do the same.
_REFRESHES_PER_FAILSAFE = 4
# An ACK is read when the next frame is ready, which saves a wake-up, or else after this long.
# With REFRESH_S, that must find a restarted dongle within a second.
_ACK_READ_S = 0.14
_STARTS_PER_OPEN = 4  # Opening resets some boards, so they get time to boot before the next.
_RESCAN_S = 60.0  # For a missing dongle, even if nothing seems to have been plugged in.
_MAX_REFUSALS = 8  # In a row.
_POLL_S = 0.005  # Reload and exit poll, so that frames need not signal anything.


class Worker:
    def __init__(self, driver: Driver, look: Look, ledger: Ledger) -> None:
        self.driver = driver
        self._ledger = ledger
        self.connected = False
        self.problem: str | None = None
        self.path: str | None = None
        self.virtual: VirtualDongle | None = None
        self.frames = 0
        self.errors = 0
        self.end_by: float | None = None  # No frame begins that would end later.
        self._line: Line | None = None
        self._board_id: str | None = None
        self._changed = False
        self._sending = False
        self._rendered_at = 0.0
        self._ack_pending: Line | None = None  # Set while the task rests between a frame and its ACK.
        self._starts_left = 0
        self._configured = look.board.strips
        self._sleeper: asyncio.Future[None] | None = None
        self._alarm = Alarm(self._wake)
        self.update(look)

    def update(self, look: Look) -> None:
        """After a reload that leaves the device and its protocol as they were. The port stays open."""
        for warning in self.driver.reload_warnings(self._configured, look.board.strips):
            self._log(logging.WARNING, warning)
        self.look, self.driver.dongle, self._configured = look, look.board.dongle, look.board.strips
        look.on_change, look.on_frame = self._on_change, self._on_frame
        needs_refresh = any(strip.chip.needs_refresh for strip in look.board.strips)
        self._refresh_s = FAST_REFRESH_S if needs_refresh else REFRESH_S
        if failsafe_s := look.board.dongle.failsafe_s:
            self._refresh_s = min(self._refresh_s, failsafe_s / _REFRESHES_PER_FAILSAFE)
        self._on_change()

    async def flush(self, deadline: float = math.inf) -> bool:
        """Sends the present look. False if the dongle is away, or has not taken it by the deadline."""
        before = self.frames + self._sending

        def is_over() -> bool:
            enough = self.frames >= before + SURE_FRAMES
            if enough or not self._line or not (self._sending or self._may_send()):
                return True
            self._on_change()
            return False

        if self.look.has_look and self.look.board.ports:
            await _poll(is_over, deadline)
        return self.frames > before

    async def finish(self, deadline: float, flush: bool) -> None:
        """Brings the link to rest between two frames, after which `run` may be cancelled."""
        self.end_by = deadline
        if flush and not await self.flush(deadline) and self._line:
            self._log(logging.WARNING, "it did not take a last frame in time, so its strips may stay lit.")
        self.end_by = -math.inf
        self._on_change()
        await _poll(lambda: not self._sending, deadline)
        if self._line:
            await self._line.drain(deadline)

    async def run(self) -> None:
        """Until it is cancelled or done. Nothing that goes wrong with one dongle reaches the others."""
        self._loop = asyncio.get_running_loop()
        try:
            while not self._is_done():
                began = time.monotonic()
                try:
                    await self._try_device()
                except Exception as error:
                    self._report(f"{type(error).__name__}. This is a bug in pixelwire", error)
                if not self._is_done():
                    await asyncio.sleep(began + RETRY_S - time.monotonic())
        finally:
            self.connected = False
            self._alarm.cancel()
            if self.virtual:
                self.virtual.close()

    def _is_done(self) -> bool:
        """A dongle that has left the file is served until its strips are dark."""
        board = self.look.board
        return not board.ports and board not in self._ledger.named.values()

    async def _try_device(self) -> None:
        device, seen = self.driver.dongle.device, None
        try:
            if device == VIRTUAL:
                self.virtual = self.virtual or VirtualDongle()
                device = self.virtual.path
            seen = ports.fingerprint(device, time.monotonic())
            await self._connect(device)
        except ports.PortError as error:
            self._report(str(error))
            if error.lasting:
                await _wait_for_change(device, seen)
        except OSError as error:
            self._report(error.strerror or str(error))

    async def _connect(self, device: str) -> None:
        self.path = None if device.startswith(BY_ID) else device
        port = await in_thread(lambda: ports.open_device(device, self.driver.baud))
        self.path = port.port
        self._line = line = Line(port, self._on_change)
        try:
            self._starts_left = _STARTS_PER_OPEN
            while self._starts_left and not self._is_done():
                self._starts_left -= 1
                began = time.monotonic()
                try:
                    await self._serve(line)
                except LinkFault as fault:
                    self._report(str(fault))
                    await asyncio.sleep(began + RETRY_S - time.monotonic())
        finally:
            self._line, self._sending = None, False
            self.look.board.lose()
            await line.close()

    async def _serve(self, line: Line) -> None:
        board, refusals = self.look.board, 0
        # Only once the dongle has said what it is can we tell which other ports it owes a black frame.
        setup = self._set_strips(board.strips)
        await self.driver.start(line)
        self._ledger.connect(board, self.driver.info.get("id", ""), self.driver.abilities(), self._is_at)
        while not self._is_done():
            if self.driver.strips is not board.plans:
                earlier, setup = setup, self._set_strips(board.plans)
                if setup != earlier:
                    await self.driver.start(line)
                    continue
            look, self._changed, self._rendered_at = self.look, False, time.monotonic()
            if not (look.has_look and board.ports and self._may_send()):
                await line.read()  # Raises if the device has gone.
                due = math.inf
            else:
                self._sending = True
                await self.driver.send(line, look.render(self._rendered_at))
                if self.connected and not board.shares_supply:
                    self._ack_pending = line
                    try:
                        await self._rest(self._read_ack_by)
                    finally:
                        self._ack_pending = None
                taken = await self.driver.wait_until_ready(line)
                self._sending = False
                if not taken:
                    refusals += 1
                    await self._after_refusal(refusals)
                    continue
                self._count_frame(time.monotonic())
                refusals, due = 0, look.due
            if not self.connected:
                self._announce()
            if not self._is_done():
                await self._rest(partial(min, due, _on_tick(self._rendered_at, self._refresh_s)))

    def _set_strips(self, strips: list[StripPlan]) -> object:
        """Returns what the dongle must have been told."""
        self.driver.strips, self.driver.tests = strips, [test.plan for test in self.look.tests.values()]
        return self.driver.setup()

    def _on_frame(self) -> None:
        """While frames stream and the dongle keeps up, each leaves from here, and the task sleeps on."""
        line = self._ack_pending
        if (
            line
            and not self._changed
            and self.end_by is None
            and self.driver.send_if_ready(line, self._render_next)
        ):
            self._alarm.ring_by(self._read_ack_by(), self._rendered_at)
        else:
            self._on_change()

    def _render_next(self) -> Ports:
        self._rendered_at = time.monotonic()
        self._count_frame(self._rendered_at)
        return self.look.render(self._rendered_at)

    def _count_frame(self, now: float) -> None:
        self.frames += 1
        if (board := self.look.board).needs_accounting:
            board.confirm(self.driver.latched_by(now, board.wire_s))

    def _is_at(self, device: str) -> bool:
        if device.startswith(BY_ID):
            return device.removeprefix(BY_ID).strip().casefold() == self.driver.info.get("id", "").casefold()
        return (node := ports.node_of(device)) is not None and node == ports.node_of(self.path or "")

    def _read_ack_by(self) -> float:
        return min(self.look.due, _on_tick(self._rendered_at, min(_ACK_READ_S, self._refresh_s)))

    def _may_send(self) -> bool:
        return self.end_by is None or time.monotonic() + self.driver.frame_s() <= self.end_by

    async def _after_refusal(self, in_a_row: int) -> None:
        self.errors += 1
        if in_a_row >= _MAX_REFUSALS:
            raise LinkFault("every frame arrives damaged. Check the cable, and the baud key")
        await asyncio.sleep(self.driver.frame_s())

    async def _rest(self, until: Callable[[], float]) -> None:
        while not self._changed and (now := time.monotonic()) < until():
            self._alarm.ring_by(until(), now)
            self._sleeper = self._loop.create_future()
            await self._sleeper

    def _on_change(self) -> None:
        self._changed = True
        self._wake()

    def _wake(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)

    def _announce(self) -> None:
        self.connected, self.problem, self._starts_left = True, None, _STARTS_PER_OPEN
        name, info = self.driver.dongle.name, self.driver.info
        details = "".join(f", {key} {value}" for key, value in info.items() if value)
        log.info('Dongle "%s": connected on %s%s.', name, self.path, details, extra=about(name))
        earlier, self._board_id = self._board_id, info.get("id", "")
        if earlier != self._board_id and (note := self.driver.note):
            self._log(logging.INFO, note)
        if earlier and earlier != self._board_id:
            advice = f'If two have swapped names, write device = "{BY_ID}{earlier}".'
            self._log(logging.WARNING, f"this is another board than before. {advice}")

    def _report(self, problem: str, bug: Exception | None = None) -> None:
        problem = problem.removesuffix(".") + "."
        self.errors += self.connected
        self.connected = self._sending = False
        self.look.board.lose()
        if problem != self.problem:
            self.problem = problem
            self._log(logging.ERROR if bug else logging.WARNING, f"{problem} Still trying.", bug)

    def _log(self, level: int, text: str, bug: Exception | None = None) -> None:
        name, device = self.driver.dongle.name, self.driver.dongle.device
        log.log(level, 'Dongle "%s" (%s): %s', name, device, text, exc_info=bug, extra=about(name))


def _on_tick(now: float, wait_s: float) -> float:
    """Up to a fifth early, so that resting dongles share their wake-ups."""
    return now + wait_s - now % (wait_s / 5)


async def _poll(condition: Callable[[], bool], deadline: float) -> None:
    while not condition() and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)


async def _wait_for_change(device: str, seen: object) -> None:
    """All missing dongles look on the same ticks, so they share one wake-up."""
    first = int(time.monotonic() / RETRY_S) + 1
    for tick in range(first, first + int(_RESCAN_S / RETRY_S)):
        await asyncio.sleep(tick * RETRY_S - time.monotonic())
        if ports.fingerprint(device, tick * RETRY_S) != seen:
            return
