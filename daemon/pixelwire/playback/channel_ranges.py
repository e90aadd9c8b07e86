"""The show channels that a rig reads, so that xLights sends it only those of a sequence."""

from itertools import pairwise

import numpy as np

from pixelwire.interop.stretches import Stretches
from pixelwire.patch.address import Address
from pixelwire.patch.patch import Patch, Run
from pixelwire.playback.places import Input, Places, controls_follow_universes

_MAX_TEXT = 120  # The room in FPP's ping.
_MAX_RANGES = _MAX_TEXT // len("0-0,")


def channel_ranges(patch: Patch) -> str:
    """As in "1000-1249,2000-2099": from 0, ends included. The nearest are joined until the text fits."""
    places = Places(patch)
    used: list[range] = []
    for strip in patch.strips:
        used += (run_channels(places, run) for run in strip.inputs)
        for control in strip.controls:
            if control.address.show_offset is not None or controls_follow_universes(strip):
                used.append(_channels(places, control.address, control.slots, range(control.slots)))
    joined = Stretches(used).joined
    gaps = sorted(((a.stop, b.start) for a, b in pairwise(joined)), key=lambda gap: gap[0] - gap[1])
    for kept in range(min(len(gaps), _MAX_RANGES), -1, -1):
        edges = [joined[0].start, *sorted(sum(gaps[:kept], ())), joined[-1].stop] if joined else []
        text = ",".join(f"{start}-{stop - 1}" for start, stop in zip(edges[::2], edges[1::2], strict=True))
        if len(text) <= _MAX_TEXT:
            break
    return text


def run_channels(places: Places, run: Run) -> range:
    """From its first input pixel in use to its last."""
    width = run.input_width
    return _channels(
        places, run.address, width, range(run.first_input_pixel * width, run.input_pixels * width)
    )


def _channels(places: Places, address: Address, width: int, offsets: range) -> range:
    ends = np.array([offsets[0], offsets[-1]], np.intp)
    first, last = map(int, places.channels(Input(slice(0), ends, address, width)))
    return range(first, last + 1)
