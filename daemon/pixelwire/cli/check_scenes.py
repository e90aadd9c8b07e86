"""What `pixelwire check` says of scenes."""

from collections.abc import Iterator

from pixelwire.cli.common import format_table
from pixelwire.patch.address import describe_spans
from pixelwire.patch.patch import Patch
from pixelwire.patch.scenes import Scene
from pixelwire.text import first_few, printable


def describe_scenes(patch: Patch) -> Iterator[str]:
    """A sequence that is missing is only a warning, since it may be uploaded later."""
    if patch.scenes:
        rows = (_row(patch, scene) for scene in patch.scenes.values())
        yield format_table(("Scene", "Shows", "Strips", "Brightness", "Level", ""), rows) + "\n"
    if select := patch.playback.select:
        places = [describe_spans([span]) for span in select.address.spans(1, 1)]
        places += [f"DDP byte {select.ddp_offset}"] * (select.ddp_offset is not None)
        yield f"A console picks a scene by its level on {' or '.join(places)}. 0 picks none.\n"
    for scene in patch.scenes.values():
        if fault := _sequence_fault(patch, scene):
            yield printable(f'warning: scene "{scene.name}": {fault}')


def _row(patch: Patch, scene: Scene) -> tuple[object, ...]:
    shows = " ".join(filter(None, (scene.sequence, scene.pattern, scene.colour)))
    strips = ", ".join(first_few(scene.strips or ["all"], 4))
    is_idle = scene.name == patch.playback.idle
    return scene.name, shows, strips, f"{scene.brightness:.0%}", scene.level, "the idle scene" * is_idle


def _sequence_fault(patch: Patch, scene: Scene) -> str | None:
    if scene.sequence and patch.sequences:
        from pixelwire.playback.fseq import BadSequence, Sequence

        try:
            Sequence(patch.sequences / scene.sequence)
        except BadSequence as error:
            return str(error)
    return None
