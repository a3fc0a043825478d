"""Tells a workbook from a CSV file, and reads either as a grid."""

from collections.abc import Iterable

from core.files.archive import is_zip
from core.files.decoding import decode
from core.io.tables.formats.csv_file import read_csv
from core.io.tables.formats.grid import HEAD_ROWS, Grid, Limit, Score
from core.model.errors import InputError

_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_grid(data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]) -> Grid:
    """The rows that are not blank, with their cells trimmed."""
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK):
        raise InputError(f"{name} is an old Excel file or has a password. Save it as .xlsx or CSV, without one.")
    if is_zip(data):
        from core.io.tables.formats.workbook import read_workbook  # openpyxl is slow to import

        grid = Grid(read_workbook(data, name, score, sheets, limit, notes))
    else:
        grid = read_csv(decode(data, name, notes), name, score, limit.overflow)
    limit.check(len(grid.rows) - HEAD_ROWS, name)
    return grid
