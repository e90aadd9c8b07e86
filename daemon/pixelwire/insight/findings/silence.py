"""Why no source drives a strip."""

import math
from collections.abc import Iterator

from pixelwire.inputs.packets import ARTNET, DDP, SACN, TITLES
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.dropped import dropped_instead
from pixelwire.insight.findings.finding import Cure, Finding, change, listing
from pixelwire.insight.findings.sources import late_sync
from pixelwire.mapping.gather import Piece
from pixelwire.network import Network
from pixelwire.patch.patch import Patch, Run, StripPlan
from pixelwire.universes.source import Sender
from pixelwire.universes.store import is_listed

_CABLE = "Check that the desk's output is on and aimed at this host, then the cable and the firewall."


def silence_causes(
    arrivals: Arrivals, network: Network, strip: StripPlan, run: Run, piece: Piece, silent: list[int]
) -> Iterator[Finding]:
    accept, patch = strip.accept, arrivals.show.patch
    yield from _heard_but_unused(arrivals, strip, run, silent)
    reach = (SACN,) * any(silent) + (ARTNET,) * bool(silent) + (DDP,) * bool(run.ddp_bytes())
    usable = [name for name in reach if accept.allows(name) and getattr(patch, name).enabled]
    if not usable:
        message = "No enabled protocol reaches this address. Check the enabled and protocols keys."
        yield Finding(
            "not_listening", "fault", "Not listening", message, [_listen(patch, strip, x) for x in reach]
        )
        return
    for name in usable:
        for problem in network.listeners[name].problems:
            cure = Cure(f"Change where {TITLES[name]} listens", form={"table": name})
            yield Finding("not_listening", "fault", "Not listening", problem, [cure])
    places = [listing(silent)] if silent else []
    if stretch := run.ddp_bytes():
        places.append(f"DDP bytes {stretch[0]}-{stretch[-1]}")
    place = " or ".join(places)
    lost = [feed for feed in piece.origin.feeds if feed.has_lost_slots and not feed.live]
    lost_at = float(lost[0].lost_at.max()) if lost else -math.inf
    drops = arrivals.drops_in([*silent, *[None] * (DDP in usable)])
    if dropped := dropped_instead(patch, drops, lost_at, arrivals.now):
        yield dropped
    advice = "What is sent there is dropped." if dropped else _elsewhere(arrivals, silent)
    cures = [arrivals.shift.cure] if silent and arrivals.shift else []
    if lost:
        fate = "holds its last look" if strip.table.on_loss == "hold" else "goes dark"
        advice = advice or "Check the desk."
        message = f"The source of {place} stopped {arrivals.now - lost_at:.0f} s ago, so the strip {fate}."
        general = f"The sender of these strips has stopped. {advice}"
        yield Finding("source_lost", "fault", "Source lost", f"{message} {advice}", cures, general, silent)
    else:
        advice = advice or _CABLE
        message = f"Nothing arrives on {place}. {advice}"
        general = f"No data reaches these strips. {advice}"
        yield Finding("no_data", "fault", "Nothing arrives", message, cures, general, silent)


def _listen(patch: Patch, strip: StripPlan, protocol: str) -> Cure:
    changes = [] if getattr(patch, protocol).enabled else [change(protocol, enabled=True)]
    if not strip.accept.allows(protocol):
        changes.append(change("strip", strip.name, protocols=[*strip.table.protocols, protocol]))
    return Cure(f"Listen to {TITLES[protocol]}", changes)


def _refused(strip: StripPlan, sender: Sender, universes: list[int]) -> Finding:
    table, protocol, keys = strip.table, TITLES[sender.protocol], {}
    if not strip.accept.allows(sender.protocol):
        keys["protocols"] = [*table.protocols, sender.protocol]
    if not is_listed(sender.host, strip.accept.senders):
        keys["senders"] = [*table.senders, sender.host]
    what, advice = listing(universes) if universes else "these bytes", f"Change {' and '.join(keys)}"
    return Finding(
        "sender_refused",
        "fault",
        "Sender refused",
        f"{sender} sends {what} by {protocol}, which this strip does not take. {advice} on the strip.",
        [Cure(f"Accept {protocol} from {sender.host}", [change("strip", strip.name, **keys)])],
        general=f"{sender} sends by {protocol}, which these strips do not take. {advice} on each.",
        universes=universes,
    )


def _heard_but_unused(arrivals: Arrivals, strip: StripPlan, run: Run, silent: list[int]) -> Iterator[Finding]:
    def is_taken(protocol: str, host: str) -> bool:
        return strip.accept.allows(protocol) and is_listed(host, strip.accept.senders)

    for number in silent:
        for source in arrivals.universes[number].sources:
            if not is_taken(source.protocol, source.host):
                yield _refused(strip, source.sender, [number])
            elif late := late_sync(arrivals, source):
                yield late
    wanted = run.ddp_bytes()
    for host, sender in arrivals.router.ddp.sources.items() if wanted else ():
        if not is_taken(DDP, host) and sender.start < wanted.stop and wanted.start < sender.end:
            yield _refused(strip, Sender(DDP, host), [])


def _elsewhere(arrivals: Arrivals, silent: list[int]) -> str | None:
    for page in arrivals.router.announcements.values():
        if not set(silent).isdisjoint(page.universes):
            return f"{page.host} announces it, so look at the switch (IGMP) and the firewall."
    return arrivals.other_traffic
