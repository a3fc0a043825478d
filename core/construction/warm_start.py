"""Turns any plan, however stale, into a candidate that keeps all of it that the rules still allow."""

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.model.plan import Plan
from core.model.routes import Route
from core.model.settings.fleet import Role
from core.search.state.instance import TRUCK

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

    def type_of(role: Role, name: str) -> int | None:
        found = problem.vehicle_type(role, name)
        return problem.vehicle_type(role) if found is None else found

    vehicles, at_location, bikes = reach.data.vehicles, dict[int, int](), list[Route]()
    for bike in plan.of("bike"):
        site, kind = problem.site_node.get(bike.site), type_of("bike", bike.type)
        if site is None or kind is None:
            continue
        if reach.allowed[kind, site] and at_location.get(problem.location[site], site) == site:
            kept = bike.trips[: vehicles.max_trips[kind]]
            trips = [[node for stop in trip for node in fresh(stop.id, kind)] for trip in kept]
            if (route := Route.of(kind, site, *trips)).visits:
                at_location[problem.location[site]] = site
                bikes.append(route)

    unsupplied, trucks = set(at_location.values()), list[Route]()
    for truck in plan.of("truck"):
        kind = type_of("truck", truck.type) or 0
        calls, room = [], vehicles.max_customers[kind]
        for stop in truck.stops:
            if (
                stop.kind == "site"
                and problem.site_node.get(stop.id) in unsupplied
                and reach.allowed[kind, problem.site_node[stop.id]]
            ):
                unsupplied.remove(problem.site_node[stop.id])
                calls.append(problem.site_node[stop.id])
            elif stop.kind == "customer" and room and (nodes := fresh(stop.id, kind)):
                calls += nodes
                room -= 1
        if calls and (problem.direct.mode == "any_truck" or min(calls) < problem.first_customer):
            trucks.append(Route.of(kind, int(vehicles.depot[kind]), calls))
    for site in sorted(unsupplied):
        kind = max(reach.data.types(TRUCK), key=lambda truck: (reach.allowed[truck, site], vehicles.capacity[truck]))
        trucks.append(Route.of(kind, int(vehicles.depot[kind]), [site]))

    for site in filter(None, map(problem.site_node.get, plan.open_sites)):
        if reach.is_required_stationary(site) and site in reach.candidates:
            at_location.setdefault(problem.location[site], site)
    required_stationary = tuple(sorted(filter(reach.is_required_stationary, at_location.values())))
    if len(required_stationary) != reach.stationary_sites_wanted:
        return None
    return Candidate(trucks + bikes, required_stationary, heat=WARM_HEAT, insert_strictly=True)
