"""Whether a column's unit and values bear out what its header suggests."""

import re
from collections.abc import Callable
from functools import partial

from core.io.tables.formats.headers import Layout
from core.io.tables.rows.fields import parse_choice
from core.io.tables.schema.columns import COLUMNS
from core.io.tables.values.access import AccessColumn
from core.io.tables.values.amounts import sides, split_unit
from core.io.tables.values.cells import Exact, attempt, parse_coordinate, parse_number, parses
from core.io.tables.values.dates import is_date
from core.io.tables.values.points import is_geometry, parse_point
from core.io.tables.values.times import parse_duration, parse_time, parse_window, says_no_time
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


class Evidence:
    """`samples` holds some filled cells of each column. Half of them must fit, so that a few slips remain errors."""

    def __init__(self, layout: Layout, scenario: Scenario) -> None:
        self.layout, self.scenario = layout, scenario
        self.samples = [layout.sample(at) for at in range(len(layout.headers))]

    def mostly(self, at: int, test: Callable[[str], bool]) -> bool:
        cells = [cell for cell in self.samples[at] if not says_no_time(cell)]
        return 2 * sum(map(test, cells)) >= len(cells)

    def holds(self, at: int, test: Callable[[str], bool]) -> bool:
        return not all(map(says_no_time, self.samples[at])) and self.mostly(at, test)

    def contradiction(self, field: str, at: int, named: Match) -> str:
        unit, cells = parse_header(self.layout.title(at)).unit, self.samples[at]
        if unit and field in ("lat", "lon"):
            if unit.dimension != "count" and (unit.name not in ("m", "ft") or self.could_be_side(at)):
                return f"it is in {unit.name}"
        elif unit and unit.dimension not in (COLUMNS[field].measures or [unit.dimension]):
            return f"it is in {unit.name}"
        if field == "id":
            cell, day = self.layout.cell, self.layout.index.get("day")
            ids = [(cell(row, at), cell(row, day)) for row in self.layout.orders if cell(row, at)]
            return "its values repeat" if len(set(ids)) < len(ids) else ""
        if field in ("lat", "lon") and self.could_be_side(at) and self.scenario.geographic:
            fits = self.mostly(at, partial(self._is_degrees, field))
        else:
            fits = self.mostly(at, self.test(field, at, named.tier == EXACT))
        return "" if fits else f"it holds values such as {cells[0][:40]!r}"

    def test(self, field: str, at: int, exact: bool) -> Callable[[str], bool]:
        """Whether a cell could be one of this field."""
        # A bare number is a time in a unit to be stated, unless the header is too vague to rely on.
        title = self.layout.title(at)
        numbers = exact or mentions(title, "window tw zeitfenster earliest latest utc") or parse_header(title).unit
        tests: dict[str, Callable[[str], bool]] = {
            **dict.fromkeys(("number", "amount", "price", "fee"), _is_number),
            "access": partial(parses, AccessColumn(self.scenario).read),
            "choice": partial(parses, partial(parse_choice, field)),
            "coordinate": partial(parses, parse_coordinate),
            "duration": _is_duration,
            "time": lambda cell: is_time(cell) or bool(numbers and _is_number(cell)),
            "stamp": lambda cell: is_time(cell) and not is_window(cell),
            "window": is_window,
            "size": lambda cell: bool(sides(cell)),
        }
        return tests.get(COLUMNS[field].type, bool)

    def could_be_side(self, at: int) -> bool:
        """`Länge` and `Breite` are a parcel's sides as often as they are degrees."""
        return any(match(side, self.layout.headers[at]) for side in SIDES)

    def _is_degrees(self, field: str, cell: str) -> bool:
        if (value := attempt(parse_coordinate, cell)) is None:
            return False
        apart = min(abs(value - axis) for depot in self.scenario.all_depots for axis in (depot.lat, depot.lon))
        nearby = apart < 1 and (value % 1 or isinstance(cell, Exact))
        return bool(nearby) or round(value, 1) != value or abs(value) > 10_000
