"""Turns any plan, however stale, into a candidate that keeps all of it that the rules still allow."""

from collections.abc import Callable

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.construction.timetable import routes_of
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.routes import Route, split_by_role

WARM_HEAT = 0.3
"""Hotter, and annealing would forget the plan that it was given."""


def warm_candidate(reach: Reachability, plan: Plan) -> Candidate | None:
    """Loads, times and missing supplies are left to the search. None if the number of stationary sites is wrong."""
    problem, vehicles, seen, at_location = reach.problem, reach.data.vehicles, set[int](), dict[int, int]()
    timed = evaluate(problem, plan) if problem.on_arrival and plan.starts else None
    stale_trucks, stale_bikes = split_by_role(problem, routes_of(problem, plan, timed))

    def allowed(route: Route, is_wanted: Callable[[int], bool]) -> Route:
        """Each customer is served once, and by a vehicle that may."""
        room = int(vehicles.max_customers[route.vehicle_type])

        def keeps(node: int) -> bool:
            nonlocal room
            if node < problem.first_customer:
                return bool(reach.allowed[route.vehicle_type, node]) and is_wanted(node)
            kept = bool(room and node not in seen and reach.allowed[route.vehicle_type, node])
            room -= kept
            seen.update([node] * kept)
            return kept

        return route._replace(trips=route.trips[: vehicles.max_trips[route.vehicle_type]]).keeping(keeps)

    bikes = []
    for bike in stale_bikes:
        site, location = bike.home, problem.location[bike.home]
        usable = reach.allowed[bike.vehicle_type, site] and at_location.get(location, site) == site
        if usable and (bike := allowed(bike, bool)).trips:
            at_location[location] = site
            bikes.append(bike)

    in_use, supplied = set(at_location.values()), set[int]()

    def needs_supply(site: int) -> bool:
        needed = site in in_use and (problem.on_arrival or site not in supplied)
        supplied.add(site)
        return needed

    trucks = [truck for stale in stale_trucks if (truck := allowed(stale, needs_supply)).trips]
    trucks = [t for t in trucks if problem.direct.mode == "any_truck" or min(t.visits) < problem.first_customer]

    for site in filter(None, map(problem.site_node.get, plan.open_sites)):
        if reach.is_required_stationary(site) and site in reach.candidates:
            at_location.setdefault(problem.location[site], site)
    required_stationary = tuple(sorted(filter(reach.is_required_stationary, at_location.values())))
    if len(required_stationary) != reach.stationary_sites_wanted:
        return None
    return Candidate(trucks + bikes, required_stationary, heat=WARM_HEAT, insert_strictly=True)
