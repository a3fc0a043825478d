"""A CSV file or a workbook as rows of text, before anything is known of their meaning."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from core.model.errors import InputError

HEAD_ROWS = 50
"""The header is sought among this many rows."""
MAX_COLUMNS = 500
MAX_CELL = 2500
"""The characters of a cell that is read as a field. One that passes through may be longer."""


class Row(NamedTuple):
    """`number` is the one that a spreadsheet shows."""

    number: int
    cells: list[str]


class Limit(NamedTuple):
    """The most rows that a table may have, and what they are."""

    rows: int
    noun: str

    def take(self, rows: Iterable[Row], name: str) -> list[Row]:
        """It stops reading once there are too many, however long the title above them."""
        taken = list(islice(rows, self.rows + HEAD_ROWS + 1))
        self.check(len(taken) - HEAD_ROWS, name)
        return taken

    def check(self, rows: int, name: str) -> None:
        if rows > self.rows:
            raise InputError(f"{name} has more than {self.rows:,} {self.noun}, which is the limit. Split it by area.")


class Grid(NamedTuple):
    rows: list[Row]
    separator: str = ""
    """Blank for a workbook."""
    sheet: str = ""


Score = Callable[[list[Row]], int]
"""How much the first rows look like the wanted table. It picks the separator of a CSV, and the sheet of a workbook."""
Wanted = Callable[[str], object]
"""Whether a sheet with this title, in lower case, goes before those that score better."""


def filled(rows: Iterable[Iterable[str]], name: str = "The table") -> Iterator[Row]:
    """Number the rows and drop the blank ones."""
    for number, row in enumerate(rows, 1):
        if any((cells := list(islice(row, 2 * MAX_COLUMNS)))[MAX_COLUMNS:]):
            raise InputError(f"{name} has more than {MAX_COLUMNS} columns in row {number}. Remove those not needed.")
        if any(cells):
            yield Row(number, cells[:MAX_COLUMNS])
