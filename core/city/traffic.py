"""A plan's truck traffic in each district: kilometres, stops and minutes at the kerb."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from core.city.districts.outlines import District, Districts
from core.city.geometry import flat_scale, metres_between
from core.model.evaluation import Evaluation, Tour
from core.model.kpis import KpiSpec
from core.model.metric import Floats
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType

OUTSIDE = ""
"""The key of all that lies in no district."""
BORDER_METRES = 15
"""Borders run along streets, and outlines are only this exact. So a stretch this near several districts is shared."""
PIECE_METRES, MOST_PIECES = 20, 400_000
TRAFFIC_SPECS = {
    "truck_km": KpiSpec("Truck distance", "km", 1),
    "truck_stops": KpiSpec("Truck stops"),
    "kerbside_minutes": KpiSpec("Kerbside time", "min"),
}
"""The figures that pages and maps show."""


@dataclass
class Traffic:
    truck_km: float | None = 0.0
    """None for a district that has a name but no outline."""
    truck_stops: int = 0
    kerbside_minutes: float = 0.0
    """Parking, service and unloading."""
    supply_stops: int = 0
    """Those of the stops that are at sites."""
    waiting_minutes: float = 0.0
    """Not kerbside time: a driver who is early may wait anywhere."""


@dataclass(frozen=True)
class CityTraffic:
    districts: Districts | None
    """None if the plan lies in none of them."""
    rows: Mapping[str, Traffic]
    """By name: the districts with an outline, those that only the customers' table names, and last `OUTSIDE`."""

    def of(self, name: str) -> Traffic:
        outlined = name == OUTSIDE or bool(self.districts and name in self.districts.names)
        return self.rows.get(name) or Traffic(0.0 if outlined else None)

    def total(self, figure: str) -> float:
        return sum(getattr(row, figure) or 0 for row in self.rows.values())


def district_label(name: str) -> str:
    return name or "Outside all districts"


def city_traffic(problem: Problem, evaluation: Evaluation, districts: Districts) -> CityTraffic:
    """Each figure adds up to the plan's. Every vehicle of the role truck counts, electric or not."""
    tours, located, km = evaluation.of("truck"), [OUTSIDE] * problem.node_count, {}
    if problem.scenario.geographic:
        names = [*districts.names, OUTSIDE]
        located = [names[index] for index in districts.locate(np.column_stack([problem.lon, problem.lat]))]
        km = dict(zip(names, _km_by_district(problem, tours, districts).tolist(), strict=True))
    if not (any(located) or any(km.get(name) for name in districts.names)):
        km = {OUTSIDE: sum(tour.km for tour in tours)}
    # A stated district decides on truck bans, so it wins over the outline. An unknown name counts only outside all.
    for node, customer in enumerate(problem.customers, problem.first_customer):
        if customer.district and (customer.district in km or not located[node]):
            located[node] = customer.district
    rows = {name: Traffic(km.get(name)) for name in (*filter(None, km), *sorted(set(located) - km.keys()), OUTSIDE)}
    for tour in tours:
        _add_stops(problem, tour, located, rows)
    return CityTraffic(districts if len(km) > 1 else None, rows)


def district_names(plans: Sequence[CityTraffic]) -> list[str]:
    """Those of any of the plans, with `OUTSIDE` last."""
    return [*dict.fromkeys(name for plan in plans for name in plan.rows if name), OUTSIDE]


def _add_stops(problem: Problem, tour: Tour, located: Sequence[str], rows: Mapping[str, Traffic]) -> None:
    for before, visit in pairwise(tour.visits[:-1]):
        if visit.kind == "depot":  # A truck reloads off the street.
            continue
        row, moved = rows[located[visit.node]], bool(problem.address[before.node] != problem.address[visit.node])
        at_site = visit.kind == "site"
        row.truck_stops += at_site or moved or before.kind != "customer"
        row.supply_stops += at_site
        row.kerbside_minutes += visit.departure - visit.start
        if not at_site:
            parking = tour.vehicle.parking_in(problem.customer(visit.node).district)
            row.kerbside_minutes += parking * moved + tour.vehicle.order_minutes
        row.waiting_minutes += visit.start - visit.arrival


def _km_by_district(problem: Problem, tours: Sequence[Tour], districts: Districts) -> Floats:
    """With one more entry, for outside all."""
    if not (legs := list(_legs(problem, tours))):
        return np.zeros(len(districts.members) + 1)
    middles, km = _pieces(*zip(*legs, strict=True))
    held = []
    for district in _widened(districts):
        bounds = np.reshape(district.outline.bounds, (2, 2))
        near = np.flatnonzero(((bounds[0] <= middles) & (middles <= bounds[1])).all(axis=1))
        held.append(near[district.holds(middles[near])])
    sharing = np.bincount(np.concatenate(held), minlength=len(km))
    return np.array([*((km[own] / sharing[own]).sum() for own in held), km[sharing == 0].sum()])


def _legs(problem: Problem, tours: Sequence[Tour]) -> Iterator[tuple[Floats, float]]:
    """Each leg's course and km."""
    by_type = defaultdict[VehicleType, list[tuple[int, int, float]]](list)
    for tour in tours:
        by_type[tour.vehicle] += [(a.node, b.node, b.km) for a, b in pairwise(tour.visits) if b.km]
    places = np.column_stack([problem.lon, problem.lat])
    for vehicle, legs in by_type.items():
        if legs:
            ends = np.array([leg[:2] for leg in legs])
            courses = problem.metric(vehicle).paths(ends[:, 0], ends[:, 1]) or list(places[ends])
            yield from zip(courses, (leg[2] for leg in legs), strict=True)


def _pieces(courses: Sequence[Floats], km: Sequence[float]) -> tuple[Floats, Floats]:
    """The middles and km of short pieces. A leg's km, with any detour factor, are spread evenly along its course."""
    starts, ends = np.concatenate([line[:-1] for line in courses]), np.concatenate([line[1:] for line in courses])
    leg = np.repeat(np.arange(len(courses)), [len(line) - 1 for line in courses])
    metres = np.maximum(metres_between(starts, ends), 1e-6)
    segment_km = np.array(km)[leg] * metres / np.bincount(leg, metres)[leg]
    counts = np.ceil(metres / max(PIECE_METRES, metres.sum() / MOST_PIECES)).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment] + 0.5) / counts[segment]
    return starts[segment] + along[:, None] * (ends - starts)[segment], (segment_km / counts)[segment]


@lru_cache(maxsize=4)
def _widened(districts: Districts) -> list[District]:
    def wider(outline: shapely.Geometry) -> shapely.Geometry:
        scale = flat_scale(outline.centroid.y)
        flat = shapely.transform(outline, lambda degrees: degrees * scale)
        return shapely.transform(flat.buffer(BORDER_METRES, quad_segs=2), lambda metres: metres / scale)

    return [replace(district, outline=wider(district.outline)) for district in districts.members]
