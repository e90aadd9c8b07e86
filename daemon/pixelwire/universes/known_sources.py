"""Recognises the packets of known sources, and gives those that hold nothing new to the batch path."""

from pixelwire.inputs.batch import Batch
from pixelwire.universes.pace import Pace, show_together
from pixelwire.universes.series import Series
from pixelwire.universes.source import Held, Source

_PLAIN_RUN = 16  # After a vain try, so many packets take the plain path before the next.


class _OfSender:
    def __init__(self) -> None:
        self.sources: dict[Source, None] = {}
        self.series: Series | None = None
        self.quiet_packets = 0  # Since one of them changed.


class KnownSources:
    def __init__(self) -> None:
        self.by_key: dict[bytes, Source] = {}  # By the key of its last packet.
        self._senders: dict[Pace, _OfSender] = {}

    def remember(self, source: Source, key: bytes | None) -> None:
        self.forget(source)
        if key:
            source.key, self.by_key[key] = key, source
            self._senders.setdefault(source.pace, _OfSender()).sources[source] = None
            self.on_change(source)
        else:
            source.leave_table()

    def forget(self, source: Source) -> None:
        """Its next packet is parsed."""
        if source.key:
            self.on_change(source)
            del self.by_key[source.key]
            source.key, sender = None, self._senders[source.pace]
            del sender.sources[source]
            if not sender.sources:
                del self._senders[source.pace]

    def on_change(self, source: Source) -> None:
        if sender := self._senders.get(source.pace):
            sender.series, sender.quiet_packets = None, 0

    def receive(self, batch: Batch, start: int, now: float) -> range:
        """Takes what it can from there on. Returns the packets that the plain path must take next."""
        first = self.by_key.get(batch.key(start))
        if first is None:
            return range(start, start + 1)
        plain = range(start, min(start + _PLAIN_RUN, len(batch)))
        sender = self._senders[first.pace]
        if sender.series is None:
            # Laying a series out takes about as long as a frame on the plain path, so one must pass first.
            if sender.quiet_packets < len(sender.sources):
                sender.quiet_packets += len(plain)
                return plain
            sender.series = Series(sender.sources)
        rest = sender.series.receive(first, batch, start, now)
        return plain if rest is None else rest

    def show_held(self, held: Held, now: float) -> None:
        """At their sync."""
        sender = self._senders.get(next(iter(held)).pace) if held else None
        if not (sender and sender.series and sender.series.show_held(held, now)):
            show_together([(source, source.waiting(count)) for source, count in held.items()], now)
