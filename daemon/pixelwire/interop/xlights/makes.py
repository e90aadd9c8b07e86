"""How each make of controller plays the strings on one port."""

from dataclasses import replace
from itertools import pairwise

from pixelwire.interop.stretches import Stretches
from pixelwire.interop.xlights.networks import Controller, in_fives
from pixelwire.interop.xlights.notes import Notes
from pixelwire.interop.xlights.wiring import GAP, String

# Controllers that take each model from its own start channel. The others play a port's channels in one run.
_SKIP_GAPS = (
    "falcon",
    "fpp",
    "pixelwire",
    "kulplights",
    "experience lights",
    "scott hanson",
    "wally's lights",
)
# Controllers on which a model that sets nothing new goes on with the settings of the one before.
_SHARE_SETTINGS = ("falcon", "wled")
# PixLite, AlphaPix and ESPixelStick have one set of settings for a port, and get its first model's.
_FIRST_MODEL = ("advatek", "holidaycoro", "espixelstick")
_COLOURING = ("colour_order", "brightness", "gamma", "group")


def as_played(strings: list[String], taken: Stretches, controller: Controller, notes: Notes) -> list[String]:
    """`taken` has the channels of all ports."""
    strings = _with_gaps(strings, taken, controller, notes)
    if controller.plays_as_fpp:
        return [_as_uploaded(string, notes) for string in strings]
    if controller.vendor in _FIRST_MODEL:
        return _as_first_model(strings, notes)
    return _share_settings(strings, notes) if controller.vendor in _SHARE_SETTINGS else strings


def _as_uploaded(string: String, notes: Notes) -> String:
    if string.brightness is None or string.brightness == in_fives(string.brightness):
        return string
    notes.add("As in an upload, brightness is rounded to 5 % for", string.name)
    return replace(string, brightness=in_fives(string.brightness))


def _with_gaps(strings: list[String], taken: Stretches, controller: Controller, notes: Notes) -> list[String]:
    filled = strings[:1]
    for string in strings[1:]:
        before = filled[-1]
        if gap := range(before.channels.stop, string.channels.start):
            if controller.vendor in _SKIP_GAPS or len(gap) % before.node.width or taken.within(gap):
                notes.add("No pixels are counted for the gap in the channels before", string.name)
            else:
                notes.add('A segment "gap" counts pixels for the unused channels before', string.name)
                plain = replace(before, reverse=False, zigzag=0, null_start=0, null_end=0)
                filled.append(replace(plain, name=GAP, channels=gap))
        filled.append(string)
    return filled


def _share_settings(strings: list[String], notes: Notes) -> list[String]:
    shared = strings[:1]
    for string in strings[1:]:
        before = shared[-1]
        settings = {key: getattr(before, key) for key in _COLOURING}
        goes_on = (
            string.channels.start == before.channels.stop
            and not any(each.reverse or each.zigzag or each.null_end for each in (before, string))
            and not string.null_start
            and all(getattr(string, key) in (None, value) for key, value in settings.items())
        )
        shared.append(replace(string, **settings) if goes_on else string)
        if shared[-1] != string:
            notes.add(
                "As on this make of controller, the settings of the model before carry on to", string.name
            )
    return shared


def _as_first_model(strings: list[String], notes: Notes) -> list[String]:
    """The port is one string to the controller: nulls are at its ends, and reverse turns all of it."""
    first = strings[0]
    settings = {key: getattr(first, key) for key in (*_COLOURING, "reverse", "zigzag")}
    alike = [replace(string, null_start=None, null_end=None, **settings) for string in strings]
    if changed := [
        own.name for own, new in zip(strings[1:], alike[1:], strict=True) if own != new and own.name != GAP
    ]:
        notes.add("As on this make of controller, the settings of a port's first model hold for", *changed)
    if _zigzags_across(alike):
        notes.add("One zigzag runs through these, so they are one segment", *(each.name for each in alike))
        alike = [replace(alike[0], channels=range(first.channels.start, strings[-1].channels.stop))]
    if first.reverse:
        alike.reverse()
    alike[0] = replace(alike[0], null_start=first.null_start)
    alike[-1] = replace(alike[-1], null_end=first.null_end)
    return alike


def _zigzags_across(strings: list[String]) -> bool:
    """Whether a string begins in the middle of a turn, in an unbroken run of like pixels."""
    first = strings[0]
    leds = (len(each.channels) // first.node.width * max(first.group or 1, 1) for each in strings[:-1])
    return all(
        a.channels.stop == b.channels.start and a.node == b.node for a, b in pairwise(strings)
    ) and any(count % (2 * (first.zigzag or 0) or 1) for count in leds)
