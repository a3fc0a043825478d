"""Turns a chosen mix of sites and vehicles into routes. Whoever does not fit is left for the search to insert."""

from collections import defaultdict

import numpy as np

from core.construction.candidate import Candidate
from core.construction.mixed_fleet.estimates import Estimates
from core.construction.partition import by_bearing, compact_cells, cut
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.milp.fleet.mix import Base, Group, Mix, choose_mix
from core.model.metric import Floats, Nodes
from core.model.routes import Route, split_by_role
from core.search.evaluation.segments import LoadSegment, excess_load
from core.search.problem_data import ProblemData
from core.search.state.instance import TRUCK

NEAR_TRUCKS = 8


def mixed_fleet_candidate(
    reach: Reachability, seed: int, stem_share: float, time_limit: float | None, *, prune: bool = True
) -> Candidate | None:
    """None if the model ran out of time."""
    estimates = Estimates(reach, np.random.default_rng(seed), stem_share)
    groups, (suppliers, per_site) = estimates.groups(), estimates.supply()
    sites = reach.sites.tolist()
    prices = {site: reach.problem.site(site).cost + per_site for site in sites}
    capacities = {site: reach.site_capacity(site) for site in sites}
    if (mix := choose_mix(reach.problem, groups, prices, capacities, suppliers, time_limit, prune=prune)) is None:
        return None
    customers, days = _deal(reach, mix, estimates.members, groups)
    routes = [
        route
        for base, count in mix.vehicles.items()
        for route in _routes(reach, base, np.array(customers[base], np.int64), days, count)
    ]
    trucks = _supply_routes(reach, mix, routes)
    required = tuple(sorted(filter(reach.is_required_stationary, mix.open_sites)))
    return Candidate(trucks + routes, required, insert_strictly=True)


def _deal(
    reach: Reachability, mix: Mix, members: list[Nodes], groups: list[Group]
) -> tuple[dict[Base, list[int]], Floats]:
    """Each base's customers, and each customer's share of a vehicle's day. Bases split a group by nearness."""
    xy, customers, days = reach.problem.xy, defaultdict[Base, list[int]](list), np.zeros(reach.problem.node_count)
    for own, group, shares in zip(members, groups, mix.shares, strict=True):
        left, dealt = own, 0.0
        for option in (option for option in group.options if option.base in shares):
            dealt += shares[option.base]
            left = left[np.argsort(np.hypot(*(xy[left] - xy[option.base.home]).T), kind="stable")]
            taken, left = np.split(left, [max(0, round(dealt * len(own)) - (len(own) - len(left)))])
            customers[option.base] += taken.tolist()
            days[taken] = option.vehicle_days / len(own)
    return customers, days


def _routes(reach: Reachability, base: Base, customers: Nodes, days: Floats, count: int) -> list[Route]:
    """A truck gets a compact area, and a bike a sector round its site."""
    xy = reach.problem.xy
    if reach.data.vehicles[base.vehicle_type].role == TRUCK:
        areas = compact_cells(xy, customers, days, count)
    else:
        areas = cut(by_bearing(xy, customers, xy[base.home]), days, count)
    return [route for area in areas if len(area) and (route := one_day(reach.data, base, area)).visits]


def one_day(data: ProblemData, base: Base, customers: Nodes) -> Route:
    """The largest trips, each where it is cheapest, for as long as the day holds them."""
    trips: list[tuple[int, ...]] = []
    for trip in sorted((route.visits for route in savings_routes(data, *base, customers)), key=len, reverse=True):
        if len(trips) < data.vehicles[base.vehicle_type].max_trips:
            options = [Route.of(*base, *trips[:at], trip, *trips[at:]) for at in range(len(trips) + 1)]
            if fitting := [(price.cost, route) for route, price in data.prices(options).items() if price.feasible]:
                trips = [trip.visits for trip in min(fitting)[1].trips]
    return Route.of(*base, *trips)


def _supply_routes(reach: Reachability, mix: Mix, routes: list[Route]) -> list[Route]:
    """Cheapest insertion of the sites, heaviest first. The trucks that the mix pays for come free."""
    data, xy, orders = reach.data, reach.problem.xy, defaultdict[int, list[int]](list)
    for bike in split_by_role(reach.problem, routes)[1]:
        orders[bike.home] += bike.visits
    loads = {site: data.load(own) for site, own in orders.items()}
    costs: dict[Route, float] = {}

    def fits(truck: Route) -> bool:
        load = LoadSegment(*np.sum([loads[site] for site in truck.visits], axis=0))
        return not excess_load(data.vehicles[truck.vehicle_type], load)

    for site in sorted(loads, key=lambda site: -loads[site].demand):
        near = sorted(costs, key=lambda truck: np.hypot(*(xy[list(truck.visits)] - xy[site]).T).min())[:NEAR_TRUCKS]
        before = {
            Route.of(*truck[:2], (*truck.visits[:at], site, *truck.visits[at:])): (costs[truck], truck)
            for truck in near
            for at in range(len(truck.visits) + 1)
        }
        for vehicle_type, planned in mix.suppliers.items():
            vehicle, used = data.vehicles[vehicle_type], sum(truck.vehicle_type == vehicle_type for truck in costs)
            if used < vehicle.available:
                empty = Route.of(vehicle_type, int(vehicle.depot))
                before[Route.of(*empty[:2], [site])] = vehicle.fixed_cost * (used < planned), empty
        prices = data.prices(list(before))
        if options := [truck for truck, price in prices.items() if price.feasible and fits(truck)]:
            chosen = min(options, key=lambda truck: prices[truck].cost - before[truck][0])
            costs.pop(before[chosen][1], None)
            costs[chosen] = prices[chosen].cost
    return list(costs)
