"""Where pixels lie in the universes, in the DDP stream and in a sequence."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pixelwire.patch.fields import SLOTS


class Span(NamedTuple):
    universe: int
    channel: int  # The first slot, from 1.
    slots: int


def describe_spans(spans: Sequence[Span]) -> str:
    """As in "universe 1, channels 1-180" and "universe 1 channel 1 to universe 2 channel 390"."""
    first, last = spans[0], spans[-1]
    end = last.channel + last.slots - 1
    if len(spans) > 1:
        return f"universe {first.universe} channel {first.channel} to universe {last.universe} channel {end}"
    channels = f"channels {first.channel}-{end}" if last.slots > 1 else f"channel {end}"
    return f"universe {first.universe}, {channels}"


@dataclass(frozen=True)
class Address:
    universe: int | None = None
    channel: int = 1
    sizes: tuple[int, ...] = ()  # Slots in each universe in turn; the last repeats. Empty: whole pixels.
    ddp_offset: int | None = None
    show_channel: int | None = None  # From 1, and only if the file gives one.

    @property
    def show_offset(self) -> int | None:
        """Its place in a sequence, from 0. None if that is left to the order of the universes."""
        return self.ddp_offset if self.show_channel is None else self.show_channel - 1

    def spans(self, pixels: int, width: int) -> Iterator[Span]:
        """The slots that pixels of `width` slots each take, universe by universe."""
        if self.universe is None:
            return
        left, channel, step = pixels * width, self.channel, 0
        while left:
            if self.sizes:
                room = self.sizes[min(step, len(self.sizes) - 1)] - channel + 1
            else:
                room = (SLOTS - channel + 1) // width * width
            if room > 0:
                yield Span(self.universe + step, channel, min(room, left))
                left -= min(room, left)
            channel, step = 1, step + 1

    def after(self, pixels: int, width: int) -> "Address":
        """The address of whatever follows those pixels."""
        moved = self
        if self.ddp_offset is not None:
            moved = replace(moved, ddp_offset=self.ddp_offset + pixels * width)
        if self.show_channel is not None:
            moved = replace(moved, show_channel=self.show_channel + pixels * width)
        if self.universe is not None:
            steps, channel = self._end(pixels * width, width)
            sizes = self.sizes[steps:] or self.sizes[-1:]
            moved = replace(moved, universe=self.universe + steps, channel=channel, sizes=sizes)
        return moved

    def _end(self, slots: int, width: int) -> tuple[int, int]:
        """How many universes further on the last of these slots lies, and the channel after it."""
        sizes = self.sizes or (SLOTS // width * width,)
        room = sizes[0] - self.channel + 1 if self.sizes else (SLOTS - self.channel + 1) // width * width
        if slots <= room:
            return 0, self.channel + slots
        totals = list(itertools.accumulate(sizes[1 : slots + 1], initial=max(room, 0)))
        steps = bisect.bisect_left(totals, slots)
        further, slot = divmod(slots - totals[steps - 1] - 1, sizes[min(steps, len(sizes) - 1)])
        return steps + further, slot + 2
