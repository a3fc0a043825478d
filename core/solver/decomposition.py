"""Improves a large solution part by part, so that no matrix over all customers is needed and workers can share it.

A part is a few neighbouring trucks with their sites and bikes. Each round cuts the city anew, and all parts follow
one cooling schedule.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.construction.candidate import Candidate
from core.construction.partition import compact_cells
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.routes import Route, split_by_role
from core.search.problem_data import UNLIMITED
from core.solver.annealing.annealer import Annealer, Seeds
from core.solver.annealing.presets import cooling_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import STEPS, Budget
from core.solver.method import Method
from core.solver.monitor import Monitor

DECOMPOSE_ABOVE = 3000
"""With more customers than this, no matrix over all of them is built."""
PART_SIZE, LARGEST_PART = 900, 2000
LEAST_ROUND_SECONDS = 0.35
"""Or setting up the parts would take much of the time."""
STREET_ROUNDS = 2
"""Without a whole matrix, each round on streets costs a shortest-path search from every customer."""
RESTORE_FROM = 0.4
"""From this share of the rounds on, a part that is still infeasible gets more vehicles."""


class Schedule(NamedTuple):
    iterations: int
    """Of a round, for each customer."""
    most_rounds: int
    steps: int
    """Batches in which a part is annealed."""
    price_every: int
    """Rounds between two offers of the whole, which the workers have to wait for."""


LARGE = Schedule(40, 24, STEPS, 1)
SHARED_BY_WORKERS = Schedule(24, 96, 8, 4)
"""A few large parts must be cut anew often, or they do worse than one worker on the whole."""


class Part(NamedTuple):
    routes: list[Route]
    frozen: list[Route]
    """Bikes of its sites that do not fit into the part this time."""
    extra: list[int]
    """Closed sites and unserved customers, which only this part may use."""
    available: Nodes | None = None
    """Its own vehicles and its share of the spare ones, by type."""


class Improved(NamedTuple):
    routes: list[Route]
    feasible: bool
    weights: Floats | None = None
    """Of the soft limits, as they have been adapted."""


def fits_whole(customers: int) -> bool:
    return customers <= DECOMPOSE_ABOVE


def decompose_and_improve(
    reach: Reachability, method: Method, monitor: Monitor, seeds: Seeds, candidate: Candidate
) -> None:
    """Offers the monitor feasible wholes, at least one. The candidate may break limits unless it has a cost."""
    routes, infeasible = candidate.routes, set() if candidate.cost < math.inf else set(candidate.routes)
    schedule = SHARED_BY_WORKERS if fits_whole(len(reach.customers)) else LARGE
    affordable = monitor.left.expected_iterations / schedule.iterations / len(reach.customers)
    rounds = max(2, int(min(schedule.most_rounds, affordable, monitor.left.seconds / LEAST_ROUND_SECONDS)))
    if reach.problem.distance_source == "streets" and schedule is LARGE:
        rounds = min(rounds, STREET_ROUNDS)
    done, rng = 0, np.random.default_rng(seeds.draw())
    ending, weights = monitor.spent, None
    while infeasible or not monitor.history or not ending:
        parts = _with_vehicles(reach, _cut_up(reach, routes, infeasible, monitor.workers, rng), infeasible, rng)
        budget = monitor.left.share(1 / max(1, rounds - done)).split(len(parts), monitor.workers)
        span = min(done, rounds - 1) / rounds, min(done + 1, rounds) / rounds
        tasks = [
            partial(_improve, reach, method, monitor, candidate, part, budget, span, schedule, weights, seeds.draw())
            for part in parts
        ]
        routes, before, infeasible = [], infeasible, set()
        outcomes = monitor.run_all(tasks)
        if adapted := [outcome.weights for outcome in outcomes if outcome.weights is not None]:
            weights = np.median(adapted, axis=0)
        for part, (improved, feasible, _) in zip(parts, outcomes, strict=True):
            routes += improved + part.frozen
            infeasible |= before.intersection(part.frozen) if feasible else {*improved, *part.frozen}
        done += 1
        ending = done >= rounds or monitor.spent
        if not infeasible and (ending or done % schedule.price_every == 0 or not monitor.history):
            evaluation = monitor.priced(whole := replace(candidate, routes=routes))[1]
            monitor.offer(replace(whole, unserved=len(evaluation.unserved) - reach.unservable, cost=evaluation.cost))


def _improve(
    reach: Reachability,
    method: Method,
    monitor: Monitor,
    candidate: Candidate,
    part: Part,
    budget: Budget,
    span: tuple[float, float],
    schedule: Schedule,
    weights: Floats | None,
    seed: int,
) -> Improved:
    problem, outside = reach.problem, defaultdict[int, list[int]](list)
    for route in part.frozen:
        outside[route.home] += route.visits
    reserved = {site: reach.data.load(visits) for site, visits in outside.items()}
    nodes = np.unique(np.array([*part.extra, *(node for route in part.routes for node in route.visits)], np.int64))
    sites, customers = np.split(nodes, [np.searchsorted(nodes, problem.first_customer)])
    if not len(customers):
        return Improved([route for route in part.routes if part.frozen], True)
    subproblem = SubProblem(reach, sites, customers, reserved, available=part.available)
    left_out = any(node >= problem.first_customer for node in part.extra)
    annealer = Annealer(
        subproblem, method, monitor, replace(candidate, routes=part.routes, sites=None, insert_strictly=left_out), seed
    )
    if weights is not None:
        annealer.engine.set_penalties(weights)
    cooling = cooling_for(method, subproblem, candidate.heat).between(*span)
    for _ in annealer.anneal(budget, cooling, patient=span[1] < RESTORE_FROM, steps=schedule.steps):
        pass
    weights = annealer.engine.state.penalties.weight.copy()
    if span[1] < 1 and annealer.regain_feasibility() and annealer.near_best:
        return Improved(annealer.current(), True, weights)
    if span[1] < RESTORE_FROM and annealer.engine.best_objective == math.inf and not monitor.spent:
        return Improved(annealer.current(), False, weights)
    return Improved(annealer.result().routes, True, weights)


def _cut_up(
    reach: Reachability, routes: list[Route], infeasible: set[Route], workers: int, rng: np.random.Generator
) -> list[Part]:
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

    count = min(len(sizes), workers * math.ceil(sizes.sum() / PART_SIZE / workers))
    angle, stretch = rng.uniform(0, math.pi), rng.uniform(0.6, 1.0)
    turned = centres @ np.array(
        [[math.cos(angle), -math.sin(angle) * stretch], [math.sin(angle), math.cos(angle) * stretch]]
    )
    groups = compact_cells(turned, np.arange(len(sizes)), sizes, count)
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
    return parts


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
