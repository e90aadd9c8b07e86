"""What is wrong with a configuration."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pixelwire.errors import BadInput
from pixelwire.text import MAX_LISTED, printable

Where = tuple[str | int, ...]  # As in ("strip", 2, "segment", 0, "pixels").
Wording = str | Callable[[], str]  # A function, where the words take a search.


@dataclass(frozen=True)
class Problem:
    where: Where
    message: str  # The cause, then what to do.


class Problems:
    """Keeps the first few dozen, and counts the rest."""

    def __init__(self) -> None:
        self.listed: list[Problem] = []
        self.unlisted = 0
        self.is_cut_short = False  # Checking stopped early, so there may be more.
        self._places: set[Where] = set()  # Of each problem, and of the tables around it.

    def __bool__(self) -> bool:
        return bool(self.listed)

    def add(self, where: Where, message: Wording) -> None:
        self._places.update(where[:length] for length in range(1, len(where) + 1))
        if len(self.listed) < MAX_LISTED:
            self.listed.append(Problem(where, message if isinstance(message, str) else message()))
        else:
            self.unlisted += 1

    def add_once(self, where: Where, message: Wording) -> None:
        """A key that was dropped as bad must not come up again as missing."""
        if where not in self._places:
            self.add(where, message)

    def stop_at(self, limit: Problem) -> None:
        """A limit is listed however many problems came before, since it is why checking stopped."""
        self.listed.append(limit)

    def summary(self) -> list[str]:
        """The lines that follow those of the listed problems."""
        lines = [f"And {self.unlisted:,} more problem{'s' * (self.unlisted > 1)}."] if self.unlisted else []
        return lines + ["The file is large, so the rest was not checked."] * self.is_cut_short


class Refused(Exception):
    """Raised while resolving one table, when going on would only repeat the problem."""

    def __init__(self, where: Where, message: str) -> None:
        self.problem = Problem(where, message)


class ConfigError(BadInput):
    """The problems of one file."""

    def __init__(self, problems: Iterable[Problem], lines: Iterable[str], unlisted: int = 0) -> None:
        super().__init__("\n".join(map(printable, lines)))
        self.problems = list(problems)
        self.unlisted = unlisted

    @classmethod
    def on_line(cls, label: str, line: int, message: str) -> "ConfigError":
        """For text that cannot be read as tables."""
        return cls([Problem((), message)], [f"{label}:{line}: {message}"])
