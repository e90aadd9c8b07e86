"""Who may ask: the Host and Origin headers, the password, and the limit on guessing it."""

import asyncio
import base64
import hmac
import ipaddress
import logging
import re
import socket
import time
from collections.abc import Callable

from aiohttp import hdrs, web

from pixelwire.patch.network import Web
from pixelwire.web.address import local_name
from pixelwire.web.logins import Logins
from pixelwire.web.site import Guesses

log = logging.getLogger(__name__)

GUESS_WINDOW_S = 60.0
MAX_GUESSES_EACH = 5
MAX_GUESSES_IN_ALL = 50  # One machine can have many addresses.
_SESSION_S = 30 * 86400
_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)
_PORT = re.compile(r":\d+$")


class Guard:
    def __init__(
        self,
        settings: Web,
        logins: Logins,
        clock: Callable[[], float] = time.monotonic,
        guesses: Guesses | None = None,
    ) -> None:
        self._settings = settings
        self._logins = logins
        self._clock = clock
        self._listed = {_name_in(host) or host.lower() for host in settings.hosts}
        own = socket.gethostname().lower()
        self._names = {"localhost", *self._listed}
        if settings.on_network:
            self._names |= {own, f"{own.partition('.')[0]}.local", local_name()}
        self._cookie = f"pixelwire-{settings.port}"  # A browser shares cookies among a host's ports.
        self._guesses = Guesses() if guesses is None else guesses

    def check_site(self, request: web.Request) -> None:
        """Stops other sites' pages, and their names rebound to our address."""
        host = request.headers.get(hdrs.HOST, "").lower()
        if not self._is_ours(_name_in(host)):
            raise web.HTTPForbidden(
                text="The bridge does not have this name. Use its address, or add it to hosts under [web]."
            )
        if (origin := request.headers.get(hdrs.ORIGIN)) is not None:
            scheme, _, authority = origin.lower().partition("://")
            # Behind a proxy, the page's origin is a listed name, and Host is the proxy's choice: another
            # name, or that one without its port. With another port, it is a neighbour on the same host.
            name = _name_in(authority)
            is_proxied = name in self._listed and (name != _name_in(host) or not _PORT.search(host))
            if scheme not in ("http", "https") or not (authority == host or is_proxied):
                raise web.HTTPForbidden(text="Requests from other sites are refused.")

    def _is_ours(self, name: str) -> bool:
        try:
            # An address cannot be rebound, and behind Docker or a router it is not one of our own.
            return name in self._names or ipaddress.ip_address(name).is_loopback or self._settings.on_network
        except ValueError:
            return False

    def check_login(self, request: web.Request) -> None:
        cookie = request.cookies.get(self._cookie)
        password = self._settings.password
        if not password or (cookie and _same(cookie, self._logins.token(password))):
            return
        if header := request.headers.get(hdrs.AUTHORIZATION):
            self.check_password(request.remote, password_in(header))
            return
        # A browser answers "Basic" with a dialog of its own, which also wants a user name.
        is_browser = cookie or "text/html" in request.headers.get(hdrs.ACCEPT, "")
        challenge = f'{"Bearer" if is_browser else "Basic"} realm="pixelwire"'
        raise web.HTTPUnauthorized(text="A password is needed.", headers={hdrs.WWW_AUTHENTICATE: challenge})

    def check_password(self, remote: str | None, given: str) -> None:
        now = self._clock()
        while self._guesses and now - self._guesses[0][0] >= GUESS_WINDOW_S:
            self._guesses.popleft()
        own = sum(guesser == remote for _, guesser in self._guesses)
        if own >= MAX_GUESSES_EACH or len(self._guesses) >= MAX_GUESSES_IN_ALL:
            raise web.HTTPTooManyRequests(
                text="Too many wrong passwords. Wait a minute.",
                headers={hdrs.RETRY_AFTER: f"{GUESS_WINDOW_S:.0f}"},
            )
        if not _same(given, self._settings.password or given):
            self._guesses.append((now, remote))
            log.warning("Web: a wrong password from %s.", remote)
            raise web.HTTPUnauthorized(
                text="Wrong password.", headers={hdrs.WWW_AUTHENTICATE: 'Bearer realm="pixelwire"'}
            )

    def check_present_password(self, remote: str | None, given: str) -> None:
        """Before a change. Its refusal is no 401, since the login itself is still good."""
        if not self._settings.password:
            raise web.HTTPConflict(text="The page has no password. Set the first one under [web].")
        try:
            self.check_password(remote, given)
        except web.HTTPUnauthorized:
            raise web.HTTPForbidden(text="The present password is wrong.") from None

    async def admit(self, response: web.StreamResponse, new_password: str | None = None) -> None:
        """With a new password, every other login ends."""
        if password := new_password or self._settings.password:
            await asyncio.to_thread(self._logins.renew if new_password else self._logins.keep)
            token = self._logins.token(password)
            response.set_cookie(self._cookie, token, max_age=_SESSION_S, httponly=True, samesite="Lax")


def _name_in(authority: str) -> str:
    match = _AUTHORITY.fullmatch(authority.lower())
    return match[1] or match[2] if match else ""


def password_in(header: str) -> str:
    scheme, _, value = header.partition(" ")
    if scheme.lower() != "basic":
        return value.strip()
    try:
        return base64.b64decode(value).decode().partition(":")[2]
    except ValueError:
        return ""


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
