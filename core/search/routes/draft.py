"""Times a route of the solution in full, as it is or as it would be after a change."""

from core.search.evaluation.costs import leg_between, stay_at
from core.search.evaluation.segments import Day, DurationSegment, day_of, travel_time, visit
from core.search.evaluation.timetable import loading, place_break, rest_at, store_stay
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LOADING, State, kind_of
from core.util.jit import helper, inlined


@inlined
def stay_in(
    instance: Instance, state: State, route: Record, vehicle_type: int, node: int, first: bool
) -> DurationSegment:
    """At any stop of a route but its final return."""
    nodes = instance.nodes[vehicle_type]
    if kind_of(instance, route, node) == LOADING:
        return loading(instance.vehicles[vehicle_type], nodes[node], state.sites[node].release, first)
    return stay_at(instance, state, nodes, node)


@inlined
def _add_call(instance: Instance, state: State, route: Record, vehicle_type: int, count: int, node: int) -> int:
    vehicle, nodes, call = instance.vehicles[vehicle_type], instance.nodes[vehicle_type], state.calls[count]
    call.is_loading = kind_of(instance, route, node) == LOADING
    call.node = vehicle.depot if node < instance.rules.first_site else node
    store_stay(call, stay_in(instance, state, route, vehicle_type, call.node, count == 0))
    if count:
        before = state.calls[count - 1].node
        call.travel = travel_time(leg_between(instance, vehicle, before, call.node), nodes[before], nodes[call.node])
    return count + 1


@helper
def draft(
    instance: Instance, state: State, index: int, vehicle_type: int, at: int, origin: int, node: int
) -> tuple[DurationSegment, int]:
    """Lists the calls of a route for a vehicle type, and returns its best schedule and the position of its break.

    Unless `at` is NONE, `node` is added behind that position; or before it, as a new trip, if there is an `origin`.
    """
    route, count = state.routes[index], 0
    for position in range(route.length):
        if position == at and origin != NONE:
            count = _add_call(instance, state, route, vehicle_type, count, origin)
            count = _add_call(instance, state, route, vehicle_type, count, node)
        count = _add_call(instance, state, route, vehicle_type, count, state.stops[index, position].node)
        if position == at and origin == NONE:
            count = _add_call(instance, state, route, vehicle_type, count, node)
    store_stay(state.calls[count - 1], visit(instance.nodes[vehicle_type, state.calls[count - 1].node]))
    return place_break(instance.vehicles[vehicle_type], state.calls, count)


@inlined
def drafted_day(
    instance: Instance, state: State, index: int, vehicle_type: int, at: int, origin: int, node: int
) -> Day:
    schedule, break_position = draft(instance, state, index, vehicle_type, at, origin, node)
    return day_of(instance.vehicles[vehicle_type], schedule, rest_at(instance.vehicles[vehicle_type], break_position))
