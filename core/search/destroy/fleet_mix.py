"""Destroy operators for mixed fleets: they change a route's type and depot, and merge routes across types.

Each ends by removing strings near the change, so that the repair can fit the routes to their new vehicles.
"""

from core.search.destroy.customers import random_customer, strings_around
from core.search.local_search.refit import home_as
from core.search.repair.feasibility import shed_own_violations
from core.search.rng import below, uniform
from core.search.routes.edits import dissolve, is_available, reassign
from core.search.routes.supplies import random_supply
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State, trip_of
from core.util.jit import helper, inlined

SUPPLY_TRUCK_CHANCE = 0.2
"""That a bike customer stands for the truck that supplies its site."""


@helper
def random_type(instance: Instance, state: State, role: int, node: int, other_than: int) -> int:
    """A type of this role that may visit `node`, available or not; NONE if there is none."""
    chosen, found = NONE, 0
    for vehicle_type in range(len(instance.vehicles)):
        able = instance.vehicles[vehicle_type].role == role and instance.nodes[vehicle_type, node].allowed
        if able and vehicle_type != other_than:
            found += 1
            if found == 1 or below(state.totals, found) == 0:
                chosen = vehicle_type
    return chosen


@helper
def _random_stop(instance: Instance, state: State) -> int:
    """A served customer, or sometimes its supply; NONE if the customer drawn is unserved."""
    customer = random_customer(instance, state)
    if state.places[customer].route == NONE:
        return NONE
    route = state.routes[state.places[customer].route]
    return (
        trip_of(state, customer).origin
        if route.role == BIKE and uniform(state.totals) < SUPPLY_TRUCK_CHANCE
        else customer
    )


@helper
def _route_of_type(state: State, vehicle_type: int, other_than: int) -> int:
    chosen, found = NONE, 0
    for index in range(state.totals.slots):
        route = state.routes[index]
        if route.in_use and route.vehicle_type == vehicle_type and index != other_than:
            found += 1
            if below(state.totals, found) == 0:
                chosen = index
    return chosen


@helper
def _retype(instance: Instance, state: State, index: int, vehicle_type: int) -> None:
    """The route sheds what is too much for its new vehicle."""
    route = state.routes[index]
    if route.role == BIKE and not instance.nodes[vehicle_type, route.home].allowed:
        dissolve(instance, state, index)
        return
    reassign(instance, state, index, vehicle_type, home_as(instance, route, vehicle_type))
    shed_own_violations(instance, state, index)


@inlined
def _loosen(instance: Instance, state: State, params: Record, node: int) -> None:
    if node >= instance.rules.first_customer:
        strings_around(instance, state, params, node)


@helper
def type_change(instance: Instance, state: State, params: Record) -> None:
    """Give a route another type. If all of that type are in use, one of their routes takes the old type."""
    node = _random_stop(instance, state)
    if node == NONE:
        return
    index = state.places[node].route
    old = state.routes[index].vehicle_type
    new = random_type(instance, state, state.routes[index].role, node, old)
    if new == NONE:
        return
    if not is_available(instance, state, new):
        partner = _route_of_type(state, new, index)
        if partner == NONE:
            return
        _retype(instance, state, partner, old)
    _retype(instance, state, index, new)
    _loosen(instance, state, params, node)


@helper
def _neighbouring_route(instance: Instance, state: State, node: int) -> int:
    """Another route of the same role, the likelier the nearer to `node`."""
    index, chosen = state.places[node].route, NONE
    near = instance.neighbours[node] if node >= instance.rules.first_customer else instance.near_sites[node]
    for rank in range(len(near)):
        stop = near[rank] if node >= instance.rules.first_customer else random_supply(instance, state, near[rank])
        other = NONE if stop == NONE else state.places[stop].route
        if (
            other != NONE
            and other != index
            and other != chosen
            and state.routes[other].role == state.routes[index].role
        ):
            chosen = other
            if below(state.totals, 2) == 0:
                break
    return chosen


@helper
def route_merge(instance: Instance, state: State, params: Record) -> None:
    """Give up one of two neighbouring routes, and give the other a type that carries more."""
    node = _random_stop(instance, state)
    other = NONE if node == NONE else _neighbouring_route(instance, state, node)
    if other == NONE:
        return
    index = state.places[node].route
    dissolve(instance, state, other)
    route = state.routes[index]
    old, new = instance.vehicles[route.vehicle_type], random_type(instance, state, route.role, node, route.vehicle_type)
    if new != NONE and is_available(instance, state, new) and instance.vehicles[new].capacity >= old.capacity:
        _retype(instance, state, index, new)
    _loosen(instance, state, params, node)
