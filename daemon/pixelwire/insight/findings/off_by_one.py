"""The sender numbers its universes one off from the strips."""

from pixelwire.inputs.packets import ARTNET
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Finding


def off_by_one(arrivals: Arrivals) -> dict[int, Finding]:
    """By universe: a sender's block of universes begins or ends one off from a mapped block."""
    announced = {n: page.host for page in arrivals.router.announcements.values() for n in page.universes}
    sent = announced.keys() | arrivals.heard.keys()
    mapped = {number for number, universe in arrivals.universes.items() if universe.merges}
    shifts: dict[int, Finding] = {}
    for stray in sorted(sent - mapped):
        for step in (1, -1):
            missing = stray + step
            while missing in mapped and missing in sent:
                missing += step
            if missing not in mapped:
                continue
            source = arrivals.heard[stray][0] if stray in arrivals.heard else None
            offset = arrivals.show.patch.artnet.universe_offset
            advice = "Change the universe on the desk, or on the strip."
            first = missing
            if source and source.protocol == ARTNET:
                advice = f"Set universe_offset = {offset + step} under [artnet], or renumber the desk."
                if stray == offset and step == 1:  # So sure a sign that the whole block must be off.
                    advice, first = f"Art-Net counts from 0. {advice}", stray + 1
            message = (
                f"{source.sender if source else announced[stray]} sends universe {stray}, which no strip "
                f"uses, and not universe {missing}. {advice}"
            )
            finding = Finding("neighbour_universe", "fault", "Universe off by one", message)
            shifts = dict.fromkeys(range(first, missing + 1), finding) | shifts
    return shifts
