"""The rows of a workbook as text. openpyxl reads .xlsx, and calamine the values of .xls and .ods."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from core.files.archive import is_zip, unzip, zip_bytes
from core.files.user_files import check_size
from core.io.tables.formats.grid import HEAD_ROWS, MAX_COLUMNS, Grid, Limit, Score, Wanted, filled
from core.io.tables.formats.sheet_marks import apply_marks
from core.io.tables.values.cells import cell_text
from core.model.errors import InputError

_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
"""An .ods file starts with this type, uncompressed."""
_NO_STRING = b' office:string-value=""'
_LONG_TIME = re.compile(r"PT(\d+)H(\d\d)M(\d\d)(?:\.\d+)?S")
_ELEMENT = re.compile(rb"<table:(?:covered-)?table(|-row|-cell)(?=[\s/>])([^<>]*)")
_REPEATED = re.compile(rb"-repeated=.(\d{1,12})")
_VALUE = re.compile(rb"<[vt]>[^<]")
_SETTINGS = re.compile(rb"[<:](styleSheet|workbook|Types|Relationships|Properties)\b")
_ESCAPED = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")
"""A character that XML cannot hold."""
_LAST_ROW = 2**20
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
"""By the year in which a workbook's calendar starts."""
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:")


class _Date(str):
    """A date cell that shows no time of day."""


class _Sheet(NamedTuple):
    """`head` is cheap to read, whatever the sheet holds. Only .xlsx has the XML of the sheet and of its workbook."""

    title: str
    visible: bool
    head: Iterable[Iterable[str]]
    rows: Iterable[Iterable[str]]
    xml: tuple[bytes, bytes] = b"", b""


def read_workbook(data: bytes, name: str, score: Score, wanted: Wanted, limit: Limit, notes: list[str]) -> Grid:
    """From one sheet."""
    parts = unzip(data, name) if is_zip(data) else {}  # A workbook has the limits of any zip file.
    is_xlsx = is_zip(data) and _OPEN_DOCUMENT not in data[:200]

    def rank(sheet: _Sheet) -> tuple[bool, bool, int, bool]:
        head = list(islice(filled(sheet.head, name), HEAD_ROWS))
        return bool(wanted(sheet.title.strip().casefold())), sheet.visible, score(head), bool(head)

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They concern styles, which we skip.
            sheets = list((_xlsx_sheets if is_xlsx else _other_sheets)(data, parts, name))
            sheet = max(sheets, key=rank)
            # Counting the rows with a value refuses an oversized sheet without the seconds that parsing takes.
            limit.check(sum(1 for row in sheet.xml[0].split(b"</row>") if _VALUE.search(row)) - HEAD_ROWS, name)
            rows = limit.take(filled(sheet.rows, name), name)
        if len(sheets) > 1:
            notes.append(f"{name}: of its {len(sheets)} sheets, {sheet.title!r} was read.")
        notes += apply_marks(rows, *sheet.xml, score, name)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # openpyxl passes on whatever its readers raise, and calamine's panic is no Exception.
        if is_xlsx:
            raise InputError(f"{name} is no readable Excel workbook. Save it as .xlsx or CSV.") from None
        raise InputError(f"{name} is damaged or has a password. Save it as .xlsx or CSV, without one.") from None
    if not is_xlsx:
        errors = "" if parts else " An error such as #N/A is read as a blank."
        notes.append(
            f"{name}: only the cells' values were read. Hidden rows count, and a merged cell counts for its first row "
            f"alone. If it has either, or zeros that only a format adds, save it as .xlsx.{errors}"
        )
    # A workbook stores a repeated text once, so its file says little of how much it holds.
    check_size(sum(len(cell) for row in rows for cell in row.cells), f"The text in {name}")
    _keep_midnights([row.cells for row in rows])
    return Grid(rows, sheet=sheet.title)


def _xlsx_sheets(data: bytes, parts: Mapping[str, bytes], name: str) -> Iterator[_Sheet]:
    _check_markup(parts.values(), len(data), name)
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    for sheet in reader.wb.worksheets:
        sheet.reset_dimensions()  # Many programs state them wrongly.
        head = (map(_text, cells[:MAX_COLUMNS]) for cells in islice(sheet.iter_rows(), 40 * HEAD_ROWS))
        rows = (map(_text, cells) for cells in islice(sheet.iter_rows(), _LAST_ROW))
        xml = parts[paths[sheet.title]], parts[reader.parser.workbook_part_name]
        yield _Sheet(sheet.title, sheet.sheet_state == "visible", head, rows, xml)


def _other_sheets(data: bytes, parts: Mapping[str, bytes], name: str) -> Iterator[_Sheet]:
    if _spanned_cells(content := parts.get("content.xml", b"")) > 200_000 + 4 * len(data):
        raise InputError(f"{name} has too many repeated or empty cells. Copy its values to a new file, or save a CSV.")
    if _NO_STRING in content:  # It hides the text of an error such as #N/A, which would then be a blank.
        data = zip_bytes({**parts, "content.xml": content.replace(_NO_STRING, b"")})
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        head, rows = ((map(_other_text, row) for row in values) for _ in range(2))
        yield _Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, head, rows)


def _check_markup(parts: Iterable[bytes], size: int, name: str) -> None:
    """Parsing takes time for each element. Real cells and styles differ, so a file cannot pack this many of them."""
    elements = {True: 0, False: 0}
    for part in parts:
        elements[bool(_SETTINGS.search(part[:2000]))] += part.count(b"<") - part.count(b"</")
    if elements[True] > min(10_000 + size // 2, 300_000) or elements[False] > 50_000 + 4 * size:
        raise InputError(
            f"{name} has too many styles or empty cells. Copy its values to a new workbook, or save a CSV."
        )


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


def _keep_midnights(rows: list[list[str]]) -> None:
    """In a column of dates with times, one without is at 00:00."""
    dates = [(cells, at) for cells in rows for at, cell in enumerate(cells) if isinstance(cell, _Date)]
    timed = {at for cells in rows if dates for at, cell in enumerate(cells) if _DATE_AND_TIME.match(cell)}
    for cells, at in dates:
        cells[at] = cells[at] + " 00:00:00" * (at in timed)


def _other_text(value: object) -> str:
    if isinstance(value, str) and (time := _LONG_TIME.fullmatch(value)):
        return ":".join(time.groups())  # calamine passes on a time from 24:00 as .ods stores it.
    return _Date(value) if type(value) is datetime.date else cell_text(value)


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
