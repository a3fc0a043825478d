"""Turns a chosen mix of sites and vehicles into routes. Whoever does not fit is left for the search to insert."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from core.construction.candidate import Candidate
from core.construction.mixed_fleet.choice import Base, Mix
from core.construction.partition import by_bearing, compact_cells, cut
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.construction.timetable import at_times, deadlines
from core.model.metric import Nodes
from core.model.problem import ANY_DEPOT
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
    trucks = _with_supplies(reach, mix, trucks, bikes)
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


def _with_supplies(reach: Reachability, mix: Mix, trucks: list[Route], bikes: list[Route]) -> list[Route]:
    """Cheapest insertion of the sites, the heaviest first, before the trucks' customers.

    If no truck can take a site, a new one is of the type that supplies the rest most cheaply. A site that needs several
    supplies, or finds no truck, is left to the search.
    """
    data, problem, xy, orders = reach.data, reach.problem, reach.problem.xy, defaultdict[int, list[int]](list)
    for base, own in mix.customers.items():
        if base.home >= reach.problem.first_site:
            orders[base.home] += own.tolist()
    waiting = {site: data.load(own) for site, own in orders.items()}
    loads, costs = dict(waiting), {truck: price.cost for truck, price in data.prices(trucks).items()}
    due = deadlines(data, bikes)

    def in_time(options: list[Route]) -> dict[Route, float]:
        """The costs of those that are."""
        prices = data.prices(timed := at_times(problem, options, due))
        return {route: prices[own].cost for route, own in zip(options, timed, strict=True) if prices[own].feasible}

    def holds_orders(depot: int, site: int) -> bool:
        return problem.lies_at[orders[site]].max() in (ANY_DEPOT, depot)

    def fits(truck: Route) -> bool:
        aboard = ([data.load(visits), *(loads[n] for n in visits if n in loads)] for visits, _ in truck.trips)
        return not any(excess_load(data.vehicles[truck.vehicle_type], Load(*np.sum(own, axis=0))) for own in aboard)

    def with_site(truck: Route, site: int) -> Iterator[Route]:
        trips = [trip.visits for trip in truck.trips]
        for number, visits in enumerate(trips):
            for at in range(1 + sum(node in loads for node in visits)):
                yield Route.of(*truck[:2], *trips[:number], (*visits[:at], site, *visits[at:]), *trips[number + 1 :])
            if len(trips) < data.vehicles.max_trips[truck.vehicle_type]:
                yield Route.of(*truck[:2], *trips[:number], (site,), *trips[number:])

    def new_trucks(site: int) -> dict[Route, float]:
        """Each with its price for each share of the waiting load that it can take."""
        used, (demand, weight) = Counter(route.vehicle_type for route in costs), np.sum([*waiting.values()], 0)
        free = [kind for kind in data.types(TRUCK) if used[kind] < data.vehicles.available[kind]]
        alone = [Route.of(kind, int(data.vehicles.depot[kind]), [site]) for kind in free]
        prices = in_time([t for t in alone if holds_orders(t.home, site) and (fits(t) or not problem.on_arrival)])
        needed = np.maximum(1, np.maximum(demand / data.vehicles.capacity, weight / data.vehicles.max_kg))
        return {truck: cost * needed[truck.vehicle_type] for truck, cost in prices.items()}

    for site in sorted(loads, key=lambda site: -loads[site].demand):
        near = sorted(costs, key=lambda truck: np.hypot(*(xy[list(truck.visits)] - xy[site]).T).min())[:NEAR_TRUCKS]
        before = {new: truck for truck in near if holds_orders(truck.home, site) for new in with_site(truck, site)}
        extra = {t: cost - costs[before[t]] for t, cost in in_time(list(before)).items() if fits(t)}
        if extra := extra or new_trucks(site):
            chosen = min(extra, key=extra.__getitem__)
            costs.pop(before.get(chosen, chosen), None)
            costs |= in_time([chosen])
        del waiting[site]
    return list(costs)
