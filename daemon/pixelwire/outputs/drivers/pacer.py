"""Writes whole frames to a dongle that acknowledges nothing, no faster than it can take them."""

import asyncio
import contextlib
import errno
import fcntl
import re
import struct
import termios
import time
from collections.abc import Callable

from pixelwire.outputs import ports
from pixelwire.outputs.drivers.link import Frame, Link
from pixelwire.outputs.line import Line
from pixelwire.threads import in_thread

_FIRST_WRITE_BYTES = 2048  # An empty port takes this much at once.
_ADAPTER_BYTES = 512  # What a USB-UART chip may hold, unseen by the kernel.
_POLL_S = 0.001
_MAX_HEARD_BYTES = 2048


class Pacer:
    def __init__(self, line: Line, link: Link, timeout_s: Callable[[], float]) -> None:
        self.line = line
        self._link = link
        self._timeout_s = timeout_s  # A reload may change it.
        self._sent_at = 0.0  # When the last frame's last byte reached the dongle.
        self._last = Frame(b"")

    @property
    def shown_at(self) -> float:
        """When the strips have the last frame, if the dongle began on it at once."""
        return self._sent_at + self._last.show_s

    async def usb_id(self) -> str | None:
        return await in_thread(lambda: ports.usb_id(str(self.line.port.port)))

    def drop_dtr_and_rts(self) -> None:
        """In one call: an ESP board resets, or enters its bootloader, if they fall one at a time."""
        with contextlib.suppress(OSError):  # A pty has no such lines.
            lines = struct.pack("I", termios.TIOCM_DTR | termios.TIOCM_RTS)
            fcntl.ioctl(self.line.port, termios.TIOCMBIC, lines)

    async def read_after(self, seconds: float) -> bytes:
        """Waits, then takes all that the dongle has said."""
        await asyncio.sleep(seconds)
        return await self.line.read()

    async def listen(self, wanted: re.Pattern[bytes], seconds: float) -> bytes:
        """What the dongle has said, up to the read that completes `wanted`. Empty if that does not come."""
        heard, deadline = b"", time.monotonic() + seconds
        while time.monotonic() < deadline:
            heard = heard[-_MAX_HEARD_BYTES:] + await self.line.read(deadline)
            if wanted.search(heard):
                return heard
        return b""

    async def ready_for(self, frame: Frame | None = None) -> None:
        """Waits until that frame may begin, or another like the last."""
        await self._wait_until(self._sent_at + self._link.pause_s(self._last, frame or self._last))

    async def write(self, frame: Frame) -> None:
        """Returns when the frame has left the host, so that no frame ever queues behind another."""
        await self.ready_for(frame)
        data = frame.data
        timeout_s = self._timeout_s() + self._link.carry_s(len(data))
        await self.line.write(data[:_FIRST_WRITE_BYTES], timeout_s)
        # Timed from here, a host that was held up before the write cannot crowd the next frame.
        sent_at = time.monotonic() + self._link.carry_s(len(data))
        if rest := data[_FIRST_WRITE_BYTES:]:
            await self.line.write(rest, timeout_s)
            sent_at = max(sent_at, time.monotonic())
        await self._wait_until(sent_at)
        if self._is_queued():  # The link is slower than its baud rate says, or has stalled.
            while self._is_queued():
                if time.monotonic() > sent_at + timeout_s:
                    raise TimeoutError(errno.ETIMEDOUT, "the device has stopped taking data")
                await asyncio.sleep(_POLL_S)
            sent_at = time.monotonic() + self._link.carry_s(min(len(data), _ADAPTER_BYTES))
            await self._wait_until(sent_at)
        self._sent_at, self._last = sent_at, frame

    def _is_queued(self) -> bool:
        try:
            return self.line.port.out_waiting > 0
        except OSError:
            raise OSError(errno.ENODEV, "the device was unplugged") from None

    async def _wait_until(self, moment: float) -> None:
        if (seconds := moment - time.monotonic()) > 0:
            await asyncio.sleep(seconds)
