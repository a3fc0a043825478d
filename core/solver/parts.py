"""Cuts a solution into parts that share no customer, site or vehicle: a few trucks with their sites and bikes."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.construction.partition import compact_cells
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.routes import Route, split_by_role
from core.search.problem_data import UNLIMITED

PART_SIZE, LARGEST_PART = 900, 2000
ROUTES_PER_PART, LONG_ROUTES_PART = 16, 1800
"""Where routes are long, a part grows to hold so many of them, up to this size."""
LEAST_STRETCH = 0.6


class Part(NamedTuple):
    routes: list[Route]
    frozen: list[Route]
    """Bikes of its sites that do not fit into the part this time."""
    extra: list[int]
    """Closed sites and unserved customers, which only this part may use."""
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
) -> list[Part]:
    """Into neighbourhoods. With `by_room`, a few unserved customers form a part with the emptiest trucks instead."""
    problem, bikes_at = reach.problem, defaultdict[int, list[Route]](list)
    trucks, bikes = split_by_role(problem, routes)
    for bike in bikes:
        bikes_at[bike.home].append(bike)
    units = [[truck, *(bike for site in truck.visits for bike in bikes_at.get(site, ()))] for truck in trucks]
    nodes = [np.array([node for route in unit for node in route.visits]) for unit in units]
    extras = _unused(reach, routes)
    # The unserved are units of their own, so that no part gets too many of them.
    waiting = extras[extras >= problem.first_customer]
    centres = np.array([*(problem.xy[members].mean(axis=0) for members in nodes), *problem.xy[waiting]])
    sizes = np.array([*map(len, nodes), *[1] * len(waiting)], float)

    groups, rest = [], np.arange(len(sizes))
    if by_room and 0 < len(waiting) <= PART_SIZE:
        capacity = reach.data.vehicles.capacity[[truck.vehicle_type for truck in trucks]]
        emptiest = np.argsort([problem.demand[members].sum() for members in nodes] - capacity, kind="stable")
        taken = 1 + np.searchsorted(np.cumsum(sizes[emptiest]), LARGEST_PART - len(waiting))
        groups, rest = [np.concatenate([emptiest[:taken], rest[len(units) :]])], emptiest[taken:]
    size = np.clip(ROUTES_PER_PART * sizes[: len(units)].sum() / max(1, len(routes)), PART_SIZE, LONG_ROUTES_PART)
    count = min(len(rest), workers * math.ceil(sizes[rest].sum() / size / workers))
    groups += compact_cells(_turned(centres, rng), rest, sizes, count)
    parts = [
        _limited(reach, [route for i in group if i < len(units) for route in units[i]], infeasible, rng)._replace(
            extra=waiting[group[group >= len(units)] - len(units)].tolist()
        )
        for group in groups
    ]
    closed = extras[extras < problem.first_customer]
    # Closed sites go where customers are waiting, if any are.
    takers = [index for index, part in enumerate(parts) if part.extra or not len(waiting)]
    middles = KDTree([centres[groups[index]].mean(axis=0) for index in takers])
    nearest = middles.query(problem.xy[problem.location[closed]])[1]
    for site, taker in zip(closed.tolist(), nearest.tolist(), strict=True):
        parts[takers[taker]].extra.append(site)
    return _with_vehicles(reach, parts, infeasible, rng)


def _turned(points: Floats, rng: np.random.Generator) -> Floats:
    """Turned and stretched at random, so that each round cuts along other lines."""
    angle, stretch = rng.uniform(0, math.pi), rng.uniform(LEAST_STRETCH, 1.0)
    return points @ np.array(
        [[math.cos(angle), -math.sin(angle) * stretch], [math.sin(angle), math.cos(angle) * stretch]]
    )


def _with_vehicles(
    reach: Reachability, parts: list[Part], infeasible: set[Route], rng: np.random.Generator
) -> list[Part]:
    """Deals out the spare vehicles, so that the parts together keep every count. Parts in need get them all."""
    counts, first_customer = reach.data.vehicles.available, reach.problem.first_customer
    if (counts == UNLIMITED).all():
        return parts

    def used(routes: list[Route]) -> Nodes:
        return np.bincount(np.array([route.vehicle_type for route in routes], np.int64), minlength=len(counts))

    available = np.array([used(part.routes) for part in parts])
    spare = counts - available.sum(axis=0) - sum(used(part.frozen) for part in parts)
    needy = [max(p.extra, default=0) >= first_customer or not infeasible.isdisjoint(p.routes) for p in parts]
    takers = np.flatnonzero(needy) if any(needy) else np.arange(len(parts))
    for vehicle_type, count in enumerate(spare.tolist()):
        share, rest = divmod(count, len(takers))
        available[rng.permutation(takers), vehicle_type] += share + (np.arange(len(takers)) < rest)
    available[:, counts == UNLIMITED] = UNLIMITED
    return [part._replace(available=own) for part, own in zip(parts, available, strict=True)]


def _unused(reach: Reachability, routes: list[Route]) -> Nodes:
    """The sites at free locations, and the customers in no route."""
    visited, location = np.array([node for route in routes for node in route.visits], np.int64), reach.problem.location
    free = ~np.isin(location[reach.sites], location[visited[visited < reach.problem.first_customer]])
    return np.concatenate([reach.sites[free], np.setdiff1d(reach.customers, visited)])


def _limited(reach: Reachability, routes: list[Route], infeasible: set[Route], rng: np.random.Generator) -> Part:
    """Where one truck feeds very many bikes, only those near a random one take part; an infeasible one, if any is."""
    trucks, bikes = split_by_role(reach.problem, routes)
    if sum(len(bike.nodes) for bike in bikes) <= LARGEST_PART:
        return Part(routes, [], [])
    xy, seeds = reach.problem.xy, [route for route in bikes if route in infeasible] or bikes
    centre = xy[seeds[rng.integers(len(seeds))].visits[-1]]
    bikes.sort(key=lambda route: (float(np.linalg.norm(xy[route.visits[-1]] - centre)), route not in infeasible))
    taken = 1 + int(np.searchsorted(np.cumsum([len(route.nodes) for route in bikes]), LARGEST_PART))
    return Part(trucks + bikes[:taken], bikes[taken:], [])
