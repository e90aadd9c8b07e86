"""Reads a pixel map from CSV, as spreadsheets save it."""

import csv
import io
import re
from pathlib import Path

from pixelwire.errors import BadInput
from pixelwire.patch.fields import MAX_FILE_BYTES
from pixelwire.patch.patch import DARK
from pixelwire.text import read_text

MAX_NUMBER = 65535
# A comment, or Excel's hint. A spreadsheet's error, such as #REF! or #N/A, is neither.
_NOT_DATA = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|sep=)")
_NO_PIXEL = {"", "-", "–", "—", "x", "dark", "n/a"}
# A whole number as a spreadsheet may format it: 1,024 or 1 024, and 12.0 or 12,00.
_NUMBER = re.compile(r"'?\+?(\d{1,3}(?:[,.' \xa0\u202f’]\d{3})+|\d{1,9})(?:[.,]0{1,2})?", re.ASCII)

Row = tuple[int, list[str]]


def read_pixel_map(path: Path) -> dict[int, int]:
    """The input pixel of each LED that the file names, both from 0."""
    try:
        rows, led_column, pixel_column = _table(read_text(path, MAX_FILE_BYTES))
    except csv.Error as error:
        raise BadInput(f"{path}: this is not CSV: {error}.") from None
    if not rows:
        raise BadInput(f'{path}: no map here. It needs a header "led,pixel" and a row for each LED.')
    pixels: dict[int, int] = {}
    for position, (line, cells) in enumerate(rows):
        place = f"{path}:{line}"
        cells += [""] * (max(led_column or 0, pixel_column) + 1 - len(cells))
        led = position if led_column is None else _number(cells[led_column], "led", place)
        if led in pixels:
            raise BadInput(f"{place}: LED {led + 1} is listed twice. Keep one row for it.")
        is_dark = cells[pixel_column].casefold() in _NO_PIXEL
        pixels[led] = DARK if is_dark else _number(cells[pixel_column], "pixel", place)
    if set(pixels.values()) == {DARK}:
        raise BadInput(f"{path}: the pixel column is empty, so every LED would be dark.")
    return pixels


def _table(text: str) -> tuple[list[Row], int | None, int]:
    """The data rows, and which columns hold the LED and the pixel."""
    readings = [_rows(text, delimiter) for delimiter in ",;\t|"]
    for rows in readings:
        for position, (_, cells) in enumerate(rows):
            names = [re.sub(r"[\W_]|number|no\b", "", cell.casefold()) for cell in cells]
            if "led" in names and "pixel" in names:
                data = [row for row in rows[position + 1 :] if row[1] != cells]
                return data, names.index("led"), names.index("pixel")
    # Without that header, only the columns' number and order can tell.
    rows = max(readings, key=lambda rows: min((len(cells) for _, cells in rows), default=0))
    columns = max((n for _, cells in rows for n, cell in enumerate(cells, 1) if cell), default=0)
    if columns != 1:
        return (rows if columns == 2 else []), 0, 1
    # In a lone column, a spreadsheet saves an empty cell as an empty line, and that is a dark LED.
    has_header = rows[0][1][0].casefold() == "pixel"
    filled, lines = dict(rows), text.split("\n")
    return (
        [
            (line, filled.get(line, []))
            for line in range(rows[0][0] + 1 if has_header else 1, rows[-1][0] + 1)
            if not _NOT_DATA.match(lines[line - 1])
        ],
        None,
        0,
    )


def _rows(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells) and not _NOT_DATA.match(cells[0])]


def _number(cell: str, column: str, place: str) -> int:
    match = _NUMBER.fullmatch(cell)
    number = int(re.sub(r"\D", "", match[1])) if match else 0
    if not 1 <= number <= MAX_NUMBER:
        raise BadInput(
            f'{place}: "{cell[:20]}" is not a valid {column} number. '
            f'Count from 1 to {MAX_NUMBER}, and write "-" as the pixel of a dark LED.'
        )
    return number - 1
