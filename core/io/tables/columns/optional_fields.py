"""The columns that few tables have: an order's day, pick-up, depot and tour today, and a site's further costs."""

import re
from collections.abc import Iterator

from core.io.tables.columns.evidence import cell_test
from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import COLUMNS, OPTIONAL_FIELDS, PICKUP_OF, VOCABULARY, WORDS
from core.io.tables.values.choices import depot_named
from core.io.tables.values.dates import date_in
from core.io.tables.values.units import unit_or_label
from core.io.tables.values.vocabulary import bare_name, is_one, known, parse_header, simplify


def find_pickup_amounts(layout: Layout) -> None:
    """This comes before the rows are chosen, so that a column of amounts is not taken to mark rows."""
    mapped = {layout.find(header) for header in layout.columns.values()}
    for field in PICKUP_OF.values() if layout.format >= COLUMNS["pickup"].since else ():
        if field in layout.columns:
            found = [at for at in [layout.find(layout.columns[field])] if at is not None]
        elif field not in layout.index:
            named = _named(layout, field if layout.saved else COLUMNS[field].spellings)
            found = [at for at in named if at not in mapped and _measures(layout, field, at)]
        else:
            continue
        if amounts := [at for at in found if layout.holds(at, cell_test(layout, field, at))]:
            layout.index[field] = amounts[0]
    if _plans_by_weight(layout) and "pickup_kg" in layout.index and not layout.saved and "pickup" not in layout.columns:
        layout.index.setdefault("pickup", layout.index["pickup_kg"])


def _plans_by_weight(layout: Layout) -> bool:
    return unit_or_label(layout.scenario.demand_unit).dimension == "mass"


def _measures(layout: Layout, field: str, at: int) -> bool:
    """Under a header that both fields know, the unit tells a size from a weight."""
    header, unit = layout.headers[at], parse_header(layout.title(at)).unit
    if unit and unit.dimension not in COLUMNS[field].measures:
        return False
    if field == "pickup_kg":
        return bool(unit) or not is_one(header, COLUMNS["pickup"].spellings)
    return not unit or unit.dimension != "mass" or (_plans_by_weight(layout) and simplify(header) != "pickupkg")


def find_optional_fields(layout: Layout) -> None:
    """Adds those of the layout's format to its index."""
    for field, column in OPTIONAL_FIELDS[layout.kind].items():
        wanted = column.since <= layout.format and field not in layout.columns and not column.collects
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
    if field == "depot":
        return _holds_depots(layout, at)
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


def _holds_depots(layout: Layout, at: int) -> bool:
    """Many exports say where an order came from, which matters only to a scenario that has such depots."""
    own_name, cells = simplify(layout.headers[at]) == "depot", set(layout.column(at))
    has_choice = len(layout.scenario.depots) > 1 and not layout.saved
    if any(depot_named(layout.scenario, cell) for cell in cells):
        return own_name or has_choice
    if own_name and not has_choice and len(cells) > 1:
        layout.notes.append(f"{layout.headers[at]!r} names none of the scenario's depots, so any depot has any order.")
    return own_name and has_choice
