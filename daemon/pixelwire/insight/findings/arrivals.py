"""What arrives on the whole rig. It is worked out once, for all the strips of a diagnosis."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from pixelwire.inputs.packets import DDP
from pixelwire.insight.findings.dropped import describe_drop, is_lately, is_telling
from pixelwire.insight.findings.finding import Cure, listing
from pixelwire.insight.findings.renumber import renumber
from pixelwire.show import Show
from pixelwire.universes.source import Sender, Source
from pixelwire.universes.tally import Drop, Streak


class Shift(NamedTuple):
    sender: Sender
    step: int  # From a universe that is sent to the one that is meant.
    cure: Cure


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
    def mapped(self) -> set[int]:
        return {number for number, each in self.universes.items() if each.merges}

    @cached_property
    def shift(self) -> Shift | None:
        """If one sender sends just the universes that the strips use, but under other numbers."""
        if not self.heard or not (step := min(self.mapped, default=0) - min(self.heard)):
            return None
        sender, *others = {source.sender for sources in self.heard.values() for source in sources}
        if others or {number + step for number in self.heard} != self.mapped:
            return None
        return Shift(sender, step, renumber(self.show.patch, sender.protocol, self.mapped, step))

    @cached_property
    def drops(self) -> list[tuple[Drop, Streak]]:
        """Those that may explain something, the newest first."""
        drops = reversed(self.router.tally.drops.items())
        return [(drop, streak) for drop, streak in drops if is_telling(self.show.patch, drop)]

    def drops_in(self, universes: Iterable[int | None]) -> list[tuple[Drop, Streak]]:
        """None stands for DDP."""
        return [each for number in universes for each in self._drops_by_universe.get(number, ())]

    @cached_property
    def other_traffic(self) -> str | None:
        """Advice for a strip that gets nothing, if anything at all reaches the bridge."""
        traffic = [listing(self.heard)] if self.heard else []
        traffic += (f"DDP bytes {s.start}-{s.end - 1}" for s in self.router.ddp.sources.values() if s.end)
        if traffic:
            return f"Data does arrive on {' and '.join(traffic)}. Compare the desk's patch with the strip's."
        return next(
            (describe_drop(*each, self.now) for each in self.drops if is_lately(each[1], self.now)), None
        )

    @cached_property
    def _drops_by_universe(self) -> dict[int | None, list[tuple[Drop, Streak]]]:
        found: dict[int | None, list[tuple[Drop, Streak]]] = {}
        for drop, streak in self.drops:
            if drop.universe is not None or drop.protocol == DDP:
                found.setdefault(drop.universe, []).append((drop, streak))
        return found
