"""Cuts a solution into subproblems, which share no customer, site or vehicle.

Each holds a few neighbouring trucks, with the sites that they supply and the bikes of those sites.
"""

import math
from collections import defaultdict
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from core.construction.partition import compact_cells
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.routes import Route, split_by_role
from core.search.problem_data import UNLIMITED

SUBPROBLEM_SIZE = 900
"""A subproblem usually has about so many stops."""
ROUTES_PER_SUBPROBLEM = 16
"""Where routes are long, a subproblem grows until it holds so many of them."""
LONG_ROUTES_SIZE = 1800
"""Long routes let it grow to no more than so many stops."""
LARGEST_SUBPROBLEM = 2000
"""A subproblem takes no further bike, nor a further truck for the unserved, once it has so many stops."""
LEAST_STRETCH = 0.6
"""Before each cut, the map is squeezed in a random direction, to no less than this share of its width."""


class SubproblemContents(NamedTuple):
    """What one subproblem is given. `SubProblem` turns it into the search's arrays."""

    routes: list[Route]
    frozen: list[Route]
    """Bikes of its sites for which it has no room this time. Their routes stay as they are."""
    extra: list[int]
    """Closed sites and unserved customers, which no other subproblem may use."""
    available: Nodes | None = None
    """Its own vehicles and its share of the spare ones, by type."""


def cut_up(
    reach: Reachability,
    routes: list[Route],
    infeasible: set[Route],
    workers: int,
    rng: np.random.Generator,
    *,
    by_room: bool,
) -> list[SubproblemContents]:
    """Groups neighbouring trucks into subproblems, in a number that the workers can share evenly.

    With `by_room`, the unserved customers, if they are few, form one subproblem with the emptiest trucks.
    """
    problem, units = reach.problem, _units(reach.problem, routes)
    nodes = [np.array([node for route in unit for node in route.visits]) for unit in units]
    extras = _unused(reach, routes)
    # An unserved customer is a unit of its own, so that no subproblem gets too many of those.
    waiting = extras[extras >= problem.first_customer]
    centres = np.array([*(problem.xy[members].mean(axis=0) for members in nodes), *problem.xy[waiting]])
    sizes = np.array([*map(len, nodes), *[1] * len(waiting)], float)

    groups, rest = [], np.arange(len(sizes))
    if by_room and 0 < len(waiting) <= SUBPROBLEM_SIZE:
        room = reach.data.vehicles.capacity * reach.data.vehicles.max_trips
        capacity = [sum(room[r.vehicle_type] for r in unit if r.home < problem.first_site) for unit in units]
        emptiest = np.argsort(np.subtract([problem.demand[own].sum() for own in nodes], capacity), kind="stable")
        taken = 1 + np.searchsorted(np.cumsum(sizes[emptiest]), LARGEST_SUBPROBLEM - len(waiting))
        groups, rest = [np.concatenate([emptiest[:taken], rest[len(units) :]])], emptiest[taken:]
    size = np.clip(
        ROUTES_PER_SUBPROBLEM * sizes[: len(units)].sum() / max(1, len(routes)), SUBPROBLEM_SIZE, LONG_ROUTES_SIZE
    )
    count = min(len(rest), workers * math.ceil(sizes[rest].sum() / size / workers))
    groups += compact_cells(_turned(centres, rng), rest, sizes, count)
    subproblems = [
        _limited(reach, [route for i in group if i < len(units) for route in units[i]], infeasible, rng)._replace(
            extra=waiting[group[group >= len(units)] - len(units)].tolist()
        )
        for group in groups
    ]
    closed = extras[extras < problem.first_customer]
    # Closed sites go where customers are waiting, if any are.
    takers = [index for index, each in enumerate(subproblems) if each.extra or not len(waiting)]
    middles = KDTree([centres[groups[index]].mean(axis=0) for index in takers])
    nearest = middles.query(problem.xy[problem.location[closed]])[1]
    for site, taker in zip(closed.tolist(), nearest.tolist(), strict=True):
        subproblems[takers[taker]].extra.append(site)
    return _with_vehicles(reach, subproblems, infeasible, rng)


def _units(problem: Problem, routes: list[Route]) -> list[list[Route]]:
    """The routes that must stay together: trucks that share sites, and the bikes of those sites."""
    linked = DisjointSet(range(problem.first_site, problem.first_customer))
    for route in routes:
        linked.add(route)
        for node in route.nodes:
            if problem.first_site <= node < problem.first_customer:
                linked.merge(route, node)
    units = defaultdict[object, list[Route]](list)
    for route in chain(*split_by_role(problem, routes)):
        units[linked[route]].append(route)
    return list(units.values())


def _turned(points: Floats, rng: np.random.Generator) -> Floats:
    """The points, turned and squeezed at random, so that each round cuts along other lines."""
    angle, stretch = rng.uniform(0, math.pi), rng.uniform(LEAST_STRETCH, 1.0)
    return points @ np.array(
        [[math.cos(angle), -math.sin(angle) * stretch], [math.sin(angle), math.cos(angle) * stretch]]
    )


def _with_vehicles(
    reach: Reachability, subproblems: list[SubproblemContents], infeasible: set[Route], rng: np.random.Generator
) -> list[SubproblemContents]:
    """Deals out the spare vehicles, so that all subproblems together keep each type's count.

    If some have unserved customers or infeasible routes, those share all the spare vehicles.
    """
    counts, first_customer = reach.data.vehicles.available, reach.problem.first_customer
    if (counts == UNLIMITED).all():
        return subproblems

    def used(routes: list[Route]) -> Nodes:
        return np.bincount(np.array([route.vehicle_type for route in routes], np.int64), minlength=len(counts))

    available = np.array([used(each.routes) for each in subproblems])
    spare = counts - available.sum(axis=0) - sum(used(each.frozen) for each in subproblems)
    needy = [max(p.extra, default=0) >= first_customer or not infeasible.isdisjoint(p.routes) for p in subproblems]
    takers = np.flatnonzero(needy) if any(needy) else np.arange(len(subproblems))
    for vehicle_type, count in enumerate(spare.tolist()):
        share, rest = divmod(count, len(takers))
        available[rng.permutation(takers), vehicle_type] += share + (np.arange(len(takers)) < rest)
    available[:, counts == UNLIMITED] = UNLIMITED
    return [each._replace(available=own) for each, own in zip(subproblems, available, strict=True)]


def _unused(reach: Reachability, routes: list[Route]) -> Nodes:
    """The sites at free locations, and the customers in no route."""
    visited, location = np.array([node for route in routes for node in route.nodes], np.int64), reach.problem.location
    free = ~np.isin(location[reach.sites], location[visited[visited < reach.problem.first_customer]])
    return np.concatenate([reach.sites[free], np.setdiff1d(reach.customers, visited)])


def _limited(
    reach: Reachability, routes: list[Route], infeasible: set[Route], rng: np.random.Generator
) -> SubproblemContents:
    """A subproblem of these routes. If it would be too large, the bikes far from a random one are frozen.

    That bike is drawn from the infeasible ones, if there are any. A far bike that lacks a supply is given up.
    """
    trucks, bikes = split_by_role(reach.problem, routes)
    if sum(len(bike.nodes) for bike in bikes) <= LARGEST_SUBPROBLEM:
        return SubproblemContents(routes, [], [])
    xy, seeds = reach.problem.xy, [route for route in bikes if route in infeasible] or bikes
    centre = xy[seeds[rng.integers(len(seeds))].visits[-1]]
    bikes.sort(key=lambda route: (float(np.linalg.norm(xy[route.visits[-1]] - centre)), route not in infeasible))
    taken = 1 + int(np.searchsorted(np.cumsum([len(route.nodes) for route in bikes]), LARGEST_SUBPROBLEM))
    brought = {supply.key for truck in trucks for supply in truck.with_supplies(reach.problem).supplies}
    frozen = [b for b in bikes[taken:] if all(s.key in brought for s in b.with_supplies(reach.problem).supplies)]
    return SubproblemContents(trucks + bikes[:taken], frozen, [])
