"""`solve`: a problem in, a checked plan out."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from core.construction.candidate import Candidate, fixed_cost
from core.construction.merging import Merged, merge_orders
from core.construction.reachability import Reachability, check_site_count, preprocess
from core.construction.timetable import retimed
from core.milp.exact.partition import solve_by_enumeration
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import DEPOT, Problem
from core.model.support import EXTENSIONS, SEVERAL_SUPPLIES, WORKING_DAY, unsupported
from core.search.operators import DRAWN
from core.search.problem_data import ProblemData
from core.solver.annealing.annealer import Seeds
from core.solver.annealing.presets import neighbour_count
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import Budget, BudgetTracker
from core.solver.compiling import warm_up
from core.solver.decomposition import decompose_and_improve, fits_whole
from core.solver.effort import DEFAULT_EFFORT, effort_iterations
from core.solver.initial_solutions import initial_solutions
from core.solver.method import PAPER_CONSTRUCTIONS, Method
from core.solver.monitor import Monitor
from core.solver.options import SolveOptions
from core.solver.race import Search
from core.solver.reasons.explain import explained
from core.solver.result import CostPoint, OperatorStats, Progress, Result
from core.solver.tidying import tidied

__all__ = ["solve", "warm_up"]

Report = Callable[[Progress], None]
ENUMERATE_FROM = 1000
"""A solve of fewer iterations asks for a rough plan at once, so it skips the enumeration of a tiny problem."""


def solve(
    problem: Problem,
    options: SolveOptions | None = None,
    *,
    warm_start: Plan | None = None,
    on_progress: Report | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Plan the day. The result's figures and violations are the evaluator's.

    A warm start may be stale or infeasible; if it is feasible, the result is no worse. Once `should_stop` returns
    true the best plan so far is returned. Both callbacks run in the calling thread.
    """
    options = options or SolveOptions()
    _check_method(problem, options.method)
    warm_up()
    _load_distances(problem)
    tracker = BudgetTracker(_budget(problem, options))
    thorough = options.method.preset == "default" and tracker.budget.iterations >= ENUMERATE_FROM
    half = options.time_limit and options.time_limit / 2
    exact = solve_by_enumeration(problem, half, should_stop, quick=True) if thorough else None
    run = partial(_run, options=options, tracker=tracker, should_stop=should_stop)
    merged = merge_orders(problem) if options.method.uses("merge_orders") else None
    if merged is None:
        monitor = run(problem, warm_start, on_progress)
        plan, evaluation = monitor.outcome()
    else:
        monitor = run(merged.problem, warm_start and merged.contract(warm_start), _expanding(merged, on_progress))
        plan, evaluation = _in_orders(problem, merged.expand(monitor.outcome()[0]), warm_start, run)
    if exact:
        plan, evaluation = _best_of(problem, [plan, exact.plan])
    data = ProblemData(problem) if merged else monitor.reach.data
    plan, evaluation = explained(problem, *tidied(data, plan, evaluation), proven=bool(exact and exact.proven))
    if on_progress:
        on_progress(Progress(1.0, tracker.seconds, tracker.iterations, "done", plan))
    history = (*monitor.history, CostPoint(tracker.seconds, tracker.iterations, evaluation.cost))
    figures = tracker.seconds, tracker.iterations, monitor.stopped
    return Result(plan, evaluation, problem.distance_source, *figures, history, _operator_stats(monitor))


def _run(
    problem: Problem,
    warm_start: Plan | None,
    on_progress: Report | None,
    *,
    options: SolveOptions,
    tracker: BudgetTracker,
    should_stop: Callable[[], bool] | None,
) -> Monitor:
    monitor = Monitor(preprocess(problem), tracker, options.workers, on_progress, should_stop)
    monitor.poll()
    if len(monitor.reach.customers):
        _search(monitor.reach, options, monitor, warm_start)
    return monitor


def _expanding(merged: Merged, on_progress: Report | None) -> Report | None:
    if on_progress is None:
        return None
    return lambda progress: on_progress(progress._replace(plan=progress.plan and merged.expand(progress.plan)))


def _in_orders(
    problem: Problem, plan: Plan, warm_start: Plan | None, run: Callable[..., Monitor]
) -> tuple[Plan, Evaluation]:
    """Merging rules out plans that split a stop: one that was given, or one that serves a part of it."""
    plans = [plan, retimed(problem, warm_start)[0]] if warm_start else [plan]
    if plan.unserved:
        plans.append(run(problem, plan, None).outcome()[0])
    return _best_of(problem, plans)


def _best_of(problem: Problem, plans: list[Plan]) -> tuple[Plan, Evaluation]:
    priced = [(each, evaluate(problem, replace(each, cost=None))) for each in plans]
    plan, evaluation = min(priced, key=lambda both: (not both[1].feasible, len(both[1].unserved), both[1].cost))
    return replace(plan, cost=evaluation.cost), evaluation


def _check_method(problem: Problem, method: Method) -> None:
    of_the_paper = method.construction in PAPER_CONSTRUCTIONS or method.uses("set_cover") or method.preset == "paper"
    if of_the_paper and (keys := unsupported(problem, EXTENSIONS - WORKING_DAY - SEVERAL_SUPPLIES)):
        raise InputError(
            f"{', '.join(keys)}: the paper's method knows no breaks, pick-ups, orders tied to a depot, trucks that "
            "reload or hand-over on arrival. Use the default preset for this scenario."
        )
    if not problem.two_vehicles and (method.construction in PAPER_CONSTRUCTIONS or method.uses("set_cover")):
        key = "depots" if len(problem.depots) > 1 else "vehicles"
        raise InputError(
            f"{key}: the paper's constructions and its set cover take one depot, one type of truck and one of bike. "
            "Use the default preset for this fleet."
        )


def _load_distances(problem: Problem) -> None:
    """A street metric prepares itself at the first request. That counts as loading, not against a time limit."""
    depot = np.array([DEPOT])
    for vehicle in problem.vehicles:
        problem.metric(vehicle).legs(depot, depot)


def _budget(problem: Problem, options: SolveOptions) -> Budget:
    if options.iterations is None and options.time_limit is None:
        return Budget(effort_iterations(DEFAULT_EFFORT, len(problem.customers), options.method), math.inf)
    return Budget(math.inf if options.iterations is None else options.iterations, options.time_limit or math.inf)


def _search(reach: Reachability, options: SolveOptions, monitor: Monitor, warm_start: Plan | None) -> None:
    check_site_count(reach)
    method, seeds, count = options.method, Seeds(options.seed), len(reach.customers)
    whole = fits_whole(count)
    subproblem = SubProblem(reach, reach.sites, reach.customers, {}, neighbour_count(method, count)) if whole else None
    packing = subproblem is None or subproblem.is_packing
    candidates = initial_solutions(reach, method, monitor, seeds.draw(), warm_start, whole=whole, packing=packing)
    if warm_start:
        candidates[0] = _offered_if_feasible(monitor, candidates[0])
    if subproblem:
        Search(subproblem, method, monitor, seeds).run(candidates)
        return
    # Subproblems cannot race, nor rebuild a plan that has gone stale, so the fleets decide.
    if warm_start and candidates[0].cost == math.inf and len(candidates) > 1:
        del candidates[0]
    monitor.phase = "improving subproblems"
    cheapest = min(candidates, key=lambda c: (c.unserved, fixed_cost(reach.problem, c.routes, c.required_stationary)))
    decompose_and_improve(reach, method, monitor, seeds, cheapest)


def _offered_if_feasible(monitor: Monitor, candidate: Candidate) -> Candidate:
    """A candidate that is feasible as it stands is the best so far."""
    evaluation = monitor.priced(candidate)[1]
    unserved = monitor.reach.unserved(candidate.routes)
    if evaluation.feasible:
        monitor.offer(candidate := replace(candidate, unserved=unserved, cost=evaluation.cost))
    return candidate


def _operator_stats(monitor: Monitor) -> tuple[OperatorStats, ...]:
    rows = zip(DRAWN, monitor.outcomes.tolist(), monitor.probabilities.tolist(), strict=True)
    stats = (OperatorStats._make((op.name, op.kind.value, *counts, share)) for op, counts, share in rows)
    return tuple(entry for entry in stats if entry.calls)
