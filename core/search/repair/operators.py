"""Repair operators: they empty the queue of pending sites and customers. A customer who fits nowhere stays out."""

import math

from core.search.parameters import BLINKING_GREEDY, MERGE_TRUCKS, REGRET
from core.search.repair.insertion import TRUCK_BLINK, best_insertion, insert, supply
from core.search.rng import below, uniform
from core.search.state.edits import retire_idle
from core.search.state.solution import BIKE, DEPOT, Instance, Record, State
from core.util.jit import helper, inlined

SHUFFLED, LARGEST, SMALLEST, FARTHEST, CLOSEST, NARROWEST, EARLIEST, LATEST = range(8)


@inlined
def _rank(instance: Instance, state: State, node: int, order: int) -> float:
    entry = instance.nodes[BIKE, node]
    if order in (LARGEST, SMALLEST):
        size = entry.demand if node >= instance.rules.first_customer else state.sites[node].load
        return size if order == SMALLEST else -size
    if order in (FARTHEST, CLOSEST):
        home = instance.near_sites[node, 0] if instance.near_sites.shape[1] else DEPOT
        km = instance.km[instance.fleets[BIKE].inbound, node, home]
        return km if order == CLOSEST else -km
    if order == NARROWEST:
        return entry.latest - entry.earliest
    return entry.earliest if order == EARLIEST else -entry.latest


@helper
def _sort_pending(instance: Instance, state: State, order: int) -> None:
    """Shuffle, then sort stably, so that ties fall at random. The queue is short, so by insertion."""
    pending = state.pending
    for entry in range(1, state.totals.pending):
        other = below(state.totals, entry + 1)
        pending[entry], pending[other] = pending[other], pending[entry]
    for entry in range(1, state.totals.pending if order != SHUFFLED else 0):
        node, at = pending[entry], entry
        rank = _rank(instance, state, node, order)
        while at and _rank(instance, state, pending[at - 1], order) > rank:
            pending[at] = pending[at - 1]
            at -= 1
        pending[at] = node


@inlined
def _random_order(instance: Instance, state: State) -> int:
    """In the proportions of SISR."""
    draw = uniform(state.totals) * (16 if instance.rules.timed else 11)
    if draw < 8:
        return SHUFFLED if draw < 4 else LARGEST
    if draw < 11:
        return FARTHEST if draw < 10 else CLOSEST
    return NARROWEST if draw < 13 else EARLIEST if draw < 14.5 else LATEST


@inlined
def _supply_pending_sites(instance: Instance, state: State, blink: float) -> None:
    customers = 0
    for entry in range(state.totals.pending):
        node = state.pending[entry]
        if node < instance.rules.first_customer:
            supply(instance, state, node, state.sites[node].load, blink)
        else:
            state.pending[customers] = node
            customers += 1
    state.totals.pending = customers


@helper
def _serve(instance: Instance, state: State, customer: int, blink: float) -> bool:
    """Insert a customer where it is cheapest: at the site it was sent to if that can be, else anywhere."""
    while True:
        insertion = best_insertion(instance, state, customer, blink, False)
        last_try = not state.places[customer].only_site and (blink == 0 or state.totals.cost_cutoff < math.inf)
        state.places[customer].only_site, blink = 0, 0.0
        if insertion.cost < math.inf or last_try:
            insert(instance, state, customer, insertion)
            return insertion.cost < math.inf


@helper
def _bring_most_regretted_to(instance: Instance, state: State, first: int) -> None:
    """Of the customers queued from `first` on, that is the one who would lose most by its second-best route."""
    chosen, most = first, -1.0
    for entry in range(first, state.totals.pending):
        insertion = best_insertion(instance, state, state.pending[entry], 0.0, True)
        regret = insertion.runner_up - insertion.cost if insertion.cost < math.inf else 0.0
        if regret > most:
            chosen, most = entry, regret
    state.pending[first], state.pending[chosen] = state.pending[chosen], state.pending[first]


@helper
def repair(instance: Instance, state: State, params: Record, operator: int) -> bool:
    """False if it gave up, as the iteration had become hopeless.

    Merging trucks places the heaviest sites first and overlooks no truck; the paper's greedy starts small.
    """
    order = LARGEST if operator == MERGE_TRUCKS else SMALLEST
    _sort_pending(instance, state, _random_order(instance, state) if operator == BLINKING_GREEDY else order)
    _supply_pending_sites(instance, state, 0.0 if operator == MERGE_TRUCKS else TRUCK_BLINK)
    for entry in range(state.totals.pending):
        if operator == REGRET:
            _bring_most_regretted_to(instance, state, entry)
        served = _serve(instance, state, state.pending[entry], params.blink if operator == BLINKING_GREEDY else 0.0)
        if not served and state.totals.cost_cutoff < math.inf:
            return False
    return True


@helper
def tidy(instance: Instance, state: State) -> None:
    """Retire what has become idle, and serve again the direct customers of trucks that lost their last site."""
    state.totals.pending = 0
    retire_idle(instance, state, True)
    for entry in range(state.totals.pending):
        _serve(instance, state, state.pending[entry], 0.0)
    state.totals.pending = 0
