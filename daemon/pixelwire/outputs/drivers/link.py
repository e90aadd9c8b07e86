"""How long frames take on a serial link that acknowledges nothing."""

from typing import NamedTuple

_BITS_PER_BYTE = 10  # With a start and a stop bit.


class Frame(NamedTuple):
    """Bytes for the link. Both times run from the arrival of the last of them."""

    data: bytes
    show_s: float = 0  # Until the strips have it, reset included.
    deaf_s: float = 0  # Until the dongle can take more bytes.


class Link(NamedTuple):
    baud: int
    margin_s: float

    def carry_s(self, byte_count: int) -> float:
        return byte_count * _BITS_PER_BYTE / self.baud

    def pause_s(self, last: Frame, following: Frame) -> float:
        """A frame may not begin while the dongle is deaf, nor end while the strips are busy."""
        return max(last.deaf_s, last.show_s - self.carry_s(len(following.data))) + self.margin_s
