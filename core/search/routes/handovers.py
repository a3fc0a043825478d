"""Chooses when each supply is handed over, where sites do that on arrival.

While routes are priced these times stand still, so no change to one route moves another. Here they move: `postpone`
gives the trucks all the time that the bikes can spare, and `advance` gives the bikes what the trucks have left.
"""

import math

from core.search.evaluation.segments import Leg, end_of, prefix, travel_time
from core.search.evaluation.timetable import earliest_free_start, head_start, latest_free_release
from core.search.routes.route_state import refresh, touch
from core.search.routes.supplies import has_truck, timed_supplies
from core.search.state.instance import BIKE, Instance
from core.search.state.solution import SUPPLY, State, kind_of
from core.util.jit import helper, inlined


@helper
def trip_deadline(instance: Instance, state: State, index: int, number: int, free: bool) -> float:
    """By when a bike's trip needs its parcels to be in time and, if `free`, also to add no waiting that counts."""
    trip, vehicle = state.trips[index, number], instance.vehicles[state.routes[index].vehicle_type]
    stop = state.stops[index, trip.start]
    if free and instance.rules.durations:
        return latest_free_release(vehicle, prefix(stop), state.stops[index, 0].latest, number == 0)
    return max(trip.release, stop.latest - (head_start(vehicle) if number == 0 else 0.0))


@helper
def retime_bikes(instance: Instance, state: State) -> None:
    """Refresh those that were timed with other releases."""
    for index in range(state.totals.slots):
        route = state.routes[index]
        for number in range(route.trips if route.in_use and route.role == BIKE else 0):
            if state.trips[index, number].release != state.sites[state.trips[index, number].origin].release:
                touch(state, index)
                refresh(instance, state, index)


@helper
def postpone(instance: Instance, state: State, free: bool) -> None:
    """Move each deadline to the latest time that its trips allow; if `free`, at no cost to them."""
    state.totals.retimed = True
    for node in timed_supplies(instance):
        state.sites[node].deadline = state.sites[node].latest_handover
    for index in range(state.totals.slots):
        route = state.routes[index]
        for number in range(route.trips if route.in_use and route.role == BIKE else 0):
            supply = state.sites[state.trips[index, number].origin]
            supply.deadline = min(supply.deadline, trip_deadline(instance, state, index, number, free))
    for index in range(state.totals.slots):
        if state.routes[index].in_use and state.routes[index].supplies:
            touch(state, index)
            refresh(instance, state, index)


@inlined
def _advance_truck(instance: Instance, state: State, index: int, free: bool) -> None:
    route, stops, moved = state.routes[index], state.stops[index], False
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    start = earliest_free_start(vehicle, prefix(stops[route.length - 1]), route.rest) if free else -math.inf
    for position in range(1, route.length - 1):
        before, node = stops[position - 1], stops[position].node
        if kind_of(instance, route, node) == SUPPLY:
            supply = state.sites[node]
            travel = travel_time(Leg(before.leg, before.minutes), nodes[before.node], nodes[node])
            arrival = end_of(prefix(before), start) + travel
            unloaded = max(arrival, nodes[node].earliest) + nodes[node].service
            moved |= unloaded < supply.deadline
            supply.deadline = supply.release = min(supply.deadline, unloaded)
    if moved:
        touch(state, index)
        refresh(instance, state, index)


@helper
def advance(instance: Instance, state: State, free: bool) -> None:
    """Hand each supply over as soon as its truck can have unloaded; if `free`, at no cost to that truck."""
    state.totals.retimed = True
    for index in range(state.totals.slots):
        if state.routes[index].in_use and state.routes[index].supplies:
            _advance_truck(instance, state, index, free)
    retime_bikes(instance, state)


@inlined
def settle(instance: Instance, state: State) -> None:
    """Choose all times anew. That makes no route dearer."""
    postpone(instance, state, True)
    advance(instance, state, True)


@helper
def release_early(instance: Instance, state: State) -> None:
    """Time the trips whose supplies have no truck as if their parcels were there, to learn when they need them."""
    for node in timed_supplies(instance):
        if not has_truck(state, node):
            state.sites[node].release = 0.0
    retime_bikes(instance, state)
