"""Starts, moves and stops scenes as the API asks, after checking that they can be shown."""

import logging
import time
from typing import Annotated

from pydantic import Field

from pixelwire.bridge import Bridge
from pixelwire.config.scenes import scene_faults
from pixelwire.errors import BadInput
from pixelwire.patch.fields import Name, OneOrMore, PathText, Table
from pixelwire.patch.patch import Patch
from pixelwire.patch.props import props_of
from pixelwire.patch.scenes import Fraction, Scene, SequenceName, sequence_name
from pixelwire.playback.scenes.playing import Playing
from pixelwire.text import suggest

log = logging.getLogger(__name__)

Position = Annotated[float, Field(ge=0, le=10**9)]


class PlayRequest(Table):
    name: PathText | None = None
    sequence: SequenceName | None = None
    colour: Name | None = None
    pattern: Name | None = None
    strips: Annotated[list[Name], Field(min_length=1), OneOrMore] | None = None
    brightness: Fraction | None = None
    loop: bool | None = None
    position_s: Position = 0


class MoveRequest(Table):
    name: PathText
    position_s: Position | None = None
    loop: bool | None = None


class MasterRequest(Table):
    brightness: Fraction


async def start(bridge: Bridge, asked: PlayRequest) -> None:
    keys = asked.model_dump(include={"strips", "brightness", "loop"}, exclude_none=True)
    scene = (await _scene(bridge, asked)).model_copy(update=keys)
    for key, message in scene_faults(scene, props_of(bridge.patch) if asked.strips else None):
        raise BadInput(f"{key}: {message() if callable(message) else message}")
    if scene.sequence:
        _check_position(scene, asked.position_s, (await bridge.library.open(scene.sequence)).length_s)
    bridge.show.player.play(scene, time.monotonic(), asked.position_s)
    log.info('Playing "%s".', scene.name)


async def move(bridge: Bridge, asked: MoveRequest) -> None:
    sequence = await bridge.library.open(_movable(bridge, asked.name).scene.sequence or "")
    playing, now = _movable(bridge, asked.name), time.monotonic()  # It may have ended meanwhile.
    position_s = playing.position_s(now)
    if asked.position_s is not None:
        _check_position(playing.scene, position_s := asked.position_s, sequence.length_s)
    keys = asked.model_dump(include={"loop"}, exclude_none=True) | {
        "strips": strips_left(bridge.patch, playing)
    }
    bridge.show.player.play(playing.scene.model_copy(update=keys), now, position_s)


def stop(bridge: Bridge, name: str | None) -> None:
    for playing in [None] if name is None else _find(bridge, name):
        bridge.show.player.stop(time.monotonic(), playing)
    log.info("Stopped %s.", "playing" if name is None else f'"{name}"')


def strips_left(patch: Patch, playing: Playing) -> list[str] | None:
    """Its scene's `strips`, without those that later scenes have taken."""
    if not playing.given_up:
        return playing.scene.strips
    props, names = props_of(patch), []
    for prop in filter(None, map(props.get, playing.scene.strips or (x.name for x in patch.strips))):
        own = prop.runs_by_strip()
        names += [prop.name] if playing.given_up.isdisjoint(own) else [x for x in own if x in playing.wanted]
    return names


async def _scene(bridge: Bridge, asked: PlayRequest) -> Scene:
    look = " ".join(filter(None, (asked.pattern or "colour", asked.colour)))
    if [asked.name, asked.sequence, asked.colour or asked.pattern].count(None) != 2:
        raise BadInput("give one of: name; sequence; or colour and pattern.")
    if asked.sequence:
        return Scene(name=asked.sequence, sequence=asked.sequence)
    if not asked.name:
        return Scene(name=look, colour=asked.colour, pattern=asked.pattern)
    if scene := bridge.patch.scenes.get(asked.name):
        return scene
    stored = [each.name for each in (await bridge.library.listing()).sequences]
    if (file := _as_file(asked.name)) in stored:
        return Scene(name=file, sequence=file)
    advice = suggest(
        asked.name, [*bridge.patch.scenes, *stored], "`pixelwire play` lists those that there are."
    )
    raise BadInput(f'there is no scene or stored sequence "{asked.name[:100]}". {advice}')


def _find(bridge: Bridge, name: str) -> list[Playing]:
    """Among those that were played, the newest first."""
    played = bridge.show.player.played
    for spelling in (name, _as_file(name)):
        if found := [each for each in played if each.scene.name == spelling]:
            return found
    raise BadInput(f'"{name[:100]}" has not been started, or has ended.')


def _movable(bridge: Bridge, name: str) -> Playing:
    playing = _find(bridge, name)[0]
    if playing.by != "play" or not playing.scene.sequence:
        raise BadInput(f'"{name}" is not a sequence that was started by hand.')
    return playing


def _as_file(name: str) -> str:
    try:
        return sequence_name(name)
    except ValueError:
        return name


def _check_position(scene: Scene, position_s: float, length_s: float) -> None:
    if position_s >= length_s:
        raise BadInput(f'position_s: "{scene.sequence}" ends at {length_s:g} s. Start before that.')
