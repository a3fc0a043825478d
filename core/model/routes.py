"""The solver's working form of a plan: a list of routes over nodes. Customers in no route are unserved."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import NamedTuple

from core.model.plan import Plan, Stop, Unserved, VehicleDay
from core.model.problem import Problem


class Trip(NamedTuple):
    """The vehicle loads at `origin`, and then calls at `visits`.

    A truck loads at its depot, and visits customers and the sites that it supplies. A bike loads from the supply of
    its site.
    """

    origin: int
    visits: tuple[int, ...]


class Route(NamedTuple):
    """One vehicle's day. It ends at `home`, which is a truck's depot or a bike's site. No trip is empty."""

    vehicle_type: int
    home: int
    trips: tuple[Trip, ...]

    @classmethod
    def of(cls, vehicle_type: int, home: int, *trips: Iterable[int]) -> "Route":
        """From the visits of trips that all load at home. Empty ones are left out."""
        return cls(vehicle_type, home, tuple(Trip(home, visits) for visits in map(tuple, trips) if visits))

    @property
    def visits(self) -> tuple[int, ...]:
        """Of all trips, in order."""
        return sum((trip.visits for trip in self.trips), ())

    @property
    def nodes(self) -> tuple[int, ...]:
        """Each trip's origin and its visits, without the final return."""
        return tuple(chain.from_iterable((origin, *visits) for origin, visits in self.trips)) or (self.home,)

    def keeping(self, wanted: Callable[[int], bool]) -> "Route":
        """The same route with only the wanted visits."""
        trips = (Trip(origin, tuple(filter(wanted, visits))) for origin, visits in self.trips)
        return self._replace(trips=tuple(trip for trip in trips if trip.visits))

    def renumbered(self, number: Callable[[int], int]) -> "Route":
        trips = tuple(Trip(number(origin), tuple(map(number, visits))) for origin, visits in self.trips)
        return Route(self.vehicle_type, number(self.home), trips)


def split_by_role(problem: Problem, routes: Iterable[Route]) -> tuple[list[Route], list[Route]]:
    """The trucks' and the bikes'."""
    routes = list(routes)
    return [r for r in routes if r.home < problem.first_site], [r for r in routes if r.home >= problem.first_site]


def to_plan(problem: Problem, routes: list[Route], idle_sites: Iterable[int] = ()) -> Plan:
    """An unpriced plan. `idle_sites` open even if unused; `reasons.explained` says why a customer is in no route."""

    def stop(node: int) -> Stop:
        if node < problem.first_customer:
            return Stop("site", problem.site(node).id)
        return Stop("customer", problem.customer(node).id)

    def day(route: Route) -> VehicleDay:
        vehicle = problem.vehicles[route.vehicle_type]
        name = vehicle.name if problem.scenario.format > 1 else ""
        site = problem.site(route.home).id if vehicle.role == "bike" else ""
        return VehicleDay(vehicle.role, name, site, tuple(tuple(map(stop, trip.visits)) for trip in route.trips))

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
