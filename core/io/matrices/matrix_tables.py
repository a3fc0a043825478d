"""Matrices in CSV files and workbooks: a square table, or a long one with a row for each pair."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa

from core.io.matrices.cells import BadCell, Cells, csv_cells, numbers, sheet_cells
from core.io.matrices.measured import SCALES, WORDS, Measured, Units, check_count, measure_in, unit_in, unit_of
from core.io.tables.formats.grid import Limit, Row
from core.io.tables.formats.spreadsheet import is_workbook, read_grid
from core.io.tables.values.cells import attempt, parse_number, trim, unprotect
from core.io.tables.values.vocabulary import mentions
from core.model.errors import InputError
from core.model.metric import Floats, Nodes
from core.model.own_matrix import MEASURES, Measure

_NO_END = re.compile(r"\d|(?:lat|lon|lng|long|itude|time|zeit)\b", re.IGNORECASE)
"""An id of a square table, or a column that says more of the origin or the target."""
_LONE_LETTER = re.compile(r"(?<![^\W_])(?<![(\[])[a-zA-Z](?![^\W_])")
"""In a file's name, it is no unit unless it stands in brackets."""
_SHEET_ROWS = Limit(250_000, "rows")


def read_matrix_table(data: bytes, name: str, units: Units, notes: list[str]) -> list[Measured]:
    """A workbook may have a sheet for each measure, if their names say which."""
    if not is_workbook(data):
        try:
            return _Matrix(csv_cells(data, name, notes), name, units, notes).read()
        except csv.Error:
            raise InputError(f"{name}: a quotation mark is not closed, or a cell is huge. Correct it.") from None
    found: list[Measured] = []
    for measure in MEASURES:
        if not any(each.measure == measure for each in found):
            own = list[str]()
            grid = read_grid(data, name, _size, partial(_is_sheet_of, measure), _SHEET_ROWS, own)
            if not found or measure_in(grid.sheet) == measure:
                notes += [note for note in own if note not in notes]
                cells = sheet_cells([row.cells for row in grid.rows], grid.sheet)
                found += _Matrix(cells, name, units, notes).read()
    return found


def _is_sheet_of(measure: Measure, title: str) -> bool:
    return measure_in(title) == measure


def _size(head: list[Row]) -> int:
    return sum(bool(cell) for row in head for cell in row.cells)


def _id(cell: str | None) -> str:
    return unprotect(trim(cell or "").strip('"'))


class _Matrix:
    def __init__(self, cells: Cells, name: str, units: Units, notes: list[str]) -> None:
        self._cells, self._name, self._units, self._notes = cells, name, units, notes

    def read(self) -> list[Measured]:
        head = self._cells.head
        for at, row in enumerate(head):
            if ends := _ends(row):
                return list(self._long(at, *ends))
        widest = max((sum(map(bool, row)) for row in head), default=0)
        if widest < 2:
            raise InputError(
                f"{self._name} holds no matrix. Give a square table with ids along its top and its left, or the "
                "columns from, to, km and minutes."
            )
        # The header of a square lacks at most its corner, and a title has fewer cells.
        return [self._square(next(at for at, row in enumerate(head) if sum(map(bool, row)) >= max(2, widest - 1)))]

    def _hints(self, header: int) -> list[str]:
        """What may name the measure and the unit, besides the header."""
        titles = [cell for row in self._cells.head[:header] for cell in row if cell]
        return [self._cells.sheet, *titles, _LONE_LETTER.sub(" ", PurePath(self._name).stem)]

    def _measure(self, hints: list[str], where: str) -> Measure:
        stated = list(self._units) if len(self._units) == 1 else []
        if measure := next(filter(None, [*map(measure_in, hints), *stated]), None):
            return measure
        raise InputError(f"{self._name} does not say what it measures. Write its unit {where}: km, m, mi, min, s or h.")

    def _values(self, cells: Any, measure: Measure, hints: list[str]) -> tuple[Floats, bool]:
        """And whether their unit was assumed."""
        unit = unit_of(measure, hints, self._units)
        applied = unit or next(iter(SCALES[measure]))
        self._notes.append(f"{self._name}: read {measure}s in {applied}{', as it names no unit' * (not unit)}.")
        return numbers(cells, self._cells.marks, measure, SCALES[measure][applied]), not unit

    def _body(self, first: int, *needed: int) -> Any:
        """The rows from `first` on that have a cell in any of these columns."""
        body = self._cells.body(first)
        if any(body[at].null_count == 0 for at in needed):
            return body
        return body.filter(np.logical_or.reduce([body[at].is_valid().to_numpy() for at in needed]))

    def _square(self, at: int) -> Measured:
        head = self._cells.head
        filled = [column for row in head[at:] for column, cell in enumerate(row) if cell]
        left, right = min(filled), max(filled) + 1
        header = head[at][left:right]
        # R leaves out the corner. A table without ids starts with the 0 from the first point to itself.
        header = [""] * (right - left - len(header)) + header
        has_ids = attempt(parse_number, header[0]) != 0
        body = self._body(at + has_ids, left, left + 1)
        check_count(len(body), self._name)
        if (not len(body) or not has_ids) and len(body) != len(header):
            raise InputError(f"{self._name} has {len(body):,} rows and {len(header):,} columns. Give each point both.")
        origins, targets = list(map(_id, body[left].to_pylist())) * has_ids, list(map(_id, header[1:])) * has_ids
        hints = [*header[:has_ids], *self._hints(at)]
        measure = self._measure(hints, "in its top left cell, or in its name")
        columns = body.columns[left + has_ids : right]
        if has_ids:
            targets, columns = self._without_remarks(set(origins), targets, columns, measure)
        chunks = [chunk for column in columns for chunk in column.chunks]
        try:
            values, assumed = self._values(pa.chunked_array(chunks, pa.string()), measure, hints)
        except BadCell as error:
            column, row = divmod(error.at, len(body))
            ends = (origins[row], targets[column]) if has_ids else (f"point {row + 1}", f"point {column + 1}")
            raise InputError(f"{self._name}, from {ends[0]:.40} to {ends[1]:.40}: {error}.") from None
        for ids in (origins, targets):
            if twice := next((id for id, count in Counter(ids).items() if id and count > 1), None):
                raise InputError(f"{self._name} has {twice!r:.40} twice. Give each point one row and one column.")
        return Measured(measure, values.reshape(len(columns), len(body)).T, origins, targets, assumed)

    def _without_remarks(
        self, origins: set[str], targets: list[str], columns: list[Any], measure: Measure
    ) -> tuple[list[str], list[Any]]:
        """A column of text, such as the points' names, may stand in a square if no row has its header as an id."""
        kept = []
        for target, column in zip(targets, columns, strict=True):
            try:
                if target not in origins:
                    numbers(column, self._cells.marks, measure, 1.0)
                kept.append((target, column))
            except BadCell:
                self._notes.append(f"{self._name}: the column {target!r:.40} holds text, and was left out.")
        return [target for target, _ in kept], [column for _, column in kept]

    def _long(self, at: int, start: int, end: int) -> Iterator[Measured]:
        header, body = self._cells.head[at], self._body(at + 1, start, end)
        if not len(body):
            raise InputError(f"{self._name} has no rows below its header. Give one for each pair of points.")
        others = [column for column, title in enumerate(header) if title and column not in (start, end)]
        named = sorted(others, key=lambda column: not unit_in(header[column]))
        columns = {measure: column for column in reversed(named) if (measure := measure_in(header[column]))}
        if not columns and len(others) != 1:
            raise InputError(f"{self._name} has no column of distances or durations. Name them km and minutes.")
        columns = columns or {self._measure(self._hints(at), "in the header"): others[0]}
        (origins, rows), (targets, places) = self._ids(body[start]), self._ids(body[end])
        if "" in (*origins, *targets):
            blank = header[start if "" in origins else end]
            raise InputError(f"{self._name}: a cell of {blank!r:.40} is empty. Give each row the ids of both its ends.")
        for measure, column in sorted(columns.items()):
            try:
                values, assumed = self._values(body[column], measure, [header[column], *self._hints(at)])
            except BadCell as error:
                pair = f"from {origins[rows[error.at]]:.40} to {targets[places[error.at]]:.40}"
                raise InputError(f"{self._name}, {pair}, column {header[column]!r:.40}: {error}.") from None
            square = np.full((len(origins), len(targets)), np.nan)
            square[rows, places] = values
            if len(lost := np.flatnonzero((square[rows, places] != values) & ~np.isnan(values))):
                pair = f"from {origins[rows[lost[0]]]:.40} to {targets[places[lost[0]]]:.40}"
                raise InputError(
                    f"{self._name} has two {measure}s {pair}. Give each vehicle a file with each pair once."
                )
            yield Measured(measure, square, origins, targets, assumed)

    def _ids(self, cells: Any) -> tuple[list[str], Nodes]:
        """The distinct ones, and each row's among them."""
        coded = cells.dictionary_encode("encode").combine_chunks()
        check_count(len(coded.dictionary), self._name)
        ids: dict[str, int] = {}
        number = np.array([ids.setdefault(_id(cell), len(ids)) for cell in coded.dictionary.to_pylist()])
        return list(ids), number[np.asarray(np.from_dlpack(coded.indices), np.int32)]


def _ends(row: list[str]) -> tuple[int, int] | None:
    """The columns of the origin and of the target, if this is the header of a long table."""

    def column(words: str) -> int | None:
        named = [at for at, cell in enumerate(row) if mentions(cell, words) and not _NO_END.search(cell)]
        return min(named, key=lambda at: (not mentions(row[at], "id nr"), len(row[at])), default=None)

    if sum(map(bool, row)) > 50:
        return None
    start, end = column(WORDS["from"]), column(WORDS["to"])
    return None if start is None or end is None or start == end else (start, end)
