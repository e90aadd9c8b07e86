"""Keeps the page's password out of a copy of the file, and an old password out of the file."""

import contextlib
import re

from tomlkit.exceptions import TOMLKitError

from pixelwire.config.edit.rewrite import rewrite
from pixelwire.config.edit.tables import Edit, Keys
from pixelwire.config.load import read_tables
from pixelwire.config.problems import ConfigError
from pixelwire.errors import BadInput, Failure

# Texts in quotes are matched only so that a # in one is not taken for a comment.
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(?P<comment>#[^\n]*)''', re.S
)
_SETS_PASSWORD = re.compile(r"""password["']?\s*[=:]""", re.IGNORECASE)


def with_web(text: str, web: Keys) -> str:
    """The text with this [web] in place of its own."""
    if read_tables(text).get("web", {}) == web:
        return text
    with contextlib.suppress(TOMLKitError):
        text = rewrite(text, [Edit("web", None, None), Edit("web", None, web)])
    if read_tables(text).get("web", {}) != web:
        raise BadInput("this file's [web] table is not written in the usual way, so it cannot be left out.")
    return text


def without_password(text: str, present: str | None = None) -> str:
    """All of [web] goes, since one that is on the network would not be valid without its password.

    So does a comment that sets a password, or holds this text's own or the `present` one.
    """
    try:
        web = read_tables(text).get("web")
        text = with_web(text, {})
    except ConfigError:
        raise Failure("the file is not valid TOML, so its password cannot be left out of a copy.") from None
    own = web.get("password") if isinstance(web, dict) else None
    passwords = [str(each) for each in (own, present) if each]

    def censor(match: re.Match[str]) -> str:
        comment = match["comment"] or ""
        is_secret = _SETS_PASSWORD.search(comment) or any(each in comment for each in passwords)
        return "# A password is left out here." if is_secret else match[0]

    text = _TEXT_OR_COMMENT.sub(censor, text)
    if _has_password(read_tables(text)):
        raise Failure("the file has a password outside [web], so no copy of it is given out.")
    return text


def _has_password(value: object) -> bool:
    if isinstance(value, dict):
        return "password" in value or _has_password(list(value.values()))
    return isinstance(value, list) and any(map(_has_password, value))
