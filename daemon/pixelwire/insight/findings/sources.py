"""Why a live source does not give the light: a rival, a sync that has stopped, or too little data."""

from collections.abc import Iterator, Sequence

from pixelwire.inputs.packets import ARTNET, SACN, TITLES
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.dropped import dropped_beside
from pixelwire.insight.findings.finding import Cure, Finding, change
from pixelwire.insight.pixel import Pixel
from pixelwire.patch.address import Span
from pixelwire.patch.patch import Run, StripPlan
from pixelwire.text import count
from pixelwire.universes.merge import Merge
from pixelwire.universes.source import Source
from pixelwire.universes.sync import RUN_ON_ADVICE

_LATE_SYNC_S = 0.5  # Levels wait for their sync in every frame, but not for this long.


def source_causes(arrivals: Arrivals, strip: StripPlan, span: Span, merge: Merge) -> Iterator[Finding]:
    number, part = span.universe, slice(span.channel - 1, span.channel - 1 + span.slots)
    sources = arrivals.universes[number].sources
    for source in sources:
        if source.held is not None and source in merge.winners and (late := late_sync(arrivals, source)):
            yield late
        if source.is_unnumbered and source in merge.winners:
            message = (
                f"{source.sender} does not count its packets properly, so all are shown, even late ones. "
                "On a wired network that does no harm."
            )
            yield Finding("unnumbered", "note", "Unnumbered packets", message)
    if drops := arrivals.drops_in([number]):
        yield from dropped_beside(arrivals.show.patch, drops, {each.host for each in sources}, arrivals.now)
    if len(sources) > 1:
        yield from _rivals(arrivals, strip, number, part, merge)
    for source in merge.winners:
        if source.extent >= part.stop:
            return
    advice = "Check the pixel count and the universe's size on the desk."
    yield Finding(
        "short_data",
        "warning",
        "Too little data",
        f"{source.sender} sends {count(source.extent, 'channel')} of universe {number}, "
        f"short of channel {part.stop}. {advice}",
        general=f"{source.sender} sends fewer channels than these strips use. {advice}",
        universes=[number],
    )


def ddp_causes(
    arrivals: Arrivals, strip: StripPlan, run: Run, spans: Sequence[Span], pixel: Pixel | None
) -> Iterator[Finding]:
    needed = (pixel.ddp_bytes if pixel else run.ddp_bytes())[-1]
    end = max((sender.end for sender in arrivals.router.ddp.sources.values()), default=0)
    if end <= needed:
        cause, advice = f"DDP ends at byte {end - 1}", "Check the sender's pixel count."
        message = f"{cause}, short of byte {needed}. {advice}"
        yield Finding("short_data", "warning", "Too little data", message, general=f"{cause}. {advice}")
    drops = arrivals.drops_in([None])
    yield from dropped_beside(arrivals.show.patch, drops, arrivals.router.ddp.sources, arrivals.now)
    if any(span.universe in arrivals.heard for span in spans):
        message = "A strip follows DDP while that is live, not its universes. Stop the DDP sender."
        others = [protocol for protocol in (SACN, ARTNET) if strip.accept.allows(protocol)]
        cures = [Cure("Ignore DDP", [change("strip", strip.name, protocols=others)])] if others else []
        yield Finding("outranked", "warning", "DDP wins", message, cures)


def late_sync(arrivals: Arrivals, source: Source) -> Finding | None:
    for key, group in arrivals.router.dmx.syncs.groups.items():
        if arrivals.now - group.seen > _LATE_SYNC_S and group.withholds(source):
            sync = f"sync on universe {key.address}" if key.protocol == SACN else "ArtSync"
            advice = "In a moment it will run on without."
            cures = []
            if source.sync_address and not (source.force_sync or arrivals.router.dmx.syncs.runs_on):
                advice = f"Bring the sync back, or turn it off on the desk. {RUN_ON_ADVICE}"
                cures = [Cure("Run on without sync", [change(SACN, on_sync_loss="run")])]
            message = (
                f"{source.sender} sends new levels, but its {sync} stopped {arrivals.now - group.seen:.0f} s "
                f"ago, so the output is frozen. {advice}"
            )
            return Finding("waiting_for_sync", "fault", "Waiting for sync", message, cures)
    return None


def _rivals(
    arrivals: Arrivals, strip: StripPlan, number: int, part: slice, merge: Merge
) -> Iterator[Finding]:
    winners = [source for source, mask in merge.winners.items() if mask is None or mask[part].any()]
    for source in arrivals.universes[number].sources if winners else ():
        if source not in winners and source.joined and merge.feed.accepts(source.protocol, source.host):
            top = winners[0]
            # A backup that waits its turn is as it should be, unless it alone has light to give.
            is_masked = source.array[part].any() and not merge.feed.levels[part].any()
            rank = "its per-address priorities" if top.priorities else f"priority {top.priority}"
            rest = (
                f"with {rank}{' and sends black' * int(is_masked)}. "
                f"{source.sender} has priority {source.priority}: raise that, or stop the other."
            )
            yield Finding(
                "outranked",
                "fault" if is_masked else "note",
                "A higher priority wins",
                f"{top.sender} wins universe {number} {rest}",
                _take_only(strip, source, top) if is_masked else [],
                general=f"{top.sender} wins {rest}",
                universes=[number],
            )


def _take_only(strip: StripPlan, source: Source, rival: Source) -> list[Cure]:
    """No setting tells apart two programs on one host that use one protocol."""
    if source.host != rival.host:
        return [Cure(f"Take only {source.host}", [change("strip", strip.name, senders=source.host)])]
    if source.protocol != rival.protocol:
        only = change("strip", strip.name, protocols=source.protocol)
        return [Cure(f"Take only {TITLES[source.protocol]}", [only])]
    return []
