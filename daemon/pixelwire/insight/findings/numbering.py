"""The sender numbers its universes otherwise than the strips: one off, or all by the same step."""

from collections import defaultdict

from pixelwire.inputs.packets import ARTNET, SACN
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Finding, listing
from pixelwire.insight.findings.renumber import renumber
from pixelwire.universes.source import Sender

Blocks = dict[int, int]  # By the universe that is sent and unused: the one that is missing at the other end.


def misnumbered(arrivals: Arrivals) -> dict[int, Finding]:
    """By universe."""
    mapped, shift = arrivals.mapped, arrivals.shift
    if shift and abs(shift.step) > 1 and len(mapped) > 1:  # One universe alone may be somebody else's.
        message = (
            f"{shift.sender} sends {listing(arrivals.heard)}, and the strips use {listing(mapped)}. "
            + _advice(arrivals, shift.sender, shift.step)
        )
        finding = Finding("shifted_universes", "fault", "Universes shifted", message, [shift.cure])
        return dict.fromkeys(mapped, finding)
    found: dict[int, Finding] = {}
    # A stray universe between two missing ones fits both steps, so the step that explains more goes first.
    for (sender, step), blocks in sorted(_one_off(arrivals).items(), key=lambda each: -len(each[1])):
        if blocks := {stray: missing for stray, missing in blocks.items() if missing not in found}:
            found = _off_by_one(arrivals, sender, step, blocks) | found
    return found


def _one_off(arrivals: Arrivals) -> dict[tuple[Sender, int], Blocks]:
    """Where a sender's block of universes begins or ends one off from a mapped block."""
    pages = arrivals.router.announcements.values()
    sent = {number: Sender(SACN, page.host) for page in pages for number in page.universes}
    sent |= {number: sources[0].sender for number, sources in arrivals.heard.items()}
    blocks: defaultdict[tuple[Sender, int], Blocks] = defaultdict(dict)
    for stray in sorted(sent.keys() - arrivals.mapped):
        for step in (1, -1):
            missing = stray + step
            while missing in arrivals.mapped and missing in sent:
                missing += step
            if missing in arrivals.mapped:
                blocks[sent[stray], step][stray] = missing
    return blocks


def _off_by_one(arrivals: Arrivals, sender: Sender, step: int, blocks: Blocks) -> dict[int, Finding]:
    patch = arrivals.show.patch
    moved = {n for stray, missing in blocks.items() for n in range(stray + step, missing + step, step)}
    from_zero = sender.protocol == ARTNET and step == 1 and patch.artnet.universe_offset in blocks
    message = (
        f"{sender} sends {listing(blocks)}, which no strip uses, and not {listing(blocks.values())}. "
        f"{'Art-Net counts from 0. ' * from_zero}{_advice(arrivals, sender, step)}"
    )
    cure = renumber(patch, sender.protocol, moved, step)
    finding = Finding("neighbour_universe", "fault", "Universe off by one", message, [cure])
    # These signs are so sure that even the universes that do arrive must be off.
    is_sure = from_zero or (arrivals.shift and arrivals.shift.step == step)
    return dict.fromkeys(moved if is_sure else blocks.values(), finding)


def _advice(arrivals: Arrivals, sender: Sender, step: int) -> str:
    if sender.protocol != ARTNET:
        return "Change the universe on the desk, or on the strip."
    offset = arrivals.show.patch.artnet.universe_offset + step
    return f"Set universe_offset = {offset} under [artnet], or renumber the desk."
