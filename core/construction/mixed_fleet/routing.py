"""Turns a chosen mix of sites and vehicles into routes. Whoever does not fit is left for the search to insert."""

from collections import Counter, defaultdict

import numpy as np

from core.construction.candidate import Candidate
from core.construction.mixed_fleet.choice import Base, Mix
from core.construction.partition import by_bearing, compact_cells, cut
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.model.metric import Nodes
from core.model.routes import Route, split_by_role
from core.search.evaluation.segments import Load, excess_load
from core.search.problem_data import ProblemData
from core.search.state.instance import TRUCK

NEAR_TRUCKS = 8
"""A site is offered to so many of the nearest trucks."""
NARROW = 0.75
"""A time window that is shorter than this share of the median one is left for the search to insert."""


def routed(reach: Reachability, mix: Mix) -> Candidate:
    routes = [route for base, own in mix.customers.items() for route in _routes(reach, base, own, mix.vehicles[base])]
    everyone = sum(map(len, mix.customers.values())) == len(reach.customers)
    trucks, bikes = split_by_role(reach.problem, routes)
    if reach.supplies_per_site == 1 and not (reach.data.vehicles.max_trips[reach.data.types(TRUCK)] > 1).any():
        trucks = _with_supplies(reach, mix, trucks)
    return Candidate(trucks + bikes, mix.required_stationary, insert_strictly=not everyone)


def _routes(reach: Reachability, base: Base, customers: Nodes, count: int) -> list[Route]:
    """A truck gets a compact area, and a bike a sector round its site."""
    xy, alike = reach.problem.xy, np.ones(reach.problem.node_count)
    if reach.data.vehicles[base.vehicle_type].role == TRUCK:
        areas = compact_cells(xy, customers, alike, count)
    else:
        areas = cut(by_bearing(xy, customers, xy[base.home]), alike, count)
    # Savings would join narrow windows with hours of waiting, and make all trips of a day compete for the same hours.
    nodes = reach.data.nodes[base.vehicle_type]
    width = np.minimum(nodes.latest, nodes.latest[base.home]) - np.maximum(nodes.earliest, nodes.earliest[base.home])
    areas = [area[width[area] >= NARROW * np.median(width[customers])] for area in areas]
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


def _with_supplies(reach: Reachability, mix: Mix, trucks: list[Route]) -> list[Route]:
    """Cheapest insertion of the sites, the heaviest first, before the trucks' customers.

    If no truck can take a site, a new one is of the type that supplies the rest most cheaply.
    """
    data, xy, orders = reach.data, reach.problem.xy, defaultdict[int, list[int]](list)
    for base, own in mix.customers.items():
        if base.home >= reach.problem.first_site:
            orders[base.home] += own.tolist()
    waiting = {site: data.load(own) for site, own in orders.items()}
    loads, costs = dict(waiting), {truck: price.cost for truck, price in data.prices(trucks).items()}

    def fits(truck: Route) -> bool:
        load = Load(*np.sum([data.load(truck.visits), *(loads[n] for n in truck.visits if n in loads)], axis=0))
        return not excess_load(data.vehicles[truck.vehicle_type], load)

    def new_trucks(site: int) -> dict[Route, float]:
        """Each with its price for each share of the waiting load that it can take."""
        used, (demand, weight) = Counter(route.vehicle_type for route in costs), np.sum([*waiting.values()], 0)
        free = [kind for kind in data.types(TRUCK) if used[kind] < data.vehicles.available[kind]]
        prices = data.prices([Route.of(kind, int(data.vehicles.depot[kind]), [site]) for kind in free])
        needed = np.maximum(1, np.maximum(demand / data.vehicles.capacity, weight / data.vehicles.max_kg))
        return {truck: price.cost * needed[truck.vehicle_type] for truck, price in prices.items() if price.feasible}

    for site in sorted(loads, key=lambda site: -loads[site].demand):
        near = sorted(costs, key=lambda truck: np.hypot(*(xy[list(truck.visits)] - xy[site]).T).min())[:NEAR_TRUCKS]
        before = {
            Route.of(*truck[:2], (*truck.visits[:at], site, *truck.visits[at:])): truck
            for truck in near
            for at in range(1 + sum(node in loads for node in truck.visits))
        }
        prices = data.prices(list(before))
        extra = {t: price.cost - costs[before[t]] for t, price in prices.items() if price.feasible and fits(t)}
        if extra := extra or new_trucks(site):
            chosen = min(extra, key=extra.__getitem__)
            costs.pop(before.get(chosen, chosen), None)
            costs[chosen] = data.prices([chosen])[chosen].cost
        del waiting[site]
    return list(costs)
