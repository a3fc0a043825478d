"""What every table must satisfy, whether it came from a file, a saved run or a Python program."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from core.city.names import some_of
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES, admitted
from core.model.settings.tables import Customers, Sites

Rules = dict[str, Callable[[Any], bool]]
"""By what a row needs, the test that it has it. Comparisons fail on NaN, as they should."""

_LISTED = 10
_ON_EARTH: Rules = {"lat and lon in degrees": lambda row: abs(row.lat) <= 90 and abs(row.lon) <= 180}
_ON_PLANE: Rules = {"finite coordinates": lambda row: math.isfinite(row.lat + row.lon)}
_CUSTOMER: Rules = {
    "a finite demand of 0 or more": lambda row: 0 <= row.demand < math.inf,
    "a finite weight of 0 or more": lambda row: 0 <= row.weight_kg < math.inf,
    "a finite pick-up of 0 or more": lambda row: 0 <= row.pickup < math.inf and 0 <= row.pickup_kg < math.inf,
    "a finite service time of 0 or more": lambda row: 0 <= row.service_minutes < math.inf,
    "a window that ends no earlier than it starts": lambda row: row.earliest <= row.latest and row.earliest < math.inf,
    "a finite sequence and served_at": lambda row: math.isfinite((row.sequence or 0) + (row.served_at or 0)),
}
_SITE: Rules = {
    "a capacity of 0 or more": lambda row: row.capacity >= 0,
    "a finite cost of 0 or more": lambda row: 0 <= row.cost < math.inf,
    "a finite standing cost of 0 or more": lambda row: 0 <= row.standing_cost < math.inf,
    "a finite handling cost of 0 or more": lambda row: 0 <= (row.handling_cost or 0) < math.inf,
    "opens, ready and closes in that order": lambda row: row.opens <= row.ready <= row.closes,
}


def check_tables(scenario: Scenario) -> None:
    position = _ON_EARTH if scenario.geographic else _ON_PLANE
    problems = [
        *_table_problems("customers", scenario.customers, position | _CUSTOMER, MAX_CUSTOMERS, scenario.geographic),
        *_table_problems("sites", scenario.sites, position | _SITE, MAX_SITES, scenario.geographic),
        *_access_problems(scenario),
        *_depot_problems(scenario),
    ]
    if scenario.customers.rows == ():
        problems.append("customers: the table is empty. Add at least one customer.")
    if problems:
        raise InputError(*problems)


def _access_problems(scenario: Scenario) -> Iterator[str]:
    """A name that matches no vehicle would leave its customers unserved for no visible reason."""
    choices = list(dict.fromkeys([*ROLES, *(vehicle.name for vehicle in scenario.vehicles)]))
    known, ids = {name.casefold() for name in choices}, defaultdict(list)
    for row in scenario.customers.rows or ():
        for name in sorted(admitted(row.access) - known):
            ids[name].append(row.id)
    for name, named_by in list(ids.items())[:_LISTED]:
        yield (
            f"customers: the access of {some_of(named_by)} names {name!r:.60}, which is no role or vehicle type. "
            f"Write {', '.join(choices)}, several joined by /, or nothing for anyone."
        )


def at_unknown_depots(scenario: Scenario, customers: Sequence[Customer]) -> dict[str, list[str]]:
    """By each depot that the scenario lacks, the ids of the orders that lie there."""
    known, ids = {"", *(depot.id for depot in scenario.all_depots)}, defaultdict(list)
    for row in customers:
        if row.depot not in known:
            ids[row.depot].append(row.id)
    return ids


def _depot_problems(scenario: Scenario) -> Iterator[str]:
    choices = ", ".join(depot.id for depot in scenario.all_depots)
    for name, ids in list(at_unknown_depots(scenario, scenario.customers.rows or ()).items())[:_LISTED]:
        yield (
            f"customers: the depot of {some_of(ids)} is {name!r:.60}, which the scenario lacks. Add it to the depots, "
            f'or write {choices} or nothing for any. To leave the column unread, state columns = {{ depot = "" }}.'
        )


def _table_problems(name: str, table: Customers | Sites, rules: Rules, limit: int, geographic: bool) -> Iterator[str]:
    rows: Sequence[Any] | None = table.rows
    if rows is None:
        if table.file:
            yield f"{name}.file: {table.file} has not been read. Load the scenario from its file, or upload the table."
        elif table.count and not geographic:
            yield f"{name}: nothing can be generated on a plane. Give a table, or choose another distances.source."
    elif len(rows) > limit:
        yield f"{name}: {len(rows):,} rows are more than the limit of {limit:,}. Split the table."
    else:
        on_a_day = Counter((row.id, getattr(row, "day", "")) for row in rows)
        if repeated := [key for (key, _), count in on_a_day.items() if count > 1]:
            yield f"{name}: more than one row has the id {some_of(repeated)}. Give each row its own id."
        for need, holds in rules.items():
            if faulty := [row.id for row in rows if not holds(row)]:
                yield f"{name}: give {some_of(faulty)} {need}."
