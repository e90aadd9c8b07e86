"""What `check` says of [fpp]."""

import ipaddress
from collections.abc import Iterator

from pixelwire.patch.patch import Patch

_XLIGHTS_PORT = 80
_LARGEST_LAN = 2**16


def fpp_warnings(patch: Patch) -> Iterator[str]:
    fpp = patch.fpp
    if not fpp.enabled:
        return
    if fpp.port != _XLIGHTS_PORT:
        yield f"[fpp] is on port {fpp.port}, but xLights uploads only to port {_XLIGHTS_PORT}."
    if not patch.ddp.enabled:
        yield "xLights' Discover finds a DDP controller, but [ddp] is not enabled."
    for each in fpp.trusted:
        network = ipaddress.ip_network(each, strict=False)
        if network.version == 6:
            yield f"[fpp] trusts {each}, but xLights comes by IPv4."
        elif network.num_addresses > _LARGEST_LAN:
            yield f"[fpp] trusts all of {each}. Anyone there can change the rig without a password."


def fpp_notes(patch: Patch) -> Iterator[str]:
    fpp = patch.fpp
    if fpp.enabled:
        ways = [f"from {', '.join(fpp.trusted)}"] * bool(fpp.trusted)
        ways += ["with the page's password"] * bool(patch.web.password)
        yield (
            f"the bridge answers as an FPP-compatible remote. xLights may upload {', or '.join(ways)}. "
            f"It follows MultiSync from {', '.join(fpp.senders) or 'any player'}."
        )
