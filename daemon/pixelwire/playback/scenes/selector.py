"""The channel by which a console picks a scene."""

import math
from collections.abc import Callable

from pixelwire.patch.address import Span
from pixelwire.patch.patch import Accept
from pixelwire.patch.strips import Location
from pixelwire.universes.store import Feed, Store


class Selector:
    """It asks for its feeds as a dongle does, so the store must not be allocated yet."""

    def __init__(self, at: Location, store: Store) -> None:
        self.on_change: Callable[[], None] = lambda: None
        self.level: int | None = None  # None while it has no sender.
        gate = store.new_gate()
        gate.on_frame = self._on_frame
        self._slots: list[tuple[Feed, int]] = []
        if at.ddp_offset is not None:
            self._slots.append((store.ddp(at.ddp_offset, 1, Accept(), gate), 0))
        if at.universe is not None:
            feed = store.universe(Span(at.universe, at.channel, 1), Accept(), gate)
            self._slots.append((feed, at.channel - 1))

    def read(self) -> None:
        driven = (
            feed.row[slot] for feed, slot in self._slots if feed.live and feed.lost_at[slot] == math.inf
        )
        self.level = next(driven, None)

    def _on_frame(self, now: float) -> None:
        before = self.level
        self.read()
        if self.level != before:
            self.on_change()
