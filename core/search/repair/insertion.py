"""Finds and makes the cheapest insertion of a customer into any route, or of a site into a truck's."""

import math
from typing import NamedTuple

import numpy as np

from core.search.evaluation.costs import (
    MIN_GAIN,
    load_cost,
    penalised_cost,
    penalty,
    range_cost,
    schedule_cost,
    schedule_via,
    supply_cost,
)
from core.search.evaluation.pricing import cost_of, is_feasible, round_trip
from core.search.evaluation.segments import TIME_EPSILON, LoadSegment, excess_load, load_of, no_load
from core.search.rng import uniform
from core.search.routes.edits import (
    dissolve_bikes,
    has_room,
    is_available,
    is_open,
    may_open,
    open_route,
    splice_in,
    takes_one_more,
)
from core.search.routes.route_state import refresh
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK, Instance
from core.search.state.records import NONE
from core.search.state.solution import LOAD, State
from core.util.jit import helper, inlined

SCAN_ALL_UP_TO = 8
"""With more route slots than this, a customer is tried only in the routes of its neighbours."""
TRUCK_BLINK = 0.1
"""Passing over trucks now and then lets a site try a new one, which cost alone would never choose."""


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
def _nowhere(bound: float) -> Insertion:
    return Insertion(bound, NONE, NONE, NONE, NONE, math.inf)


@inlined
def _cheaper(best: Insertion, cost: float, route: int, position: int, home: int, vehicle_type: int) -> Insertion:
    if cost < best.cost:
        return Insertion(cost, route, position, home, vehicle_type, best.cost)
    return Insertion(best.cost, best.route, best.position, best.home, best.vehicle_type, min(cost, best.runner_up))


@inlined
def _scan(
    instance: Instance, state: State, index: int, node: int, load: LoadSegment, blink: float, bound: float
) -> tuple[float, int, int]:
    """The cheapest (cost, position, home) for `node` in one route, if below `bound`. It skips `blink` of them."""
    route, stops = state.routes[index], state.stops[index]
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    to_node, from_node = instance.km[vehicle.inbound, node], instance.km[vehicle.outbound, node]
    best, best_position, new_trip = bound, NONE, NONE
    base = load_cost(instance, state, route, load_of(route), load) if route.trips == 1 else 0.0
    if base >= bound and vehicle.max_trips == 1:
        return math.inf, NONE, NONE
    upstream = supply_cost(instance, state, route.home, load) if route.role == BIKE else 0.0
    base += upstream

    # Driving, the stay and, between two other addresses, parking: the day grows by these, less its waiting.
    least_wages = vehicle.cost_per_minute * (nodes[node].service - route.waiting)
    parking_wages, wages_per_km = vehicle.cost_per_minute * nodes[node].parking, vehicle.cost_per_minute * vehicle.pace
    for position in range(route.length - 1 if base + max(0.0, least_wages) < bound else 0):
        before, after = stops[position], stops[position + 1]
        km_in, km_out = np.float64(to_node[before.node]), np.float64(from_node[after.node])
        detour = km_in + km_out - before.leg
        cost = base + vehicle.cost_per_km * detour
        if cost >= best:
            continue
        if wages_per_km:
            parks = km_in > 0 and km_out > 0
            if cost + least_wages + wages_per_km * detour + parking_wages * parks >= best + MIN_GAIN:
                continue
        cost += range_cost(state, vehicle, route, before.trip_km, detour)
        if route.trips > 1:
            cost += load_cost(instance, state, route, load_of(before), load)
        if instance.rules.timed:
            cost += schedule_cost(
                instance, state, route, schedule_via(vehicle, nodes, before, km_in, node, km_out, after)
            )
        if cost < best and uniform(state.totals) >= blink:
            best, best_position = cost, position

    if route.trips < vehicle.max_trips and route.customers:
        km_in, km_out = np.float64(to_node[route.home]), np.float64(from_node[route.home])
        base = (
            upstream + vehicle.cost_per_km * (km_in + km_out) + range_cost(state, vehicle, route, 0.0, km_in + km_out)
        )
        for position in range(route.length if base < best else 0):
            if stops[position].node == route.home:
                cost, stop = base, stops[position]
                if instance.rules.timed:
                    cost += schedule_cost(
                        instance, state, route, schedule_via(vehicle, nodes, stop, km_in, node, km_out, stop)
                    )
                if cost < best:
                    best, best_position, new_trip = cost, position, route.home
    return (best if best_position != NONE else math.inf), best_position, new_trip


@inlined
def _round_trip_cost(instance: Instance, vehicle_type: int, home: int, node: int) -> float:
    """A new vehicle for one stop. It breaks no limit: that is a poor start for a route."""
    vehicle, nodes = instance.vehicles[vehicle_type], instance.nodes[vehicle_type]
    km_out, km_back = instance.km[vehicle.inbound, node, home], instance.km[vehicle.outbound, node, home]
    route = round_trip(vehicle, nodes[home], nodes[node], np.float64(km_out), np.float64(km_back))
    return cost_of(vehicle, route) if is_feasible(vehicle, route, TIME_EPSILON) else math.inf


@helper
def _or_new_truck(instance: Instance, state: State, node: int, load: LoadSegment, best: Insertion) -> Insertion:
    for vehicle_type in range(len(instance.vehicles)):
        vehicle = instance.vehicles[vehicle_type]
        if (
            vehicle.role == TRUCK
            and instance.nodes[vehicle_type, node].allowed
            and is_available(instance, state, vehicle_type)
        ):
            cost = _round_trip_cost(instance, vehicle_type, vehicle.depot, node)
            cost += penalty(state, LOAD + TRUCK, 1.0, excess_load(vehicle, load))
            best = _cheaper(best, cost, NONE, NONE, vehicle.depot, vehicle_type)
    return best


@inlined
def own_truck(instance: Instance, state: State, site: int) -> Insertion:
    """A new truck for this site alone. Its cost is infinite if none is left."""
    return _or_new_truck(instance, state, site, load_of(state.sites[site]), _nowhere(math.inf))


@helper
def best_supply(instance: Instance, state: State, site: int, load: LoadSegment, blink: float) -> Insertion:
    """Where a truck can call at a site with `load`."""
    best = _nowhere(math.inf)
    for index in range(state.totals.slots):
        route = state.routes[index]
        if not (route.in_use and route.role == TRUCK and instance.nodes[route.vehicle_type, site].allowed):
            continue
        if has_room(state, route) and uniform(state.totals) >= blink:
            cost, position, _ = _scan(instance, state, index, site, load, 0.0, best.cost)
            best = _cheaper(best, cost, index, position, NONE, NONE)
    return _or_new_truck(instance, state, site, load, best) if state.totals.trucks < state.totals.max_trucks else best


@inlined
def _candidate(instance: Instance, state: State, customer: int, rank: int, with_trucks: bool) -> int:
    """The routes to try, by rank: those just changed, then the neighbours', each followed by its truck."""
    entry = rank >> 1 if with_trucks else rank
    if entry < state.totals.touched:
        index = state.touched[entry]
    else:
        index = state.places[instance.neighbours[customer, entry - state.totals.touched]].route
    if with_trucks and rank & 1 and index != NONE:
        return state.places[state.routes[index].home].route if state.routes[index].in_use else NONE
    return index


@helper
def _best_in_routes(
    instance: Instance, state: State, customer: int, blink: float, everywhere: bool, ranked: bool, limit: float
) -> Insertion:
    totals, rules, order, best = state.totals, instance.rules, instance.nodes[ANY_TYPE, customer], _nowhere(limit)
    totals.stamp += 1
    only_site, with_trucks = (
        state.places[customer].only_site,
        order.by_truck and rules.first_customer > rules.first_site,
    )
    count = (totals.touched + min(totals.neighbours_tried, instance.neighbours.shape[1])) * (1 + with_trucks)
    for rank in range(totals.slots if everywhere else count):
        index = rank if everywhere else _candidate(instance, state, customer, rank, with_trucks)
        if index == NONE or state.routes[index].seen == totals.stamp:
            continue
        route = state.routes[index]
        route.seen = totals.stamp
        if not (route.in_use and takes_one_more(instance, state, route, customer)):
            continue
        if only_site != NONE and only_site != route.home:
            continue
        if route.role == BIKE or route.sites or rules.trucks_alone:
            bound = best.runner_up if ranked else best.cost
            cost, position, home = _scan(instance, state, index, customer, load_of(order), blink, bound)
            best = _cheaper(best, cost, index, position, home, NONE)
    return best


@helper
def _or_new_bike(instance: Instance, state: State, customer: int, vehicle_type: int, best: Insertion) -> Insertion:
    only_site, bike = state.places[customer].only_site, instance.vehicles[vehicle_type]
    load = load_of(instance.nodes[vehicle_type, customer])
    for rank in range(instance.near_sites.shape[1]):
        site = instance.near_sites[customer, rank]
        if bike.fixed_cost + bike.cost_per_km * instance.km[bike.inbound, customer, site] >= best.cost:
            break
        if (only_site != NONE and only_site != site) or not (is_open(state, site) or may_open(state, site)):
            continue
        if not instance.nodes[vehicle_type, site].allowed:
            continue
        cost = 0.0 if is_open(state, site) else state.sites[site].cost
        cost += _round_trip_cost(instance, vehicle_type, site, customer)
        cost += supply_cost(instance, state, site, load)
        if cost < best.cost and not is_open(state, site):
            cost += best_supply(instance, state, site, load, 0.0).cost
        best = _cheaper(best, cost, NONE, NONE, site, vehicle_type)
    return best


@inlined
def _or_new_vehicle(instance: Instance, state: State, customer: int, best: Insertion) -> Insertion:
    totals = state.totals
    if instance.rules.trucks_alone and totals.trucks < totals.max_trucks:
        best = _or_new_truck(instance, state, customer, no_load(), best)
    for vehicle_type in range(len(instance.vehicles) if totals.bikes < totals.max_bikes else 0):
        if (
            instance.vehicles[vehicle_type].role == BIKE
            and instance.nodes[vehicle_type, customer].allowed
            and is_available(instance, state, vehicle_type)
        ):
            best = _or_new_bike(instance, state, customer, vehicle_type, best)
    return best


@inlined
def best_insertion(instance: Instance, state: State, customer: int, blink: float, ranked: bool) -> Insertion:
    """The cost is infinite if the customer fits nowhere, or only beyond the cutoff. `runner_up` needs `ranked`."""
    state.totals.work += 1
    everywhere = state.totals.slots <= SCAN_ALL_UP_TO
    limit = state.totals.cost_cutoff - penalised_cost(state)
    best = _best_in_routes(instance, state, customer, blink, everywhere, ranked, limit)
    if best.cost == math.inf and not everywhere:
        best = _best_in_routes(instance, state, customer, 0.0, True, ranked, limit)
    if best.cost > instance.rules.cheapest_vehicle:
        best = _or_new_vehicle(instance, state, customer, best)
    return best if best.cost < limit else _nowhere(math.inf)


@helper
def place(instance: Instance, state: State, node: int, insertion: Insertion) -> None:
    index, position = insertion.route, insertion.position
    if index == NONE:
        index, position = open_route(instance, state, insertion.vehicle_type, insertion.home), 0
    elif insertion.home != NONE:
        splice_in(state, index, position, insertion.home)
    splice_in(state, index, position, node)
    refresh(instance, state, index)


@helper
def supply(instance: Instance, state: State, site: int, load: LoadSegment, blink: float) -> bool:
    """Put a site on a truck, on one more than `max_trucks` if need be, but never on one more than a type's count.

    If no truck can take it, the site closes and its customers are queued: bikes never go unsupplied.
    """
    totals, insertion = state.totals, best_supply(instance, state, site, load, blink)
    if insertion.cost == math.inf or (totals.trucks < totals.max_trucks and uniform(totals) < blink):
        alone = own_truck(instance, state, site)
        insertion = alone if alone.cost < math.inf else insertion
    if insertion.cost == math.inf:
        # A pinned site cannot close, so it may break a limit.
        strict, totals.strict = totals.strict, totals.strict and not state.sites[site].pinned
        insertion, totals.strict = best_supply(instance, state, site, load, 0.0), strict
    if insertion.cost == math.inf:
        dissolve_bikes(instance, state, site)
        return False
    place(instance, state, site, insertion)
    return True


@inlined
def insert(instance: Instance, state: State, customer: int, insertion: Insertion) -> None:
    """Carry out a result of `best_insertion`, opening the site if it has to."""
    if insertion.cost < math.inf:
        if (
            insertion.route == NONE
            and insertion.home >= instance.rules.first_site
            and not is_open(state, insertion.home)
        ):
            supply(instance, state, insertion.home, load_of(instance.nodes[ANY_TYPE, customer]), 0.0)
        place(instance, state, customer, insertion)
