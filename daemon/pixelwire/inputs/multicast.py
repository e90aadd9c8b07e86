"""Holds any number of sACN group memberships."""

import contextlib
import errno
import logging
import re
import socket
import struct
from collections.abc import Callable, Collection, Iterable

from pixelwire.errors import BadInput
from pixelwire.inputs import linux, sacn
from pixelwire.inputs.interfaces import LOCALHOST, Link
from pixelwire.patch.fields import HIGHEST_UNIVERSE

log = logging.getLogger(__name__)

MAX_ASKED_GROUPS = 4096
REJOIN_AFTER_S = 30.0
_REJOINS_AT_ONCE = 32  # Each is a few system calls, and frames must not wait for thousands.


def parse_groups(text: str, option: str) -> set[int]:
    """As in 1-16,100."""
    numbers: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,5})\s*(?:-\s*(\d{1,5})\s*)?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= HIGHEST_UNIVERSE:
            raise BadInput(f'{option}: "{part[:40]}" is not a universe or a range of them. Write 1-16,100.')
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
        if len(numbers) > MAX_ASKED_GROUPS:
            raise BadInput(f"{option}: that is too many groups. The limit is {MAX_ASKED_GROUPS}.")
    return numbers


class Memberships:
    """Linux allows 20 groups a socket, but hands a joined group to every socket on the port.

    So sockets that never receive hold the memberships, and each packet still arrives once, on one socket.
    Elsewhere the receiving socket must join, and `receiver_of` names it.
    """

    def __init__(self, receiver_of: Callable[[Link], socket.socket | None]) -> None:
        self._receiver_of = receiver_of
        self._holders: dict[Link, list[socket.socket]] = {}
        self._joined: dict[Link, dict[int, socket.socket]] = {}
        self._heard: dict[int, float] = {}

    def update(self, links: Collection[Link], universes: set[int]) -> None:
        for link in self._joined.keys() - set(links):
            for universe in list(self._joined[link]):
                self._leave(link, universe)
            del self._joined[link]
            for holder in self._holders.pop(link, ()):
                holder.close()
        for link in links:
            joined = self._joined.setdefault(link, {})
            for universe in joined.keys() - universes:
                self._leave(link, universe)
            self._join_all(link, sorted(universes - joined.keys()))

    def join(self, universe: int) -> None:
        """Until the next `update`, which decides."""
        for link, joined in self._joined.items():
            self._join_all(link, () if universe in joined else [universe])

    def rejoin_silent(self, universes: Iterable[int], heard: Collection[int], now: float) -> None:
        """A switch that restarts, in a network without a querier, forgets us until we join again."""
        self._heard = {u: now if u in heard else self._heard.get(u, now) for u in universes}
        due = [universe for universe, last in self._heard.items() if now - last >= REJOIN_AFTER_S]
        due = sorted(due, key=self._heard.__getitem__)[:_REJOINS_AT_ONCE]
        self._heard.update(dict.fromkeys(due, now))
        for link, joined in self._joined.items():
            for universe in () if link.interface.has(LOCALHOST) else joined.keys() & due:
                holder = joined[universe]  # It has room, so there is no need to search for one.
                self._leave(link, universe)
                with contextlib.suppress(OSError):  # The next update tries again, and reports it.
                    self._set(holder, link, universe, join=True)

    def _join_all(self, link: Link, universes: Iterable[int]) -> None:
        try:
            for universe in universes:
                self._join(link, universe)
        except OSError as error:
            log.warning(
                "sACN: cannot join multicast on %s: %s. Still trying.", link.interface.name, error.strerror
            )

    def _join(self, link: Link, universe: int) -> None:
        if not linux.AVAILABLE:
            if receiver := self._receiver_of(link):
                self._set(receiver, link, universe, join=True)
            return
        holders = self._holders.setdefault(link, [])
        for holder in reversed(holders):
            try:
                self._set(holder, link, universe, join=True)
                return
            except OSError as error:
                if error.errno not in (errno.ENOBUFS, errno.ENOMEM):  # Those mean that it is full.
                    raise
        with contextlib.ExitStack() as on_failure:
            holder = socket.socket(socket.AF_INET6 if link.ipv6 else socket.AF_INET, socket.SOCK_DGRAM)
            self._set(on_failure.enter_context(holder), link, universe, join=True)
            on_failure.pop_all()
        holders.append(holder)

    def _leave(self, link: Link, universe: int) -> None:
        with contextlib.suppress(OSError):  # The interface may be gone, and the membership with it.
            self._set(self._joined[link].pop(universe), link, universe, join=False)

    def _set(self, sock: socket.socket, link: Link, universe: int, join: bool) -> None:
        group = socket.inet_pton(sock.family, sacn.group(universe, link.ipv6))
        number = struct.pack("I", link.interface.number)
        if link.ipv6:
            option = socket.IPV6_JOIN_GROUP if join else socket.IPV6_LEAVE_GROUP
            sock.setsockopt(socket.IPPROTO_IPV6, option, group + number)
        else:
            option = socket.IP_ADD_MEMBERSHIP if join else socket.IP_DROP_MEMBERSHIP
            address = socket.inet_aton(link.interface.ipv4[0][0])
            request = group + address + (number if linux.AVAILABLE else b"")  # ip_mreqn, or ip_mreq.
            sock.setsockopt(socket.IPPROTO_IP, option, request)
        if join:
            self._joined[link][universe] = sock
