"""Asks each kind of cause about a strip or one of its pixels, and puts the gravest first."""

from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

from pixelwire.bridge import Bridge
from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.dimming import dimming_causes
from pixelwire.insight.findings.finding import Finding
from pixelwire.insight.findings.off_by_one import off_by_one
from pixelwire.insight.findings.output import output_causes
from pixelwire.insight.findings.packing import packing_causes
from pixelwire.insight.findings.silence import silence_causes
from pixelwire.insight.findings.sources import ddp_causes, source_causes
from pixelwire.insight.pixel import Pixel
from pixelwire.patch.address import Span
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook

_GRAVITY = {"fault": 0, "warning": 1, "note": 2}

# A page asks every second, and a strip's slots change only with a reload.
_SPANS: WeakKeyDictionary[StripLook, list[list[Span]]] = WeakKeyDictionary()


class Diagnosis:
    """Of one patch. What it works out about the whole rig serves every strip, even a few packets later."""

    def __init__(self, bridge: Bridge, now: float) -> None:
        self._bridge = bridge
        self._arrivals = Arrivals(bridge.show, now)

    def findings(self, look: Look, strip: StripLook, pixel: Pixel | None = None) -> list[Finding]:
        found = list(output_causes(self._bridge, look, strip, self._arrivals.now))
        if pixel and not pixel.is_fed:
            advice = "The pixel map gives this LED no input pixel. Add it to the map."
            of_input = [Finding("unmapped_pixel", "fault", "Not in the map", advice)]
        else:
            of_input = list(self._input(strip, pixel))
        found += [*of_input, *dimming_causes(self._bridge.show, look, strip, pixel)]
        # After a fault on the way in, black is not what the desk has sent.
        is_fed = all(piece.origin.live for piece in strip.where.pieces)
        is_fed = is_fed and not any(finding.severity == "fault" for finding in of_input)
        if is_fed and not look.gather.levels[pixel.gathered if pixel else strip.where.body].any():
            advice = "Data arrives, but these slots are all 0. Check the desk's master, cue and patch."
            found.append(Finding("levels_zero", "note", "The desk sends black", advice))
        if len(found) < 2:
            return found
        once: dict[str, Finding] = {}
        for finding in found:
            once.setdefault(finding.code, finding)
        return sorted(once.values(), key=lambda finding: _GRAVITY[finding.severity])

    def _input(self, strip: StripLook, pixel: Pixel | None) -> Iterator[Finding]:
        arrivals = self._arrivals
        if strip not in _SPANS:
            _SPANS[strip] = [list(run.spans()) for run in strip.plan.runs]
        for run, piece, spans in zip(strip.plan.runs, strip.where.pieces, _SPANS[strip], strict=True):
            if pixel and run is not pixel.run:
                continue
            wanted = pixel.spans if pixel else spans
            feeds = piece.origin.feeds
            if feeds and feeds[0].key.ddp and piece.origin.live:
                yield from ddp_causes(arrivals, run, wanted, pixel)
                continue
            merges = {
                span: merge
                for span in wanted
                if span.universe in arrivals.universes
                for merge in arrivals.universes[span.universe].merges
                if merge.feed in piece.origins[-1].feeds
            }
            if len(spans) > 1:
                yield from packing_causes(arrivals, spans)
            yield from filter(None, (self._off_by_one.get(span.universe) for span in merges))
            silent = [span.universe for span, merge in merges.items() if not merge.winners]
            if silent or not merges:
                yield from silence_causes(arrivals, self._bridge.network, strip, run, piece, silent)
            for span, merge in merges.items():
                if merge.winners:
                    yield from source_causes(arrivals, span, merge)

    @cached_property
    def _off_by_one(self) -> dict[int, Finding]:
        return off_by_one(self._arrivals)
