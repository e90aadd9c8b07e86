"""Gives each input of a rig show channels of its own, which makes a recording the inverse of `Places`."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pixelwire.errors import Failure
from pixelwire.interop.stretches import Stretches
from pixelwire.mapping.gather import Gather
from pixelwire.mapping.layout import Index
from pixelwire.patch.patch import DARK, Patch
from pixelwire.playback.fseq import MAX_CHANNELS
from pixelwire.playback.fseq_writer import MAX_RANGES
from pixelwire.playback.places import Input, Places, control_inputs, run_inputs
from pixelwire.playback.recorded import MAX_INPUTS, InputKey

_LEAST_GAP = 1024  # A shorter one is stored, as zeros.


class _Place(NamedTuple):
    first: int  # The show channel of offset 0.
    offsets: Index  # Those that some strip reads, rising.

    @property
    def extent(self) -> range:
        return range(self.first + int(self.offsets[0]), self.first + int(self.offsets[-1]) + 1)


class RecordingLayout:
    """An input keeps its place if that is free and in one piece. The others follow the last of them."""

    def __init__(self, patch: Patch, gathers: Sequence[Gather]) -> None:
        sources = [source for _, source in _inputs(gathers)]
        variants = Counter(key.general for key in {source.key for source in sources})
        alike: dict[InputKey, list[Input]] = {}
        # Show channels that the file states go before those that follow from its universes.
        for source in sorted(sources, key=lambda each: each.address.show_offset is None):
            key = source.key  # Unless it must, a recording does not depend on which senders a strip accepts.
            alike.setdefault(key if variants[key.general] > 1 else key.general, []).append(source)
        if not alike:
            raise Failure("there is nothing to record, since no strip has an input.")
        self._places = _place(alike, Places(patch))
        self.ranges = _ranges([place.extent for place in self._places.values()])
        self.recorded = {  # What the configuration does not state.
            key: place.first
            for key, place in self._places.items()
            if any(source.address.show_offset != place.first for source in alike[key])
        }
        if len(self.recorded) > MAX_INPUTS:
            raise Failure(f"a recording can place {MAX_INPUTS:,} inputs. Give more strips a show_channel.")
        if self.ranges[-1].stop >= MAX_CHANNELS:
            raise Failure(f"a sequence has under {MAX_CHANNELS:,} channels. Lower the highest show_channel.")

    def index(self, gathers: Sequence[Gather]) -> Index:
        """For each stored byte, where it lies in the gathered bytes joined; or -1, for a 0 after them.

        After a reload, the gathers are new ones. Then inputs are still known by their addresses.
        """
        starts = np.array([each.start for each in self.ranges], np.intp)
        ends = np.cumsum([len(each) for each in self.ranges], dtype=np.intp)
        shifts = ends - [each.stop for each in self.ranges]
        index = np.full(ends[-1], -1, np.intp)
        for at, source in _inputs(gathers):
            if place := self._places.get(source.key) or self._places.get(source.key.general):
                kept = np.flatnonzero(np.isin(source.offsets, place.offsets))
                channels = source.offsets[kept] + place.first
                index[channels + shifts[np.searchsorted(starts, channels, side="right") - 1]] = at + kept
        return index


def _inputs(gathers: Sequence[Gather]) -> Iterator[tuple[int, Input]]:
    """Each with where it begins in the gathered bytes joined."""
    at = 0
    for gather in gathers:
        for strip in gather.strips:
            for source in (*run_inputs(strip), *control_inputs(strip)):
                if (source.offsets != DARK).any():
                    yield at + source.part.start, source
        at += len(gather.buffer)


def _place(alike: dict[InputKey, list[Input]], usual: Places) -> dict[InputKey, _Place]:
    places, moved, taken = {}, {}, np.zeros(MAX_CHANNELS, np.bool_)
    for key, sources in alike.items():
        offsets = np.setdiff1d(np.concatenate([source.offsets for source in sources]), [DARK])
        first = _usual_first(sources[0], usual)
        if first is None or first + int(offsets[-1]) >= MAX_CHANNELS or taken[first + offsets].any():
            moved[key] = offsets
        else:
            taken[first + offsets] = True
            places[key] = _Place(first, offsets)
    end = max((place.extent.stop for place in places.values()), default=0)
    for key, offsets in moved.items():
        places[key] = _Place(end, offsets)
        end = places[key].extent.stop
    return places


def _usual_first(source: Input, usual: Places) -> int | None:
    """None if it has no place, or one with gaps between its universes."""
    lit = source.offsets != DARK
    firsts = (usual.channels(source) - source.offsets)[lit]
    return int(firsts[0]) if firsts[0] >= 0 and (firsts == firsts[0]).all() else None


def _ranges(extents: list[range]) -> list[range]:
    """They leave out the widest gaps. A rig that starts near channel 1 and has none gets a plain file."""
    joined = Stretches(extents).joined
    gaps = [range(one.stop, after.start) for one, after in itertools.pairwise([range(0), *joined])]
    gaps.sort(key=len, reverse=True)
    filled = [gap for rank, gap in enumerate(gaps, 1) if len(gap) < _LEAST_GAP or rank >= MAX_RANGES]
    return Stretches(joined + filled).joined
