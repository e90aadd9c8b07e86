"""Causes in playback: scenes, their sequences, and the master brightness."""

from collections.abc import Iterable, Iterator

from pixelwire.insight.findings.arrivals import Arrivals
from pixelwire.insight.findings.finding import Finding, Severity, listing
from pixelwire.insight.playback import started
from pixelwire.playback.scenes.playing import Playing
from pixelwire.render.look import Look
from pixelwire.render.strip_look import StripLook
from pixelwire.show import Show

BLACK_SCENE = Finding(
    "scene_black",
    "note",
    "The scene is black",
    "The scene that has the strip gives no light here at present.",
)


def scene_causes(show: Show, look: Look, strip: StripLook, now: float) -> Iterator[Finding]:
    player, name = show.player, strip.plan.name
    if not (wanting := [each for each in started(player) if name in each.wanted]):
        return
    holder = player.holder(name, now)
    for each in wanting:
        if each.problem:
            severity: Severity = "fault" if holder.by == "on_loss" else "warning"
            yield Finding("bad_sequence", severity, "Sequence cannot play", each.problem)
        elif each.length_s is not None and name not in each.strips and holder.by != "sender":
            yield _not_in_sequence(each)
    if strip.scene_level is not None and not player.master:
        message = "The master brightness is 0, so scenes are dark. Raise it under Play on the page."
        yield Finding("master_zero", "fault", "Master at zero", message)
    if holder.by == "select" and look.gather.has_sender(strip.where.pieces):
        message = (
            f'The select channel picks "{holder.scene}", which overrides the sender. Set that channel to 0.'
        )
        yield Finding("scene_selected", "warning", "Scene selected", message)


def under_scene(of_input: Iterable[Finding], arrivals: Arrivals) -> Iterator[Finding]:
    """A strip that shows a scene needs no sender. One that tries to reach it and fails is still told of."""
    for finding in of_input:
        if finding.code not in ("no_data", "source_lost"):
            yield finding
        elif unused := [number for number in arrivals.heard if not arrivals.universes[number].merges]:
            message = f"A scene shows, since no sender reaches the strip. No strip uses {listing(unused)}, "
            message += "on which data arrives. Compare the desk's patch with the strip's."
            yield Finding("sender_elsewhere", "note", "Sender elsewhere", message)


def _not_in_sequence(playing: Playing) -> Finding:
    """A sequence may well be made for only some of the strips."""
    return Finding(
        "not_in_sequence",
        "note" if playing.strips and playing.scene.strips is None else "warning",
        "Not in the sequence",
        f'Sequence "{playing.scene.sequence}" holds none of the strip\'s channels. '
        "Check its show_channel, and that the sequence was made for this rig.",
    )
