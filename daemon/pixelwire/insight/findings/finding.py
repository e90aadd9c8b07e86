"""A likely cause, and the words that causes share."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from pixelwire.text import stretches

Severity = Literal["fault", "warning", "note"]
_MAX_LISTED = 6


class Finding(NamedTuple):
    code: str
    severity: Severity
    title: str
    message: str  # The cause, then what to do.


def listing(numbers: Iterable[int]) -> str:
    """As in: 1-4, 7."""
    words = stretches(numbers)
    return ", ".join(words[:_MAX_LISTED]) + " and more" * (len(words) > _MAX_LISTED)
