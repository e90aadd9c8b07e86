"""Compiles a dongle's strips into one index array over the store."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from pixelwire.inputs.packets import ARTNET, DDP, SACN
from pixelwire.mapping.layout import Index, input_bytes, universe_slots
from pixelwire.patch.address import Address
from pixelwire.patch.patch import DARK, Accept, Control, StripPlan
from pixelwire.universes.store import CONSTANTS, Feed, Store

# Fetching an index from memory takes longer than using it, so dongles that are patched alike share one.
_SHARED: WeakValueDictionary[int, Index] = WeakValueDictionary()


class Origin(NamedTuple):
    """Where some bytes lie in the store."""

    places: Index
    feeds: list[Feed]

    @property
    def live(self) -> bool:
        return any(feed.live for feed in self.feeds)


class Piece:
    """A stretch of the index with one address. Given both kinds, it follows DDP while that is live."""

    def __init__(self, at: int, by_universe: Origin | None, by_ddp: Origin | None) -> None:
        self.origins = [origin for origin in (by_ddp, by_universe) if origin]
        self.origin = self.origins[-1]
        self.part = slice(at, at + len(self.origin.places))


class StripGather(NamedTuple):
    """Where a strip lies in its dongle's gathered bytes."""

    plan: StripPlan
    depth_bytes: int  # For each channel.
    wire: slice  # The body with what goes before and after it. For a plain strip this is the frame.
    body: slice
    dimmer: slice | None  # A byte for each of the plan's dimmers.
    gains: slice | None
    pieces: list[Piece]  # One for each run.
    controls: list[Piece]  # The same bytes, for each of the plan's controls.


class Gather:
    def __init__(self, strips: Sequence[StripPlan], store: Store) -> None:
        self.gate = store.new_gate()
        self._store = store
        self._zero = store.new_constants()
        self._parts: list[Index] = [np.empty(0, np.intp)]
        self._size = 0
        self._pieces: list[Piece] = []
        self.strips = [self._add_strip(plan) for plan in strips]
        self.index = np.concatenate(self._parts)
        self._parts.clear()
        for piece in self._pieces:
            if len(piece.origins) == 1:  # It never switches, so it needs no copy of its own.
                piece.origins[0] = piece.origin = Origin(self.index[piece.part], piece.origin.feeds)
        self._first, self._from_first = 0, self.index
        if self._size and all(len(piece.origins) == 1 for piece in self._pieces):
            self._first = int(self.index.min())
            self._from_first = share(self.index - self._first)
        self.buffer = bytearray(self._size)
        self.levels = np.frombuffer(self.buffer, np.uint8)  # The same bytes.
        self._epoch = -1

    def latch(self) -> bool:
        """Copies the frame out of the store, which the next packet may overwrite. True if sources changed."""
        changed = self._epoch != self.gate.epoch
        if changed:
            self._epoch = self.gate.epoch
            for piece in self._pieces:
                origin = next((origin for origin in piece.origins if origin.live), piece.origin)
                if origin is not piece.origin:
                    piece.origin, self.index[piece.part] = origin, origin.places
        # Nothing is out of range. This mode is the quickest, and writes straight into `out`.
        self._store.levels[self._first :].take(self._from_first, out=self.levels, mode="wrap")
        return changed

    def feeds(self) -> list[Feed]:
        """Those that the frame is taken from at present."""
        return [feed for piece in self._pieces for feed in piece.origin.feeds]

    def lost_at(self, strip: StripGather) -> NDArray[np.float64]:
        """For each of the strip's channels, when its slot lost its source."""
        return self._store.lost_at.take(self.index[strip.body][:: strip.depth_bytes])

    def has_sender(self, pieces: Iterable[Piece]) -> bool:
        """For any of their slots."""
        for piece in pieces:
            for feed in piece.origin.feeds:
                if feed.live and not feed.has_lost_slots:
                    return True
                if feed.live:
                    slots = self.index[piece.part] - feed.offset
                    if (feed.lost_at[slots[(slots >= 0) & (slots < feed.key.size)]] == math.inf).any():
                        return True
        return False

    def last_heard(self, strip: StripGather) -> float:
        """Infinite while the strip has a sender, and minus that if it never had one."""
        if self.has_sender(strip.pieces):
            return math.inf
        lost_at = self.lost_at(strip)
        return float(lost_at.max(initial=-math.inf, where=lost_at < math.inf))

    def carry_over(self, earlier: "Gather") -> None:
        """After a reload, a strip that holds a look from DDP goes on holding that one."""
        held = [feed.key for feed in earlier.feeds() if feed.key.ddp]
        for piece in self._pieces:
            if len(piece.origins) > 1 and any(map(piece.origins[0].feeds[0].key.overlaps, held)):
                piece.origin, self.index[piece.part] = piece.origins[0], piece.origins[0].places

    def _add_strip(self, plan: StripPlan) -> StripGather:
        depth_bytes = max(plan.chip.bits, *(run.input_bits for run in plan.runs)) // 8
        header, trailer = plan.header_and_trailer(plan.gains)
        start = self._size
        body_at = self._add_constants(header)
        pieces = [
            self._add_piece(run.address, input_bytes(run, depth_bytes).ravel(), run.input_width, plan.accept)
            for run in plan.runs
        ]
        body = slice(body_at, body_at + plan.channels * depth_bytes)
        self._add_constants(bytes(body.stop - self._size))  # White pixels may not fill the last chip.
        wire = slice(start, self._add_constants(trailer))
        controls = [self._add_control(control) for control in plan.controls]
        dimmer = slice(wire.stop, wire.stop + len(plan.dimmers)) if plan.dimmers else None
        gains = controls[-1].part if plan.table.gain_input else None
        return StripGather(plan, depth_bytes, wire, body, dimmer, gains, pieces, controls)

    def _add_constants(self, values: bytes) -> int:
        return self._append(np.array([self._zero + CONSTANTS.index(value) for value in values], np.intp))

    def _append(self, index: Index) -> int:
        self._parts.append(index)
        self._size += len(index)
        return self._size

    def _add_control(self, control: Control) -> Piece:
        offsets = np.arange(control.slots, dtype=np.intp)
        return self._add_piece(control.address, offsets, control.slots, control.accept)

    def _add_piece(self, address: Address, offsets: Index, width: int, accept: Accept) -> Piece:
        by_universe = by_ddp = None
        if (offsets != DARK).any():
            if address.universe is not None and (accept.allows(SACN) or accept.allows(ARTNET)):
                by_universe = self._in_universes(address, offsets, width, accept)
            if address.ddp_offset is not None and accept.allows(DDP):
                by_ddp = self._in_ddp(address.ddp_offset, offsets, accept)
        if by_universe is None and by_ddp is None:
            by_universe = Origin(np.full(len(offsets), self._zero, np.intp), [])
        piece = Piece(self._size, by_universe, by_ddp)
        self._pieces.append(piece)
        self._append(piece.origin.places)
        return piece

    def _in_universes(self, address: Address, offsets: Index, width: int, accept: Accept) -> Origin:
        lit = offsets != DARK
        spans, which, slots = universe_slots(address, offsets[lit], width)
        rows = np.zeros(len(spans), np.intp)
        feeds = []
        for number in np.flatnonzero(np.bincount(which)):
            feeds.append(self._store.universe(spans[number], accept, self.gate))
            rows[number] = feeds[-1].offset
        index = np.full(len(offsets), self._zero, np.intp)
        index[lit] = rows[which] + slots
        return Origin(index, feeds)

    def _in_ddp(self, ddp_offset: int, offsets: Index, accept: Accept) -> Origin:
        lit = offsets != DARK
        first, last = int(offsets[lit].min()), int(offsets.max())
        feed = self._store.ddp(ddp_offset + first, last - first + 1, accept, self.gate)
        return Origin(np.where(lit, offsets + (feed.offset - first), self._zero), [feed])


def share(index: Index) -> Index:
    known = _SHARED.setdefault(hash(index.tobytes()), index)
    return known if np.array_equal(known, index) else index
