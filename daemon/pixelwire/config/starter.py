"""The first configuration: its text, its password and its file."""

import os
import secrets
from pathlib import Path

from pixelwire.config.load import embedded, find, parse, usual_places
from pixelwire.errors import BadInput, Failure
from pixelwire.patch.patch import Patch

_PASSWORD_LETTERS = "abcdefghjkmnpqrstuvwxyz"  # One keyboard on a phone, and no i, l or o to misread.
_ON_NETWORK = """\
[web]
bind = "0.0.0.0"             # the page is on the network; "127.0.0.1" keeps it to this host
password = "{password}"
# port = 8080
"""


def random_password() -> str:
    """Of 54 bits."""
    return "-".join("".join(secrets.choice(_PASSWORD_LETTERS) for _ in range(4)) for _ in range(3))


def starter_text(password: str | None = None) -> str:
    """With a password, the page is on the network."""
    text = embedded("starter.toml")
    return text.partition("# [web]\n")[0] + _ON_NETWORK.format(password=password) if password else text


def write_starter(path: Path, password: str | None = None) -> None:
    mode = 0o600 if password else 0o666
    try:
        with open(path, "x", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(starter_text(password))
    except FileExistsError:
        raise BadInput(f"{path} exists already, and was left alone. Name another file.") from None
    except OSError as error:
        raise Failure(f"cannot write {path}: {error.strerror}.") from None


def first_file() -> Path:
    """Writes the starter in the first of the usual places that takes it, unless a file has come since."""
    if found := find():
        return found.absolute()
    refusals = []
    for path in map(Path.absolute, usual_places()):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_starter(path)
            return path
        except (OSError, Failure):
            refusals.append(str(path.parent))
    raise Failure(f"the daemon cannot write in {' or '.join(refusals)}. Start it in a folder where it can.")


def is_untouched(patch: Patch) -> bool:
    """Whether nobody has described a rig yet."""
    starter = parse(starter_text())
    return patch.path is None or (patch.dongles, patch.strips) == (starter.dongles, starter.strips)
