"""What the user should know about an import."""

from collections import defaultdict

from pixelwire.text import first_few

_MAX_NAMES = 1000  # In a note.
_MAX_NOTES = 200


class Notes:
    """Models that share a remark are named together."""

    def __init__(self) -> None:
        self._names: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, remark: str, *names: str) -> None:
        self._names[remark].update(dict.fromkeys(names))

    def leave_out(self, name: str, reason: str) -> None:
        self.add(f"Left out, because {reason}", name)

    def lines(self) -> list[str]:
        lines = [_line(remark, [f'"{name}"' for name in names]) for remark, names in self._names.items()]
        return first_few(lines, _MAX_NOTES)


def _line(remark: str, names: list[str]) -> str:
    return f"{remark}: {', '.join(first_few(names, _MAX_NAMES))}." if names else f"{remark}."
