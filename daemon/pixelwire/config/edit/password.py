"""Changes the page's password in the file. It blocks."""

from tomlkit.exceptions import TOMLKitError

from pixelwire.config.edit import saving
from pixelwire.config.edit.editing import file_of, save_text
from pixelwire.config.edit.rewrite import rewrite
from pixelwire.config.edit.tables import Edit
from pixelwire.config.load import parse
from pixelwire.config.problems import ConfigError
from pixelwire.errors import Failure
from pixelwire.patch.patch import Patch


def change_password(patch: Patch, new: str) -> str:
    """Returns the new revision."""
    path = file_of(patch)
    text, revision = saving.read(path)
    try:
        parse(text, path)
        text = rewrite(text, [Edit("web", None, {"password": new})])
    except (ConfigError, TOMLKitError):
        raise Failure(f"{path} has a mistake, so the password stays. `pixelwire check` shows it.") from None
    return save_text(path, revision, text)
