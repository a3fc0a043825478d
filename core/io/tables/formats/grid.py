"""A CSV file or a workbook as rows of text, before anything is known of their meaning."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from core.files.archive import is_zip
from core.files.decoding import decode
from core.model.errors import InputError

HEAD_ROWS = 50
"""The header is sought among this many rows."""
MAX_COLUMNS = 200
_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    """`number` is the one that a spreadsheet shows."""

    number: int
    cells: list[str]


class Limit(NamedTuple):
    """The most rows that a table may have, and what they are."""

    rows: int
    noun: str

    @property
    def overflow(self) -> int:
        """So many rows are too many, however long the title above them."""
        return self.rows + HEAD_ROWS + 1

    def check(self, rows: int, name: str) -> None:
        if rows > self.rows:
            raise InputError(f"{name} has more than {self.rows:,} {self.noun}, which is the limit. Split it by area.")


class Grid(NamedTuple):
    rows: list[Row]
    separator: str = ""
    """Blank for a workbook."""


Score = Callable[[list[Row]], int]
"""How much the first rows look like the wanted table. It picks the separator of a CSV, and the sheet of a workbook."""


def read_grid(data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]) -> Grid:
    """The rows that are not blank, with their cells trimmed."""
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise InputError(f"{name} is an old Excel file or has a password. Save it as .xlsx or CSV, without one.")
    if is_zip(data):
        from core.io.tables.formats.workbook import read_workbook

        grid = Grid(read_workbook(data, name, score, sheets, limit, notes))
    else:
        grid = _read_csv(decode(data, name, notes), name, score, limit.overflow)
    limit.check(len(grid.rows) - HEAD_ROWS, name)
    return grid


def _read_csv(text: str, name: str, score: Score, limit: int) -> Grid:
    separator = max("\t;,|", key=lambda candidate: _fit(text[:100_000], candidate, score))
    try:
        return Grid(list(islice(_csv_rows(text, separator, strict=True), limit)), separator)
    except csv.Error:
        pass
    try:
        return Grid(list(islice(_csv_rows(text, separator, strict=False), limit)), separator)
    except csv.Error as error:
        raise InputError(f"{name}, {error}: a quotation mark is not closed, or a cell is huge. Mend it.") from None


def filled(rows: Iterable[Iterable[str]]) -> Iterator[Row]:
    """Number the rows and drop the blank ones."""
    for number, row in enumerate(rows, 1):
        if any(row := list(islice(row, MAX_COLUMNS))):
            yield Row(number, row)


def _csv_rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    """Stray quotes are forgiven unless `strict`, but not where they swallow the rows below."""

    def records() -> Iterator[Iterable[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        done = 0
        try:
            for cells in reader:
                if not strict and reader.line_num > done + 1:
                    raise csv.Error
                done += 1
                yield map(trim, cells)
        except csv.Error:
            raise csv.Error(f"row {done + 1}") from None

    return filled(records())


def trim(cell: str) -> str:
    """Without the blanks that come with copying, and the `="007"` with which exports protect a leading zero."""
    cell = cell.replace("\u200b", "").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell[2:-1].isalnum() else cell


def _fit(text: str, separator: str, score: Score) -> tuple[int, int]:
    """Known headers decide; failing those, how many rows the separator cuts into the same number of cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    head = list(islice(filled(map(trim, cells) for cells in reader), HEAD_ROWS))
    widths = Counter(len(row.cells) for row in head if len(row.cells) > 1)
    return score(head), max(widths.values(), default=0)
