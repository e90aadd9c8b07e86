"""Listens beyond the patch while somebody asks why a strip is dark."""

import asyncio
import time

from pixelwire.network import Network
from pixelwire.universes.router import Router

_LISTEN_S = 1.1  # A still look is repeated each second.
_POLL_S = 0.05


async def scout(network: Network, router: Router) -> None:
    """The first to ask waits for what the new groups bring, or the answer would be "nothing arrives"."""
    if network.scout():
        before, deadline = router.heard(), time.monotonic() + _LISTEN_S
        while router.heard() <= before and time.monotonic() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_S)
