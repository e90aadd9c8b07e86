"""What is served on which TCP port."""

from collections import deque
from typing import NamedTuple

from pixelwire.inputs.interfaces import ANY_IPV4, ANY_IPV6
from pixelwire.patch.network import Web
from pixelwire.patch.patch import Patch

Guesses = deque[tuple[float, str | None]]  # When and whence each wrong password came, to any site.


class Site(NamedTuple):
    """One listening socket. It stays open through reloads for as long as this stays the same."""

    web: Web
    bind: str
    port: int
    has_page: bool
    has_fpp: bool

    def shows_page_at(self, address: str) -> bool:
        """A socket that the page shares with the FPP routes may reach further than the page should."""
        return self.has_page and self.web.bind in (self.bind, address)


def sites(patch: Patch) -> list[Site]:
    web, fpp = patch.web, patch.fpp
    page = Site(web, web.bind, web.port, has_page=True, has_fpp=False)
    routes = Site(web, ANY_IPV4, fpp.port, has_page=False, has_fpp=True)
    takes_ipv4 = web.bind == ANY_IPV6 or ":" not in web.bind
    if web.enabled and fpp.enabled and web.port == fpp.port and takes_ipv4:
        return [routes._replace(bind=ANY_IPV6 if web.bind == ANY_IPV6 else ANY_IPV4, has_page=True)]
    return [page] * web.enabled + [routes] * fpp.enabled
