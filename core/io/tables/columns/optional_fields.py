"""The columns that few tables have: an order's day and its tour today, and a site's further costs."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from core.io.tables.columns.evidence import is_time, is_window, parses
from core.io.tables.formats.headers import OPTIONAL_FIELDS, Kind, Layout
from core.io.tables.values.access import AccessColumn
from core.io.tables.values.cells import parse_number
from core.io.tables.values.times import is_date
from core.io.tables.values.vocabulary import parse_header, simplify
from core.model.scenario import Scenario

_GERMAN_DAY = re.compile(
    r"\d{1,3}|\d+[-./]\d+[-./][\d :T]*|(mo|di|mi|do|fr|sa|so)\.?|\w+tag|mittwoch|sonnabend", re.IGNORECASE
)
_UNIT_WORDS = {
    "standing_cost": "per pro je day tag week woche month monat year jahr eur euro",
    "handling_cost": "per pro je order parcel auftrag paket eur euro",
    "served_at": "utc gmt local",
}
"""Words that may stand in a header beside the field's name."""
_TOUR_DATES = "date datum routedate tourdate tourdatum deliverydate delivereddate lieferdatum zustelldatum ds"
"""Beside a tour, these name its day. Without one, a column of dates could as well say when an order was placed."""


def find_optional_fields(kind: Kind, layout: Layout, columns: Mapping[str, str], scenario: Scenario) -> None:
    """Adds those of the scenario's format to `layout.index`. They are known by their names alone."""
    for field, (since, headers, of_tour) in OPTIONAL_FIELDS[kind].items():
        if since <= scenario.format and field not in columns and (not of_tour or "tour" in layout.index):
            fitting = (at for at in _named(layout, field, headers) if _could_hold(layout, field, at, scenario))
            if (at := next(fitting, None)) is not None:
                layout.index[field] = at
    if "tour" in layout.index and "day" not in {*columns, *layout.index}:
        for at in _named(layout, "day", _TOUR_DATES):
            days = set(layout.column(at))
            if len(days) > 1 and all(is_date(day.partition(" 00:00")[0]) or day.isdigit() for day in days):
                layout.index.setdefault("day", at)


def _named(layout: Layout, field: str, headers: str) -> Iterator[int]:
    """The columns under these headers that are filled and still free, best first."""
    skipped = _UNIT_WORDS.get(field, "").split()
    names = [
        simplify("".join(word for word in parse_header(header).words if word not in skipped) if skipped else header)
        for header in layout.headers
    ]
    for wanted in map(simplify, headers.split()):
        for at, name in enumerate(names):
            if name == wanted and at not in layout.index.values() and layout.sample(at):
                yield at


def _could_hold(layout: Layout, field: str, at: int, scenario: Scenario) -> bool:
    """A column under the field's own name is no guess, so its bad values are errors."""
    name, cells = simplify(layout.headers[at]), layout.sample(at)
    if name == simplify(field):
        return True
    if field == "day":  # In English, a tag is a label.
        return name != "tag" or all(map(_GERMAN_DAY.fullmatch, cells))
    if name in ("vehicle", "fahrzeug"):
        names_types = all(map(partial(parses, AccessColumn(scenario).read), cells))
        return names_types == (field == "tour_type")
    if field == "sequence":  # Stop numbers that never come again are ids.
        numbers = layout.column(at)
        counts_anew = len(set(numbers)) < len(numbers) or not re.fullmatch("stopp?(n.*)?|position", name)
        return counts_anew and all(map(partial(parses, parse_number), cells))
    if field == "served_at":
        return 2 * sum(is_time(cell) and not is_window(cell) for cell in cells) > len(cells)
    return True
