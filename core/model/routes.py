"""The solver's working form of a plan: a list of routes over nodes. Customers in no route are unserved."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from core.model.plan import Plan, Stop, Unserved, VehicleDay
from core.model.problem import Problem


class Route(NamedTuple):
    """One vehicle's day. `home` is a truck's depot or a bike's site; among the visits it stands for a reload."""

    vehicle_type: int
    home: int
    visits: tuple[int, ...]

    @property
    def nodes(self) -> tuple[int, ...]:
        """Without the final return."""
        return self.home, *self.visits

    @property
    def trips(self) -> list[tuple[int, ...]]:
        return [tuple(nodes) for at_home, nodes in groupby(self.visits, self.home.__eq__) if not at_home]

    @classmethod
    def of_trips(cls, vehicle_type: int, home: int, trips: Iterable[Iterable[int]]) -> "Route":
        """Empty trips are left out."""
        return cls(vehicle_type, home, tuple(node for trip in map(tuple, trips) if trip for node in (home, *trip))[1:])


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
        return VehicleDay(vehicle.role, name, site, tuple(tuple(map(stop, trip)) for trip in route.trips))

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
