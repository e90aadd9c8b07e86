"""Reads pixel maps from CSV, as spreadsheets save it."""

import contextlib
import csv
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pixelwire.errors import BadInput
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import DARK
from pixelwire.text import read_text

MAX_NUMBER = 65535
MAX_LINES = 100_000  # That are neither empty nor comments.
MAX_LINE_CHARACTERS = 2**15
_HEAD_CHARACTERS = 2**15  # Of such lines, in which the header and the delimiter are looked for.
_DELIMITERS = ",;\t|"
# A comment, or Excel's hint. A spreadsheet's error, such as #REF! or #N/A, is neither.
_COMMENT = r"[^\S\n]*(?:#(?![A-Z/0]+[!?]|N/A)|sep=)"
_NOT_DATA = re.compile(_COMMENT)
# A line with a quote may be the end of a cell, so only the CSV reader can tell if it is a comment.
_FILLED_LINE = re.compile(rf'\n(?![\t ,;|]*\n|{_COMMENT}[^"\n]*\n)(.+)')
_UNCOMMENTED_LINE = re.compile(rf"\n(?!{_COMMENT})")
_NO_PIXEL = {"", "-", "–", "—", "x", "dark", "n/a"}
# A whole number as a spreadsheet may format it: 1,024 or 1 024, and 12.0 or 12,00.
_NUMBER = re.compile(r"'?\+?(\d{1,3}(?:[,.' \xa0\u202f’]\d{3}){1,3}|\d{1,9})(?:[.,]0{1,2})?", re.ASCII)
_DIGITS = r"[1-9][0-9]{0,4}"
_PLAIN = re.compile(
    rf"(?:led,pixel\n)?(?P<pairs>(?:{_DIGITS},(?:{_DIGITS}|-)\n){{1,{MAX_NUMBER}}})"
    rf"|(?:pixel\n)?(?P<column>(?:(?:{_DIGITS}|-)\n){{1,{MAX_NUMBER}}})",
    re.IGNORECASE | re.ASCII,
)

PixelMap = tuple[int, ...]  # The input pixel of each LED, from 0, up to the last LED that the file names.
# A place is that of the line end before a line. Line numbers are counted only for a message.
Line = tuple[int, str]
Row = tuple[int, list[str]]
Entry = tuple[int, str | None, str]  # The cells for the LED, unless there is only one column, and the pixel.


class PixelMaps:
    """The maps of one configuration. Each file is read once, however many strips name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.size = 0  # Of the files in bytes, and of the maps in LEDs: a short file can name a far LED.
        self._known: dict[str, PixelMap | str] = {}  # Or else why it is not a map.

    def get(self, name: str) -> PixelMap:
        path = self.folder / name
        real = os.path.realpath(path)
        if real not in self._known:
            with contextlib.suppress(OSError):
                self.size += path.stat().st_size
            try:
                self._known[real] = self._read(path)
                self.size += len(self._known[real])
            except BadInput as error:
                self._known[real] = str(error)
        if isinstance(found := self._known[real], str):
            raise BadInput(found)
        return found

    def _read(self, path: Path) -> PixelMap:
        text = read_text(path, MAX_FILE_BYTES).rstrip("\n") + "\n"
        try:
            return _plain_map(text) or _Sheet(path, text).pixel_map()
        except csv.Error as error:
            raise BadInput(f"{path}: this is not CSV: {error}.") from None


def _plain_map(text: str) -> PixelMap | None:
    """Large maps come from scripts, with bare numbers, and are read in bulk. None for all others."""
    delimiter = next((each for each in _DELIMITERS if each in text), ",")
    if not (match := _PLAIN.fullmatch(text.replace(delimiter, ","))):
        return None
    cells = (match["pairs"] or match["column"]).replace("-", str(DARK + 1)).replace(",", "\n").split()
    numbers = [int(cell) - 1 for cell in cells]
    leds, pixels = (numbers[::2], numbers[1::2]) if match["pairs"] else (range(len(numbers)), numbers)
    by_led = dict(zip(leds, pixels, strict=True))
    is_valid = len(by_led) == len(leds) and max(numbers) < MAX_NUMBER and max(pixels) != DARK
    return _in_order(by_led) if is_valid else None


def _in_order(by_led: dict[int, int]) -> PixelMap:
    return tuple(map(by_led.get, range(max(by_led) + 1), itertools.repeat(DARK)))


class _Sheet:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._text = "\n" + text

    def pixel_map(self) -> PixelMap:
        pixels: dict[int, int] = {}
        for place, led_cell, cell in self._entries(self._lines()):
            led = len(pixels) if led_cell is None else self._number(led_cell, "led", place)
            if led in pixels:
                raise self._error(place, f"LED {led + 1} is listed twice. Keep one row for it.")
            if led == MAX_NUMBER:
                raise self._error(place, f"too many LEDs. The limit is {MAX_NUMBER:,} in a map.")
            pixels[led] = DARK if cell.casefold() in _NO_PIXEL else self._number(cell, "pixel", place)
        if not pixels:
            raise BadInput(
                f'{self._path}: no map here. It needs a header "led,pixel" and a row for each LED.'
            )
        if set(pixels.values()) == {DARK}:
            raise BadInput(f"{self._path}: the pixel column is empty, so every LED would be dark.")
        return _in_order(pixels)

    def _lines(self) -> list[Line]:
        found = itertools.islice(_FILLED_LINE.finditer(self._text), MAX_LINES + 1)
        lines = [(match.start(), match[1]) for match in found]
        if len(lines) > MAX_LINES:
            raise self._error(lines[-1][0], f"too many rows. The limit is {MAX_NUMBER:,} LEDs in a map.")
        for place, line in lines:
            if len(line) > MAX_LINE_CHARACTERS:
                raise self._error(
                    place,
                    f"this line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                    "Give each LED a row of its own.",
                )
        return lines

    def _entries(self, lines: list[Line]) -> Iterable[Entry]:
        starts = itertools.accumulate((len(line) + 1 for _, line in lines), initial=0)
        head = lines[: len(list(itertools.takewhile(_HEAD_CHARACTERS.__gt__, starts)))]
        readings = {delimiter: list(_rows(head, delimiter)) for delimiter in _DELIMITERS}
        for delimiter, rows in readings.items():
            for position, (_, cells) in enumerate(rows):
                names = [
                    re.sub(r"[\W_]|number|no\b", "", cell.casefold()) for cell in cells if len(cells) > 1
                ]
                if "led" in names and "pixel" in names:
                    data = itertools.islice(_rows(lines, delimiter), position + 1, None)
                    led, pixel = names.index("led"), names.index("pixel")
                    return ((at, _cell(row, led), _cell(row, pixel)) for at, row in data if row != cells)
        # Without that header, only the columns' number and order can tell.
        delimiter = max(readings, key=lambda each: min((len(row) for _, row in readings[each]), default=0))
        entries: list[Entry] = []
        for place, cells in _rows(lines, delimiter):
            if any(cells[2:]):
                return []
            entries.append((place, cells[0], _cell(cells, 1)))
        if not entries or any(pixel for _, _, pixel in entries):
            return entries
        return self._lone_column({place: cell or "" for place, cell, _ in entries})

    def _lone_column(self, filled: dict[int, str]) -> Iterator[Entry]:
        """A spreadsheet saves an empty cell there as an empty line, and that is a dark LED."""
        first, last = min(filled), max(filled)
        start = first + 1 if filled[first].casefold() == "pixel" else 0
        for match in _UNCOMMENTED_LINE.finditer(self._text, start):
            if match.start() > last:
                return
            yield match.start(), None, filled.get(match.start(), "")

    def _number(self, cell: str, column: str, place: int) -> int:
        if len(cell) < 10 and cell.isascii() and cell.isdigit():
            number = int(cell)
        else:
            match = _NUMBER.fullmatch(cell)
            number = int(re.sub(r"\D", "", match[1])) if match else 0
        if not 1 <= number <= MAX_NUMBER:
            raise self._error(
                place,
                f'"{cell[:20]}" is not a valid {column} number. '
                f'Count from 1 to {MAX_NUMBER}, and write "-" as the pixel of a dark LED.',
            )
        return number - 1

    def _error(self, place: int, message: str) -> BadInput:
        line = self._text.count("\n", 0, place + 1)
        return BadInput(f"{self._path}:{line}: {message}")


def _rows(lines: list[Line], delimiter: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for _, line in lines), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = list(map(str.strip, row))
        if any(cells) and not _NOT_DATA.match(cells[0]):
            yield lines[reader.line_num - 1][0], cells


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
