"""Why no source drives a strip."""

from collections.abc import Iterator

from pixelwire.inputs.packets import ARTNET, DDP, SACN, TITLES
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Finding, listing, who
from pixelwire.mapping.gather import Piece
from pixelwire.network import Network
from pixelwire.patch.patch import Run
from pixelwire.render.strip_look import StripLook


def silence_causes(
    arrivals: Arrivals, network: Network, strip: StripLook, run: Run, piece: Piece, silent: list[int]
) -> Iterator[Finding]:
    accept = strip.plan.accept
    for number in silent:
        for source in arrivals.universes[number].sources:
            if source.joined:
                yield Finding(
                    "sender_refused",
                    "fault",
                    "Sender refused",
                    f"{who(source)} sends universe {number} by {TITLES[source.protocol]}, which this "
                    "strip does not take. Change its protocols or senders key.",
                )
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
    if lost:
        fate = "holds its last look" if strip.plan.table.on_loss == "hold" else "goes dark"
        ago_s = arrivals.now - lost[0].lost_at.max()
        message = f"The source of {place} stopped {ago_s:.0f} s ago, so the strip {fate}. Check the desk."
        yield Finding("source_lost", "fault", "Source lost", message)
    else:
        message = f"Nothing arrives on {place}. {_elsewhere(arrivals, silent)}"
        yield Finding("no_data", "fault", "Nothing arrives", message)


def _elsewhere(arrivals: Arrivals, silent: list[int]) -> str:
    for page in arrivals.router.announcements.values():
        if not set(silent).isdisjoint(page.universes):
            return f"{page.host} announces it, so look at the switch (IGMP) and the firewall."
    return arrivals.other_traffic
