"""PyVRP on microhub's problems. Its plans are priced and checked by microhub's evaluator, like any other.

python -m benchmarks.peer [--jobs 2]

That prints only the trucks-only row of benchmarks.city.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.runs import MUNICH, arguments, described, in_processes, load, print_row
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import DEPOT, Problem
from core.model.routes import Route, to_plan
from core.model.scenario import TRUCKS_ONLY
from core.search.state.instance import BIKE, TRUCK

# PyVRP counts in whole numbers. These units keep its largest penalty well above the price of a vehicle.
PER_EURO, PER_MINUTE, PER_LOAD = 1000, 600, 100

FLEET_SIZES = (41, 42)
"""PyVRP gets a run with each on munich-2000: the smallest fleets that it comes near to making feasible in a minute."""
TUNED = pyvrp.SolveParams(
    # About €12 for a minute of lateness. Penalties start at half their ceiling, and adapt too slowly to leave it.
    penalty=pyvrp.PenaltyParams(max_penalty=20),
    # A minute gives only some ten thousand iterations at this size, so late acceptance must converge sooner.
    ils=pyvrp.IteratedLocalSearchParams(history_length=30),
)


def vrplib_cost(path: Path, seconds: float, seed: int) -> float:
    """With PyVRP's own reader and default settings."""
    tenths = load(path).scenario.distances.rounding == "tenths_down"
    data = pyvrp.read(path, round_func="dimacs" if tenths else "round")
    return pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost() / (10 if tenths else 1)


def trucks_only(path: Path, trucks: int, seconds: float, seed: int) -> Evaluation:
    problem = load(path, TRUCKS_ONLY)
    customers = list(range(problem.first_customer, problem.node_count))
    return evaluate(problem, to_plan(problem, _routes(problem, DEPOT, customers, trucks, seconds, seed, TUNED)))


def trucks_only_runs(seconds: float) -> list[Callable[[], Evaluation]]:
    return [partial(trucks_only, MUNICH, trucks, seconds, 1) for trucks in FLEET_SIZES]


def trucks_only_row(runs: Iterable[Evaluation], seconds: float) -> list[str]:
    best = min(runs, key=lambda run: (not run.feasible, run.cost))
    return [f"{seconds:g} s, PyVRP, trucks only", described(best)]


def rerouted_bikes(problem: Problem, plan: Plan, seconds: float, seed: int) -> Evaluation:
    """The plan with each site's customers routed anew. The time is shared out by the number of customers.

    PyVRP is told how many bikes suffice: offered more, it uses about twice as many instead of reloading.
    """
    routes: list[Route] = []
    for site in dict.fromkeys(bike.site for bike in plan.bikes):
        bikes = [bike for bike in plan.bikes if bike.site == site]
        nodes = sorted(problem.customer_node[c] for bike in bikes for trip in bike.trips for c in trip)
        share = seconds * len(nodes) / len(problem.customers)
        routes += _routes(problem, problem.site_node[site], nodes, len(bikes), share, seed, pyvrp.SolveParams())
    return evaluate(problem, Plan(plan.open_sites, plan.trucks, to_plan(problem, routes).bikes))


def _routes(
    problem: Problem,
    home: int,
    customers: list[int],
    vehicles: int,
    seconds: float,
    seed: int,
    params: pyvrp.SolveParams,
) -> list[Route]:
    by_bike = home != DEPOT
    vehicle, metric = (problem.bike, problem.bike_metric) if by_bike else (problem.truck, problem.truck_metric)
    nodes = np.array([home, *customers])
    km = metric.block(nodes, nodes)
    minutes = km * vehicle.minutes_per_km + vehicle.parking_minutes * (km > 0) * (nodes != home)
    leaves, back_by = vehicle.shift_minutes
    reload = problem.bike.reload_minutes * by_bike
    if by_bike:
        # PyVRP serves the depot before the first trip too.
        leaves, back_by = max(leaves, problem.site(home).ready) - reload, min(back_by, problem.site(home).closes)

    def ticks(value: float) -> int:
        return round(value * PER_MINUTE)

    people = [problem.customer(node) for node in customers]
    clients = [
        pyvrp.Client(i, [round(c.demand * PER_LOAD)], [], ticks(c.service_minutes), ticks(c.earliest), ticks(c.latest))
        for i, c in enumerate(people, 1)
    ]
    reloads = problem.bike.max_trips - 1 if by_bike else 0
    fleet = pyvrp.VehicleType(
        num_available=vehicles,
        capacity=[round(vehicle.capacity * PER_LOAD)],
        fixed_cost=round(vehicle.fixed_cost * PER_EURO),
        tw_early=ticks(leaves),
        tw_late=ticks(back_by),
        reload_depots=[0] * bool(reloads),
        max_reloads=reloads,
    )
    costs: Any = np.round(km * vehicle.cost_per_km * PER_EURO).astype(np.int64)
    durations: Any = np.ceil(minutes * PER_MINUTE).astype(np.int64)
    places, depot = (
        [pyvrp.Location(*problem.xy[node]) for node in nodes],
        pyvrp.Depot(0, service_duration=ticks(reload)),
    )
    data = pyvrp.ProblemData(places, clients, [depot], [fleet], [costs], [durations])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=params).best
    days = (groupby(route.schedule(), lambda activity: activity.is_client()) for route in best.routes())
    trips = ([[customers[stop.idx] for stop in trip] for at_doors, trip in day if at_doors] for day in days)
    return [Route.of(BIKE if by_bike else TRUCK, home, *day) for day in trips]


def main() -> None:
    args = arguments(__doc__).parse_args()
    seconds = 60 * args.time
    print_row(trucks_only_row(in_processes(trucks_only_runs(seconds), args.jobs), seconds))


if __name__ == "__main__":
    main()
