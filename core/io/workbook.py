"""The rows of an Excel workbook as text."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import openpyxl

from core.io.archive import unzip
from core.io.cells import cell_text
from core.io.disk import check_size
from core.io.grid import HEAD_ROWS, Limit, Row, Score, filled
from core.model.errors import InputError

_VALUE = re.compile(rb"<[vt]>[^<]")
_LAST_ROW = 2**20
_DAY_ZERO = datetime.datetime(1899, 12, 31)


def read_workbook(
    data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]
) -> list[Row]:
    """From the sheet with one of the names in `sheets`, or else the one that scores best."""
    parts = unzip(data, name)  # A workbook is a zip file, and has the same limits.
    wanted = set(sheets)

    def rank(sheet: Any) -> tuple[bool, bool, int, bool]:
        head = list(islice(_rows(sheet), HEAD_ROWS))
        return sheet.title.strip().casefold() in wanted, sheet.sheet_state == "visible", score(head), bool(head)

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles, which we skip.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = max(book.worksheets, key=rank)
            limit.check(_count_rows(parts.get(getattr(sheet, "_worksheet_path", ""), b"")) - HEAD_ROWS, name)
            rows = list(islice(_rows(sheet), limit.overflow))
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its XML and zip readers raise.
        raise InputError(f"{name} is no readable Excel workbook. Save it as .xlsx or CSV.") from None
    # A workbook stores a repeated text once, so its file says little of how much it holds.
    check_size(sum(len(cell) for row in rows for cell in row.cells), f"The text in {name}")
    if len(book.worksheets) > 1:
        notes.append(f"{name}: of its {len(book.worksheets)} sheets, {sheet.title!r} was read.")
    return rows


def _count_rows(xml: bytes) -> int:
    """Rows with a value. Counting them lets an oversized sheet be refused without the seconds that parsing takes."""
    return sum(1 for row in xml.split(b"</row>") if _VALUE.search(row))


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    return filled(map(_text, cells) for cells in islice(sheet.iter_rows(), _LAST_ROW))


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        return cell_text(value - _DAY_ZERO)  # A time from 24:00 on.
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return cell_text(value)
