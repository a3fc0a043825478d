"""The columns that few tables have: an order's day and its tour today, and a site's further costs."""

import re
from collections.abc import Iterator, Mapping

from core.io.tables.columns.evidence import Evidence
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import OPTIONAL_FIELDS, VOCABULARY, WORDS, Kind
from core.io.tables.values.dates import date_in
from core.io.tables.values.vocabulary import bare_name, is_one, known, simplify


def find_optional_fields(kind: Kind, evidence: Evidence, columns: Mapping[str, str], format: int) -> None:
    """Adds those of this format to the layout's index."""
    layout = evidence.layout
    for field, column in OPTIONAL_FIELDS[kind].items():
        if column.since <= format and field not in columns and (not column.of_tour or "tour" in layout.index):
            named = _named(layout, column.names if layout.saved else column.spellings, column.beside)
            if (at := next((at for at in named if _could_hold(evidence, field, at)), None)) is not None:
                layout.index[field] = at
    # Without a tour, a column of dates could as well say when an order was placed.
    for at in _named(layout, WORDS["date"]) if "tour" in layout.index and "day" not in columns else ():
        if len(days := set(layout.column(at))) > 1 and all(date_in(day) or day.isdigit() for day in days):
            layout.index.setdefault("day", at)


def _named(layout: Layout, spellings: str, beside: str = "") -> Iterator[int]:
    """The columns under these headers that are filled and still free, best first."""
    names = [(simplify(header), bare_name(header, beside)) for header in layout.headers]
    for wanted in sorted(known(spellings), key=known(spellings).__getitem__):
        named = (at for at, name in enumerate(names) if wanted in name and at not in layout.index.values())
        yield from (at for at in named if layout.column(at))


def _could_hold(evidence: Evidence, field: str, at: int) -> bool:
    """A column under the field's own name is no guess, so its bad values are errors."""
    name, cells = simplify(evidence.layout.headers[at]), evidence.samples[at]
    if name == simplify(field):
        return True
    if name == "tag":  # In English, a tag is a label.
        weekdays = " ".join(VOCABULARY["calendar"]["weekdays"])
        return all(re.fullmatch(r"\d{1,3}|\w+tag", cell) or date_in(cell) or is_one(cell, weekdays) for cell in cells)
    if name in ("vehicle", "fahrzeug"):
        return all(map(evidence.test("access", at, True), cells)) == (field == "tour_type")
    if field == "sequence":  # Stop numbers that never come again are ids.
        numbers = evidence.layout.column(at)
        counts_anew = len(set(numbers)) < len(numbers) or not re.fullmatch("stopp?(n.*)?|position", name)
        return counts_anew and all(map(evidence.test(field, at, True), cells))
    return evidence.holds(at, evidence.test(field, at, True))
