"""Reading text as people save it, and showing text that others wrote."""

import bisect
import codecs
import difflib
import itertools
import stat
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from pixelwire.errors import BadInput

MAX_LISTED = 50  # Problems or names in one message. The rest are counted.

_PIECE_BYTES = 2**20
_MAX_WORD = 100
_COMPARING_BUDGET = 2000  # Pairs of characters, for the choices on one side of a word.
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HARMLESS = "\xa0\u3000\u200c\u200d"  # Wide and no-break spaces, and the joiners of emoji and of Persian.


def read_text(path: Path, max_bytes: int, may_be_pipe: bool = False) -> str:
    """A text file in any usual encoding, with plain line ends. Opening a pipe can take for ever."""
    try:
        mode = path.stat().st_mode
        if not (stat.S_ISREG(mode) or (may_be_pipe and stat.S_ISFIFO(mode))):
            raise BadInput(f"{path}: this is not a file.")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot read it: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise BadInput(f"{path}: the file is larger than the limit of {max_bytes / 2**20:g} MiB.")
    try:
        return decode(data)
    except UnicodeDecodeError:
        raise BadInput(f"{path}: this is not text in a known encoding. Save it as UTF-8.") from None


def decode(data: bytes) -> str:
    text = "".join(decode_in_pieces(data))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode_in_pieces(data: bytes | bytearray) -> Iterator[str]:
    """For files too large to hold twice. Line ends stay as they are."""
    for index, piece in enumerate(_pieces(data, _encoding(data))):
        text = piece if index else piece.lstrip("\ufeff")
        # Old DOS programs end a file with Ctrl-Z.
        yield text.rstrip("\x1a") if (index + 1) * _PIECE_BYTES >= len(data) else text


def _pieces(data: bytes | bytearray, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    for at in range(0, len(data), _PIECE_BYTES):
        yield decoder.decode(data[at : at + _PIECE_BYTES], final=at + _PIECE_BYTES >= len(data))


def _encoding(data: bytes | bytearray) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        for _ in _pieces(data, "utf-8"):
            pass
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def printable(text: str) -> str:
    """The text without anything that a terminal or a log would act on."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char in _HARMLESS else "\ufffd" for char in text)


def suggest(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A sentence naming the closest choice, or else `otherwise`, or else the choices."""
    by_folded = {choice.casefold()[:_MAX_WORD]: choice[:_MAX_WORD] for choice in choices}
    folded = word.casefold()[:_MAX_WORD]
    if close := difflib.get_close_matches(folded, _shortlist(folded, by_folded), n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    return otherwise or f"Choose from: {', '.join(first_few(by_folded.values()))}."


def _shortlist(word: str, choices: Collection[str]) -> Collection[str]:
    """Comparing is slow, so of many choices, only those that begin or end most like the word."""
    if sum(map(len, choices)) * len(word) <= 10 * _COMPARING_BUDGET:
        return choices
    reach = min(max(_COMPARING_BUDGET // len(word) ** 2, 1), 16)
    near: set[str] = set()
    for step in (1, -1):
        ordered = sorted(choice[::step] for choice in choices)
        at = bisect.bisect(ordered, word[::step])
        near.update(choice[::step] for choice in ordered[max(at - reach, 0) : at + reach])
    return near


def first_few(items: Collection[str], most: int = MAX_LISTED) -> list[str]:
    """With a count of the rest, if there are more."""
    return [*itertools.islice(items, most), *[f"and {len(items) - most:,} more"] * (len(items) > most)]


def count(number: int, noun: str) -> str:
    """As in "1 strip" and "1,024 pixels"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def named(noun: str, names: Collection[str], most: int = 4) -> str:
    """As in: strip "a"; strips "a", "b" and "c"; strips "a", "b" and 62 more."""
    words = [f'"{name}"' for name in itertools.islice(names, most)]
    *first, last = words + [f"{len(names) - most:,} more"] * (len(names) > most)
    return f"{noun}s {', '.join(first)} and {last}" if first else f"{noun} {last}"


def stretches(numbers: Iterable[int]) -> list[str]:
    """As in "1-4" and "7"."""
    numbered = enumerate(sorted(set(numbers)))
    runs = ([n for _, n in run] for _, run in itertools.groupby(numbered, lambda pair: pair[1] - pair[0]))
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
