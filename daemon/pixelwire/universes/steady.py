"""Recognises the packets of known sources, and gives those that hold nothing new to the batch path."""

from pixelwire.inputs.batch import Batch
from pixelwire.universes.pace import Pace, show_together
from pixelwire.universes.series import Series
from pixelwire.universes.source import Held, Source

_PLAIN_RUN = 16  # After a vain try, so many packets take the plain path before the next.


class Roster:
    """One sender's known sources."""

    def __init__(self) -> None:
        self.sources: set[Source] = set()
        self.series: Series | None = None
        self.quiet_packets = 0  # Since one of them changed.


class Steady:
    def __init__(self) -> None:
        self.known: dict[bytes, Source] = {}  # By the key of its last packet.
        self._rosters: dict[Pace, Roster] = {}

    def remember(self, source: Source, key: bytes | None) -> None:
        self.forget(source)
        if key:
            source.key, self.known[key] = key, source
            self._rosters.setdefault(source.pace, Roster()).sources.add(source)
            self.on_change(source)

    def forget(self, source: Source) -> None:
        """Its next packet is parsed."""
        if source.key:
            self.on_change(source)
            del self.known[source.key]
            source.key, roster = None, self._rosters[source.pace]
            roster.sources.remove(source)
            if not roster.sources:
                del self._rosters[source.pace]

    def on_change(self, source: Source) -> None:
        if roster := self._rosters.get(source.pace):
            roster.series, roster.quiet_packets = None, 0

    def receive(self, batch: Batch, start: int, now: float) -> range:
        """Takes what it can from there on. Returns the packets that the plain path must take next."""
        first = self.known.get(batch.key(start))
        if first is None:
            return range(start, start + 1)
        plain = range(start, min(start + _PLAIN_RUN, len(batch)))
        roster = self._rosters[first.pace]
        if roster.series is None:
            # Laying a series out takes about as long as a frame on the plain path, so one must pass first.
            if roster.quiet_packets < len(roster.sources):
                roster.quiet_packets += len(plain)
                return plain
            roster.series = Series(roster.sources)
        rest = roster.series.receive(first, batch, start, now)
        return plain if rest is None else rest

    def show_held(self, held: Held, now: float) -> None:
        """At their sync."""
        roster = self._rosters.get(next(iter(held)).pace) if held else None
        if not (roster and roster.series and roster.series.show_held(held, now)):
            show_together([(source, source.waiting(count)) for source, count in held.items()], now)
