"""The host's interfaces, and which sockets a `bind` setting needs on them."""

import ipaddress
import socket
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import ifaddr

from pixelwire.inputs.packets import DDP, SACN

ANY_IPV4, ANY_IPV6, LOCALHOST, BROADCAST = "0.0.0.0", "::", "127.0.0.1", "255.255.255.255"


class Interface(NamedTuple):
    name: str
    number: int
    ipv4: tuple[tuple[str, int], ...]  # Address and prefix length.
    ipv6: tuple[str, ...]

    def has(self, address: str) -> bool:
        if address.startswith("127."):  # The whole range is the loopback interface's.
            return any(own.startswith("127.") for own, _ in self.ipv4)
        return address in dict(self.ipv4) or address.partition("%")[0] in self.ipv6


class Endpoint(NamedTuple):
    """One socket."""

    address: str
    interface: str | None = None
    interface_number: int = 0  # An interface that is made again has the same name, but needs a new socket.
    multicast_only: bool = False
    extra: bool = False  # It serves a socket that the user asked for, and may be shared or missing.

    @property
    def family(self) -> socket.AddressFamily:
        return socket.AF_INET6 if ":" in self.address else socket.AF_INET


class Link(NamedTuple):
    """Where groups are joined. A change of address makes it another link, so they are joined again."""

    interface: Interface
    ipv6: bool


class Plan(NamedTuple):
    endpoints: list[Endpoint]
    links: list[Link]
    missing: list[str]


def address_towards(host: str) -> str:
    """Our own IPv4 address on the way to it."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect((host, 1))  # It sends nothing, so any port will do.
        return str(probe.getsockname()[0])


def scan() -> list[Interface]:
    return [
        Interface(
            adapter.nice_name,  # The same as its name, except on Windows, where that is a GUID.
            adapter.index or 0,
            tuple((ip.ip, ip.network_prefix) for ip in adapter.ips if isinstance(ip.ip, str)),
            tuple(ip.ip[0] for ip in adapter.ips if not isinstance(ip.ip, str)),
        )
        for adapter in ifaddr.get_adapters()
    ]


def plan(
    protocol: str, binds: Sequence[str], interfaces: Sequence[Interface], multicast: bool, ipv6: bool
) -> Plan:
    """No two of the sockets hear the same packet."""
    wildcards = [ANY_IPV4, ANY_IPV6] if ipv6 else [ANY_IPV4]
    endpoints: list[Endpoint] = []
    missing = []
    if ANY_IPV4 in binds or ANY_IPV6 in binds:
        endpoints = [Endpoint(address, extra=address == ANY_IPV6) for address in wildcards]
        if protocol != DDP:
            # A sender on this host may share the port. Only a socket on this very address still hears it.
            endpoints.append(Endpoint(LOCALHOST, extra=True))
        binds = []
    for bind in binds:
        if named := next((found for found in interfaces if found.name == bind), None):
            endpoints += (Endpoint(a, named.name, named.number, extra=a == ANY_IPV6) for a in wildcards)
        elif owner := next((found for found in interfaces if found.has(bind)), None):
            endpoints.append(Endpoint(f"{bind}%{owner.name}" if _lacks_scope(bind) else bind))
            if owner.name not in binds:
                endpoints += _for_groups(protocol, bind, owner, multicast)
        else:
            missing.append(bind)
    endpoints = list(dict.fromkeys(endpoints))
    links = [
        Link(interface, endpoint.address == ANY_IPV6)
        for endpoint in endpoints
        for interface in interfaces
        if multicast
        and endpoint.interface in (None, interface.name)
        and {ANY_IPV4: interface.ipv4, ANY_IPV6: interface.ipv6}.get(endpoint.address)
    ]
    return Plan(endpoints, links, missing)


def _lacks_scope(address: str) -> bool:
    return address.startswith("fe80:") and "%" not in address


def _for_groups(protocol: str, address: str, owner: Interface, multicast: bool) -> Iterator[Endpoint]:
    """A socket bound to one address hears neither multicast nor broadcast."""
    if protocol == SACN:
        if multicast:
            wildcard = ANY_IPV6 if ":" in address else ANY_IPV4
            yield Endpoint(wildcard, owner.name, owner.number, multicast_only=True, extra=True)
    elif ":" not in address and not address.startswith("127."):
        network = ipaddress.IPv4Network((address, dict(owner.ipv4)[address]), strict=False)
        yield Endpoint(BROADCAST, owner.name, owner.number, extra=True)
        if network.num_addresses > 2:
            yield Endpoint(str(network.broadcast_address), owner.name, owner.number, extra=True)
