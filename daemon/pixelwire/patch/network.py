"""The [sacn], [artnet], [ddp], [fpp] and [web] tables."""

import ipaddress
import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from pixelwire.patch.fields import HIGHEST_UNIVERSE, AnyCase, Count, Name, OneOrMore, Senders, Table


def _address(text: str) -> str:
    text = text.strip()
    try:
        address = ipaddress.ip_address("127.0.0.1" if text == "localhost" else text)
    except ValueError:
        raise ValueError(
            f'"{text}" is not an address. Write one of this host\'s, or "0.0.0.0" for all.'
        ) from None
    if address.is_multicast:
        raise ValueError(f'"{text}" is a multicast group. Write one of this host\'s own addresses.')
    return str(address)


def _address_or_interface(text: str) -> str:
    is_name = re.fullmatch(r"[A-Za-z][\w.:-]{0,14}", text, re.ASCII) and text.count(":") < 2
    return text if is_name and text != "localhost" else _address(text)


Password = Annotated[str, Field(min_length=8, max_length=200)]
Merge = Annotated[Literal["htp", "ltp"], AnyCase]
Bind = Annotated[
    list[Annotated[str, AfterValidator(_address_or_interface)]], Field(min_length=1, max_length=16), OneOrMore
]


class Input(Table):
    enabled: bool = True
    bind: Bind = Field(default_factory=lambda: ["0.0.0.0"])
    port: Count
    senders: Senders = Field(default_factory=list)


class Sacn(Input):
    port: Count = 5568
    multicast: bool = True
    ipv6: bool = True
    sync_universe: Annotated[int, Field(ge=1, le=HIGHEST_UNIVERSE)] | None = None
    merge: Merge = "htp"
    on_sync_loss: Annotated[Literal["freeze", "run"], AnyCase] = "freeze"
    wait_for_sources: bool = False
    wait_for_priorities: bool = False


class Artnet(Input):
    port: Count = 6454
    universe_offset: Annotated[int, Field(ge=-32767, le=HIGHEST_UNIVERSE)] = 0
    priority: Annotated[int, Field(ge=0, le=200)] = 100
    merge: Merge = "htp"
    name: Name = "pixelwire"
    rdm: Annotated[Literal["read", "write", "off"], AnyCase] = "read"
    rdm_maker: Annotated[int, Field(ge=1, le=0x7FFF)] = 0x7FF0  # ESTA's code for prototypes.
    rdm_identity: Name | None = None  # What UIDs are made of, in place of the network card's address.


class Ddp(Input):
    port: Count = 4048


class Fpp(Table):
    enabled: bool = False
    port: Count = 80
    trusted: Senders = Field(default_factory=list)
    senders: Senders = Field(default_factory=list)  # Of MultiSync. Empty is anybody.


class Web(Table):
    enabled: bool = True
    bind: Annotated[str, AfterValidator(_address)] = "127.0.0.1"
    port: Count = 8080
    password: Password | None = Field(default=None, repr=False)
    hosts: Annotated[list[Name], Field(max_length=32), OneOrMore] = Field(default_factory=list)
    mdns: bool = True

    @property
    def on_network(self) -> bool:
        return not ipaddress.ip_address(self.bind).is_loopback
