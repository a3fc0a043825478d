"""VROOM and PyVRP on trucks with pick-ups, breaks and depots of orders. microhub's evaluator prices their plans."""

import math
from datetime import timedelta
from typing import Any

import numpy as np
import pyvrp
import vroom
from pyvrp.stop import MaxRuntime

from core.model.clock import to_minutes
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.metric import Floats, Nodes
from core.model.plan import Plan, VehicleDay
from core.model.problem import ANY_DEPOT, Problem
from core.model.routes import Route, to_plan
from core.model.settings.fleet import VehicleType

# Both count in whole numbers. VROOM's must fit into 32 bits.
PER_EURO, PER_MINUTE, PER_LOAD, NEVER = 1000, 600, 100, 2**31
START_EVERY = 30
"""VROOM has no longest day, so it is offered vehicles whose shifts are that long, and start so many minutes apart."""


def _nodes(problem: Problem) -> Nodes:
    return np.array([*range(problem.first_site), *range(problem.first_customer, problem.node_count)])


def _ticks(minutes: float) -> int:
    return round(min(minutes * PER_MINUTE, NEVER))


def _loads(*amounts: float) -> list[int]:
    return [round(min(amount * PER_LOAD, NEVER)) for amount in amounts]


def _leg_minutes(problem: Problem, truck: VehicleType, nodes: Nodes) -> Floats:
    """With the parking and the time per order at each leg's end."""
    parks = problem.address[nodes, None] != problem.address[nodes]
    at_the_door = problem.parking(truck)[nodes] * parks + truck.order_minutes * (nodes >= problem.first_customer)
    return (problem.durations(truck).block(nodes, nodes) + at_the_door) * ~np.eye(len(nodes), dtype=bool)


def _shifts(truck: VehicleType) -> list[tuple[float, float]]:
    """From the end of loading."""
    first, last = truck.shift_minutes
    length = min(last - first, 60 * truck.limit("max_hours") + truck.break_minutes)
    starts = [first] if math.isinf(length) else np.arange(first, last - length + 1e-6, START_EVERY).tolist()
    return [(start + truck.load_minutes, start + length) for start in starts]


def by_vroom(problem: Problem, seconds: float, exploration: int, offered: int = 0) -> Evaluation:
    """For a problem without sites. It is `offered` so many vehicles for each shift of a type that has no count.

    A leg's cost holds its wage, and a vehicle's that of loading. VROOM cannot price waiting or a minimum pay.
    """
    nodes, model, types = _nodes(problem), vroom.Input(), list[int]()
    trucks = {index: v for index, v in enumerate(problem.vehicles) if v.role == "truck" and v.delivers}
    for index, truck in trucks.items():
        minutes, wage, home = _leg_minutes(problem, truck, nodes), truck.cost_per_hour / 60, problem.depot_of(truck)
        euros = problem.metric(truck).block(nodes, nodes) * problem.price_per_km(truck) + minutes * wage
        model.set_durations_matrix(truck.name, np.ceil(minutes * PER_MINUTE).astype(np.uint32))
        model.set_costs_matrix(truck.name, np.round(euros * PER_EURO).astype(np.uint32))
        window = vroom.TimeWindow(*(_ticks(to_minutes(clock)) for clock in truck.break_window))
        keys = {
            "profile": truck.name,
            "capacity": _loads(truck.capacity, truck.limit("max_kg")),
            "skills": {home},
            "breaks": [vroom.Break(1, [window], _ticks(truck.break_minutes))] * bool(truck.break_minutes),
            "costs": vroom.VehicleCosts(round((truck.fixed_cost + truck.load_minutes * wage) * PER_EURO)),
        }
        for shift in _shifts(truck) * (truck.count or offered):
            hours = vroom.TimeWindow(*map(_ticks, shift))
            model.add_vehicle(vroom.Vehicle(len(types), home, home, time_window=hours, **keys))
            types.append(index)
    for node, c in enumerate(problem.customers, problem.first_customer):
        job = vroom.Job(
            node,
            node - len(problem.sites),
            default_service=_ticks(c.service_minutes),
            delivery=_loads(c.demand, c.weight_kg),
            pickup=_loads(c.pickup, c.pickup_kg),
            skills={int(problem.lies_at[node])} - {ANY_DEPOT},
            time_windows=[vroom.TimeWindow(_ticks(c.earliest), _ticks(c.latest))],
        )
        model.add_job(job)
    steps = model.solve(exploration, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    visits = steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    routes = [Route.of(types[v], problem.depot_of(trucks[types[v]]), map(int, ids)) for v, ids in visits]
    plan = to_plan(problem, routes)
    days = [_with_best_break(problem, day) for day in plan.vehicles]
    return evaluate(problem, Plan(unserved=plan.unserved, vehicles=days))


def _with_best_break(problem: Problem, day: VehicleDay) -> VehicleDay:
    """VROOM's order of stops is kept, and gets the break and the start that cost least."""

    def rank(choice: VehicleDay) -> tuple[int, float]:
        alone = evaluate(problem, Plan(vehicles=[choice]))
        return len(alone.violations), alone.cost

    places = range(1, len(day.stops) + 1) if any(vehicle.break_minutes for vehicle in problem.vehicles) else ()
    return min((day._replace(break_after=place) for place in (None, *places)), key=rank)


def by_pyvrp(problem: Problem, seconds: float) -> Evaluation:
    """For a benchmark file with one type of truck, with PyVRP's default settings.

    Lengths that are not whole are scaled, and loads with them unless these are large already, as its own reader does.
    """
    nodes, truck = _nodes(problem), problem.truck
    km = problem.truck_metric.block(nodes, nodes)
    scale = 10_000 if (km % 1).any() else 1
    per_load = scale if truck.capacity < scale else 1

    def ticks(*minutes: float) -> list[int]:
        return [round(min(each * scale, 2**50)) for each in minutes]

    clients = []
    for at, c in enumerate(problem.customers, 1):
        service, earliest, latest = ticks(c.service_minutes, c.earliest, c.latest)
        loads = [round(c.demand * per_load)], [round(c.pickup * per_load)]
        clients.append(pyvrp.Client(at, *loads, service, earliest, latest))
    leaves, back_by = ticks(*truck.shift_minutes)
    room = [round(truck.capacity * per_load)]
    fleet = pyvrp.VehicleType(truck.count or len(clients), room, tw_early=leaves, tw_late=back_by)
    legs: Any = np.round(km * scale).astype(np.int64)
    places = [pyvrp.Location(*problem.xy[node]) for node in nodes]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [legs], [legs])
    best = pyvrp.solve(data, MaxRuntime(seconds), 1, collect_stats=False).best
    tours = ([problem.first_customer + v.idx for v in route.schedule() if v.is_client()] for route in best.routes())
    return evaluate(problem, to_plan(problem, [Route.of(0, 0, tour) for tour in tours]))
