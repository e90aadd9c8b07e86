"""The sender fills 510 slots of a universe where the strip expects 512, or the other way round."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Change, Cure, Finding, change
from pixelwire.patch.address import Span
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Patch, StripPlan
from pixelwire.universes.source import Source


def packing_causes(arrivals: Arrivals, strip: StripPlan, spans: Sequence[Span]) -> Iterator[Finding]:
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
                advice = f"later pixels are shifted. Set channels_per_universe = {source.slots}."
                repack = _repack(arrivals.show.patch, strip, source.slots)
                yield Finding(
                    "packing",
                    "warning",
                    f"Sender packs {source.slots}",
                    f"{source.sender} fills {source.slots} channels of universe {span.universe}, and this "
                    f"strip expects {end}, so {advice}",
                    [Cure(f"Use {source.slots} channels a universe", [repack])],
                    general=f"{source.sender} fills {source.slots} channels of each universe, so {advice}",
                )
                return


def _repack(patch: Patch, strip: StripPlan, slots: int) -> Change:
    if matrix := patch.matrix_of.get(strip.name):
        return change("matrix", matrix.name, channels_per_universe=slots)
    keys: dict[str, object] = {"channels_per_universe": slots}
    if any(segment.channels_per_universe for segment in strip.table.segment):
        keys["segment"] = [{"channels_per_universe": None}] * len(strip.table.segment)
    return change("strip", strip.name, **keys)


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
