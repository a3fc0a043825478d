"""Improves a large solution in subproblems, so that it needs no matrix over all customers and workers can share it.

Each round cuts the solution anew, and anneals every subproblem over the next stretch of one common cooling schedule.
"""

import math
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.construction.supplies import numbered
from core.construction.timetable import with_handovers
from core.model.metric import Floats
from core.model.routes import Route, Trip
from core.solver.annealing.annealer import Annealer, Goal, Seeds
from core.solver.annealing.presets import cooling_for, heat_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import STEPS, Budget
from core.solver.cutting import SubproblemContents, cut_up
from core.solver.method import Method
from core.solver.monitor import Monitor

DECOMPOSE_ABOVE = 3000
"""With more customers than this, no matrix over all of them is built."""
LEAST_ROUND_SECONDS = 0.35
"""A round lasts at least so long, or setting up its subproblems would take much of the time."""
RESTORE_FROM = 0.4
"""From this share of the rounds on, a subproblem that is still infeasible gets more vehicles."""


class Schedule(NamedTuple):
    """How a budget is divided into rounds."""

    iterations: int
    """A round should have at least so many iterations for each customer."""
    most_rounds: int
    """A larger budget makes the rounds longer once there are so many."""
    steps: int
    """In a round, each subproblem is annealed in at least so many batches."""
    price_every: int
    """The whole solution is priced and offered to the monitor after so many rounds. The workers wait meanwhile."""


LARGE = Schedule(iterations=40, most_rounds=24, steps=STEPS, price_every=1)
"""For a problem that is too large to search at once."""
SHARED_BY_WORKERS = Schedule(iterations=24, most_rounds=96, steps=8, price_every=4)
"""For one that is cut only to occupy the workers. Its few subproblems must be cut anew often, or they do worse than
one worker on the whole."""


class Improved(NamedTuple):
    """What a round has made of one subproblem."""

    routes: list[Route]
    frozen: list[Route]
    feasible: bool
    weights: Floats | None = None
    """The penalties of the soft limits, as the search has adapted them. The next round starts from their median."""


def fits_whole(customers: int) -> bool:
    return customers <= DECOMPOSE_ABOVE


def decompose_and_improve(
    reach: Reachability, method: Method, monitor: Monitor, seeds: Seeds, candidate: Candidate
) -> None:
    """Improves the candidate in rounds, and offers the monitor at least one feasible solution of the whole problem.

    A candidate with a finite cost is known to be feasible. Any other may break limits.
    """
    routes = with_handovers(reach.data, numbered(reach, candidate.routes))
    infeasible = set() if candidate.cost < math.inf else set(routes)
    schedule = SHARED_BY_WORKERS if fits_whole(len(reach.customers)) else LARGE
    affordable = monitor.left.expected_iterations / schedule.iterations / len(reach.customers)
    rounds = max(2, int(min(schedule.most_rounds, affordable, monitor.left.seconds / LEAST_ROUND_SECONDS)))
    done, rng = 0, np.random.default_rng(seeds.draw())
    ending, weights = monitor.spent, None
    while infeasible or not monitor.history or not ending:
        # The room for an unserved customer may be anywhere, so every other round and the last look for it.
        by_room = done % 2 == 1 or done >= rounds - 1
        subproblems = cut_up(reach, routes, infeasible, monitor.workers, rng, by_room=by_room)
        budget = monitor.left.share(1 / max(1, rounds - done)).split(len(subproblems), monitor.workers)
        span = min(done, rounds - 1) / rounds, min(done + 1, rounds) / rounds
        tasks = [
            partial(
                _improve, reach, method, monitor, candidate, contents, budget, span, schedule, weights, seeds.draw()
            )
            for contents in subproblems
        ]
        routes, before, infeasible = [], infeasible, set()
        outcomes = monitor.run_all(tasks)
        if adapted := [outcome.weights for outcome in outcomes if outcome.weights is not None]:
            weights = np.median(adapted, axis=0)
        for improved, frozen, feasible, _ in outcomes:
            routes += improved + frozen
            infeasible |= before.intersection(frozen) if feasible else {*improved, *frozen}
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
    contents: SubproblemContents,
    budget: Budget,
    span: tuple[float, float],
    schedule: Schedule,
    weights: Floats | None,
    seed: int,
) -> Improved:
    """Anneals one subproblem. `span` says where this round starts and ends, as shares of the cooling schedule."""
    problem, outside = reach.problem, defaultdict[tuple[int, int], list[Trip]](list)
    for trip in (trip for route in contents.frozen for trip in route.with_supplies(problem).trips):
        outside[trip.supplies[0].key].append(trip)
    # A bike that has been frozen before may still hold a later time of its supply.
    reserved = {
        min(trip.supplies[0] for trip in trips): reach.data.load([node for trip in trips for node in trip.visits])
        for trips in outside.values()
    }
    nodes = np.unique(
        np.array([*contents.extra, *(node for route in contents.routes for node in route.nodes)], np.int64)
    )
    _, sites, customers = np.split(nodes, np.searchsorted(nodes, [problem.first_site, problem.first_customer]))
    if not len(customers):
        return Improved([route for route in contents.routes if contents.frozen], contents.frozen, True)
    subproblem = SubProblem(reach, sites, customers, reserved, available=contents.available)
    left_out = any(node >= problem.first_customer for node in contents.extra)
    annealer = Annealer(
        subproblem,
        method,
        monitor,
        replace(candidate, routes=contents.routes, sites=None, insert_strictly=left_out),
        seed,
    )
    if weights is not None:
        annealer.engine.set_penalties(weights)
    heat = heat_for(monitor.tracker.budget.expected_iterations / len(reach.customers))
    cooling = cooling_for(method, subproblem, heat, candidate.heat).between(*span)
    goal = Goal.PROGRESS if span[1] < RESTORE_FROM else Goal.FLEET if span[0] < RESTORE_FROM else Goal.ROUTES
    for _ in annealer.anneal(budget, cooling, steps=schedule.steps, goal=goal):
        pass
    engine = annealer.engine
    weights = engine.state.penalties.weight.copy()
    engine.end_excursion()
    if span[1] < 1 and engine.feasible and engine.unserved <= engine.state.totals.best_unserved:
        return Improved(annealer.current(), contents.frozen, True, weights)
    if goal == Goal.PROGRESS and engine.best_objective == math.inf and not monitor.spent:
        return Improved(annealer.current(), contents.frozen, False, weights)
    if contents.frozen and not annealer.restore():
        # No truck that it has can bring what the frozen bikes need, so their customers must find room again.
        thawed = contents._replace(frozen=[])
        return _improve(reach, method, monitor, candidate, thawed, budget, span, schedule, weights, seed)
    return Improved(annealer.result().routes, contents.frozen, True, weights)
