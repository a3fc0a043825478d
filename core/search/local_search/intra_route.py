"""Moves within one trip. Each returns its gain, or 0.

The O(1) price covers distance only. A promising move is made, and taken back if it turns out no better.
"""

import math

from core.search.evaluation.costs import LEAST_GROWTH, MIN_GAIN, detour_km, distance, km_rate, objective
from core.search.routes.edits import reverse
from core.search.routes.route_state import refresh, touch
from core.search.state.instance import Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper, inlined


@helper
def _try_reversals(
    instance: Instance, state: State, index: int, first: int, last: int, back_from: int, back_to: int
) -> float:
    """Reverse `first`..`last`, turn `back_from`..`back_to` round again, and keep the result if it gains."""
    route = state.routes[index]
    before, warp, over = objective(instance, state), route.time_warp, route.excess_load
    touch(state, index)
    reverse(state, index, first, last)
    reverse(state, index, back_from, back_to)
    refresh(instance, state, index)
    gain = before - objective(instance, state)
    if state.totals.strict and (route.time_warp > warp or route.excess_load > over + LEAST_GROWTH):
        gain = -math.inf
    if gain and -gain < state.totals.tolerance:
        return gain
    reverse(state, index, back_from, back_to)
    reverse(state, index, first, last)
    refresh(instance, state, index)
    return 0.0


@inlined
def relocate_intra(instance: Instance, state: State, customer: int, other: int) -> float:
    """Move `customer` behind `other`."""
    index, i, j = state.places[customer].route, state.places[customer].position, state.places[other].position
    if j == i - 1:
        return 0.0
    saved = -detour_km(instance, state, index, i - 1, NONE, i + 1)
    if detour_km(instance, state, index, j, customer, j + 1) - saved > -MIN_GAIN:
        return 0.0
    if i < j:
        return _try_reversals(instance, state, index, i, j, i, j - 1)
    return _try_reversals(instance, state, index, j + 1, i, j + 2, i)


@inlined
def two_opt(instance: Instance, state: State, customer: int, other: int) -> float:
    """Make two customers adjacent by reversing the stops between them."""
    index, i, j = state.places[customer].route, state.places[customer].position, state.places[other].position
    i, j = min(i, j), max(i, j)
    vehicle, stops = instance.vehicles[state.routes[index].vehicle_type], state.stops[index]
    km = distance(instance, vehicle, stops[i].node, stops[j].node)
    km += distance(instance, vehicle, stops[i + 1].node, stops[j + 1].node)
    if j == i + 1 or km_rate(vehicle) * (km - stops[i].leg - stops[j].leg) >= state.totals.tolerance:
        return 0.0
    # The stop that would come last must not be due before the one that would come first can be served.
    nodes = instance.nodes[state.routes[index].vehicle_type]
    if (
        nodes[stops[i + 1].node].latest
        < stops[j].departure - stops[j].leg * vehicle.pace - nodes[stops[j].node].service
    ):
        return 0.0
    return _try_reversals(instance, state, index, i + 1, j, 0, 0)
