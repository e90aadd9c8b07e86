"""Checks the scenes against the strips, and against each other."""

from collections.abc import Callable, Collection, Mapping
from functools import partial

from pixelwire.config.problems import Problems
from pixelwire.errors import BadInput
from pixelwire.patch.patch import Patch
from pixelwire.patch.props import props_of
from pixelwire.patch.scenes import Scene
from pixelwire.text import suggest


def check_scenes(patch: Patch, scenes: Mapping[int, Scene], problems: Problems) -> None:
    """`scenes` is by index in the file."""
    # After another problem, a strip that is in the file may be missing from the patch.
    props = props_of(patch) if scenes and not problems else None
    owners: dict[int, Scene] = {}
    for index, scene in scenes.items():
        for key, message in scene_faults(scene, props):
            problems.add_once(("scene", index, key) if key else ("scene", index), message)
        level = scene.level or index + 1
        if (owner := owners.setdefault(level, scene)) is not scene and patch.playback.select:
            message = f'scene "{owner.name}" has level {level} too. Give one of them another: level = ...'
            problems.add_once(("scene", index, "level"), message)
    select = patch.playback.select
    if select and select.universe is None and select.ddp_offset is None:
        problems.add_once(("playback", "select"), "no address. Write select = { universe = 1, channel = 1 }.")


def scene_faults(scene: Scene, props: Collection[str] | None) -> list[tuple[str, str | Callable[[], str]]]:
    """Each with its key, if it has one. With no `props`, the strips' names are not checked."""
    # These need numpy, which a file without scenes is checked without.
    from pixelwire.render.patterns import parse_colour
    from pixelwire.render.scene_patterns import find_scene_pattern

    faults: list[tuple[str, str | Callable[[], str]]] = []
    if not (scene.colour or scene.pattern or scene.sequence):
        faults.append(("", 'it shows nothing. Add a colour, a pattern or a sequence: colour = "ff8020"'))
    if scene.sequence and (scene.colour or scene.pattern):
        faults.append(("sequence", "a sequence has its own colours. Remove it, or the colour and pattern."))
    for key, find, text in (
        ("colour", parse_colour, scene.colour),
        ("pattern", find_scene_pattern, scene.pattern),
    ):
        try:
            if text:
                find(text)
        except BadInput as error:
            faults.append((key, str(error)))
    if props is not None and (unknown := next((x for x in scene.strips or () if x not in props), None)):
        faults.append(("strips", partial(_no_such_strip, unknown, props)))
    return faults


def _no_such_strip(name: str, props: Collection[str]) -> str:
    return f'there is no strip "{name}". {suggest(name, props)}'
