"""Replaces the search's solution with routes from outside."""

from typing import Any

from core.search.evaluation.segments import no_load, reserved_at, store_load
from core.search.routes.bookings import book_on_supply
from core.search.routes.checkpoint import drop_checkpoint
from core.search.routes.route_state import commit, recount, refresh
from core.search.state.instance import Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import by_reference, helper, kernel


@kernel
def load_routes(instance: Instance, state: State, types: Any, nodes: Any, lengths: Any) -> None:
    """`nodes` holds the routes end to end, each from its first loading to its final return."""
    _load_routes(by_reference(instance), by_reference(state), types, nodes, lengths)


@helper
def _load_routes(instance: Instance, state: State, types: Any, nodes: Any, lengths: Any) -> None:
    drop_checkpoint(state)
    for node in range(len(state.places)):
        state.places[node].route = NONE
    for node in range(len(state.sites)):
        site = state.sites[node]
        store_load(site, no_load())
        site.loadings, site.trips, site.throughput, site.excess_load, site.boost = 0, 0, 0.0, 0.0, 1.0
    for node in range(len(state.sites)):
        book_on_supply(instance, state, node, reserved_at(state.sites[node]), int(state.sites[node].pinned))
    for index in range(len(state.routes)):
        route = state.routes[index]
        route.length, route.in_use, route.boost, route.differs_from_best = 0, False, 1.0, True
    state.totals.slots, start = max(state.totals.slots, len(lengths)), 0
    for index in range(len(lengths)):
        for position in range(lengths[index]):
            state.stops[index, position].node = nodes[start + position]
        state.routes[index].length, state.routes[index].vehicle_type = lengths[index], types[index]
        refresh(instance, state, index)
        start += lengths[index]
    recount(instance, state)
    commit(instance, state)
