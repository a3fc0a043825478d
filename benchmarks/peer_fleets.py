"""PyVRP on fleets of trucks: types, counts, depots, weight, range, wages and access."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.runs import load
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.problem import Problem
from core.model.routes import Route, to_plan
from core.model.settings.fleet import VehicleType

# PyVRP counts in whole numbers: here metres, tenths of a second, and small parts of a load and of a euro.
PER_KM, PER_MINUTE, PER_LOAD, PER_EURO = 1000, 600, 1000, 10**6
BARRED_METRES = 10**8
"""The way to a customer whom a type may not serve."""
TUNED = pyvrp.SolveParams(
    # €12 for a minute of lateness, as in `peer.TUNED`.
    penalty=pyvrp.PenaltyParams(max_penalty=20_000),
    ils=pyvrp.IteratedLocalSearchParams(history_length=30),
)
_OWN_READER = """
import sys, pyvrp, pyvrp.stop
result = pyvrp.solve(pyvrp.read(sys.argv[1], "exact"), pyvrp.stop.MaxRuntime(float(sys.argv[2])), 1, False)
print(result.cost() / 1000)
"""


def file_cost(path: Path, seconds: float) -> float | None:
    """With PyVRP's own reader and default settings. None if it finds no feasible plan, or does not return in time."""
    command = [sys.executable, "-c", _OWN_READER, str(path), str(seconds)]
    try:
        cost = float(subprocess.run(command, capture_output=True, check=True, timeout=1.1 * seconds + 5).stdout)
    except subprocess.TimeoutExpired:
        return None
    return None if cost == np.inf else cost / (100 if "TYPE: HFVRP" in path.read_text() else 1)


def by_trucks(path: Path, overrides: Mapping[str, Any], offered: int, seconds: float, seed: int) -> Evaluation:
    """For a scenario in which no site opens. microhub's evaluator prices and checks the plan.

    PyVRP is `offered` so many vehicles of a type that has no count: given more than it needs, it keeps too many.
    """
    problem = load(path, overrides)
    types = [index for index, v in enumerate(problem.vehicles) if v.role == "truck" and v.delivers]
    nodes = np.array([*range(problem.first_site), *range(problem.first_customer, problem.node_count)])
    km, address = problem.truck_metric.block(nodes, nodes), problem.address[nodes]
    parks = (address[:, None] != address) & (nodes >= problem.first_customer)
    distances: list[Any] = []
    durations: list[Any] = []
    for index in types:
        truck = problem.vehicles[index]
        barred = problem.banned[index, nodes] & ~np.eye(len(nodes), dtype=bool)
        distances.append(np.where(barred, BARRED_METRES, np.ceil(km * PER_KM)).astype(np.int64))
        minutes = km * truck.minutes_per_km + truck.parking_minutes * parks
        durations.append(np.ceil(minutes * PER_MINUTE).astype(np.int64))
    clients = [
        pyvrp.Client(
            location,
            [int(np.ceil(amount * PER_LOAD)) for amount in (c.demand, c.weight_kg)],
            [],
            int(np.ceil(c.service_minutes * PER_MINUTE)),
            _ticks(c.earliest),
            _ticks(c.latest),
        )
        for location, c in enumerate(problem.customers, problem.first_site)
    ]
    places = [pyvrp.Location(*problem.xy[node]) for node in nodes]
    depots = [pyvrp.Depot(location) for location in range(problem.first_site)]
    fleet = [_vehicle_type(problem, problem.vehicles[index], profile, offered) for profile, index in enumerate(types)]
    data = pyvrp.ProblemData(places, clients, depots, fleet, distances, durations)
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=TUNED).best
    routes = [
        Route.of(
            types[route.vehicle_type()],
            route.start_depot(),
            tuple(problem.first_customer + visit.idx for visit in route.schedule() if visit.is_client()),
        )
        for route in best.routes()
    ]
    return evaluate(problem, to_plan(problem, routes))


def _whole(value: float) -> int:
    return int(min(value, 2**50))


def _ticks(minutes: float) -> int:
    return _whole(minutes * PER_MINUTE)


def _vehicle_type(problem: Problem, truck: VehicleType, profile: int, offered: int) -> pyvrp.VehicleType:
    return pyvrp.VehicleType(
        num_available=offered if truck.count is None else truck.count,
        capacity=[_whole(truck.capacity * PER_LOAD), _whole(truck.limit("max_kg") * PER_LOAD)],
        start_depot=problem.depot_of(truck),
        end_depot=problem.depot_of(truck),
        fixed_cost=round(truck.fixed_cost * PER_EURO),
        tw_early=_ticks(truck.shift_minutes[0]),
        tw_late=_ticks(truck.shift_minutes[1]),
        shift_duration=_ticks(60 * truck.limit("max_hours")),
        max_distance=_whole(truck.limit("range_km") * PER_KM),
        unit_distance_cost=round(problem.price_per_km(truck) * PER_EURO / PER_KM),
        unit_duration_cost=round(truck.cost_per_hour * PER_EURO / 60 / PER_MINUTE),
        profile=profile,
    )
