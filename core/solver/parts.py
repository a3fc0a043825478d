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

from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.solver.annealer import Annealer, Seeds
from core.solver.budget import STEPS, Allowance
from core.solver.cells import compact_cells
from core.solver.draft import Draft
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.presets import cooling_for
from core.solver.scope import Scope
from core.solver.tours import Tours
from core.solver.workspace import WHOLE_UP_TO, Workspace

PART_SIZE, LARGEST_PART = 900, 2000
LEAST_ROUND_SECONDS = 0.35
"""Or setting up the parts would take much of the time."""
STREET_ROUNDS = 2
"""Without a whole matrix, each round on streets costs a shortest-path search from every customer."""
MEND_FROM = 0.4
"""From this share of the rounds on, a part that is still infeasible gets more vehicles."""


class Pace(NamedTuple):
    iterations: int
    """Of a round, for each customer."""
    most_rounds: int
    steps: int
    """Batches in which a part is annealed."""
    price_every: int
    """Rounds between two offers of the whole, which the workers have to wait for."""


LARGE = Pace(40, 24, STEPS, 1)
HELD_WHOLE = Pace(24, 96, 8, 4)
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


def improve_in_parts(scope: Scope, method: Method, monitor: Monitor, seeds: Seeds, draft: Draft) -> None:
    """Offers the monitor feasible wholes, at least one. The draft may break limits unless it has a cost."""
    tours, doubtful = draft.tours, set() if draft.cost < math.inf else set(draft.tours)
    pace = LARGE if len(scope.customers) > WHOLE_UP_TO else HELD_WHOLE
    affordable = monitor.left.expected_iterations / pace.iterations / len(scope.customers)
    rounds = max(2, int(min(pace.most_rounds, affordable, monitor.left.seconds / LEAST_ROUND_SECONDS)))
    if scope.problem.distance_source == "streets" and pace is LARGE:
        rounds = min(rounds, STREET_ROUNDS)
    done, rng = 0, np.random.default_rng(seeds.draw())
    ending, weights = monitor.spent, None
    while doubtful or not monitor.history or not ending:
        parts = _cut_up(scope, tours, doubtful, monitor.workers, rng)
        allowance = monitor.left.share(1 / max(1, rounds - done)).split(len(parts), monitor.workers)
        span = min(done, rounds - 1) / rounds, min(done + 1, rounds) / rounds
        tasks = [
            partial(_improve, scope, method, monitor, draft, part, allowance, span, pace, weights, seeds.draw())
            for part in parts
        ]
        tours, before, doubtful = [], doubtful, set()
        outcomes = monitor.run_all(tasks)
        if steered := [outcome.weights for outcome in outcomes if outcome.weights is not None]:
            weights = np.median(steered, axis=0)
        for part, (improved, feasible, _) in zip(parts, outcomes, strict=True):
            tours += improved + part.frozen
            doubtful |= before.intersection(part.frozen) if feasible else {*improved, *part.frozen}
        done += 1
        ending = done >= rounds or monitor.spent
        if not doubtful and (ending or done % pace.price_every == 0 or not monitor.history):
            evaluation = monitor.priced(whole := replace(draft, tours=tours))[1]
            monitor.offer(replace(whole, unserved=len(evaluation.unserved) - scope.unservable, cost=evaluation.cost))


def _improve(
    scope: Scope,
    method: Method,
    monitor: Monitor,
    draft: Draft,
    part: Part,
    allowance: Allowance,
    span: tuple[float, float],
    pace: Pace,
    weights: Floats | None,
    seed: int,
) -> Improved:
    problem, reserved = scope.problem, defaultdict[int, float](float)
    for tour in part.frozen:
        reserved[tour[0]] = min(reserved[tour[0]] + problem.demand[list(tour)].sum(), scope.site_capacity(tour[0]))
    nodes = np.unique([DEPOT, *part.extra, *(node for tour in part.tours for node in tour)])[1:]
    sites, customers = np.split(nodes, [np.searchsorted(nodes, problem.first_customer)])
    if not len(customers):
        return Improved([tour for tour in part.tours if part.frozen], True)
    workspace = Workspace(scope, sites, customers, reserved)
    left_out = any(node >= problem.first_customer for node in part.extra)
    annealer = Annealer(
        workspace, method, monitor, replace(draft, tours=part.tours, sites=None, mend_first=left_out), seed
    )
    if weights is not None:
        annealer.engine.weigh_limits(weights)
    cooling = cooling_for(method, workspace, draft.heat).between(*span)
    for _ in annealer.anneal(allowance, cooling, patient=span[1] < MEND_FROM, steps=pace.steps):
        pass
    weights = annealer.engine.state.limits.weight.copy()
    if span[1] < 1 and annealer.regain_feasibility() and annealer.near_best:
        return Improved(annealer.current(), True, weights)
    if span[1] < MEND_FROM and annealer.engine.best_objective == math.inf and not monitor.spent:
        return Improved(annealer.current(), False, weights)
    return Improved(annealer.result().tours, True, weights)


def _cut_up(
    scope: Scope, tours: Tours, doubtful: set[tuple[int, ...]], workers: int, rng: np.random.Generator
) -> list[Part]:
    problem, bikes_at = scope.problem, defaultdict[int, Tours](list)
    for tour in tours:
        bikes_at[tour[0]].append(tour)
    trucks = bikes_at.pop(DEPOT, [])
    units = [[truck, *(bike for site in truck for bike in bikes_at.get(site, ()))] for truck in trucks]
    nodes = [np.array([node for tour in unit for node in tour[1:]]) for unit in units]
    extras = _unused(scope, tours)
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
        _limited(scope, [tour for i in group if i < len(units) for tour in units[i]], doubtful, rng)._replace(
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


def _unused(scope: Scope, tours: Tours) -> Nodes:
    """The sites at free locations, and the customers in no tour."""
    visited, location = np.array([node for tour in tours for node in tour], np.int64), scope.problem.location
    free = ~np.isin(location[scope.sites], location[visited[visited < scope.problem.first_customer]])
    return np.concatenate([scope.sites[free], np.setdiff1d(scope.customers, visited)])


def _limited(scope: Scope, tours: Tours, doubtful: set[tuple[int, ...]], rng: np.random.Generator) -> Part:
    """Where one truck feeds very many bikes, only those near a random one take part; a doubtful one, if any is."""
    trucks, bikes = [tour for tour in tours if tour[0] == DEPOT], [tour for tour in tours if tour[0] != DEPOT]
    if sum(map(len, bikes)) <= LARGEST_PART:
        return Part(tours, [], [])
    xy, seeds = scope.problem.xy, [tour for tour in bikes if tour in doubtful] or bikes
    centre = xy[seeds[rng.integers(len(seeds))][-1]]
    bikes.sort(key=lambda tour: (float(np.linalg.norm(xy[tour[-1]] - centre)), tour not in doubtful))
    taken = 1 + int(np.searchsorted(np.cumsum([len(tour) for tour in bikes]), LARGEST_PART))
    return Part(trucks + bikes[:taken], bikes[taken:], [])
