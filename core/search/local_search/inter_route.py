"""Moves of single customers between two routes. Each is priced in O(1), and returns its gain or 0."""

from core.search.evaluation.costs import (
    MIN_GAIN,
    detour_cost,
    detour_km,
    is_infeasible,
    km_rate,
    load_cost,
    site_cost,
)
from core.search.evaluation.segments import Load, load_of, minus, no_load
from core.search.routes.edits import close_gaps, splice_in, takes_one_more
from core.search.routes.route_state import refresh, touch
from core.search.state.instance import ANY_TYPE, BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State, trip_of
from core.util.jit import helper, inlined


@helper
def transfer_cost(instance: Instance, state: State, giver: int, taker: int, load: Load, orders: int) -> float:
    """The change in handling and load penalties when orders pass from the trip of `giver` to that of `taker`."""
    relief, cost = minus(no_load(), load), 0.0
    source, target = _truck_stop(state, giver), _truck_stop(state, taker)
    here, there = state.places[source], state.places[target]
    for customer, stop, extra, sign in ((giver, source, relief, -1), (taker, target, load, 1)):
        if stop != customer:
            bike = state.routes[state.places[customer].route]
            cost += load_cost(instance, state, bike, load_of(trip_of(state, customer)), extra)
            cost += site_cost(state, stop, extra, sign * orders) if source != target else 0.0
        if here.route != there.route or here.trip != there.trip:
            truck = state.routes[state.places[stop].route]
            cost += load_cost(instance, state, truck, load_of(trip_of(state, stop)), extra)
    return cost


@inlined
def _truck_stop(state: State, customer: int) -> int:
    """Where a truck drops the customer's order: at the door, or at the site of its bike."""
    return trip_of(state, customer).origin if state.routes[state.places[customer].route].role == BIKE else customer


@inlined
def _promising(instance: Instance, first: Record, first_km: float, second: Record, second_km: float) -> bool:
    """A move is priced in full only if it saves driving, or might relieve the first route."""
    change = km_rate(instance.vehicles[first.vehicle_type]) * first_km
    return change + km_rate(instance.vehicles[second.vehicle_type]) * second_km <= -MIN_GAIN or is_infeasible(first)


@inlined
def relocate_inter(instance: Instance, state: State, customer: int, other: int) -> float:
    """Move `customer` behind `other`."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position
    source, target = state.routes[a], state.routes[b]
    km_a, km_b = detour_km(instance, state, a, i - 1, NONE, i + 1), detour_km(instance, state, b, j, customer, j + 1)
    if not (_promising(instance, source, km_a, target, km_b) and takes_one_more(instance, state, target, customer)):
        return 0.0
    moved = instance.nodes[ANY_TYPE, customer]
    change = transfer_cost(instance, state, customer, other, load_of(moved), moved.orders)
    change += detour_cost(instance, state, a, i - 1, NONE, i + 1, km_a)
    change += detour_cost(instance, state, b, j, customer, j + 1, km_b)
    if change > -MIN_GAIN:
        return 0.0
    splice_in(state, b, j, customer)
    refresh(instance, state, b)
    close_gaps(instance, state, a)
    return -change


@inlined
def exchange(instance: Instance, state: State, customer: int, other: int) -> float:
    """Swap two customers."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position
    first, second = state.routes[a], state.routes[b]
    km_a = detour_km(instance, state, a, i - 1, other, i + 1)
    km_b = detour_km(instance, state, b, j - 1, customer, j + 1)
    given, taken = instance.nodes[second.vehicle_type, customer], instance.nodes[first.vehicle_type, other]
    if not (_promising(instance, first, km_a, second, km_b) and given.allowed and taken.allowed):
        return 0.0
    load = minus(load_of(given), load_of(taken))
    change = transfer_cost(instance, state, customer, other, load, given.orders - taken.orders)
    change += detour_cost(instance, state, a, i - 1, other, i + 1, km_a)
    change += detour_cost(instance, state, b, j - 1, customer, j + 1, km_b)
    if change > -MIN_GAIN:
        return 0.0
    touch(state, a)
    touch(state, b)
    state.stops[a, i].node, state.stops[b, j].node = other, customer
    refresh(instance, state, a)
    refresh(instance, state, b)
    return -change
