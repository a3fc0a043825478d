"""The paper's starting plans: open sites and assign customers, give each site a truck, then route the bikes."""

import math
from collections import defaultdict

import numpy as np
from scipy.cluster.vq import vq

from core.construction.clustering import centres_of, clusters, within_capacity
from core.construction.polishing import polished
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.milp.facility import Opening, locate, open_enough, site_prices, site_room
from core.milp.site_choice import must_stay_open
from core.model.metric import Nodes
from core.model.problem import DEPOT, Problem
from core.model.routes import Route
from core.search.problem_data import ProblemData
from core.search.state.instance import BIKE, TRUCK

CELLS = 100
"""Facility location sees customers in about this many groups, or one for each location if that is more."""


def construct(
    reach: Reachability,
    customers: Nodes,
    seed: int,
    *,
    by_kmeans: bool = False,
    cluster_first: bool = False,
    time_limit: float | None = None,
) -> tuple[list[Route], list[int]]:
    """Feasible routes and the sites that are open but idle. Customers who do not fit are in no route.

    If facility location runs out of time, k-means stands in.
    """
    problem, rng, customers = reach.problem, np.random.default_rng(seed), np.asarray(customers, dtype=np.int64)
    prices = site_prices(problem, reach.sites.tolist() if len(customers) else [])
    located = None
    if prices and not by_kmeans:
        located = _by_facility_location(problem, customers, prices, rng, time_limit)
    opening, homes = located or (_by_kmeans(problem, customers, prices, rng), np.full_like(customers, DEPOT))

    routes: list[Route] = []
    for site, assigned in within_capacity(problem, customers, homes, opening.used).items():
        if site != DEPOT and (bikes := _route(reach.data, BIKE, site, assigned, cluster_first, rng)):
            routes += [Route.of(TRUCK, DEPOT, [site]), *bikes]
    if problem.direct.mode == "any_truck":
        left = np.setdiff1d(customers, [node for route in routes for node in route.visits])
        routes += _route(reach.data, TRUCK, DEPOT, left[reach.data.nodes.allowed[TRUCK, left]], cluster_first, rng)
    unused = {*opening.used, *opening.idle} - {route.home for route in routes}
    return routes, sorted(node for node in unused if must_stay_open(problem, node))


def _by_facility_location(
    problem: Problem, customers: Nodes, prices: dict[int, float], rng: np.random.Generator, time_limit: float | None
) -> tuple[Opening, Nodes] | None:
    sites = np.array(list(prices))
    cells = clusters(problem, customers, max(CELLS, len(set(problem.location[sites]))), rng)
    # A cell's distances are those of its most central customer, so that streets count.
    middles = [
        cell[np.hypot(*(problem.xy[cell] - centre).T).argmin()]
        for cell, centre in zip(cells, centres_of(problem, cells), strict=True)
    ]
    km = problem.metric(problem.bike).block(sites, np.array(middles))
    cost = km * [len(cell) * problem.bike.cost_per_km for cell in cells]
    found = locate(problem, prices, np.array([problem.demand[cell].sum() for cell in cells]), cost.T, time_limit)
    if found is None:
        return None
    homes = np.zeros(problem.node_count, dtype=np.int64)
    homes[np.concatenate(cells)] = np.repeat(found[1], [len(cell) for cell in cells])
    return found[0], homes[customers]


def _by_kmeans(problem: Problem, customers: Nodes, prices: dict[int, float], rng: np.random.Generator) -> Opening:
    """As many clusters as sites are needed, and a site near the centre of each."""
    if not prices:
        return open_enough(problem, prices, 0.0, [])
    sites, demand = list(prices), float(problem.demand[customers].sum())
    thrifty = sorted(sites, key=lambda node: prices[node] / max(site_room(problem, node), 1e-9))
    count = int(np.searchsorted(np.cumsum([site_room(problem, node) for node in thrifty]), demand)) + 1
    labels, away = vq(problem.xy[sites], centres_of(problem, clusters(problem, customers, count, rng)))
    scale = 1.0 if problem.scenario.geographic else problem.scenario.distances.bike_scale
    detours = away * scale * problem.bike.cost_per_km * len(customers) / count
    groups = defaultdict(list)
    for node, label in zip(sites, labels.tolist(), strict=True):
        groups[label].append(node)
    prices = {node: prices[node] + detour for node, detour in zip(sites, detours.tolist(), strict=True)}
    return open_enough(problem, prices, demand, list(groups.values()))


def _route(
    data: ProblemData, vehicle_type: int, home: int, customers: Nodes, cluster_first: bool, rng: np.random.Generator
) -> list[Route]:
    """With `cluster_first`, form vehicle loads and then route each."""
    problem, capacity = data.problem, data.vehicles.capacity[vehicle_type]

    def routed(group: Nodes) -> list[Route]:
        trips = savings_routes(data, vehicle_type, home, group, reversible=False)
        return [polished(data, trip) for trip in trips] if cluster_first else trips

    if not cluster_first or not len(customers):
        return routed(customers)
    loads = max(math.ceil(problem.demand[customers].sum() / capacity), 1)
    routes = [route for group in clusters(problem, customers, loads, rng) for route in routed(group)]
    # k-means knows no capacity, so many clusters spill into a second, nearly empty vehicle. Route those together.
    light = {route for route in routes if data.load(route.visits).demand < capacity / 2}
    spilled = np.array(sorted(node for route in light for node in route.visits), dtype=np.int64)
    return [route for route in routes if route not in light] + routed(spilled)
