"""Polishes what an iteration has touched: moves on neighbour lists, and re-anchoring of bike tours."""

import numpy as np

from core.search.local_search.moves import MIN_GAIN, exchange, relocate_inter, relocate_intra, two_opt, two_opt_star
from core.search.parameters import EXCHANGE, RELOCATE_INTER, RELOCATE_INTRA, TWO_OPT, TWO_OPT_STAR
from core.search.repair.insertion import supply_penalty
from core.search.state.edits import is_open, rehome, reverse
from core.search.state.route_state import objective, touch
from core.search.state.solution import BIKE, NONE, Instance, Record, State
from core.util.jit import helper, inlined

SITES_TRIED = 4


@helper
def improve(instance: Instance, state: State, params: Record, customer: int) -> float:
    """Make the first gainful move of a customer with a neighbour, and return its predicted gain, or 0."""
    here, moves, gain = state.places[customer], params.moves, 0.0
    state.totals.work += 1
    for rank in range(min(params.move_neighbours, instance.neighbours.shape[1]) if here.route != NONE else 0):
        other = instance.neighbours[customer, rank]
        there = state.places[other]
        if there.route == here.route:
            if state.stops[here.route, here.position].trip == state.stops[here.route, there.position].trip:
                if moves & RELOCATE_INTRA:
                    gain = relocate_intra(instance, state, customer, other)
                if moves & TWO_OPT and not gain:
                    gain = two_opt(instance, state, customer, other)
        elif there.route != NONE:
            if moves & RELOCATE_INTER:
                gain = relocate_inter(instance, state, customer, other)
            if moves & TWO_OPT_STAR and not gain:
                gain = two_opt_star(instance, state, customer, other)
            if moves & EXCHANGE and not gain:
                gain = exchange(instance, state, customer, other)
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
    """Until no move gains: on the customers just reinserted, or on every touched route."""
    while True:
        before = objective(instance, state)
        if params.search_whole_routes:
            for entry in range(state.totals.touched):
                _improve_route(instance, state, params, state.touched[entry])
        else:
            for entry in range(state.totals.pending):
                improve(instance, state, params, state.pending[entry])
        if objective(instance, state) > before - MIN_GAIN:
            return


@helper
def reanchor(instance: Instance, state: State, index: int) -> None:
    """Treat a one-trip bike tour as a cycle, and hang it on the best open site at the best point.

    With clocks the order of the customers must stay, so only the site may change.
    """
    route, stops, fleet = state.routes[index], state.stops[index], instance.fleets[BIKE]
    if not (route.in_use and route.fleet == BIKE and route.trips == 1 and route.customers):
        return
    km, last = instance.km[fleet.outbound], route.length - 2
    closing_leg = np.float64(km[stops[last].node, stops[1].node])
    best = fleet.cost_per_km * (stops[0].leg + stops[last].leg - closing_leg) - MIN_GAIN
    best_site, best_cut, tried = NONE, last, 0
    relief = supply_penalty(instance, state, route.home, -route.load)
    for rank in range(instance.near_sites.shape[1]):
        site = instance.near_sites[stops[1 + last // 2].node, rank]
        if not is_open(state, site):
            continue
        base = relief + supply_penalty(instance, state, site, route.load) if site != route.home else 0.0
        to_site, from_site = instance.km[fleet.inbound, site], km[site]
        for cut in range(last if instance.rules.timed else 1, last + 1 if base < best else 0):
            follower, leg = (stops[cut + 1].node, stops[cut].leg) if cut < last else (stops[1].node, closing_leg)
            cost = base + fleet.cost_per_km * (np.float64(to_site[stops[cut].node]) + from_site[follower] - leg)
            if cost < best:
                best, best_site, best_cut = cost, site, cut
        tried += 1
        if tried == SITES_TRIED:
            break
    if best_site != NONE:
        touch(state, index)
        reverse(state, index, 1, best_cut)
        reverse(state, index, best_cut + 1, last)
        reverse(state, index, 1, last)
        rehome(instance, state, index, best_site)
