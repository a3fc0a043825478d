"""Keeps every derived figure true to the routes' nodes, and undoes an iteration.

To change a route: `touch` it, edit its nodes, length and vehicle type, then `refresh` it.
"""

from core.search.evaluation.costs import timed
from core.search.evaluation.pricing import route_cost
from core.search.evaluation.segments import (
    LoadSegment,
    duration,
    excess,
    excess_km,
    excess_load,
    lateness,
    load_of,
    merge,
    minus,
    no_load,
    paid_minutes,
    plus,
    significant,
    store_delivered,
    store_load,
    store_prefix,
    store_suffix,
    store_trip,
    travel_time,
    visit,
)
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LATE, LOAD, PENALTY_COUNT, RANGE, SITE_LOAD, State
from core.util.jit import helper, inlined


@inlined
def _book(penalty: Record, boost: float, before: float, after: float) -> None:
    penalty.excess += boost * (after - before)
    penalty.broken += int(after > 0) - int(before > 0)


@inlined
def _shift_site_load(instance: Instance, state: State, node: int, load: LoadSegment, bikes: int) -> None:
    site = state.sites[node]
    store_load(site, plus(load_of(site), load))
    site.bikes += bikes
    over = excess(site.demand, site.capacity)
    _book(state.penalties[SITE_LOAD], site.boost, site.excess_load, over)
    site.excess_load = over
    if state.places[node].route != NONE:
        truck = state.routes[state.places[node].route]
        store_load(truck, plus(load_of(truck), load))
        over = excess_load(instance.vehicles[truck.vehicle_type], load_of(truck))
        _book(state.penalties[LOAD + TRUCK], truck.boost, truck.excess_load, over)
        truck.excess_load = over


@inlined
def _post(instance: Instance, state: State, route: Record, sign: int) -> None:
    """Add a route's figures to the totals, or take them out."""
    totals = state.totals
    totals.cost += sign * route.cost
    totals.served += sign * route.orders
    totals.costly_assets += sign * (route.sites + instance.vehicles[route.posted_type].fixed_cost_dominates)
    totals.trucks += sign * (route.role == TRUCK)
    totals.bikes += sign * (route.role == BIKE)
    state.used[route.posted_type] += sign
    state.penalties[RANGE].excess += sign * route.boost * route.excess_km
    state.penalties[RANGE].broken += sign * (route.excess_km > 0)
    load, late = state.penalties[LOAD + route.role], state.penalties[LATE + route.role]
    load.excess += sign * route.boost * route.excess_load
    load.broken += sign * (route.excess_load > 0)
    late.excess += sign * route.boost * route.time_warp
    late.broken += sign * (route.time_warp > 0)


@inlined
def _measure(instance: Instance, state: State, index: int, whole: bool) -> float:
    """Recompute a route's places, legs and loads. Returns what it pays at sites: their prices, or handling."""
    route, stops, first_customer = state.routes[index], state.stops[index], instance.rules.first_customer
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    km = instance.km[vehicle.outbound]
    length = km_before_trip = over = beyond = site_costs = 0.0
    delivered = before_trip = no_load()
    trip = trip_start = sites = orders = 0
    stops[0].trip = 0
    store_delivered(stops[0], delivered, whole)
    for position in range(1, route.length):
        stop, node = stops[position], stops[position].node
        stops[position - 1].leg = km[stops[position - 1].node, node]
        length += stops[position - 1].leg
        if node == route.home:
            trip_load, trip_km = minus(delivered, before_trip), length - km_before_trip
            stops[trip_start].trip_end = position
            for earlier in range(trip_start, position):
                store_trip(stops[earlier], trip_load, trip_km, whole)
            over, beyond = over + excess_load(vehicle, trip_load), beyond + excess_km(vehicle, trip_km)
            trip, trip_start, before_trip, km_before_trip = trip + 1, position, delivered, length
        else:
            state.places[node].route, state.places[node].position = index, position
            if node >= first_customer:
                delivered, orders = plus(delivered, load_of(nodes[node])), orders + nodes[node].orders
            else:
                delivered = plus(delivered, load_of(state.sites[node]))
                site_costs += state.sites[node].cost
                sites += 1
        stop.trip = trip
        store_delivered(stop, delivered, whole)
    route.trips, route.sites, route.customers = trip, sites, route.length - 1 - trip - sites
    store_load(route, delivered)
    route.orders, route.km, route.excess_load = orders, length, over
    route.excess_km = beyond if vehicle.battery_swap else excess_km(vehicle, length)
    return site_costs + state.sites[route.home].handling_cost * orders


@inlined
def _schedule(instance: Instance, state: State, index: int, durations: bool) -> None:
    """Recompute each stop's prefix and suffix. Both passes share one loop, so that they overlap in the CPU."""
    route, stops = state.routes[index], state.stops[index]
    vehicle, nodes, last = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type], route.length - 1
    before = after = nodes[route.home]
    head = tail = visit(before)
    busy = before.service
    store_prefix(stops[0], head, durations)
    store_suffix(stops[last], tail, durations)
    for position in range(1, last + 1):
        stop = stops[position]
        node = nodes[stop.node]
        previous = stops[position - 1]
        travel = travel_time(timed(instance, vehicle, previous.node, stop.node, previous.leg), before, node)
        head, before, busy = merge(head, travel, visit(node)), node, busy + travel + node.service
        store_prefix(stop, head, durations)

        stop = stops[last - position]
        node = nodes[stop.node]
        leg = timed(instance, vehicle, stop.node, stops[last - position + 1].node, stop.leg)
        tail, after = merge(visit(node), travel_time(leg, node, after), tail), node
        store_suffix(stop, tail, durations)
    route.time_warp = significant(lateness(vehicle, head) if durations else head.time_warp)
    if durations:
        route.duration, waiting = duration(vehicle, head), head.span + head.time_warp - busy
        route.idle_minutes = waiting + (paid_minutes(vehicle, route.duration) - route.duration)


@helper
def refresh(instance: Instance, state: State, index: int) -> None:
    """Bring a route's figures, its site's, that site's truck's and the totals up to date with its nodes."""
    route = state.routes[index]
    route.differs_from_best = True
    old_site, old_load, site = NONE, no_load(), NONE
    if route.in_use:
        _post(instance, state, route, -1)
        old_site, old_load = route.home if route.role == BIKE else NONE, load_of(route)
    route.in_use = route.length > 0
    if route.in_use:
        route.home, route.role = state.stops[index, 0].node, instance.vehicles[route.vehicle_type].role
        site, route.posted_type = route.home if route.role == BIKE else NONE, route.vehicle_type
        # Each call is compiled for its own constant.
        if instance.rules.weight_or_range:
            site_costs = _measure(instance, state, index, True)
        else:
            site_costs = _measure(instance, state, index, False)
        if instance.rules.durations:
            _schedule(instance, state, index, True)
        elif instance.rules.timed:
            _schedule(instance, state, index, False)
        route.cost = route_cost(instance.vehicles[route.vehicle_type], route.km, route.duration) + site_costs
        _post(instance, state, route, 1)
    stays = site == old_site
    if old_site != NONE and not stays:
        _shift_site_load(instance, state, old_site, minus(no_load(), old_load), -1)
    if site != NONE:
        _shift_site_load(instance, state, site, minus(load_of(route), old_load if stays else no_load()), int(not stays))


@inlined
def touch(state: State, index: int) -> None:
    """Journal a route before its first change in this iteration."""
    route = state.routes[index]
    if not route.journaled:
        route.journaled, route.saved_length, route.saved_type = True, route.length, route.vehicle_type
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
        route = state.routes[index]
        route.length, route.vehicle_type = route.saved_length, route.saved_type
        for position in range(route.length):
            state.stops[index, position].node = state.saved[index, position]
        refresh(instance, state, index)
    commit(state)


@helper
def recount(instance: Instance, state: State) -> None:
    """Sum the totals afresh: boosts have changed, and running sums drift."""
    totals = state.totals
    totals.cost, totals.served, totals.trucks, totals.bikes, totals.costly_assets = 0.0, 0, 0, 0, 0
    for kind in range(PENALTY_COUNT):
        state.penalties[kind].excess, state.penalties[kind].broken = 0.0, 0
    for vehicle_type in range(len(state.used)):
        state.used[vehicle_type] = 0
    for index in range(totals.slots):
        if state.routes[index].in_use:
            _post(instance, state, state.routes[index], 1)
    for node in range(len(state.sites)):
        _book(state.penalties[SITE_LOAD], state.sites[node].boost, 0.0, state.sites[node].excess_load)
