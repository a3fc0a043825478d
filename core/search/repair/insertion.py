"""Finds and makes the cheapest insertion of a customer, into any route or a new vehicle."""

import math

from core.search.evaluation.costs import (
    penalised_cost,
    supply_cost,
)
from core.search.evaluation.segments import load_of, no_load
from core.search.repair.positions import (
    Insertion,
    base_cost_of,
    best_new_trip,
    cheaper,
    nowhere,
    place,
    position_cost,
    round_trip_cost,
    scan,
    scan_stems,
)
from core.search.repair.site_supply import best_supply, or_new_truck, supply
from core.search.rng import uniform
from core.search.routes.edits import (
    is_available,
    is_open,
    may_open,
    takes_one_more,
)
from core.search.state.instance import ANY_TYPE, BIKE, Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper, inlined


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
        route.role == BIKE or route.sites or instance.rules.trucks_alone
    ):
        return best
    whole |= route.length <= 2 * state.totals.neighbours_tried
    bound, home = best.runner_up if ranked else best.cost, NONE
    route.base_cost = base_cost_of(instance, state, route, load, instance.nodes[ANY_TYPE, customer].orders, bound)
    if whole:
        cost, position = scan(instance, state, index, customer, load, blink, bound)
    else:
        cost, position = scan_stems(instance, state, index, customer, load, blink, bound)
    if route.trips < instance.vehicles[route.vehicle_type].max_trips and route.customers:
        trip_cost, at = best_new_trip(instance, state, index, customer, min(cost, bound))
        if at != NONE:
            cost, position, home = trip_cost, at, route.home
    if whole:
        route.base_cost = math.inf
    return cheaper(best, cost, index, position, home, NONE)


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
    state.totals.work += instance.rules.node_count // (6 * state.totals.neighbours_tried)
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
        cost += round_trip_cost(instance, vehicle_type, site, customer)
        cost += supply_cost(instance, state, site, load, instance.nodes[vehicle_type, customer].orders)
        if cost < best.cost and not is_open(state, site):
            cost += best_supply(instance, state, site, load, 0.0).cost
        best = cheaper(best, cost, NONE, NONE, site, vehicle_type)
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
    few = instance.rules.node_count <= 3 * state.totals.neighbours_tried
    best = nowhere(limit) if few else _best_nearby(instance, state, customer, blink, ranked, limit)
    fits_nearby = best.cost < math.inf and not few
    if best.cost > instance.rules.cheapest_vehicle:
        best = _or_new_vehicle(instance, state, customer, best)
    if not fits_nearby:
        best = _or_anywhere(instance, state, customer, blink * few, ranked, best)
    return best if best.cost < limit else nowhere(math.inf)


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
