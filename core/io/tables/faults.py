"""What is wrong with a table, cell by cell, and how to say it briefly."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

FaultKind = Literal[
    "value", "mapping", "swap", "zero", "projected", "table", "unit", "timezone", "crs", "where", "address"
]
_LISTED = 25
"""How many faults of one kind and column are spelled out. The rest are given by row."""
_ADDRESSES_LISTED = 500
"""Addresses in doubt are not alike: each has its own candidates."""


class Fault(NamedTuple):
    """`row` counts as a spreadsheet does, and `column` is the user's own header."""

    row: int | None
    column: str | None
    message: str
    kind: FaultKind = "value"


class ColumnError(ValueError):
    """A fault that one cell shows but its whole column has. Its text is a message of its own."""

    def __init__(self, message: str, kind: FaultKind = "unit") -> None:
        super().__init__(message)
        self.kind = kind


def name_rows(numbers: Sequence[int], most: int = 12) -> str:
    """Such as `rows 2–5, 9`; a long list ends with a count."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    rest = sum(map(len, runs[most:]))
    return f"row{'s' * (len(numbers) > 1)} {', '.join(spans)}" + (f" and {rest:,} more" if rest else "")


def describe(name: str, faults: Iterable[Fault]) -> tuple[str, ...]:
    """One sentence for each fault. Rows with the very same fault share one."""
    alike: dict[Fault, list[int]] = defaultdict(list)
    for fault in faults:
        alike[fault._replace(row=None)] += [] if fault.row is None else [fault.row]
    lines, counts, rest = [], Counter[tuple[str | None, str]](), defaultdict[tuple[str | None, str], list[int]](list)
    for (_, column, message, kind), rows in alike.items():
        counts[column, kind] += 1
        if counts[column, kind] <= (_ADDRESSES_LISTED if kind == "address" else _LISTED):
            lines.append(f"{_place(name, rows, column)}: {message}")
        elif rows:
            rest[column, kind] += rows
    for (column, _), rows in rest.items():
        lines.append(f"{_place(name, sorted(rows), column)}: {len(rows):,} more problems like those above.")
    return tuple(lines)


def _place(name: str, rows: list[int], column: str | None) -> str:
    return name + (f", {name_rows(rows)}" if rows else "") + (f", column {column!r}" if column else "")


def listed(texts: Iterable[str], most: int = 12) -> str:
    texts = list(texts)
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(f"{text[:60]!r}" for text in texts[:most]) + more


def nearest(name: str, known: Sequence[str]) -> str:
    return difflib.get_close_matches(name[:60], known, 1, 0)[0]
