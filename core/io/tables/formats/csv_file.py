"""The rows of a CSV file, whichever separator it uses."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from core.io.tables.formats.grid import HEAD_ROWS, Grid, Row, Score, filled
from core.io.tables.values.cells import trim
from core.model.errors import InputError


def read_csv(text: str, name: str, score: Score, limit: int) -> Grid:
    separator = max("\t;,|", key=lambda candidate: _fit(text[:100_000], candidate, score))
    try:
        return Grid(list(islice(_csv_rows(text, separator, strict=True), limit)), separator)
    except csv.Error:
        pass
    try:
        return Grid(list(islice(_csv_rows(text, separator, strict=False), limit)), separator)
    except csv.Error as error:
        raise InputError(f"{name}, {error}: a quotation mark is not closed, or a cell is huge. Correct it.") from None


def _csv_rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    """Stray quotes are forgiven unless `strict`, but not where they swallow the rows below."""

    def records() -> Iterator[Iterable[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        done = 0
        try:
            for cells in reader:
                if not strict and reader.line_num > done + 1:
                    raise csv.Error
                done += 1
                yield map(trim, cells)
        except csv.Error:
            raise csv.Error(f"row {done + 1}") from None

    return filled(records())


def _fit(text: str, separator: str, score: Score) -> tuple[int, int]:
    """Known headers decide; failing those, how many rows the separator cuts into the same number of cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    head = list(islice(filled(map(trim, cells) for cells in reader), HEAD_ROWS))
    widths = Counter(len(row.cells) for row in head if len(row.cells) > 1)
    return score(head), max(widths.values(), default=0)
