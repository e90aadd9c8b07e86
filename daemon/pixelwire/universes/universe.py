"""One universe's sources: who may join, and when one counts as gone."""

from collections.abc import Collection

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.universes.merge import Merge
from pixelwire.universes.source import Source

MAX_SOURCES = 8
# Sources that stop together do so within this. Handing over sooner would flash the backup's look.
TERMINATION_GRACE_S = 0.05
_REPLACED_S = 0.25  # With no room left, a source that has been silent this long gives way to an equal.
BURST_S = 0.025  # A sender's last packets to all its universes come within this.


class Universe:
    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.merges: list[Merge] = []  # Empty if no strip uses it.
        self.only_artnet_from: str | None = None  # After cancel-merge. Empty until the next ArtDmx.

    def find(self, protocol: str, host: str, identity: bytes) -> Source | None:
        for source in self.sources:
            hosts = source.paths.hosts if source.paths else (source.host,)
            if (source.protocol, source.identity) == (protocol, identity) and host in hosts:
                return source
        return None

    def lookalikes(self, source: Source) -> list[Source]:
        """The other sources that may be the same sACN desk, heard from another address."""

        def likeness(each: Source) -> tuple[object, ...]:
            taken = [merge.feed.accepts(each.protocol, each.host) for merge in self.merges]
            return each.protocol, each.name, taken

        others = [each for each in self.sources if each.identity == source.identity and each is not source]
        return [each for each in others if each.protocol == SACN and likeness(each) == likeness(source)]

    def least_wanted(self, newcomer: Source, now: float) -> Source | None:
        """Whom to forget when there are too many. None is the newcomer."""
        lowest = min(self.sources, key=lambda source: (self._rank(source), source.seen))
        is_replaced = self._rank(lowest) == self._rank(newcomer) and now - lowest.seen > _REPLACED_S
        return lowest if is_replaced or self._rank(lowest) < self._rank(newcomer) else None

    def _rank(self, source: Source) -> tuple[bool, int]:
        return any(merge.feed.accepts(source.protocol, source.host) for merge in self.merges), source.priority

    def merges_artnet_hosts(self) -> bool:
        return len({source.host for source in self.sources if source.protocol == ARTNET}) > 1

    def confirmed_gone(self, now: float) -> list[Source]:
        """A lost source keeps its place until each other source has outlived it or is lost too.

        Otherwise a pulled cable would show the backup's look for the moment between the two time-outs.
        """
        gone = [source for source in self.sources if source.is_gone(now)]
        others = [source for source in self.sources if source not in gone]
        return [source for source in gone if all(_outlived(other, source, now) for other in others)]


def leaving(universes: Collection[Universe], now: float) -> dict[Universe, list[Source]]:
    """A sender leaves all its universes at once, or a strip would be half its look and half the backup's."""
    senders = {source.sender for universe in universes for source in universe.confirmed_gone(now)}
    soon = {universe: universe.confirmed_gone(now + BURST_S) for universe in universes}
    return {universe: gone for universe, gone in soon.items() if any(s.sender in senders for s in gone)}


def _outlived(other: Source, gone: Source, now: float) -> bool:
    if gone.ended is not None:
        # An earlier run of the same script, which never said goodbye, must not have the last word.
        is_earlier_run = other.host == gone.host and gone.succeeds(other)
        return now - gone.ended >= TERMINATION_GRACE_S and not is_earlier_run
    # Half a time-out is longer than the pause between a static look's repeats.
    return other.succeeds(gone) or other.seen > gone.seen + gone.timeout_s / 2
