"""The last solution that broke no limit, kept as a journal of the routes changed since."""

from core.search.routes.route_state import undo
from core.search.routes.supplies import timed_supplies
from core.search.state.instance import Instance
from core.search.state.solution import State
from core.util.jit import helper, inlined


@inlined
def extend_checkpoint(instance: Instance, state: State) -> None:
    """Call it before `commit`. The checkpoint takes the old form of each route that it does not hold yet."""
    if not state.totals.changed:
        for node in timed_supplies(instance):
            state.sites[node].checkpoint_handover = state.sites[node].saved_handover
    for entry in range(state.totals.touched):
        index = state.touched[entry]
        route = state.routes[index]
        if not route.in_checkpoint:
            route.in_checkpoint, route.checkpoint_length, route.checkpoint_type = (
                True,
                route.saved_length,
                route.saved_type,
            )
            for position in range(route.saved_length):
                state.checkpoint[index, position] = state.saved[index, position]
            state.changed[state.totals.changed] = index
            state.totals.changed += 1


@inlined
def drop_checkpoint(state: State) -> None:
    for entry in range(state.totals.changed):
        state.routes[state.changed[entry]].in_checkpoint = False
    state.totals.changed = 0


@helper
def roll_back(instance: Instance, state: State) -> None:
    """Return to the checkpoint, by making it the journal of an iteration and undoing that."""
    for node in timed_supplies(instance):
        state.sites[node].saved_handover = state.sites[node].checkpoint_handover
    for entry in range(state.totals.changed):
        index = state.touched[entry] = state.changed[entry]
        route = state.routes[index]
        route.saved_length, route.saved_type = route.checkpoint_length, route.checkpoint_type
        for position in range(route.saved_length):
            state.saved[index, position] = state.checkpoint[index, position]
    state.totals.touched = state.totals.changed
    undo(instance, state)
    drop_checkpoint(state)
