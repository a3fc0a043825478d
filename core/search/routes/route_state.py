"""Keeps every derived figure true to the routes' nodes, and undoes an iteration.

To change a route: `touch` it, edit its nodes, length and vehicle type, then `refresh` it.
"""

from core.search.evaluation.costs import timed
from core.search.evaluation.pricing import route_cost
from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    day_of,
    excess_km,
    excess_load,
    load_of,
    merge,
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
from core.search.evaluation.timetable import NO_BREAK, rest_at, with_break
from core.search.routes.bookings import book_excess, measure_peaks, post_site, rebook, unbook_from
from core.search.routes.draft import draft, stay_in
from core.search.routes.supplies import timed_supplies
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
)
from core.util.jit import helper, inlined

BREAK_DRIFT = 30.0
"""A break is placed anew once changes have moved it by so many minutes, lest it end up at the edge of its window."""


@inlined
def _post(instance: Instance, state: State, route: Record, sign: int) -> None:
    """Add a route's figures to the totals, or take them out."""
    totals = state.totals
    totals.cost += sign * route.cost
    totals.served += sign * route.orders
    totals.costly_assets += sign * instance.vehicles[route.posted_type].fixed_cost_dominates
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
    length = km_before_trip = over = beyond = 0.0
    load = total = no_load()
    trips = start = supplies = orders = 0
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
                rebook(instance, state, trip, trips < booked, stops[start].node, load)
            trip.origin, trip.start, trip.end, trip.km = stops[start].node, start, position, length - km_before_trip
            store_load(trip, load)
            trip.excess_load = excess_load(vehicle, load)
            over, beyond = over + trip.excess_load, beyond + excess_km(vehicle, trip.km)
            trips, start, total, load, km_before_trip = trips + 1, position, plus(total, load), no_load(), length
        else:
            place = state.places[node]
            place.route, place.position, place.trip = index, position, trips
            if kind == CUSTOMER:
                load, orders = plus(load, load_of(nodes[node])), orders + nodes[node].orders
            else:
                load, supplies = plus(load, load_of(state.sites[node])), supplies + 1
        stop.trip = trips
        store_delivered(stop, load, whole)
    route.trips, route.supplies, route.customers = trips, supplies, route.length - 1 - trips - supplies
    store_load(route, total)
    route.orders, route.km, route.excess_load = orders, length, over
    route.excess_km = beyond if vehicle.battery_swap else excess_km(vehicle, length)


@inlined
def _stay(instance: Instance, state: State, route: Record, node: int, position: int) -> DurationSegment:
    stay = stay_in(instance, state, route, route.vehicle_type, node, position == 0)
    if position and position == route.break_position:
        return with_break(instance.vehicles[route.vehicle_type], stay, kind_of(instance, route, node) == LOADING)
    return stay


@inlined
def _schedule(instance: Instance, state: State, index: int, durations: bool, timetabled: bool) -> None:
    """Recompute each stop's prefix and suffix. Both passes share one loop, so that they overlap in the CPU.

    If `timetabled`, they hold the hand-overs, and the break at `route.break_position`.
    """
    route, stops = state.routes[index], state.stops[index]
    vehicle, nodes, last = instance.vehicles[route.vehicle_type], instance.nodes[route.vehicle_type], route.length - 1
    before = after = nodes[route.home]
    head, tail = _stay(instance, state, route, stops[0].node, 0) if timetabled else visit(before), visit(after)
    busy = before.service + route.rest
    store_prefix(stops[0], head, durations)
    store_suffix(stops[last], tail, durations)
    for position in range(1, last + 1):
        stop = stops[position]
        node = nodes[stop.node]
        previous = stops[position - 1]
        leg = timed(instance, vehicle, previous.node, stop.node, previous.leg)
        previous.minutes, travel = leg.minutes, travel_time(leg, before, node)
        stay = _stay(instance, state, route, stop.node, position) if timetabled and position < last else visit(node)
        head, before, busy = merge(head, travel, stay), node, busy + travel + node.service
        store_prefix(stop, head, durations)

        stop = stops[last - position]
        node = nodes[stop.node]
        leg = timed(instance, vehicle, stop.node, stops[last - position + 1].node, stop.leg)
        stay = _stay(instance, state, route, stop.node, last - position) if timetabled else visit(node)
        tail, after = merge(stay, travel_time(leg, node, after), tail), node
        store_suffix(stop, tail, durations)
    day = day_of(vehicle, head, route.rest)
    route.time_warp = significant(day.lateness if durations else head.time_warp)
    if durations:
        route.duration, waiting = day.minutes, head.span + head.time_warp - busy
        route.waits = waiting > TIME_EPSILON
        route.idle_minutes = waiting + (paid_minutes(vehicle, route.duration) - route.duration)


@helper
def _timetable(instance: Instance, state: State, index: int, break_position: int) -> None:
    route = state.routes[index]
    route.break_position, route.rest = break_position, rest_at(instance.vehicles[route.vehicle_type], break_position)
    _schedule(instance, state, index, True, True)


@inlined
def _schedule_in_full(instance: Instance, state: State, index: int) -> None:
    """Placing a break takes three more passes, so it stays where it is while the route is never late or waiting."""
    route = state.routes[index]
    vehicle, position = instance.vehicles[route.vehicle_type], route.break_position
    stays = not vehicle.break_minutes or not (route.waits or route.time_warp or position >= route.length - 1)
    if stays:
        _timetable(instance, state, index, position if vehicle.break_minutes else NO_BREAK)
    if stays and route.rest:
        moved = abs(state.stops[index, position].departure - route.break_end)
        stays = moved < BREAK_DRIFT and route.duration > vehicle.max_unbroken_minutes
    if vehicle.break_minutes and (route.waits or route.time_warp or not stays):
        _timetable(instance, state, index, draft(instance, state, index, route.vehicle_type, NONE, NONE, NONE)[1])
        route.break_end = state.stops[index, route.break_position].departure
    for number in range(route.trips):
        state.trips[index, number].release = state.sites[state.trips[index, number].origin].release


@helper
def refresh(instance: Instance, state: State, index: int) -> None:
    """Bring a route's figures, its supplies', their trucks' and the totals up to date with its nodes."""
    route = state.routes[index]
    route.differs_from_best = True
    booked = route.trips if route.in_use and route.role == BIKE else 0
    if route.in_use:
        _post(instance, state, route, -1)
    route.in_use = route.length > 0
    if not (route.in_use and instance.vehicles[route.vehicle_type].role == BIKE):
        booked = unbook_from(instance, state, index, 0, booked)
    if route.in_use:
        route.home, route.role = state.stops[index, route.length - 1].node, instance.vehicles[route.vehicle_type].role
        route.posted_type = route.vehicle_type
        # Each call is compiled for its own constant.
        if instance.rules.weight_or_range:
            _measure(instance, state, index, booked, True)
        else:
            _measure(instance, state, index, booked, False)
        route.origin, route.one_load = state.stops[index, 0].node, route.trips == 1 and not instance.rules.pickups
        route.one_supply = route.role == BIKE and (route.trips == 1 or not instance.rules.on_arrival)
        if instance.rules.pickups:
            route.excess_load = measure_peaks(instance, state, index)
        if instance.rules.timetabled:
            _schedule_in_full(instance, state, index)
        elif instance.rules.durations:
            _schedule(instance, state, index, True, False)
        elif instance.rules.timed:
            _schedule(instance, state, index, False, False)
        route.cost = route_cost(instance.vehicles[route.vehicle_type], route.km, route.duration)
        route.cost += state.sites[route.home].handling_cost * route.orders
        _post(instance, state, route, 1)
        unbook_from(instance, state, index, route.trips, booked)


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
def commit(instance: Instance, state: State) -> None:
    for node in timed_supplies(instance):
        state.sites[node].saved_handover = state.sites[node].release
    state.totals.retimed = False
    for entry in range(state.totals.touched):
        state.routes[state.touched[entry]].journaled = False
    state.totals.touched = 0


@inlined
def undo(instance: Instance, state: State) -> None:
    """Restore the touched routes. Their nodes lose their places first, as some had none before."""
    for node in timed_supplies(instance):
        state.sites[node].deadline = state.sites[node].release = state.sites[node].saved_handover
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
    commit(instance, state)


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
        site = state.sites[node]
        book_excess(state.penalties[SITE_LOAD], site.boost, 0.0, site.excess_load)
        post_site(state, site, int(site.trips > 0))
