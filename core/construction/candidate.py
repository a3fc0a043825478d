"""A solution in the making."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from core.model.problem import Problem
from core.model.routes import Route, split_by_role
from core.search.problem_data import ProblemData


@dataclass(frozen=True)
class Candidate:
    """Its routes may break limits and leave customers out, until a search has given it a `cost`."""

    routes: list[Route]
    required_stationary: tuple[int, ...] = ()
    """The sites chosen to make up a fixed number of stationary ones. They are paid for, used or not."""
    sites: frozenset[int] | None = None
    """While it races it may use no others."""
    minimal: bool = False
    """No cheaper fleet can carry the demand, so there is no point in trying to save a vehicle."""
    resizable: bool = False
    """The knapsack sized its fleet from estimates, and fleet minimisation may try what bolder estimates give."""
    heat: float = math.inf
    """Annealing starts at no more than this share of its usual first temperature."""
    insert_strictly: bool = False
    """Customers left out are to be inserted without breaking a limit, as there may be no room for all."""
    unserved: int = 0
    cost: float = math.inf

    @property
    def rank(self) -> tuple[float, float]:
        """Serving more comes before cost."""
        return (self.unserved if self.cost < math.inf else math.inf), self.cost


def fixed_cost(problem: Problem, routes: list[Route], idle_sites: Iterable[int] = ()) -> float:
    """Of the vehicles of these routes, the sites that they use, and any sites that are paid for besides."""
    sites = {*(bike.home for bike in split_by_role(problem, routes)[1]), *idle_sites}
    vehicles = sum(problem.vehicles[route.vehicle_type].fixed_cost for route in routes)
    return vehicles + sum(problem.site(node).cost for node in sites)


def within_counts(data: ProblemData, candidate: Candidate) -> Candidate:
    """Without the vehicles that the fleet lacks, nor the supplies of sites that then have no bike.

    Those stay that supply sites, then those with the most visits.
    """
    problem, left, kept = data.problem, data.vehicles.available.copy(), set()
    supplies = [
        min(route.visits, default=problem.first_customer) < problem.first_customer for route in candidate.routes
    ]
    for index in sorted(range(len(supplies)), key=lambda i: (not supplies[i], -len(candidate.routes[i].nodes))):
        left[vehicle_type := candidate.routes[index].vehicle_type] -= 1
        if left[vehicle_type] >= 0:
            kept.add(index)
    trucks, bikes = split_by_role(problem, (route for index, route in enumerate(candidate.routes) if index in kept))
    in_use = {bike.home for bike in bikes}
    trucks = [truck.keeping(lambda node: node in in_use or node >= problem.first_customer) for truck in trucks]
    alone = problem.direct.mode == "any_truck"
    routes = [truck for truck in trucks if (truck.visits if alone else in_use.intersection(truck.visits))]
    routes += bikes
    if sorted(routes) == sorted(candidate.routes):
        return candidate
    return replace(candidate, routes=routes, minimal=False, insert_strictly=True)
