"""Keeps every derived figure true to the routes' nodes, and undoes an iteration.

To change a route: `touch` it, edit its nodes and length, then `refresh` it.
"""

from core.search.evaluation.segments import overload_of, real_warp, travel_time
from core.search.state.solution import (
    BIKE,
    DEPOT,
    LATE,
    LOAD,
    NONE,
    PENALTY_COUNT,
    SITE_LOAD,
    TRUCK,
    Instance,
    Record,
    State,
)
from core.util.jit import helper, inlined


@inlined
def unserved_count(instance: Instance, state: State) -> int:
    return instance.rules.node_count - instance.rules.first_customer - state.totals.served


@inlined
def broken_count(state: State) -> int:
    broken = 0
    for kind in range(PENALTY_COUNT):
        broken += state.penalties[kind].broken
    return broken


@inlined
def objective(instance: Instance, state: State) -> float:
    """Cost and penalties, plus a prohibitive price for each unserved customer."""
    return priced_cost(state) + instance.rules.unserved_cost * unserved_count(instance, state)


@inlined
def priced_cost(state: State) -> float:
    """Cost and penalties."""
    total = state.totals.cost
    for kind in range(PENALTY_COUNT):
        if state.penalties[kind].broken:
            total += state.penalties[kind].weight * state.penalties[kind].excess
    return total


@inlined
def _book(limit: Record, boost: float, before: float, after: float) -> None:
    limit.excess += boost * (after - before)
    limit.broken += int(after > 0) - int(before > 0)


@inlined
def _shift_site_load(instance: Instance, state: State, node: int, load: float, bikes: int) -> None:
    site = state.sites[node]
    site.load += load
    site.bikes += bikes
    overload = overload_of(site.load, site.capacity)
    _book(state.penalties[SITE_LOAD], site.boost, site.overload, overload)
    site.overload = overload
    if state.places[node].route != NONE:
        truck = state.routes[state.places[node].route]
        truck.load += load
        overload = overload_of(truck.load, instance.fleets[TRUCK].capacity)
        _book(state.penalties[LOAD + TRUCK], truck.boost, truck.overload, overload)
        truck.overload = overload


@inlined
def _post(state: State, route: Record, sign: int) -> None:
    """Add a route's figures to the totals, or take them out."""
    totals = state.totals
    totals.cost += sign * route.cost
    totals.served += sign * route.customers
    totals.open_sites += sign * route.sites
    totals.trucks += sign * (route.fleet == TRUCK)
    totals.bikes += sign * (route.fleet == BIKE)
    load, late = state.penalties[LOAD + route.fleet], state.penalties[LATE + route.fleet]
    load.excess += sign * route.boost * route.overload
    load.broken += sign * (route.overload > 0)
    late.excess += sign * route.boost * route.warp
    late.broken += sign * (route.warp > 0)


@inlined
def _measure(instance: Instance, state: State, index: int) -> None:
    """Recompute a route's places, legs, loads and cost."""
    route, stops = state.routes[index], state.stops[index]
    fleet, nodes, first_customer = (
        instance.fleets[route.fleet],
        instance.nodes[route.fleet],
        instance.rules.first_customer,
    )
    km = instance.km[fleet.outbound]
    length = delivered = loaded = overload = site_costs = 0.0
    trip = trip_start = sites = 0
    stops[0].delivered, stops[0].trip = 0.0, 0
    for position in range(1, route.length):
        stop, node = stops[position], stops[position].node
        stops[position - 1].leg = km[stops[position - 1].node, node]
        length += stops[position - 1].leg
        if node == route.home:
            for earlier in range(trip_start, position):
                stops[earlier].trip_load = delivered - loaded
            overload += overload_of(delivered - loaded, fleet.capacity)
            trip, trip_start, loaded = trip + 1, position, delivered
        else:
            state.places[node].route, state.places[node].position = index, position
            if node >= first_customer:
                delivered += nodes[node].demand
            else:
                delivered += state.sites[node].load
                site_costs += state.sites[node].cost
                sites += 1
        stop.delivered, stop.trip = delivered, trip
    route.trips, route.sites, route.customers = trip, sites, route.length - 1 - trip - sites
    route.load, route.overload = delivered, overload
    route.cost = fleet.fixed_cost + fleet.cost_per_km * length + site_costs


@inlined
def _schedule(instance: Instance, state: State, index: int) -> None:
    """Recompute each stop's prefix and suffix times. Both passes share one loop, so that they overlap in the CPU."""
    route, stops = state.routes[index], state.stops[index]
    fleet, nodes, last = instance.fleets[route.fleet], instance.nodes[route.fleet], route.length - 1
    home = nodes[route.home]
    departure, latest, warp_before, warp_after = home.earliest + home.service, home.latest, 0.0, 0.0
    stops[0].departure, stops[0].warp_before = departure, 0.0
    stops[last].latest, stops[last].warp_after = latest, 0.0
    for position in range(1, last + 1):
        stop = stops[position]
        node = nodes[stop.node]
        start = max(departure + travel_time(fleet, stops[position - 1].leg, node), node.earliest)
        warp_before += max(0.0, start - node.latest)
        departure = min(start, node.latest) + node.service
        stop.departure, stop.warp_before = departure, warp_before

        stop = stops[last - position]
        node = nodes[stop.node]
        latest -= travel_time(fleet, stop.leg, nodes[stops[last - position + 1].node]) + node.service
        warp_after += max(0.0, node.earliest - latest)
        latest = min(max(latest, node.earliest), node.latest)
        stop.latest, stop.warp_after = latest, warp_after
    route.warp = real_warp(warp_before)


@helper
def refresh(instance: Instance, state: State, index: int) -> None:
    """Bring a route's figures, its site's, that site's truck's and the totals up to date with its nodes."""
    route = state.routes[index]
    route.differs_from_best = True
    old_home, old_load = DEPOT, 0.0
    if route.in_use:
        _post(state, route, -1)
        old_home, old_load = route.home, route.load
    route.in_use = route.length > 0
    route.home = state.stops[index, 0].node if route.in_use else DEPOT
    if route.in_use:
        route.fleet = TRUCK if route.home == DEPOT else BIKE
        _measure(instance, state, index)
        if instance.rules.timed:
            _schedule(instance, state, index)
        _post(state, route, 1)
    stays = route.home == old_home
    if old_home != DEPOT and not stays:
        _shift_site_load(instance, state, old_home, -old_load, -1)
    if route.home != DEPOT:
        _shift_site_load(instance, state, route.home, route.load - old_load * stays, int(not stays))


@inlined
def touch(state: State, index: int) -> None:
    """Journal a route before its first change in this iteration."""
    route = state.routes[index]
    if not route.journaled:
        route.journaled, route.saved_length = True, route.length
        for position in range(route.length):
            state.saved[index, position] = state.stops[index, position].node
        state.touched[state.totals.touched] = index
        state.totals.touched += 1


@inlined
def commit(state: State) -> None:
    for entry in range(state.totals.touched):
        state.routes[state.touched[entry]].journaled = False
    state.totals.touched = 0


@inlined
def undo(instance: Instance, state: State) -> None:
    """Restore the touched routes. Their nodes lose their places first, as some had none before."""
    for entry in range(state.totals.touched):
        index = state.touched[entry]
        for position in range(1, state.routes[index].length - 1):
            if state.stops[index, position].node != state.routes[index].home:
                state.places[state.stops[index, position].node].route = NONE
    for entry in range(state.totals.touched):
        index = state.touched[entry]
        state.routes[index].length = state.routes[index].saved_length
        for position in range(state.routes[index].length):
            state.stops[index, position].node = state.saved[index, position]
        refresh(instance, state, index)
    commit(state)


@helper
def recount(state: State) -> None:
    """Sum the totals afresh: boosts have changed, and running sums drift."""
    totals = state.totals
    totals.cost, totals.served, totals.trucks, totals.bikes, totals.open_sites = 0.0, 0, 0, 0, 0
    for kind in range(PENALTY_COUNT):
        state.penalties[kind].excess, state.penalties[kind].broken = 0.0, 0
    for index in range(totals.slots):
        if state.routes[index].in_use:
            _post(state, state.routes[index], 1)
    for node in range(1, len(state.sites)):
        _book(state.penalties[SITE_LOAD], state.sites[node].boost, 0.0, state.sites[node].overload)
