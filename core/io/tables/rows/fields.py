"""The fields of a row: how each is read, what it defaults to, and what must hold between them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Kind, Layout
from core.io.tables.rows.day import CLOCKS, TIMES, DayReader
from core.io.tables.rows.stamps import StampReader
from core.io.tables.values.access import AccessColumn
from core.io.tables.values.amounts import AMOUNTS, AmountColumn, HandlingColumn, PriceColumn, sides, split_unit
from core.io.tables.values.cells import decimal_marks, parse_coordinate, parse_number, unprotect
from core.io.tables.values.points import parse_point
from core.io.tables.values.vocabulary import mentions, simplify
from core.model.clock import DAY, end_after, to_clock, to_minutes
from core.model.scenario import Scenario

# Each value with its spellings, as `simplify` writes them.
CHOICES = {
    "kind": {"mobile": "mobile mobil", "stationary": "stationary stationar fest fixed"},
    "status": {"candidate": "candidate kandidat", "open": "open offen geoffnet", "closed": "closed geschlossen"},
}
_IN_ORDER = (("earliest", "latest"), ("opens", "ready"), ("ready", "closes"))
_PRICES = {"cost": PriceColumn, "standing_cost": PriceColumn, "handling_cost": HandlingColumn}
_UNIT_COLUMN = "unit units einheit uom me"


class FieldReader:
    """Reads the cells of one table, whose decimal mark, units and date it knows."""

    def __init__(
        self, kind: Kind, layout: Layout, scenario: Scenario, units: Mapping[str, str], projected: bool = False
    ) -> None:
        self._layout, self._projected = layout, projected
        self.day = DayReader(kind, layout, scenario, units)
        self.stamps = StampReader(kind, layout, scenario, units)
        self.access = AccessColumn(scenario)
        self.amounts: dict[str, AmountColumn | PriceColumn] = {}
        self.unit_columns: dict[str, int] = {}
        """Where a column beside an amount gives each row's unit."""
        own = {}
        for field, at in layout.index.items():
            if field in ("lat", "lon"):
                own[field] = set() if self.one_cell else decimal_marks(set(layout.column(at)), small=not projected)
            elif field in AMOUNTS:
                cells, title, stated = layout.column(at), layout.title(at), units.get(field, "")
                own[field] = decimal_marks(split_unit(part)[0] for cell in set(cells) for part in sides(cell) or [cell])
                self.amounts[field] = (
                    _PRICES[field](field, title, stated)
                    if field in _PRICES
                    else AmountColumn(field, title, layout.sample(at), stated, scenario)
                )
                if not stated and self._holds_units(at + 1):
                    self.unit_columns[field], self.amounts[field].assumed = at + 1, False
        # Semicolons speak for decimal commas, even beside coordinates that were pasted in with points.
        overall = set("," if layout.separator == ";" else "").union(*own.values())
        self._marks = {field: marks or overall for field, marks in own.items()}

    @property
    def one_cell(self) -> bool:
        """Whether both coordinates share a column."""
        return self._layout.index.get("lat", -1) == self._layout.index.get("lon")

    def clock(self, field: str) -> DayReader:
        return self.day if field in TIMES else self.stamps

    def _holds_units(self, at: int) -> bool:
        layout = self._layout
        if at >= len(layout.headers) or not mentions(layout.headers[at], _UNIT_COLUMN):
            return False
        cells = layout.sample(at)
        return bool(cells) and not any(cell[0].isdigit() for cell in cells)

    def read(self, field: str, row: Row) -> Any:
        """None if the cell sets nothing."""
        if not (cell := self._layout.cell(row, self._layout.index[field])):
            return None
        if field in ("lat", "lon"):
            if self.one_cell:
                return parse_point(cell)[field == "lon"]
            return parse_number(cell, self._marks[field]) if self._projected else parse_coordinate(cell)
        if field in CLOCKS:
            return self.clock(field).read(field, cell, self._layout.cell(row, self._layout.index.get("day")))
        if field == "sequence":
            return parse_number(cell)
        if field == "is_depot":  # `layout.depots` has the answer.
            return None
        if field == "tour_type":
            return self.access.spelling(unprotect(cell))
        if field == "day":
            return self.day.name(unprotect(cell))
        if field == "access":
            return self.access.read(cell)
        if field in CHOICES:
            return parse_choice(field, cell)
        if field not in AMOUNTS:
            return unprotect(cell)
        amount = self.amounts[field].read(
            cell, self._marks[field], self._layout.cell(row, self.unit_columns.get(field))
        )
        if field == "capacity" and not amount:
            raise ValueError("is no capacity. Give a positive one, or set the site's status to closed")
        return amount


def parse_choice(field: str, cell: str) -> str:
    word = simplify(cell)
    for value, spellings in CHOICES[field].items():
        if word in spellings.split():
            return value
    raise ValueError(f"is no known {field}. Write {' or '.join(CHOICES[field])}")


def defaults(kind: Kind, scenario: Scenario, stationary: bool = False) -> dict[str, Any]:
    """What stands in for a blank cell. The user is told of each of these."""
    if kind == "customers":
        customers = scenario.customers
        demand = (customers.demand_min + customers.demand_max) / 2
        return {"demand": demand, "earliest": 0.0, "latest": math.inf, "service_minutes": customers.service_minutes}
    sites = scenario.sites
    return {
        "kind": "mobile",
        "capacity": sites.stationary_capacity if stationary else sites.mobile_capacity,
        "cost": (sites.stationary_cost_min + sites.stationary_cost_max) / 2 if stationary else sites.mobile_cost,
        **{field: float(to_minutes(getattr(sites, field))) for field in ("opens", "ready", "closes")},
        "status": "candidate",
    }


def default_keys(kind: Kind, field: str, stationary: bool) -> tuple[str, ...]:
    """The scenario's keys from which `defaults` takes this field."""
    names = {
        "demand": ("demand_min", "demand_max"),
        "capacity": ("stationary_capacity",) if stationary else ("mobile_capacity",),
        "cost": ("stationary_cost_min", "stationary_cost_max") if stationary else ("mobile_cost",),
    }
    return tuple(f"{kind}.{name}" for name in names.get(field, (field,)))


def show(field: str, value: Any) -> str:
    if field in CLOCKS:
        return "no limit" if math.isinf(value) else to_clock(value)
    return f"{value:g}" if field in (*AMOUNTS, "sequence") else str(value)


def carry_past_midnight(values: dict[str, Any], sets_out: float, night: float) -> bool:
    """Move the times of a row that belong to the next day there, and say whether any did.

    The first shift starts at `sets_out`, and the last ends `night` minutes into the next day.
    """
    before = [values.get(field) for field in TIMES]
    for first, second in _IN_ORDER:
        if values.get(first) is not None and values.get(second) is not None:
            values[second] = end_after(values[first], values[second])
    start, end = values.get("earliest"), values.get("latest")
    if start == end == 0:
        values["latest"] = float(DAY)
    elif start is not None and end is not None and start < night and end < sets_out:
        # Only a night shift can meet a window that is over before any vehicle sets out.
        values["earliest"], values["latest"] = start and start + DAY, end + DAY
    return before != [values.get(field) for field in TIMES]


def out_of_order(values: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The fields whose time comes too early, each with a message."""
    for first, second in _IN_ORDER:
        if first in values and second in values and values[second] < values[first]:
            times = f"{second} ({to_clock(values[second])}) is before {first} ({to_clock(values[first])})"
            lead = "the window ends before it starts: " if first == "earliest" else ""
            yield (
                second,
                f"{lead}{times}. Correct one of them, or write {to_clock(values[second] + DAY)} for the next day.",
            )
