"""A plan as GeoJSON, for QGIS and the like."""

import json
from collections.abc import Iterator
from typing import Any

from core.io.plan.plan_sheets import (
    BREAK,
    ROUTE_COLUMNS,
    STOP_COLUMNS,
    day_cells,
    day_columns,
    fleet_cells,
    fleet_columns,
    route,
)
from core.io.plan.polylines import polylines
from core.io.plan.site_stock import site_days
from core.io.plan.trips import trips
from core.io.tables.sheets import Time, extra_columns
from core.model.evaluation import Evaluation
from core.model.places import Customer, Site
from core.model.problem import Problem

Feature = dict[str, Any]


def geojson_bytes(problem: Problem, evaluation: Evaluation) -> bytes:
    """Each feature's `layer` is `tour`, `depot`, `site`, `customer` or `break`."""
    document = {"type": "FeatureCollection", "name": problem.scenario.name, "distances": problem.distance_source}
    if problem.distance_source == "streets":
        document["attribution"] = "© OpenStreetMap contributors, ODbL"
    features = [*_tours(problem, evaluation), *_points(problem, evaluation), *_breaks(problem, evaluation)]
    return json.dumps(document | {"features": features}, ensure_ascii=False, separators=(",", ":")).encode()


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> Feature:
    plain = {key: str(value) if isinstance(value, Time) else value for key, value in properties.items()}
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": plain}


def _tours(problem: Problem, evaluation: Evaluation) -> Iterator[Feature]:
    for echelon in ("truck", "bike"):
        for tour, line in zip(evaluation.of(echelon), polylines(problem, evaluation, echelon, True), strict=True):
            figures = dict(zip(ROUTE_COLUMNS, route(problem, tour), strict=True))
            yield _feature("LineString", line, {"layer": "tour", **figures})


def _breaks(problem: Problem, evaluation: Evaluation) -> Iterator[Feature]:
    for tour in evaluation.tours:
        if rest := tour.rest:
            node, times = tour.visits[rest.after].node, {"break_start": Time(rest.start), "break_end": Time(rest.end)}
            at = [float(problem.lon[node]), float(problem.lat[node])]
            yield _feature("Point", at, {"layer": BREAK, "vehicle": tour.name, **times})


def _points(problem: Problem, evaluation: Evaluation) -> Iterator[Feature]:
    ours = ("layer", "open", "throughput", "capacity", "weight_kg", *STOP_COLUMNS, *fleet_columns(problem))
    ours += ("peak_stock", *(later := day_columns(problem)))
    # Later columns of tours take no name from the user's own, which have been written under it since the release.
    released = ROUTE_COLUMNS[: ROUTE_COLUMNS.index("distances")]
    extras = extra_columns((*problem.customers, *problem.sites), (*ours, *released))

    def point(layer: str, place: Customer | Site, properties: dict[str, Any]) -> Feature:
        own = {extras[header]: text for header, text in place.extras}
        return _feature("Point", [place.lon, place.lat], {"layer": layer, "id": place.id, **properties, **own})

    for depot in problem.depots:
        yield _feature("Point", [depot.lon, depot.lat], {"layer": "depot", "id": depot.id})
    loads = {entry.site.id: entry.throughput for entry in evaluation.open_sites}
    days = site_days(evaluation)
    for site in problem.sites:
        use = {"open": site.id in loads, "throughput": loads.get(site.id, 0), "peak_stock": days[site.id].peak()[0]}
        yield point("site", site, {"kind": site.kind, "capacity": site.capacity, "cost": site.cost, **use})
    service: dict[str, dict[str, Any]] = {entry.id: {"reason": entry.reason} for entry in evaluation.unserved}
    for tour in evaluation.tours:
        by = {"vehicle": tour.name, "echelon": tour.echelon, "site": tour.site}
        by |= fleet_cells(tour) if fleet_columns(problem) else {}
        for loading, stops, _ in trips(tour):
            trip = {"trip": loading.trip} | (
                {"supply": loading.supply} if loading.supply and problem.on_arrival else {}
            )
            service |= {v.id: by | {"arrival": Time(v.arrival)} | trip for v in stops if v.kind == "customer"}
    for customer in problem.customers:
        order = {"demand": customer.demand, "district": customer.district}
        order |= {"weight_kg": customer.weight_kg} if customer.weight_kg else {}
        order |= {name: cell for name, cell in day_cells(customer).items() if name in later}
        yield point("customer", customer, order | service.get(customer.id, {}))
