"""What a packet changes in its source, kept in arrays so that one step can change it for many."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from pixelwire.patch.fields import SLOTS

T = TypeVar("T", int, float, bool)


class SourceTable:
    """Each attribute is a column, with a row for each source."""

    def __init__(self, rows: int) -> None:
        self.seen = np.zeros(rows)
        self.packets = np.zeros(rows, np.int64)
        self.sequence = np.zeros(rows, np.uint8)
        self.levels = np.zeros((rows, SLOTS), np.uint8)  # Those that have been taken, and wait no more.
        self.received = np.zeros((rows, SLOTS), np.uint8)  # Those of the last packet.
        self.went_straight = np.zeros(rows, np.bool_)  # If so, the last packet is only in `levels`.


class Row:
    """It has a table to itself until it moves into its sender's."""

    def __init__(self) -> None:
        self._settle(SourceTable(1), 0)

    def move_to(self, table: SourceTable, row: int) -> None:
        for name, column in vars(self.table).items():
            getattr(table, name)[row] = column[self.row]
        self._settle(table, row)

    def _settle(self, table: SourceTable, row: int) -> None:
        self.table, self.row = table, row
        self.array: NDArray[np.uint8] = table.levels[row]
        self.levels: memoryview = self.array.data  # The same bytes.
        self._received: memoryview = table.received[row].data


class Cell(Generic[T]):
    """An attribute of a row, which lies in the table's column of that name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, row: Row, owner: type) -> T:
        value: T = getattr(row.table, self._name).item(row.row)
        return value

    def __set__(self, row: Row, value: T) -> None:
        getattr(row.table, self._name)[row.row] = value
