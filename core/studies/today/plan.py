"""Today's tours as a plan, priced by the evaluator like any other."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import Plan, Stop, Unserved, VehicleDay
from core.model.problem import Problem
from core.runs.run import Run
from core.solver.effort import DEFAULT_EFFORT, effort_iterations
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.today.routing import Trips, as_driven, best_route
from core.studies.today.supply import supply_tours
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
    is searched or compiled.
    """
    if not has_tours(problem):
        raise InputError(
            "The customers name no tours. Give their table a column tour, with the vehicle, driver or route that "
            'served each order, and set format = 3. Another header is mapped with columns = { tour = "…" }.'
        )
    tours = recorded_tours(problem)
    unordered = [tour for tour in tours if not tour.ordered and len(tour.loose) > 1]
    routed, seconds = _routed(problem, unordered, options or SolveOptions(), on_progress, should_stop)
    days = [_day(problem, tour, routed.get(tour.id) or as_driven(problem, tour)) for tour in tours]
    orders_at: dict[int, list[int]] = defaultdict(list)
    for tour in tours:
        if tour.vehicle.role == "bike":
            orders_at[tour.home] += tour.nodes
    days += supply_tours(problem, orders_at, Counter(tour.vehicle.name for tour in tours))
    unserved = [
        Unserved(customer.id, problem.off_network.get(customer.id, NO_TOUR))
        for customer in problem.customers
        if not customer.tour or customer.id in problem.off_network
    ]
    sites = [
        site.id
        for node, site in enumerate(problem.sites, problem.first_site)
        if node in orders_at or site.status == "open"
    ]
    result = priced(problem, Plan(sites, vehicles=days, unserved=unserved))
    return replace(result, seconds=seconds, stopped=bool(unordered) and should_stop())


def priced(problem: Problem, plan: Plan) -> Result:
    """A plan that no search of this problem gave, with what it costs here."""
    evaluation = evaluate(problem, replace(plan, cost=None))
    return Result(replace(plan, cost=evaluation.cost), evaluation, problem.distance_source, 0.0, 0)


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


def _day(problem: Problem, tour: RecordedTour, trips: Trips) -> VehicleDay:
    ids = [[problem.customer(node).id for node in trip] for trip in trips]
    if tour.vehicle.role == "bike":
        return VehicleDay.of_bike(problem.site(tour.home).id, ids, tour.vehicle.name)
    return VehicleDay.of_truck((Stop("customer", id_) for trip in ids for id_ in trip), tour.vehicle.name)
