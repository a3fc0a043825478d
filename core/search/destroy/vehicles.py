"""Destroy operators that change the fleet."""

from core.search.routes.edits import dissolve
from core.search.state.instance import BIKE, TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined


@helper
def _remove_lightest(instance: Instance, state: State, role: int) -> None:
    lightest = NONE
    for index in range(state.totals.slots):
        route = state.routes[index]
        if route.in_use and route.role == role and (lightest == NONE or route.demand < state.routes[lightest].demand):
            lightest = index
    if lightest != NONE:
        dissolve(instance, state, lightest)


@inlined
def truck_route_removal(instance: Instance, state: State, params: Record) -> None:
    """Give up the least loaded truck. Its sites keep their bikes and await another truck."""
    _remove_lightest(instance, state, TRUCK)


@inlined
def bike_route_removal(instance: Instance, state: State, params: Record) -> None:
    """Give up the least loaded bike."""
    _remove_lightest(instance, state, BIKE)
