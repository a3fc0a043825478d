"""The columns that few tables have: an order's day and its tour today, and a site's further costs."""

import re
from collections.abc import Iterator

from core.io.tables.columns.evidence import cell_test
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import OPTIONAL_FIELDS, VOCABULARY, WORDS
from core.io.tables.values.dates import date_in
from core.io.tables.values.vocabulary import bare_name, is_one, known, simplify


def find_optional_fields(layout: Layout) -> None:
    """Adds those of the layout's format to its index."""
    for field, column in OPTIONAL_FIELDS[layout.kind].items():
        wanted = column.since <= layout.format and field not in layout.columns
        if wanted and (not column.of_tour or "tour" in layout.index):
            named = _named(layout, column.names if layout.saved else column.spellings, column.beside)
            if (at := next((at for at in named if _could_hold(layout, field, at)), None)) is not None:
                layout.index[field] = at
    # Without a tour, a column of dates could as well say when an order was placed.
    for at in _named(layout, WORDS["date"]) if "tour" in layout.index and "day" not in layout.columns else ():
        if len(days := set(layout.column(at))) > 1 and all(date_in(day) or day.isdigit() for day in days):
            layout.index.setdefault("day", at)


def _named(layout: Layout, spellings: str, beside: str = "") -> Iterator[int]:
    """The columns under these headers that are filled and still free, best first."""
    names = [(simplify(header), bare_name(header, beside)) for header in layout.headers]
    for wanted in sorted(known(spellings), key=known(spellings).__getitem__):
        named = (at for at, name in enumerate(names) if wanted in name and at not in layout.index.values())
        yield from (at for at in named if layout.column(at))


def _could_hold(layout: Layout, field: str, at: int) -> bool:
    """A column under the field's own name is no guess, so its bad values are errors."""
    name, cells = simplify(layout.headers[at]), layout.sample(at)
    if name == simplify(field):
        return True
    if name == "tag":  # In English, a tag is a label.
        weekdays = " ".join(VOCABULARY["calendar"]["weekdays"])
        return all(re.fullmatch(r"\d{1,3}|\w+tag", cell) or date_in(cell) or is_one(cell, weekdays) for cell in cells)
    if name in ("vehicle", "fahrzeug"):
        return all(map(cell_test(layout, "access", at), cells)) == (field == "tour_type")
    if field == "sequence":  # Stop numbers that never come again are ids.
        numbers = layout.column(at)
        counts_anew = len(set(numbers)) < len(numbers) or not re.fullmatch("stopp?(n.*)?|position", name)
        return counts_anew and all(map(cell_test(layout, field, at), cells))
    return layout.holds(at, cell_test(layout, field, at))
