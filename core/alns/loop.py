"""The search loop, and the loading of routes into its state."""

import math
from typing import Any

from core.alns import destroy, destroy_sites
from core.alns import tuning as op
from core.alns.adapt import STEER_EVERY, reward, reweigh, spin, steer
from core.alns.chance import uniform
from core.alns.edits import dissolve, retire_idle
from core.alns.jit import helper, inlined, kernel
from core.alns.ledger import broken_count, commit, objective, recount, refresh, touch, undo, unserved_count
from core.alns.local_search import local_search, reanchor
from core.alns.mend import shed_violations
from core.alns.repair import repair, tidy
from core.alns.state import BIKE, LIMIT_COUNT, NONE, TRUCK, Instance, Record, Records, State
from core.alns.subroutines import by_reference

# What `run` does before its iterations. One kernel does it all, since each would compile the repair again.
NOTHING, COMPLETE, MEND, MEND_BY_SPLITTING = range(4)
UNSERVED_RETRIED = 3
SUPPLY_TRUCK_CHANCE = 0.2


@inlined
def _destroy(instance: Instance, state: State, tuning: Record, operator: int) -> None:
    if operator == op.ADJACENT_STRINGS:
        destroy.adjacent_strings(instance, state, tuning)
    elif operator == op.RANDOM:
        destroy.random_removal(instance, state, tuning)
    elif operator == op.RANDOM_STRING:
        destroy.random_string(instance, state, tuning)
    elif operator == op.FURTHEST:
        destroy.furthest(instance, state, tuning)
    elif operator == op.SITE_REMOVAL:
        destroy_sites.site_removal(instance, state)
    elif operator == op.PARTIAL_SITE_REMOVAL:
        destroy_sites.partial_site_removal(instance, state, tuning)
    elif operator == op.PARTIAL_SITE_SWAP:
        destroy_sites.partial_site_swap(instance, state, tuning)
    elif operator == op.SITE_EXCHANGE:
        destroy_sites.site_exchange(instance, state)
    elif operator == op.SUPPLY_SHUFFLE:
        destroy_sites.supply_shuffle(instance, state)
    else:
        destroy.lightest_route_removal(instance, state, TRUCK if operator == op.TRUCK_ROUTE_REMOVAL else BIKE)


@helper
def _keep_if_best(instance: Instance, state: State, best: Any) -> bool:
    if broken_count(state) or objective(instance, state) > state.tally.best - 1e-6:
        return False
    state.tally.best = objective(instance, state)
    state.tally.best_cost, state.tally.best_unserved = state.tally.cost, unserved_count(instance, state)
    for index in range(state.tally.slots):
        route = state.routes[index]
        if route.differs_from_best:
            route.differs_from_best, route.best_length = False, route.length
            for position in range(route.length):
                best[index, position] = state.stops[index, position].node
    return True


@inlined
def _anything_emptied(state: State) -> bool:
    emptied = False
    for entry in range(state.tally.touched):
        emptied |= state.routes[state.touched[entry]].length <= 2
    return emptied


@inlined
def _rebuild(
    instance: Instance, state: State, tuning: Record, remover: int, repairer: int, polisher: int, threshold: float
) -> bool:
    """Destroy, repair and polish. False if it was cut short because the result could not stay below `threshold`."""
    tally, reanchors = state.tally, uniform(state.tally) < tuning.reanchor
    if unserved_count(instance, state):
        destroy.retry_unserved(instance, state, UNSERVED_RETRIED)
    bulky = tally.pending > 0 and not instance.nodes[BIKE, state.pending[0]].welcome
    if bulky and not instance.rules.trucks_alone and uniform(tally) < SUPPLY_TRUCK_CHANCE:
        destroy_sites.add_supply_truck(instance, state)
    else:
        _destroy(instance, state, tuning, remover)
    # Insertions only add cost, so most iterations are lost well before their last one.
    if not (tally.strict or _anything_emptied(state)):
        tally.hopeless = threshold + tuning.polish_gain * (reanchors or polisher == op.LOCAL_SEARCH)
    elif uniform(tally) >= tuning.reuse_emptied:
        retire_idle(instance, state, False)
    complete = repair(instance, state, tuning, repairer)
    tally.hopeless = math.inf
    if not complete:
        tally.pending = 0
        return False
    if polisher == op.LOCAL_SEARCH:
        local_search(instance, state, tuning)
    for entry in range(tally.touched if reanchors else 0):
        reanchor(instance, state, state.touched[entry])
    tidy(instance, state)
    return True


@inlined
def _dear_assets(instance: Instance, state: State) -> int:
    tally, fleets = state.tally, instance.fleets
    return tally.open_sites + tally.trucks * fleets[TRUCK].lumpy + tally.bikes * fleets[BIKE].lumpy


@inlined
def _iterate(instance: Instance, state: State, tuning: Record, operators: Records, best: Any) -> None:
    tally = state.tally
    remover = spin(state, operators, 0, op.BLINKING_GREEDY)
    repairer = spin(state, operators, op.BLINKING_GREEDY, op.NO_LOCAL_SEARCH)
    polisher = spin(state, operators, op.NO_LOCAL_SEARCH, op.OPERATOR_COUNT)
    current, broken, assets = objective(instance, state), broken_count(state), _dear_assets(instance, state)
    threshold = current - tuning.temperature * math.log(1 - uniform(tally))
    # A site or a truck costs far more than any penalty, so changing one must not be paid for in violations.
    unserved, most_trucks = unserved_count(instance, state), max(tally.trucks, tally.max_trucks)
    tally.strict = not tuning.soft or unserved > 0 or remover >= op.SITE_REMOVAL
    tally.barred, tally.work = NONE, 4

    complete = _rebuild(instance, state, tuning, remover, repairer, polisher, threshold)
    candidate = objective(instance, state)
    complete = complete and unserved_count(instance, state) <= unserved and tally.trucks <= most_trucks
    outcome = op.NEW_BEST if complete and _keep_if_best(instance, state, best) else op.REJECTED
    tolerated = 0 if _dear_assets(instance, state) < assets else broken if tally.strict else broken_count(state)
    if complete and candidate < threshold and broken_count(state) <= tolerated:
        commit(state)
        if abs(candidate - current) > 1e-6:
            outcome = min(outcome, op.IMPROVED if candidate < current else op.ACCEPTED)
    else:
        undo(instance, state)
    for operator in (remover, repairer, polisher):
        reward(operators[operator], tuning, outcome, tally.work)


@helper
def _complete(instance: Instance, state: State, tuning: Record, task: int, dropped: int) -> None:
    """Give up the route `dropped`, if any, and insert everyone left out; when mending, with no limit broken."""
    state.tally.strict, state.tally.barred = task != COMPLETE, NONE
    destroy.retry_unserved(instance, state, instance.rules.node_count)
    for index in range(state.tally.slots):
        touch(state, index)
    if dropped != NONE:
        dissolve(instance, state, dropped)
    if task != COMPLETE:
        shed_violations(instance, state, task == MEND_BY_SPLITTING)
    repair(instance, state, tuning, op.MERGE_TRUCKS if task == COMPLETE else op.GREEDY)
    tidy(instance, state)
    commit(state)


@kernel
def run(
    instance: Instance, state: State, tuning: Record, operators: Records, best: Any, task: int, dropped: int, count: int
) -> None:
    """Do `task`, then `count` iterations. `best` receives the nodes of the best plan that breaks no limit."""
    _run(by_reference(instance), by_reference(state), tuning, operators, best, task, dropped, count)


@helper
def _run(
    instance: Instance, state: State, tuning: Record, operators: Records, best: Any, task: int, dropped: int, count: int
) -> None:
    if task != NOTHING:
        _complete(instance, state, tuning, task, dropped)
    recount(state)
    _keep_if_best(instance, state, best)
    for step in range(count):
        if step == 0 or tuning.iterations % tuning.adapt_every == 0:
            reweigh(operators, 0, op.BLINKING_GREEDY)
            reweigh(operators, op.BLINKING_GREEDY, op.NO_LOCAL_SEARCH)
            reweigh(operators, op.NO_LOCAL_SEARCH, op.OPERATOR_COUNT)
        _iterate(instance, state, tuning, operators, best)
        tuning.iterations += 1
        if not broken_count(state):
            tuning.feasible_at = tuning.iterations
        for kind in range(LIMIT_COUNT):
            state.limits[kind].kept += not state.limits[kind].broken
        if tuning.iterations % STEER_EVERY == 0:
            steer(state, tuning)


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
    state.tally.slots, start = max(state.tally.slots, len(sizes)), 0
    for index in range(len(sizes)):
        for position in range(sizes[index] + 1):
            state.stops[index, position].node = nodes[start + position % sizes[index]]
        state.routes[index].length = sizes[index] + 1
        refresh(instance, state, index)
        start += sizes[index]
    recount(state)
