"""Keeps one protocol's sockets open, as interfaces come and go."""

import errno
import logging
import os
import socket
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack

from pixelwire.inputs import interfaces, linux
from pixelwire.inputs.batch import Batch
from pixelwire.inputs.interfaces import ANY_IPV4, ANY_IPV6, Endpoint, Interface, Link
from pixelwire.inputs.packets import DDP, TITLES
from pixelwire.inputs.protocols import PROTOCOLS
from pixelwire.inputs.receiver import Receiver
from pixelwire.patch.network import Input, Sacn

log = logging.getLogger(__name__)

# The kernel charges a full packet about 2.3 KiB of buffer on most network cards, and 4 KiB on some.
_PACKET_COST = 4096
_SMALLEST_BUFFER = 512 * 1024
_GATHER_FROM = 32  # Packets in a frame.
_PACKET_S, _LONGEST_GATHER_S = 6e-6, 0.0016  # A full packet takes 6 µs at 1 Gbit/s.
_MONITOR_CLAIM = "pixelwire monitor"
_IS_BSD = sys.platform == "darwin" or "bsd" in sys.platform


def has_bridge(ports: Iterable[int]) -> bool:
    """Whether a bridge on this host listens on one of the ports."""
    endings = tuple(f" port {port}" for port in ports)
    return any(name.startswith("pixelwire ") and name.endswith(endings) for name in linux.claims())


def _allow_sharing(sock: socket.socket, allowed: bool) -> None:
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, allowed)
    if _IS_BSD:  # Both programs need it there. Linux would deal the packets out between them.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, allowed)


class Listener:
    def __init__(self, protocol: str, deliver: Callable[[Batch], None], is_monitor: bool = False) -> None:
        self.protocol = protocol
        self._is_monitor = is_monitor
        self.links: list[Link] = []
        self.problems: list[str] = []
        self.taken = False  # Whether one of the problems is another program on our port.
        self._receiver = Receiver(PROTOCOLS[protocol], deliver, linux.AVAILABLE)
        self._sockets: dict[Endpoint, tuple[socket.socket, ExitStack]] = {}
        self._port = 0
        self._burst = 0
        self._earlier_drops = self._reported_drops = 0

    @property
    def addresses(self) -> list[str]:
        return [self._describe(endpoint) for endpoint in self._sockets if not endpoint.extra]

    @property
    def drops(self) -> int:
        return self._earlier_drops + sum(linux.drops(sock) for sock, _ in self._sockets.values())

    def report_drops(self) -> None:
        if (drops := self.drops) > self._reported_drops:
            log.warning(
                "%s: packets came faster than this host could take them, and it lost %d.",
                TITLES[self.protocol],
                drops - self._reported_drops,
            )
        self._reported_drops = drops

    def update(self, settings: Input, found: Sequence[Interface], burst: int) -> None:
        """Opens and closes what differs. `burst` is the number of packets in a frame."""
        multicast, ipv6 = (
            (settings.multicast, settings.ipv6) if isinstance(settings, Sacn) else (False, False)
        )
        plan = interfaces.plan(
            self.protocol, settings.bind if settings.enabled else [], found, multicast, ipv6
        )
        for endpoint in list(self._sockets):
            if endpoint not in plan.endpoints or settings.port != self._port:
                self._close(endpoint)
        self._port, self.links, self.taken = settings.port, plan.links, False
        self.problems = [
            f"{TITLES[self.protocol]}: waiting for {bind} to appear on this host." for bind in plan.missing
        ]
        opened = [
            endpoint for endpoint in plan.endpoints if endpoint not in self._sockets and self._open(endpoint)
        ]
        if opened or burst != self._burst:
            self._burst = burst
            self._receiver.gather_s = min(burst * _PACKET_S, _LONGEST_GATHER_S) * (burst >= _GATHER_FROM)
            self._size_buffers()

    def has_unread(self) -> bool:
        return self._receiver.has_unread()

    def close(self) -> None:
        for endpoint in list(self._sockets):
            self._close(endpoint)

    def reply_socket(self, address: str, interface: str) -> socket.socket | None:
        """The socket to answer from, when the route to a peer leaves by this local address."""
        own = {endpoint: sock for endpoint, (sock, _) in self._sockets.items() if not endpoint.extra}
        for endpoint, sock in own.items():
            if endpoint.address in (address, ANY_IPV4) and endpoint.interface in (None, interface):
                return sock
        return next((sock for sock in own.values() if sock.family == socket.AF_INET), None)

    def multicast_socket(self, link: Link) -> socket.socket | None:
        """The socket on which a link's multicast arrives."""
        for endpoint, (sock, _) in self._sockets.items():
            wildcard = ANY_IPV6 if link.ipv6 else ANY_IPV4
            if endpoint.address == wildcard and endpoint.interface in (None, link.interface.name):
                return sock
        return None

    def _describe(self, endpoint: Endpoint) -> str:
        return f"{endpoint.interface or endpoint.address} port {self._port}"

    def _open(self, endpoint: Endpoint) -> bool:
        if endpoint.extra and self.taken:
            return False
        title, place = TITLES[self.protocol], self._describe(endpoint)
        try:
            with ExitStack() as stack:
                sock = self._bind(endpoint, stack)
                self._receiver.add(sock)
                self._sockets[endpoint] = (sock, stack.pop_all())
        except OSError as error:
            if endpoint.extra:
                log.debug("%s: cannot listen on %s: %s", title, place, error.strerror)
            elif error.errno == errno.EADDRINUSE:
                self.taken = True
                self.problems.append(
                    f"{title}: {place} is already in use by another program, or another pixelwire. "
                    f"Stop that one (`sudo ss -ulpn sport = :{self._port}` names it), "
                    f"or change bind, port or enabled under [{self.protocol}]."
                )
            else:
                self.problems.append(f"{title}: cannot listen on {place}: {error.strerror}.")
        return endpoint in self._sockets

    def _bind(self, endpoint: Endpoint, stack: ExitStack) -> socket.socket:
        sock = stack.enter_context(socket.socket(endpoint.family, socket.SOCK_DGRAM))
        if endpoint.family == socket.AF_INET6:
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        if endpoint.interface:
            linux.bind_to_interface(sock, endpoint.interface)
        if endpoint.multicast_only:
            linux.accept_only_multicast(sock)
        # Two bridges would share a port without complaint, and one would go dark.
        if not endpoint.extra:
            name = self._describe(endpoint)
            stack.enter_context(
                linux.claim(
                    f"{_MONITOR_CLAIM} {name}, {os.getpid()}" if self._is_monitor else f"pixelwire {name}"
                )
            )
        address = socket.getaddrinfo(endpoint.address, self._port, flags=socket.AI_NUMERICHOST)[0][4]
        # Consoles on this host bind the sACN and Art-Net ports even if they only send.
        may_share = self.protocol != DDP or endpoint.extra or self._is_monitor
        if _IS_BSD and self._is_monitor:  # With no claims to read, it cannot tell a bridge from a console.
            may_share = endpoint.extra
        try:
            sock.bind(address)
        except OSError as error:
            # A monitor lets go of the port as soon as it sees a bridge's claim.
            monitored = any(name.startswith(_MONITOR_CLAIM) for name in linux.claims())
            if error.errno != errno.EADDRINUSE or not (may_share or monitored):
                raise
            _allow_sharing(sock, True)
            sock.bind(address)
            if not (endpoint.extra or self._sockets or monitored):
                log.warning(
                    "%s: %s is already in use, so it is shared. Unicast reaches only one of the programs.",
                    TITLES[self.protocol],
                    self._describe(endpoint),
                )
        _allow_sharing(sock, may_share)
        return sock

    def _close(self, endpoint: Endpoint) -> None:
        sock, stack = self._sockets.pop(endpoint)
        self._earlier_drops += linux.drops(sock)
        self._receiver.remove(sock)
        stack.close()

    def _size_buffers(self) -> None:
        # Linux doubles what it is asked for, which leaves room for a backup's burst as well.
        needed = self._burst * _PACKET_COST
        sizes = [linux.size_buffer(sock, max(needed, _SMALLEST_BUFFER)) for sock, _ in self._sockets.values()]
        if min(sizes, default=needed) < needed:
            log.warning(
                "%s: the socket buffer is %d KiB, and a frame may need %d KiB, so packets can be lost. "
                "Run `sudo sysctl -w net.core.rmem_max=%d`, and add that setting to /etc/sysctl.d/.",
                TITLES[self.protocol],
                min(sizes) // 1024,
                needed // 1024,
                needed,
            )
