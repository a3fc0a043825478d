"""Prices the positions that a node can take in one route, and puts it into one."""

import math
from typing import NamedTuple

import numpy as np

from core.search.evaluation.costs import (
    LEAST_GROWTH,
    added_load_cost,
    day_cost,
    load_cost,
    penalty,
    range_cost,
    schedule_cost,
    schedule_via,
    stay_at,
    supply_cost,
    timed,
)
from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    Leg,
    Load,
    duration,
    load_of,
    pickup_of,
    visit,
)
from core.search.rng import uniform
from core.search.routes.draft import drafted_day
from core.search.routes.edits import (
    open_route,
    splice_in,
)
from core.search.routes.route_state import refresh
from core.search.routes.supplies import may_carry
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LATE, State
from core.util.jit import helper, inlined


class Insertion(NamedTuple):
    """Behind `position` in `route`, or in a new vehicle of `vehicle_type` if `route` is NONE.

    `origin` is where the new vehicle loads; in an existing route it marks a new trip, which comes before the loading
    at `position`. `runner_up` is the next best route's cost.
    """

    cost: float
    route: int
    position: int
    origin: int
    vehicle_type: int
    runner_up: float


@inlined
def nowhere(bound: float) -> Insertion:
    return Insertion(bound, NONE, NONE, NONE, NONE, math.inf)


@inlined
def cheaper(best: Insertion, cost: float, route: int, position: int, origin: int, vehicle_type: int) -> Insertion:
    if cost < best.cost:
        return Insertion(cost, route, position, origin, vehicle_type, best.cost)
    return Insertion(best.cost, best.route, best.position, best.origin, best.vehicle_type, min(cost, best.runner_up))


@inlined
def base_cost_of(instance: Instance, state: State, route: Record, load: Load, orders: int, bound: float) -> float:
    """What the orders cost in any position: on the only trip, and in the only supply. It may stop at `bound`."""
    cost = load_cost(instance, state, route, load_of(route), load) if route.one_load else 0.0
    if route.one_supply and cost < bound:
        cost += supply_cost(instance, state, route.origin, load, orders)
    return cost


@inlined
def time_cost(
    instance: Instance, state: State, index: int, schedule: DurationSegment, position: int, origin: int, node: int
) -> float:
    """Of the insertion that gives the route this schedule. If that makes a break due, it is placed exactly."""
    route = state.routes[index]
    vehicle = instance.vehicles[route.vehicle_type]
    if vehicle.break_minutes and not route.rest and duration(vehicle, schedule) > vehicle.max_unbroken_minutes:
        day = drafted_day(instance, state, index, route.vehicle_type, position, origin, node)
        return day_cost(state, vehicle, route, day)
    return schedule_cost(instance, state, route, schedule)


@inlined
def position_cost(
    instance: Instance, state: State, index: int, position: int, node: int, load: Load, bound: float
) -> float:
    """Of `node` behind a position of a route whose `base_cost` is set. It may be left unfinished at `bound`."""
    route, before, after = state.routes[index], state.stops[index, position], state.stops[index, position + 1]
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    km_in = np.float64(instance.km[vehicle.inbound, node, before.node])
    km_out = np.float64(instance.km[vehicle.outbound, node, after.node])
    detour = km_in + km_out - before.leg
    cost, door, wage = route.base_cost + vehicle.cost_per_km * detour, nodes[node], vehicle.cost_per_minute
    unpaid = route.idle_minutes - door.service + TIME_EPSILON
    if cost + wage * max(0.0, vehicle.least_pace * detour - unpaid) >= bound:
        return math.inf
    there = timed(instance, vehicle, before.node, node, km_in)
    onward = timed(instance, vehicle, node, after.node, km_out)
    if instance.rules.timed:
        # Between two other addresses the vehicle must park, and it is no less late than these figures say.
        minutes_in = there.minutes + (door.parking if min(km_in, km_out) > 0 else 0.0)
        start = max(before.departure + minutes_in, door.earliest)
        late = max(start - door.latest, start + door.service + onward.minutes - after.latest) - route.time_warp
        least = cost + wage * max(0.0, minutes_in + onward.minutes - before.minutes - unpaid)
        if least + penalty(state, LATE + route.role, route.boost, max(0.0, late - TIME_EPSILON)) >= bound:
            return math.inf
    trip = state.trips[index, before.trip]
    cost += range_cost(state, vehicle, route, trip.km, detour)
    if instance.rules.whole_day:
        return _with_all_rules(instance, state, index, position, node, load, there, onward, cost, bound)
    if route.trips > 1:
        cost += load_cost(instance, state, route, load_of(trip), load)
    if instance.rules.timed and cost < bound:
        schedule = schedule_via(nodes, before, there, node, visit(door), onward, after)
        cost += schedule_cost(instance, state, route, schedule)
    return cost


@helper
def _with_all_rules(
    instance: Instance,
    state: State,
    index: int,
    position: int,
    node: int,
    load: Load,
    there: Leg,
    onward: Leg,
    cost: float,
    bound: float,
) -> float:
    """The end of `position_cost` under `rules.whole_day`. It is compiled apart, so that it slows no other problem."""
    route, before, after = state.routes[index], state.stops[index, position], state.stops[index, position + 1]
    nodes, origin = instance.nodes[route.vehicle_type], state.trips[index, before.trip].origin
    if not may_carry(nodes[node], nodes[origin]):
        return math.inf
    if not route.one_load:
        cost += added_load_cost(instance, state, index, before.trip, position, position, load, pickup_of(nodes[node]))
    if route.role == BIKE and not route.one_supply:
        cost += supply_cost(instance, state, origin, load, nodes[node].orders)
    if instance.rules.timed and cost < bound:
        schedule = schedule_via(nodes, before, there, node, stay_at(instance, state, nodes, node), onward, after)
        cost += time_cost(instance, state, index, schedule, position, NONE, node)
    return cost


@inlined
def _longest_detour(instance: Instance, route: Record, node: int, bound: float) -> float:
    """In km. A longer one costs at least `bound` in driving and wages alone."""
    vehicle, spare = instance.vehicles[route.vehicle_type], bound - route.base_cost
    unpaid = route.idle_minutes - instance.nodes[route.vehicle_type, node].service + TIME_EPSILON
    rate = vehicle.cost_per_km + vehicle.cost_per_minute * vehicle.least_pace
    with_wages = max(0.0, spare + vehicle.cost_per_minute * unpaid) / max(rate, LEAST_GROWTH)
    return min(spare / max(vehicle.cost_per_km, LEAST_GROWTH), with_wages)


@inlined
def scan(
    instance: Instance, state: State, index: int, node: int, load: Load, blink: float, bound: float
) -> tuple[float, int]:
    """The cheapest cost and position for `node` in one route, if below `bound`. It skips `blink` of them."""
    route, stops, best, chosen = state.routes[index], state.stops[index], bound, NONE
    vehicle = instance.vehicles[route.vehicle_type]
    to_node, from_node = instance.km[vehicle.inbound, node], instance.km[vehicle.outbound, node]
    if route.base_cost >= bound:
        return math.inf, NONE
    longest = _longest_detour(instance, route, node, best)
    for position in range(route.length - 1):
        # Distance alone rules out most positions, and this loop is where the search spends its time.
        km = np.float64(to_node[stops[position].node]) + np.float64(from_node[stops[position + 1].node])
        if km - stops[position].leg > longest:
            continue
        cost = position_cost(instance, state, index, position, node, load, best)
        if cost < best and uniform(state.totals) >= blink:
            best, chosen, longest = cost, position, _longest_detour(instance, route, node, cost)
    return (best if chosen != NONE else math.inf), chosen


@inlined
def scan_stems(
    instance: Instance, state: State, index: int, node: int, load: Load, blink: float, bound: float
) -> tuple[float, int]:
    """Like `scan`, but only the first and the last leg. They are long, and pass many who are no neighbours."""
    route, best, chosen = state.routes[index], bound, NONE
    for end in range(2 if route.base_cost < bound else 0):
        cost = position_cost(instance, state, index, end * (route.length - 2), node, load, best)
        if cost < best and uniform(state.totals) >= blink:
            best, chosen = cost, end * (route.length - 2)
    return (best if chosen != NONE else math.inf), chosen


@helper
def place(instance: Instance, state: State, node: int, insertion: Insertion) -> None:
    index, position = insertion.route, insertion.position
    if index == NONE:
        index, position = open_route(instance, state, insertion.vehicle_type, insertion.origin), 0
    elif insertion.origin != NONE:
        splice_in(state, index, position, state.stops[index, position].node)
        state.stops[index, position].node = insertion.origin
    splice_in(state, index, position, node)
    refresh(instance, state, index)
