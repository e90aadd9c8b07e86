"""Gives each strip a UID that comes from where it is plugged in, and so needs no storing."""

import hashlib
import itertools
import socket
from functools import cache

from pixelwire.inputs import linux
from pixelwire.inputs.rdm import ALL_DEVICES, Uid
from pixelwire.patch.dongle import VIRTUAL
from pixelwire.patch.patch import Patch
from pixelwire.patch.strips import Strip


@cache
def host_identity() -> str:
    """A card's address outlives a reinstall, and a container on the host's network sees the same."""
    address = linux.first_card_address()
    return address.hex(":") if address else socket.gethostname()


class Uids:
    """Hands out the UIDs of one patch. Ask for each strip once, in the file's order."""

    def __init__(self, patch: Patch) -> None:
        self._maker = patch.artnet.rdm_maker
        self._host = patch.artnet.rdm_identity or host_identity()
        virtual = itertools.count(1)
        self._places = {
            each.name: f"{VIRTUAL} {next(virtual)}" if each.device == VIRTUAL else each.device
            for each in patch.dongles
        }
        self._taken = {ALL_DEVICES}

    def take(self, strip: Strip) -> Uid:
        """Consoles store UIDs in their shows, so this must give the same in every release."""
        digest = f"{self._host}\n{self._places[strip.dongle]}\n{strip.port}".encode()
        device = ALL_DEVICES
        while device in self._taken:
            digest = hashlib.sha256(digest).digest()
            device = int.from_bytes(digest[:4])
        self._taken.add(device)
        return Uid(self._maker, device)
