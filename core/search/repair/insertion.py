"""Finds and makes the cheapest insertion of a customer into any route, or of a site into a truck's."""

import math
from typing import NamedTuple

import numpy as np

from core.search.evaluation.segments import overload_of, real_warp, travel_time, warp_via
from core.search.rng import uniform
from core.search.state.edits import is_open, may_open, open_route, splice_in
from core.search.state.route_state import priced_cost, refresh
from core.search.state.solution import BIKE, DEPOT, LATE, LOAD, NONE, SITE_LOAD, TRUCK, Instance, Record, State
from core.util.jit import helper, inlined

SCAN_ALL_UP_TO = 8
"""With more route slots than this, a customer is tried only in the routes of its neighbours."""
TRUCK_BLINK = 0.1
"""Passing over trucks now and then lets a site try a new one, which cost alone would never choose."""


class Insertion(NamedTuple):
    """Behind `position` in `route`, or in a new vehicle if `route` is NONE.

    `home` is the new vehicle's; in an existing route it marks a new trip. `runner_up` is the next best route's cost.
    """

    cost: float
    route: int
    position: int
    home: int
    runner_up: float


@inlined
def _nowhere(bound: float) -> Insertion:
    return Insertion(bound, NONE, NONE, NONE, math.inf)


@inlined
def _cheaper(best: Insertion, cost: float, route: int, position: int, home: int) -> Insertion:
    if cost < best.cost:
        return Insertion(cost, route, position, home, best.cost)
    return Insertion(best.cost, best.route, best.position, best.home, min(cost, best.runner_up))


@inlined
def penalty(state: State, kind: int, boost: float, growth: float) -> float:
    """The price of a violation growing. A strict iteration forbids it."""
    if growth > 1e-9 and state.totals.strict:
        return math.inf
    return state.penalties[kind].weight * boost * growth


@inlined
def load_penalty(state: State, kind: int, boost: float, load: float, capacity: float, extra: float) -> float:
    return penalty(state, kind, boost, overload_of(load + extra, capacity) - overload_of(load, capacity))


@inlined
def supply_penalty(instance: Instance, state: State, node: int, extra: float) -> float:
    """The price of more load at a site, and on its truck."""
    site = state.sites[node]
    price = load_penalty(state, SITE_LOAD, site.boost, site.load, site.capacity, extra)
    if is_open(state, node):
        truck = state.routes[state.places[node].route]
        price += load_penalty(state, LOAD + TRUCK, truck.boost, truck.load, instance.fleets[TRUCK].capacity, extra)
    return price


@inlined
def _scan(
    instance: Instance, state: State, index: int, node: int, demand: float, blink: float, bound: float
) -> tuple[float, int, int]:
    """The cheapest (cost, position, home) for `node` in one route, if below `bound`. It skips `blink` of them."""
    route, stops = state.routes[index], state.stops[index]
    fleet, nodes = instance.fleets[route.fleet], instance.nodes[route.fleet]
    to_node, from_node = instance.km[fleet.inbound, node], instance.km[fleet.outbound, node]
    best, best_position, new_trip = bound, NONE, NONE
    base = 0.0
    if route.trips == 1:
        base = load_penalty(state, LOAD + route.fleet, route.boost, route.load, fleet.capacity, demand)
    if base >= bound and fleet.max_trips == 1:
        return math.inf, NONE, NONE
    upstream = supply_penalty(instance, state, route.home, demand) if route.fleet == BIKE else 0.0
    base += upstream

    for position in range(route.length - 1 if base < bound else 0):
        before, after = stops[position], stops[position + 1]
        km_in, km_out = np.float64(to_node[before.node]), np.float64(from_node[after.node])
        cost = base + fleet.cost_per_km * (km_in + km_out - before.leg)
        if cost >= best:
            continue
        if route.trips > 1:
            cost += load_penalty(state, LOAD + BIKE, route.boost, before.trip_load, fleet.capacity, demand)
        if instance.rules.timed:
            minutes_in, minutes_out = (
                travel_time(fleet, km_in, nodes[node]),
                travel_time(fleet, km_out, nodes[after.node]),
            )
            warp = warp_via(before, minutes_in, nodes[node], minutes_out, after)
            cost += penalty(state, LATE + route.fleet, route.boost, warp - route.warp)
        if cost < best and uniform(state.totals) >= blink:
            best, best_position = cost, position

    if route.trips < fleet.max_trips and route.customers:
        km_in, km_out = np.float64(to_node[route.home]), np.float64(from_node[route.home])
        base = upstream + fleet.cost_per_km * (km_in + km_out)
        for position in range(route.length if base < best else 0):
            if stops[position].node == route.home:
                cost, stop = base, stops[position]
                if instance.rules.timed:
                    warp = warp_via(
                        stop, travel_time(fleet, km_in, nodes[node]), nodes[node], km_out * fleet.pace, stop
                    )
                    cost += penalty(state, LATE + BIKE, route.boost, warp - route.warp)
                if cost < best:
                    best, best_position, new_trip = cost, position, route.home
    return (best if best_position != NONE else math.inf), best_position, new_trip


@inlined
def _round_trip_cost(instance: Instance, state: State, fleet_index: int, home: int, node: int) -> float:
    """A new vehicle for one stop. It is never late: that is a poor start for a route."""
    fleet, start, target = (
        instance.fleets[fleet_index],
        instance.nodes[fleet_index, home],
        instance.nodes[fleet_index, node],
    )
    km_in, km_out = (
        np.float64(instance.km[fleet.inbound, node, home]),
        np.float64(instance.km[fleet.outbound, node, home]),
    )
    begins = max(start.earliest + start.service + travel_time(fleet, km_in, target), target.earliest)
    back = begins + target.service + km_out * fleet.pace
    if real_warp(max(0.0, begins - target.latest) + max(0.0, back - start.latest)) > 0:
        return math.inf
    return fleet.fixed_cost + fleet.cost_per_km * (km_in + km_out)


@inlined
def has_room(state: State, route: Record) -> bool:
    return route.length + 3 <= state.stops.shape[1]


@helper
def best_supply(instance: Instance, state: State, site: int, load: float, blink: float) -> Insertion:
    """Where a truck can call at a site with `load`."""
    best = _nowhere(math.inf)
    for index in range(state.totals.slots):
        route = state.routes[index]
        if route.in_use and route.fleet == TRUCK and has_room(state, route) and uniform(state.totals) >= blink:
            cost, position, _ = _scan(instance, state, index, site, load, 0.0, best.cost)
            best = _cheaper(best, cost, index, position, NONE)
    if state.totals.trucks < state.totals.max_trucks:
        best = _cheaper(best, _round_trip_cost(instance, state, TRUCK, DEPOT, site), NONE, NONE, DEPOT)
    return best


@inlined
def _candidate(instance: Instance, state: State, customer: int, rank: int, everywhere: bool) -> int:
    """The routes to try, by rank: all, or else those just changed and the neighbours', each followed by its truck."""
    if everywhere:
        return rank
    with_trucks = instance.nodes[TRUCK, customer].allowed and instance.rules.first_customer > 1
    entry = rank >> 1 if with_trucks else rank
    if entry < state.totals.touched:
        index = state.touched[entry]
    else:
        index = state.places[instance.neighbours[customer, entry - state.totals.touched]].route
    return state.places[state.routes[index].home].route if with_trucks and rank & 1 and index != NONE else index


@helper
def _best_in_routes(
    instance: Instance, state: State, customer: int, blink: float, everywhere: bool, ranked: bool, limit: float
) -> Insertion:
    totals, best = state.totals, _nowhere(limit)
    totals.stamp += 1
    only_site, demand = state.places[customer].only_site, instance.nodes[BIKE, customer].demand
    count = totals.touched + min(totals.neighbours_tried, instance.neighbours.shape[1])
    if instance.nodes[TRUCK, customer].allowed and instance.rules.first_customer > 1:
        count *= 2
    for rank in range(totals.slots if everywhere else count):
        index = _candidate(instance, state, customer, rank, everywhere)
        if index == NONE or state.routes[index].seen == totals.stamp:
            continue
        route = state.routes[index]
        route.seen = totals.stamp
        if not (route.in_use and instance.nodes[route.fleet, customer].allowed and has_room(state, route)):
            continue
        if route.customers >= instance.fleets[route.fleet].max_customers or (only_site and only_site != route.home):
            continue
        if route.fleet == BIKE or route.sites or instance.rules.trucks_alone:
            bound = best.runner_up if ranked else best.cost
            cost, position, home = _scan(instance, state, index, customer, demand, blink, bound)
            best = _cheaper(best, cost, index, position, home)
    return best


@helper
def _or_new_vehicle(instance: Instance, state: State, customer: int, best: Insertion) -> Insertion:
    totals, demand = state.totals, instance.nodes[BIKE, customer].demand
    if instance.rules.trucks_alone and instance.nodes[TRUCK, customer].allowed and totals.trucks < totals.max_trucks:
        best = _cheaper(best, _round_trip_cost(instance, state, TRUCK, DEPOT, customer), NONE, NONE, DEPOT)
    if totals.bikes >= totals.max_bikes or not instance.nodes[BIKE, customer].allowed:
        return best
    only_site, bike = state.places[customer].only_site, instance.fleets[BIKE]
    for rank in range(instance.near_sites.shape[1]):
        site = instance.near_sites[customer, rank]
        if bike.fixed_cost + bike.cost_per_km * instance.km[bike.inbound, customer, site] >= best.cost:
            break
        opening = 0.0 if is_open(state, site) else state.sites[site].cost
        if (only_site and only_site != site) or not (is_open(state, site) or may_open(state, site)):
            continue
        cost = opening + _round_trip_cost(instance, state, BIKE, site, customer)
        cost += supply_penalty(instance, state, site, demand)
        if cost < best.cost and not is_open(state, site):
            cost += best_supply(instance, state, site, demand, 0.0).cost
        best = _cheaper(best, cost, NONE, NONE, site)
    return best


@inlined
def best_insertion(instance: Instance, state: State, customer: int, blink: float, ranked: bool) -> Insertion:
    """The cost is infinite if the customer fits nowhere, or only at a hopeless price. `runner_up` needs `ranked`."""
    state.totals.work += 1
    everywhere = state.totals.slots <= SCAN_ALL_UP_TO
    limit = state.totals.cost_cutoff - priced_cost(state)
    best = _best_in_routes(instance, state, customer, blink, everywhere, ranked, limit)
    if best.cost == math.inf and not everywhere:
        best = _best_in_routes(instance, state, customer, 0.0, True, ranked, limit)
    cheapest_vehicle = instance.fleets[BIKE].fixed_cost
    if instance.rules.trucks_alone:
        cheapest_vehicle = min(cheapest_vehicle, instance.fleets[TRUCK].fixed_cost)
    if best.cost > cheapest_vehicle:
        best = _or_new_vehicle(instance, state, customer, best)
    return best if best.cost < limit else _nowhere(math.inf)


@helper
def place(instance: Instance, state: State, node: int, insertion: Insertion) -> None:
    index, position = insertion.route, insertion.position
    if index == NONE:
        index, position = open_route(instance, state, insertion.home), 0
    elif insertion.home != NONE:
        splice_in(state, index, position, insertion.home)
    splice_in(state, index, position, node)
    refresh(instance, state, index)


@helper
def supply(instance: Instance, state: State, site: int, load: float, blink: float) -> None:
    """Put a site on a truck, on one more than the fleet's limit if need be: bikes never go unsupplied."""
    insertion = best_supply(instance, state, site, load, blink)
    spare_truck = state.totals.trucks < state.totals.max_trucks
    if insertion.cost == math.inf or (spare_truck and uniform(state.totals) < blink):
        insertion = Insertion(0.0, NONE, NONE, DEPOT, 0.0)
    place(instance, state, site, insertion)


@inlined
def insert(instance: Instance, state: State, customer: int, insertion: Insertion) -> None:
    """Carry out a result of `best_insertion`, opening the site if it has to."""
    if insertion.cost < math.inf:
        if insertion.route == NONE and insertion.home != DEPOT and not is_open(state, insertion.home):
            supply(instance, state, insertion.home, instance.nodes[BIKE, customer].demand, 0.0)
        place(instance, state, customer, insertion)
