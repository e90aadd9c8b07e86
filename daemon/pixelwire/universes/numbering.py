"""Judges one source's sequence numbers: which packets are late, and whether the numbers mean anything."""

import math

_STALE_STEPS = 20  # E1.31 6.7.2: a packet up to this far behind is late, and one further back is a restart.
WILD_STEPS = 100
_PAUSE_S = 0.25  # No packet is this much later than the one that overtook it. The sender has begun anew.
_RERUN_S = 0.05  # The same, for a number that counts begin with. A script can be back this soon.
_DUPLICATE_S = 0.003
# So many late packets in a row, and not in one clump, are the stream itself.
_LATE_RUN, _LATE_RUN_S = 3, 0.03
_BREAKS = 2  # One is a restart, or a last packet that was sent without counting.
_PACKETS_TO_TRUST = 32


class Numbering:
    def __init__(self) -> None:
        self.gaps = 0
        self._breaks = 0
        self._broke_at = 0  # As a count of the source's packets.
        self._late = (-1, 0, -math.inf)  # Behind which number, how many in a row, and since when.

    def is_senseless(self, packets: int) -> bool:
        """If so, every packet is taken."""
        return self._breaks >= _BREAKS and packets - self._broke_at < _PACKETS_TO_TRUST

    def accepts(
        self, sequence: int, last: int, is_same: bool, packets: int, silence_s: float, now: float
    ) -> bool:
        """`is_same` is whether the packet says what the last one did. `packets` is how many were taken."""
        step = (sequence - last) % 256
        if 0 < step < WILD_STEPS:
            self.gaps += step > 1 and (last, sequence) != (255, 1)  # Art-Net leaves out 0.
        elif silence_s < (_RERUN_S if sequence <= 1 else _PAUSE_S):
            if not self.is_senseless(packets):
                if step == 0 and is_same and silence_s < _DUPLICATE_S:
                    return False
                if step > 256 - _STALE_STEPS and self._is_late(last, now):
                    return False
            self._breaks = 1 + self._breaks * (packets - self._broke_at < _PACKETS_TO_TRUST)
            self._broke_at = packets
        return True

    def _is_late(self, last: int, now: float) -> bool:
        behind, count, since = self._late
        if behind != last or now - since >= _PAUSE_S:
            count, since = 0, now
        self._late = last, count + 1, since
        return count + 1 < _LATE_RUN or now - since < _LATE_RUN_S
