"""The five local-search moves. Each is priced in O(1) and made only if it gains; it returns the gain predicted.

Within one route the O(1) price covers distance; a promising move is then made, and taken back if it ends up late.
"""

import math

import numpy as np

from core.search.evaluation.segments import linked_warp, travel_time, warp_via
from core.search.repair.insertion import has_room, load_penalty, penalty
from core.search.state.edits import close_gaps, reverse, splice_in
from core.search.state.route_state import objective, refresh, touch
from core.search.state.solution import BIKE, LATE, LOAD, SITE_LOAD, TRUCK, Instance, Record, State
from core.util.jit import helper, inlined

MIN_GAIN = 1e-6


@inlined
def _km(instance: Instance, route: Record, origin: int, target: int) -> float:
    return np.float64(instance.km[instance.fleets[route.fleet].outbound, origin, target])


@inlined
def _own_load_price(instance: Instance, state: State, route: Record, stop: Record, extra: float) -> float:
    if route.fleet != BIKE:
        return 0.0
    return load_penalty(state, LOAD + BIKE, route.boost, stop.trip_load, instance.fleets[BIKE].capacity, extra)


@helper
def _transfer_price(instance: Instance, state: State, giver: int, taker: int, load: float) -> float:
    """The change in load penalties when `load` passes from the trip of customer `giver` to that of `taker`."""
    a, b = state.places[giver], state.places[taker]
    source, target = state.routes[a.route], state.routes[b.route]
    price = _own_load_price(instance, state, source, state.stops[a.route, a.position], -load)
    price += _own_load_price(instance, state, target, state.stops[b.route, b.position], load)
    source_truck = state.places[source.home].route if source.fleet == BIKE else a.route
    target_truck = state.places[target.home].route if target.fleet == BIKE else b.route
    for home, truck_index, extra in ((source.home, source_truck, -load), (target.home, target_truck, load)):
        site, truck = state.sites[home], state.routes[truck_index]
        if home and source.home != target.home:
            price += load_penalty(state, SITE_LOAD, site.boost, site.load, site.capacity, extra)
        if source_truck != target_truck:
            price += load_penalty(state, LOAD + TRUCK, truck.boost, truck.load, instance.fleets[TRUCK].capacity, extra)
    return price


@inlined
def _detour(instance: Instance, state: State, index: int, before: int, node: int, after: int) -> float:
    """The change in travel cost when `node`, or nothing if it is 0, replaces all between two adjacent-ish positions."""
    route, stops = state.routes[index], state.stops[index]
    old = stops[before].leg + (stops[before + 1].leg if after > before + 1 else 0.0)
    origin, target = stops[before].node, stops[after].node
    new = (
        _km(instance, route, origin, node) + _km(instance, route, node, target)
        if node
        else _km(instance, route, origin, target)
    )
    return instance.fleets[route.fleet].cost_per_km * (new - old)


@helper
def _delay_price(instance: Instance, state: State, index: int, prefix: Record, node: int, suffix: Record) -> float:
    """The change in a route's lateness penalty when it becomes `prefix`, `node` (unless 0), `suffix`."""
    if not instance.rules.timed:
        return 0.0
    route = state.routes[index]
    fleet, nodes = instance.fleets[route.fleet], instance.nodes[route.fleet]
    minutes_out = travel_time(fleet, _km(instance, route, node or prefix.node, suffix.node), nodes[suffix.node])
    if node:
        minutes_in = travel_time(fleet, _km(instance, route, prefix.node, node), nodes[node])
        warp = warp_via(prefix, minutes_in, nodes[node], minutes_out, suffix)
    else:
        warp = linked_warp(prefix, minutes_out, suffix)
    return penalty(state, LATE + route.fleet, route.boost, warp - route.warp)


@inlined
def _is_infeasible(route: Record) -> bool:
    return route.overload > 0 or route.warp > 0


@inlined
def relocate_inter(instance: Instance, state: State, customer: int, other: int) -> float:
    """Move `customer` behind `other`, who is in another route."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position
    target = state.routes[b]
    change = _detour(instance, state, a, i - 1, 0, i + 1) + _detour(instance, state, b, j, customer, j + 1)
    if change > -MIN_GAIN and not _is_infeasible(state.routes[a]):
        return 0.0
    if not (instance.nodes[target.fleet, customer].allowed and has_room(state, target)):
        return 0.0
    if target.customers >= instance.fleets[target.fleet].max_customers:
        return 0.0
    change += _transfer_price(instance, state, customer, other, instance.nodes[BIKE, customer].demand)
    change += _delay_price(instance, state, a, state.stops[a, i - 1], 0, state.stops[a, i + 1])
    change += _delay_price(instance, state, b, state.stops[b, j], customer, state.stops[b, j + 1])
    if change > -MIN_GAIN:
        return 0.0
    splice_in(state, b, j, customer)
    refresh(instance, state, b)
    close_gaps(instance, state, a)
    return -change


@inlined
def exchange(instance: Instance, state: State, customer: int, other: int) -> float:
    """Swap two customers of different routes."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position
    change = _detour(instance, state, a, i - 1, other, i + 1) + _detour(instance, state, b, j - 1, customer, j + 1)
    if change > -MIN_GAIN and not _is_infeasible(state.routes[a]):
        return 0.0
    nodes = instance.nodes
    if not (nodes[state.routes[b].fleet, customer].allowed and nodes[state.routes[a].fleet, other].allowed):
        return 0.0
    change += _transfer_price(
        instance, state, customer, other, nodes[BIKE, customer].demand - nodes[BIKE, other].demand
    )
    change += _delay_price(instance, state, a, state.stops[a, i - 1], other, state.stops[a, i + 1])
    change += _delay_price(instance, state, b, state.stops[b, j - 1], customer, state.stops[b, j + 1])
    if change > -MIN_GAIN:
        return 0.0
    touch(state, a)
    touch(state, b)
    state.stops[a, i].node, state.stops[b, j].node = other, customer
    refresh(instance, state, a)
    refresh(instance, state, b)
    return -change


@inlined
def _tail_km(instance: Instance, state: State, index: int, start: int, origin: int, home: int) -> float:
    """The two legs that tie a route's stops from `start` on to `origin` before and `home` behind."""
    route, stops = state.routes[index], state.stops[index]
    if start == route.length - 1:
        return _km(instance, route, origin, home)
    return _km(instance, route, origin, stops[start].node) + _km(instance, route, stops[route.length - 2].node, home)


@helper
def _swap_tails(instance: Instance, state: State, a: int, i: int, b: int, j: int) -> None:
    """Exchange all that lies behind position `i` of route `a` and position `j` of route `b`."""
    touch(state, a)
    touch(state, b)
    first, second = state.routes[a], state.routes[b]
    tail_a, tail_b = first.length - 1 - i, second.length - 1 - j
    for step in range(1, max(tail_a, tail_b)):
        from_a = state.stops[a, i + step].node if step < tail_a else 0
        if step < tail_b:
            state.stops[a, i + step].node = state.stops[b, j + step].node
        if step < tail_a:
            state.stops[b, j + step].node = from_a
    first.length, second.length = i + tail_b + 1, j + tail_a + 1
    state.stops[a, first.length - 1].node, state.stops[b, second.length - 1].node = first.home, second.home
    refresh(instance, state, a)
    refresh(instance, state, b)


@inlined
def two_opt_star(instance: Instance, state: State, customer: int, other: int) -> float:
    """Follow `customer` with `other` and the rest of its route, and give that route the old tail."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position - 1
    first, second = state.routes[a], state.routes[b]
    # A suffix's times hold only for its own home, and sites and reloads cannot change hands.
    if first.fleet != second.fleet or first.trips + second.trips > 2 or first.sites + second.sites:
        return 0.0
    if instance.rules.timed and first.home != second.home:
        return 0.0
    end_a, end_b = state.stops[a, i], state.stops[b, j]
    km = _tail_km(instance, state, b, j + 1, customer, first.home) + _tail_km(
        instance, state, a, i + 1, end_b.node, second.home
    )
    km -= _tail_km(instance, state, a, i + 1, customer, first.home) + _tail_km(
        instance, state, b, j + 1, end_b.node, second.home
    )
    change = instance.fleets[first.fleet].cost_per_km * km
    if change > -MIN_GAIN and not _is_infeasible(first):
        return 0.0
    if max(i + second.length - j, j + first.length - i) + 3 > state.stops.shape[1]:
        return 0.0
    change += _transfer_price(
        instance, state, customer, other, first.load - end_a.delivered - second.load + end_b.delivered
    )
    change += _delay_price(instance, state, a, end_a, 0, state.stops[b, j + 1])
    change += _delay_price(instance, state, b, end_b, 0, state.stops[a, i + 1])
    if change > -MIN_GAIN:
        return 0.0
    _swap_tails(instance, state, a, i, b, j)
    return -change


@helper
def _try_reversals(
    instance: Instance, state: State, index: int, first: int, last: int, back_from: int, back_to: int
) -> float:
    """Reverse `first`..`last`, turn `back_from`..`back_to` round again, and keep the result if it gains."""
    before, warp = objective(instance, state), state.routes[index].warp
    touch(state, index)
    reverse(state, index, first, last)
    reverse(state, index, back_from, back_to)
    refresh(instance, state, index)
    gain = before - objective(instance, state)
    if state.totals.strict and state.routes[index].warp > warp:
        gain = -math.inf
    if gain >= MIN_GAIN:
        return gain
    reverse(state, index, back_from, back_to)
    reverse(state, index, first, last)
    refresh(instance, state, index)
    return 0.0


@inlined
def relocate_intra(instance: Instance, state: State, customer: int, other: int) -> float:
    """Move `customer` behind `other`, who is on the same trip."""
    index, i, j = state.places[customer].route, state.places[customer].position, state.places[other].position
    if j == i - 1:
        return 0.0
    if (
        _detour(instance, state, index, i - 1, 0, i + 1) + _detour(instance, state, index, j, customer, j + 1)
        > -MIN_GAIN
    ):
        return 0.0
    if i < j:
        return _try_reversals(instance, state, index, i, j, i, j - 1)
    return _try_reversals(instance, state, index, j + 1, i, j + 2, i)


@inlined
def two_opt(instance: Instance, state: State, customer: int, other: int) -> float:
    """Make two customers of one trip adjacent by reversing the stops between them."""
    index, i, j = state.places[customer].route, state.places[customer].position, state.places[other].position
    i, j = min(i, j), max(i, j)
    route, stops = state.routes[index], state.stops[index]
    km = _km(instance, route, stops[i].node, stops[j].node) + _km(instance, route, stops[i + 1].node, stops[j + 1].node)
    if j == i + 1 or km - stops[i].leg - stops[j].leg > -MIN_GAIN:
        return 0.0
    return _try_reversals(instance, state, index, i + 1, j, 0, 0)
