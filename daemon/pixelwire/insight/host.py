"""The addresses by which others reach this host."""

from collections.abc import Iterable

from pixelwire.inputs import interfaces
from pixelwire.inputs.interfaces import Interface

_CONTAINER_BRIDGES = ("docker", "br-", "virbr", "podman")


def addresses(scanned: Iterable[Interface] | None = None) -> list[dict[str, str]]:
    """IPv4 without loopback. The likeliest come first: a phone is on the wireless network."""
    found = sorted(
        interfaces.scan() if scanned is None else scanned,
        key=lambda each: (each.name.startswith(_CONTAINER_BRIDGES), not each.name.startswith("wl")),
    )
    return [
        {"address": address, "interface": interface.name}
        for interface in found
        for address, _ in interface.ipv4
        if not address.startswith("127.")
    ]


def describe_addresses(listed: list[dict[str, str]]) -> str:
    named = ", ".join(f"{each['address']} ({each['interface']})" for each in listed)
    return f"This host is at {named}." if named else "This host has no network address yet."
