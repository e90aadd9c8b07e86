"""pixelwire send"""

import itertools
import math
from collections.abc import Generator, Iterable
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pixelwire.cli.common import SecondsOption, note, run_until_stopped
from pixelwire.errors import BadInput
from pixelwire.text import count

if TYPE_CHECKING:
    from pixelwire.patch.address import Address
    from pixelwire.patch.patch import Patch
    from pixelwire.playback.fseq import Sequence
    from pixelwire.playback.sender import Frame
    from pixelwire.playback.sequence_frames import Route

_PATTERN_FPS = 30
_MORE_THAN_ANY_UNIVERSES = 2**16  # Bounds the work, and leaves the last one out of any protocol's range.


class Protocol(StrEnum):
    sacn = "sacn"
    artnet = "artnet"
    ddp = "ddp"


class Mode(StrEnum):
    pixels = "pixels"
    colour = "colour"
    dimmer_colour = "dimmer-colour"


def send(
    colour: Annotated[str, typer.Option("--colour", "--color", help="A name, RRGGBB or RRGGBBWW.")] = "white",
    pattern: Annotated[
        str, typer.Option(help="solid, chase, rainbow, identify, ruler, order or bits.")
    ] = "solid",
    protocol: Annotated[
        Protocol | None, typer.Option(case_sensitive=False, help="Default: sacn, or what --config takes.")
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(help="The bridge. With --multicast, the address to send from. Default: this computer."),
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: the protocol's.")] = None,
    multicast: Annotated[
        bool, typer.Option("--multicast", help="Send sACN to each universe's group.")
    ] = False,
    universe: Annotated[int, typer.Option(min=0, max=63999, help="Of the first pixel.")] = 1,
    channel: Annotated[int, typer.Option(min=1, max=512, help="Of the first pixel.")] = 1,
    channels_per_universe: Annotated[
        int | None, typer.Option(min=1, max=512, help="Default: as many whole pixels as fit.")
    ] = None,
    ddp_offset: Annotated[int, typer.Option(min=0, max=2**31, help="Of the first pixel.")] = 0,
    pixels: Annotated[int, typer.Option(min=1, max=1_000_000)] = 170,
    rgbw: Annotated[bool, typer.Option("--rgbw", help="Four slots for each pixel.")] = False,
    mode: Annotated[
        Mode, typer.Option(case_sensitive=False, help="The strip's mode. Its dimmer is sent at full.")
    ] = Mode.pixels,
    priority: Annotated[int, typer.Option(min=0, max=200, help="For sACN.")] = 100,
    sync: Annotated[
        bool, typer.Option("--sync", help="End each frame with a sync, ArtSync or lone push.")
    ] = False,
    sync_universe: Annotated[int, typer.Option(min=1, max=63999, help="For sACN with --sync.")] = 63999,
    fps: Annotated[
        float | None, typer.Option(min=0.5, max=1000, help="Default: 30, or the sequence's own rate.")
    ] = None,
    seconds: SecondsOption = None,
    fseq: Annotated[Path | None, typer.Option(metavar="FILE", help="Play this xLights sequence.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Repeat the sequence.")] = False,
    first_channel: Annotated[
        int, typer.Option(min=1, max=2**32, help="The first of the sequence's channels to send.")
    ] = 1,
    channels: Annotated[
        int | None, typer.Option(min=1, max=2**32, help="How many of them to send. Default: the rest.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(
            "--config",
            "-c",
            metavar="FILE",
            help="Play the sequence to this file's universes or DDP offsets.",
        ),
    ] = None,
) -> None:
    """Send a colour, a test pattern or an xLights sequence, as a console would."""
    from pixelwire.config.load import load
    from pixelwire.inputs.packets import TITLES
    from pixelwire.patch.address import Address
    from pixelwire.patch.network import Artnet, Ddp, Sacn
    from pixelwire.playback.pattern_frames import Painting, pattern_frames
    from pixelwire.playback.sender import Target, play
    from pixelwire.render.patterns import find_pattern, parse_colour

    if not fseq and (loop or config or channels or first_channel != 1):
        raise BadInput(
            "--loop, --first-channel, --channels and --config are for a sequence. Add --fseq FILE."
        )
    if config and (universe, channel, channels_per_universe, ddp_offset) != (1, 1, None, 0):
        raise BadInput("--config gives the addresses. Leave out --universe, --channel and their like.")
    if fseq and mode != Mode.pixels:
        raise BadInput("--mode is for a colour or a pattern. A sequence is sent as it is.")
    if fps is not None and math.isnan(fps):
        raise BadInput("--fps must be a number.")
    patch = load(config) if config else None
    protocol = protocol or (_protocol_for(patch) if patch else Protocol.sacn)
    if multicast and protocol != Protocol.sacn:
        raise BadInput("--multicast is for sACN. For the others, give a broadcast address as --host.")
    width = 4 if rgbw else 3
    address = Address(ddp_offset=ddp_offset)
    if protocol != Protocol.ddp:
        address = Address(universe, channel, (channels_per_universe,) if channels_per_universe else ())
    table = getattr(patch, protocol) if patch else {"sacn": Sacn, "artnet": Artnet, "ddp": Ddp}[protocol]()
    target = Target(
        protocol=protocol,
        host=host or ("0.0.0.0" if multicast else "127.0.0.1"),
        port=port or table.port,
        multicast=multicast,
        priority=priority,
        sync_universe=sync_universe if sync else 0,
    )
    destination = "multicast" if multicast else f"{target.host} port {target.port}"
    how = f"by {TITLES[protocol]} to {destination}. Ctrl-C stops."
    if fseq:
        from pixelwire.playback.fseq import Sequence
        from pixelwire.playback.sequence_frames import sequence_frames

        sequence = Sequence(fseq)
        wanted = range(sequence.channels)[first_channel - 1 :][:channels]
        routes = _routes(sequence, wanted, protocol, patch, address, width)
        fps = fps or sequence.fps
        note(f"Playing {fseq.name}, {count(sequence.frame_count, 'frame')} at {fps:.3g} fps, {how}")
        frames = _with_progress(sequence_frames(sequence, routes, loop), sequence.frame_count, fps)
        with closing(frames):
            run_until_stopped(play(target, frames, fps), seconds)
        return
    pixels, dimmer = pixels if mode == Mode.pixels else 1, b"\xff" * (mode == Mode.dimmer_colour)
    if protocol != Protocol.ddp:
        last = address.after(pixels, len(dimmer) + width).universe or 0
        _check_universes(protocol, universe, last, "--universe")
    painting = Painting(address, pixels, width, find_pattern(pattern), parse_colour(colour), dimmer)
    fps = fps or _PATTERN_FPS
    note(f"Sending {pattern} {how}")
    run_until_stopped(play(target, pattern_frames([painting], fps), fps), seconds)


def _protocol_for(patch: "Patch") -> Protocol:
    universes = {run.address.universe for strip in patch.strips for run in strip.runs} - {None}
    if not universes:
        return Protocol.ddp
    by_sacn = patch.sacn.enabled and all(strip.accept.allows(Protocol.sacn) for strip in patch.strips)
    return Protocol.sacn if by_sacn and 0 not in universes else Protocol.artnet


def _check_universes(protocol: Protocol, first: int, last: int, option: str) -> None:
    from pixelwire.inputs.packets import HIGHEST_PORT_ADDRESS, TITLES
    from pixelwire.patch.fields import HIGHEST_UNIVERSE

    lowest, highest = (1, HIGHEST_UNIVERSE) if protocol == Protocol.sacn else (0, HIGHEST_PORT_ADDRESS)
    if first < lowest or last > highest:
        raise BadInput(f"{TITLES[protocol]} has universes {lowest} to {highest}. Change {option}.")


def _routes(
    sequence: "Sequence",
    wanted: range,
    protocol: Protocol,
    patch: "Patch | None",
    address: "Address",
    width: int,
) -> "list[Route]":
    from pixelwire.patch.fields import MAX_UNIVERSES
    from pixelwire.playback.sequence_frames import ddp_routes, held_routes, routes_from, universe_routes

    is_ddp = protocol == Protocol.ddp
    if patch is None:
        laid = list(itertools.islice(routes_from(address, width, wanted), _MORE_THAN_ANY_UNIVERSES))
    elif not (laid := list((ddp_routes if is_ddp else universe_routes)(patch, wanted))):
        raise BadInput(
            f"{patch.path}: no strip has a {'ddp_offset' if is_ddp else 'universe'}. Change --protocol."
        )
    elif protocol == Protocol.artnet:
        laid = [route._replace(key=route.key - patch.artnet.universe_offset) for route in laid]
    routes = held_routes(laid, sequence, is_ddp)
    if not routes:
        held = ", ".join(f"{each.start + 1}-{each.stop}" for each in sequence.ranges[:10])
        raise BadInput(
            f"there is nothing to send: the sequence holds channels {held}. Change --first-channel."
        )
    if not is_ddp:
        if len(routes) > MAX_UNIVERSES:
            raise BadInput(
                f"that is more than the limit of {MAX_UNIVERSES:,} universes. Send fewer --channels."
            )
        _check_universes(protocol, routes[0].key, routes[-1].key, "--protocol" if patch else "--universe")
    return routes


def _with_progress(frames: "Iterable[Frame]", total: int, fps: float) -> "Generator[Frame]":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    def clock(frames: int) -> str:
        return "{}:{:02}".format(*divmod(round(frames / fps), 60))

    with Progress(BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True)) as progress:
        task = progress.add_task("", total=total)
        for number, frame in enumerate(frames):
            rounds, done = divmod(number, total)
            label = f"{clock(done + 1)} of {clock(total)}" + f", round {rounds + 1}" * (rounds > 0)
            progress.update(task, completed=done + 1, description=label)
            yield frame
