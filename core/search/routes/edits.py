"""The elementary changes to routes. Each is journaled and leaves the derived figures true."""

from core.search.routes.route_state import refresh, touch
from core.search.routes.supplies import has_truck, timed_supplies
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import CUSTOMER, LOADING, SUPPLY, State, kind_of
from core.util.jit import helper, inlined

SPARE_STOPS = 3
"""A route's row keeps room for a customer, the reload that it may bring, and the closing of gaps."""


@inlined
def has_room(state: State, route: Record) -> bool:
    return route.length + SPARE_STOPS <= state.stops.shape[1]


@inlined
def takes_one_more(instance: Instance, state: State, route: Record, customer: int) -> bool:
    """Whether the hard rules let this route serve the customer too."""
    below_cap = route.customers < instance.vehicles[route.vehicle_type].max_customers
    return below_cap and instance.nodes[route.vehicle_type, customer].allowed and has_room(state, route)


@inlined
def is_available(instance: Instance, state: State, vehicle_type: int) -> bool:
    """Whether the type's count leaves a vehicle for one more route."""
    return state.used[vehicle_type] < instance.vehicles[vehicle_type].available


@inlined
def splice_in(state: State, index: int, after: int, node: int) -> None:
    """Put `node` behind a position. The caller refreshes the route."""
    touch(state, index)
    route, stops = state.routes[index], state.stops[index]
    for position in range(route.length, after + 1, -1):
        stops[position].node = stops[position - 1].node
    stops[after + 1].node = node
    route.length += 1


@inlined
def take_out(state: State, node: int) -> None:
    """Queue a customer or a supply for repair. Its route lists it until `close_gaps`."""
    state.places[node].route = NONE
    state.pending[state.totals.pending] = node
    state.totals.pending += 1


@helper
def close_gaps(instance: Instance, state: State, index: int) -> None:
    """Drop the stops that no longer have their place in this route, and the trips that this empties."""
    touch(state, index)
    route, stops = state.routes[index], state.stops[index]
    size, loading, first = 1, 0, stops[0].node
    for position in range(1, route.length):
        node = stops[position].node
        if kind_of(instance, route, node) == LOADING:
            loading = size - 1 if loading == size - 1 else size
            stops[loading].node, size = node, loading + 1
        elif state.places[node].route == index:
            stops[size].node, size = node, size + 1
    if size == 1:
        stops[0].node, stops[1].node = first, stops[0].node
    route.length = max(size, 2)
    refresh(instance, state, index)


@helper
def remove(instance: Instance, state: State, node: int) -> None:
    index = state.places[node].route
    take_out(state, node)
    close_gaps(instance, state, index)


@helper
def open_route(instance: Instance, state: State, vehicle_type: int, origin: int) -> int:
    """A vehicle with no stops yet, which loads at this depot or supply."""
    index = 0
    while state.routes[index].in_use:
        index += 1
    state.totals.slots = max(state.totals.slots, index + 1)
    touch(state, index)
    state.stops[index, 0].node, state.stops[index, 1].node = origin, state.sites[origin].site
    state.routes[index].length, state.routes[index].vehicle_type = 2, vehicle_type
    refresh(instance, state, index)
    return index


@helper
def dissolve(instance: Instance, state: State, index: int) -> None:
    """Give up a vehicle and queue all that it visits."""
    touch(state, index)
    route = state.routes[index]
    for position in range(1, route.length - 1):
        if kind_of(instance, route, state.stops[index, position].node) != LOADING:
            take_out(state, state.stops[index, position].node)
    route.length = 0
    refresh(instance, state, index)


@helper
def unsupply(instance: Instance, state: State, supply: int) -> None:
    """Take a supply off its truck, without queueing it."""
    index = state.places[supply].route
    if index != NONE:
        state.places[supply].route, state.totals.retimed = NONE, True
        close_gaps(instance, state, index)


@helper
def remove_trip(instance: Instance, state: State, index: int, number: int) -> None:
    trip = state.trips[index, number]
    for position in range(trip.start + 1, trip.end):
        take_out(state, state.stops[index, position].node)
    close_gaps(instance, state, index)


@helper
def dissolve_bikes(instance: Instance, state: State, site: int) -> None:
    for index in range(state.totals.slots):
        if state.routes[index].in_use and state.routes[index].home == site:
            dissolve(instance, state, index)


@helper
def reassign(instance: Instance, state: State, index: int, vehicle_type: int, home: int) -> None:
    """Give a route another vehicle type or home. What that type may not visit, or not as often, is queued."""
    touch(state, index)
    route, stops, vehicle = state.routes[index], state.stops[index], instance.vehicles[vehicle_type]
    customers = 0
    for position in range(route.length):
        node = stops[position].node
        kind = kind_of(instance, route, node)
        if kind == LOADING:
            stops[position].node += home - route.home
            continue
        customers += kind == CUSTOMER
        too_many = kind == CUSTOMER and customers > vehicle.max_customers
        if too_many or stops[position].trip >= vehicle.max_trips or not instance.nodes[vehicle_type, node].allowed:
            take_out(state, node)
    route.vehicle_type = vehicle_type
    close_gaps(instance, state, index)


@inlined
def reverse(state: State, index: int, first: int, last: int) -> None:
    """Reverse the stops from `first` to `last`. The caller touches and refreshes the route."""
    stops = state.stops[index]
    while first < last:
        stops[first].node, stops[last].node = stops[last].node, stops[first].node
        first, last = first + 1, last - 1


@helper
def retire_idle(instance: Instance, state: State, sites_too: bool) -> None:
    """Give up the touched vehicles that serve nobody and, if asked, the supplies and trucks left without purpose."""
    for entry in range(state.totals.touched):
        route = state.routes[state.touched[entry]]
        if route.in_use and route.length == 2 and (route.role == BIKE or sites_too):
            dissolve(instance, state, state.touched[entry])
    if not sites_too:
        return
    for supply in timed_supplies(instance):
        _close_if_idle(instance, state, supply)
    for entry in range(state.totals.touched):
        index = state.touched[entry]
        route = state.routes[index]
        if route.saved_length and state.saved[index, 0] >= instance.rules.first_site:
            _close_if_idle(instance, state, state.saved[index, 0])
        if route.in_use and route.supplies:
            for position in range(route.length - 2, 0, -1):
                if kind_of(instance, route, state.stops[index, position].node) == SUPPLY:
                    _close_if_idle(instance, state, state.stops[index, position].node)
    for entry in range(state.totals.touched):
        route = state.routes[state.touched[entry]]
        alone = route.in_use and route.role == TRUCK and route.supplies == 0
        if alone and not (instance.rules.trucks_alone and route.customers):
            dissolve(instance, state, state.touched[entry])


@inlined
def _close_if_idle(instance: Instance, state: State, supply: int) -> None:
    if has_truck(state, supply) and state.sites[supply].loadings == 0:
        unsupply(instance, state, supply)
