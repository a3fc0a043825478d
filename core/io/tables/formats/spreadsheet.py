"""Tells a workbook from a CSV file, and reads either as a grid, whichever separator it uses."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from core.files.archive import is_zip
from core.files.decoding import decode
from core.io.tables.formats.grid import HEAD_ROWS, MAX_COLUMNS, Grid, Limit, Score, Wanted, filled
from core.io.tables.values.cells import trim
from core.model.errors import InputError


def is_workbook(data: bytes) -> bool:
    """An old workbook, or one with a password, is no zip file."""
    return is_zip(data) or data.startswith(b"\xd0\xcf\x11\xe0")


def read_grid(data: bytes, name: str, score: Score, sheets: Wanted, limit: Limit, notes: list[str]) -> Grid:
    """The rows that are not blank, with their cells trimmed."""
    if is_workbook(data):
        from core.io.tables.formats.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, name, score, sheets, limit, notes)
    text = decode(data, name, notes)
    separator = max("\t;,|", key=lambda candidate: _fit(text[:100_000], candidate, score))
    for strict in (True, False):
        try:
            return Grid(limit.take(filled(_records(text, separator, strict), name), name), separator)
        except csv.Error as error:
            place = str(error)
    raise InputError(f"{name}, {place}: a quotation mark is not closed, or a cell is huge. Correct it.")


def _records(text: str, separator: str, strict: bool) -> Iterator[Iterable[str]]:
    """Stray quotes are forgiven unless `strict`, but not where they swallow the rows below."""
    reader, done = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict), 0
    try:
        for cells in reader:
            if not strict and reader.line_num > done + 1:
                raise csv.Error
            done += 1
            yield map(trim, cells)
    except csv.Error:
        raise csv.Error(f"row {done + 1}") from None


def _fit(text: str, separator: str, score: Score) -> tuple[int, int]:
    """Known headers decide; failing those, how many rows the separator cuts into the same number of cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    head = list(islice(filled(map(trim, cells[:MAX_COLUMNS]) for cells in reader), HEAD_ROWS))
    widths = Counter(len(row.cells) for row in head if len(row.cells) > 1)
    return score(head), max(widths.values(), default=0)
