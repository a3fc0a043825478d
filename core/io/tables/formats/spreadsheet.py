"""Tells a workbook from a CSV file, and reads either as a grid."""

from collections.abc import Iterable

from core.files.archive import is_zip
from core.files.decoding import decode
from core.io.tables.formats.csv_file import read_csv
from core.io.tables.formats.grid import HEAD_ROWS, Grid, Limit, Score

_OLD_OR_LOCKED_WORKBOOK = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
"""An .ods file starts with this type, uncompressed."""


def read_grid(data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]) -> Grid:
    """The rows that are not blank, with their cells trimmed."""
    if data.startswith(_OLD_OR_LOCKED_WORKBOOK) or (is_zip(data) and _OPEN_DOCUMENT in data[:200]):
        from core.io.tables.formats.other_workbooks import read_other_workbook

        grid = Grid(read_other_workbook(data, name, score, sheets, limit, notes))
    elif is_zip(data):
        from core.io.tables.formats.workbook import read_workbook  # openpyxl is slow to import

        grid = Grid(read_workbook(data, name, score, sheets, limit, notes))
    else:
        grid = read_csv(decode(data, name, notes), name, score, limit.overflow)
    limit.check(len(grid.rows) - HEAD_ROWS, name)
    return grid
