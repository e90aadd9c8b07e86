"""A likely cause, its cures, and the words that causes share."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from pixelwire.text import stretches

Severity = Literal["fault", "warning", "note"]
Change = dict[str, Any]  # As PATCH /api/config takes it.
_GRAVITY = {"fault": 0, "warning": 1, "note": 2}
_MAX_LISTED = 6


class Cure(NamedTuple):
    """Settings that end a finding. Where only the user knows the value, `form` names the table to edit."""

    label: str
    changes: Sequence[Change] = ()
    form: dict[str, str] | None = None


class Finding(NamedTuple):
    code: str
    severity: Severity
    title: str
    message: str  # The cause, then what to do.
    cures: Sequence[Cure] = ()
    # The message without what differs from strip to strip. Findings that share it have one cause.
    general: str = ""
    universes: Sequence[int] = ()  # Those that `general` leaves out.

    @property
    def gravity(self) -> int:
        """To sort by: the gravest is the lowest."""
        return _GRAVITY[self.severity]

    def words(self) -> dict[str, Any]:
        return {"code": self.code, "severity": self.severity, "title": self.title, "message": self.message}

    def as_json(self) -> dict[str, Any]:
        return self.words() | {"cures": [cure._asdict() for cure in self.cures]}


def change(table: str, name: str | None = None, /, **keys: object) -> Change:
    """An input's table has no name. None removes a key."""
    return {"table": table, "set": keys} | ({"name": name} if name else {})


def listing(numbers: Iterable[int]) -> str:
    """As in: universes 1-4, 7."""
    distinct = set(numbers)
    words = stretches(distinct)
    listed = ", ".join(words[:_MAX_LISTED]) + " and more" * (len(words) > _MAX_LISTED)
    return f"universe{'s' * (len(distinct) > 1)} {listed}"
