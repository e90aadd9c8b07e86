"""What is allowed in a patch, but worth knowing."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pixelwire.chips.chip import COLOURS
from pixelwire.config.fpp_review import fpp_notes, fpp_warnings
from pixelwire.outputs.drivers import DRIVERS
from pixelwire.patch.address import describe_spans
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Patch, Run, StripPlan
from pixelwire.patch.strips import Supply

_MAX_OVERLAP_NOTES = 20


class Overlap(NamedTuple):
    strips: frozenset[str]
    message: str

    @property
    def identity(self) -> object:
        """What stays the same while the same two strips, or the same segments of one, overlap."""
        return self.strips if len(self.strips) > 1 else self.message


def describe_input(run: Run) -> str:
    """As in: universe 1, channels 1-180, or DDP bytes 0-179."""
    parts = []
    if spans := list(run.spans()):
        parts.append(describe_spans(spans))
    if stretch := run.ddp_bytes():
        parts.append(f"DDP bytes {stretch[0]}-{stretch[-1]}")
    return ", or ".join(parts)


def describe_inputs(strip: StripPlan, most: int) -> str:
    """Of so many of its segments. A mode is named, as in: universe 1, channels 1-3 (colour)."""
    text = "; ".join(map(describe_input, strip.inputs[:most])) + "; …" * (len(strip.inputs) > most)
    return f"{text} ({strip.table.mode})" if strip.mode_input else text


def supply_volts(patch: Patch, supply: Supply) -> set[float]:
    """All the voltages that the supply and its chips are said to have."""
    stated = [strip.chip.volts for strip in patch.strips if strip.table.supply == supply.name]
    return {volts for volts in (supply.volts, *stated) if volts is not None}


def warnings(patch: Patch) -> Iterator[str]:
    yield from fpp_warnings(patch)
    for supply in patch.supplies:
        volts = sorted(supply_volts(patch, supply))
        if volts and volts[-1] > volts[0] * 1.2:  # A supply may well be set a little high or low.
            mixed = " and ".join(f"{each:g} V" for each in volts)
            yield f'supply "{supply.name}" mixes {mixed}. The higher one destroys chips made for the lower.'
    for dongle in patch.dongles:
        strips = patch.strips_on(dongle.name)
        driver = DRIVERS[dongle.protocol](dongle, strips)
        for strip in strips:
            yield from (f'strip "{strip.name}": {warning}' for warning in driver.warnings(strip))
    enabled = {"sacn": patch.sacn.enabled, "artnet": patch.artnet.enabled, "ddp": patch.ddp.enabled}
    for strip in patch.strips:
        yield from (f'strip "{strip.name}": {warning}' for warning in _gain_warnings(strip))
        heard = {protocol for protocol, on in enabled.items() if on and strip.accept.allows(protocol)}
        if any(not heard & _protocols_for(run) for run in strip.runs):
            yield f'strip "{strip.name}": no enabled protocol reaches its address, so it will stay dark.'


def _gain_warnings(strip: StripPlan) -> Iterator[str]:
    table = strip.table
    if len(set(table.gain or table.current_ma or ())) < 2 and not table.gain_input:
        return
    for group in sorted({tuple(sorted(group)) for group in strip.gain_groups if len(group) > 1}):
        colours = " and ".join(COLOURS[colour] for colour in group)
        yield f"its segments put {colours} on one output of the chip, so they get their lowest gain."
    if whites := [colour for colour in strip.colours if colour not in strip.chip.order]:
        yield f"{strip.chip.name} has no gain of its own for {' or '.join(whites)}, which takes the first."


def _protocols_for(run: Run) -> set[str]:
    universe = run.address.universe
    reach = {
        "sacn": bool(universe),
        "artnet": universe is not None,
        "ddp": run.address.ddp_offset is not None,
    }
    return {protocol for protocol, reaches in reach.items() if reaches}


def notes(patch: Patch) -> Iterator[str]:
    found = [overlap.message for overlap in overlaps(patch)]
    yield from found[:_MAX_OVERLAP_NOTES]
    if len(found) > _MAX_OVERLAP_NOTES:
        yield f"and {len(found) - _MAX_OVERLAP_NOTES} more overlaps."
    yield from fpp_notes(patch)
    if patch.sacn.on_sync_loss == "run":
        yield "when sACN sync stops, output runs on without it, whatever the sender asks for."
    for dongle in patch.dongles:
        if not patch.strips_on(dongle.name):
            yield f'dongle "{dongle.name}" has no strips.'
        if note := DRIVERS[dongle.protocol](dongle, patch.strips_on(dongle.name)).note:
            yield f'dongle "{dongle.name}": {note}'
    for strip in patch.strips:
        if any(run.address.universe == 0 for run in strip.runs):
            yield f'strip "{strip.name}": universe 0 exists in Art-Net only.'
        yield from (f'strip "{strip.name}": {note}' for note in _mode_notes(strip))


def _mode_notes(strip: StripPlan) -> Iterator[str]:
    if strip.mode_input and strip.start != strip.laid_out[0].address:
        width, universe = strip.mode_input.input_width, strip.start.universe
        yield f"its mode's {width} channels would pass channel {SLOTS}, so they start universe {universe}."
    if len(strip.dimmers) > 1:
        yield "its mode has a dimmer, and so has its dimmer key. Both must be up."


def overlaps(patch: Patch) -> Iterator[Overlap]:
    users: defaultdict[str, list[tuple[int, int, str]]] = defaultdict(list)
    strips_of: defaultdict[str, set[str]] = defaultdict(set)
    for strip in patch.strips:
        for number, run in enumerate(strip.inputs, 1):
            owner = f'strip "{strip.name}"' + f" segment {number}" * (len(strip.inputs) > 1)
            if matrix := patch.matrix_of.get(strip.name):
                owner = f'matrix "{matrix.name}"'
            strips_of[owner].add(strip.name)
            for span in run.spans():
                users[f"universe {span.universe}, channel"].append(
                    (span.channel, span.channel + span.slots, owner)
                )
            if stretch := run.ddp_bytes():
                users["DDP offset"].append((stretch.start, stretch.stop, owner))
        for control in strip.controls:
            # Strips share these on purpose, so all have one owner. A mode's dimmer is part of the input.
            if control.key != "mode" and (at := control.span):
                place = (at.channel, at.channel + at.slots, "a dimmer or gain input")
                users[f"universe {at.universe}, channel"].append(place)
    seen = set()
    for space, stretches in users.items():
        reach, holder = 0, ""
        for start, stop, owner in sorted(stretches):
            if start < reach and owner != holder and (holder, owner) not in seen:
                seen.add((holder, owner))
                yield Overlap(
                    frozenset(strips_of[holder] | strips_of[owner]),
                    f"{holder} and {owner} overlap from {space} {start}. Both follow the same levels there.",
                )
            reach, holder = max((reach, holder), (stop, owner))
