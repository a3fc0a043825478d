"""Finds the truck that can bring a supply most cheaply, and puts the supply on it."""

import math

from core.search.evaluation.costs import (
    penalty,
)
from core.search.evaluation.segments import Load, excess_load, load_of
from core.search.repair.new_trips import best_new_trip, has_spare_trip, round_trip
from core.search.repair.positions import (
    Insertion,
    base_cost_of,
    cheaper,
    nowhere,
    place,
    scan,
)
from core.search.rng import uniform
from core.search.routes.edits import (
    dissolve,
    has_room,
    is_available,
    remove_trip,
)
from core.search.state.instance import TRUCK, Instance
from core.search.state.records import NONE
from core.search.state.solution import LOAD, State
from core.util.jit import helper

TRUCK_BLINK = 0.1
"""Passing over trucks now and then lets a site try a new one, which cost alone would never choose."""


@helper
def or_new_truck(instance: Instance, state: State, node: int, load: Load, best: Insertion) -> Insertion:
    for vehicle_type in range(len(instance.vehicles)):
        vehicle = instance.vehicles[vehicle_type]
        if (
            vehicle.role == TRUCK
            and instance.nodes[vehicle_type, node].allowed
            and is_available(instance, state, vehicle_type)
        ):
            cost = round_trip(instance, state, vehicle_type, vehicle.depot, node)[0]
            cost += penalty(state, LOAD + TRUCK, 1.0, excess_load(vehicle, load))
            best = cheaper(best, cost, NONE, NONE, vehicle.depot, vehicle_type)
    return best


@helper
def best_supply(instance: Instance, state: State, node: int, load: Load, blink: float, bound: float) -> Insertion:
    """Where a truck can bring a supply with `load` by its deadline, for less than `bound`."""
    best = nowhere(bound)
    for index in range(state.totals.slots):
        route = state.routes[index]
        if not (route.in_use and route.role == TRUCK and instance.nodes[route.vehicle_type, node].allowed):
            continue
        if has_room(state, route) and uniform(state.totals) >= blink:
            route.base_cost = base_cost_of(instance, state, route, load, 0, best.cost)
            cost, position = scan(instance, state, index, node, load, 0.0, best.cost)
            best = cheaper(best, cost, index, position, NONE, NONE)
            if has_spare_trip(instance, route):
                trip = best_new_trip(instance, state, index, node, load, best.cost)
                best = trip if trip.route != NONE else best
    return or_new_truck(instance, state, node, load, best) if state.totals.trucks < state.totals.max_trucks else best


@helper
def supply(instance: Instance, state: State, node: int, load: Load, blink: float) -> bool:
    """Put a supply on a truck, on one more than `max_trucks` if need be, but never on one more than a type's count.

    If no truck can take it, the customers of its trips are queued: bikes never go unsupplied.
    """
    totals, insertion = state.totals, best_supply(instance, state, node, load, blink, math.inf)
    if insertion.cost == math.inf or (totals.trucks < totals.max_trucks and uniform(totals) < blink):
        alone = or_new_truck(instance, state, node, load_of(state.sites[node]), nowhere(math.inf))
        insertion = alone if alone.cost < math.inf else insertion
    if insertion.cost == math.inf:
        # A pinned supply cannot be dropped, so it may break a limit.
        strict, totals.strict = totals.strict, totals.strict and not state.sites[node].pinned
        insertion, totals.strict = best_supply(instance, state, node, load, 0.0, math.inf), strict
    if insertion.cost == math.inf:
        _drop_trips(instance, state, node)
        return False
    place(instance, state, node, insertion)
    totals.retimed = True
    return True


@helper
def _drop_trips(instance: Instance, state: State, node: int) -> None:
    for index in range(state.totals.slots):
        route = state.routes[index]
        for number in range(route.trips - 1 if route.in_use else NONE, NONE, -1):
            if state.trips[index, number].origin == node:
                if route.trips == 1:
                    dissolve(instance, state, index)
                else:
                    remove_trip(instance, state, index, number)
