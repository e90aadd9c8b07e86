"""The network cards' own addresses. Only Linux tells them."""

import socket
from pathlib import Path


def first_card_address() -> bytes | None:
    """Of the card that is least likely to come, go or change: real before virtual, and wired before Wi-Fi."""
    ranked = []
    for _, name in socket.if_nameindex():
        card = Path("/sys/class/net", name)
        if any(address := mac_address(name)):
            ranked.append(((not (card / "device").exists(), (card / "wireless").exists()), address))
    return min(ranked, key=lambda each: each[0])[1] if ranked else None  # Of equals, the first to appear.


def mac_address(interface: str) -> bytes:
    try:
        text = Path("/sys/class/net", interface, "address").read_text()
        return bytes.fromhex(text.replace(":", ""))[:6].ljust(6, b"\0")
    except (OSError, ValueError):
        return bytes(6)
