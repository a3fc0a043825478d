"""Finds and makes the cheapest insertion of a customer, into any route or a new vehicle."""

import math

from core.search.evaluation.costs import (
    penalised_cost,
    site_cost,
    truck_load_cost,
)
from core.search.evaluation.segments import load_of, no_load
from core.search.repair.new_trips import best_new_trip, has_spare_trip, round_trip
from core.search.repair.positions import (
    Insertion,
    base_cost_of,
    cheaper,
    nowhere,
    place,
    position_cost,
    scan,
    scan_stems,
)
from core.search.repair.site_supply import best_supply, or_new_truck, supply
from core.search.rng import below, uniform
from core.search.routes.edits import (
    is_available,
    takes_one_more,
)
from core.search.routes.handovers import advance
from core.search.routes.supplies import has_truck, is_open, may_carry, may_open, spare_supply
from core.search.state.instance import ANY_TYPE, BIKE, Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper, inlined

SMALL_PROBLEM = 3
"""With no more than so many times the neighbours that are tried, it is as quick to try every position."""
SCAN_SPEED = 6
"""Scanning whole routes rules out a position about so many times as fast as one beside a neighbour is tried."""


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
    """The cheaper of `best` and the customer's best place in one route.

    A route with more positions than lie beside the neighbours is tried only on its first and last leg, unless `whole`.
    Its `base_cost` then stays finite, for the caller to try the positions beside the neighbours.
    """
    route, load = state.routes[index], load_of(instance.nodes[ANY_TYPE, customer])
    route.seen, route.base_cost, only_site = state.totals.stamp, math.inf, state.places[customer].only_site
    if not (route.in_use and takes_one_more(instance, state, route, customer)):
        return best
    if (only_site != NONE and only_site != route.home) or not (
        route.role == BIKE or route.supplies or instance.rules.trucks_alone
    ):
        return best
    whole |= route.length <= 2 * state.totals.neighbours_tried  # Each neighbour has two positions beside it.
    bound, origin = best.runner_up if ranked else best.cost, NONE
    route.base_cost = base_cost_of(instance, state, route, load, instance.nodes[ANY_TYPE, customer].orders, bound)
    if whole:
        cost, position = scan(instance, state, index, customer, load, blink, bound)
    else:
        cost, position = scan_stems(instance, state, index, customer, load, blink, bound)
    if has_spare_trip(instance, route):
        trip = best_new_trip(instance, state, index, customer, load, min(cost, bound))
        if trip.route != NONE:
            cost, position, origin = trip.cost, trip.position, trip.origin
    if whole:
        route.base_cost = math.inf
    return cheaper(best, cost, index, position, origin, NONE)


@inlined
def _truck_to_try(instance: Instance, state: State, index: int, customer: int) -> int:
    """The one that supplies this route's first trip, if it is a bike's and the customer may have a truck; else NONE."""
    route = state.routes[index]
    supplied = route.in_use and route.role == BIKE and instance.nodes[ANY_TYPE, customer].by_truck
    return state.places[route.origin].route if supplied else NONE


@helper
def _best_nearby(
    instance: Instance, state: State, customer: int, blink: float, ranked: bool, limit: float
) -> Insertion:
    """In the neighbours' routes, in those just changed, and in the trucks that supply them."""
    totals, load, best = state.totals, load_of(instance.nodes[ANY_TYPE, customer]), nowhere(limit)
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
                cost = position_cost(instance, state, there.route, position, customer, load, best.cost)
                if cost < best.cost and uniform(totals) >= blink:
                    best = cheaper(best, cost, there.route, position, NONE, NONE)
    return best


@helper
def _or_anywhere(
    instance: Instance, state: State, customer: int, blink: float, ranked: bool, best: Insertion
) -> Insertion:
    state.totals.stamp += 1
    state.totals.work += instance.rules.node_count // (SCAN_SPEED * state.totals.neighbours_tried)
    for index in range(state.totals.slots):
        best = _or_route(instance, state, index, customer, blink, True, ranked, best)
    return best


@inlined
def _or_bike_at(
    instance: Instance, state: State, customer: int, vehicle_type: int, site: int, opened: bool, best: Insertion
) -> Insertion:
    """A new bike, with a supply that the site gets anyway or with a new one."""
    nodes, rules = instance.nodes[vehicle_type], instance.rules
    order, load, count = nodes[customer], load_of(nodes[customer]), rules.supplies_per_site
    bike, deadline = round_trip(instance, state, vehicle_type, site, customer)
    base = (0.0 if opened else state.sites[site].cost) + bike + site_cost(state, site, load, order.orders)
    first = below(state.totals, count) if count > 1 else 0
    for step in range(count if opened and base < best.cost else 0):
        node = site + (first + step) % count
        in_time = state.sites[node].release <= max(deadline, 0.0)
        if in_time and has_truck(state, node) and may_carry(order, nodes[node]):
            best = cheaper(best, base + truck_load_cost(instance, state, node, load), NONE, NONE, node, vehicle_type)
    for turn in range(rules.supply_depots if rules.on_arrival or not opened else 0):
        node = spare_supply(instance, state, site, turn) if base < best.cost else NONE
        if node != NONE and may_carry(order, nodes[node]):
            state.sites[node].deadline = deadline
            truck = best_supply(instance, state, node, load, 0.0, best.cost - base)
            if truck.route != NONE or truck.origin != NONE:
                best = cheaper(best, base + truck.cost, NONE, NONE, node, vehicle_type)
    return best


@helper
def _or_new_bike(instance: Instance, state: State, customer: int, vehicle_type: int, best: Insertion) -> Insertion:
    only_site, bike = state.places[customer].only_site, instance.vehicles[vehicle_type]
    for rank in range(instance.near_sites.shape[1]):
        site = instance.near_sites[customer, rank]
        if bike.fixed_cost + bike.cost_per_km * instance.km[bike.inbound, customer, site] >= best.cost:
            break
        if only_site in (NONE, site) and instance.nodes[vehicle_type, site].allowed:
            opened = is_open(instance, state, site)
            if opened or (bike.fixed_cost + state.sites[site].cost < best.cost and may_open(instance, state, site)):
                best = _or_bike_at(instance, state, customer, vehicle_type, site, opened, best)
    return best


@inlined
def _or_new_vehicle(instance: Instance, state: State, customer: int, best: Insertion) -> Insertion:
    totals = state.totals
    if instance.rules.trucks_alone and totals.trucks < totals.max_trucks:
        best = or_new_truck(instance, state, customer, no_load(), best)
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
    few = instance.rules.node_count <= SMALL_PROBLEM * state.totals.neighbours_tried
    best = nowhere(limit) if few else _best_nearby(instance, state, customer, blink, ranked, limit)
    fits_nearby = best.cost < math.inf and not few
    if best.cost > instance.rules.cheapest_vehicle:
        best = _or_new_vehicle(instance, state, customer, best)
    if not fits_nearby:
        best = _or_anywhere(instance, state, customer, blink * few, ranked, best)
    return best if best.cost < limit else nowhere(math.inf)


@inlined
def insert(instance: Instance, state: State, customer: int, insertion: Insertion) -> None:
    """Carry out a result of `best_insertion`. A new bike may need a new supply."""
    origin = insertion.origin
    if insertion.cost == math.inf:
        return
    if origin >= instance.rules.first_site and not has_truck(state, origin):
        _start_supply(instance, state, customer, insertion)
    place(instance, state, customer, insertion)


@helper
def _start_supply(instance: Instance, state: State, customer: int, insertion: Insertion) -> None:
    origin = insertion.origin
    state.sites[origin].deadline = round_trip(instance, state, insertion.vehicle_type, origin, customer)[1]
    supply(instance, state, origin, load_of(instance.nodes[ANY_TYPE, customer]), 0.0)
    if instance.rules.on_arrival:
        advance(instance, state, True)
