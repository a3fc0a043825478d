"""The tables of a plan. Each names the distances that its figures rest on.

Users' spreadsheets find columns and rows by position, so new ones go after those that were released.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from core.city.districts.outlines import Districts
from core.city.traffic import Traffic, city_traffic, district_label
from core.io.plan.site_stock import site_days
from core.io.plan.trips import has_pickups, picked_up, stays
from core.io.tables.sheets import Sheet, Time, extra_cells, extra_columns
from core.model.evaluation import Evaluation, Tour, Visit
from core.model.kpis import KPI_SPECS, TYPE_SPECS, KpiSpec, by_type, kpis
from core.model.places import Customer, Site
from core.model.problem import Problem

UNSERVED, IDLE_SITE = "unserved", "idle site"
"""The kinds of row in stops.csv that belong to no vehicle."""
BREAK = "break"
"""The kind of the row that follows the visit at whose place a break is taken."""
SITE_COLUMNS = (
    "id", "location", "kind", "lat", "lon", "status", "cost", "capacity", "throughput", "utilisation_percent",
    "bikes", "customers", "supplied_by", "distances", "weight_kg", "supplier_type", "depot", "bike_types",
    "handling_cost", "supplies", "peak_stock", "peak_at", "pickup",
)  # fmt: skip
ROUTE_COLUMNS = (
    "vehicle", "echelon", "site", "trips", "customers", "load", "utilisation_percent", "km", "departure", "return",
    "fixed_cost", "travel_cost", "cost", "co2_kg", "distances",
    "stops", "type", "depot", "hours", "weight_kg", "wages", "co2_cost", "paid_hours",
    "start", "break_start", "break_end", "pickup", "pickup_kg",
)  # fmt: skip
STOP_COLUMNS = (
    "vehicle", "trip", "order", "kind", "id", "lat", "lon", "arrival", "departure", "load", "service_start", "km",
    "demand", "earliest", "latest", "district", "reason", "distances",
)  # fmt: skip
FLEET_COLUMNS = ("type", "depot")
"""Only a fleet's stops have these: elsewhere they would take the names of the user's own columns."""
_LATER_ROWS = ("stops", "wages", "co2_cost", "hours")
_LAST_ROWS = ("handling_cost",)
"""These follow the rows of the vehicle types."""
_SUMMARY_LABELS = {"cost_per_stop": "Cost per stop", "served": "Customers served", "direct_stops": "Direct stops"}
"""Users' spreadsheets look these up, so they stay as released where the pages speak of orders."""


def summary(problem: Problem, evaluation: Evaluation) -> Sheet:
    figures, scenario = kpis(evaluation), problem.scenario
    rows: list[tuple[str, Any, str, str]] = [
        ("scenario", scenario.name, "", "Scenario"),
        ("distances", problem.distance_source, "", "Distances"),
        ("direct_mode", problem.direct.mode, "", "Direct shipment"),
        ("demand_unit", scenario.demand_unit, "", "Unit of loads and capacities"),
        ("violations", len(evaluation.violations), "", "Rules broken"),
    ]

    def add(name: str, value: float, spec: KpiSpec, label: str) -> None:
        rows.append((name, round(value, 2), spec.unit if scenario.geographic or spec.unit == "%" else "", label))

    for name in [*(name for name in KPI_SPECS if name not in _LATER_ROWS + _LAST_ROWS), *_LATER_ROWS]:
        add(name, getattr(figures, name), KPI_SPECS[name], _SUMMARY_LABELS.get(name, KPI_SPECS[name].label))
    used = {entry.name: entry for entry in by_type(evaluation)}
    for kind in (vehicle.name for vehicle in scenario.vehicles):  # Idle ones too, so that all plans have the same rows.
        for name, spec in TYPE_SPECS.items():
            add(
                f"vehicles.{kind}.{name}",
                getattr(used[kind], name) if kind in used else 0,
                spec,
                f"{spec.label}: {kind}",
            )
    for name in _LAST_ROWS:
        add(name, getattr(figures, name), KPI_SPECS[name], KPI_SPECS[name].label)
    return Sheet(("name", "value", "unit", "label"), rows)


def site_loads(problem: Problem, evaluation: Evaluation) -> Sheet:
    days, rows = site_days(evaluation), []
    for site, load, bikes, customers in evaluation.open_sites:
        day, based = days[site.id], [tour for tour in evaluation.tours if tour.site == site.id]
        suppliers = [(truck.name, truck.vehicle.name, truck.home) for truck, _ in day.supplies]
        name, kind, depot = (", ".join(dict.fromkeys(each[at] for each in suppliers)) for at in range(3))
        peak, peak_at = day.peak()
        types = Counter(tour.vehicle.name for tour in based)
        rows.append(
            [
                *(getattr(site, field) for field in SITE_COLUMNS[:8]),
                *(round(load, 6), round(100 * load / site.capacity, 1), bikes, customers, name),
                *(problem.distance_source, round(sum(sum(tour.trip_weights) for tour in based), 6), kind, depot),
                ", ".join(f"{count} {bike}" for bike, count in sorted(types.items())),
                *(round(evaluation.handling_costs[site.id], 4), len(day.supplies)),
                *(peak, None if peak_at is None else Time(peak_at)),
                round(sum(picked_up(problem, tour.visits)[0] for tour in based), 6),
            ]
        )
    return Sheet(SITE_COLUMNS, rows)


def routes(problem: Problem, evaluation: Evaluation) -> Sheet:
    return Sheet(ROUTE_COLUMNS, [route(problem, tour) for tour in evaluation.tours])


def route(problem: Problem, tour: Tour) -> list[Any]:
    """The cells under `ROUTE_COLUMNS`."""
    return [
        *(tour.name, tour.echelon, tour.site, len(tour.trip_loads), tour.customer_count),
        *(round(tour.load, 6), round(100 * tour.utilisation, 1), round(tour.km, 3)),
        *(Time(tour.visits[0].departure), Time(tour.visits[-1].arrival)),
        *(round(value, 4) for value in (tour.fixed_cost, tour.travel_cost, tour.cost)),
        *(round(tour.co2_kg, 3), problem.distance_source, tour.stop_count, *fleet_cells(tour).values()),
        *(round(tour.hours, 4), round(sum(tour.trip_weights), 6), round(tour.wages, 4), round(tour.co2_cost, 4)),
        *(round(tour.paid_hours, 4), Time(tour.visits[0].arrival)),
        *((Time(tour.rest.start), Time(tour.rest.end)) if tour.rest else (None, None)),
        *(round(value, 6) for value in picked_up(problem, tour.visits)),
    ]


def fleet_columns(problem: Problem) -> tuple[str, ...]:
    return FLEET_COLUMNS if problem.scenario.vehicles or problem.scenario.depots else ()


def day_columns(problem: Problem) -> tuple[str, ...]:
    """Like the `FLEET_COLUMNS`, the stops have these only where the scenario needs them."""
    columns = ("pickup", "pickup_kg") * has_pickups(problem)
    columns += ("order_depot",) * any(order.depot for order in problem.customers)
    return columns + ("supply", "truck_start") * problem.on_arrival


def day_cells(order: Customer) -> dict[str, Any]:
    return {"pickup": round(order.pickup, 6), "pickup_kg": order.pickup_kg, "order_depot": order.depot}


def fleet_cells(tour: Tour) -> dict[str, str | None]:
    return {"type": tour.vehicle.name, "depot": tour.home if tour.echelon == "truck" else None}


def stops(problem: Problem, evaluation: Evaluation) -> Sheet:
    """Holds the whole plan, so that it can be edited and read back."""
    weighed = any(order.weight_kg for order in problem.customers)
    columns = (*STOP_COLUMNS, *["weight_kg"] * weighed, *fleet_columns(problem))
    columns += ("tour",) * any(order.tour for order in problem.customers) + day_columns(problem)
    extras = extra_columns((*problem.customers, *problem.sites), columns)
    rows = []
    for node, cells in _stops(problem, evaluation):
        place = None if cells["kind"] == BREAK else place_at(problem, node)
        cells |= {"lat": float(problem.lat[node]), "lon": float(problem.lon[node])}
        if isinstance(place, Customer):
            cells |= {"demand": round(place.demand, 6), "weight_kg": place.weight_kg, "district": place.district}
            cells |= {"earliest": Time(place.earliest), "latest": Time(place.latest), "tour": place.tour}
            cells |= day_cells(place)
        cells["distances"] = problem.distance_source
        rows.append([*map(cells.get, columns), *extra_cells(place, extras)])
    return Sheet((*columns, *extras.values()), rows)


def districts(problem: Problem, evaluation: Evaluation, outlines: Districts) -> Sheet:
    traffic = city_traffic(problem, evaluation, outlines)
    rows = [
        [district_label(name), *traffic_cells(row).values(), problem.distance_source]
        for name, row in traffic.rows.items()
    ]
    return Sheet(("district", *traffic_cells(Traffic()), "distances"), rows)


def traffic_cells(row: Traffic) -> dict[str, Any]:
    return {name: value and round(value, 3) for name, value in vars(row).items()}


def place_at(problem: Problem, node: int) -> Customer | Site | None:
    if node >= problem.first_customer:
        return problem.customer(node)
    return problem.site(node) if node >= problem.first_site else None


def _stops(problem: Problem, evaluation: Evaluation) -> Iterator[tuple[int, dict[str, Any]]]:
    for tour in evaluation.tours:
        for order, (node, cells) in enumerate(_tour_rows(tour)):
            yield node, {"vehicle": tour.name, "order": order, **fleet_cells(tour), **cells}
    for entry in evaluation.open_sites:
        if not entry.bikes:
            yield problem.site_node[entry.site.id], {"kind": IDLE_SITE, "id": entry.site.id}
    for customer, reason in evaluation.unserved:
        yield problem.customer_node[customer], {"kind": UNSERVED, "id": customer, "reason": reason}


def _tour_rows(tour: Tour) -> Iterator[tuple[int, dict[str, Any]]]:
    """A bike's orders repeat the supply of their trip, for those who sort them at the depot."""
    supply = 0
    for index, (visit, rest, _) in enumerate(stays(tour)):
        supply = supply if tour.site is not None and visit.kind == "customer" else visit.supply
        cells = _visit(visit) | {"supply": supply or None}
        if not index and tour.site is None:
            cells["truck_start"] = round(visit.arrival, 6)  # It is read back, and a clock's seconds are too coarse.
        yield visit.node, cells
        if rest:
            times = {"arrival": Time(rest.start), "departure": Time(rest.end)}
            yield visit.node, {"trip": visit.trip, "kind": BREAK, **times}


def _visit(visit: Visit) -> dict[str, Any]:
    times = {"arrival": Time(visit.arrival), "service_start": Time(visit.start), "departure": Time(visit.departure)}
    figures = {"load": round(visit.load, 6), "km": round(visit.km, 3)}
    return {"trip": visit.trip, "kind": visit.kind, "id": visit.id, **times, **figures}
