"""What arrives on the whole rig. It is worked out once, for all the strips of a diagnosis."""

from functools import cached_property

from pixelwire.inputs.packets import TITLES
from pixelwire.insight.findings.finding import listing
from pixelwire.show import Show
from pixelwire.universes.source import Source


class Arrivals:
    def __init__(self, show: Show, now: float) -> None:
        self.show = show
        self.router = show.router
        self.universes = show.router.dmx.universes
        self.now = now

    @cached_property
    def heard(self) -> dict[int, list[Source]]:
        """The sources of each universe that has any."""
        return {number: each.sources.copy() for number, each in self.universes.items() if each.sources}

    @cached_property
    def other_traffic(self) -> str:
        """Advice for a strip that gets nothing."""
        traffic = [f"universe {listing(self.heard)}"] * bool(self.heard)
        traffic += (f"DDP bytes {s.start}-{s.end - 1}" for s in self.router.ddp.sources.values() if s.end)
        if traffic:
            return f"Data does arrive on {' and '.join(traffic)}. Compare the desk's patch with the strip's."
        for (protocol, reason), count in self.router.tally.ignored.most_common():
            if reason in ("preview", "sender not listed"):
                return f"{count} {TITLES[protocol]} packets were ignored: {reason}."
        return "Check that the desk's output is on and aimed at this host, then the cable and the firewall."
