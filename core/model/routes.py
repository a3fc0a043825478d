"""The solver's working form of a plan: a list of routes over nodes. Customers in no route are unserved."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from core.model.driving import SupplyKey
from core.model.plan import Plan, Stop, Unserved, VehicleDay
from core.model.problem import Problem


class Supply(NamedTuple):
    """One visit of a truck to a site."""

    site: int
    number: int = 1
    handover: float = math.inf
    """The truck has unloaded by then, and bikes load from then on. It is infinite until it has been chosen."""

    @property
    def key(self) -> SupplyKey:
        return self.site, self.number


class Trip(NamedTuple):
    """The vehicle loads at its home, and then calls at `visits`: customers, and the sites that a truck supplies.

    Where a site can get one of several supplies, `supplies` holds the one that a bike's trip takes, or one for each
    site among a truck's visits. If it is empty, each site has only one supply.
    """

    visits: tuple[int, ...]
    supplies: tuple[Supply, ...] = ()


class Route(NamedTuple):
    """One vehicle's day. It ends at `home`, which is a truck's depot or a bike's site. No trip is empty."""

    vehicle_type: int
    home: int
    trips: tuple[Trip, ...]

    @classmethod
    def of(cls, vehicle_type: int, home: int, *trips: Iterable[int]) -> "Route":
        """From the visits of its trips. Empty ones are left out."""
        return cls(vehicle_type, home, tuple(Trip(visits) for visits in map(tuple, trips) if visits))

    @property
    def visits(self) -> tuple[int, ...]:
        """Of all trips, in order."""
        return sum((trip.visits for trip in self.trips), ())

    @property
    def nodes(self) -> tuple[int, ...]:
        """The home before each trip, and the trip's visits. The final return is left out."""
        return tuple(chain.from_iterable((self.home, *trip.visits) for trip in self.trips)) or (self.home,)

    @property
    def supplies(self) -> tuple[Supply, ...]:
        """Of all trips, in order."""
        return sum((trip.supplies for trip in self.trips), ())

    def keeping(self, wanted: Callable[[int], bool]) -> "Route":
        """The same route with only the wanted visits."""
        trips = (
            Trip(tuple(filter(wanted, visits)), tuple(s for s in supplies if s.site == self.home or wanted(s.site)))
            for visits, supplies in self.trips
        )
        return self._replace(trips=tuple(trip for trip in trips if trip.visits))

    def renumbered(self, number: Callable[[int], int]) -> "Route":
        trips = tuple(
            Trip(tuple(map(number, visits)), tuple(Supply(number(s.site), s.number, s.handover) for s in supplies))
            for visits, supplies in self.trips
        )
        return Route(self.vehicle_type, number(self.home), trips)

    def with_supplies(self, problem: Problem, changed: Callable[[Supply], Supply] = lambda same: same) -> "Route":
        """The same route with a supply for each call at a site, and `changed` applied to each of them.

        Where a trip states none, that is the site's first supply, without a time.
        """

        def supplies(trip: Trip) -> Iterator[Supply]:
            stated = list(trip.supplies)
            for site in (n for n in (self.home, *trip.visits) if problem.first_site <= n < problem.first_customer):
                yield changed(stated.pop(0) if stated and stated[0].site == site else Supply(site))

        return self._replace(trips=tuple(Trip(trip.visits, tuple(supplies(trip))) for trip in self.trips))


def split_by_role(problem: Problem, routes: Iterable[Route]) -> tuple[list[Route], list[Route]]:
    """The routes of the trucks, and those of the bikes."""
    routes = list(routes)
    return [r for r in routes if r.home < problem.first_site], [r for r in routes if r.home >= problem.first_site]


def by_type(routes: Iterable[Route]) -> dict[int, list[Route]]:
    """The routes of each vehicle type that has any, in the order of the types."""
    kind = attrgetter("vehicle_type")
    return {index: list(own) for index, own in groupby(sorted(routes, key=kind), kind)}


def to_day(problem: Problem, route: Route) -> VehicleDay:
    def stop(node: int) -> Stop:
        is_site = node < problem.first_customer
        return Stop("site", problem.site(node).id) if is_site else Stop("customer", problem.customer(node).id)

    vehicle, numbers = problem.vehicles[route.vehicle_type], tuple(supply.number for supply in route.supplies)
    return VehicleDay(
        vehicle.role,
        vehicle.name,
        problem.site(route.home).id if vehicle.role == "bike" else "",
        tuple(tuple(map(stop, trip.visits)) for trip in route.trips),
        supplies=numbers if max(numbers, default=1) > 1 else (),
        depot=problem.depots[route.home].id if vehicle.role == "truck" and len(route.trips) > 1 else "",
    )


def to_plan(
    problem: Problem,
    routes: list[Route],
    idle_sites: Iterable[int] = (),
    times: Mapping[Route, tuple[float, int | None]] = {},
) -> Plan:
    """An unpriced plan. `idle_sites` open even if unused; `reasons.explained` says why a customer is in no route.

    `times` holds each route's start and the number of visits before its break. A site's supplies are numbered in the
    order in which they come.
    """
    numbers, count = dict[SupplyKey, int](), Counter[int]()
    for supply in sorted((s for route in routes for s in route.supplies), key=lambda s: (s.handover, s.number)):
        if supply.key not in numbers:
            numbers[supply.key] = count[supply.site] = count[supply.site] + 1

    def day(route: Route) -> VehicleDay:
        start, break_after = times.get(route, (None, None))
        route = route.with_supplies(problem, lambda s: s._replace(number=numbers[s.key])) if route.supplies else route
        found = to_day(problem, route)
        return found._replace(
            type=found.type if problem.scenario.format > 1 else "", start=start, break_after=break_after
        )

    bikes = split_by_role(problem, routes)[1]
    forced = (node for node, site in enumerate(problem.sites, problem.first_site) if site.status == "open")
    visited = {node for route in routes for node in route.visits}
    return Plan(
        open_sites=tuple(problem.site(node).id for node in sorted({*idle_sites, *forced, *(b.home for b in bikes)})),
        vehicles=map(day, sorted(routes)),
        unserved=tuple(
            Unserved(customer.id, "not in any tour yet")
            for node, customer in enumerate(problem.customers, problem.first_customer)
            if node not in visited
        ),
    )
