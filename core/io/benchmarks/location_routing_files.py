"""Location-routing instances as a scenario's settings: of two echelons, or of one, whose supply is free."""

import math
import statistics
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

from core.io.benchmarks.instance_rows import Rows, checked_counts, customer_rows, figures, read_number
from core.model.errors import InputError
from core.model.places import Site
from core.model.settings.tables import LARGEST

Settings = dict[str, Any]
_A_TABLE = "If this is a table of customers or sites, name it in a scenario file."


def read_dat(text: str, notes: list[str]) -> Settings:
    """Prodhon's layout. With one echelon it lacks the depot and the trucks' two figures."""
    lines = _lines(text)
    n, m = checked_counts(*islice(chain(*lines), 2))
    if all(line[2:] == [0, 0] for line in lines[2 : 2 + m]):  # In Barreto's set, two zeros may follow a site's x y.
        lines[2 : 2 + m] = [line[:2] for line in lines[2 : 2 + m]]
    numbers = list(chain(*lines))
    one, two = (2, 2 * m, 2 * n, 1, m, n, m, 2), (2, 2, 2 * m, 2 * n, 2, m, n, m, 3)
    # The flag tells it from a file of two echelons that was cut short.
    if len(numbers) == sum(one) and numbers[-1] in (0, 1):
        _, site_xy, xy, [load], capacities, demands, costs, [route_cost, flag] = _split(numbers, one)
        sites, customers = _joined(site_xy, capacities, costs), _joined(xy, demands)
        return _one_echelon(sites, customers, load, route_cost, notes, rounded=not flag)
    if len(numbers) == sum(two) - 1 and numbers[-1] == 0:
        notes.append("one number is missing. It was taken to be the trucks' fixed cost, and read as 0.")
        numbers = [*numbers, 0.0]
    if len(numbers) != sum(two):
        raise _wrong_length(numbers, f"a .dat file of its size has {sum(two):,}, or {sum(one):,} that end in 0 or 1")
    _, depot, site_xy, xy, loads, capacities, demands, costs, fixed = _split(numbers, two)
    sites, customers = _joined(site_xy, capacities, costs), _joined(xy, demands)
    return _network(depot, sites, customers, 100) | _fleets(loads[1], loads[0], fixed[1], fixed[0])


def read_nguyen(text: str) -> Settings:
    numbers = list(chain(*_lines(text)))
    n, m = checked_counts(numbers[1], numbers[0])
    sizes = 2, 4, 2, 4 * m, 3 * n
    if len(numbers) != sum(sizes):
        raise _wrong_length(numbers, f"a Nguyen file of its size has {sum(sizes):,}")
    _, fleets, depot, sites, customers = _split(numbers, sizes)
    return _network(depot, _rows(sites, 4), _rows(customers, 3), 10) | _fleets(*fleets)


def read_schneider(document: Any, notes: list[str]) -> Settings:
    if not isinstance(document, dict) or not all(isinstance(document.get(k), list) for k in ("customers", "depots")):
        raise InputError(
            'it lacks the lists "customers" and "depots" of an instance by Schneider and Löffler, and the "satellites" '
            f"of one by Dellaert et al. Give such an instance, or a scenario. {_A_TABLE}"
        )
    if others := document.keys() - {"customers", "depots", "vehicle_capacity", "vehicle_costs", "name", "type"}:
        notes.append(f"these keys were not read: {', '.join(sorted(others)):.200}.")
    checked_counts(len(document["customers"]), len(document["depots"]))
    sites = [figures(row, f"depot {k}", "x", "y", "capacity", "costs") for k, row in enumerate(document["depots"], 1)]
    customers = [figures(row, f"customer {k}", "x", "y", "demand") for k, row in enumerate(document["customers"], 1)]
    load, fixed = figures(document, "the instance", "vehicle_capacity", "vehicle_costs")
    return _one_echelon(sites, customers, load, fixed, notes, rounded=True)


def _lines(text: str) -> list[list[float]]:
    """The numbers of each line that has any."""
    lines = []
    for line_number, line in enumerate(text.split("\n"), 1):
        numbers = []
        for word in line.split():
            if (number := read_number(word)) is None:
                raise InputError(f"line {line_number} holds {word!r:.40} where a benchmark has a number. {_A_TABLE}")
            numbers.append(number)
        if numbers:
            lines.append(numbers)
    if sum(map(len, lines)) < 2:
        raise InputError("the file holds no instance. Download it again.")
    return lines


def _wrong_length(numbers: list[float], expected: str) -> InputError:
    return InputError(
        f"it holds {len(numbers):,} numbers where {expected}. "
        "Check that it is complete, and that Nguyen files end in .txt and those in Prodhon's layout in .dat."
    )


def _split(numbers: list[float], sizes: Sequence[int]) -> list[list[float]]:
    stream = iter(numbers)
    return [list(islice(stream, size)) for size in sizes]


def _rows(numbers: list[float], width: int) -> Rows:
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


def _joined(xy: list[float], *columns: list[float]) -> Rows:
    return [(*at, *rest) for at, *rest in zip(_rows(xy, 2), *columns, strict=True)]


def _fleets(*figures: float) -> dict[str, float]:
    return dict(zip(("truck.capacity", "bike.capacity", "truck.fixed_cost", "bike.fixed_cost"), figures, strict=True))


def _one_echelon(
    sites: Rows, customers: Rows, load: float, fixed_cost: float, notes: list[str], *, rounded: bool
) -> Settings:
    """One free truck can fill every site, so supply never binds."""
    if not sites:
        raise InputError("it has no site. Give at least one.")
    notes.append("it has one echelon, so its vehicles are bikes here, and trucks supply the sites at no cost.")
    depot = [statistics.fmean(site[axis] for site in sites) for axis in (0, 1)]
    room = min(sum(site[2] for site in sites), LARGEST)
    return (
        _network(depot, sites, customers, 100 if rounded else 1)
        | _fleets(room, load, 0, fixed_cost)
        | {"truck.cost_per_km": 0, "distances.rounding": "up" if rounded else "none"}
    )


def _network(depot: Sequence[float], sites: Rows, customers: Rows, scale: int) -> Settings:
    if bad := [number for number, (*_, capacity, cost) in enumerate(sites, 1) if capacity <= 0 or cost < 0]:
        raise InputError(f"site {bad[0]} has no capacity or a negative cost. Give positive figures.")
    # These sets have no clock, so the hand-over comes later than any truck tour can end.
    reach = max((math.dist(depot, site[:2]) for site in sites), default=0)
    ready = float(math.ceil(4 * scale * reach + 1) * len(sites))
    return {
        "distances.rounding": "up",
        "distances.bike_scale": scale,
        "distances.truck_scale": 2 * scale,
        "main_depot.lon": depot[0],
        "main_depot.lat": depot[1],
        "direct.mode": "off",
        "customers.rows": customer_rows([(*row, 0.0, math.inf, 0.0) for row in customers]),
        "sites.rows": tuple(
            Site(str(number), y, x, "", "stationary", capacity, cost, 0.0, ready, math.inf)
            for number, (x, y, capacity, cost) in enumerate(sites, 1)
        ),
    }
