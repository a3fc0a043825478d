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
from core.model.problem import DEPOT
from core.model.routes import Tours
from core.solver.annealing.annealer import Annealer, Seeds
from core.solver.annealing.presets import cooling_for
from core.solver.annealing.subproblem import DECOMPOSE_ABOVE, SubProblem
from core.solver.budget import STEPS, Budget
from core.solver.method import Method
from core.solver.monitor import Monitor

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
    tours: Tours
    frozen: Tours
    """Bikes of its sites that do not fit into the part this time."""
    extra: list[int]
    """Closed sites and unserved customers, which only this part may use."""


class Improved(NamedTuple):
    tours: Tours
    feasible: bool
    weights: Floats | None = None
    """Of the soft limits, as they have been steered."""


def decompose_and_improve(
    reach: Reachability, method: Method, monitor: Monitor, seeds: Seeds, candidate: Candidate
) -> None:
    """Offers the monitor feasible wholes, at least one. The candidate may break limits unless it has a cost."""
    tours, infeasible = candidate.tours, set() if candidate.cost < math.inf else set(candidate.tours)
    pace = LARGE if len(reach.customers) > DECOMPOSE_ABOVE else SHARED_BY_WORKERS
    affordable = monitor.left.expected_iterations / pace.iterations / len(reach.customers)
    rounds = max(2, int(min(pace.most_rounds, affordable, monitor.left.seconds / LEAST_ROUND_SECONDS)))
    if reach.problem.distance_source == "streets" and pace is LARGE:
        rounds = min(rounds, STREET_ROUNDS)
    done, rng = 0, np.random.default_rng(seeds.draw())
    ending, weights = monitor.spent, None
    while infeasible or not monitor.history or not ending:
        parts = _cut_up(reach, tours, infeasible, monitor.workers, rng)
        budget = monitor.left.share(1 / max(1, rounds - done)).split(len(parts), monitor.workers)
        span = min(done, rounds - 1) / rounds, min(done + 1, rounds) / rounds
        tasks = [
            partial(_improve, reach, method, monitor, candidate, part, budget, span, pace, weights, seeds.draw())
            for part in parts
        ]
        tours, before, infeasible = [], infeasible, set()
        outcomes = monitor.run_all(tasks)
        if adapted := [outcome.weights for outcome in outcomes if outcome.weights is not None]:
            weights = np.median(adapted, axis=0)
        for part, (improved, feasible, _) in zip(parts, outcomes, strict=True):
            tours += improved + part.frozen
            infeasible |= before.intersection(part.frozen) if feasible else {*improved, *part.frozen}
        done += 1
        ending = done >= rounds or monitor.spent
        if not infeasible and (ending or done % pace.price_every == 0 or not monitor.history):
            evaluation = monitor.priced(whole := replace(candidate, tours=tours))[1]
            monitor.offer(replace(whole, unserved=len(evaluation.unserved) - len(reach.reasons), cost=evaluation.cost))


def _improve(
    reach: Reachability,
    method: Method,
    monitor: Monitor,
    candidate: Candidate,
    part: Part,
    budget: Budget,
    span: tuple[float, float],
    pace: Schedule,
    weights: Floats | None,
    seed: int,
) -> Improved:
    problem, reserved = reach.problem, defaultdict[int, float](float)
    for tour in part.frozen:
        reserved[tour[0]] = min(reserved[tour[0]] + problem.demand[list(tour)].sum(), reach.site_capacity(tour[0]))
    nodes = np.unique([DEPOT, *part.extra, *(node for tour in part.tours for node in tour)])[1:]
    sites, customers = np.split(nodes, [np.searchsorted(nodes, problem.first_customer)])
    if not len(customers):
        return Improved([tour for tour in part.tours if part.frozen], True)
    subproblem = SubProblem(reach, sites, customers, reserved)
    left_out = any(node >= problem.first_customer for node in part.extra)
    annealer = Annealer(
        subproblem, method, monitor, replace(candidate, tours=part.tours, sites=None, insert_strictly=left_out), seed
    )
    if weights is not None:
        annealer.engine.set_penalties(weights)
    cooling = cooling_for(method, subproblem, candidate.heat).between(*span)
    for _ in annealer.anneal(budget, cooling, patient=span[1] < RESTORE_FROM, steps=pace.steps):
        pass
    weights = annealer.engine.state.penalties.weight.copy()
    if span[1] < 1 and annealer.regain_feasibility() and annealer.near_best:
        return Improved(annealer.current(), True, weights)
    if span[1] < RESTORE_FROM and annealer.engine.best_objective == math.inf and not monitor.spent:
        return Improved(annealer.current(), False, weights)
    return Improved(annealer.result().tours, True, weights)


def _cut_up(
    reach: Reachability, tours: Tours, infeasible: set[tuple[int, ...]], workers: int, rng: np.random.Generator
) -> list[Part]:
    problem, bikes_at = reach.problem, defaultdict[int, Tours](list)
    for tour in tours:
        bikes_at[tour[0]].append(tour)
    trucks = bikes_at.pop(DEPOT, [])
    units = [[truck, *(bike for site in truck for bike in bikes_at.get(site, ()))] for truck in trucks]
    nodes = [np.array([node for tour in unit for node in tour[1:]]) for unit in units]
    extras = _unused(reach, tours)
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
        _limited(reach, [tour for i in group if i < len(units) for tour in units[i]], infeasible, rng)._replace(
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


def _unused(reach: Reachability, tours: Tours) -> Nodes:
    """The sites at free locations, and the customers in no tour."""
    visited, location = np.array([node for tour in tours for node in tour], np.int64), reach.problem.location
    free = ~np.isin(location[reach.sites], location[visited[visited < reach.problem.first_customer]])
    return np.concatenate([reach.sites[free], np.setdiff1d(reach.customers, visited)])


def _limited(reach: Reachability, tours: Tours, infeasible: set[tuple[int, ...]], rng: np.random.Generator) -> Part:
    """Where one truck feeds very many bikes, only those near a random one take part; a doubtful one, if any is."""
    trucks, bikes = [tour for tour in tours if tour[0] == DEPOT], [tour for tour in tours if tour[0] != DEPOT]
    if sum(map(len, bikes)) <= LARGEST_PART:
        return Part(tours, [], [])
    xy, seeds = reach.problem.xy, [tour for tour in bikes if tour in infeasible] or bikes
    centre = xy[seeds[rng.integers(len(seeds))][-1]]
    bikes.sort(key=lambda tour: (float(np.linalg.norm(xy[tour[-1]] - centre)), tour not in infeasible))
    taken = 1 + int(np.searchsorted(np.cumsum([len(tour) for tour in bikes]), LARGEST_PART))
    return Part(trucks + bikes[:taken], bikes[taken:], [])
