"""A model of the ways in which real senders lay out their frames, played to a rig."""

import itertools
import random
from collections import Counter
from dataclasses import dataclass

from support import packets
from support.configs import config, strip
from support.rig import DESK, Rig


def rig_of(universes, **keys):
    """One pixel in each universe, or in each three bytes of DDP."""
    return Rig(config(strip(pixels=universes, channels_per_universe=3, ddp_offset=0, **keys)))


def numbers(wire):
    """The frame that each pixel is from."""
    return [int.from_bytes(wire[at : at + 3]) for at in range(0, len(wire), 3)]


def torn(rig, still=(), dongle="d"):
    """The newest frame in each shown frame that mixes several."""
    moving = (
        [number for universe, number in enumerate(numbers(wire), 1) if universe not in still]
        for wire in rig.shown(dongle=dongle)
    )
    return [max(frame) for frame in moving if len(set(frame)) > 1]


def whole(rig, dongle="d"):
    return {frame[0] for frame in map(numbers, rig.shown(dongle=dongle)) if len(set(frame)) == 1}


@dataclass
class Sender:
    """Each universe's pixel holds the number of its frame, from 1."""

    order: tuple  # Of its universes.
    spacing_ms: float
    pause_ms: float | None = None  # From a frame's last packet to the next frame. None is the spacing.
    protocol: str = "sacn"  # Or "artnet", "ddp" (which never pushes) and "ddp-push" (on every packet).
    counts: str = "frames"  # Or "universes" (each from its own start), "packets" and "nothing".
    shuffles: bool = False
    jitter: float = 0  # As a share of each gap.
    repeats: str | None = None  # "each" packet at once, the "first" in mid-frame, or "all" in mid-frame.
    still: tuple = ()  # Universes that are sent, but never change.
    host: str = DESK
    cid: bytes = packets.CID
    seed: int = 0

    def timeline(self, frames, lost=(), first=1):
        """Each packet with its time from 0. `lost` names packets by frame and place."""
        chance, counts, at = random.Random(self.seed), Counter(), 0.0
        starts = {universe: chance.randrange(256) for universe in self.order}
        levels = {}

        def packet(universe, frame):
            counts[universe] += 1
            sequence = {
                "frames": frame,
                "universes": starts[universe] + counts[universe],
                "packets": counts.total(),
                "nothing": 0,
            }[self.counts]
            return self._packet(universe, levels[universe], sequence % 256)

        for frame in range(first, first + frames):
            order = chance.sample(self.order, len(self.order)) if self.shuffles else self.order
            for place, universe in enumerate(order):
                levels[universe] = (1 if universe in self.still else frame).to_bytes(3)
                sent = [
                    packet(each, frame) for each in (universe, *self._again(order, place)) if each in levels
                ]
                if (frame, place) not in lost:
                    yield from ((at + number * 2e-5, self.host, *each) for number, each in enumerate(sent))
                is_pause = place == len(order) - 1 and self.pause_ms is not None
                gap_ms = self.pause_ms if is_pause else self.spacing_ms
                at += max(gap_ms / 1000 * (1 + chance.uniform(0, self.jitter)), len(sent) * 2e-5)

    def _again(self, order, place):
        if self.repeats == "each":
            return order[place : place + 1]
        if self.repeats and place == len(order) // 2:
            return order if self.repeats == "all" else order[:1]
        return ()

    def _packet(self, universe, slots, sequence):
        if self.protocol == "sacn":
            return "sacn", packets.sacn(universe, slots, sequence, cid=self.cid)
        if self.protocol == "artnet":
            return "artnet", packets.artdmx(universe, slots, sequence)
        return "ddp", packets.ddp(3 * (universe - 1), slots, push=self.protocol == "ddp-push")


def held_up(timeline, every_s):
    """As by Wi-Fi: all that is sent within that time arrives at once."""
    return (((at // every_s + 1) * every_s, *rest) for at, *rest in timeline)


def play(rig, *timelines):
    """Packets of one instant are read as one batch."""
    start = rig.now
    events = sorted(itertools.chain(*timelines), key=lambda event: event[0])
    for (at, protocol), batch in itertools.groupby(events, lambda event: (event[0], event[2])):
        rig.wait(max(start + at - rig.now, 0))
        rig.receive_batch(protocol, [(host, 50000, packet) for _, host, _, packet in batch])
