"""`solve`: a problem in, a checked plan out."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.alns.tuning import BLINKING_GREEDY, NO_LOCAL_SEARCH
from core.model.plan import Plan
from core.model.problem import Problem
from core.solver.annealer import Seeds
from core.solver.budget import Allowance, Meter
from core.solver.compiling import warm_up
from core.solver.draft import Draft
from core.solver.effort import DEFAULT_EFFORT, effort_iterations
from core.solver.entrants import empty_draft, first_drafts
from core.solver.monitor import Monitor
from core.solver.options import SolveOptions
from core.solver.parts import improve_in_parts
from core.solver.presets import OPERATORS, neighbour_count
from core.solver.reasons import explained
from core.solver.result import CostPoint, OperatorStats, Progress, Result
from core.solver.scope import Scope, survey
from core.solver.search import Search
from core.solver.workspace import WHOLE_UP_TO, Workspace

__all__ = ["solve", "warm_up"]


def solve(
    problem: Problem,
    options: SolveOptions | None = None,
    *,
    warm_start: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Plan the day. The result's figures and violations are the evaluator's.

    A warm start may be stale or infeasible; if it is feasible, the result is no worse. Once `should_stop` returns
    true the best plan so far is returned. Both callbacks run in the calling thread.
    """
    options = options or SolveOptions()
    warm_up()
    _load_distances(problem)
    meter = Meter(_allowance(problem, options))
    scope = survey(problem)
    monitor = Monitor(scope, meter, options.workers, on_progress, should_stop)
    monitor.poll()
    if len(scope.customers):
        _search(scope, options, monitor, warm_start)

    plan, evaluation = explained(problem, *monitor.priced(monitor.best if monitor.history else empty_draft(scope)))
    monitor.phase = "done"
    monitor.report(plan, 1.0)
    history = (*monitor.history, CostPoint(meter.seconds, meter.iterations, evaluation.cost))
    figures = meter.seconds, meter.iterations, monitor.stopped
    return Result(plan, evaluation, problem.distance_source, *figures, history, _operator_stats(monitor))


def _load_distances(problem: Problem) -> None:
    """Street distances count as loading, not against a time limit. The metric keeps them."""
    if problem.distance_source == "streets" and len(problem.customers) <= WHOLE_UP_TO:
        nodes = np.arange(problem.node_count)
        for metric in (problem.truck_metric, problem.bike_metric):
            metric.block(nodes, nodes)


def _allowance(problem: Problem, options: SolveOptions) -> Allowance:
    if options.iterations is None and options.time_limit is None:
        return Allowance(effort_iterations(DEFAULT_EFFORT, len(problem.customers), options.method), math.inf)
    return Allowance(math.inf if options.iterations is None else options.iterations, options.time_limit or math.inf)


def _search(scope: Scope, options: SolveOptions, monitor: Monitor, warm_start: Plan | None) -> None:
    method, seeds, count = options.method, Seeds(options.seed), len(scope.customers)
    whole = count <= WHOLE_UP_TO
    workspace = Workspace(scope, scope.sites, scope.customers, {}, neighbour_count(method, count)) if whole else None
    lumpy = workspace is None or workspace.is_packing
    drafts = first_drafts(scope, method, monitor, seeds.draw(), warm_start, whole=whole, lumpy=lumpy)
    if warm_start:
        drafts[0] = _vouched_for(monitor, drafts[0])
    if workspace:
        Search(workspace, method, monitor, seeds).run(drafts)
        return
    # Parts cannot race, nor rebuild a plan that has gone stale, so the fleets decide.
    if warm_start and drafts[0].cost == math.inf and len(drafts) > 1:
        del drafts[0]
    monitor.phase = "improving part by part"
    improve_in_parts(scope, method, monitor, seeds, min(drafts, key=lambda d: (d.unserved, _fixed_cost(scope, d))))


def _vouched_for(monitor: Monitor, draft: Draft) -> Draft:
    """A draft that is feasible as it stands is the best so far."""
    evaluation = monitor.priced(draft)[1]
    unserved = len(evaluation.unserved) - monitor.scope.unservable
    if evaluation.feasible:
        monitor.offer(draft := replace(draft, unserved=unserved, cost=evaluation.cost))
    return draft


def _fixed_cost(scope: Scope, draft: Draft) -> float:
    problem, homes = scope.problem, [tour[0] for tour in draft.tours]
    vehicles = sum((problem.bike if home else problem.truck).fixed_cost for home in homes)
    return vehicles + sum(problem.site(node).cost for node in {*homes, *draft.counted} if node)


def _operator_stats(monitor: Monitor) -> tuple[OperatorStats, ...]:
    def role(index: int) -> str:
        return "destroy" if index < BLINKING_GREEDY else "repair" if index < NO_LOCAL_SEARCH else "local search"

    rows = enumerate(zip(OPERATORS, monitor.outcomes.tolist(), monitor.chances.tolist(), strict=True))
    stats = (OperatorStats._make((name, role(index), *counts, chance)) for index, (name, counts, chance) in rows)
    return tuple(entry for entry in stats if entry.calls)
