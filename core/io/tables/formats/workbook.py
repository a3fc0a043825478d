"""The rows of an Excel workbook as text."""

import datetime
import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter

from core.files.archive import unzip
from core.files.user_files import check_size
from core.io.tables.faults import name_rows
from core.io.tables.formats.grid import HEAD_ROWS, MAX_COLUMNS, Limit, Row, Score, filled
from core.io.tables.formats.sheet_marks import Marks, read_marks, sheet_and_workbook_xml
from core.io.tables.schema.columns import COLUMNS
from core.io.tables.values.cells import cell_text
from core.io.tables.values.vocabulary import match
from core.model.errors import InputError

_VALUE = re.compile(rb"<[vt]>[^<]")
_SETTINGS = re.compile(rb"[<:](styleSheet|workbook|Types|Relationships|Properties)\b")
_ESCAPED = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")
"""A character that XML cannot hold."""
_LAST_ROW = 2**20
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
"""By the year in which a workbook's calendar starts."""
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:")
_UNCOMPUTED = "formula with no computed value"


class _Date(str):
    """A date cell that shows no time of day."""


def read_workbook(
    data: bytes, name: str, score: Score, sheets: Iterable[str], limit: Limit, notes: list[str]
) -> list[Row]:
    """From the sheet with one of the names in `sheets`, or else the one that scores best."""
    parts = unzip(data, name)  # A workbook is a zip file, and has the same limits.
    _check_markup(parts.values(), len(data), name)
    wanted = set(sheets)

    def rank(sheet: Any) -> tuple[bool, bool, int, bool]:
        head = list(islice(_rows(sheet, name, 40 * HEAD_ROWS, MAX_COLUMNS), HEAD_ROWS))
        return sheet.title.strip().casefold() in wanted, sheet.sheet_state == "visible", score(head), bool(head)

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles, which we skip.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = max(book.worksheets, key=rank)
            xml, book_xml = sheet_and_workbook_xml(parts, sheet.title)
            limit.check(_count_rows(xml) - HEAD_ROWS, name)
            rows = list(islice(_rows(sheet, name, _LAST_ROW), limit.overflow))
            marks = read_marks(xml, book_xml)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its XML and zip readers raise.
        raise InputError(f"{name} is no readable Excel workbook. Save it as .xlsx or CSV.") from None
    if len(book.worksheets) > 1:
        notes.append(f"{name}: of its {len(book.worksheets)} sheets, {sheet.title!r} was read.")
    _mark_uncomputed(rows, marks, score, name, notes)
    _fill_merged(rows, marks, name, notes)
    # A workbook stores a repeated text once, so its file says little of how much it holds.
    check_size(sum(len(cell) for row in rows for cell in row.cells), f"The text in {name}")
    _keep_midnights(rows)
    if hidden := [row.number for row in rows if row.number in marks.hidden]:
        notes.append(
            f"{name}: hidden or filtered rows were read like the others ({name_rows(hidden)}). "
            "Delete any that are not meant."
        )
    return rows


def _check_markup(parts: Iterable[bytes], size: int, name: str) -> None:
    """Parsing takes time for each element. Real cells and styles differ, so a file cannot pack this many of them."""
    elements = {True: 0, False: 0}
    for part in parts:
        elements[bool(_SETTINGS.search(part[:2000]))] += part.count(b"<") - part.count(b"</")
    if elements[True] > min(10_000 + size // 2, 300_000) or elements[False] > 50_000 + 4 * size:
        raise InputError(
            f"{name} has too many styles or empty cells. Copy its values to a new workbook, or save a CSV."
        )


def _put(row: Row, column: int, text: str) -> None:
    row.cells.extend([""] * (column - len(row.cells)))
    row.cells[column - 1] = text


def _cell(row: Row, column: int) -> str:
    return row.cells[column - 1] if column <= len(row.cells) else ""


def _mark_uncomputed(rows: list[Row], marks: Marks, score: Score, name: str, notes: list[str]) -> None:
    """An error, but for titles, totals and unknown columns. There the cell says what it is, not 0."""
    if not marks.uncomputed:
        return
    header = max(rows[:HEAD_ROWS], key=lambda row: score([row]), default=Row(0, []))
    last, is_known = rows[-1].number if rows else 0, score([header]) > 0
    by_number, columns = {row.number: row for row in rows}, defaultdict(list)
    for (number, column), formula in sorted(marks.uncomputed.items()):
        if column > MAX_COLUMNS:
            continue
        if number in by_number:
            _put(by_number[number], column, _UNCOMPUTED)
        if (number >= header.number or not is_known) and not (number >= last and _is_total(formula, column)):
            columns[column].append(number)
    problems: list[str] = []
    for column, numbers in sorted(columns.items()):
        title = _cell(header, column)
        text = (
            f"{name}, {name_rows(numbers)}, column {title[:40] or get_column_letter(column)!r}: a {_UNCOMPUTED}. "
            "Open the file in Excel or LibreOffice, recalculate (Ctrl+Alt+F9, or Ctrl+Shift+F9) and save it."
        )
        may_be_read = score([Row(header.number, [title])]) or any(
            match(field, title) for field, c in COLUMNS.items() if c.since == 1
        )
        (problems if may_be_read or not is_known else notes).append(text)
    if problems:
        raise InputError(*problems)


def _is_total(formula: str, column: int) -> bool:
    letter = get_column_letter(column)
    return bool(re.match(rf"SUBTOTAL\(|\w+\(\$?{letter}\$?\d+:\$?{letter}\$?\d+\)", formula))


def _fill_merged(rows: list[Row], marks: Marks, name: str, notes: list[str]) -> None:
    """A row with nothing of its own is only spacing, and stays blank: filled, it would repeat an order."""
    numbers, filled_to, changed = [row.number for row in rows], defaultdict[int, int](int), set()
    for column, first, last in sorted(marks.merged):
        if column > MAX_COLUMNS or first <= filled_to[column]:  # Only a damaged file has ranges that overlap.
            continue
        filled_to[column] = last
        covered = rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
        if covered and covered[0].number == first and (text := _cell(covered[0], column)):
            for row in covered[1:]:
                _put(row, column, text)
                changed.add(row.number)
    if changed:
        notes.append(f"{name}: a merged cell counts in full for each of its rows ({name_rows(sorted(changed))}).")


def _keep_midnights(rows: list[Row]) -> None:
    """In a column of dates with times, one without is at 00:00."""
    dates = [(row, at) for row in rows for at, cell in enumerate(row.cells) if isinstance(cell, _Date)]
    timed = {at for at in {at for _, at in dates} if any(_DATE_AND_TIME.match(_cell(row, at + 1)) for row in rows)}
    for row, at in dates:
        row.cells[at] = row.cells[at] + " 00:00:00" * (at in timed)


def _count_rows(xml: bytes) -> int:
    """Rows with a value. Counting them lets an oversized sheet be refused without the seconds that parsing takes."""
    return sum(1 for row in xml.split(b"</row>") if _VALUE.search(row))


def _rows(sheet: Any, name: str, last: int, width: int | None = None) -> Iterator[Row]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    return filled((map(_text, cells[:width]) for cells in islice(sheet.iter_rows(), last)), name)


def _text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if isinstance(value, str):
        return cell_text(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), value))
    if isinstance(value, datetime.datetime):
        if value.year < 1900:
            return cell_text(value.time())
        if value.year in _DAY_ZERO and value.month == 1:
            return cell_text(value - _DAY_ZERO[value.year])  # A time from 24:00 on.
        if value.time() == datetime.time():
            shows_time = "h" in _LITERALS.sub("", cell.number_format or "").lower()
            return value.isoformat(" ") if shows_time else _Date(value.date().isoformat())
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return cell_text(value)
