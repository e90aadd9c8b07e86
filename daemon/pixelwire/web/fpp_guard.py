"""Who may use the FPP routes."""

import logging
from collections.abc import Callable

from aiohttp import hdrs, web

from pixelwire.inputs.interfaces import ANY_IPV4
from pixelwire.patch.network import Web
from pixelwire.universes.store import is_listed
from pixelwire.web.guard import Guard, password_in
from pixelwire.web.logins import Logins
from pixelwire.web.site import Guesses

log = logging.getLogger(__name__)

# xLights sends its password only after this challenge.
_CHALLENGE = {hdrs.WWW_AUTHENTICATE: 'Basic realm="pixelwire"'}


class FppGuard:
    def __init__(self, settings: Web, trusted: Callable[[], list[str]], guesses: Guesses) -> None:
        # These routes are on the network even where the page is not. No login opens them.
        self._guard = Guard(settings.model_copy(update={"bind": ANY_IPV4}), Logins(None), guesses=guesses)
        self._has_password = bool(settings.password)
        self._trusted = trusted

    def check_site(self, request: web.Request) -> None:
        """A page in a trusted computer's browser has that computer's address, so this holds for all."""
        self._guard.check_site(request)
        # The page allows for a proxy. On port 80, that would let in every other port of a listed name.
        own = f"http://{request.host}"
        if request.headers.get(hdrs.ORIGIN, own).lower() != own.lower():
            raise web.HTTPForbidden(text="Requests from other sites are refused.")

    def check_caller(self, request: web.Request) -> None:
        host, trusted = ipv4_of(request.remote or ""), self._trusted()
        if host and trusted and is_listed(host, frozenset(trusted)):
            return
        if not self._has_password:
            log.warning("FPP: a request from %s is refused, since it is not in trusted under [fpp].", host)
            raise web.HTTPForbidden(text=f"{host} is not in trusted under [fpp].")
        # xLights first sends several requests at once without one, and those are no guesses.
        if not (given := password_in(request.headers.get(hdrs.AUTHORIZATION, ""))):
            raise web.HTTPUnauthorized(text="A password is needed.", headers=_CHALLENGE)
        try:
            self._guard.check_password(host, given)
        except web.HTTPUnauthorized as error:
            error.headers.update(_CHALLENGE)
            raise


def ipv4_of(address: str) -> str:
    """A socket for both families spells IPv4 as IPv6."""
    return address.removeprefix("::ffff:")
