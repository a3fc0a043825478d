"""A CSV file or a sheet as columns of text, and those as numbers. Arrow does both, since a matrix has millions.

Arrow imports pandas to convert from Python or to NumPy, which takes as long as all the rest. So a clean file's way
through here avoids both.
"""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from core.files.decoding import decode
from core.files.user_files import MAX_MATRIX_BYTES
from core.io.matrices.measured import SCALES, check_count, unit_in
from core.io.tables.formats.grid import HEAD_ROWS
from core.io.tables.values.amounts import split_unit
from core.io.tables.values.cells import Exact, decimal_marks, parse_number, trim
from core.io.tables.values.times import parse_duration
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.own_matrix import Measure

_HEAD_CHARACTERS = 100_000
_NAN = pa.Array.from_buffers(pa.float64(), 1, [None, pa.py_buffer(np.array([np.nan]))])[0]
_NO_VALUE = re.compile(r"[-–—x?]*|#?n/?[av]|nan", re.IGNORECASE)
_NO_ROUTE = re.compile(r"inf(inity)?|∞|null|none|unreachable|no route", re.IGNORECASE)


class Cells(NamedTuple):
    head: list[list[str]]
    """The first rows, blank ones too."""
    body: Callable[[int], Any]
    """The rows from this one of the `head` on, as Arrow's table of strings in which a blank is null."""
    marks: set[str]
    """The decimal marks, as `parse_number` takes them."""
    sheet: str = ""


class BadCell(ValueError):
    def __init__(self, at: int, message: str) -> None:
        super().__init__(message)
        self.at = at


def sheet_cells(rows: list[list[str]], sheet: str) -> Cells:
    """Numbers that are stored as text may have decimal commas. Then those stored as numbers get them too."""
    if (marks := _marks(rows[:HEAD_ROWS])) == {","}:
        rows = [[cell.replace(".", ",") if isinstance(cell, Exact) else cell for cell in row] for row in rows]
    return Cells(rows[:HEAD_ROWS], lambda first: _table(rows[first:], max(map(len, rows))), marks, sheet)


def _marks(head: list[list[str]]) -> set[str]:
    return decimal_marks(split_unit(cell)[0] for row in head for cell in row[:200])


def csv_cells(data: bytes, name: str, notes: list[str]) -> Cells:
    """Raises csv.Error."""
    text = decode(data, name, notes, MAX_MATRIX_BYTES)
    start = text[: text.find("\n", _HEAD_CHARACTERS) + 1 or None]
    separator = next((each for each in "\t;|," if _divides(start, each)), " ")
    reader, head, lines = _reader(start, separator), [], [0]
    for row in islice(reader, HEAD_ROWS):
        check_count(len(row) - HEAD_ROWS, name)
        head.append(list(map(trim, row)))
        lines.append(reader.line_num)

    def body(first: int) -> Any:
        width = max(map(len, head[max(0, first - 1) :]))
        try:
            return _parsed(text, lines[first], width, separator)
        except pa.ArrowInvalid:  # Its rows differ in length, which only the slow way forgives.
            rows = list(islice(_reader(text, separator), first, None))
        if long := next((row for row in rows if any(row[width:])), None):
            raise InputError(f"{name}: the row of {long[0]!r:.40} has more cells than the header. Correct it.")
        check_count(math.isqrt(len(rows) * width // 8), name)
        return _table(rows, width)

    return Cells(head, body, _marks(head) or set("," * (separator == ";")))


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _divides(text: str, separator: str) -> bool:
    """Whether it cuts most of the first rows into several cells."""
    several = Counter(len(row) > 1 for row in islice(_reader(text, separator), HEAD_ROWS) if row)
    return several[True] > several[False]


def _table(rows: list[list[str]], width: int) -> Any:
    columns = ([(row[at] or None) if at < len(row) else None for row in rows] for at in range(width))
    return pa.table({str(at): pa.array(column, pa.string()) for at, column in enumerate(columns)})


def _parsed(text: str, skipped_lines: int, width: int, separator: str) -> Any:
    names, block = list(map(str, range(width))), max(2**20, 2**13 * width)
    return pyarrow.csv.read_csv(
        pa.BufferReader(text.encode()),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=block, skip_rows=skipped_lines, column_names=names),
        pyarrow.csv.ParseOptions(delimiter=separator),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
        ),
    )


def numbers(cells: Any, marks: set[str], measure: Measure, scale: float) -> Floats:
    """In km or minutes, where a bare number is `scale` of those. NaN is missing. Raises BadCell."""
    mark = "," if marks == {","} else "."
    try:
        if mark == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
            return _plain(cells, mark) * scale
    except pa.ArrowInvalid:
        pass
    cells = pc.utf8_trim_whitespace(cells)
    is_plain = pc.match_substring_regex(cells, rf"^\d+([{mark}]\d+)?$").fill_null(True)
    values, places = _plain(pc.if_else(is_plain, cells, None), mark) * scale, np.flatnonzero(~np.asarray(is_plain))
    others, parsed = cells.take(places).combine_chunks().dictionary_encode(), []
    for number, cell in enumerate(others.dictionary.to_pylist()):
        try:
            parsed.append(_value(trim(cell[:100]), marks, measure, scale))
        except ValueError as error:
            raise BadCell(int(places[others.indices.index(number).as_py()]), f"{cell!r:.40} {error}") from None
    values[places] = np.array(parsed)[others.indices.to_numpy()]
    return values


def _plain(cells: Any, mark: str) -> Floats:
    cells = cells if mark == "." else pc.replace_substring(cells, mark, ".")
    return np.asarray(np.from_dlpack(pc.coalesce(cells.cast(pa.float64()), _NAN).combine_chunks()), np.float64)


def _value(cell: str, marks: set[str], measure: Measure, scale: float) -> float:
    if _NO_VALUE.fullmatch(cell) or _NO_ROUTE.fullmatch(cell):
        return math.nan if _NO_VALUE.fullmatch(cell) else math.inf
    if measure == "duration" and (minutes := parse_duration(cell)) is not None:
        return minutes
    number, written = split_unit(cell)
    own = SCALES[measure].get(unit_in(written))
    return parse_number(number if own else cell, marks) * (own or scale)
