"""The paper's local search, on what an iteration has touched: first improvement over neighbour lists."""

from core.search.dispatch import try_inter_route, try_intra_route
from core.search.evaluation.costs import MIN_GAIN, objective
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined


@helper
def improve(instance: Instance, state: State, params: Record, customer: int) -> float:
    """Make the first gainful move of a customer with a neighbour, and return its predicted gain, or 0."""
    here, moves, gain = state.places[customer], params.moves, 0.0
    state.totals.work += 1
    for rank in range(min(params.move_neighbours, instance.neighbours.shape[1]) if here.route != NONE else 0):
        other = instance.neighbours[customer, rank]
        there = state.places[other]
        if there.route == here.route:
            if here.trip == there.trip:
                gain = try_intra_route(moves, instance, state, customer, other)
        elif there.route != NONE:
            gain = try_inter_route(moves, instance, state, customer, other)
        if gain:
            break
    return gain


@inlined
def _improve_route(instance: Instance, state: State, params: Record, index: int) -> None:
    position = 1
    while position < state.routes[index].length - 1:
        if state.stops[index, position].node >= instance.rules.first_customer:
            improve(instance, state, params, state.stops[index, position].node)
        position += 1


@helper
def local_search(instance: Instance, state: State, params: Record) -> None:
    """Make moves on every touched route, until none gains."""
    while True:
        before = objective(instance, state)
        for entry in range(state.totals.touched):
            _improve_route(instance, state, params, state.touched[entry])
        if objective(instance, state) > before - MIN_GAIN:
            return
