"""What the user should know about an import."""

from collections import defaultdict
from itertools import islice
from typing import NamedTuple

from pixelwire.text import first_few

FEW_NAMES = 8  # In a note on a terminal.
_MAX_NAMES = 1000  # In a note.
_MAX_NOTES = 200


class Note(NamedTuple):
    remark: str
    names: list[str]  # The first ones, each in quotes.
    total: int


class Notes:
    """Models that share a remark are named together."""

    def __init__(self) -> None:
        self._names: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._urgent: set[str] = set()

    def add(self, remark: str, *names: str) -> None:
        self._names[remark].update(dict.fromkeys(f'"{name}"' for name in names))

    def warn(self, remark: str, *names: str) -> None:
        """For what leaves a model dark or wrong until the user acts."""
        self.add(remark, *names)
        self._urgent.add(remark)

    def leave_out(self, name: str, reason: str, detail: str = "") -> None:
        self._urgent.add(remark := f"Left out, because {reason}")
        self._names[remark][f'"{name}" ({detail})' if detail else f'"{name}"'] = None

    def groups(self) -> list[Note]:
        return [
            Note(remark, list(islice(names, _MAX_NAMES)), len(names))
            for remark, names in islice(self._names.items(), _MAX_NOTES)
        ]

    def lines(self, most_names: int = _MAX_NAMES, only_urgent: bool = False) -> list[str]:
        lines = [
            f"{remark}: {', '.join(first_few(names, most_names))}." if names else f"{remark}."
            for remark, names in self._names.items()
            if remark in self._urgent or not only_urgent
        ]
        return first_few(lines, _MAX_NOTES)
