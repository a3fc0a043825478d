"""The solver's working form of a plan: one tuple of nodes for each vehicle.

A tour starts with its home, the depot for a truck or a site for a bike, and leaves out the final return.
A bike's site appears again at each reload. Customers in no tour are unserved.
"""

from collections.abc import Iterable
from itertools import groupby

from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.model.problem import DEPOT, Problem

Tours = list[tuple[int, ...]]


def trips_of(tour: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [tuple(nodes) for at_home, nodes in groupby(tour, tour[0].__eq__) if not at_home]


def to_plan(problem: Problem, tours: Tours, idle_sites: Iterable[int] = ()) -> Plan:
    """An unpriced plan. `idle_sites` open even if unused; `reasons.explained` says why a customer is in no tour."""

    def stop(node: int) -> Stop:
        if node < problem.first_customer:
            return Stop("site", problem.site(node).id)
        return Stop("customer", problem.customer(node).id)

    bikes = sorted(tour for tour in tours if tour[0] != DEPOT)
    forced = (node for node, site in enumerate(problem.sites, 1) if site.status == "open")
    visited = {node for tour in tours for node in tour}
    return Plan(
        open_sites=tuple(problem.site(node).id for node in sorted({*idle_sites, *forced, *(b[0] for b in bikes)})),
        trucks=tuple(tuple(map(stop, tour[1:])) for tour in sorted(tours) if tour[0] == DEPOT),
        bikes=tuple(
            BikeRoute(problem.site(tour[0]).id, tuple(tuple(problem.customer(n).id for n in t) for t in trips_of(tour)))
            for tour in bikes
        ),
        unserved=tuple(
            Unserved(customer.id, "not in any tour yet")
            for node, customer in enumerate(problem.customers, problem.first_customer)
            if node not in visited
        ),
    )
