"""Announces the page by mDNS, and follows the host's addresses as they change."""

import asyncio
import ipaddress
import logging

from zeroconf import Error, ServiceInfo
from zeroconf.asyncio import AsyncZeroconf

from pixelwire import __version__
from pixelwire.insight import host
from pixelwire.patch.network import Web
from pixelwire.web.address import local_name

log = logging.getLogger(__name__)

_SERVICE = "_http._tcp.local."
_SCAN_S = 5.0


async def announce(settings: Web) -> None:
    while True:
        addresses, responder = _addresses(settings), None
        try:
            try:
                if addresses:
                    responder = AsyncZeroconf(interfaces=addresses)
                    await responder.async_register_service(
                        _service(settings, addresses), allow_name_change=True
                    )
                    log.info("Web: announced as http://%s:%d/", local_name(), settings.port)
            except (OSError, RuntimeError, Error) as error:
                log.warning("Web: cannot announce the page by mDNS: %s", error)
            while _addresses(settings) == addresses:  # noqa: ASYNC110 (no event tells of a new address)
                await asyncio.sleep(_SCAN_S)
        finally:
            if responder:
                await responder.async_close()


def _service(settings: Web, addresses: list[str]) -> ServiceInfo:
    return ServiceInfo(
        _SERVICE,
        f"{local_name().removesuffix('.local')}.{_SERVICE}",
        port=settings.port,
        properties={"path": "/", "version": __version__},
        server=f"{local_name()}.",
        parsed_addresses=addresses,
    )


def _addresses(settings: Web) -> list[str]:
    if not ipaddress.ip_address(settings.bind).is_unspecified:
        return [settings.bind]
    return [each["address"] for each in host.addresses()]
