"""Where the page is found."""

import ipaddress
import re
import socket

from pixelwire.patch.network import Web


def page_url(settings: Web) -> str:
    """For a program on this host."""
    return _url("127.0.0.1" if settings.bind in ("0.0.0.0", "::") else settings.bind, settings)


def page_urls(settings: Web) -> list[str]:
    """For a person, at each address that the page is served on."""
    from pixelwire.insight import host

    own = host.addresses() if ipaddress.ip_address(settings.bind).is_unspecified else []
    return [_url(each["address"], settings) for each in own] or [page_url(settings)]


def local_name() -> str:
    """The name that mDNS announces. The host's own is Avahi's to answer for."""
    label = re.sub(r"[^a-z0-9]+", "-", socket.gethostname().lower().partition(".")[0]).strip("-")
    return f"pixelwire-{label}"[:63].rstrip("-") + ".local"


def local_url(settings: Web) -> str:
    return _url(local_name(), settings)


def _url(host: str, settings: Web) -> str:
    return f"http://[{host}]:{settings.port}/" if ":" in host else f"http://{host}:{settings.port}/"
