"""Turns any plan, however stale, into a candidate that keeps all of it that the rules still allow."""

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.model.plan import Plan
from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK

WARM_HEAT = 0.3
"""Hotter, and annealing would forget the plan that it was given."""


def warm_candidate(reach: Reachability, plan: Plan) -> Candidate | None:
    """Loads and times are left to the search. None if the plan has the wrong number of stationary sites."""
    problem, seen = reach.problem, set[int]()

    def fresh(customer: str, vehicle_type: int) -> list[int]:
        node = problem.customer_node.get(customer)
        if node is None or node in seen or not reach.allowed[vehicle_type, node]:
            return []
        seen.add(node)
        return [node]

    usable, at_location, bikes = set(reach.sites.tolist()), dict[int, int](), list[Route]()
    for bike in plan.bikes:
        site = problem.site_node.get(bike.site)
        if site is not None and site in usable and at_location.get(problem.location[site], site) == site:
            trips = [[node for c in trip for node in fresh(c, BIKE)] for trip in bike.trips[: problem.bike.max_trips]]
            if (route := Route.of_trips(BIKE, site, trips)).visits:
                at_location[problem.location[site]] = site
                bikes.append(route)

    unsupplied, trucks = set(at_location.values()), list[Route]()
    for stops in plan.trucks:
        calls, room = [], reach.data.vehicles.max_customers[TRUCK]
        for stop in stops:
            if stop.kind == "site" and problem.site_node.get(stop.id) in unsupplied:
                unsupplied.remove(problem.site_node[stop.id])
                calls.append(problem.site_node[stop.id])
            elif stop.kind == "customer" and room and (nodes := fresh(stop.id, TRUCK)):
                calls += nodes
                room -= 1
        if calls and (problem.direct.mode == "any_truck" or min(calls) < problem.first_customer):
            trucks.append(Route(TRUCK, DEPOT, tuple(calls)))
    trucks += [Route(TRUCK, DEPOT, (site,)) for site in sorted(unsupplied)]

    for site in filter(None, map(problem.site_node.get, plan.open_sites)):
        if reach.is_required_stationary(site) and site in reach.candidates:
            at_location.setdefault(problem.location[site], site)
    required_stationary = tuple(sorted(filter(reach.is_required_stationary, at_location.values())))
    if len(required_stationary) != reach.stationary_sites_wanted:
        return None
    return Candidate(trucks + bikes, required_stationary, heat=WARM_HEAT, insert_strictly=True)
