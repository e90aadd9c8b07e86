"""The [playback] and [[scene]] tables."""

from typing import Annotated

from pydantic import AfterValidator, Field

from pixelwire.patch.fields import MAX_TABLES, Name, OneOrMore, PathText, Table
from pixelwire.patch.strips import Location
from pixelwire.text import printable

SEQUENCE_SUFFIX = ".fseq"
MAX_SEQUENCE_NAME_BYTES = 200


def sequence_name(text: str) -> str:
    """A bare file name, which can lead nowhere but into the folder. Raises ValueError."""
    name = text if text.lower().endswith(SEQUENCE_SUFFIX) else text + SEQUENCE_SUFFIX
    if name.startswith(".") or {"/", "\\"} & set(name) or printable(name) != name:
        raise ValueError('a sequence needs a bare file name, such as "song.fseq", that starts with no dot.')
    if len(name.encode()) > MAX_SEQUENCE_NAME_BYTES:
        raise ValueError(f"the name of a sequence can have {MAX_SEQUENCE_NAME_BYTES} bytes at most.")
    return name


SequenceName = Annotated[PathText, AfterValidator(sequence_name)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Scene(Table):
    name: PathText  # That of its file, for a stored sequence that is played as it is.
    colour: Name | None = None
    pattern: Name | None = None
    sequence: SequenceName | None = None
    strips: Annotated[list[Name], Field(min_length=1), OneOrMore] | None = None
    brightness: Fraction = 1.0
    loop: bool | None = None  # Left out, `play` plays a sequence once, and `idle` and `select` repeat it.
    level: Annotated[int, Field(ge=1, le=MAX_TABLES["scene"])] | None = None


class NamedScene(Scene):
    """One of the file's."""

    name: Name


class Playback(Table):
    folder: PathText = "sequences"
    idle: Name | None = None
    select: Location | None = None
