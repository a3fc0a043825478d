"""The four tables of a plan. Each names the distances that its figures rest on."""

from collections.abc import Iterator
from typing import Any

from core.io.tables.sheets import Sheet, Time, extra_cells, extra_columns
from core.model.evaluation import Evaluation, Tour, Visit
from core.model.kpis import KPI_SPECS, kpis
from core.model.places import Customer, Site
from core.model.problem import Problem

UNSERVED, IDLE_SITE = "unserved", "idle site"
"""The kinds of row in stops.csv that belong to no vehicle."""
SITE_COLUMNS = (
    "id", "location", "kind", "lat", "lon", "status", "cost", "capacity", "throughput", "utilisation_percent",
    "bikes", "customers", "supplied_by",
)  # fmt: skip
ROUTE_COLUMNS = (
    "vehicle", "echelon", "site", "trips", "customers", "stops", "load", "utilisation_percent", "km", "departure",
    "return", "fixed_cost", "travel_cost", "cost", "co2_kg",
)  # fmt: skip
STOP_COLUMNS = (
    "vehicle", "trip", "order", "kind", "id", "lat", "lon", "arrival", "departure", "load", "service_start", "km",
    "demand", "earliest", "latest", "district", "reason", "distances",
)  # fmt: skip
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
    for name, spec in KPI_SPECS.items():
        unit = spec.unit if scenario.geographic or spec.unit == "%" else ""
        rows.append((name, round(getattr(figures, name), 2), unit, _SUMMARY_LABELS.get(name, spec.label)))
    return Sheet(("name", "value", "unit", "label"), rows)


def site_loads(problem: Problem, evaluation: Evaluation) -> Sheet:
    supplier = {visit.id: tour.name for tour in evaluation.of("truck") for visit in tour.visits if visit.kind == "site"}
    rows = [
        [
            *(getattr(site, field) for field in SITE_COLUMNS[:8]),
            *(round(load, 6), round(100 * load / site.capacity, 1), bikes, customers, supplier.get(site.id, "")),
            problem.distance_source,
        ]
        for site, load, bikes, customers in evaluation.open_sites
    ]
    return Sheet((*SITE_COLUMNS, "distances"), rows)


def routes(problem: Problem, evaluation: Evaluation) -> Sheet:
    return Sheet((*ROUTE_COLUMNS, "distances"), [[*route(tour), problem.distance_source] for tour in evaluation.tours])


def route(tour: Tour) -> list[Any]:
    """The cells under `ROUTE_COLUMNS`."""
    return [
        *(tour.name, tour.echelon, tour.site, len(tour.trip_loads), tour.customer_count, tour.stop_count),
        *(round(tour.load, 6), round(100 * tour.utilisation, 1), round(tour.km, 3)),
        *(Time(tour.visits[0].departure), Time(tour.visits[-1].arrival)),
        *(round(value, 4) for value in (tour.fixed_cost, tour.travel_cost, tour.fixed_cost + tour.travel_cost)),
        round(tour.co2_kg, 3),
    ]


def stops(problem: Problem, evaluation: Evaluation) -> Sheet:
    """Holds the whole plan, so that it can be edited and read back."""
    columns = (*STOP_COLUMNS, "weight_kg") if any(order.weight_kg for order in problem.customers) else STOP_COLUMNS
    extras = extra_columns((*problem.customers, *problem.sites), columns)
    rows = []
    for node, cells in _stops(problem, evaluation):
        place = place_at(problem, node)
        cells |= {"lat": float(problem.lat[node]), "lon": float(problem.lon[node])}
        if isinstance(place, Customer):
            cells |= {"demand": round(place.demand, 6), "weight_kg": place.weight_kg, "district": place.district}
            cells |= {"earliest": Time(place.earliest), "latest": Time(place.latest)}
        cells["distances"] = problem.distance_source
        rows.append([*map(cells.get, columns), *extra_cells(place, extras)])
    return Sheet((*columns, *extras.values()), rows)


def place_at(problem: Problem, node: int) -> Customer | Site | None:
    if node >= problem.first_customer:
        return problem.customer(node)
    return problem.site(node) if node else None


def _stops(problem: Problem, evaluation: Evaluation) -> Iterator[tuple[int, dict[str, Any]]]:
    for tour in evaluation.tours:
        for order, visit in enumerate(tour.visits):
            yield visit.node, {"vehicle": tour.name, "order": order, **_visit(visit)}
    for entry in evaluation.open_sites:
        if not entry.bikes:
            yield problem.site_node[entry.site.id], {"kind": IDLE_SITE, "id": entry.site.id}
    for customer, reason in evaluation.unserved:
        yield problem.customer_node[customer], {"kind": UNSERVED, "id": customer, "reason": reason}


def _visit(visit: Visit) -> dict[str, Any]:
    times = {"arrival": Time(visit.arrival), "service_start": Time(visit.start), "departure": Time(visit.departure)}
    figures = {"load": round(visit.load, 6), "km": round(visit.km, 3)}
    return {"trip": visit.trip, "kind": visit.kind, "id": visit.id, **times, **figures}
