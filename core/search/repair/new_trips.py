"""Prices a trip to one stop: as a further trip of a route, or as the day of a new vehicle."""

import math

import numpy as np

from core.search.evaluation.costs import penalty, range_cost, stay_at, supply_cost, timed
from core.search.evaluation.pricing import route_cost
from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    Leg,
    Load,
    day_of,
    excess_km,
    excess_load,
    merge,
    prefix,
    suffix,
    travel_time,
    visit,
)
from core.search.evaluation.timetable import head_start, loading, with_break
from core.search.repair.positions import Insertion, cheaper, nowhere, time_cost
from core.search.routes.supplies import has_truck, may_carry, origins_at
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LOAD, State
from core.util.jit import helper, inlined


@inlined
def _out_and_back(instance: Instance, vehicle: Record, home: int, node: int) -> tuple[Leg, Leg]:
    """Both from the node's rows, which are in the processor's cache."""
    out, back = instance.km[vehicle.inbound, node, home], instance.km[vehicle.outbound, node, home]
    return timed(instance, vehicle, home, node, np.float64(out)), timed(instance, vehicle, node, home, np.float64(back))


@inlined
def _around(
    instance: Instance, state: State, index: int, position: int, origin: int
) -> tuple[DurationSegment, DurationSegment]:
    """The route up to a new trip's loading, which comes before the one at `position`, and from its return on."""
    kind, stop = state.routes[index].vehicle_type, state.stops[index, position]
    if not instance.rules.timetabled:  # All loadings are then alike.
        return prefix(stop), suffix(stop)
    vehicle, nodes = instance.vehicles[kind], instance.nodes[kind]
    loads = loading(vehicle, nodes[origin], state.sites[origin].release, position == 0)
    if position:
        before = state.stops[index, position - 1]
        return merge(prefix(before), before.minutes, loads), suffix(stop)
    after, reloads = state.stops[index, 1], loading(vehicle, nodes[stop.node], state.sites[stop.node].release, False)
    travel = travel_time(Leg(stop.leg, stop.minutes), nodes[stop.node], nodes[after.node])
    return loads, merge(reloads, travel, suffix(after))


@inlined
def has_spare_trip(instance: Instance, route: Record) -> bool:
    return route.trips < instance.vehicles[route.vehicle_type].max_trips and route.length > 2


@helper
def best_new_trip(instance: Instance, state: State, index: int, node: int, load: Load, bound: float) -> Insertion:
    """The cheapest further trip of a route, to one customer or supply. Its `route` is NONE unless it beats `bound`."""
    route, best = state.routes[index], nowhere(bound)
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    out, back = _out_and_back(instance, vehicle, route.home, node)
    minutes = out.minutes + back.minutes + nodes[node].service + vehicle.reload
    least_wages = vehicle.cost_per_minute * max(0.0, minutes - route.idle_minutes - TIME_EPSILON)
    driving = vehicle.cost_per_km * (out.km + back.km) + range_cost(state, vehicle, route, 0.0, out.km + back.km)
    if driving + least_wages >= bound:
        return best
    driving += penalty(state, LOAD + route.role, route.boost, excess_load(vehicle, load))
    for origin in origins_at(instance, route.home):
        base, position = driving, 0
        if driving + least_wages >= best.cost or not may_carry(nodes[node], nodes[origin]):
            continue
        if route.role == BIKE:
            base += (
                supply_cost(instance, state, origin, load, nodes[node].orders) if has_truck(state, origin) else math.inf
            )
        while position < route.length and base + least_wages < best.cost:
            cost = base
            if instance.rules.timed:
                head, tail = _around(instance, state, index, position, origin)
                head = merge(head, travel_time(out, nodes[origin], nodes[node]), stay_at(instance, state, nodes, node))
                cost += time_cost(instance, state, index, merge(head, back.minutes, tail), position, origin, node)
            best = cheaper(best, cost, index, position, origin, NONE)
            last = position == route.length - 1
            position = route.length if last else state.trips[index, state.stops[index, position].trip].end
    return best


@helper
def round_trip(instance: Instance, state: State, vehicle_type: int, home: int, node: int) -> tuple[float, float]:
    """The cost of a new vehicle for one stop, and by when it needs its parcels.

    The cost is infinite if it breaks a limit of time or range: that is a poor start for a route.
    """
    vehicle, nodes, rest = instance.vehicles[vehicle_type], instance.nodes[vehicle_type], 0.0
    out, back = _out_and_back(instance, vehicle, home, node)
    loads, travel = loading(vehicle, nodes[home], 0.0, True), travel_time(out, nodes[home], nodes[node])
    stay = stay_at(instance, state, nodes, node)
    schedule = merge(merge(loads, travel, stay), back.minutes, visit(nodes[home]))
    if vehicle.break_minutes and day_of(vehicle, schedule, rest).lateness > TIME_EPSILON:
        stay, rest = with_break(vehicle, stay, False), vehicle.break_minutes
        schedule = merge(merge(loads, travel, stay), back.minutes, visit(nodes[home]))
    day = day_of(vehicle, schedule, rest)
    fits = day.lateness <= TIME_EPSILON and not excess_km(vehicle, out.km + back.km)
    cost = route_cost(vehicle, out.km + back.km, day.minutes) if fits else math.inf
    return cost, schedule.latest_start - head_start(vehicle)
