"""The host's end of our own dongle protocol."""

import json
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from pixelwire.chips.chip import Timing, WireBytes
from pixelwire.chips.table import SK6812
from pixelwire.outputs import protocol
from pixelwire.outputs.driver import Driver, LinkFault
from pixelwire.outputs.protocol import Failsafe, PortFailsafe, Status, Type
from pixelwire.patch.dongle import MAX_FAILSAFE_S, Abilities, Dongle
from pixelwire.patch.patch import StripPlan
from pixelwire.text import count, printable

if TYPE_CHECKING:
    from pixelwire.outputs.line import Line

PINS_UNKNOWN = (
    "its firmware does not know which pins to drive. "
    "Flash it again with `pixelwire firmware --flash --board NAME`."
)
_MAX_REPLY_BYTES = 1024
_USB_BYTES_PER_S = 1_000_000  # About the best that full-speed USB does.
_FRAMES_TO_ACK = 2  # The rest of this one on the link, and the last one on the wire.
_FAILSAFE_FRAMES = 3  # Its least time, so that it does not strike between the frames of a slow link.
_DONE = [protocol.encode(Type.ACK, sequence, bytes([Status.DONE])) for sequence in range(256)]
_REFUSALS: dict[int, str] = {
    Status.BAD_CRC: "the dongle got a damaged message. Check the cable",
    Status.BAD_LENGTH: "the dongle refused a message for its length",
    Status.NOT_CONFIGURED: "the dongle has restarted",
    Status.TIMING_IMPOSSIBLE: "the dongle cannot make the timing of one of its chips",
}


class Conversation:
    """One question at a time, and its answer."""

    def __init__(self) -> None:
        self._decoder = protocol.Decoder(_MAX_REPLY_BYTES)
        self._sequence = -1
        self._timeout_s = 0.0

    def ask(self, line: "Line", kind: int, timeout_s: float, payload: bytes = b"") -> None:
        self._sequence, self._timeout_s = (self._sequence + 1) % 256, timeout_s
        line.put(protocol.encode(kind, self._sequence, payload))

    async def answer(self, line: "Line", kind: int) -> bytes:
        deadline = await line.written(self._timeout_s) + self._timeout_s
        while data := await line.read(deadline):
            for message in self._decoder.feed(data):
                if (message.type, message.sequence, message.fault) == (kind, self._sequence, None):
                    return message.payload
            if time.monotonic() > deadline:
                break
        self._decoder.drop_partial()
        raise LinkFault("no reply from the dongle. Check its firmware, and the protocol key")

    def is_done(self, line: "Line") -> bool:
        """Takes the answer if it is there, and a plain yes."""
        return line.take(_DONE[self._sequence])

    async def status(self, line: "Line") -> int:
        payload = await self.answer(line, Type.ACK)
        if not payload:
            raise LinkFault("the dongle sent an empty ACK")
        return payload[0]

    async def hello(self, line: "Line", timeout_s: float) -> dict[str, Any]:
        self.ask(line, Type.HELLO, timeout_s)
        try:
            info = json.loads(await self.answer(line, Type.INFO))
        except (ValueError, RecursionError):
            info = None
        if not isinstance(info, dict) or info.get("protocol") != protocol.VERSION:
            raise LinkFault(f"the dongle does not speak version {protocol.VERSION} of the protocol")
        return info


def has_extension(info: dict[str, Any], name: str) -> bool:
    return isinstance(extensions := info.get("extensions"), list) and name in extensions


class Pixelwire(Driver):
    ports = protocol.PORTS
    max_port_bytes = protocol.MAX_PORT_BYTES
    default_baud = 2_000_000

    def __init__(self, dongle: Dongle, strips: Sequence[StripPlan]) -> None:
        super().__init__(dongle, strips)
        self._talk = Conversation()
        self._abilities = Abilities(self.ports, self.max_port_bytes)
        self._has_failsafe = True  # Until the dongle says otherwise.

    @property
    def failsafe_s(self) -> float:
        return self._dark_after_s() if self._has_failsafe else 0

    @property
    def note(self) -> str | None:
        if self._has_failsafe or not self._dark_after_s():
            return None
        return (
            "its firmware has no failsafe, so strips stay lit if pixelwire is killed or the host hangs. "
            "Stop pixelwire and run `pixelwire firmware --flash --dongle NAME`, or set failsafe_s = 0."
        )

    def frame_s(self) -> float:
        wire_s = max((strip.chip.timing.wire_s(strip.wire_bytes) for strip in self.strips), default=0)
        # A baud rate matters only behind a UART, and only there would anyone set it.
        bytes_per_s = self.dongle.baud / 10 if self.dongle.baud else _USB_BYTES_PER_S
        return max(wire_s, sum(strip.wire_bytes for strip in self.strips) / bytes_per_s)

    def abilities(self) -> Abilities:
        return self._abilities

    def latched_by(self, now: float, wire_s: float) -> float:
        return now + wire_s  # The ACK says that the frame has begun.

    def setup(self) -> tuple[list[Timing], Failsafe | None]:
        return self._timings(), self._failsafe()

    def _failsafe(self) -> Failsafe | None:
        """The dongle darkens its own last frame, so lengths and gains need not be told."""
        by_port = {strip.table.port: _port_failsafe(strip) for strip in (*self.strips, *self.tests)}
        ports = [by_port.get(port, PortFailsafe()) for port in range(1, len(self._timings()) + 1)]
        if not (self.dongle.failsafe_s and any(port.darken or port.repeat for port in ports)):
            return None
        least_s = min(round(_FAILSAFE_FRAMES * self.frame_s(), 1), MAX_FAILSAFE_S)
        return Failsafe(max(self.dongle.failsafe_s, least_s), ports)

    def _dark_after_s(self) -> float:
        failsafe = self._failsafe()
        return failsafe.after_s if failsafe and any(port.darken for port in failsafe.ports) else 0

    def _timings(self) -> list[Timing]:
        by_port = {strip.table.port: strip.chip.timing for strip in self.strips}
        return [by_port.get(port, SK6812.timing) for port in range(1, max(by_port, default=1) + 1)]

    async def start(self, line: "Line") -> None:
        # Half the time-out, so that a dongle that was not listening is still back within a whole one.
        info = await self._talk.hello(line, self.dongle.timeout_s / 2)
        self.info = {key: printable(str(info.get(key, "")))[:64] for key in ("id", "firmware")}
        self.whole_info = info
        if info.get("board") == protocol.DAMAGED_BOARD:
            raise LinkFault(PINS_UNKNOWN)
        for key in ("ports", "max_port_bytes"):
            if not isinstance(info.get(key), int):
                raise LinkFault(f"the dongle's INFO does not give its {key}")
        self._abilities = Abilities(info["ports"], info["max_port_bytes"])
        for strip in self.strips:
            if (has := info["ports"]) < strip.table.port:
                raise LinkFault(
                    f'strip "{strip.name}" is on port {strip.table.port}, and the dongle has '
                    f"{count(has, 'port')}. Move the strip, or remove it"
                )
            if (has := info["max_port_bytes"]) < (needed := strip.wire_bytes):
                raise LinkFault(
                    f'strip "{strip.name}" needs max_port_bytes = {needed}, and the dongle has {has}'
                )
        self._has_failsafe = has_extension(info, protocol.FAILSAFE_EXTENSION)
        await self._tell(line, Type.CONFIGURE, protocol.pack_timings(self._timings()))
        if self._has_failsafe and (failsafe := self._failsafe()):  # CONFIGURE has turned it off.
            await self._tell(line, Type.FAILSAFE, protocol.pack_failsafe(failsafe))

    async def _tell(self, line: "Line", kind: Type, payload: bytes) -> None:
        self._talk.ask(line, kind, self.dongle.timeout_s, payload)
        self._check(await self._talk.status(line))

    async def send(self, line: "Line", ports: Sequence[WireBytes]) -> None:
        self._put(line, ports)

    def send_if_ready(self, line: "Line", render: Callable[[], Sequence[WireBytes]]) -> bool:
        if is_done := self._talk.is_done(line):
            self._put(line, render())
        return is_done

    def _put(self, line: "Line", ports: Sequence[WireBytes]) -> None:
        self._talk.ask(line, Type.FRAME, self.dongle.timeout_s, protocol.pack_frame(ports))

    async def wait_until_ready(self, line: "Line") -> bool:
        if self._talk.is_done(line):  # The usual case, which needs no decoding.
            return True
        written_at = await line.written(self.dongle.timeout_s)
        # If this host was held up in mid-frame, as by a long reload, the dongle may have given up on it.
        if line.longest_pause_s >= protocol.SILENCE_S:
            due = written_at + _FRAMES_TO_ACK * self.frame_s() + protocol.SILENCE_S
            if not await line.has_input(due):
                return False
        status = await self._talk.status(line)
        if status == Status.BAD_CRC:
            return False
        self._check(status)
        return True

    @staticmethod
    def _check(status: int) -> None:
        if status != Status.DONE:
            raise LinkFault(_REFUSALS.get(status, f"the dongle answered with status {status}"))


def _port_failsafe(strip: StripPlan) -> PortFailsafe:
    head, tail = map(len, strip.header_and_trailer(strip.gains))
    return PortFailsafe(strip.table.on_exit == "blackout", strip.chip.needs_refresh, head, tail)
