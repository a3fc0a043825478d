"""The ways in which a type of truck could serve a customer directly."""

import math

import numpy as np

from core.model.evaluation import Evaluation, Tour
from core.model.metric import Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import (
    MAX_TRIPS,
    Check,
    Checks,
    Limit,
    Slots,
    at_most,
    door_checks,
    order_checks,
    round_trip,
    tours_of,
)
from core.solver.reasons.detours import Timer
from core.solver.reasons.loads import orders_by_supply, peak_loads


def own_truck(
    problem: Problem, plan: Evaluation, truck: VehicleType, nodes: Nodes, *, keep_window: bool
) -> list[Slots]:
    """Checks a further truck that leaves its type's depot to serve only this customer."""
    depot = np.array([problem.depot_of(truck)])
    trip = round_trip(problem, plan, truck, depot, nodes, 0.0, keep_window=keep_window)
    checks = trip.checks | {Limit.DIRECT_MODE: Check(problem.direct.mode != "any_truck")}
    return [Slots(truck, truck, depot, depot, trip.minutes, checks)]


def supply_truck(timer: Timer, plan: Evaluation, truck: VehicleType, nodes: Nodes) -> list[Slots]:
    """Checks one more stop on each leg of the plan's supply trucks, where that makes no visit late."""
    problem, tours, orders = timer.problem, tours_of(plan, truck), orders_by_supply(plan)
    legs = [(pool, index) for pool, tour in enumerate(tours) for index in reversed(range(len(tour.visits) - 1))]
    peaks = [peak_loads(problem, tour, orders) for tour in tours]
    before, after = (np.array([peaks[pool][side][index] for pool, index in legs]).T[:, :, None] for side in (0, 1))
    size = np.maximum(before[0] + problem.demand[nodes], after[0] + problem.pickup[nodes])
    weight = np.maximum(before[1] + problem.weight[nodes], after[1] + problem.pickup_weight[nodes])
    alone, shares, checks = order_checks(problem, truck, nodes), problem.largest[:, nodes], {}
    for too_large, full, room in (
        (Limit.CAPACITY, Limit.SUPPLY_CAPACITY, at_most(size, truck.capacity, shares[0])),
        (Limit.PAYLOAD, Limit.SUPPLY_PAYLOAD, at_most(weight, truck.limit("max_kg"), shares[1])),
    ):
        checks[too_large] = room._replace(broken=alone[too_large].broken)
        checks[full] = room._replace(broken=room.broken & np.logical_not(alone[too_large].broken))
    return _on_legs(timer, tours, legs, nodes, checks)


def reloading_truck(timer: Timer, plan: Evaluation, truck: VehicleType, nodes: Nodes) -> list[Slots]:
    """Checks one more trip at the end of the day of each truck of the plan."""
    tours = tours_of(plan, truck)
    if not (legs := [(pool, len(t.visits) - 1) for pool, t in enumerate(tours) if len(t.trip_loads) < MAX_TRIPS]):
        return own_truck(timer.problem, plan, truck, nodes, keep_window=True)
    trips = at_most(np.array([[len(tours[pool].trip_loads) + 1.0] for pool, _ in legs]), truck.max_trips)
    return _on_legs(timer, tours, legs, nodes, order_checks(timer.problem, truck, nodes) | {Limit.MAX_TRIPS: trips})


def _on_legs(timer: Timer, tours: list[Tour], legs: list[tuple[int, int]], nodes: Nodes, loads: Checks) -> list[Slots]:
    """Each leg is given as the index of its tour, and that of the visit which it leaves."""
    problem, truck, pools = timer.problem, tours[0].vehicle, np.array([pool for pool, _ in legs])
    detours = timer.detours(truck, [(tours[pool], index) for pool, index in legs], nodes)
    checks = loads | door_checks(problem, truck, nodes) | detours.hours_checks(truck)
    checks[Limit.RANGE] = at_most(detours.day_km, truck.limit("range_km"))
    if problem.direct.mode == "supply_trucks":
        stops = np.array([tour.customer_count for tour in tours])[pools, None]
        checks[Limit.MAX_STOPS] = at_most(stops + 1.0, problem.direct.max_stops, np.ones(len(nodes)))
    minutes = np.where(np.isfinite(detours.day_minutes), detours.minutes, math.inf)
    return [Slots(truck, truck, np.full_like(pools, problem.depot_of(truck)), pools, minutes, checks)]
