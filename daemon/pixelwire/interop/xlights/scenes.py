"""Keeps a file's scenes in step with an update that renames or removes what they name."""

from collections.abc import Iterator, Mapping

from pixelwire.config.edit.changes import Change
from pixelwire.patch.patch import Patch
from pixelwire.patch.props import Prop, props_of
from pixelwire.text import named

# What is now in the place of a strip, or of its segment at this position.
Successors = Mapping[tuple[str, int | None], str]


def follow_names(before: Patch, after: Patch, successors: Successors) -> Iterator[tuple[Change, str]]:
    """Each change with the words for it."""
    old, new = props_of(before), props_of(after)
    for scene in before.scenes.values():
        names = scene.strips or []
        heirs = {name: [name] if name in new else _heirs(old[name], successors) for name in names}
        kept = list(dict.fromkeys(heir for name in names for heir in heirs[name]))
        if names and not kept:  # Without its list, it would light all strips.
            if before.playback.idle == scene.name:
                yield Change(table="playback", set={"idle": None}), "There is no idle scene any more."
            words = f'Scene "{scene.name}" is removed, since all its strips are.'
            yield Change(table="scene", name=scene.name, remove=True), words
        elif any(name not in new for name in names):
            words = f'Scene "{scene.name}" is now for {named("strip", kept)}.'
            yield Change(table="scene", name=scene.name, set={"strips": kept}), words


def _heirs(prop: Prop, successors: Successors) -> list[str]:
    places = (
        (part.strip.name, part.run if prop.kind == "prop" and part.strip.table.segment else None)
        for part in prop.parts
    )
    return [successors[place] for place in places if place in successors]
