"""Takes out just enough to leave no limit broken."""

from core.search.evaluation.costs import is_infeasible
from core.search.evaluation.segments import excess_km, excess_load, load_of
from core.search.routes.edits import remove
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE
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
            elif route.role == TRUCK or route.excess_load == 0 or excess_load(vehicle, load_of(trip)) > 0:
                chosen = node if chosen == NONE or nodes[node].demand < nodes[chosen].demand else chosen
        if route.time_warp > 0 and stops[position].warp_before > 0 and chosen != NONE:
            break
    return chosen


@inlined
def _last_site(instance: Instance, state: State, index: int) -> int:
    position = state.routes[index].length - 2
    while kind_of(instance, state.routes[index], state.stops[index, position].node) != SUPPLY:
        position -= 1
    return state.stops[index, position].node


@inlined
def _overfills_supply(state: State, site: int, trucks_too: bool) -> bool:
    truck = state.places[site].route
    return state.sites[site].excess_load > 0 or (trucks_too and truck != NONE and state.routes[truck].excess_load > 0)


@helper
def shed_own_violations(instance: Instance, state: State, index: int) -> None:
    """Queue a route's customers, and then a truck's sites, until it keeps its own limits."""
    route = state.routes[index]
    while route.length > 2 and is_infeasible(route):
        node = _customer_to_shed(instance, state, index)
        remove(instance, state, node if node != NONE else _last_site(instance, state, index))


@helper
def shed_violations(instance: Instance, state: State, split_trucks: bool) -> None:
    """Queue customers, and sites of late trucks. An overfull truck sheds its bikes' customers, or else its sites."""
    for index in range(state.totals.slots):
        route = state.routes[index]
        while route.in_use and route.role == BIKE and route.customers:
            if not (is_infeasible(route) or _overfills_supply(state, route.home, not split_trucks)):
                break
            remove(instance, state, _customer_to_shed(instance, state, index))
    for index in range(state.totals.slots):
        if state.routes[index].in_use and state.routes[index].role == TRUCK:
            shed_own_violations(instance, state, index)
