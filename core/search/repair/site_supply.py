"""Finds the truck that can supply a site most cheaply, and puts the site on it."""

import math

from core.search.evaluation.costs import (
    penalty,
)
from core.search.evaluation.segments import LoadSegment, excess_load, load_of
from core.search.repair.positions import (
    Insertion,
    base_cost_of,
    cheaper,
    nowhere,
    place,
    round_trip_cost,
    scan,
)
from core.search.rng import uniform
from core.search.routes.edits import (
    dissolve_bikes,
    has_room,
    is_available,
)
from core.search.state.instance import TRUCK, Instance
from core.search.state.records import NONE
from core.search.state.solution import LOAD, State
from core.util.jit import helper, inlined

TRUCK_BLINK = 0.1
"""Passing over trucks now and then lets a site try a new one, which cost alone would never choose."""


@helper
def or_new_truck(instance: Instance, state: State, node: int, load: LoadSegment, best: Insertion) -> Insertion:
    for vehicle_type in range(len(instance.vehicles)):
        vehicle = instance.vehicles[vehicle_type]
        if (
            vehicle.role == TRUCK
            and instance.nodes[vehicle_type, node].allowed
            and is_available(instance, state, vehicle_type)
        ):
            cost = round_trip_cost(instance, vehicle_type, vehicle.depot, node)
            cost += penalty(state, LOAD + TRUCK, 1.0, excess_load(vehicle, load))
            best = cheaper(best, cost, NONE, NONE, vehicle.depot, vehicle_type)
    return best


@inlined
def own_truck(instance: Instance, state: State, site: int) -> Insertion:
    """A new truck for this site alone. Its cost is infinite if none is left."""
    return or_new_truck(instance, state, site, load_of(state.sites[site]), nowhere(math.inf))


@helper
def best_supply(instance: Instance, state: State, site: int, load: LoadSegment, blink: float) -> Insertion:
    """Where a truck can call at a site with `load`."""
    best = nowhere(math.inf)
    for index in range(state.totals.slots):
        route = state.routes[index]
        if not (route.in_use and route.role == TRUCK and instance.nodes[route.vehicle_type, site].allowed):
            continue
        if has_room(state, route) and uniform(state.totals) >= blink:
            route.base_cost = base_cost_of(instance, state, route, load, 0, best.cost)
            cost, position = scan(instance, state, index, site, load, 0.0, best.cost)
            best = cheaper(best, cost, index, position, NONE, NONE)
    return or_new_truck(instance, state, site, load, best) if state.totals.trucks < state.totals.max_trucks else best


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
