"""How we describe ourselves to xLights and FPP."""

import hashlib
import socket
from functools import cache
from typing import Any

from pixelwire import __version__
from pixelwire.inputs import cards, fpp

NAME = "pixelwire"  # xLights looks it up among the IDs of its .xcontroller files.
VERSION = f"{NAME} {__version__}"


def host_name() -> str:
    return socket.gethostname().partition(".")[0] or NAME


@cache
def uuid() -> str:
    """By a network card, since SD cards are cloned, and xLights takes equal ids for one device."""
    mac = cards.first_card_address()
    return f"{NAME}-{(mac or hashlib.sha256(host_name().encode()).digest()[:6]).hex()}"


def ping(address: str, ranges: str) -> bytes:
    return fpp.announcement(address, host_name(), VERSION, NAME, ranges)


def system_info(ranges: str) -> dict[str, Any]:
    return _common(ranges) | {
        "HostName": host_name(),
        "HostDescription": VERSION,
        "Platform": NAME,
        "Variant": NAME,
        "Mode": "remote",
        "Version": VERSION,
        "capeInfo": {"id": NAME},
    }


def systems(ranges: str, address: str) -> dict[str, Any]:
    """Only ourselves, since xLights probes every address in it."""
    own = {
        "address": address,
        "hostname": host_name(),
        "type": NAME,
        "model": NAME,
        "version": VERSION,
        "fppModeString": "remote",
    }
    return {"systems": [_common(ranges) | own]}


def _common(ranges: str) -> dict[str, Any]:
    major, minor = fpp.API_LEVEL
    common = {"majorVersion": major, "minorVersion": minor, "typeId": fpp.DEVICE_TYPE, "uuid": uuid()}
    # An empty text would have FPP Connect ask again without end.
    return common | ({"channelRanges": ranges} if ranges else {})
