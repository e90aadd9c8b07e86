"""Why no source drives a strip."""

import math
from collections.abc import Iterator

from pixelwire.inputs.packets import ARTNET, DDP, SACN, TITLES
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.dropped import dropped_instead
from pixelwire.insight.findings.finding import Finding, listing
from pixelwire.insight.findings.sources import late_sync
from pixelwire.mapping.gather import Piece
from pixelwire.network import Network
from pixelwire.patch.patch import Accept, Run
from pixelwire.render.strip_look import StripLook
from pixelwire.universes.store import is_listed

_CABLE = "Check that the desk's output is on and aimed at this host, then the cable and the firewall."


def silence_causes(
    arrivals: Arrivals, network: Network, strip: StripLook, run: Run, piece: Piece, silent: list[int]
) -> Iterator[Finding]:
    accept = strip.plan.accept
    yield from _heard_but_unused(arrivals, accept, run, silent)
    reach = (SACN,) * any(silent) + (ARTNET,) * bool(silent) + (DDP,) * bool(run.ddp_bytes())
    usable = [name for name in reach if accept.allows(name) and getattr(arrivals.show.patch, name).enabled]
    if not usable:
        message = "No enabled protocol reaches this address. Check the enabled and protocols keys."
        yield Finding("not_listening", "fault", "Not listening", message)
        return
    for name in usable:
        for problem in network.listeners[name].problems:
            yield Finding("not_listening", "fault", "Not listening", problem)
    places = [f"universe {listing(silent)}"] * bool(silent)
    if stretch := run.ddp_bytes():
        places.append(f"DDP bytes {stretch[0]}-{stretch[-1]}")
    place = " or ".join(places)
    lost = [feed for feed in piece.origin.feeds if feed.has_lost_slots and not feed.live]
    lost_at = float(lost[0].lost_at.max()) if lost else -math.inf
    drops = arrivals.drops_in([*silent, *[None] * (DDP in usable)])
    if dropped := dropped_instead(drops, lost_at, arrivals.now):
        yield dropped
    advice = "What is sent there is dropped." if dropped else _elsewhere(arrivals, silent)
    if lost:
        fate = "holds its last look" if strip.plan.table.on_loss == "hold" else "goes dark"
        message = f"The source of {place} stopped {arrivals.now - lost_at:.0f} s ago, so the strip {fate}."
        yield Finding("source_lost", "fault", "Source lost", f"{message} {advice or 'Check the desk.'}")
    else:
        yield Finding(
            "no_data", "fault", "Nothing arrives", f"Nothing arrives on {place}. {advice or _CABLE}"
        )


def _heard_but_unused(arrivals: Arrivals, accept: Accept, run: Run, silent: list[int]) -> Iterator[Finding]:
    def refused(what: str) -> Finding:
        message = f"{what}, which this strip does not take. Change its protocols or senders key."
        return Finding("sender_refused", "fault", "Sender refused", message)

    for number in silent:
        for source in arrivals.universes[number].sources:
            if source.joined:
                yield refused(f"{source.sender} sends universe {number} by {TITLES[source.protocol]}")
            elif late := late_sync(arrivals, source):
                yield late
    wanted = run.ddp_bytes()
    for host, sender in arrivals.router.ddp.sources.items() if wanted else ():
        is_taken = accept.allows(DDP) and is_listed(host, accept.senders)
        if not is_taken and sender.start < wanted.stop and wanted.start < sender.end:
            yield refused(f"{host} sends these bytes by DDP")


def _elsewhere(arrivals: Arrivals, silent: list[int]) -> str | None:
    for page in arrivals.router.announcements.values():
        if not set(silent).isdisjoint(page.universes):
            return f"{page.host} announces it, so look at the switch (IGMP) and the firewall."
    return arrivals.other_traffic
