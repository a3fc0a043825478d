"""The search loop: destroy, repair, improve, then accept or undo."""

import math
from typing import Any

from core.search.adaptation import PENALTY_UPDATE_EVERY, reward, roulette_select, update_penalties, update_probabilities
from core.search.destroy.customers import retry_unserved
from core.search.destroy.sites import add_supply_truck
from core.search.dispatch import apply_destroy, apply_repair
from core.search.evaluation.costs import MIN_GAIN, broken_count, objective, unserved_count
from core.search.local_search.descent import local_search
from core.search.local_search.refit import refit
from core.search.operators import FIRST_REPAIR, OPERATOR_COUNT
from core.search.parameters import ACCEPTED, IMPROVED, NEW_BEST, REJECTED
from core.search.repair.feasibility import shed_violations
from core.search.repair.greedy import greedy, merge_trucks, supply_pending, tidy
from core.search.rng import uniform
from core.search.routes.checkpoint import drop_checkpoint, extend_checkpoint, roll_back
from core.search.routes.edits import dissolve, retire_idle, take_out
from core.search.routes.handovers import settle
from core.search.routes.route_state import commit, recount, touch, undo
from core.search.routes.supplies import has_truck, timed_supplies
from core.search.state.instance import ANY_TYPE, TRUCK, Instance
from core.search.state.records import NONE, Record, Records
from core.search.state.solution import PENALTY_COUNT, State
from core.util.jit import by_reference, helper, inlined, kernel

# What `run` does before its iterations. One kernel does it all, since each would compile the repair again.
NOTHING, SUPPLY, COMPLETE, RESTORE, RESTORE_BY_SPLITTING = range(5)
UNSERVED_RETRIED = 3
"""Each iteration tries to insert so many of the unserved customers."""
SUPPLY_TRUCK_CHANCE = 0.2
"""If only a supply truck may serve the first of them, this is the chance that one is made for it."""
BASE_WORK = 4
"""What an iteration costs before its first insertion, in insertions."""


@helper
def _keep_if_best(instance: Instance, state: State, best: Any) -> bool:
    totals = state.totals
    if broken_count(state) or objective(instance, state) > totals.best - MIN_GAIN:
        return False
    totals.best = objective(instance, state)
    totals.best_cost, totals.best_unserved = totals.cost, unserved_count(instance, state)
    for node in timed_supplies(instance):
        state.sites[node].best_handover = state.sites[node].release
    for index in range(totals.slots):
        route = state.routes[index]
        if route.differs_from_best:
            route.differs_from_best, route.best_length, route.best_type = False, route.length, route.vehicle_type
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
def _destroy(instance: Instance, state: State, params: Record, operator: int) -> None:
    totals = state.totals
    if unserved_count(instance, state):
        retry_unserved(instance, state, UNSERVED_RETRIED)
    bulky = totals.pending > 0 and not instance.nodes[ANY_TYPE, state.pending[0]].by_bike
    if bulky and not instance.rules.trucks_alone and uniform(totals) < SUPPLY_TRUCK_CHANCE:
        add_supply_truck(instance, state, state.pending[0])
    else:
        apply_destroy(operator, instance, state, params)


@inlined
def _rebuild(instance: Instance, state: State, params: Record, destroy: int, repair: int, threshold: float) -> bool:
    """Destroy and repair. False if that was cut short because the result could not stay below `threshold`."""
    totals = state.totals
    refits = params.refit_chance > 0 and (totals.strict or uniform(totals) < params.refit_chance)
    _destroy(instance, state, params, destroy)
    # Insertions only add cost, so most iterations are lost well before their last one, unless later steps can save.
    if not (totals.strict or refits or params.local_search or _anything_emptied(state)):
        totals.cost_cutoff = threshold
    elif uniform(totals) >= params.reuse_chance:
        retire_idle(instance, state, False)
    apply_repair(repair, instance, state, params)
    totals.cost_cutoff = math.inf
    if totals.cut_off:
        totals.pending, totals.cut_off = 0, False
        return False
    if params.local_search:
        local_search(instance, state, params)
    tidy(instance, state)
    for entry in range(totals.touched if refits else 0):
        refit(instance, state, state.touched[entry])
    return True


@helper
def _load_surcharge(state: State, params: Record) -> float:
    """Of two plans that serve as many, the one that carries less has more room for the unserved."""
    demand = 0.0
    for index in range(state.totals.slots):
        demand += (
            state.routes[index].demand if state.routes[index].in_use and state.routes[index].role == TRUCK else 0.0
        )
    return params.load_price * demand


@inlined
def _review_excursion(instance: Instance, state: State, params: Record) -> None:
    """The iterations beyond a limit count as one move, which is accepted or undone when the limits hold again."""
    totals = state.totals
    totals.excursion += 1
    if not broken_count(state) and objective(instance, state) < totals.excursion_threshold:
        drop_checkpoint(state)
    elif not broken_count(state) or totals.excursion >= params.longest_excursion:
        roll_back(instance, state)


@inlined
def _iterate(instance: Instance, state: State, params: Record, operators: Records, best: Any) -> None:
    totals = state.totals
    destroy = roulette_select(state, operators, 0, FIRST_REPAIR)
    repair = roulette_select(state, operators, FIRST_REPAIR, OPERATOR_COUNT)
    current, broken, assets = objective(instance, state), broken_count(state), totals.costly_assets
    threshold = current - params.temperature * math.log(1 - uniform(totals))
    unserved, most_trucks = unserved_count(instance, state), max(totals.trucks, totals.max_trucks)
    totals.strict = not params.soft or unserved > 0 or operators[destroy].strict or operators[repair].strict
    totals.barred, totals.work, most_site_cost = NONE, BASE_WORK, max(totals.site_cost, totals.max_site_cost)
    surcharge = _load_surcharge(state, params) if unserved else 0.0

    complete = _rebuild(instance, state, params, destroy, repair, threshold)
    candidate = objective(instance, state)
    if unserved:
        threshold += surcharge - _load_surcharge(state, params)
    complete &= unserved_count(instance, state) <= unserved
    complete &= totals.trucks <= most_trucks or operators[destroy].mixed_fleet
    complete &= totals.site_cost <= most_site_cost + MIN_GAIN
    outcome = NEW_BEST if complete and _keep_if_best(instance, state, best) else REJECTED
    # A site or a dear vehicle is worth more than any penalty, so none is given up in exchange for a violation.
    tolerated = 0 if totals.costly_assets < assets else broken if totals.strict else broken_count(state)
    if complete and candidate < threshold and broken_count(state) <= tolerated:
        if not (broken or unserved) and broken_count(state):
            totals.excursion, totals.excursion_threshold = 0, threshold
            extend_checkpoint(instance, state)
        elif totals.changed:
            extend_checkpoint(instance, state)
        commit(instance, state)
        if abs(candidate - current) > MIN_GAIN:
            outcome = min(outcome, IMPROVED if candidate < current else ACCEPTED)
    else:
        undo(instance, state)
    if totals.changed:
        _review_excursion(instance, state, params)
    for operator in (destroy, repair):
        reward(operators[operator], params, outcome, totals.work)


@helper
def _complete(instance: Instance, state: State, params: Record, task: int, dropped: int) -> None:
    """Give up the route `dropped`, if any, and insert everyone left out; when restoring, with no limit broken."""
    state.totals.strict, state.totals.barred = task != COMPLETE, NONE
    drop_checkpoint(state)
    retry_unserved(instance, state, instance.rules.node_count)
    for index in range(state.totals.slots):
        touch(state, index)
    if dropped != NONE:
        dissolve(instance, state, dropped)
    if task == COMPLETE:
        merge_trucks(instance, state, params)
        tidy(instance, state)
    # On streets a tour can get longer by leaving out a site that has become idle, so one pass may not do.
    for _ in range(0 if task == COMPLETE else len(state.sites) + 1):
        shed_violations(instance, state, task == RESTORE_BY_SPLITTING)
        greedy(instance, state, params)
        tidy(instance, state)
        if not broken_count(state):
            break
    commit(instance, state)


@helper
def _supply_all(instance: Instance, state: State) -> None:
    """Give each supply of a loaded solution a truck and a time, where it lacks them."""
    state.totals.strict, state.totals.barred = True, NONE
    for node in range(instance.rules.first_site, instance.rules.first_customer):
        if state.sites[node].loadings and not has_truck(state, node):
            take_out(state, node)
    supply_pending(instance, state, 0.0)
    if instance.rules.on_arrival:
        settle(instance, state)
    state.totals.pending = 0
    commit(instance, state)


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
    if task == SUPPLY:
        _supply_all(instance, state)
        return
    if task != NOTHING:
        _complete(instance, state, params, task, dropped)
    recount(instance, state)
    _keep_if_best(instance, state, best)
    for step in range(count):
        if step == 0 or not params.per_work or params.iterations % PENALTY_UPDATE_EVERY == 0:
            update_probabilities(operators, 0, FIRST_REPAIR)
            update_probabilities(operators, FIRST_REPAIR, OPERATOR_COUNT)
        _iterate(instance, state, params, operators, best)
        params.iterations += 1
        if not broken_count(state):
            params.feasible_at = params.iterations
        for kind in range(PENALTY_COUNT):
            state.penalties[kind].kept += not state.penalties[kind].broken
        if params.iterations % PENALTY_UPDATE_EVERY == 0:
            update_penalties(instance, state, params)
