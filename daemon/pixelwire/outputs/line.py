"""An open serial port that never blocks the event loop."""

import asyncio
import contextlib
import errno
import os
import select
import time
from collections.abc import Callable

import serial

from pixelwire.outputs.ports import close_port
from pixelwire.outputs.watch import Watch
from pixelwire.threads import in_thread

_READ_BYTES = 4096  # All that a tty holds.
_DRAIN_POLL_S = 0.005
_GONE = select.POLLHUP | select.POLLERR | select.POLLNVAL


class Line:
    """pyserial opens and configures the port. Its reads and writes wait, so ours use the descriptor.

    Wake-ups are dear, so what the device says stays with the kernel until somebody reads.
    """

    def __init__(self, port: serial.Serial, on_hangup: Callable[[], None] = lambda: None) -> None:
        self.port = port
        self._fd = port.fileno()
        self._loop = asyncio.get_running_loop()
        self._on_hangup = on_hangup
        self._unsent = memoryview(b"")
        self._unread = b""
        self._took_at = 0.0  # When the port last took something.
        self.longest_pause_s = 0.0  # Between two parts of the last `put`.
        self._fault: OSError | None = None
        self._waiter: asyncio.Future[None] | None = None
        os.set_blocking(self._fd, False)
        self._watch = Watch(self._fd, self._on_events)

    def put(self, data: bytes) -> None:
        """Writes what the port takes now, and the rest as it can. The last `put` must have been written."""
        self._raise_if_gone()
        self._unsent, self._took_at, self.longest_pause_s = memoryview(data), time.monotonic(), 0.0
        self._send_more()

    async def written(self, timeout_s: float) -> float:
        """Returns when the last `put` ended. TimeoutError if the port takes nothing for that long."""
        while self._unsent:
            self._raise_if_gone()
            if time.monotonic() < (deadline := self._took_at + timeout_s):
                await self._wait(deadline)
            elif not self._send_more():  # It may be we who were held up.
                self._raise_if_gone()
                raise TimeoutError(errno.ETIMEDOUT, "the device has stopped taking data")
        return self._took_at

    async def write(self, data: bytes, timeout_s: float) -> None:
        self.put(data)
        await self.written(timeout_s)

    async def has_input(self, deadline: float) -> bool:
        """Waits for something until `deadline` on the monotonic clock at most."""
        while True:
            self._fetch()
            if self._unread:
                return True
            self._raise_if_gone()
            if time.monotonic() >= deadline:
                return False
            self._watch.want(select.POLLIN)
            await self._wait(deadline)

    async def read(self, deadline: float = 0) -> bytes:
        await self.has_input(deadline)
        data, self._unread = self._unread, b""
        return data

    def take(self, expected: bytes) -> bool:
        """Reads if all is written and just this has arrived. Anything else is left for `read`."""
        self._fetch()
        if self._unsent or self._unread != expected:
            return False
        self._unread = b""
        return True

    async def drain(self, deadline: float) -> None:
        """Waits until the kernel has passed on all that was written. Closing would drop it."""
        with contextlib.suppress(OSError):
            while self.port.is_open and self.port.out_waiting and time.monotonic() < deadline:  # noqa: ASYNC110
                await asyncio.sleep(_DRAIN_POLL_S)

    async def close(self) -> None:
        self._watch.close()
        await in_thread(lambda: close_port(self.port))

    def _fetch(self) -> None:
        if self._unread or self._fault:
            return
        try:
            self._unread = os.read(self._fd, _READ_BYTES)
        except BlockingIOError:
            pass
        except OSError as error:
            self._lose(error)

    def _send_more(self) -> int:
        try:
            taken = os.write(self._fd, self._unsent)
            now = time.monotonic()
            self.longest_pause_s = max(self.longest_pause_s, now - self._took_at)
            self._unsent, self._took_at = self._unsent[taken:], now
        except BlockingIOError:
            taken = 0
        except OSError as error:
            self._lose(error)
            return 0
        self._watch.want(select.POLLOUT if self._unsent else 0)
        return taken

    def _on_events(self, events: int) -> None:
        if events & _GONE:
            self._lose(OSError(errno.EIO, ""))
        elif self._unsent:
            self._send_more()
        else:
            self._watch.want(0)
        if not self._unsent:
            self._wake()

    def _lose(self, error: OSError) -> None:
        is_unplugged = error.errno in (errno.EIO, errno.ENODEV, errno.ENXIO)
        self._fault = OSError(errno.ENODEV, "the device was unplugged") if is_unplugged else error
        self._watch.close()
        self._wake()
        self._on_hangup()

    def _raise_if_gone(self) -> None:
        if self._fault:
            raise self._fault

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    async def _wait(self, deadline: float) -> None:
        self._waiter = self._loop.create_future()
        timer = self._loop.call_at(deadline, self._wake)
        try:
            await self._waiter
        finally:
            timer.cancel()
