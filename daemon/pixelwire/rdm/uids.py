"""Gives each strip a UID that comes from where it is plugged in, and so needs no storing."""

import hashlib
import itertools
import socket
from collections.abc import Iterator
from functools import cache

from pixelwire.inputs import cards
from pixelwire.inputs.rdm import ALL_DEVICES, Uid
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.patch import Patch


@cache
def host_identity() -> str:
    """A card's address outlives a reinstall, and a container on the host's network sees the same."""
    address = cards.first_card_address()
    return address.hex(":") if address else socket.gethostname()


def uids(patch: Patch) -> Iterator[Uid]:
    """One for each strip. Consoles store them in their shows, so they must be the same in every release."""
    host, virtual, taken = patch.artnet.rdm_identity or host_identity(), itertools.count(1), {ALL_DEVICES}
    places = {
        x.name: f"{VIRTUAL} {next(virtual)}" if x.device == VIRTUAL else x.device for x in patch.dongles
    }
    for strip in patch.strips:
        digest, device = f"{host}\n{places[strip.table.dongle]}\n{strip.table.port}".encode(), ALL_DEVICES
        while device in taken:
            digest = hashlib.sha256(digest).digest()
            device = int.from_bytes(digest[:4])
        taken.add(device)
        yield Uid(patch.artnet.rdm_maker, device)
