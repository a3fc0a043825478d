"""The ways in which a type of truck could serve a customer directly."""

import math

import numpy as np

from core.model.evaluation import Evaluation
from core.model.metric import Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import Check, Limit, Slots, at_most, door_checks, order_checks, round_trip, tours_of
from core.solver.reasons.detours import Timer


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
    problem, tours = timer.problem, tours_of(plan, truck)
    legs = [(pool, index) for pool, tour in enumerate(tours) for index in reversed(range(len(tour.visits) - 1))]
    pools = np.array([pool for pool, _ in legs])
    detours = timer.detours(truck, [(tours[pool], index) for pool, index in legs], nodes)
    stops, loads, weights = np.array([(t.customer_count, t.load, sum(t.trip_weights)) for t in tours])[pools].T[
        :, :, None
    ]
    demand, weight = problem.demand[nodes], problem.weight[nodes]
    checks = door_checks(problem, truck, nodes) | {
        Limit.MAX_STOPS: at_most(stops + 1, problem.direct.max_stops, np.ones(len(nodes))),
        Limit.RANGE: at_most(detours.day_km, truck.limit("range_km")),
        Limit.MAX_HOURS: at_most(detours.day_minutes, 60 * truck.limit("max_hours")),
    }
    alone = order_checks(problem, truck, nodes)
    for too_large, full, room in (
        (Limit.CAPACITY, Limit.SUPPLY_CAPACITY, at_most(loads + demand, truck.capacity, demand)),
        (Limit.PAYLOAD, Limit.SUPPLY_PAYLOAD, at_most(weights + weight, truck.limit("max_kg"), weight)),
    ):
        checks[too_large] = room._replace(broken=alone[too_large].broken)
        checks[full] = room._replace(broken=room.broken & np.logical_not(alone[too_large].broken))
    minutes = np.where(np.isfinite(detours.day_minutes), detours.minutes, math.inf)
    return [Slots(truck, truck, np.full_like(pools, problem.depot_of(truck)), pools, minutes, checks)]
