"""Asks each kind of cause about a strip or one of its pixels, and puts the gravest first."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache, cached_property
from itertools import accumulate
from weakref import WeakKeyDictionary

from pixelwire.bridge import Bridge
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.dimming import dimming_causes, power_causes
from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.findings.numbering import misnumbered
from pixelwire.insight.findings.output import dongle_cause, override_causes
from pixelwire.insight.findings.packing import packing_causes
from pixelwire.insight.findings.scenes import BLACK_SCENE, scene_causes, under_scene
from pixelwire.insight.findings.silence import silence_causes
from pixelwire.insight.findings.sources import ddp_causes, source_causes
from pixelwire.insight.pixel import Pixel
from pixelwire.patch.address import Span
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook

# A page asks every second, and a strip's slots change only with a reload.
_SPANS: WeakKeyDictionary[StripLook, list[list[Span]]] = WeakKeyDictionary()


class Diagnosis:
    """Of one patch. What it works out about the whole rig serves every strip, even a few packets later."""

    def __init__(self, bridge: Bridge, now: float) -> None:
        self._bridge = bridge
        self._arrivals = Arrivals(bridge.show, now)
        self._of_dongles = {each.name: dongle_cause(bridge, each) for each in bridge.show.patch.dongles}
        self._of_supply = cache(lambda supply, is_live: list(power_causes(bridge.show, supply, is_live)))

    def findings(
        self, look: Look, strip: StripLook, pixel: Pixel | None = None, runs: Collection[int] | None = None
    ) -> list[Finding]:
        """Of the whole strip, or of one pixel, or of the runs with these indices."""
        plan = strip.plan
        if pixel:
            runs = [index for index, run in enumerate(plan.runs) if run is pixel.run]
        asked = range(len(plan.runs)) if runs is None else sorted(runs)
        found = [*filter(None, [self._of_dongles[plan.table.dongle]])]
        found += override_causes(self._bridge.show, look, plan.name, self._arrivals.now)
        found += scene_causes(self._bridge.show, look, strip, self._arrivals.now)
        if pixel and not pixel.is_fed:
            advice = "The pixel map gives this LED no input pixel. Add it to the map."
            of_input = [Finding("unmapped_pixel", "fault", "Not in the map", advice)]
        else:
            of_input = list(self._input(strip, asked, pixel))
        if strip.scene_level is not None:
            of_input = list(under_scene(of_input, self._arrivals))
        found += [*of_input, *dimming_causes(look, strip, [plan.runs[index] for index in asked])]
        if plan.table.supply:
            found += self._of_supply(plan.table.supply, look.board.is_live)
        # After a fault on the way in, black is not what the desk has sent.
        is_fed = all(strip.where.pieces[index].origin.live for index in asked)
        is_fed = is_fed and not any(finding.severity == "fault" for finding in of_input)
        parts = [pixel.gathered] if pixel else _gathered(strip, runs)
        is_black = not any(look.gather.levels[part].any() for part in parts)
        if strip.scene_level is not None:
            is_turned_down = not strip.scene_level and self._bridge.show.player.master > 0
            found += [BLACK_SCENE] * (is_black or is_turned_down)
        elif is_fed and is_black:
            advice = "Data arrives, but these channels are all 0. Check the desk's master, cue and patch."
            found.append(Finding("levels_zero", "note", "The desk sends black", advice))
        if len(found) < 2:
            return found
        once: dict[str, Finding] = {}
        for finding in found:
            once.setdefault(finding.code, finding)
        return sorted(once.values(), key=lambda finding: finding.gravity)

    def _input(self, strip: StripLook, asked: Iterable[int], pixel: Pixel | None) -> Iterator[Finding]:
        arrivals, plan = self._arrivals, strip.plan
        if strip not in _SPANS:
            _SPANS[strip] = [list(run.spans()) for run in plan.runs]
        for index in asked:
            run, piece, spans = plan.runs[index], strip.where.pieces[index], _SPANS[strip][index]
            wanted = pixel.spans if pixel else spans
            feeds = piece.origin.feeds
            if feeds and feeds[0].key.ddp and piece.origin.live:
                yield from ddp_causes(arrivals, plan, run, wanted, pixel)
                continue
            merges = {
                span: merge
                for span in wanted
                if span.universe in arrivals.universes
                for merge in arrivals.universes[span.universe].merges
                if merge.feed in piece.origins[-1].feeds
            }
            if len(spans) > 1:
                yield from packing_causes(arrivals, plan, spans)
            yield from filter(None, (self._misnumbered.get(span.universe) for span in merges))
            silent = [span.universe for span, merge in merges.items() if not merge.winners]
            if silent or not merges:
                yield from silence_causes(arrivals, self._bridge.network, plan, run, piece, silent)
            for span, merge in merges.items():
                if merge.winners:
                    yield from source_causes(arrivals, plan, span, merge)

    @cached_property
    def _misnumbered(self) -> dict[int, Finding]:
        return misnumbered(self._arrivals)


def _gathered(strip: StripLook, runs: Collection[int] | None) -> list[slice]:
    """Where those runs lie in their dongle's gathered levels."""
    where = strip.where
    if runs is None:
        return [where.body]
    sizes = (run.leds * len(run.order) * where.depth_bytes for run in strip.plan.runs)
    edges = list(accumulate(sizes, initial=where.body.start))
    return [slice(edges[index], edges[index + 1]) for index in runs]
