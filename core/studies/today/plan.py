"""Today's tours as a plan, priced by the evaluator like any other."""

import time
from collections.abc import Callable
from dataclasses import replace

from core.construction.timetable import retimed
from core.model.clock import to_minutes
from core.model.errors import InputError
from core.model.evaluation import Tour
from core.model.evaluator import evaluate, with_shortest_days
from core.model.plan import Plan, Unserved
from core.model.problem import Problem
from core.model.routes import Route, to_day
from core.model.tolerances import LATE_TOLERANCE
from core.runs.run import Run
from core.solver.effort import DEFAULT_EFFORT, effort_iterations
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.today.limits import lateness
from core.studies.today.routing import Trips, as_driven, best_route
from core.studies.today.supply import with_supply_tours
from core.studies.today.tours import RecordedTour, has_tours, recorded_tours

LABEL = "Today's tours"
REMARK = "The tours are those of the customers' table."
NO_TOUR = "The table names no tour for it. Fill in its tour."
_LEAST_SECONDS = 0.05


def today_plan(
    problem: Problem,
    options: SolveOptions | None = None,
    *,
    on_progress: Callable[[float], None] = lambda fraction: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Result:
    """The plan may exceed the scenario's limits. Orders without a tour are listed as unserved.

    The budget of `options` is shared out among the tours whose order of stops is not known. If there are none, nothing
    is searched.
    """
    if not has_tours(problem):
        raise InputError(
            "The customers name no tours. Give their table a column tour, with the vehicle, driver or route that "
            'served each order, and set format = 3. Another header is mapped with columns = { tour = "…" }.'
        )
    tours = recorded_tours(problem)
    unordered = [tour for tour in tours if not tour.ordered and len(tour.loose) > 1]
    routed, seconds = _routed(problem, unordered, options or SolveOptions(), on_progress, should_stop)
    types = {vehicle.name: index for index, vehicle in enumerate(problem.vehicles)}
    routes = [
        Route.of(types[tour.vehicle.name], tour.home, *(routed.get(tour.id) or as_driven(problem, tour)))
        for tour in tours
    ]
    days = [to_day(problem, route) for route in with_supply_tours(problem, routes)]
    unserved = [
        Unserved(customer.id, problem.off_network.get(customer.id, NO_TOUR))
        for customer in problem.customers
        if not customer.tour or customer.id in problem.off_network
    ]
    used = {day.site for day in days}
    sites = [site.id for site in problem.sites if site.id in used or site.status == "open"]
    result = priced(problem, Plan(sites, vehicles=days, unserved=unserved))
    return replace(result, seconds=seconds, stopped=bool(unordered) and should_stop())


def priced(problem: Problem, plan: Plan) -> Result:
    """Today's routes, with their breaks and starts and what they cost in this problem."""
    plan = plan.routes_only()
    if problem.timetabled:
        plan, evaluation = with_shortest_days(problem, _with_breaks(problem, plan))
    else:
        evaluation = evaluate(problem, plan)
    return Result(replace(plan, cost=evaluation.cost), evaluation, problem.distance_source, 0.0, 0)


def _with_breaks(problem: Problem, plan: Plan) -> Plan:
    """Each vehicle takes its best break, unless that would start too late or make it miss a window."""
    rested = replace(retimed(problem, plan)[0].with_starts(()), cost=None)

    def fits(tour: Tour, unbroken: Tour) -> bool:
        in_time = not tour.rest or tour.rest.start <= to_minutes(tour.vehicle.break_window[1]) + LATE_TOLERANCE
        return in_time and lateness(problem, tour) <= max(lateness(problem, unbroken), 0) + LATE_TOLERANCE

    tours = (evaluate(problem, each).tours for each in (rested, plan))
    days = zip(rested.vehicles, plan.vehicles, map(fits, *tours), strict=True)
    return replace(plan, vehicles=tuple(day if fitting else unbroken for day, unbroken, fitting in days))


def today_run(problem: Problem, options: SolveOptions, result: Result) -> Run:
    name = f"{LABEL}: {problem.scenario.name}" if problem.scenario.name else LABEL
    return Run.of(problem, options, result, name=name, remark=REMARK, repeatable=False)


def is_today_run(run: Run) -> bool:
    return run.remark == REMARK


def _routed(
    problem: Problem,
    tours: list[RecordedTour],
    options: SolveOptions,
    on_progress: Callable[[float], None],
    should_stop: Callable[[], bool],
) -> tuple[dict[str, Trips], float]:
    """Each tour's trips by its id, and the seconds taken. Each gets a share of the budget by its orders."""
    if not tours:
        return {}, 0.0
    from core.solver.solve import warm_up

    warm_up()
    start, routed = time.perf_counter(), {}
    left = orders = sum(len(tour.loose) for tour in tours)
    iterations = options.iterations
    if iterations is None and options.time_limit is None:
        iterations = effort_iterations(DEFAULT_EFFORT, len(problem.customers), Method())
    for tour in tours:
        size, seconds = len(tour.loose), options.time_limit
        if seconds is not None:
            seconds = max((seconds - (time.perf_counter() - start)) * size / left, _LEAST_SECONDS)
        share = SolveOptions(seconds, iterations and iterations * size // len(problem.customers), options.seed)
        routed[tour.id] = best_route(problem, tour, share, should_stop)
        left -= size
        on_progress(1 - left / orders)
    return routed, time.perf_counter() - start
