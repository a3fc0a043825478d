"""The fields of a row: how each is read, what it defaults to, and what must hold between them."""

import math
from collections.abc import Iterator
from typing import Any

from core.io.cells import decimal_marks, parse_amount, parse_coordinate, parse_time, unprotect
from core.io.headers import Kind, Layout, simplify
from core.model.clock import to_clock, to_minutes
from core.model.scenario import Scenario

AMOUNTS = ("demand", "service_minutes", "capacity", "cost")
TIMES = ("earliest", "latest", "opens", "ready", "closes")
_ENDS = ("latest", "closes")
_LAST_MINUTE = 48 * 60
"""A shift may run past midnight, but not for days."""

# Each value with its spellings, as `simplify` writes them.
_CHOICES = {
    "kind": {"mobile": "mobile mobil", "stationary": "stationary stationar fest fixed"},
    "status": {"candidate": "candidate kandidat", "open": "open offen geoffnet", "closed": "closed geschlossen"},
    "access": {"bike": "bike bikeonly cargobike rad fahrrad lastenrad", "": "any all both truck alle beide lkw"},
}


class FieldReader:
    """Reads the cells of one table, whose decimal mark and date it knows."""

    def __init__(self, layout: Layout, geographic: bool) -> None:
        self._geographic = geographic
        self._date = ""
        own = {
            field: decimal_marks(
                {row.cells[at] for row in layout.body if at < len(row.cells)}, small=field not in AMOUNTS
            )
            for field, at in layout.index.items()
            if field in (*AMOUNTS, "lat", "lon")
        }
        # Semicolons speak for decimal commas, even beside coordinates that were pasted in with points.
        overall = set("," if layout.separator == ";" else "").union(*own.values())
        self._marks = {field: marks or overall for field, marks in own.items()}

    def read(self, field: str, cell: str) -> Any:
        if field in ("lat", "lon"):
            return parse_coordinate(cell)
        if field in TIMES:
            return self._time(field, cell)
        if field in _CHOICES:
            return _choice(field, cell)
        if field not in AMOUNTS:
            return unprotect(cell)
        amount = parse_amount(cell, self._marks[field])
        if field == "capacity" and not amount:
            raise ValueError("is no capacity. Give a positive one, or set the site's status to closed")
        return amount

    def _time(self, field: str, cell: str) -> float:
        minutes, date = parse_time(cell)
        if math.isinf(minutes) and field in _ENDS:
            return minutes
        if math.isinf(minutes) or (self._geographic and minutes > _LAST_MINUTE):
            raise ValueError("is not a time of day. Write it like 08:30")
        self._date = self._date or date
        if date and date != self._date:
            raise ValueError(f"is not on {self._date} like the times before it. A plan covers one day; keep only that")
        return minutes


def _choice(field: str, cell: str) -> str:
    word = simplify(cell)
    for value, spellings in _CHOICES[field].items():
        if word in spellings.split():
            return value
    raise ValueError(f"is no known {field}. Write {' or '.join(value or 'nothing' for value in _CHOICES[field])}")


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


def show(field: str, value: Any) -> str:
    if field in TIMES:
        return "no limit" if math.isinf(value) else to_clock(value)
    return f"{value:g}" if field in AMOUNTS else str(value)


def out_of_order(values: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """The fields whose time comes too early, each with a message."""
    for first, second in (("earliest", "latest"), ("opens", "ready"), ("ready", "closes")):
        if first in values and second in values and values[second] < values[first]:
            times = f"{second} ({to_clock(values[second])}) is before {first} ({to_clock(values[first])})"
            lead = "the window ends before it starts: " if first == "earliest" else ""
            yield second, f"{lead}{times}. Correct one of them."
