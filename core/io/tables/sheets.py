"""Tables as CSV and XLSX that open cleanly in a spreadsheet, where users' text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from core.io.tables.values.cells import protect, protect_typed
from core.io.tables.values.vocabulary import simplify
from core.model.clock import to_clock
from core.model.places import Customer, Site


class Time(float):
    """Minutes after midnight, written as a clock time."""

    def __str__(self) -> str:
        return to_clock(self, seconds=True).removesuffix(":00")


class Sheet(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def extra_columns(places: Iterable[Customer | Site], taken: Iterable[str]) -> dict[str, str]:
    """The header under which each of the user's own columns is written, so that none passes for one of ours."""
    ours = set(map(simplify, taken))
    headers = dict.fromkeys(header for place in places for header, _ in place.extras)
    return {header: f"own {header}" if simplify(header) in ours else header for header in headers}


def extra_cells(place: Customer | Site | None, headers: Iterable[str]) -> list[str]:
    own = dict(place.extras if place else ())
    return [own.get(header, "") for header in headers]


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]], german: bool = False, *, bom: bool = True) -> bytes:
    """Excel needs the byte-order mark to see UTF-8, and in German semicolons and decimal commas."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";" if german else ",")
    writer.writerows([_csv_cell(value, german) for value in row] for row in (header, *rows))
    return buffer.getvalue().encode("utf-8-sig" if bom else "utf-8")


def _csv_cell(value: Any, german: bool) -> str:
    if isinstance(value, str):
        return protect(value)
    if isinstance(value, float) and not isinstance(value, Time):
        text = "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
        return text.replace(".", ",") if german else text
    return "" if value is None else str(value)


def xlsx_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, clock, text = map(book.add_format, ({"bold": True}, {"num_format": "[hh]:mm"}, {"num_format": "@"}))
        for title, (header, rows) in sheets.items():
            sheet = book.add_worksheet(title)
            for column, name in enumerate(header):
                widest = max([len(name) + 2, *(len(str(row[column] or "")) for row in rows[:200])])
                sheet.set_column(column, column, min(widest + 2, 50), text if name == "id" else None)
            for number, row in enumerate([header, *rows]):
                for column, value in ((at, value) for at, value in enumerate(row) if value not in (None, "")):
                    if isinstance(value, str) or not math.isfinite(value):
                        sheet.write_string(number, column, _xlsx_text(str(value)), None if number else bold)
                    elif isinstance(value, Time):
                        sheet.write_number(number, column, round(value * 60) / 86400, clock)
                    else:
                        sheet.write_number(number, column, value)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(header) - 1)
    return buffer.getvalue()


def _xlsx_text(text: str) -> str:
    # XlsxWriter takes text that starts with <r> and ends with </r> for markup of its own.
    return protect_typed(text) + " " * text.endswith("</r>")
