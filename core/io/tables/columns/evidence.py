"""Whether a column's unit and values bear out what its header suggests."""

import re
from collections.abc import Callable
from functools import partial

from core.io.tables.formats.headers import Layout
from core.io.tables.schema.columns import COLUMNS
from core.io.tables.values.amounts import sides, split_unit
from core.io.tables.values.cells import Exact, attempt, parse_coordinate, parse_number, parses
from core.io.tables.values.choices import Vehicles, parse_choice
from core.io.tables.values.dates import is_date
from core.io.tables.values.points import is_geometry, parse_point
from core.io.tables.values.times import parse_duration, parse_time, parse_window
from core.io.tables.values.vocabulary import EXACT, Match, match, mentions, parse_header
from core.model.scenario import Scenario

SIDES = ("length", "width", "height")


def _is_number(cell: str) -> bool:
    return parses(parse_number, split_unit(re.sub(r"^[$£€] ?|(?: ?[$£€].*|/\D+|,-+)$", "", cell))[0])


def is_point(cell: str) -> bool:
    return is_geometry(cell) or (len(re.findall(r"\d[.,]\d\d|°|\d{6}", cell)) > 1 and parses(parse_point, cell))


def is_window(cell: str) -> bool:
    """What follows a date and time could be an offset, but not if it is later and nothing marks the cell as ISO."""
    dated = re.fullmatch(r"\S+ (\d\d:\d\d) ?- ?(\d\d:\d\d)", cell)
    return parses(parse_window, cell) and (not parses(parse_time, cell) or bool(dated and dated[1] < dated[2]))


def is_time(cell: str) -> bool:
    """A clock in a form that cannot be read is an error, not a reason to plan without windows."""
    return bool(re.search(r"\d:\d[\d:]", cell)) or (parses(parse_time, cell) and not is_date(cell))


def _is_duration(cell: str) -> bool:
    minutes = parse_duration(cell)
    if minutes is None:
        return _is_number(cell)
    return minutes < 4 * 60 or cell.count(":") == 1  # `24h` is a product, and 14:30:00 a time of day.


def contradiction(layout: Layout, field: str, at: int, named: Match) -> str:
    """Why the column cannot hold the field, or else blank."""
    unit, is_axis = parse_header(layout.title(at)).unit, field in ("lat", "lon")
    projected = is_axis and unit and unit.name in ("m", "ft") and not could_be_side(layout.headers[at])
    if unit and not projected and unit.dimension not in (COLUMNS[field].measures or [unit.dimension]):
        return f"it is in {unit.name}"
    if field == "id":
        cell, day = layout.cell, layout.index.get("day")
        ids = [(cell(row, at), cell(row, day)) for row in layout.orders if cell(row, at)]
        return "its values repeat" if len(set(ids)) < len(ids) else ""
    test = cell_test(layout, field, at, named.tier == EXACT)
    if is_axis and could_be_side(layout.headers[at]) and layout.scenario.geographic:
        test = partial(_is_degrees, layout.scenario)
    return "" if layout.mostly(at, test) else f"it holds values such as {layout.sample(at)[0][:40]!r}"


def cell_test(layout: Layout, field: str, at: int, exact: bool = True) -> Callable[[str], bool]:
    """Whether a cell could be one of this field."""
    # A bare number is a time in a unit to be stated, unless the header is too vague to rely on.
    title = layout.title(at)
    numbers = exact or mentions(title, "window tw zeitfenster earliest latest utc") or parse_header(title).unit
    tests: dict[str, Callable[[str], bool]] = {
        **dict.fromkeys(("number", "amount", "price", "fee"), _is_number),
        "access": partial(parses, Vehicles(layout.scenario).access),
        "choice": partial(parses, partial(parse_choice, field)),
        "coordinate": partial(parses, parse_coordinate),
        "duration": _is_duration,
        "time": lambda cell: is_time(cell) or bool(numbers and _is_number(cell)),
        "stamp": lambda cell: is_time(cell) and not is_window(cell),
        "window": is_window,
        "size": lambda cell: bool(sides(cell)),
    }
    return tests.get(COLUMNS[field].type, bool)


def could_be_side(header: str) -> bool:
    """`Länge` and `Breite` are a parcel's sides as often as they are degrees."""
    return any(match(side, header) for side in SIDES)


def _is_degrees(scenario: Scenario, cell: str) -> bool:
    if (value := attempt(parse_coordinate, cell)) is None:
        return False
    apart = min(abs(value - axis) for depot in scenario.all_depots for axis in (depot.lat, depot.lon))
    nearby = apart < 1 and (value % 1 or isinstance(cell, Exact))
    return bool(nearby) or round(value, 1) != value or abs(value) > 10_000
