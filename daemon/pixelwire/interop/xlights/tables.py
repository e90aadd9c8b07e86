"""Makes a strip's table: what xLights says, over what the file said."""

import json
from collections.abc import Container
from dataclasses import replace
from typing import Any, NamedTuple

from pixelwire.chips.chip import Chip, colours_in
from pixelwire.interop.xlights.networks import Controller
from pixelwire.interop.xlights.rig import Keys, Rig, RigStrip, prop_names
from pixelwire.interop.xlights.segments import LAYOUT_KEYS, ONE_CHANNEL, Segment, address
from pixelwire.interop.xlights.strips import Strip
from pixelwire.patch.address import Address
from pixelwire.patch.fields import SLOTS
from pixelwire.patch.patch import Run

_INHERITED = ("channels_per_universe", "order", "input_order", "input_bits", "brightness", "gamma")
_LAYOUT = (*LAYOUT_KEYS, "map")
_EXTENT = ("pixels", "universe", "channel", "ddp_offset", "show_channel")
_GAIN_KEYS = ("gain", "current_ma", "gain_input", "dimming")
_CURRENT_KEYS = ("led_kind", "channel_ma", "idle_ma")


class _Setting(NamedTuple):
    value: Any  # None removes the key.
    default: Any = None


class _Former(NamedTuple):
    """A prop as the file had it."""

    keys: Keys
    run: Run | None = None
    position: int | None = None  # Among the segments of the strip's origin.


def strip_table(
    strip: Strip, controller: Controller, rig: Rig, props: Container[str]
) -> tuple[Keys, list[int | None]]:
    """With the position that each segment had in the file. `props` has the names of all in the show."""
    dongle, port = rig.place(strip.number)
    origin = strip.origin
    table = (origin.table if origin else {}) | {"name": strip.name, "dongle": dongle, "port": port}
    _put(table, {"mode": _Setting("pixels", "pixels")})  # xLights sends each pixel.
    formers = _formers(strip, rig, props)
    if origin is None or origin.plan.chip.name != strip.chip.name:
        _change_chip(table, formers, strip.chip)
    if not (origin and origin.plan.table.segment):
        _drop(table, *(key for key in _LAYOUT if strip.has_segments or key not in formers[0].keys))
    if strip.has_segments:
        _drop(table, *_EXTENT, "segment")
        pairs = zip(strip.segments, formers, strict=True)
        parts = [{"name": segment.name} | former.keys for segment, former in pairs]
    else:
        table |= formers[0].keys
        parts = [table]
    for segment, part in zip(strip.segments, parts, strict=True):
        if len(segment.input_order) != len("RGB"):  # The show has a white of its own.
            _drop(part, "white")
            _drop(table, "white")
    stated = [
        _stated(segment, former.run, part, table, strip.chip, controller)
        for segment, former, part in zip(strip.segments, formers, parts, strict=True)
    ]
    if not strip.has_segments:
        _put(table, stated[0])
        return table, []
    _put_segments(table, parts, stated)
    return table | {"segment": parts}, [former.position for former in formers]


def _put_segments(table: Keys, parts: list[Keys], stated: list[dict[str, _Setting]]) -> None:
    """What all segments have alike is written once, on the strip."""
    shared = {
        key: setting
        for key, setting in stated[0].items()
        if key in _INHERITED and all(each.get(key) == setting for each in stated)
    }
    _put(table, shared)
    inherited = {key: table[key] for key in _INHERITED if key in table}
    for part, settings in zip(parts, stated, strict=True):
        _drop(part, *shared)
        _put(
            part,
            {key: _Setting(value, inherited.get(key, default)) for key, (value, default) in settings.items()},
        )


def _formers(strip: Strip, rig: Rig, props: Container[str]) -> list[_Former]:
    """Settings follow a prop by its name. A new name in the place of one that has gone is a renaming."""
    origin, formers = strip.origin, []
    unmatched = dict(enumerate(prop_names(origin.plan) if origin else ()))
    for index, segment in enumerate(strip.segments):
        position = next((at for at, name in unmatched.items() if name == segment.name), None)
        holder = rig.holder([segment.name])
        if position is None and not holder and index in unmatched and unmatched[index] not in props:
            position = index
        if origin is None or position is None:
            former = _layout(holder, prop_names(holder.plan).index(segment.name)) if holder else _Former({})
        elif own := origin.table.get("segment"):
            former = _Former(own[position] | {"name": segment.name}, origin.plan.laid_out[position], position)
        else:
            former = _layout(origin, 0)
        formers.append(former)
        if position is not None:
            del unmatched[position]
    return formers


def _layout(strip: RigStrip, position: int) -> _Former:
    """What a prop takes along to another table. Its colours are the port's."""
    keys = (strip.table.get("segment") or [strip.table])[position]
    return _Former({key: keys[key] for key in _LAYOUT if key in keys}, strip.plan.laid_out[position])


def _change_chip(table: Keys, formers: list[_Former], chip: Chip) -> None:
    """What described the old chip goes, unless it can describe the new one."""
    table["chip"] = chip.name
    _drop(table, *(() if chip.gain else _GAIN_KEYS), *(_CURRENT_KEYS if chip.has_known_current else ()))
    for keys in (table, *(former.keys for former in formers)):
        _drop(keys, "order", *(() if "W" in chip.order else ["white"]))


def _stated(
    segment: Segment, before: Run | None, part: Keys, table: Keys, chip: Chip, controller: Controller
) -> dict[str, _Setting]:
    """What the show says of a segment. The keys that would contradict it are taken out of its tables."""
    start = _with_second_address(
        address(segment.channels, controller), before.address if before else Address()
    )
    is_plain = (segment.group, segment.reverse, segment.zigzag) == (1, False, 0)
    has_map = before and before.map and is_plain and segment.pixels in (before.pixels, before.input_pixels)
    if not has_map:
        _drop(part, "map")
    # xLights counts nodes, so with a group that it does not know of, each is several pixels.
    group = part.get("group", 1) if "group" in segment.open_keys else 1
    colours = "RGB" if "white" in part or "white" in table else colours_in(segment.order)
    has_own_place = controller.has_universes or start.ddp_offset != segment.channels.start - 1
    stated = {
        "pixels": _Setting(before.pixels if before and has_map else segment.pixels * group),
        "universe": _Setting(start.universe),
        "channel": _Setting(None if start.universe is None else start.channel, 1),
        "channels_per_universe": _Setting(
            start.sizes[0] if len(start.sizes) == 1 else [*start.sizes] or None
        ),
        "ddp_offset": _Setting(start.ddp_offset),
        "show_channel": _Setting(segment.channels.start if has_own_place else None),
        "order": _Setting(segment.order, chip.order),
        "input_order": _Setting(segment.input_order, colours),
        "input_bits": _Setting(8, 8),
        "brightness": _Setting(segment.brightness, 1),
        "gamma": _Setting(segment.gamma, 1),
        "group": _Setting(segment.group, 1),
        "reverse": _Setting(segment.reverse, False),
        "zigzag": _Setting(segment.zigzag, 0),
        "null_start": _Setting(segment.null_start, 0),
        "null_end": _Setting(segment.null_end, 0),
    }
    open_keys = {key for key in segment.open_keys if stated[key].value == stated[key].default}
    if str(part.get("order", table.get("order"))).upper() == ONE_CHANNEL:  # That was for single channels.
        open_keys.discard("order")
    return {key: setting for key, setting in stated.items() if key not in open_keys}


def _with_second_address(new: Address, old: Address) -> Address:
    """A prop that took both universes and DDP keeps the one that xLights does not send."""
    if old.universe is None or old.ddp_offset is None:
        return new
    if new.universe is not None:
        return replace(new, ddp_offset=old.ddp_offset)
    if old.channel > (old.sizes or [SLOTS])[0]:  # It ran on from a full universe.
        return Address(old.universe + 1, 1, old.sizes[1:] or old.sizes, new.ddp_offset)
    return replace(old, ddp_offset=new.ddp_offset)


def _put(table: Keys, settings: dict[str, _Setting]) -> None:
    """A default is written only where the key is there already, perhaps with a comment."""
    for key, (value, default) in settings.items():
        if value is None:
            _drop(table, key)
        elif key in table or value != default:
            table[key] = value


def _drop(table: Keys, *keys: str) -> None:
    for key in keys:
        table.pop(key, None)


def assignments(table: Keys) -> list[str]:
    """Its lines, without its segments. For what an import sets, JSON and TOML are spelled alike."""
    return [
        f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items() if key != "segment"
    ]
