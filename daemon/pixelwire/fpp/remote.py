"""UDP port 32320: answers pings, announces us, and passes MultiSync on."""

import asyncio
import contextlib
import errno
import ipaddress
import logging
import socket
import struct
import time
from collections.abc import Iterator

from pixelwire.bridge import Bridge
from pixelwire.fpp import identity
from pixelwire.fpp.multisync import MultiSync
from pixelwire.fpp.other_answers import OtherAnswers
from pixelwire.inputs import fpp, linux
from pixelwire.inputs.interfaces import ANY_IPV4, Interface, address_towards
from pixelwire.inputs.packets import Malformed
from pixelwire.inputs.replies import RateCap
from pixelwire.playback.fpp_state import FppState

log = logging.getLogger(__name__)

ANNOUNCE_S = 3600.0  # A player forgets us after two hours.
_SCAN_S = 1.0
_PLACE = f"UDP port {fpp.PORT}"


class Remote:
    def __init__(self, bridge: Bridge, state: FppState) -> None:
        self._bridge, self._state = bridge, state
        self._cap = RateCap()
        self._multisync = MultiSync(bridge, state)

    async def run(self) -> None:
        with contextlib.closing(OtherAnswers(self._bridge.show.router)) as self._other_answers:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._multisync.run())
                await self._keep_listening()

    async def _keep_listening(self) -> None:
        """With a new socket whenever the networks change, which leaves no stale membership."""
        while True:
            links = self._links()
            try:
                with self._listening(links) as sock:
                    await self._keep_announcing(sock, links)
            except OSError as error:
                is_taken = error.errno == errno.EADDRINUSE
                cause = "another program has it, such as FPP itself" if is_taken else error.strerror
                problem = f"FPP: cannot listen on {_PLACE}: {cause}. Discover and MultiSync wait for it."
                if problem != self._state.problems.get(_PLACE):
                    log.warning("%s", problem)
                self._state.problems[_PLACE] = problem
                await asyncio.sleep(_SCAN_S)

    def _links(self) -> list[Interface]:
        return [each._replace(ipv6=()) for each in self._bridge.network.interfaces if each.ipv4]

    @contextlib.contextmanager
    def _listening(self, links: list[Interface]) -> Iterator[socket.socket]:
        loop = asyncio.get_running_loop()
        # xLights on this host shares the port. The claim keeps two bridges from doing so.
        with linux.claim(f"pixelwire FPP port {fpp.PORT}"), socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
            sock.setblocking(False)
            sock.bind((ANY_IPV4, fpp.PORT))
            for link in links:
                _join(sock, link)
            loop.add_reader(sock, self._read, sock)
            self._state.problems.pop(_PLACE, None)
            self._state.listening.add(_PLACE)
            log.info("FPP: listening on %s.", _PLACE)
            try:
                yield sock
            finally:
                self._state.listening.remove(_PLACE)
                loop.remove_reader(sock)

    async def _keep_announcing(self, sock: socket.socket, links: list[Interface]) -> None:
        announced, due = None, 0.0
        while self._links() == links:
            ranges = self._state.ranges(self._bridge.patch)
            if ranges != announced or time.monotonic() >= due:
                announced, due = ranges, time.monotonic() + ANNOUNCE_S
                for own in (ipaddress.IPv4Interface(pair) for link in links for pair in link.ipv4):
                    if not own.is_loopback and own.network.num_addresses > 2:
                        with contextlib.suppress(OSError):  # A link that is down.
                            everyone = str(own.network.broadcast_address), fpp.PORT
                            sock.sendto(identity.ping(str(own.ip), ranges), everyone)
            await asyncio.sleep(_SCAN_S)

    def _read(self, sock: socket.socket) -> None:
        with contextlib.suppress(OSError, Malformed):
            data, (host, _) = sock.recvfrom(fpp.MAX_BYTES)
            packet, now = fpp.parse(data), time.monotonic()
            if isinstance(packet, fpp.Cue | fpp.Blank):
                self._multisync.receive(packet, host, now)
            elif isinstance(packet, fpp.Discover) and self._cap.allows(_PLACE, host, now):
                if packet.is_xlights:
                    self._other_answers.xlights_asks(host, now)
                ranges = self._state.ranges(self._bridge.patch)
                sock.sendto(identity.ping(address_towards(host), ranges), (host, fpp.PORT))


def _join(sock: socket.socket, link: Interface) -> None:
    request = socket.inet_aton(fpp.GROUP) + socket.inet_aton(link.ipv4[0][0])
    number = struct.pack("I", link.number) if linux.AVAILABLE else b""  # ip_mreqn, or ip_mreq.
    try:
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request + number)
    except OSError as error:
        log.warning("FPP: cannot join multicast on %s: %s.", link.name, error.strerror)
