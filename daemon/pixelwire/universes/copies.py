"""Makes one source of a desk that is heard from two addresses, as by cable and Wi-Fi, or IPv4 and IPv6."""

from collections.abc import Callable

from pixelwire.inputs.packets import Levels
from pixelwire.universes.paths import Paths, are_near
from pixelwire.universes.source import Source
from pixelwire.universes.universe import Universe

DOUBT_S = 0.3  # Time for a packet to come by both paths. Meanwhile a lookalike is kept out of the merge.
_MAX_TRAILING = 256


class Copies:
    def __init__(
        self, on_moved: Callable[[Source], None], drop: Callable[[Universe, list[Source], float], None]
    ) -> None:
        self._on_moved = on_moved
        self._drop = drop
        self._trailing: dict[tuple[str, bytes], float] = {}  # When a copy last came, by address and CID.

    def compare_from_now(
        self, universe: Universe, newcomer: Source, sequence: int, now: float
    ) -> list[Source]:
        """Returns the newcomer's lookalikes, each of whose packets must now be seen here."""
        lookalikes = universe.lookalikes(newcomer)
        for other in lookalikes:
            last = other.sequence
            if other.paths is None:
                other.paths = Paths(other.host, other.seen)
                other.paths.record(other.host, last, other.received or b"")
            newcomer.paths = Paths(newcomer.host, now)
            is_streaming = other.packets > 1 and now - other.seen < DOUBT_S
            if is_streaming and are_near(sequence, last):
                newcomer.doubted_until = now + DOUBT_S
        return lookalikes

    def split_off(self, source: Source, host: str, packet: Levels) -> bool:
        """Two desks were taken for one while they sent the same. True if this packet's now differs."""
        paths = source.paths
        if paths is None or len(paths.hosts) == 1:
            return False
        verdict = paths.is_copy(host, packet.sequence, packet.slots)
        if verdict or (verdict is None and are_near(packet.sequence, source.sequence)):
            return False
        self._leave(source, paths, host)
        return True

    def is_copy(self, universe: Universe, source: Source, host: str, packet: Levels, now: float) -> bool:
        """Whether the packet has come by another path already."""
        paths = source.paths
        assert paths
        paths.hosts[host] = now
        for silent in [each for each, seen in paths.hosts.items() if now - seen >= source.timeout_s]:
            self._leave(source, paths, silent)
        is_copy = bool(paths.is_copy(host, packet.sequence, packet.slots))
        lookalikes = [] if is_copy else universe.lookalikes(source)
        for other in lookalikes:
            verdict = other.paths.is_copy(host, packet.sequence, packet.slots) if other.paths else None
            if verdict:
                is_copy = self._unite(universe, source, other, now) is other
                break
            if verdict is False:
                source.doubted_until = other.doubted_until = now
        self._trailing.pop((host, source.identity), None)
        if is_copy or now < source.doubted_until:
            self._trailing[host, source.identity] = now
            if len(self._trailing) > _MAX_TRAILING:
                del self._trailing[next(iter(self._trailing))]
        if is_copy:
            return True
        paths.record(host, packet.sequence, packet.slots)
        if len(paths.hosts) == 1 and not lookalikes:
            source.paths = None
        return False

    def is_trailing(self, host: str, identity: bytes, now: float) -> bool:
        """If so its syncs are late too, and would show half a frame."""
        return (host, identity) in self._trailing and now - self._trailing[host, identity] < DOUBT_S

    def _unite(self, universe: Universe, one: Source, other: Source, now: float) -> Source:
        """Returns the one that stays."""
        older, newer = sorted((one, other), key=universe.sources.index)
        assert older.paths and newer.paths
        older.paths.hosts |= newer.paths.hosts
        self._drop(universe, [newer], now)
        return older

    def _leave(self, source: Source, paths: Paths, host: str) -> None:
        del paths.hosts[host]
        if source.host == host:
            source.host = next(iter(paths.hosts))
            self._on_moved(source)
