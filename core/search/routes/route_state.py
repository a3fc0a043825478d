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
    travel_time,
    visit,
)
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import (
    CUSTOMER,
    LATE,
    LOAD,
    LOADING,
    PENALTY_COUNT,
    RANGE,
    SITE_LOAD,
    State,
    kind_of,
    trip_of,
)
from core.util.jit import helper, inlined


@inlined
def _book(penalty: Record, boost: float, before: float, after: float) -> None:
    penalty.excess += boost * (after - before)
    penalty.broken += int(after > 0) - int(before > 0)


@helper
def _book_on_supply(instance: Instance, state: State, node: int, load: LoadSegment, loadings: int) -> None:
    """Add a bike's load to its site, and to the trip of the truck that supplies it."""
    site, index = state.sites[node], state.places[node].route
    store_load(site, plus(load_of(site), load))
    site.loadings += loadings
    over = excess(site.demand, site.capacity)
    _book(state.penalties[SITE_LOAD], site.boost, site.excess_load, over)
    site.excess_load = over
    if index != NONE:
        truck, trip, over = state.routes[index], trip_of(state, node), 0.0
        store_load(trip, plus(load_of(trip), load))
        store_load(truck, plus(load_of(truck), load))
        for number in range(truck.trips):
            over += excess_load(instance.vehicles[truck.vehicle_type], load_of(state.trips[index, number]))
        _book(state.penalties[LOAD + TRUCK], truck.boost, truck.excess_load, over)
        truck.excess_load = over


@inlined
def _unbook(instance: Instance, state: State, trip: Record) -> None:
    _book_on_supply(instance, state, trip.origin, minus(no_load(), load_of(trip)), -1)


@inlined
def _unbook_from(instance: Instance, state: State, index: int, kept: int, booked: int) -> int:
    """Leave at most `kept` of a route's `booked` trips booked, and return how many still are."""
    for number in range(kept, booked):
        _unbook(instance, state, state.trips[index, number])
    return min(kept, booked)


@inlined
def _rebook(instance: Instance, state: State, trip: Record, booked: bool, origin: int, load: LoadSegment) -> None:
    """Book a bike's trip that now takes `load` from `origin`. If `booked`, its record holds the old booking."""
    if booked and trip.origin == origin:
        if load.demand != trip.demand or load.weight != trip.weight:
            _book_on_supply(instance, state, origin, minus(load, load_of(trip)), 0)
        return
    if booked:
        _unbook(instance, state, trip)
    _book_on_supply(instance, state, origin, load, 1)


@inlined
def _post(instance: Instance, state: State, route: Record, sign: int) -> None:
    """Add a route's figures to the totals, or take them out."""
    totals = state.totals
    totals.cost += sign * route.cost
    totals.site_cost += sign * route.site_cost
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
def _measure(instance: Instance, state: State, index: int, booked: int, whole: bool) -> None:
    """Recompute a route's places, legs and trips, of which the first `booked` are booked on their supplies."""
    route, stops = state.routes[index], state.stops[index]
    vehicle, nodes = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type]
    km = instance.km[vehicle.outbound]
    length = km_before_trip = over = beyond = site_costs = 0.0
    load = total = no_load()
    trips = start = sites = orders = 0
    stops[0].trip = 0
    store_delivered(stops[0], load, whole)
    for position in range(1, route.length):
        stop, node = stops[position], stops[position].node
        stops[position - 1].leg = km[stops[position - 1].node, node]
        length += stops[position - 1].leg
        kind = kind_of(instance, route, node)
        if kind == LOADING:
            trip = state.trips[index, trips]
            if route.role == BIKE:
                _rebook(instance, state, trip, trips < booked, stops[start].node, load)
            trip.origin, trip.start, trip.end, trip.km = stops[start].node, start, position, length - km_before_trip
            store_load(trip, load)
            over, beyond = over + excess_load(vehicle, load), beyond + excess_km(vehicle, trip.km)
            trips, start, total, load, km_before_trip = trips + 1, position, plus(total, load), no_load(), length
        else:
            place = state.places[node]
            place.route, place.position, place.trip = index, position, trips
            if kind == CUSTOMER:
                load, orders = plus(load, load_of(nodes[node])), orders + nodes[node].orders
            else:
                load, sites = plus(load, load_of(state.sites[node])), sites + 1
                site_costs += state.sites[node].cost
        stop.trip = trips
        store_delivered(stop, load, whole)
    route.trips, route.sites, route.customers = trips, sites, route.length - 1 - trips - sites
    store_load(route, total)
    route.orders, route.km, route.excess_load, route.site_cost = orders, length, over, site_costs
    route.excess_km = beyond if vehicle.battery_swap else excess_km(vehicle, length)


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
        leg = timed(instance, vehicle, previous.node, stop.node, previous.leg)
        previous.minutes, travel = leg.minutes, travel_time(leg, before, node)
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
    booked = route.trips if route.in_use and route.role == BIKE else 0
    if route.in_use:
        _post(instance, state, route, -1)
    route.in_use = route.length > 0
    if not (route.in_use and instance.vehicles[route.vehicle_type].role == BIKE):
        booked = _unbook_from(instance, state, index, 0, booked)
    if route.in_use:
        route.home, route.role = state.stops[index, route.length - 1].node, instance.vehicles[route.vehicle_type].role
        route.posted_type = route.vehicle_type
        # Each call is compiled for its own constant.
        if instance.rules.weight_or_range:
            _measure(instance, state, index, booked, True)
        else:
            _measure(instance, state, index, booked, False)
        if instance.rules.durations:
            _schedule(instance, state, index, True)
        elif instance.rules.timed:
            _schedule(instance, state, index, False)
        route.cost = route_cost(instance.vehicles[route.vehicle_type], route.km, route.duration) + route.site_cost
        route.cost += state.sites[route.home].handling_cost * route.orders
        _post(instance, state, route, 1)
        _unbook_from(instance, state, index, route.trips, booked)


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
            if kind_of(instance, state.routes[index], state.stops[index, position].node) != LOADING:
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
    totals.site_cost = 0.0
    for kind in range(PENALTY_COUNT):
        state.penalties[kind].excess, state.penalties[kind].broken = 0.0, 0
    for vehicle_type in range(len(state.used)):
        state.used[vehicle_type] = 0
    for index in range(totals.slots):
        if state.routes[index].in_use:
            _post(instance, state, state.routes[index], 1)
    for node in range(len(state.sites)):
        _book(state.penalties[SITE_LOAD], state.sites[node].boost, 0.0, state.sites[node].excess_load)
