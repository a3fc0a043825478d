"""The search loop, and the loading of routes into its state."""

import math
from typing import Any

from core.search import parameters as op
from core.search.adaptation import PENALTY_UPDATE_EVERY, reward, roulette_select, update_penalties, update_probabilities
from core.search.destroy import customers as destroy
from core.search.destroy import sites as destroy_sites
from core.search.local_search.descent import local_search, reanchor
from core.search.repair.feasibility import shed_violations
from core.search.repair.operators import repair, tidy
from core.search.rng import uniform
from core.search.state.edits import dissolve, retire_idle
from core.search.state.route_state import broken_count, commit, objective, recount, refresh, touch, undo, unserved_count
from core.search.state.solution import BIKE, NONE, PENALTY_COUNT, TRUCK, Instance, Record, Records, State
from core.util.jit import helper, inlined, kernel
from core.util.numba_subroutines import by_reference

# What `run` does before its iterations. One kernel does it all, since each would compile the repair again.
NOTHING, COMPLETE, RESTORE, RESTORE_BY_SPLITTING = range(4)
UNSERVED_RETRIED = 3
SUPPLY_TRUCK_CHANCE = 0.2


@inlined
def _destroy(instance: Instance, state: State, params: Record, operator: int) -> None:
    if operator == op.ADJACENT_STRINGS:
        destroy.adjacent_strings(instance, state, params)
    elif operator == op.RANDOM:
        destroy.random_removal(instance, state, params)
    elif operator == op.RANDOM_STRING:
        destroy.random_string(instance, state, params)
    elif operator == op.FURTHEST:
        destroy.furthest(instance, state, params)
    elif operator == op.SITE_REMOVAL:
        destroy_sites.site_removal(instance, state)
    elif operator == op.PARTIAL_SITE_REMOVAL:
        destroy_sites.partial_site_removal(instance, state, params)
    elif operator == op.PARTIAL_SITE_SWAP:
        destroy_sites.partial_site_swap(instance, state, params)
    elif operator == op.SITE_EXCHANGE:
        destroy_sites.site_exchange(instance, state)
    elif operator == op.SUPPLY_SHUFFLE:
        destroy_sites.supply_shuffle(instance, state)
    else:
        destroy.lightest_route_removal(instance, state, TRUCK if operator == op.TRUCK_ROUTE_REMOVAL else BIKE)


@helper
def _keep_if_best(instance: Instance, state: State, best: Any) -> bool:
    if broken_count(state) or objective(instance, state) > state.totals.best - 1e-6:
        return False
    state.totals.best = objective(instance, state)
    state.totals.best_cost, state.totals.best_unserved = state.totals.cost, unserved_count(instance, state)
    for index in range(state.totals.slots):
        route = state.routes[index]
        if route.differs_from_best:
            route.differs_from_best, route.best_length = False, route.length
            for position in range(route.length):
                best[index, position] = state.stops[index, position].node
    return True


@inlined
def _anything_emptied(state: State) -> bool:
    emptied = False
    for entry in range(state.totals.touched):
        emptied |= state.routes[state.touched[entry]].length <= 2
    return emptied


@inlined
def _rebuild(
    instance: Instance,
    state: State,
    params: Record,
    destroy_operator: int,
    repair_operator: int,
    improvement: int,
    threshold: float,
) -> bool:
    """Destroy, repair and polish. False if it was cut short because the result could not stay below `threshold`."""
    totals, reanchors = state.totals, uniform(state.totals) < params.reanchor
    if unserved_count(instance, state):
        destroy.retry_unserved(instance, state, UNSERVED_RETRIED)
    bulky = totals.pending > 0 and not instance.nodes[BIKE, state.pending[0]].allowed
    if bulky and not instance.rules.trucks_alone and uniform(totals) < SUPPLY_TRUCK_CHANCE:
        destroy_sites.add_supply_truck(instance, state)
    else:
        _destroy(instance, state, params, destroy_operator)
    # Insertions only add cost, so most iterations are lost well before their last one.
    if not (totals.strict or _anything_emptied(state)):
        totals.cost_cutoff = threshold + params.polish_gain * (reanchors or improvement == op.LOCAL_SEARCH)
    elif uniform(totals) >= params.reuse_emptied:
        retire_idle(instance, state, False)
    complete = repair(instance, state, params, repair_operator)
    totals.cost_cutoff = math.inf
    if not complete:
        totals.pending = 0
        return False
    if improvement == op.LOCAL_SEARCH:
        local_search(instance, state, params)
    for entry in range(totals.touched if reanchors else 0):
        reanchor(instance, state, state.touched[entry])
    tidy(instance, state)
    return True


@inlined
def _costly_assets(instance: Instance, state: State) -> int:
    totals, fleets = state.totals, instance.fleets
    return (
        totals.open_sites
        + totals.trucks * fleets[TRUCK].fixed_cost_dominates
        + totals.bikes * fleets[BIKE].fixed_cost_dominates
    )


@inlined
def _iterate(instance: Instance, state: State, params: Record, operators: Records, best: Any) -> None:
    totals = state.totals
    destroy_operator = roulette_select(state, operators, 0, op.BLINKING_GREEDY)
    repair_operator = roulette_select(state, operators, op.BLINKING_GREEDY, op.NO_LOCAL_SEARCH)
    improvement = roulette_select(state, operators, op.NO_LOCAL_SEARCH, op.OPERATOR_COUNT)
    current, broken, assets = objective(instance, state), broken_count(state), _costly_assets(instance, state)
    threshold = current - params.temperature * math.log(1 - uniform(totals))
    # A site or a truck costs far more than any penalty, so changing one must not be paid for in violations.
    unserved, most_trucks = unserved_count(instance, state), max(totals.trucks, totals.max_trucks)
    totals.strict = not params.soft or unserved > 0 or destroy_operator >= op.SITE_REMOVAL
    totals.barred, totals.work = NONE, 4

    complete = _rebuild(instance, state, params, destroy_operator, repair_operator, improvement, threshold)
    candidate = objective(instance, state)
    complete = complete and unserved_count(instance, state) <= unserved and totals.trucks <= most_trucks
    outcome = op.NEW_BEST if complete and _keep_if_best(instance, state, best) else op.REJECTED
    tolerated = 0 if _costly_assets(instance, state) < assets else broken if totals.strict else broken_count(state)
    if complete and candidate < threshold and broken_count(state) <= tolerated:
        commit(state)
        if abs(candidate - current) > 1e-6:
            outcome = min(outcome, op.IMPROVED if candidate < current else op.ACCEPTED)
    else:
        undo(instance, state)
    for operator in (destroy_operator, repair_operator, improvement):
        reward(operators[operator], params, outcome, totals.work)


@helper
def _complete(instance: Instance, state: State, params: Record, task: int, dropped: int) -> None:
    """Give up the route `dropped`, if any, and insert everyone left out; when mending, with no limit broken."""
    state.totals.strict, state.totals.barred = task != COMPLETE, NONE
    destroy.retry_unserved(instance, state, instance.rules.node_count)
    for index in range(state.totals.slots):
        touch(state, index)
    if dropped != NONE:
        dissolve(instance, state, dropped)
    if task != COMPLETE:
        shed_violations(instance, state, task == RESTORE_BY_SPLITTING)
    repair(instance, state, params, op.MERGE_TRUCKS if task == COMPLETE else op.GREEDY)
    tidy(instance, state)
    commit(state)


@kernel
def run(
    instance: Instance, state: State, params: Record, operators: Records, best: Any, task: int, dropped: int, count: int
) -> None:
    """Do `task`, then `count` iterations. `best` receives the nodes of the best plan that breaks no limit."""
    _run(by_reference(instance), by_reference(state), params, operators, best, task, dropped, count)


@helper
def _run(
    instance: Instance, state: State, params: Record, operators: Records, best: Any, task: int, dropped: int, count: int
) -> None:
    if task != NOTHING:
        _complete(instance, state, params, task, dropped)
    recount(state)
    _keep_if_best(instance, state, best)
    for step in range(count):
        if step == 0 or params.iterations % params.adapt_every == 0:
            update_probabilities(operators, 0, op.BLINKING_GREEDY)
            update_probabilities(operators, op.BLINKING_GREEDY, op.NO_LOCAL_SEARCH)
            update_probabilities(operators, op.NO_LOCAL_SEARCH, op.OPERATOR_COUNT)
        _iterate(instance, state, params, operators, best)
        params.iterations += 1
        if not broken_count(state):
            params.feasible_at = params.iterations
        for kind in range(PENALTY_COUNT):
            state.penalties[kind].kept += not state.penalties[kind].broken
        if params.iterations % PENALTY_UPDATE_EVERY == 0:
            update_penalties(state, params)


@kernel
def load(instance: Instance, state: State, nodes: Any, sizes: Any) -> None:
    """Replace the routes with tours given end to end in `nodes`, each without its final return."""
    _load(by_reference(instance), by_reference(state), nodes, sizes)


@helper
def _load(instance: Instance, state: State, nodes: Any, sizes: Any) -> None:
    for node in range(len(state.places)):
        state.places[node].route = NONE
    for node in range(len(state.sites)):
        site = state.sites[node]
        site.load, site.bikes, site.overload, site.boost = site.reserved, 0, 0.0, 1.0
    for index in range(len(state.routes)):
        route = state.routes[index]
        route.length, route.in_use, route.boost, route.differs_from_best = 0, False, 1.0, True
    state.totals.slots, start = max(state.totals.slots, len(sizes)), 0
    for index in range(len(sizes)):
        for position in range(sizes[index] + 1):
            state.stops[index, position].node = nodes[start + position % sizes[index]]
        state.routes[index].length = sizes[index] + 1
        refresh(instance, state, index)
        start += sizes[index]
    recount(state)
