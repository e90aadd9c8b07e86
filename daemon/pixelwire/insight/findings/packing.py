"""The sender fills 510 slots of a universe where the strip expects 512, or the other way round."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Finding
from pixelwire.patch.address import Span
from pixelwire.patch.fields import SLOTS
from pixelwire.universes.source import Source


def packing_causes(arrivals: Arrivals, spans: Sequence[Span]) -> Iterator[Finding]:
    """Many desks pad to 512 slots with zeros, so the length alone proves nothing."""
    last = spans[-1]
    for span, _ in pairwise(spans):
        end = span.channel + span.slots - 1
        for source in arrivals.heard.get(span.universe, ()):
            if source.slots == end:
                continue
            if source.slots < end:
                is_packed = last.universe in arrivals.heard and source.slots >= SLOTS - 2
            else:
                is_packed = _fills_exactly(arrivals, spans, source) or (
                    any(source.levels[end:]) and not _is_used(arrivals, span.universe, end)
                )
            if is_packed:
                yield Finding(
                    "packing",
                    "warning",
                    f"Sender packs {source.slots}",
                    f"{source.sender} fills {source.slots} slots of universe {span.universe}, and this "
                    f"strip expects {end}, so later pixels are shifted and miscoloured. "
                    f"Set channels_per_universe = {source.slots}.",
                )
                return


def _fills_exactly(arrivals: Arrivals, spans: Sequence[Span], source: Source) -> bool:
    """Whether the sender's universes, end to end, are just as long as the strip."""
    sent = sum(
        other.slots
        for span in spans
        for other in arrivals.heard.get(span.universe, ())
        if (other.host, other.identity) == (source.host, source.identity)
    )
    return sent == spans[0].channel - 1 + sum(span.slots for span in spans)


def _is_used(arrivals: Arrivals, number: int, past_slot: int) -> bool:
    """Whether any strip, dimmer or gain input reads the rest of this universe."""
    for merge in arrivals.universes[number].merges if number in arrivals.universes else ():
        first, end = merge.feed.offset + past_slot, merge.feed.offset + SLOTS
        for look in arrivals.show.looks.values():
            index = look.gather.index
            if look.gather.gate in merge.feed.places and ((index >= first) & (index < end)).any():
                return True
    return False
