"""Takes out just enough to leave no limit broken."""

from core.search.state.edits import remove
from core.search.state.solution import BIKE, NONE, TRUCK, Instance, State
from core.util.jit import helper, inlined


@helper
def _customer_to_shed(instance: Instance, state: State, index: int) -> int:
    """The customer to take out of a route next: the last before it runs late, or the smallest on an overfull trip."""
    route, stops, chosen = state.routes[index], state.stops[index], NONE
    nodes, capacity = instance.nodes[route.fleet], instance.fleets[route.fleet].capacity
    for position in range(1, route.length - 1):
        node = stops[position].node
        if node >= instance.rules.first_customer:
            if route.warp > 0:
                chosen = node
            elif route.fleet == TRUCK or route.overload == 0 or stops[position].trip_load > capacity:
                chosen = node if chosen == NONE or nodes[node].demand < nodes[chosen].demand else chosen
        if route.warp > 0 and stops[position].warp_before > 0 and chosen != NONE:
            break
    return chosen


@inlined
def _last_site(instance: Instance, state: State, index: int) -> int:
    position = state.routes[index].length - 2
    while state.stops[index, position].node >= instance.rules.first_customer:
        position -= 1
    return state.stops[index, position].node


@inlined
def _overfills_supply(state: State, site: int, trucks_too: bool) -> bool:
    truck = state.places[site].route
    return state.sites[site].overload > 0 or (trucks_too and truck != NONE and state.routes[truck].overload > 0)


@helper
def shed_violations(instance: Instance, state: State, split_trucks: bool) -> None:
    """Queue customers, and sites of late trucks. An overfull truck sheds its bikes' customers, or else its sites."""
    for index in range(state.totals.slots):
        route = state.routes[index]
        while route.in_use and route.fleet == BIKE and route.customers:
            if not (route.warp > 0 or route.overload > 0 or _overfills_supply(state, route.home, not split_trucks)):
                break
            remove(instance, state, _customer_to_shed(instance, state, index))
    for index in range(state.totals.slots):
        route = state.routes[index]
        while route.in_use and route.fleet == TRUCK and route.length > 2 and (route.warp > 0 or route.overload > 0):
            node = _customer_to_shed(instance, state, index)
            remove(instance, state, node if node != NONE else _last_site(instance, state, index))
