"""Repair operators: they empty the queue of pending supplies and customers. A customer who fits nowhere stays out."""

import math

from core.search.evaluation.segments import load_of
from core.search.repair.insertion import best_insertion, insert
from core.search.repair.site_supply import TRUCK_BLINK, supply
from core.search.repair.trip_supply import supply_trips
from core.search.rng import below, uniform
from core.search.routes.edits import retire_idle
from core.search.routes.handovers import settle
from core.search.state.instance import ANY_TYPE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined

SHUFFLED, LARGEST, SMALLEST, FARTHEST, CLOSEST, NARROWEST, EARLIEST, LATEST = range(8)
ORDER_WEIGHTS = (4.0, 4.0, 0.0, 2.0, 1.0, 2.0, 1.5, 1.5)
"""How often the blinking greedy takes each order: the proportions of SISR. The last three need clocks."""
TIMED_WEIGHT, UNTIMED_WEIGHT = sum(ORDER_WEIGHTS), sum(ORDER_WEIGHTS[:NARROWEST])
WAITING_CHANCE = 0.3
"""The chance that trips get their supplies anew as if it cost a bike nothing to wait for them."""


@inlined
def _rank(instance: Instance, state: State, node: int, order: int) -> float:
    entry = instance.nodes[ANY_TYPE, node]
    if order in (LARGEST, SMALLEST):
        size = entry.demand if node >= instance.rules.first_customer else state.sites[node].demand
        return size if order == SMALLEST else -size
    if order in (FARTHEST, CLOSEST):
        return entry.home_km if order == CLOSEST else -entry.home_km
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
    draw, order = uniform(state.totals) * (TIMED_WEIGHT if instance.rules.timed else UNTIMED_WEIGHT), 0
    for weight in ORDER_WEIGHTS:
        draw -= weight
        order += draw >= 0
    return order


@helper
def supply_pending(instance: Instance, state: State, blink: float) -> None:
    """Empties the queue of supplies. One that finds no truck adds its customers to it."""
    entry = customers = 0
    while entry < state.totals.pending:
        node, entry = state.pending[entry], entry + 1
        if node >= instance.rules.first_customer:
            state.pending[customers] = node
            customers += 1
        elif not instance.rules.on_arrival:
            supply(instance, state, node, load_of(state.sites[node]), blink)
    state.totals.pending = customers
    if instance.rules.on_arrival and customers < entry:
        supply_trips(instance, state, blink, blink == 0 or uniform(state.totals) >= WAITING_CHANCE)


@helper
def _serve(instance: Instance, state: State, customer: int, blink: float) -> bool:
    """Insert a customer where it is cheapest: at the site it was sent to if that can be, else anywhere."""
    while True:
        insertion = best_insertion(instance, state, customer, blink, False)
        last_try = state.places[customer].only_site == NONE and (blink == 0 or state.totals.cost_cutoff < math.inf)
        state.places[customer].only_site, blink = NONE, 0.0
        if insertion.cost < math.inf or last_try:
            insert(instance, state, customer, insertion)
            return insertion.cost < math.inf


@helper
def _bring_most_regretted_to(instance: Instance, state: State, first: int) -> None:
    """Of the customers queued from `first` on, that is the one who would lose most by its second-best route."""
    chosen, most = first, -1.0
    for entry in range(first, state.totals.pending):
        insertion = best_insertion(instance, state, state.pending[entry], 0.0, True)
        loss = insertion.runner_up - insertion.cost if insertion.cost < math.inf else 0.0
        if loss > most:
            chosen, most = entry, loss
    state.pending[first], state.pending[chosen] = state.pending[chosen], state.pending[first]


@helper
def _insert_pending(
    instance: Instance, state: State, order: int, blink: float, truck_blink: float, by_regret: bool
) -> None:
    """Supplies first. It gives up, and says so in `totals.cut_off`, once the iteration is sure to be rejected."""
    _sort_pending(instance, state, order)
    supply_pending(instance, state, truck_blink)
    for entry in range(state.totals.pending):
        if by_regret:
            _bring_most_regretted_to(instance, state, entry)
        if not _serve(instance, state, state.pending[entry], blink) and state.totals.cost_cutoff < math.inf:
            state.totals.cut_off = True
            return


@inlined
def blinking_greedy(instance: Instance, state: State, params: Record) -> None:
    """In one of several orders, overlooking a few positions (Christiaens and Vanden Berghe)."""
    _insert_pending(instance, state, _random_order(instance, state), params.blink, TRUCK_BLINK, False)


@inlined
def greedy(instance: Instance, state: State, params: Record) -> None:
    _insert_pending(instance, state, SMALLEST, 0.0, TRUCK_BLINK, False)


@inlined
def regret(instance: Instance, state: State, params: Record) -> None:
    _insert_pending(instance, state, SMALLEST, 0.0, TRUCK_BLINK, True)


@inlined
def merge_trucks(instance: Instance, state: State, params: Record) -> None:
    """The heaviest sites first, overlooking no truck."""
    _insert_pending(instance, state, LARGEST, 0.0, 0.0, False)


@helper
def tidy(instance: Instance, state: State) -> None:
    """Retire what has become idle, and serve again the direct customers of trucks that lost their last site."""
    state.totals.pending = 0
    retire_idle(instance, state, True)
    for entry in range(state.totals.pending):
        _serve(instance, state, state.pending[entry], 0.0)
    state.totals.pending = 0
    if instance.rules.on_arrival and state.totals.retimed:
        settle(instance, state)
