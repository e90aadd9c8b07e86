"""A dongle made of software, on a real pty."""

import asyncio
import contextlib
import json
import math
import os
import tty
from collections.abc import Callable

from pixelwire import __version__
from pixelwire.alarm import Alarm
from pixelwire.chips.chip import Timing
from pixelwire.outputs import protocol
from pixelwire.outputs.protocol import MAX_PORT_BYTES, PORTS, Failsafe, Message, Status, Type

_MAX_PAYLOAD = 2 + PORTS * (2 + MAX_PORT_BYTES)
# The firmware's limits, so that a timing that works here works on a board.
_TICK_NS = 8
_PHASE_TICKS = range(10, 265)


class Board:
    """The dongle's end of the protocol. Time is an argument."""

    def __init__(self, board_id: str = "virtual") -> None:
        self.id = board_id
        self.timings: list[Timing] = []
        self.ports = [b""] * PORTS  # What each strip was last sent.
        self.on_frame: Callable[[list[bytes]], None] = lambda ports: None
        self._decoder = protocol.Decoder(_MAX_PAYLOAD)
        self._heard = self._wire_free = -math.inf
        self._waiting: tuple[int, list[bytes]] | None = None
        self._last_frame: list[bytes] = []
        self._failsafe: Failsafe | None = None
        self._silent_since = self._repeated_at = -math.inf

    @property
    def deadline(self) -> float:
        """When `advance` will start a waiting frame. Until then the board reads nothing."""
        return self._wire_free if self._waiting else math.inf

    @property
    def failsafe_due(self) -> float:
        """When `advance` will send the last frame again, unless another comes."""
        if not self._failsafe:
            return math.inf
        due = max(max(self._silent_since, self._repeated_at) + protocol.REPEAT_S, self._wire_free)
        if any(port.repeat for port in self._failsafe.ports):
            return due
        return max(due, self._silent_since + self._failsafe.after_s)

    def receive(self, data: bytes, now: float) -> bytes:
        """Returns the replies."""
        if now - self._heard > protocol.SILENCE_S and not self._waiting:
            self._decoder.drop_partial()
        self._heard = now
        return self._work(data, now)

    def advance(self, now: float) -> bytes:
        replies = self._work(b"", now)
        if self._failsafe and now >= self.failsafe_due:
            self._repeat(self._failsafe, now)
        return replies

    def _work(self, data: bytes, now: float) -> bytes:
        messages = self._decoder.feed(data)
        replies = self._start_frame(now)
        while not self._waiting and (message := next(messages, None)):
            replies += self._handle(message, now) + self._start_frame(now)
        return replies

    def _handle(self, message: Message, now: float) -> bytes:
        if message.fault:
            return _ack(message.sequence, message.fault)
        if message.type == Type.HELLO:
            info = {
                "protocol": protocol.VERSION,
                "firmware": f"virtual {__version__}",
                "id": self.id,
                "ports": PORTS,
                "max_port_bytes": MAX_PORT_BYTES,
                "extensions": [protocol.FAILSAFE_EXTENSION],
            }
            return protocol.encode(Type.INFO, message.sequence, json.dumps(info).encode())
        if message.type == Type.CONFIGURE:
            return _ack(message.sequence, self._configure(message.payload))
        if message.type == Type.FAILSAFE:
            return _ack(message.sequence, self._set_failsafe(message.payload, now))
        if message.type in (Type.ACK, Type.INFO):
            return b""  # A terminal is echoing our replies. Answering them would never end.
        if message.type != Type.FRAME:
            return _ack(message.sequence, Status.UNKNOWN_TYPE)
        ports = protocol.unpack_frame(message.payload)
        if ports is None or len(ports) > PORTS or any(len(port) > MAX_PORT_BYTES for port in ports):
            return _ack(message.sequence, Status.BAD_LENGTH)
        if not self.timings or any(ports[len(self.timings) :]):
            return _ack(message.sequence, Status.NOT_CONFIGURED)
        self._waiting = (message.sequence, ports)
        return b""

    def _configure(self, payload: bytes) -> Status:
        timings = protocol.unpack_timings(payload)
        if timings is None or len(timings) > PORTS:
            return Status.BAD_LENGTH
        if not all(map(_can_make, timings)):
            return Status.TIMING_IMPOSSIBLE
        self.timings, self._failsafe = timings, None
        return Status.DONE

    def _set_failsafe(self, payload: bytes, now: float) -> Status:
        failsafe = protocol.unpack_failsafe(payload)
        if failsafe is None or len(failsafe.ports) > PORTS:
            return Status.BAD_LENGTH
        if len(failsafe.ports) > len(self.timings):
            return Status.NOT_CONFIGURED
        self._failsafe, self._silent_since = failsafe, now
        return Status.DONE

    def _start_frame(self, now: float) -> bytes:
        if not self._waiting or now < self._wire_free:
            return b""
        (sequence, ports), self._waiting = self._waiting, None
        self._last_frame, self._silent_since = list(ports), now
        self._send(ports, now)
        return _ack(sequence, Status.DONE)

    def _repeat(self, failsafe: Failsafe, now: float) -> None:
        self._repeated_at, ports = now, []
        for number, (port, wire) in enumerate(zip(failsafe.ports, self._last_frame, strict=False)):
            if port.darken and now >= self._silent_since + failsafe.after_s:
                self._last_frame[number] = port.darkened(wire)
                ports.append(self._last_frame[number])
            else:
                ports.append(wire if port.repeat else b"")
        if any(ports):
            self._send(ports, now)

    def _send(self, ports: list[bytes], now: float) -> None:
        wire_s = [timing.wire_s(len(port)) for timing, port in zip(self.timings, ports, strict=False) if port]
        self._wire_free = now + max(wire_s, default=0)
        for number, port in enumerate(ports):
            self.ports[number] = port or self.ports[number]
        self.on_frame(ports)


def _can_make(timing: Timing) -> bool:
    t0h, t1h = ((high_ns + _TICK_NS // 2) // _TICK_NS for high_ns in (timing.t0h_ns, timing.t1h_ns))
    period = math.ceil(timing.period_ns / _TICK_NS)
    return all(ticks in _PHASE_TICKS for ticks in (t0h, t1h - t0h, period - t1h))


def _ack(sequence: int, status: Status) -> bytes:
    return protocol.encode(Type.ACK, sequence, bytes([status]))


class VirtualDongle:
    """A board behind a pty, run by the event loop."""

    def __init__(self, board_id: str = "virtual") -> None:
        self.board = Board(board_id)
        # The other end stays open here too, or the pty would hang up whenever the host closes it.
        self._fd, self._host_fd = os.openpty()
        self.path = os.ttyname(self._host_fd)
        tty.setraw(self._host_fd)
        os.set_blocking(self._fd, False)
        self._timer: asyncio.TimerHandle | None = None
        self._failsafe_alarm = Alarm(self._on_silence)
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._fd, self._on_readable)

    def close(self) -> None:
        self._loop.remove_reader(self._fd)
        if self._timer:
            self._timer.cancel()
        self._failsafe_alarm.cancel()
        os.close(self._fd)
        os.close(self._host_fd)

    def _on_readable(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._reply(self.board.receive(os.read(self._fd, 65536), self._loop.time()))

    def _on_wire_free(self) -> None:
        self._timer = None
        self._loop.add_reader(self._fd, self._on_readable)
        self._reply(self.board.advance(self._loop.time()))

    def _on_silence(self) -> None:
        if not self._timer:  # Or a frame is waiting.
            self._reply(self.board.advance(self._loop.time()))

    def _reply(self, data: bytes) -> None:
        if self.board.deadline < math.inf:
            self._loop.remove_reader(self._fd)
            self._timer = self._loop.call_at(self.board.deadline, self._on_wire_free)
        self._failsafe_alarm.ring_by(self.board.failsafe_due, self._loop.time())
        if data:
            with contextlib.suppress(BlockingIOError):  # A host that does not read loses replies.
                os.write(self._fd, data)
