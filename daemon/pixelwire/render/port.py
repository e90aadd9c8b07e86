"""The account of one physical port: how far its strip may be lit, and what it may be drawing."""

from dataclasses import dataclass

import numpy as np

from pixelwire.chips.chip import WireBytes
from pixelwire.patch.patch import StripPlan

SURE_FRAMES = 2  # Most dongles drop a damaged frame without a word.
_LEVELS = np.arange(256)


@dataclass(eq=False)
class Port:
    """Currents are above idle, at the gains that were sent, and err on the safe side."""

    plan: StripPlan  # The strip on it, or the last that was.
    shown: StripPlan | None = None  # What its frames are made by: the strip or a test. None without a strip.
    supplies: frozenset[str] = frozenset()  # Several if it has no strip, and its supply was renamed.
    reach_bytes: int = 0  # Pixels may be lit this far.
    reach_chips: int = 0
    earlier_ma: float = 0  # Until the last frame that the dongle took has latched.
    held_ma: float = 0  # From then on.
    least_ma: float = 0  # What it surely draws from then on.
    taken_ma: float | None = None  # Of that frame, unless a later one is in doubt.
    sent_ma: float | None = None  # Of a frame that the dongle has yet to take.
    is_metered: bool = False  # If not, held_ma is a worst case.
    black_frames: int = 0

    @property
    def addressed_bytes(self) -> int:
        """A short test does not shorten the frame, or a gain word would land among the strip's pixels."""
        return max(self.plan.body_bytes, self.shown.body_bytes) if self.shown else 0

    @property
    def owes_black(self) -> bool:
        return self.reach_bytes > self.addressed_bytes

    @property
    def needs_padding(self) -> bool:
        return self.shown is None or self.reach_bytes > self.shown.body_bytes

    @property
    def further_idle_ma(self) -> float:
        """Of the pixels that the configuration does not count."""
        counted = self.plan.chips if self.shown else 0
        return max(self.reach_chips - counted, 0) * (self.plan.idle_ma or 0) / self.plan.chips

    @property
    def wire_s(self) -> float:
        """From the start of a frame to its latch."""
        plan = self.shown or self.plan
        return plan.chip.timing.wire_s(plan.wire_bytes + self._padding_bytes())

    def address(self, plan: StripPlan, shown: StripPlan) -> None:
        supply = plan.table.supply
        same_figures = (plan.chip, plan.table.channel_ma) == (self.plan.chip, self.plan.table.channel_ma)
        self.plan, self.shown = plan, shown
        self.supplies = frozenset([supply] if supply else [])
        self.reach_bytes, self.black_frames = max(self.reach_bytes, self.addressed_bytes), 0
        self.reach_chips = max(self.reach_chips, plan.chips, shown.chips)
        if not (supply and self.is_metered and same_figures):
            self.doubt()
            worst_ma = max((each.light_ma or 0) * self.reach_chips / each.chips for each in (plan, shown))
            self.held_ma, self.least_ma, self.taken_ma = max(self.held_ma, worst_ma), 0, None
            self.is_metered = False

    def include(self, other: "Port") -> None:
        """Either account may be the true one."""
        self.reach_bytes = max(self.reach_bytes, other.reach_bytes)
        self.held_ma, self.least_ma, self.taken_ma = max(self.held_ma, other.held_ma), 0, None

    def doubt(self) -> None:
        """A frame that was never confirmed may have reached the strip, or not."""
        if self.sent_ma is not None:
            self.held_ma, self.least_ma = max(self.held_ma, self.sent_ma), min(self.least_ma, self.sent_ma)
            self.sent_ma = self.taken_ma = None

    def confirm(self, may_be_lost: bool) -> None:
        """If frames may be lost without a word, one of the last two is taken to have arrived."""
        self.earlier_ma, sent_ma = self.held_ma, self.sent_ma
        if sent_ma is None:
            return
        if not may_be_lost:
            self.least_ma = self.held_ma = sent_ma
        elif self.taken_ma is None:
            self.doubt()
        else:
            self.least_ma, self.held_ma = sorted((self.taken_ma, sent_ma))
        self.sent_ma, self.taken_ma, self.is_metered = None, sent_ma, True

    def count_black_frame(self) -> None:
        self.black_frames += 1
        if self.black_frames >= SURE_FRAMES:
            self.reach_bytes, self.black_frames = self.addressed_bytes, 0
            self.reach_chips = max(self.plan.chips, self.shown.chips) if self.shown else 0

    def switch_off(self) -> None:
        """Its reach stays, so that a strip which is lit after all still gets its black frame."""
        self.earlier_ma = self.held_ma = self.least_ma = self.reach_chips = 0
        self.taken_ma, self.is_metered = None, True

    def padded(self, wire: WireBytes, most_bytes: int) -> bytes:
        """Black pixels up to the reach. They go before a trailer, which nothing may follow."""
        plan = self.shown or self.plan
        if self.shown is None:
            wire = bytes(plan.body_bytes).join(plan.header_and_trailer(plan.gains))
        fitting = max(most_bytes - len(wire), 0) // plan.chip.pixel_bytes * plan.chip.pixel_bytes
        end = plan.body.stop
        return b"".join((wire[:end], bytes(min(self._padding_bytes(), fitting)), wire[end:]))

    def dimmed(self, wire: WireBytes, share: float) -> bytes:
        """Rounds down, so it draws no more than that share."""
        data, body = bytes(wire), (self.shown or self.plan).body
        table = (_LEVELS * share).astype(np.uint8).tobytes()
        return data[: body.start] + data[body].translate(table) + data[body.stop :]

    def _padding_bytes(self) -> int:
        plan = self.shown or self.plan
        missing = max(self.reach_bytes - plan.body_bytes, 0)
        return missing + -missing % plan.chip.pixel_bytes
