"""The cost evaluator: what a change to a route adds to the penalised cost, in O(1)."""

import math

import numpy as np

from core.search.evaluation.segments import (
    DurationSegment,
    LoadSegment,
    excess,
    excess_load,
    load_of,
    merge,
    plus,
    prefix,
    suffix,
    time_warp,
    travel_time,
    visit,
)
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record, Records
from core.search.state.solution import LATE, LOAD, PENALTY_COUNT, SITE_LOAD, State
from core.util.jit import helper, inlined

LEAST_GROWTH = 1e-9
MIN_GAIN = 1e-6
"""Less is rounding error."""


@inlined
def unserved_count(instance: Instance, state: State) -> int:
    return instance.rules.node_count - instance.rules.first_customer - state.totals.served


@inlined
def broken_count(state: State) -> int:
    broken = 0
    for kind in range(PENALTY_COUNT):
        broken += state.penalties[kind].broken
    return broken


@inlined
def is_infeasible(route: Record) -> bool:
    return route.excess_load > 0 or route.time_warp > 0


@inlined
def penalised_cost(state: State) -> float:
    total = state.totals.cost
    for kind in range(PENALTY_COUNT):
        if state.penalties[kind].broken:
            total += state.penalties[kind].weight * state.penalties[kind].excess
    return total


@inlined
def objective(instance: Instance, state: State) -> float:
    """Cost and penalties, plus a prohibitive price for each unserved customer."""
    return penalised_cost(state) + instance.rules.unserved_cost * unserved_count(instance, state)


@inlined
def distance(instance: Instance, vehicle: Record, origin: int, target: int) -> float:
    return np.float64(instance.km[vehicle.outbound, origin, target])


@inlined
def penalty(state: State, kind: int, boost: float, growth: float) -> float:
    """The price of a violation growing. A strict iteration forbids it."""
    if growth > LEAST_GROWTH and state.totals.strict:
        return math.inf
    return state.penalties[kind].weight * boost * growth


@inlined
def load_cost(instance: Instance, state: State, route: Record, load: LoadSegment, extra: LoadSegment) -> float:
    """Of adding `extra` to a trip of this route that carries `load`."""
    vehicle = instance.vehicles[route.vehicle_type]
    growth = excess_load(vehicle, plus(load, extra)) - excess_load(vehicle, load)
    return penalty(state, LOAD + route.role, route.boost, growth)


@inlined
def site_cost(state: State, site: Record, extra: LoadSegment) -> float:
    growth = excess(site.demand + extra.demand, site.capacity) - site.excess_load
    return penalty(state, SITE_LOAD, site.boost, growth)


@inlined
def supply_cost(instance: Instance, state: State, site: int, extra: LoadSegment) -> float:
    """Of more load at a site, and on its truck."""
    cost = site_cost(state, state.sites[site], extra)
    if state.places[site].route != NONE:
        truck = state.routes[state.places[site].route]
        cost += load_cost(instance, state, truck, load_of(truck), extra)
    return cost


@inlined
def schedule_cost(state: State, route: Record, schedule: DurationSegment) -> float:
    """Of the route's whole day becoming `schedule`."""
    return penalty(state, LATE + route.role, route.boost, time_warp(schedule) - route.time_warp)


@inlined
def schedule_via(
    vehicle: Record, nodes: Records, before: Record, km_in: float, node: int, km_out: float, after: Record
) -> DurationSegment:
    """Of a route that runs up to the stop `before`, visits `node`, and goes on from the stop `after`."""
    head = merge(prefix(before), travel_time(vehicle, km_in, nodes[before.node], nodes[node]), visit(nodes[node]))
    return merge(head, travel_time(vehicle, km_out, nodes[node], nodes[after.node]), suffix(after))


@inlined
def detour_cost(instance: Instance, state: State, index: int, before: int, node: int, after: int) -> float:
    """What distance adds when `node`, or nothing if NONE, replaces the stop between two positions, if there is one."""
    vehicle, stops = instance.vehicles[state.routes[index].vehicle_type], state.stops[index]
    old = stops[before].leg + (stops[before + 1].leg if after > before + 1 else 0.0)
    origin, target = stops[before].node, stops[after].node
    if node == NONE:
        return vehicle.cost_per_km * (distance(instance, vehicle, origin, target) - old)
    new = distance(instance, vehicle, origin, node) + distance(instance, vehicle, node, target)
    return vehicle.cost_per_km * (new - old)


@helper
def splice_cost(instance: Instance, state: State, route: Record, before: Record, node: int, after: Record) -> float:
    """What time adds when the route runs up to `before`, visits `node` unless NONE, and goes on from `after`."""
    if not instance.rules.timed:
        return 0.0
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    if node == NONE:
        km = distance(instance, vehicle, before.node, after.node)
        travel = travel_time(vehicle, km, nodes[before.node], nodes[after.node])
        return schedule_cost(state, route, merge(prefix(before), travel, suffix(after)))
    km_in, km_out = distance(instance, vehicle, before.node, node), distance(instance, vehicle, node, after.node)
    return schedule_cost(state, route, schedule_via(vehicle, nodes, before, km_in, node, km_out, after))
