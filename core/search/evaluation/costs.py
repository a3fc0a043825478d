"""The cost evaluator: what a change to a route adds to the penalised cost, in O(1)."""

import math

import numpy as np

from core.model.settings.fleet import TOWN_KM
from core.search.evaluation.segments import (
    Day,
    DurationSegment,
    Leg,
    Load,
    day_of,
    excess,
    excess_km,
    excess_load,
    higher,
    load_of,
    merge,
    no_load,
    paid_minutes,
    peak_after,
    peak_before,
    plus,
    prefix,
    significant,
    suffix,
    travel_time,
    visit,
)
from core.search.evaluation.timetable import unloading
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record, Records
from core.search.state.solution import LATE, LOAD, PENALTY_COUNT, RANGE, SITE_LOAD, State
from core.util.jit import helper, inlined

LEAST_GROWTH = 1e-9
MIN_GAIN = 1e-6
"""Less is rounding error."""


@inlined
def unserved_count(instance: Instance, state: State) -> int:
    return instance.rules.orders - state.totals.served


@inlined
def broken_count(state: State) -> int:
    broken = 0
    for kind in range(PENALTY_COUNT):
        broken += state.penalties[kind].broken
    return broken


@inlined
def is_infeasible(route: Record) -> bool:
    return route.excess_load > 0 or route.time_warp > 0 or route.excess_km > 0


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
def timed(instance: Instance, vehicle: Record, origin: int, target: int, km: float) -> Leg:
    """The leg whose `distance` is known to be `km`."""
    if vehicle.road_speeds:
        return Leg(km, np.float64(instance.km[vehicle.free_flow, origin, target]) * vehicle.congestion)
    return Leg(km, km * vehicle.pace - max(0.0, km - TOWN_KM) * vehicle.cruise_gain)


@inlined
def leg_between(instance: Instance, vehicle: Record, origin: int, target: int) -> Leg:
    return timed(instance, vehicle, origin, target, distance(instance, vehicle, origin, target))


@inlined
def penalty(state: State, kind: int, boost: float, growth: float) -> float:
    """The price of a violation growing. A strict iteration forbids it."""
    if growth > LEAST_GROWTH and state.totals.strict:
        return math.inf
    return state.penalties[kind].weight * boost * growth


@inlined
def load_cost(instance: Instance, state: State, route: Record, load: Load, extra: Load) -> float:
    """Of adding `extra` to a trip of this route that delivers `load`. It leaves pick-ups out."""
    vehicle = instance.vehicles[route.vehicle_type]
    growth = excess_load(vehicle, plus(load, extra)) - excess_load(vehicle, load)
    return penalty(state, LOAD + route.role, route.boost, growth)


@inlined
def added_load_cost(
    instance: Instance, state: State, index: int, number: int, last: int, first: int, extra: Load, pickup: Load
) -> float:
    """On a trip, of `extra` up to the leg that leaves position `last`, and `pickup` from that of `first` on."""
    route, trip = state.routes[index], state.trips[index, number]
    peak = plus(load_of(trip), extra)
    if instance.rules.pickups:
        before, after = peak_before(state.peaks[index, last]), peak_after(state.peaks[index, first])
        peak = higher(plus(before, extra), plus(after, pickup))
    growth = excess_load(instance.vehicles[route.vehicle_type], peak) - trip.excess_load
    return penalty(state, LOAD + route.role, route.boost, growth)


@inlined
def site_cost(state: State, supply: int, extra: Load, orders: int) -> float:
    """Of more orders going through the site of a supply. Their load is `extra`."""
    site = state.sites[state.sites[supply].site]
    growth = excess(site.throughput + extra.demand, site.capacity) - site.excess_load
    return site.handling_cost * orders + penalty(state, SITE_LOAD, site.boost, growth)


@inlined
def truck_load_cost(instance: Instance, state: State, supply: int, extra: Load) -> float:
    place = state.places[supply]
    if place.route == NONE:
        return 0.0
    return added_load_cost(
        instance, state, place.route, place.trip, place.position - 1, place.position, extra, no_load()
    )


@inlined
def supply_cost(instance: Instance, state: State, supply: int, extra: Load, orders: int) -> float:
    """Of more orders in a supply: at its site, and on its truck."""
    return site_cost(state, supply, extra, orders) + truck_load_cost(instance, state, supply, extra)


@inlined
def day_cost(state: State, vehicle: Record, route: Record, day: Day) -> float:
    """Wages and lateness, if the route's day becomes `day`."""
    paid = paid_minutes(vehicle, day.minutes) - paid_minutes(vehicle, route.duration)
    growth = significant(day.lateness) - route.time_warp
    return vehicle.cost_per_minute * paid + penalty(state, LATE + route.role, route.boost, growth)


@inlined
def schedule_cost(instance: Instance, state: State, route: Record, schedule: DurationSegment) -> float:
    """The same for a schedule that holds the route's break, if it has one."""
    if not instance.rules.durations:
        return penalty(state, LATE + route.role, route.boost, significant(schedule.time_warp) - route.time_warp)
    vehicle = instance.vehicles[route.vehicle_type]
    return day_cost(state, vehicle, route, day_of(vehicle, schedule, route.rest))


@inlined
def stay_at(instance: Instance, state: State, nodes: Records, node: int) -> DurationSegment:
    """At a customer, or at a supply that a truck brings."""
    if instance.rules.on_arrival and node < instance.rules.first_customer:
        return unloading(nodes[node], state.sites[node].deadline)
    return visit(nodes[node])


@inlined
def range_cost(state: State, vehicle: Record, route: Record, trip_km: float, extra_km: float) -> float:
    """Of lengthening a trip of this route."""
    if vehicle.range_km == math.inf:
        return 0.0
    km = trip_km if vehicle.battery_swap else route.km
    return penalty(state, RANGE, route.boost, excess_km(vehicle, km + extra_km) - excess_km(vehicle, km))


@inlined
def schedule_via(
    nodes: Records, before: Record, there: Leg, node: int, stay: DurationSegment, onward: Leg, after: Record
) -> DurationSegment:
    """Of a route that runs up to the stop `before`, stays at `node`, and goes on from the stop `after`."""
    head = merge(prefix(before), travel_time(there, nodes[before.node], nodes[node]), stay)
    return merge(head, travel_time(onward, nodes[node], nodes[after.node]), suffix(after))


@inlined
def detour_km(instance: Instance, state: State, index: int, before: int, node: int, after: int) -> float:
    """When `node`, or nothing if NONE, replaces the stop between two positions, if there is one."""
    vehicle, stops = instance.vehicles[state.routes[index].vehicle_type], state.stops[index]
    old = stops[before].leg + (stops[before + 1].leg if after > before + 1 else 0.0)
    origin, target = stops[before].node, stops[after].node
    if node == NONE:
        return distance(instance, vehicle, origin, target) - old
    return distance(instance, vehicle, origin, node) + distance(instance, vehicle, node, target) - old


@inlined
def km_rate(vehicle: Record) -> float:
    """What a km costs with the wage for driving it, where no waiting makes up for that time."""
    return vehicle.cost_per_km + vehicle.cost_per_minute * vehicle.pace


@helper
def detour_cost(instance: Instance, state: State, index: int, before: int, node: int, after: int, km: float) -> float:
    """All but the load, for a change whose `detour_km` is `km`."""
    route, stops = state.routes[index], state.stops[index]
    vehicle = instance.vehicles[route.vehicle_type]
    trip = state.trips[index, stops[before].trip]
    cost = vehicle.cost_per_km * km + range_cost(state, vehicle, route, trip.km, km)
    if node == NONE and route.trips > 1 and trip.start == before and trip.end == after:
        # The trip vanishes, and one reload with it.
        if after + 1 < route.length:
            return cost + splice_cost(instance, state, route, stops[before], NONE, stops[after + 1])
        return cost + splice_cost(instance, state, route, stops[before - 1], NONE, stops[after])
    return cost + splice_cost(instance, state, route, stops[before], node, stops[after])


@helper
def splice_cost(instance: Instance, state: State, route: Record, before: Record, node: int, after: Record) -> float:
    """What time adds when the route runs up to `before`, visits `node` unless NONE, and goes on from `after`."""
    if not instance.rules.timed:
        return 0.0
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    if node == NONE:
        leg = leg_between(instance, vehicle, before.node, after.node)
        travel = travel_time(leg, nodes[before.node], nodes[after.node])
        return schedule_cost(instance, state, route, merge(prefix(before), travel, suffix(after)))
    there, onward = leg_between(instance, vehicle, before.node, node), leg_between(instance, vehicle, node, after.node)
    return schedule_cost(
        instance, state, route, schedule_via(nodes, before, there, node, visit(nodes[node]), onward, after)
    )
