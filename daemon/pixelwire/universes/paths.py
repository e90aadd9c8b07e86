"""Tells one desk that is heard from two addresses from two desks that share a CID and a name.

Every xLights has the same CID, and so has every FPP. But two desks do not go on sending the same levels under
the same sequence numbers.
"""

MAX_LAG = 64  # Packets by which one path may trail the other.


def are_near(one: int, other: int) -> bool:
    """Of two sequence numbers."""
    return min((one - other) % 256, (other - one) % 256) < MAX_LAG


class Paths:
    """Only a source that has a lookalike, or more than one address, keeps these."""

    def __init__(self, host: str, now: float) -> None:
        self.hosts = {host: now}  # With when each was last heard.
        self._recent: dict[int, tuple[str, int]] = {}  # By sequence number: who sent it, and a hash of it.

    def record(self, host: str, sequence: int, slots: bytes) -> None:
        self._recent.pop(sequence, None)
        self._recent[sequence] = host, hash(slots)
        if len(self._recent) > MAX_LAG:
            del self._recent[next(iter(self._recent))]

    def is_copy(self, host: str, sequence: int, slots: bytes) -> bool | None:
        """Whether another address has sent just this. None if none has used the number lately."""
        sender, sent = self._recent.get(sequence, (host, 0))
        return None if sender == host else sent == hash(slots)
