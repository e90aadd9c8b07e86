"""Why is it dark? Names the likely causes for a strip or one of its pixels, the gravest first."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from pixelwire.bridge import Bridge
from pixelwire.inputs.packets import ARTNET, DDP, SACN, TITLES
from pixelwire.insight.pixel import Pixel
from pixelwire.mapping.gather import Piece
from pixelwire.patch.address import Span
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Run
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook
from pixelwire.text import printable, stretches
from pixelwire.universes.merge import Merge
from pixelwire.universes.source import Source

Severity = Literal["fault", "warning", "note"]
_GRAVITY = {"fault": 0, "warning": 1, "note": 2}
_LATE_SYNC_S = 0.5  # Levels wait for their sync in every frame, but not for this long.
_MAX_LISTED = 6

# A page asks every second, and a strip's slots change only with a reload.
_SPANS: WeakKeyDictionary[StripLook, list[list[Span]]] = WeakKeyDictionary()


class Finding(NamedTuple):
    code: str
    severity: Severity
    title: str
    message: str  # The cause, then what to do.


def who(source: Source) -> str:
    return f'"{printable(source.name)}" at {source.host}' if source.name else source.host


def listing(numbers: Iterable[int]) -> str:
    """As in: 1-4, 7."""
    words = stretches(numbers)
    return ", ".join(words[:_MAX_LISTED]) + " and more" * (len(words) > _MAX_LISTED)


class Diagnosis:
    """Of one patch. What it works out about the whole rig serves every strip, even a few packets later."""

    def __init__(self, bridge: Bridge, now: float) -> None:
        self._bridge = bridge
        self._show = bridge.show
        self._router = bridge.show.router
        self._universes = self._router.dmx.universes
        self._now = now

    def findings(self, look: Look, strip: StripLook, pixel: Pixel | None = None) -> list[Finding]:
        found = list(self._output(look, strip))
        if pixel and not pixel.is_fed:
            advice = "The pixel map gives this LED no input pixel. Add it to the map."
            of_input = [Finding("unmapped_pixel", "fault", "Not in the map", advice)]
        else:
            of_input = list(self._input(strip, pixel))
        found += [*of_input, *self._dimming(look, strip, pixel)]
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

    def _output(self, look: Look, strip: StripLook) -> Iterator[Finding]:
        name = strip.plan.table.dongle
        worker = self._bridge.workers.get(name)
        if worker and not worker.connected:
            cause = worker.problem or "it has not answered yet."
            message = f'Dongle "{name}" ({worker.driver.dongle.device}): {cause}'
            yield Finding("dongle_absent", "fault", "Dongle absent", message)
        if self._show.blackout:
            message = "Blackout is on. End it on the page, or with `pixelwire test --blackout off`."
            yield Finding("blackout", "fault", "Blackout", message)
        if (test := look.tests.get(strip.plan.name)) and self._now < test.test.until:
            left_s = test.test.until - self._now
            message = f'The pattern "{test.test.pattern}" overrides the desk for {left_s:.0f} s more.'
            yield Finding("test_pattern", "warning", "Test pattern", message)

    def _input(self, strip: StripLook, pixel: Pixel | None) -> Iterator[Finding]:
        if strip not in _SPANS:
            _SPANS[strip] = [list(run.spans()) for run in strip.plan.runs]
        for run, piece, spans in zip(strip.plan.runs, strip.where.pieces, _SPANS[strip], strict=True):
            if pixel and run is not pixel.run:
                continue
            wanted = pixel.spans if pixel else spans
            feeds = piece.origin.feeds
            if feeds and feeds[0].key.ddp and piece.origin.live:
                yield from self._ddp(run, wanted, pixel)
                continue
            merges = {
                span: merge
                for span in wanted
                if span.universe in self._universes
                for merge in self._universes[span.universe].merges
                if merge.feed in piece.origins[-1].feeds
            }
            if len(spans) > 1:
                yield from self._packing(spans)
            silent = [span.universe for span, merge in merges.items() if not merge.winners]
            if silent or not merges:
                yield from self._silence(strip, run, piece, silent)
            for span, merge in merges.items():
                if merge.winners:
                    yield from self._sources(span, merge)

    def _ddp(self, run: Run, spans: Sequence[Span], pixel: Pixel | None) -> Iterator[Finding]:
        needed = (pixel.ddp_bytes if pixel else run.ddp_bytes())[-1]
        end = max((sender.end for sender in self._router.ddp.sources.values()), default=0)
        if end <= needed:
            message = f"DDP ends at byte {end - 1}, short of byte {needed}. Check the sender's pixel count."
            yield Finding("short_data", "warning", "Too little data", message)
        if any(span.universe in self._heard for span in spans):
            message = "This strip follows DDP while that is live, not its universes. Stop the DDP sender."
            yield Finding("outranked", "warning", "DDP wins", message)

    def _silence(self, strip: StripLook, run: Run, piece: Piece, silent: list[int]) -> Iterator[Finding]:
        accept = strip.plan.accept
        for number in silent:
            for source in self._universes[number].sources:
                if source.joined:
                    yield Finding(
                        "sender_refused",
                        "fault",
                        "Sender refused",
                        f"{who(source)} sends universe {number} by {TITLES[source.protocol]}, which this "
                        "strip does not take. Change its protocols or senders key.",
                    )
            if number in self._shifts:
                yield self._shifts[number]
        reach = (SACN,) * any(silent) + (ARTNET,) * bool(silent) + (DDP,) * bool(run.ddp_bytes())
        usable = [name for name in reach if accept.allows(name) and getattr(self._show.patch, name).enabled]
        if not usable:
            message = "No enabled protocol reaches this address. Check the enabled and protocols keys."
            yield Finding("not_listening", "fault", "Not listening", message)
            return
        for name in usable:
            for problem in self._bridge.network.listeners[name].problems:
                yield Finding("not_listening", "fault", "Not listening", problem)
        places = [f"universe {listing(silent)}"] * bool(silent)
        if stretch := run.ddp_bytes():
            places.append(f"DDP bytes {stretch[0]}-{stretch[-1]}")
        place = " or ".join(places)
        lost = [feed for feed in piece.origin.feeds if feed.has_lost_slots and not feed.live]
        if lost:
            fate = "holds its last look" if strip.plan.table.on_loss == "hold" else "goes dark"
            ago_s = self._now - lost[0].lost_at.max()
            message = f"The source of {place} stopped {ago_s:.0f} s ago, so the strip {fate}. Check the desk."
            yield Finding("source_lost", "fault", "Source lost", message)
        else:
            message = f"Nothing arrives on {place}. {self._elsewhere(silent)}"
            yield Finding("no_data", "fault", "Nothing arrives", message)

    def _elsewhere(self, silent: list[int]) -> str:
        for page in self._router.announcements.values():
            if not set(silent).isdisjoint(page.universes):
                return f"{page.host} announces it, so look at the switch (IGMP) and the firewall."
        return self._other_traffic

    @cached_property
    def _heard(self) -> dict[int, list[Source]]:
        return {number: each.sources.copy() for number, each in self._universes.items() if each.sources}

    @cached_property
    def _other_traffic(self) -> str:
        traffic = [f"universe {listing(self._heard)}"] * bool(self._heard)
        traffic += (f"DDP bytes {s.start}-{s.end - 1}" for s in self._router.ddp.sources.values() if s.end)
        if traffic:
            return f"Data does arrive on {' and '.join(traffic)}. Compare the desk's patch with the strip's."
        for (protocol, reason), count in self._router.tally.ignored.most_common():
            if reason in ("preview", "sender not listed"):
                return f"{count} {TITLES[protocol]} packets were ignored: {reason}."
        return "Check that the desk's output is on and aimed at this host, then the cable and the firewall."

    @cached_property
    def _shifts(self) -> dict[int, Finding]:
        """By universe: a sender's block of universes begins or ends one off from a mapped block."""
        announced = {n: page.host for page in self._router.announcements.values() for n in page.universes}
        sent = announced.keys() | self._heard.keys()
        mapped = {number for number, universe in self._universes.items() if universe.merges}
        shifts: dict[int, Finding] = {}
        for stray in sorted(sent - mapped):
            for step in (1, -1):
                missing = stray + step
                while missing in mapped and missing in sent:
                    missing += step
                if missing not in mapped:
                    continue
                source = self._heard[stray][0] if stray in self._heard else None
                offset = self._show.patch.artnet.universe_offset
                advice = "Change the universe on the desk, or on the strip."
                first = missing
                if source and source.protocol == ARTNET:
                    advice = f"Set universe_offset = {offset + step} under [artnet], or renumber the desk."
                    if stray == offset and step == 1:  # So sure a sign that the whole block must be off.
                        advice, first = f"Art-Net counts from 0. {advice}", stray + 1
                message = (
                    f"{who(source) if source else announced[stray]} sends universe {stray}, which no strip "
                    f"uses, and not universe {missing}. {advice}"
                )
                finding = Finding("neighbour_universe", "fault", "Universe off by one", message)
                shifts = dict.fromkeys(range(first, missing + 1), finding) | shifts
        return shifts

    def _packing(self, spans: Sequence[Span]) -> Iterator[Finding]:
        """Many desks pad to 512 slots with zeros, so the length alone proves nothing."""
        last = spans[-1]
        for span, _ in pairwise(spans):
            end = span.channel + span.slots - 1
            for source in self._heard.get(span.universe, ()):
                if source.slots == end:
                    continue
                if source.slots < end:
                    is_packed = last.universe in self._heard and source.slots >= SLOTS - 2
                else:
                    is_packed = self._fills_exactly(spans, source) or (
                        any(source.levels[end:]) and not self._is_used(span.universe, end)
                    )
                if is_packed:
                    yield Finding(
                        "packing",
                        "warning",
                        f"Sender packs {source.slots}",
                        f"{who(source)} fills {source.slots} slots of universe {span.universe}, and this "
                        f"strip expects {end}, so later pixels are shifted and miscoloured. "
                        f"Set channels_per_universe = {source.slots}.",
                    )
                    return

    def _fills_exactly(self, spans: Sequence[Span], source: Source) -> bool:
        """Whether the sender's universes, end to end, are just as long as the strip."""
        sent = sum(
            other.slots
            for span in spans
            for other in self._heard.get(span.universe, ())
            if (other.host, other.identity) == (source.host, source.identity)
        )
        return sent == spans[0].channel - 1 + sum(span.slots for span in spans)

    def _is_used(self, number: int, past_slot: int) -> bool:
        """Whether any strip, dimmer or gain input reads the rest of this universe."""
        for merge in self._universes[number].merges if number in self._universes else ():
            first, end = merge.feed.offset + past_slot, merge.feed.offset + SLOTS
            for look in self._show.looks.values():
                index = look.gather.index
                if look.gather.gate in merge.feed.places and ((index >= first) & (index < end)).any():
                    return True
        return False

    def _sources(self, span: Span, merge: Merge) -> Iterator[Finding]:
        number, part = span.universe, slice(span.channel - 1, span.channel - 1 + span.slots)
        if number in self._shifts:
            yield self._shifts[number]
        sources = self._universes[number].sources
        for source in sources:
            if source.held is not None and source in merge.winners and (late := self._late_sync(source)):
                yield late
        if len(sources) > 1:
            yield from self._rivals(number, part, merge)
        for source in merge.winners:
            if source.extent >= part.stop:
                return
        yield Finding(
            "short_data",
            "warning",
            "Too little data",
            f"{who(source)} sends {source.extent} slots of universe {number}, short of slot {part.stop}. "
            "Check the pixel count and the universe's size on the desk.",
        )

    def _late_sync(self, source: Source) -> Finding | None:
        for key, group in self._router.dmx.syncs.groups.items():
            waiting = group.held.get(source)
            if waiting and self._now - group.seen > _LATE_SYNC_S and source.levels[: len(waiting)] != waiting:
                sync = f"sync on universe {key.address}" if key.protocol == SACN else "ArtSync"
                message = (
                    f"{who(source)} sends new levels, but its {sync} stopped {self._now - group.seen:.0f} s "
                    "ago, so the output is frozen. Bring the sync back, or turn it off on the desk."
                )
                return Finding("waiting_for_sync", "fault", "Waiting for sync", message)
        return None

    def _rivals(self, number: int, part: slice, merge: Merge) -> Iterator[Finding]:
        winners = [source for source, mask in merge.winners.items() if mask is None or mask[part].any()]
        for source in self._universes[number].sources if winners else ():
            if source not in winners and source.joined and merge.feed.accepts(source.protocol, source.host):
                top = winners[0]
                # A backup that waits its turn is as it should be, unless it alone has light to give.
                is_masked = source.array[part].any() and not merge.feed.levels[part].any()
                rank = "its per-address priorities" if top.priorities else f"priority {top.priority}"
                yield Finding(
                    "outranked",
                    "fault" if is_masked else "note",
                    "A higher priority wins",
                    f"{who(top)} wins universe {number} with {rank}{' and sends black' * int(is_masked)}. "
                    f"{who(source)} has priority {source.priority}: raise that, or stop the other.",
                )

    def _dimming(self, look: Look, strip: StripLook, pixel: Pixel | None) -> Iterator[Finding]:
        table = strip.plan.table
        if table.dimmer and strip.where.dimmer and not look.gather.levels[strip.where.dimmer.start]:
            at = table.dimmer
            place = f"universe {at.universe}, slot {at.channel}"
            place = f"DDP byte {at.ddp_offset}" if at.universe is None else place
            message = f"The strip's dimmer ({place}) is at 0. Raise it on the desk, or remove the dimmer key."
            yield Finding("dimmer_zero", "fault", "Dimmer at zero", message)
        for run in [pixel.run] if pixel else strip.plan.runs:
            if not any(run.brightness):
                message = "The configuration sets brightness = 0. Raise it."
                yield Finding("brightness_zero", "fault", "Brightness at zero", message)
        if table.supply and (budget := self._show.budgets[table.supply]).share < 1:
            yield Finding(
                "power_limited",
                "warning",
                "Power-limited",
                f'Supply "{table.supply}" is asked for {budget.asked_ma / 1000:.2f} A and has '
                f"{budget.budget_ma / 1000:g} A, so its strips run at {budget.share:.0%}. "
                "Lower the look, or raise amps if supply and wiring allow.",
            )

    def asides(self, strip: StripLook) -> Iterator[Finding]:
        """Worth saying to someone who asks, but no mark against the strip."""
        name = strip.plan.table.dongle
        if any(dongle.name == name and dongle.device == VIRTUAL for dongle in self._show.patch.dongles):
            message = f'Dongle "{name}" is virtual, so no real strip lights. Set its device to a serial port.'
            yield Finding("virtual_dongle", "note", "Virtual dongle", message)
