"""A desk that keeps discovering and reading 256 strips by RDM, while it sends its frames."""

import contextlib
import socket
import tomllib
from collections.abc import Iterator

import tomlkit
from load import PORTS, UNIVERSES_A_PORT, Load, Sender

from support import rdm
from support.configs import strip

STRIPS = 256
_PIDS = (rdm.INFO, rdm.LABEL, rdm.MODEL, rdm.SLOTS)
_GETS_A_FRAME = 32  # At 44 fps, over four times what a DMX cable could carry.
_TABLES_A_REQUEST = 32
_BUFFER_BYTES, _SO_RCVBUFFORCE = 2**22, 33


class ManyStrips(Load):
    """Those that the load lacks are on virtual dongles, each in a universe of its own."""

    @property
    def added(self) -> range:
        return range(STRIPS - self.universes // UNIVERSES_A_PORT)

    def config(self, devices: list[str]) -> str:
        tables = tomllib.loads(super().config(devices))
        tables["dongle"] += [{"name": f"v{n // PORTS}", "device": "virtual"} for n in self.added[::PORTS]]
        tables["strip"] += [
            strip(
                f"v{n}",
                dongle=f"v{n // PORTS}",
                port=n % PORTS + 1,
                universe=self.universes + 1 + n,
                pixels=170,
            )
            for n in self.added
        ]
        return tomlkit.dumps(tables)


class Console(Sender):
    """Its requests leave just before a frame, where they are most in the way."""

    def __init__(self, load: ManyStrips, sock: socket.socket, address: str) -> None:
        super().__init__(load, sock, address)
        self.asks_from = float("inf")  # A frame's number.
        self.asked = self.answered = 0
        self.found: dict[bytes, int] = {}  # Each UID's universe.
        self._target = (address, 6454)
        self._bursts = self._survey(range(1, load.universes + len(load.added) + 1))
        sock.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        sock.bind(("", 6454))

    def send_frame(self) -> float:
        self.read_replies()
        for packet in next(self._bursts) if self.frames >= self.asks_from else ():
            self._sock.sendto(packet, self._target)
        return super().send_frame()

    def read_replies(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while packet := self._sock.recv(1500, socket.MSG_DONTWAIT):
                self.answered += 1
                if packet[9] == 0x81:
                    self.found |= dict.fromkeys(rdm.uids_in(packet), packet[21] << 8 | packet[23])

    def _survey(self, universes: range) -> Iterator[list[bytes]]:
        """Asks for all tables at once, and then reads each strip."""
        starts = range(0, universes.stop, _TABLES_A_REQUEST)
        while True:
            self.asked += len(universes)
            yield [rdm.table_request(*range(start, start + _TABLES_A_REQUEST)) for start in starts]
            gets = [rdm.request(at, uid, rdm.GET, pid) for uid, at in self.found.items() for pid in _PIDS]
            for start in range(0, len(gets), _GETS_A_FRAME):
                self.asked += len(burst := gets[start : start + _GETS_A_FRAME])
                yield burst
