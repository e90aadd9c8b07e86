"""Where each gathered byte lies among the show channels, which a sequence is made of. They count from 0."""

import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pixelwire.mapping.gather import StripGather
from pixelwire.mapping.layout import Index, input_bytes, universe_slots
from pixelwire.patch.address import Address
from pixelwire.patch.patch import DARK, Accept, Patch, StripPlan
from pixelwire.playback.fseq import MAX_CHANNELS
from pixelwire.playback.recorded import InputKey
from pixelwire.playback.sequence_frames import universe_routes


class Input(NamedTuple):
    """A run's pixels, or a control's slots."""

    part: slice  # Of its dongle's gathered bytes.
    offsets: Index  # For each of those, from the address; or DARK.
    address: Address
    width: int
    follows_universes: bool = True  # Whether the order of the universes can give it a place.
    accept: Accept = Accept()

    @property
    def key(self) -> InputKey:
        at = self.address
        words = [*map(str, at.sizes), *sorted(self.accept.protocols), *sorted(self.accept.senders)]
        variant = zlib.crc32(",".join(words).encode()) | 1
        return InputKey(at.universe, at.channel, at.ddp_offset, self.width, variant)


def run_inputs(strip: StripGather) -> Iterator[Input]:
    for run, piece in zip(strip.plan.runs, strip.pieces, strict=True):
        offsets = input_bytes(run, strip.depth_bytes).ravel()
        yield Input(piece.part, offsets, run.address, run.input_width, accept=strip.plan.accept)


def controls_follow_universes(strip: StripPlan) -> bool:
    """Beside pixels that have show channels, a universe's place would be some other strip's pixels."""
    return all(run.address.show_offset is None for run in strip.runs)


def control_inputs(strip: StripGather) -> Iterator[Input]:
    follows = controls_follow_universes(strip.plan)
    for piece, control in zip(strip.controls, strip.plan.controls, strict=True):
        yield Input(
            piece.part, np.arange(control.slots, dtype=np.intp), control.address, control.slots, follows
        )


class Places:
    def __init__(self, patch: Patch, recorded: Mapping[InputKey, int] = MappingProxyType({})) -> None:
        """`recorded` has the places that a recording states for itself."""
        self._patch = patch
        self._recorded = recorded

    def channels(self, source: Input) -> Index:
        """For each of its bytes; or DARK."""
        offsets, key = source.offsets, source.key
        first = self._recorded.get(key, self._recorded.get(key.general, source.address.show_offset))
        if first is not None:
            return np.where(offsets == DARK, DARK, offsets + first)
        channels, lit = np.full(len(offsets), DARK, np.intp), offsets != DARK
        if source.follows_universes and lit.any():
            spans, which, slots = universe_slots(source.address, offsets[lit], source.width)
            # A universe that a map skips has no place, and no byte in it.
            firsts = np.array([self._universes.get(span.universe, 0) for span in spans], np.intp)
            channels[lit] = firsts[which] + slots
        return channels

    @cached_property
    def _universes(self) -> dict[int, int]:
        return {x.key: x.channels.start for x in universe_routes(self._patch, range(MAX_CHANNELS))}
