"""Prices the positions that a node can take in one route, and puts it into one."""

import math
from typing import NamedTuple

import numpy as np

from core.search.evaluation.costs import (
    LEAST_GROWTH,
    load_cost,
    penalty,
    range_cost,
    schedule_cost,
    schedule_via,
    supply_cost,
    timed,
)
from core.search.evaluation.pricing import cost_of, is_feasible, round_trip
from core.search.evaluation.segments import TIME_EPSILON, Leg, LoadSegment, load_of
from core.search.rng import uniform
from core.search.routes.edits import (
    open_route,
    splice_in,
)
from core.search.routes.route_state import refresh
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LATE, State
from core.util.jit import helper, inlined


class Insertion(NamedTuple):
    """Behind `position` in `route`, or in a new vehicle of `vehicle_type` if `route` is NONE.

    `home` is the new vehicle's; in an existing route it marks a new trip. `runner_up` is the next best route's cost.
    """

    cost: float
    route: int
    position: int
    home: int
    vehicle_type: int
    runner_up: float


@inlined
def nowhere(bound: float) -> Insertion:
    return Insertion(bound, NONE, NONE, NONE, NONE, math.inf)


@inlined
def cheaper(best: Insertion, cost: float, route: int, position: int, home: int, vehicle_type: int) -> Insertion:
    if cost < best.cost:
        return Insertion(cost, route, position, home, vehicle_type, best.cost)
    return Insertion(best.cost, best.route, best.position, best.home, best.vehicle_type, min(cost, best.runner_up))


@inlined
def base_cost_of(
    instance: Instance, state: State, route: Record, load: LoadSegment, orders: int, bound: float
) -> float:
    """What the orders cost in any position: on the only trip, at the site and on its truck. It may stop at `bound`."""
    cost = load_cost(instance, state, route, load_of(route), load) if route.trips == 1 else 0.0
    if route.role == BIKE and cost < bound:
        cost += supply_cost(instance, state, route.home, load, orders)
    return cost


@inlined
def position_cost(
    instance: Instance, state: State, index: int, position: int, node: int, load: LoadSegment, bound: float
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
    if route.trips > 1:
        cost += load_cost(instance, state, route, load_of(trip), load)
    if instance.rules.timed and cost < bound:
        cost += schedule_cost(instance, state, route, schedule_via(nodes, before, there, node, onward, after))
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
    instance: Instance, state: State, index: int, node: int, load: LoadSegment, blink: float, bound: float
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
    instance: Instance, state: State, index: int, node: int, load: LoadSegment, blink: float, bound: float
) -> tuple[float, int]:
    """Like `scan`, but only the first and the last leg. They are long, and pass many who are no neighbours."""
    route, best, chosen = state.routes[index], bound, NONE
    for end in range(2 if route.base_cost < bound else 0):
        cost = position_cost(instance, state, index, end * (route.length - 2), node, load, best)
        if cost < best and uniform(state.totals) >= blink:
            best, chosen = cost, end * (route.length - 2)
    return (best if chosen != NONE else math.inf), chosen


@inlined
def _out_and_back(instance: Instance, vehicle: Record, home: int, node: int) -> tuple[Leg, Leg]:
    """Both from the node's rows, which are in the processor's cache."""
    out, back = instance.km[vehicle.inbound, node, home], instance.km[vehicle.outbound, node, home]
    return timed(instance, vehicle, home, node, np.float64(out)), timed(instance, vehicle, node, home, np.float64(back))


@helper
def best_new_trip(instance: Instance, state: State, index: int, customer: int, bound: float) -> tuple[float, int]:
    """The cheapest cost and position for a further trip of this bike, to the customer alone."""
    route, stops = state.routes[index], state.stops[index]
    bike, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    out, back = _out_and_back(instance, bike, route.home, customer)
    base = bike.cost_per_km * (out.km + back.km) + range_cost(state, bike, route, 0.0, out.km + back.km)
    base += supply_cost(instance, state, route.home, load_of(nodes[customer]), nodes[customer].orders)
    minutes = out.minutes + back.minutes + nodes[customer].service + bike.reload
    least = base + bike.cost_per_minute * max(0.0, minutes - route.idle_minutes - TIME_EPSILON)
    best, chosen, position = bound, NONE, 0
    while position < route.length and least < best:
        cost, stop = base, stops[position]
        if instance.rules.timed:
            cost += schedule_cost(instance, state, route, schedule_via(nodes, stop, out, customer, back, stop))
        if cost < best:
            best, chosen = cost, position
        position = state.trips[index, stop.trip].end if position < route.length - 1 else route.length
    return (best if chosen != NONE else math.inf), chosen


@inlined
def round_trip_cost(instance: Instance, vehicle_type: int, home: int, node: int) -> float:
    """A new vehicle for one stop. It breaks no limit: that is a poor start for a route."""
    vehicle, nodes = instance.vehicles[vehicle_type], instance.nodes[vehicle_type]
    out, back = _out_and_back(instance, vehicle, home, node)
    route = round_trip(vehicle, nodes[home], nodes[node], out, back)
    return cost_of(vehicle, route) if is_feasible(vehicle, route, TIME_EPSILON) else math.inf


@helper
def place(instance: Instance, state: State, node: int, insertion: Insertion) -> None:
    index, position = insertion.route, insertion.position
    if index == NONE:
        index, position = open_route(instance, state, insertion.vehicle_type, insertion.home), 0
    elif insertion.home != NONE:
        splice_in(state, index, position, insertion.home)
    splice_in(state, index, position, node)
    refresh(instance, state, index)
