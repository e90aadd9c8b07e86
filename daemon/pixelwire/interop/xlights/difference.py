"""Says in words how an import changes a strip. No words, no change."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields

from pixelwire.chips.chip import COLOURS, colours_in
from pixelwire.config.review import describe_input
from pixelwire.interop.xlights.rig import prop_names
from pixelwire.patch.modes import in_mode
from pixelwire.patch.patch import Run, StripPlan
from pixelwire.patch.strips import Segment
from pixelwire.text import count, named

_SETTINGS = [field.name for field in fields(Run) if field.name not in ("name", "address", "pixels")]
_NOT_SETTINGS = {*Segment.model_fields, "dongle", "port", "chip", "mode", "segment"}
_TITLES = {"null_start": "null pixels before", "null_end": "null pixels after", "order": "colour order"}
_FEW = 2  # More props than this with a new address are counted, since one change moves all that follow.


def own_keys(plan: StripPlan) -> list[str]:
    """Those of a strip that xLights has no word for."""
    return sorted(plan.table.model_fields_set - _NOT_SETTINGS)


def describe_new(plan: StripPlan) -> Iterator[str]:
    yield f"{count(plan.pixels, 'pixel')} of {plan.chip.name}"
    yield named("Prop", prop_names(plan)) if plan.table.segment else f"Input: {describe_input(plan.runs[0])}"


def describe_change(old: StripPlan, new: StripPlan) -> Iterator[str]:
    if old.name != new.name:
        yield f'Was named "{old.name}"'
    if (old.table.dongle, old.table.port) != (new.table.dongle, new.table.port):
        yield f"Was on {old.table.dongle} port {old.table.port}"
    if old.chip.name != new.chip.name:
        yield f"Chip: {old.chip.name} → {new.chip.name}"
    if old.table.mode != new.table.mode:
        yield f"Mode: {old.table.mode} → {new.table.mode}"
        old = in_mode(old, new.table.mode)
    if lost := [key for key in own_keys(old) if key not in own_keys(new)]:
        yield f"Loses {', '.join(lost)}, which {new.chip.name} does not take"
    if old.pixels != new.pixels:
        yield f"Pixels: {old.pixels:,} → {new.pixels:,}"
    if old.table.segment or new.table.segment:
        yield from _props(old, new)
    # A strip without segments is compared with what begins it now, unless it has become one of the props.
    if not old.table.segment and not (new.table.segment and old.name in prop_names(new)):
        yield from (line[0].upper() + line[1:] for line in _settings(old.runs[0], new.runs[0]))
        if _slots(old.runs[0]) != _slots(new.runs[0]):
            yield f"Input: {_readdressed(old.runs[0], new.runs[0])}" + "; …" * (len(new.runs) > 1)


def _props(old: StripPlan, new: StripPlan) -> Iterator[str]:
    before, after = _by_name(old), _by_name(new)
    if added := [name for name, nth in after if (name, nth) not in before]:
        yield f"Gains {named('prop', added)}"
    gone = [name or "unnamed" for name, nth in before if (name, nth) not in after]
    if gone and old.table.segment:
        yield f"Loses {named('prop', gone)}"
    kept = [(key[0], before[key], run) for key, run in after.items() if key in before]
    if [key for key in before if key in after] != [key for key in after if key in before]:
        yield "Its props are in a new order"
    for name, one, other in kept:
        length = [f"pixels: {one.pixels:,} → {other.pixels:,}"] * (one.pixels != other.pixels)
        yield from (f'"{name}" {line}' for line in (*length, *_settings(one, other)))
    moved = [(name, one, other) for name, one, other in kept if _slots(one) != _slots(other)]
    if len(moved) > _FEW:
        yield f"New channels for {count(len(moved), 'prop')}"
    else:
        yield from (f'"{name}" input: {_readdressed(one, other)}' for name, one, other in moved)


def _by_name(plan: StripPlan) -> dict[tuple[str, int], Run]:
    """Namesakes are counted."""
    seen: Counter[str] = Counter()
    runs = {}
    for name, run in zip(prop_names(plan), plan.runs, strict=True):
        seen[name] += 1
        runs[name, seen[name]] = run
    return runs


def _slots(run: Run) -> object:
    return list(run.spans()), run.ddp_bytes(), run.address.show_offset


def _readdressed(old: Run, new: Run) -> str:
    before, after = describe_input(old), describe_input(new)
    if before != after:
        return f"{before} → {after}"
    if [*old.spans()] == [*new.spans()] and new.address.show_offset is not None:
        return f"channel {new.address.show_offset + 1:,} of the show"
    return "its universes have new sizes"


def _settings(old: Run, new: Run) -> Iterator[str]:
    for key in _SETTINGS:
        if (before := _value(old, key)) != (after := _value(new, key)):
            yield f"{_TITLES.get(key, key.replace('_', ' '))}: {before} → {after}"


def _value(run: Run, key: str) -> str:
    value = getattr(run, key)
    if key == "map" or isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        own = [f"{value[COLOURS.index(colour)]:g}" for colour in colours_in(run.order)]
        return own[0] if len(set(own)) == 1 else "/".join(own)
    return str(value)
