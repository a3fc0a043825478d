"""Improves a large solution part by part, so that no matrix over all customers is needed and workers can share it.

Each round cuts the city anew, and all parts follow one cooling schedule.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.model.metric import Floats
from core.model.routes import Route
from core.solver.annealing.annealer import Annealer, Seeds
from core.solver.annealing.presets import cooling_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import STEPS, Budget
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.parts import Part, cut_up

DECOMPOSE_ABOVE = 3000
"""With more customers than this, no matrix over all of them is built."""
LEAST_ROUND_SECONDS = 0.35
"""Or setting up the parts would take much of the time."""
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
    done, rng = 0, np.random.default_rng(seeds.draw())
    ending, weights = monitor.spent, None
    while infeasible or not monitor.history or not ending:
        # The room for an unserved customer may be anywhere, so every other round and the last look for it.
        by_room = done % 2 == 1 or done >= rounds - 1
        parts = cut_up(reach, routes, infeasible, monitor.workers, rng, by_room=by_room)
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
            monitor.offer(replace(whole, unserved=reach.unserved(routes), cost=evaluation.cost))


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
    for _ in annealer.anneal(
        budget, cooling, patient=span[1] < RESTORE_FROM, minimise=span[0] < RESTORE_FROM, steps=schedule.steps
    ):
        pass
    weights = annealer.engine.state.penalties.weight.copy()
    if span[1] < 1 and annealer.regain_feasibility() and annealer.near_best:
        return Improved(annealer.current(), True, weights)
    if span[1] < RESTORE_FROM and annealer.engine.best_objective == math.inf and not monitor.spent:
        return Improved(annealer.current(), False, weights)
    return Improved(annealer.result().routes, True, weights)
