"""Takes out just enough to leave no limit broken."""

from core.search.evaluation.costs import is_infeasible
from core.search.evaluation.segments import excess_km
from core.search.routes.edits import remove
from core.search.routes.supplies import has_truck
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import CUSTOMER, SUPPLY, State, kind_of, trip_of
from core.util.jit import helper, inlined


@helper
def _customer_to_shed(instance: Instance, state: State, index: int) -> int:
    """The customer to take out of a route next: the last before it runs late, the last on a trip beyond the
    range, or the smallest on an overfull trip."""
    route, stops, chosen = state.routes[index], state.stops[index], NONE
    nodes, vehicle = instance.nodes[route.vehicle_type], instance.vehicles[route.vehicle_type]
    for position in range(1, route.length - 1):
        node = stops[position].node
        if kind_of(instance, route, node) == CUSTOMER:
            trip = trip_of(state, node)
            if route.time_warp > 0:
                chosen = node
            elif route.excess_km > 0:
                chosen = node if not vehicle.battery_swap or excess_km(vehicle, trip.km) else chosen
            elif trip.excess_load > 0 or (
                route.excess_load == 0
                and (state.sites[route.home].excess_load > 0 or _overfills_truck(state, trip.origin))
            ):
                chosen = node if chosen == NONE or nodes[node].demand < nodes[chosen].demand else chosen
        if route.time_warp > 0 and stops[position].warp_before > 0 and chosen != NONE:
            break
    return chosen


@inlined
def _supply_to_shed(instance: Instance, state: State, index: int) -> int:
    """The last one or, if the route is only overfull, the last on a trip that is."""
    route, chosen = state.routes[index], NONE
    for position in range(1, route.length - 1):
        node = state.stops[index, position].node
        if kind_of(instance, route, node) == SUPPLY and (_is_too_long(route) or trip_of(state, node).excess_load > 0):
            chosen = node
    return chosen


@inlined
def _is_too_long(route: Record) -> bool:
    return route.time_warp > 0 or route.excess_km > 0


@inlined
def _overfills_truck(state: State, supply: int) -> bool:
    return has_truck(state, supply) and trip_of(state, supply).excess_load > 0


@inlined
def overfills_supply(state: State, index: int, trucks_too: bool) -> bool:
    """Whether a bike's site is overfull, or a truck that brings one of its supplies."""
    route = state.routes[index]
    overfull = state.sites[route.home].excess_load > 0
    for number in range(route.trips if trucks_too else 0):
        overfull |= _overfills_truck(state, state.trips[index, number].origin)
    return overfull


@helper
def shed_own_violations(instance: Instance, state: State, index: int) -> None:
    """Queue a route's customers, and then a truck's supplies, until it keeps its own limits."""
    route = state.routes[index]
    while route.length > 2 and is_infeasible(route):
        node = _customer_to_shed(instance, state, index)
        remove(instance, state, node if node != NONE else _supply_to_shed(instance, state, index))


@helper
def shed_violations(instance: Instance, state: State, split_trucks: bool) -> None:
    """Queue customers, and supplies of late trucks. An overfull truck sheds its bikes' customers, or its supplies."""
    for index in range(state.totals.slots):
        route = state.routes[index]
        while route.in_use and route.role == BIKE and route.customers:
            if not (is_infeasible(route) or overfills_supply(state, index, not split_trucks)):
                break
            remove(instance, state, _customer_to_shed(instance, state, index))
    for index in range(state.totals.slots):
        if state.routes[index].in_use and state.routes[index].role == TRUCK:
            shed_own_violations(instance, state, index)
