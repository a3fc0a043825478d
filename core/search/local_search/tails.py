"""The 2-opt* move: two trips exchange their ends.

The two vehicles may differ in type, home and further trips, so the O(1) price is an estimate. A promising exchange is
made, and taken back if it turns out worse than `totals.tolerance` allows.
"""

from core.search.evaluation.costs import broken_count, distance, km_rate, objective, splice_cost
from core.search.evaluation.segments import delivered_by, load_of, minus
from core.search.local_search.inter_route import transfer_cost
from core.search.routes.edits import SPARE_STOPS
from core.search.routes.route_state import refresh, touch
from core.search.routes.supplies import may_carry
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import CUSTOMER, State, kind_of
from core.util.jit import helper, inlined


@inlined
def _trip_at(state: State, index: int, position: int) -> Record:
    return state.trips[index, state.stops[index, position].trip]


@inlined
def _tail_length(state: State, index: int, position: int) -> int:
    """How many stops of its trip follow a position."""
    return _trip_at(state, index, position).end - position - 1


@inlined
def _extra_cost(instance: Instance, state: State, a: int, i: int, b: int, j: int) -> float:
    """What the legs at both ends of the tail behind position `j` of route `b` cost more behind `i` of route `a`."""
    vehicle, stops, end = instance.vehicles[state.routes[a].vehicle_type], state.stops[a], _trip_at(state, a, i).end
    given, taken = end - i - 1, _tail_length(state, b, j)
    km = distance(instance, vehicle, state.stops[b, j + taken].node if taken else stops[i].node, stops[end].node)
    km += distance(instance, vehicle, stops[i].node, state.stops[b, j + 1].node) if taken else 0.0
    return km_rate(vehicle) * (km - stops[i].leg - (stops[end - 1].leg if given else 0.0))


@helper
def _may_take_tail(instance: Instance, state: State, a: int, i: int, b: int, j: int) -> bool:
    """Whether the hard rules let route `a` take the tail behind position `j` of route `b`, in place of its own."""
    route, growth = state.routes[a], _tail_length(state, b, j) - _tail_length(state, a, i)
    if route.customers + growth > instance.vehicles[route.vehicle_type].max_customers:
        return False
    if route.length + growth + SPARE_STOPS > state.stops.shape[1]:
        return False
    if route.trips > 1 and _trip_at(state, a, i).start == i and not _tail_length(state, b, j):
        return False
    nodes, origin = instance.nodes[route.vehicle_type], _trip_at(state, a, i).origin
    for position in range(j + 1, _trip_at(state, b, j).end):
        node = state.stops[b, position].node
        if kind_of(instance, route, node) != CUSTOMER or not (
            nodes[node].allowed and may_carry(nodes[node], nodes[origin])
        ):
            return False
    return True


@helper
def _swap_tails(instance: Instance, state: State, a: int, i: int, b: int, j: int) -> None:
    """Doing it twice restores both routes."""
    if _tail_length(state, a, i) < _tail_length(state, b, j):
        a, i, b, j = b, j, a, i
    touch(state, a)
    touch(state, b)
    giver, taker, shared = state.stops[a], state.stops[b], _tail_length(state, b, j)
    surplus = _tail_length(state, a, i) - shared
    for position in range(state.routes[b].length - 1, j + shared, -1):
        taker[position + surplus].node = taker[position].node
    for step in range(1, shared + surplus + 1):
        giver[i + step].node, taker[j + step].node = taker[j + step].node, giver[i + step].node
    state.routes[a].length, state.routes[b].length = state.routes[a].length - surplus, state.routes[b].length + surplus
    for position in range(i + shared + 1, state.routes[a].length):
        giver[position].node = giver[position + surplus].node
    refresh(instance, state, a)
    refresh(instance, state, b)


@helper
def _try_swap(instance: Instance, state: State, customer: int, other: int, driving: float) -> float:
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position - 1
    first, second, end_a, end_b = state.routes[a], state.routes[b], state.stops[a, i], state.stops[b, j]
    given = minus(load_of(_trip_at(state, a, i)), delivered_by(end_a))
    taken = minus(load_of(_trip_at(state, b, j)), delivered_by(end_b))
    vehicle = instance.vehicles[first.vehicle_type]
    estimate = driving * (vehicle.cost_per_km / km_rate(vehicle) if vehicle.cost_per_minute else 1.0)
    estimate += transfer_cost(instance, state, customer, other, minus(given, taken), 0)
    estimate += splice_cost(instance, state, first, end_a, NONE, state.stops[b, j + 1])
    estimate += splice_cost(instance, state, second, end_b, NONE, state.stops[a, i + 1])
    if not estimate < state.totals.tolerance:
        return 0.0
    if not (_may_take_tail(instance, state, a, i, b, j) and _may_take_tail(instance, state, b, j, a, i)):
        return 0.0
    before, broken = objective(instance, state), broken_count(state)
    _swap_tails(instance, state, a, i, b, j)
    gain = before - objective(instance, state)
    if gain and -gain < state.totals.tolerance and not (state.totals.strict and broken_count(state) > broken):
        return gain
    _swap_tails(instance, state, a, i, b, j)
    return 0.0


@inlined
def two_opt_star(instance: Instance, state: State, customer: int, other: int) -> float:
    """Follow `customer` with `other` and the rest of its trip, and give that trip the old tail."""
    a, i = state.places[customer].route, state.places[customer].position
    b, j = state.places[other].route, state.places[other].position - 1
    driving = _extra_cost(instance, state, a, i, b, j) + _extra_cost(instance, state, b, j, a, i)
    return _try_swap(instance, state, customer, other, driving) if driving < state.totals.tolerance else 0.0
