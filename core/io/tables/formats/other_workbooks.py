"""The rows of an .xls or .ods workbook as text. calamine reads their values, but not how the cells are formatted."""

import datetime
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from core.files.archive import is_zip, unzip
from core.files.user_files import check_size
from core.io.tables.formats.grid import HEAD_ROWS, Limit, Row, Score, filled
from core.io.tables.values.cells import cell_text
from core.model.errors import InputError

_ELEMENT = re.compile(rb"<table:(?:covered-)?table(|-row|-cell)(?=[\s/>])([^<>]*)")
_REPEATED = re.compile(rb"-repeated=.(\d{1,12})")


class _Sheet(NamedTuple):
    title: str
    visible: bool
    cells: list[list[Any]]


def read_other_workbook(
    data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]
) -> list[Row]:
    """From the sheet with one of the names in `sheets`, or else the one that scores best."""
    if is_zip(data) and _spanned_cells(unzip(data, name).get("content.xml", b"")) > 200_000 + 4 * len(data):
        raise InputError(f"{name} has too many repeated or empty cells. Copy its values to a new file, or save a CSV.")
    wanted, book = set(sheets), _sheets(data, name)

    def rank(sheet: _Sheet) -> tuple[bool, bool, int, bool]:
        head = list(islice(_rows(sheet), HEAD_ROWS))
        return sheet.title.strip().casefold() in wanted, sheet.visible, score(head), bool(head)

    sheet = max(book, key=rank, default=_Sheet("", True, []))
    rows = list(islice(_rows(sheet), limit.overflow))
    check_size(sum(len(cell) for row in rows for cell in row.cells), f"The text in {name}")
    if len(book) > 1:
        notes.append(f"{name}: of its {len(book)} sheets, {sheet.title!r} was read.")
    notes.append(
        f"{name}: only the cells' values were read. Hidden rows count, and a merged cell counts for its first row "
        "alone. If it has either, or zeros that only a format adds, save it as .xlsx."
    )
    return rows


def _spanned_cells(content: bytes) -> int:
    """calamine fills each sheet's rectangle up to its last value, and .ods can repeat a cell or a row at no cost."""
    cells = rows = column = height = width = 0
    for kind, attributes in _ELEMENT.findall(content):
        times = int(found[1]) if (found := _REPEATED.search(attributes)) else 1
        if not kind:
            cells, rows, height, width = cells + height * width, 0, 0, 0
        rows, column = (rows + times, 0) if kind == b"-row" else (rows, column + times)
        if b"value-type" in attributes:
            height, width = rows, max(width, column)
    return cells + height * width


def _sheets(data: bytes, name: str) -> list[_Sheet]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
        return [_Sheet(n, visible[n], book.get_sheet_by_name(n).to_python(skip_empty_area=False)) for n in visible]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A damaged file can make calamine panic, which is no Exception.
        raise InputError(f"{name} is damaged or has a password. Save it as .xlsx or CSV, without one.") from None


def _rows(sheet: _Sheet) -> Iterator[Row]:
    # In a column of dates with times, one without is at 00:00.
    timed = {at for row in sheet.cells for at, value in enumerate(row) if isinstance(value, datetime.datetime)}
    return filled([_text(value, at in timed) for at, value in enumerate(row)] for row in sheet.cells)


def _text(value: object, timed: bool) -> str:
    return f"{value} 00:00:00" if timed and type(value) is datetime.date else cell_text(value)
