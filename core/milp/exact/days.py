"""Lists every day that one vehicle of a tiny problem could drive, and keeps the cheapest for each set of stops.

This is a labelling algorithm. Routes grow by one stop at a time, and are timed and priced by the search's own
functions. A partial route is dropped once it breaks a limit, or if another through the same stops is in no way worse.
Neither rule assumes that a detour is longer than the direct way, so the list is complete on any distances.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import le
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from core.model.problem import Problem
from core.model.routes import Route
from core.model.support import FLEETS_AND_TIMES, unsupported
from core.search.evaluation.pricing import RouteSegment, cost_of, drive, drive_home, is_feasible, leave
from core.search.evaluation.segments import TIME_EPSILON, Leg, excess_load
from core.search.problem_data import ProblemData
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import Record

SUPPORTED = FLEETS_AND_TIMES | {"distances.file", "customers.depot"}
MOST_SIZE = 100_000
"""The limit on the number of customers times the number of sets of stops that a vehicle might be given."""


class PartialRoute(NamedTuple):
    """`trips` holds the stops so far. Its last trip is empty while the vehicle is at home."""

    segment: RouteSegment
    trips: tuple[tuple[int, ...], ...]


_Rivals = dict[tuple[float, ...], PartialRoute]
"""Partial routes with the same stops and the same last stop, by what they have used up: km, time and load."""
_Round = dict[frozenset[int], dict[int, _Rivals]]


def can_enumerate(problem: Problem) -> bool:
    """Whether the problem is small enough, and uses only the keys that the enumeration knows."""
    customers = len(problem.customers)
    if 2**customers > MOST_SIZE or unsupported(problem, SUPPORTED):
        return False
    data = ProblemData(problem)
    return customers * sum(_Enumeration(data, *start).stop_sets for start in _starts(data)) <= MOST_SIZE


def cheapest_days(data: ProblemData, give_up: Callable[[int], bool]) -> dict[Route, float] | None:
    """The cost of the cheapest route for each type, home and set of stops. A truck's load leaves out its sites.

    `give_up` is asked now and then, with the number of partial routes tried so far. If it says yes, the result is None.
    """
    days: dict[Route, float] = {}
    tried = 0
    for start in _starts(data):
        enumeration = _Enumeration(data, *start)
        for _ in enumeration.steps():
            if tried % 500 == 0 and give_up(tried):
                return None
            tried += 1
        days |= {route: cost for cost, route in enumeration.cheapest.values()}
    return days


def _usable_sites(data: ProblemData) -> list[int]:
    problem = data.problem
    allowed = np.logical_and.reduce([data.nodes.allowed[data.types(role)].any(axis=0) for role in (TRUCK, BIKE)])
    return [n for n, site in enumerate(problem.sites, problem.first_site) if allowed[n] and site.status != "closed"]


def _starts(data: ProblemData) -> list[tuple[int, int, list[int]]]:
    """Each vehicle type with each home that it may have, and the sites that it may supply from there."""
    sites, allowed = _usable_sites(data), data.nodes.allowed
    starts = [(t, int(data.vehicles.depot[t]), [site for site in sites if allowed[t, site]]) for t in data.types(TRUCK)]
    starts += [(bike, site, []) for bike in data.types(BIKE) for site in sites]
    return [start for start in starts if allowed[start[:2]]]


def _plain(record: Record) -> Any:
    """The same fields as Python numbers, which are several times faster to compute with."""
    return SimpleNamespace(**dict(zip(record.dtype.names, record.item(), strict=True)))


class _Enumeration:
    """The days of one vehicle type from one home."""

    def __init__(self, data: ProblemData, vehicle_type: int, home: int, sites: list[int]) -> None:
        self._data, self._type, self._home, self._sites = data, vehicle_type, home, sites
        self._vehicle, first = _plain(data.vehicles[vehicle_type]), data.problem.first_customer
        self._customers = (first + np.flatnonzero(data.nodes.allowed[vehicle_type, first:])).tolist()
        self._needs_site = self._vehicle.role == TRUCK and data.problem.direct.mode != "any_truck"
        self.cheapest: dict[frozenset[int], tuple[float, Route]] = {}

    @property
    def stop_sets(self) -> int:
        """How many sets of stops there are at the most. Each site on a tour needs a customer of its own."""
        everyone = len(self._data.problem.customers)
        return sum(
            math.comb(len(self._customers), doors) * math.comb(len(self._sites), sites)
            for doors in range(min(everyone, self._vehicle.max_customers) + 1)
            for sites in range(everyone - doors + 1)
        )

    def steps(self) -> Iterator[None]:
        """Fills `cheapest`, and yields before each partial route that it tries."""
        vehicle, home, places = self._vehicle, self._home, [self._home, *self._sites, *self._customers]
        nodes = {place: _plain(self._data.nodes[self._type, place]) for place in places}
        block = self._data.block(self._type, np.array(places), np.array(places)).tolist()
        legs = {
            a: {b: Leg(*leg) for b, leg in zip(places, row, strict=True)} for a, row in zip(places, block, strict=True)
        }
        # The routes of one round have the same number of stops. They are sorted by those stops, and by the last one.
        routes: _Round = defaultdict(lambda: defaultdict(dict))
        self._keep(routes[frozenset()][home], PartialRoute(leave(nodes[home]), ((),)))
        while routes:
            longer: _Round = defaultdict(lambda: defaultdict(dict))
            for stops, ending_at in routes.items():
                for last in [last for last in ending_at if last != home]:
                    for segment, trips in ending_at[last].values():
                        yield
                        back = drive_home(vehicle, segment, legs[last][home], nodes[last], nodes[home])
                        if is_feasible(vehicle, back, TIME_EPSILON):
                            self._record(stops, back, trips)
                            if len(trips) < vehicle.max_trips:
                                self._keep(ending_at[home], PartialRoute(back, (*trips, ())))
                for stop in self._next_stops(stops):
                    for last, rivals in ending_at.items():
                        for segment, trips in rivals.values():
                            yield
                            onward = drive(segment, legs[last][stop], nodes[last], nodes[stop])
                            if is_feasible(vehicle, onward, TIME_EPSILON) and not excess_load(
                                vehicle, onward.trip_load.peak
                            ):
                                route = PartialRoute(onward, (*trips[:-1], (*trips[-1], stop)))
                                self._keep(longer[stops | {stop}][stop], route)
            routes = longer

    def _next_stops(self, stops: frozenset[int]) -> list[int]:
        problem = self._data.problem
        if len(stops) == len(problem.customers):
            return []
        taken = [problem.location[stop] for stop in stops if stop < problem.first_customer]
        sites = [site for site in self._sites if problem.location[site] not in taken]
        if len(stops) - len(taken) >= self._vehicle.max_customers:
            return sites
        return sites + [customer for customer in self._customers if customer not in stops]

    def _keep(self, rivals: _Rivals, route: PartialRoute) -> None:
        """Adds the route unless a rival is at least as good in all that counts, and drops the rivals that it beats."""
        vehicle, segment, schedule = self._vehicle, route.segment, route.segment.schedule
        used: tuple[float, ...] = (segment.km, schedule.earliest_end)
        if vehicle.cost_per_minute or vehicle.max_minutes < math.inf:
            used += (schedule.span, -schedule.latest_start)
        if vehicle.max_trips > 1:
            used += (len(route.trips), *segment.trip_load.delivery, segment.charge_km * (vehicle.range_km < math.inf))
        if not any(all(map(le, other, used)) for other in rivals):
            for other in [other for other in rivals if all(map(le, used, other))]:
                del rivals[other]
            rivals[used] = route

    def _record(self, stops: frozenset[int], day: RouteSegment, trips: tuple[tuple[int, ...], ...]) -> None:
        if self._needs_site and stops.isdisjoint(self._sites):
            return
        handling = self._data.handling_cost[self._home] * self._data.problem.orders[list(stops)].sum()
        cost = cost_of(self._vehicle, day) + float(handling)
        if stops not in self.cheapest or cost < self.cheapest[stops][0]:
            self.cheapest[stops] = cost, Route.of(self._type, self._home, *trips)
