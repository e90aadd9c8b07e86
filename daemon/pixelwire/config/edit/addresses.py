"""Which addresses are taken, and which come next."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from pixelwire.config import review
from pixelwire.config.edit.changes import Change, FollowOn
from pixelwire.errors import BadInput
from pixelwire.patch.address import Address
from pixelwire.patch.patch import Patch, Run, StripPlan
from pixelwire.patch.strips import Addressed, Location

_RGB_WIDTH = 3


def in_use(patch: Patch) -> dict[str, dict[str, Any]]:
    """Where each strip starts, whether it shares channels, and which strip follows on from it."""
    overlapping = {name for overlap in review.overlaps(patch) for name in overlap.strips}
    starting_at = {_place(x.start): x.name for x in patch.strips if x.name not in patch.matrix_of}
    return {
        strip.name: {
            **_keys(strip.start),
            "pixels": strip.pixels,
            "overlaps": strip.name in overlapping,
            "followed": {
                way: starting_at.get(_place(_start_after(strip.inputs, strip, new_universe)))
                for way, new_universe in (("directly", False), ("in_new_universe", True))
            },
        }
        for strip in patch.strips
    }


def next_free(patch: Patch) -> dict[str, int | None]:
    """The address keys for a strip after all the others."""
    end = _end(run for strip in patch.strips for run in strip.inputs)
    return _keys(_first_slot(end, _RGB_WIDTH) if patch.strips else Address(universe=1))


def follow_on(patch: Patch, asked: FollowOn) -> Iterator[Change]:
    """The changes that move each strip to the end of the one before. Its segments then run on too."""
    plans = {strip.name: strip for strip in patch.strips}
    for name in asked.strips:
        if name in patch.matrix_of or name not in plans:
            raise BadInput(f'there is no strip "{name}" with an address of its own, so it cannot follow on.')
    if len(set(asked.strips)) < len(asked.strips):
        raise BadInput("list each strip that follows on once.")
    runs: Sequence[Run] = ()
    for plan in (plans[name] for name in asked.strips):
        if not runs:
            runs = plan.inputs
            continue
        start = _start_after(runs, plan, asked.new_universe)
        runs = list(_moved(plan, start))
        segments = [dict.fromkeys(Location.model_fields) for _ in plan.table.segment]
        yield Change(table="strip", name=plan.name, set={**_keys(start), "segment": segments})


def _start_after(runs: Iterable[Run], plan: StripPlan, new_universe: bool) -> Address:
    start = replace(_end(runs), sizes=tuple(plan.table.channels_per_universe or ()))
    if new_universe and start.universe is not None:
        start = replace(start, universe=start.universe + 1, channel=1)
    return _first_slot(start, plan.inputs[0].input_width)


def _place(address: Address) -> tuple[int | None, ...]:
    return tuple(_keys(address).values())


def _end(runs: Iterable[Run]) -> Address:
    """Just past the highest slot and the highest DDP byte."""
    ends = [run.address.after(run.input_pixels, run.input_width) for run in runs]
    slots = [(end.universe, end.channel) for end in ends if end.universe is not None]
    universe, channel = max(slots) if slots else (None, 1)
    offset = max((end.ddp_offset for end in ends if end.ddp_offset is not None), default=None)
    return Address(universe, channel, ddp_offset=offset)


def _first_slot(address: Address, width: int) -> Address:
    """Where a pixel at this address begins, which is the next universe if this one is full."""
    if span := next(address.spans(1, width), None):
        return replace(address, universe=span.universe, channel=span.channel)
    return address


def _moved(plan: StripPlan, address: Address) -> Iterator[Run]:
    parts: Sequence[Addressed] = plan.table.segment or (plan.table,)
    for run, part in zip(plan.inputs, parts, strict=False):  # A mode has one input for all segments.
        address = replace(address, sizes=tuple(part.channels_per_universe or address.sizes))
        yield replace(run, address=address)
        address = address.after(run.input_pixels, run.input_width)


def _keys(address: Address) -> dict[str, int | None]:
    channel = None if address.universe is None else address.channel
    return {"universe": address.universe, "channel": channel, "ddp_offset": address.ddp_offset}
