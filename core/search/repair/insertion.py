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
from core.search.state.records import NONE, Record
from core.search.state.solution import LOAD, State
from core.util.jit import helper, inlined

SCAN_ALL_UP_TO = 64
"""With more nodes than this, a customer is tried only near its neighbours, unless it fits nowhere there."""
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
def _base_cost(instance: Instance, state: State, route: Record, load: LoadSegment, bound: float) -> float:
    """What any position costs for the load: on the only trip, at the site and on its truck. It may stop at `bound`."""
    cost = load_cost(instance, state, route, load_of(route), load) if route.trips == 1 else 0.0
    return cost + (supply_cost(instance, state, route.home, load) if route.role == BIKE and cost < bound else 0.0)


@inlined
def _position_cost(
    instance: Instance, state: State, index: int, position: int, node: int, load: LoadSegment, bound: float
) -> float:
    """Of `node` behind a position of a route whose `base_cost` is set. It may be left unfinished at `bound`."""
    route, before, after = state.routes[index], state.stops[index, position], state.stops[index, position + 1]
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    km_in = np.float64(instance.km[vehicle.inbound, node, before.node])
    km_out = np.float64(instance.km[vehicle.outbound, node, after.node])
    detour = km_in + km_out - before.leg
    cost = route.base_cost + vehicle.cost_per_km * detour
    if cost >= bound:
        return cost
    if vehicle.cost_per_minute:
        # The day grows by the driving, the stay and, between two other addresses, the parking, less its waiting.
        minutes = detour * vehicle.pace + nodes[node].service + nodes[node].parking * (km_in > 0 and km_out > 0)
        if cost + vehicle.cost_per_minute * (minutes - route.waiting) >= bound + MIN_GAIN:
            return math.inf
    cost += range_cost(state, vehicle, route, before.trip_km, detour)
    if route.trips > 1:
        cost += load_cost(instance, state, route, load_of(before), load)
    if instance.rules.timed and cost < bound:
        cost += schedule_cost(instance, state, route, schedule_via(vehicle, nodes, before, km_in, node, km_out, after))
    return cost


@inlined
def _scan(
    instance: Instance, state: State, index: int, node: int, load: LoadSegment, blink: float, bound: float
) -> tuple[float, int]:
    """The cheapest cost and position for `node` in one route, if below `bound`. It skips `blink` of them."""
    route, stops, best, chosen = state.routes[index], state.stops[index], bound, NONE
    vehicle, base = instance.vehicles[route.vehicle_type], route.base_cost
    to_node, from_node, rate = (
        instance.km[vehicle.inbound, node],
        instance.km[vehicle.outbound, node],
        vehicle.cost_per_km,
    )
    for position in range(route.length - 1 if base < bound else 0):
        # Distance alone rules out most positions, and this loop is where the search spends its time.
        km = np.float64(to_node[stops[position].node]) + np.float64(from_node[stops[position + 1].node])
        if base + rate * (km - stops[position].leg) >= best:
            continue
        cost = _position_cost(instance, state, index, position, node, load, best)
        if cost < best and uniform(state.totals) >= blink:
            best, chosen = cost, position
    return (best if chosen != NONE else math.inf), chosen


@helper
def _best_new_trip(instance: Instance, state: State, index: int, customer: int, bound: float) -> tuple[float, int]:
    """The cheapest cost and position for a further trip of this bike, to the customer alone."""
    route, stops = state.routes[index], state.stops[index]
    bike, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    km_in = np.float64(instance.km[bike.inbound, customer, route.home])
    km_out = np.float64(instance.km[bike.outbound, customer, route.home])
    base = bike.cost_per_km * (km_in + km_out) + range_cost(state, bike, route, 0.0, km_in + km_out)
    base += supply_cost(instance, state, route.home, load_of(nodes[customer]))
    minutes = (km_in + km_out) * bike.pace + nodes[customer].service + bike.reload
    least = base + bike.cost_per_minute * max(0.0, minutes - route.waiting - TIME_EPSILON)
    best, chosen, position = bound, NONE, 0
    while position < route.length and least < best:
        cost, stop = base, stops[position]
        if instance.rules.timed:
            cost += schedule_cost(
                instance, state, route, schedule_via(bike, nodes, stop, km_in, customer, km_out, stop)
            )
        if cost < best:
            best, chosen = cost, position
        position = int(stop.trip_end) if position < route.length - 1 else route.length
    return (best if chosen != NONE else math.inf), chosen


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
            route.base_cost = _base_cost(instance, state, route, load, best.cost)
            cost, position = _scan(instance, state, index, site, load, 0.0, best.cost)
            best = _cheaper(best, cost, index, position, NONE, NONE)
    return _or_new_truck(instance, state, site, load, best) if state.totals.trucks < state.totals.max_trucks else best


@inlined
def _or_route(
    instance: Instance,
    state: State,
    index: int,
    customer: int,
    blink: float,
    whole: bool,
    ranked: bool,
    best: Insertion,
) -> Insertion:
    """Tries a route for the first time. Its `base_cost` is left infinite unless positions remain to be tried."""
    route, load = state.routes[index], load_of(instance.nodes[ANY_TYPE, customer])
    route.seen, route.base_cost, only_site = state.totals.stamp, math.inf, state.places[customer].only_site
    if not (route.in_use and takes_one_more(instance, state, route, customer)):
        return best
    if (only_site != NONE and only_site != route.home) or not (
        route.role == BIKE or route.sites or instance.rules.trucks_alone
    ):
        return best
    whole |= route.length <= state.totals.scanned_up_to
    bound, home = best.runner_up if ranked else best.cost, NONE
    route.base_cost = _base_cost(instance, state, route, load, bound)
    cost, position = _scan(instance, state, index, customer, load, blink, bound) if whole else (math.inf, NONE)
    if route.trips < instance.vehicles[route.vehicle_type].max_trips and route.customers:
        trip_cost, at = _best_new_trip(instance, state, index, customer, min(cost, bound))
        if at != NONE:
            cost, position, home = trip_cost, at, route.home
    if whole:
        route.base_cost = math.inf
    return _cheaper(best, cost, index, position, home, NONE)


@inlined
def _truck_to_try(instance: Instance, state: State, index: int, customer: int) -> int:
    """The one that supplies this route, if it is a bike's and the customer may have a truck; else NONE."""
    route = state.routes[index]
    supplied = route.in_use and route.role == BIKE and instance.nodes[ANY_TYPE, customer].by_truck
    return state.places[route.home].route if supplied else NONE


@helper
def _best_nearby(
    instance: Instance, state: State, customer: int, blink: float, ranked: bool, limit: float
) -> Insertion:
    """In the neighbours' routes, in those just changed, and in the trucks that supply them."""
    totals, load, best = state.totals, load_of(instance.nodes[ANY_TYPE, customer]), _nowhere(limit)
    totals.stamp += 1
    neighbours, touched, long_routes = instance.neighbours[customer, : totals.neighbours_tried], totals.touched, False
    # The changed routes come first: their gaps are often best, and then rule out the others cheaply.
    for rank in range(touched + len(neighbours)):
        index = state.touched[rank] if rank < touched else state.places[neighbours[rank - touched]].route
        while index != NONE and state.routes[index].seen != totals.stamp:
            best = _or_route(instance, state, index, customer, blink, ranked, ranked, best)
            long_routes |= state.routes[index].base_cost < math.inf
            index = _truck_to_try(instance, state, index, customer)
    for rank in range(len(neighbours) if long_routes else 0):
        there = state.places[neighbours[rank]]
        if there.route != NONE and state.routes[there.route].base_cost < best.cost:
            for position in range(there.position - 1, there.position + 1):
                cost = _position_cost(instance, state, there.route, position, customer, load, best.cost)
                if cost < best.cost and uniform(totals) >= blink:
                    best = _cheaper(best, cost, there.route, position, NONE, NONE)
    return best


@helper
def _best_anywhere(
    instance: Instance, state: State, customer: int, blink: float, ranked: bool, limit: float
) -> Insertion:
    best = _nowhere(limit)
    state.totals.stamp += 1
    for index in range(state.totals.slots):
        best = _or_route(instance, state, index, customer, blink, True, ranked, best)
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
    limit = state.totals.cost_cutoff - penalised_cost(state)
    if instance.rules.node_count <= SCAN_ALL_UP_TO:
        best = _best_anywhere(instance, state, customer, blink, ranked, limit)
    else:
        best = _best_nearby(instance, state, customer, blink, ranked, limit)
        if best.cost == math.inf:
            best = _best_anywhere(instance, state, customer, 0.0, ranked, limit)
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
