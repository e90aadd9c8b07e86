"""What a packet changes in its source, kept in arrays so that one step can change it for many."""

from typing import Generic, Protocol, TypeVar

import numpy as np

from pixelwire.patch.fields import SLOTS

T = TypeVar("T", int, float)


class SourceTable:
    """Each attribute is a column, with a row for each source. A memoryview is quick for one and for many."""

    def __init__(self, rows: int) -> None:
        self.seen = memoryview(bytearray(8 * rows)).cast("d")
        self.packets = memoryview(bytearray(8 * rows)).cast("q")
        self.sequence = memoryview(bytearray(rows))
        self.levels = np.zeros((rows, SLOTS), np.uint8)  # Those that have been taken, and wait no more.
        self.received = np.zeros((rows, SLOTS), np.uint8)  # Those of the last packet.
        self.last_is_in_levels = memoryview(bytearray(rows))  # A batch skips `received` where it can.

    def copy_row(self, row: int, other: "SourceTable", its_row: int) -> None:
        for name, column in vars(self).items():
            column[row] = getattr(other, name)[its_row]


class Row(Protocol):
    table: SourceTable
    row: int


class Cell(Generic[T]):
    """An attribute of a row, which lies in the table's column of that name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, row: Row, owner: type) -> T:
        value: T = getattr(row.table, self._name)[row.row]
        return value

    def __set__(self, row: Row, value: T) -> None:
        getattr(row.table, self._name)[row.row] = value
