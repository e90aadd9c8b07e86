"""The parts of the status about scenes, as plain data."""

from collections import defaultdict

from pixelwire.insight.status import Json
from pixelwire.patch.patch import Patch
from pixelwire.play_requests import strips_left
from pixelwire.playback.scenes.player import Player
from pixelwire.playback.scenes.playing import Playing
from pixelwire.show import Show


def started(player: Player) -> list[Playing]:
    """In the order in which they get strips."""
    return [each for each in (player.selected, *player.played, player.idle) if each]


def holder(show: Show, strip: str, now: float) -> Json:
    held = show.player.holder(strip, now)
    return {"kind": held.by, "scene": held.scene, "text": held.text}


def scenes(patch: Patch) -> list[Json]:
    return [each.model_dump() | {"idle": each.name == patch.playback.idle} for each in patch.scenes.values()]


def playing(show: Show, now: float) -> list[Json]:
    shown_on = defaultdict(list)
    for strip in show.patch.strips if started(show.player) else ():
        held = show.player.holder(strip.name, now)
        # What a lost console left is still the scene that it selected.
        shown_on["select" if held.by == "on_loss" else held.by, held.scene].append(strip.name)
    return [
        each.scene.model_dump(exclude={"level"})
        | {
            "by": each.by,
            "strips": strips_left(show.patch, each),
            "loop": each.loops,
            "position_s": round(each.position_s(now), 2),
            "length_s": each.length_s,
            "problem": each.problem,
            "shown_on": [name for name in shown_on[each.by, each.scene.name] if name in each.strips],
        }
        for each in started(show.player)
        if each.started <= now  # Otherwise MultiSync has only cued it.
    ]
