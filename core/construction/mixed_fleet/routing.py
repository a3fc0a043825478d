"""Turns a chosen mix of sites and vehicles into routes. Whoever does not fit is left for the search to insert."""

import numpy as np

from core.construction.candidate import Candidate
from core.construction.mixed_fleet.choice import Base, Mix
from core.construction.mixed_fleet.supplying import with_supplies
from core.construction.partition import by_bearing, compact_cells, cut
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.model.metric import Nodes
from core.model.routes import Route, split_by_role
from core.search.problem_data import ProblemData
from core.search.state.instance import TRUCK

NARROW = 0.75
"""A time window that is shorter than this share of the median one is left for the search to insert."""


def routed(reach: Reachability, mix: Mix) -> Candidate:
    routes = [route for base, own in mix.customers.items() for route in _routes(reach, base, own, mix.vehicles[base])]
    everyone = sum(map(len, mix.customers.values())) == len(reach.customers)
    trucks, bikes = split_by_role(reach.problem, routes)
    return Candidate(with_supplies(reach, mix, trucks, bikes), mix.required_stationary, insert_strictly=not everyone)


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
