"""A rig's strips as an FPP controller tells them to xLights."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from pixelwire.chips.chip import COLOURS, Chip, colours_in
from pixelwire.interop.xlights.bodies import VirtualString, is_colour_order
from pixelwire.interop.xlights.protocols import ANY_CHIP, protocol_of
from pixelwire.interop.xlights.rig import port_row, prop_names
from pixelwire.interop.xlights.segments import unflipped_start
from pixelwire.interop.xlights.wiring import NAME_LENGTH
from pixelwire.interop.xlights.xcontroller import NAME
from pixelwire.patch.patch import Patch, Run, StripPlan


class Told(NamedTuple):
    string: VirtualString
    run: Run
    chip: Chip
    inexact: set[str]  # The string's fields that FPP's terms can only come near to.


def prop_name(description: str) -> str:
    """xLights calls the second string of "tree" "tree-str-2", and an import "tree string 2"."""
    if string := re.fullmatch(r"(.+)-str-([0-9]{1,6})", description):
        return f"{string[1][:NAME_LENGTH].strip()} string {string[2]}"
    return description[:NAME_LENGTH].strip() or "unnamed"


def pixel_strings(patch: Patch, first_channel: Callable[[Run], int]) -> dict[str, Any]:
    """It lacks a key that xLights writes, or xLights would not post strings that it finds equal."""
    strips = {(strip.table.dongle, strip.table.port): strip for strip in patch.strips}
    unused = [VirtualString(start_channel=0, pixel_count=0)]
    ports = []
    for number, place in enumerate(port_row(patch)):
        strip = strips.get(place)
        strings = [each.string for each in strings_of(strip, first_channel)] if strip else unused
        port = {"portNumber": number, "virtualStrings": [each.model_dump(by_alias=True) for each in strings]}
        ports.append(port | ({"protocol": protocol_of(strip.chip) or ANY_CHIP} if strip else {}))
    section = {"type": "RPIWS281X", "subType": NAME, "enabled": 1, "startChannel": 1, "channelCount": -1}
    return {"channelOutputs": [section | {"outputCount": len(ports), "outputs": ports}]}


def strings_of(
    strip: StripPlan, first_channel: Callable[[Run], int] = lambda run: run.address.show_offset or 0
) -> list[Told]:
    """The segments into which a string was cut are one string again."""
    told: list[Told] = []
    for name, run in zip(prop_names(strip), strip.runs, strict=True):
        if told and (whole := _joined(told[-1].run, run)):
            told[-1] = _tell(name, whole, strip, first_channel(whole))
            told[-1].inexact.discard("zig_zag")
        else:
            told.append(_tell(name, run, strip, first_channel(run)))
    return told


def _joined(before: Run, run: Run) -> Run | None:
    low, high = (run, before) if run.reverse else (before, run)
    follows = low.address.after(low.input_pixels, low.input_width).show_offset
    if not run.name or run.map or follows is None or follows != high.address.show_offset:
        return None
    own: dict[str, Any] = {
        "address": low.address,
        "pixels": low.pixels + high.pixels,
        "zigzag": low.zigzag,
        "null_start": before.null_start,
        "null_end": run.null_end,
    }
    is_one = not (before.null_end or run.null_start) and high.zigzag in (0, low.zigzag)
    return whole if is_one and (whole := replace(low, **own)) == replace(high, **own) else None


def _tell(name: str, run: Run, strip: StripPlan, start: int) -> Told:
    lit = [COLOURS.index(colour) for colour in colours_in(run.order)]
    brightness, gamma = ({values[colour] for colour in lit} for values in (run.brightness, run.gamma))
    order, percent = _slot_order(run), round(max(brightness) * 100)
    string = VirtualString.model_construct(
        description=re.sub(r" string ([0-9]+)$", r"-str-\1", name),
        start_channel=start,
        pixel_count=run.pixels,
        group_count=run.group * (run.group > 1),
        zig_zag=run.zigzag,
        reverse=int(run.reverse),
        null_nodes=run.null_start,
        end_nulls=run.null_end,
        color_order=order or "RGB",
        brightness=percent,
        gamma=max(gamma),
    )
    inexact = {
        "color_order": not order or run.input_bits != 8,
        "brightness": brightness != {percent / 100},
        "gamma": len(gamma) > 1,
        "zig_zag": unflipped_start(run.pixels, run.zigzag, run.group) is not None,
        "group_count": strip.mode_input is not None,
    }
    return Told(string, run, strip.chip, {key for key, is_inexact in inexact.items() if is_inexact})


def _slot_order(run: Run) -> str:
    """FPP takes the slots for R, G, B and W, whatever they hold. Empty if it has no such order."""
    if run.input_order == "W":
        return "W"
    slots = dict(zip(run.input_order, COLOURS, strict=False))
    order = "".join(slots.get(colour, "") for colour in run.order).replace("WC", "WW")
    return order if len(order) == len(run.input_order) and is_colour_order(order) else ""
