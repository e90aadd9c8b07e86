"""How commands reach a running daemon's API."""

import json
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from pixelwire.errors import BadInput, Failure

PASSWORD_VARIABLE = "PIXELWIRE_PASSWORD"
_TIMEOUT_S = 10
_MAX_REPLY_BYTES = 16 * 2**20
_MAX_REPLY_VALUES = 1_000_000  # Each takes many times its bytes once it is parsed.

UrlOption = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        envvar="PIXELWIRE_URL",
        help=f"The daemon's page. Default: as [web] says. A password goes in ${PASSWORD_VARIABLE}.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the API's answer as it is.")]


class Client:
    def __init__(self, url: str | None, config: Path | None) -> None:
        from urllib.parse import urlsplit

        # The file's password is for the file's daemon, and goes to no other address.
        url, password = (url, None) if url else _configured(config)
        self._password = os.environ.get(PASSWORD_VARIABLE) or password
        try:
            self._url = urlsplit(url if "://" in url else f"http://{url}")
            self._port = self._url.port
            if self._url.scheme not in ("http", "https") or not self._url.hostname or self._url.username:
                raise ValueError
        except ValueError:
            raise BadInput("--url is not a page's address. Write one like http://127.0.0.1:8080.") from None

    def ask(self, method: str, route: str, body: object = None, **query: object) -> Any:
        """http.client follows no redirect and uses no proxy, so the password stays with the daemon."""
        import base64
        import http.client
        from urllib.parse import urlencode

        url = self._url
        given = {key: value for key, value in query.items() if value is not None}
        target = f"{url.path.rstrip('/')}{route}?{urlencode(given, doseq=True, errors='replace')}"
        headers = {"Content-Type": "application/json"}
        if self._password:
            headers["Authorization"] = f"Basic {base64.b64encode(os.fsencode(f':{self._password}')).decode()}"
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        try:
            connection = kind(url.hostname or "", self._port or kind.default_port, timeout=_TIMEOUT_S)
            connection.request(method, target, None if body is None else json.dumps(body), headers)
            with connection.getresponse() as response:
                status, reply = response.status, response.read(_MAX_REPLY_BYTES)
            if sum(map(reply.count, b"[{,")) > _MAX_REPLY_VALUES:
                raise ValueError
            answer = json.loads(reply)
            if not isinstance(answer, dict) or not answer.keys() & {"error", "version", "steps"}:
                raise ValueError
        except OSError as error:
            raise Failure(
                f"no daemon answers at {url.geturl()}: {error.strerror or error}. "
                "Start one with `pixelwire run`, or name it with --url or --config."
            ) from None
        except (http.client.HTTPException, ValueError, RecursionError):
            raise Failure(
                f"what answers at {url.geturl()} is not pixelwire. Check [web], or --url."
            ) from None
        if "error" not in answer:
            return answer
        advice = f" Put it in ${PASSWORD_VARIABLE}." if status == http.HTTPStatus.UNAUTHORIZED else ""
        raise (BadInput if status == http.HTTPStatus.BAD_REQUEST else Failure)(f"{answer['error']}{advice}")


def _configured(config: Path | None) -> tuple[str, str | None]:
    """Reads [web] alone: a mistake elsewhere in the file must not hide the daemon that still runs."""
    from pixelwire.cli.common import note
    from pixelwire.config.load import find, read_web_table
    from pixelwire.config.problems import ConfigError
    from pixelwire.patch.fields import MAX_FILE_BYTES
    from pixelwire.patch.network import Web
    from pixelwire.text import read_text
    from pixelwire.web.address import page_url

    path, settings = config or find(), Web()
    try:
        if path:
            settings = Web.model_validate(read_web_table(read_text(path, MAX_FILE_BYTES, may_be_pipe=True)))
    except (BadInput, ValueError) as error:
        if config and isinstance(error, BadInput) and not isinstance(error, ConfigError):
            raise
        note(f"{path}: cannot read [web] from it, so this tries {page_url(settings)}")
    if not settings.enabled:
        raise Failure(f"{path}: this command needs the API. Remove enabled = false under [web].")
    return page_url(settings), settings.password
