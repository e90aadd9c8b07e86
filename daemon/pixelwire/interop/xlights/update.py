"""Updates a configuration from xLights' ports. What xLights does not know stays, comments too."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from pixelwire.config import review
from pixelwire.config.edit.rewrite import rewrite
from pixelwire.config.edit.tables import Edit, apply_changes, table_in, tables_in
from pixelwire.config.load import check_tables, read_tables
from pixelwire.config.pixel_map import PixelMaps
from pixelwire.errors import BadInput
from pixelwire.interop.xlights.comments import Rewritten, make_room
from pixelwire.interop.xlights.difference import describe_change, describe_new, own_keys
from pixelwire.interop.xlights.networks import ARTNET, Controller
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.rig import Keys, Rig, RigStrip
from pixelwire.interop.xlights.scenes import Successors, follow_names
from pixelwire.interop.xlights.strips import Strip, lay_out, name_strips
from pixelwire.interop.xlights.tables import strip_table
from pixelwire.interop.xlights.wiring import Wiring
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.patch import Patch, StripPlan
from pixelwire.text import first_few, named

Action = Literal["added", "changed", "removed", "same", "other"]  # "other" is not in the show.


class Outcome(NamedTuple):
    """For one strip."""

    action: Action
    strip: str
    dongle: str
    port: int
    changes: list[str]
    keeps: list[str]  # Keys.


class Update(NamedTuple):
    text: str  # The same as before, if nothing changes.
    strips: list[StripPlan]  # Those of the show.
    outcomes: list[Outcome]
    warnings: list[str]  # What else changes, or needs doing.


def update(
    text: str,
    path: Path,
    wiring: Wiring,
    notes: Notes,
    *,
    chip: str | None = None,
    remove_others: bool = False,
    gone: Collection[str] = (),
) -> Update:
    """Saves nothing. `chip` is for ports where xLights only says ws2811, in place of the chips they have.

    `gone` names props that were in the show. A strip that has only such ones goes with them.
    """
    rig = Rig(text, path)
    wiring = wiring._replace(controller=_as_received(wiring.controller, rig))
    strips = lay_out(wiring, rig, chip, notes)
    props = {segment.name for strip in strips for segment in strip.segments}
    replaced = {strip.origin.number for strip in strips if strip.origin and strip.replaces_origin}
    others = [strip for strip in rig.strips.values() if strip.number not in replaced]
    removed = {
        each.position: why for each in others if (why := _why_remove(each, props, gone, remove_others))
    }
    staying = [each for each in others if each.position not in removed]
    name_strips(strips, {name for each in staying for name in (each.plan.name, each.matrix) if name})
    tables = [Rewritten(*strip_table(strip, wiring.controller, rig, props)) for strip in strips]
    dongles = [{"name": name, "device": VIRTUAL} for name in rig.new_dongles]
    sync = wiring.sync_universe
    sacn = (
        {"sync_universe": sync}
        if sync not in (None, table_in(rig.tables, "sacn").get("sync_universe"))
        else {}
    )
    planned = _check(rig, path, [new.table for new in tables] + [old.table for old in staying], dongles)

    outcomes, changed, added = [], {}, []
    for strip, table, plan in zip(strips, tables, planned.strips, strict=False):
        if not (strip.origin and strip.replaces_origin):
            added.append(table.table)
            outcomes.append(_outcome("added", plan, *describe_new(plan)))
        elif changes := list(describe_change(strip.origin.plan, plan)):
            changed[strip.origin.position] = table
            outcomes.append(_outcome("changed", plan, *changes))
        else:
            outcomes.append(_outcome("same", plan))
    outcomes += [_outcome("other", each.plan) for each in staying]
    outcomes += [_outcome("removed", e.plan, removed[e.position]) for e in others if e.position in removed]

    text = make_room(text, changed)
    present = tables_in(read_tables(text, path), "strip")
    edits = [Edit("strip", at, _difference(present[at], new.table)) for at, new in changed.items()]
    edits += _additions("dongle", dongles, rig) + _additions("strip", added, rig)
    edits += [Edit("strip", position, None) for position in sorted(removed, reverse=True)]
    edits += [Edit("sacn", None, sacn)] if sacn else []
    warnings = [f"The sync universe becomes {sync}."] * bool(sacn) + list(_warnings(rig, planned, added))
    if rig.patch and rig.patch.scenes:
        followed = list(follow_names(rig.patch, planned, _successors(strips, tables)))
        edits += apply_changes(rig.tables, [change for change, _ in followed])[1]
        warnings += [words for _, words in followed]
    return Update(rewrite(text, edits), list(planned.strips[: len(strips)]), outcomes, first_few(warnings))


def _as_received(controller: Controller, rig: Rig) -> Controller:
    offset = rig.patch.artnet.universe_offset if rig.patch else 0
    outputs = [
        x._replace(universe=x.universe + offset) if x.kind == ARTNET else x for x in controller.outputs
    ]
    return replace(controller, outputs=outputs)


def _successors(strips: list[Strip], tables: list[Rewritten]) -> Successors:
    successors: dict[tuple[str, int | None], str] = {}
    for strip, table in zip(strips, tables, strict=True):
        if strip.origin and strip.replaces_origin:
            successors[strip.origin.plan.name, None] = strip.name
            for segment, source in zip(strip.segments, table.sources, strict=False):
                successors.setdefault((strip.origin.plan.name, source), segment.name)
    return successors


def _why_remove(strip: RigStrip, props: set[str], gone: Collection[str], remove_others: bool) -> str:
    if strip.matrix:
        return ""
    if strip.props and strip.props <= props:
        return "Its props are on other ports now"
    has_left = bool(strip.props) and all(name in gone for name in strip.props - props)
    return "It is not in the show" if remove_others or has_left or strip.is_example else ""


def _check(rig: Rig, path: Path, strips: list[Keys], dongles: list[Keys]) -> Patch:
    after = rig.tables | {"strip": strips, "dongle": tables_in(rig.tables, "dongle") + dongles}
    after |= {"scene": [], "playback": {}}  # They are made to fit afterwards.
    try:
        return check_tables(after, path, PixelMaps(path.parent))
    except BadInput as error:
        raise BadInput(f"the show does not fit this rig, so nothing was changed:\n{error}") from None


def describe(updated: Update) -> Iterator[str]:
    """What changes, strip by strip."""
    for each in updated.outcomes:
        if each.changes:
            yield f'{each.action.capitalize()} "{each.strip}", on {each.dongle} port {each.port}'
            yield from (f"  {change}" for change in each.changes)
            yield from [f"  Keeps {', '.join(each.keeps)}"] * bool(each.keeps)


def _outcome(action: Action, plan: StripPlan, *changes: str) -> Outcome:
    keeps = [] if action == "removed" else own_keys(plan)
    return Outcome(action, plan.name, plan.table.dongle, plan.table.port, first_few(changes), keeps)


def _additions(kind: str, tables: list[Keys], rig: Rig) -> list[Edit]:
    first = len(tables_in(rig.tables, kind))
    return [Edit(kind, position, table, is_new=True) for position, table in enumerate(tables, first)]


def _difference(old: Keys, new: Keys) -> Keys:
    """As an edit has it: None removes a key, and segments go by their position."""
    keys = {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}
    if keys.get("segment"):
        olds = iter(old.get("segment", ()))
        keys["segment"] = [_difference(next(olds, {}), segment) for segment in new["segment"]]
    return keys


def _warnings(rig: Rig, planned: Patch, added: list[Keys]) -> Iterator[str]:
    if rig.new_dongles:
        dongles = named("virtual dongle", rig.new_dongles)
        yield f"For more ports, this adds {dongles}. Nothing lights there until you choose a device."
    if planned.supplies and (unfed := [table["name"] for table in added if "supply" not in table]):
        yield f"No power budget covers the new {named('strip', unfed)}. Choose a supply there."
    known = set(review.warnings(rig.patch)) if rig.patch else set()
    yield from (warning for warning in review.warnings(planned) if warning not in known)
