"""What the parsers make of a datagram."""

from typing import NamedTuple

SACN, ARTNET, DDP = "sacn", "artnet", "ddp"
TITLES = {SACN: "sACN", ARTNET: "Art-Net", DDP: "DDP"}
HIGHEST_PORT_ADDRESS = 0x7FFF  # Art-Net's universes have 15 bits.


class Malformed(Exception):
    """The reason is one of a few fixed phrases, so that it can be counted."""


class Ignored(NamedTuple):
    """A proper packet that means nothing to a bridge."""

    reason: str


class Levels(NamedTuple):
    """One universe's slots, by sACN or Art-Net."""

    universe: int
    identity: bytes  # With the sender's address, this tells sources apart.
    sequence: int
    start_code: int
    slots: bytes
    slots_at: int
    name: str = ""
    priority: int | None = None
    sync_address: int = 0
    force_sync: bool = False
    preview: bool = False
    terminated: bool = False


class Sync(NamedTuple):
    address: int = 0
    identity: bytes = b""
