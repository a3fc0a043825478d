"""What a sheet's XML says beyond its values, and openpyxl's fast reader does not pass on."""

import io
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from xml.etree import ElementTree

from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

from core.io.tables.faults import name_rows
from core.io.tables.formats.grid import HEAD_ROWS, MAX_COLUMNS, Row, Score
from core.io.tables.schema.columns import COLUMNS
from core.io.tables.values.vocabulary import match
from core.model.errors import InputError

_ANY_MARK = re.compile(rb"""[<:](f[ />]|mergeCell )|hidden=["'][1t]| ht=["']0["']""")
_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'][1t]|calcOnSave=["'][0f]""")
_UNCOMPUTED = "formula with no computed value"

Formulas = dict[int, dict[int, tuple[str, str | None]]]
"""By column and row, which count from 1, each formula and its result."""


def apply_marks(rows: list[Row], sheet: bytes, workbook: bytes, score: Score, name: str) -> list[str]:
    """Fills in merged cells, and refuses formulas without a result. Gives notes on those, and on hidden rows."""
    number, hidden, merged = 0, set(), []
    formulas: Formulas = defaultdict(dict)
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)) if _ANY_MARK.search(sheet) else ():
        if (tag := element.tag.rpartition("}")[2]) == "mergeCell":
            left, first, _, last = range_boundaries(element.attrib["ref"])
            merged += [(left, first, last)] if left and first and last and first < last else []
        elif tag == "row" and "Drawing" not in element.tag:  # A drawing's anchor has a row too.
            number, column = int(float(element.get("r", number + 1))), 0
            hidden |= {number} if element.get("hidden") in ("1", "true") or element.get("ht") == "0" else set()
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                if (formula := cell.findtext("{*}f")) is not None:
                    value = cell.findtext("{*}v")
                    is_text = cell.find("{*}is") is not None or (value == "" and cell.get("t") == "str")
                    formulas[column][number] = formula, value or ("" if is_text else None)
            element.clear()
    notes = _mark_uncomputed(rows, formulas, bool(_TO_BE_COMPUTED.search(workbook)), score, name)
    if changed := _fill_merged(rows, merged):
        notes.append(f"{name}: a merged cell counts in full for each of its rows ({name_rows(changed)}).")
    if unseen := [row.number for row in rows if row.number in hidden]:
        notes.append(
            f"{name}: hidden or filtered rows were read like the others ({name_rows(unseen)}). "
            "Delete any that are not meant."
        )
    return notes


def _put(row: Row, column: int, text: str) -> None:
    row.cells.extend([""] * (column - len(row.cells)))
    row.cells[column - 1] = text


def _mark_uncomputed(rows: list[Row], formulas: Formulas, to_be_computed: bool, score: Score, name: str) -> list[str]:
    """An error, but for titles, totals and unknown columns. There the cell says what it is, not 0. Gives notes."""
    header = max(rows[:HEAD_ROWS] if formulas else (), key=lambda row: score([row]), default=Row(0, []))
    last, is_known = rows[-1].number if rows else 0, score([header]) > 0
    by_number, problems, notes = {row.number: row for row in rows}, list[str](), list[str]()
    for column, own in sorted(item for item in formulas.items() if item[0] <= MAX_COLUMNS):
        # A program that cannot compute stores 0, and asks the spreadsheet to compute on opening, which then drops the
        # request. Where another formula of the column has a result, the program was given them, and 0 is one too.
        blind = to_be_computed and all(value in ("0", None) for _, value in own.values())
        uncomputed = sorted(number for number, (_, value) in own.items() if blind or value is None)
        for number in by_number.keys() & uncomputed:
            _put(by_number[number], column, _UNCOMPUTED)
        letter = get_column_letter(column)
        total = re.compile(rf"SUBTOTAL\(|\w+\(\$?{letter}\$?\d+:\$?{letter}\$?\d+\)")
        in_table = (number for number in uncomputed if number >= header.number or not is_known)
        if numbers := [number for number in in_table if number < last or not total.match(own[number][0])]:
            title = "".join(header.cells[column - 1 : column])
            named = any(match(field, title) for field, declared in COLUMNS.items() if declared.since == 1)
            (problems if named or score([Row(header.number, [title])]) or not is_known else notes).append(
                f"{name}, {name_rows(numbers)}, column {title[:40] or letter!r}: a {_UNCOMPUTED}. "
                "Open the file in Excel or LibreOffice, recalculate (Ctrl+Alt+F9, or Ctrl+Shift+F9) and save it."
            )
    if problems:
        raise InputError(*problems)
    return notes


def _fill_merged(rows: list[Row], merged: list[tuple[int, int, int]]) -> list[int]:
    """From the first column, first row and last row of each range. Gives the numbers of the rows that it changed.

    A row with nothing of its own is only spacing, and stays blank: filled, it would repeat an order.
    """
    numbers, filled_to, changed = [row.number for row in rows], defaultdict[int, int](int), set()
    for column, first, last in sorted(merged):
        if column > MAX_COLUMNS or first <= filled_to[column]:  # Only a damaged file has ranges that overlap.
            continue
        filled_to[column] = last
        covered = rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
        if covered and covered[0].number == first and (text := "".join(covered[0].cells[column - 1 : column])):
            for row in covered[1:]:
                _put(row, column, text)
                changed.add(row.number)
    return sorted(changed)
