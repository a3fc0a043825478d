"""The main destroy operator: string removal, now and then after an exchange of two edges.

Removing and inserting single customers hardly ever reverses a long stretch of a trip, or hands it to another vehicle.
"""

import math

from core.search.destroy.customers import seed_customer, strings_around
from core.search.evaluation.costs import MIN_GAIN
from core.search.local_search.intra_route import two_opt
from core.search.local_search.tails import two_opt_star
from core.search.operators import MOVE_BIT
from core.search.rng import uniform
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper

TWO_OPT, TWO_OPT_STAR = MOVE_BIT["two_opt"], MOVE_BIT["two_opt_star"]


@helper
def _exchange_edges(instance: Instance, state: State, params: Record, customer: int) -> bool:
    """Make a customer adjacent to one of its neighbours, by the first 2-opt or 2-opt* move that is tolerated."""
    here = state.places[customer]
    for rank in range(min(params.move_neighbours, instance.neighbours.shape[1]) if here.route != NONE else 0):
        other = instance.neighbours[customer, rank]
        there = state.places[other]
        if there.route == here.route:
            if params.moves & TWO_OPT and there.trip == here.trip and two_opt(instance, state, customer, other):
                return True
        elif there.route != NONE and params.moves & TWO_OPT_STAR and two_opt_star(instance, state, customer, other):
            return True
    return False


@helper
def adjacent_strings(instance: Instance, state: State, params: Record) -> None:
    """Christiaens and Vanden Berghe's string removal (SISR), around the edges exchanged if there are any.

    The exchange may cost about as much as annealing would accept, since the repair can still make it pay.
    """
    totals, customer = state.totals, NONE
    if uniform(totals) < params.exchange_chance:
        totals.tolerance = -2 * params.temperature * math.log(1 - uniform(totals))
        for _ in range(params.move_neighbours):
            customer = seed_customer(instance, state, params)
            if _exchange_edges(instance, state, params, customer):
                break
        totals.tolerance = -MIN_GAIN
    strings_around(instance, state, params, customer)
