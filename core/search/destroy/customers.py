"""Destroy operators that take out customers only."""

from core.search.evaluation.costs import broken_count, is_infeasible
from core.search.repair.feasibility import overfills_supply
from core.search.rng import below, uniform
from core.search.routes.edits import close_gaps, remove, remove_trip, take_out
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined

SPLIT_CHANCE = 0.5
"""That a string leaves a run of customers in its middle in place."""
KEEP_MORE = 0.9
"""In a split string, the chance that the run of customers left in place grows by one."""
SWEEP_WIDTH, SWEEP_PACE = 100, 8
"""Near customers have near numbers, so seeds from a slowly moving window find their distances in the CPU's cache."""


@inlined
def random_customer(instance: Instance, state: State) -> int:
    rules = instance.rules
    return rules.first_customer + below(state.totals, rules.node_count - rules.first_customer)


@inlined
def _breaks_a_limit(state: State, index: int) -> bool:
    route = state.routes[index]
    return is_infeasible(route) or (route.role == BIKE and overfills_supply(state, index, True))


@inlined
def seed_customer(instance: Instance, state: State, params: Record) -> int:
    """A customer from a window that sweeps over all customers, or sometimes one on a route that breaks a limit."""
    totals = state.totals
    if broken_count(state) and uniform(totals) < params.focus:
        chosen, found = NONE, 0
        for entry in range(totals.changed or totals.slots):
            index = state.changed[entry] if totals.changed else entry
            if state.routes[index].in_use and _breaks_a_limit(state, index):
                found += 1
                if below(totals, found) == 0:
                    chosen = index
        if chosen != NONE:
            return state.stops[chosen, 1 + below(totals, state.routes[chosen].length - 2)].node
    first, count = instance.rules.first_customer, instance.rules.node_count - instance.rules.first_customer
    return first + (params.iterations // SWEEP_PACE + totals.sweep_start + below(totals, SWEEP_WIDTH)) % count


@helper
def _remove_string(instance: Instance, state: State, customer: int, length: int, kept: int) -> None:
    """Take out `length` stops about a customer, around a run of `kept` that stays. Supplies and reloads stay too."""
    index, position = state.places[customer].route, state.places[customer].position
    span, last = length + kept, state.routes[index].length - 2
    lowest, highest = max(1, position - span + 1), min(position, last - span + 1)
    start = lowest + below(state.totals, highest - lowest + 1)
    gap = start + 1 + below(state.totals, length - 1)
    for at in range(start, start + span):
        node = state.stops[index, at].node
        if node >= instance.rules.first_customer and not gap <= at < gap + kept:
            take_out(state, node)
    close_gaps(instance, state, index)


@helper
def strings_around(instance: Instance, state: State, params: Record, seed: int) -> None:
    """One string from each of a few routes near a customer; with NONE, near one drawn here."""
    totals = state.totals
    totals.stamp += 1
    vehicles = totals.bikes + (totals.trucks if instance.rules.trucks_alone else 0)
    longest = min(
        params.longest_string, max(1.0, (instance.rules.node_count - instance.rules.first_customer) / max(1, vehicles))
    )
    strings = 1 + int(uniform(totals) * (4 * params.removals / (1 + longest) - 1))
    seed = seed_customer(instance, state, params) if seed == NONE else seed
    for rank in range(-1, instance.neighbours.shape[1]):
        customer = seed if rank < 0 else instance.neighbours[seed, rank]
        index = state.places[customer].route
        if customer < instance.rules.first_customer or index == NONE or state.routes[index].ruined == totals.stamp:
            continue
        state.routes[index].ruined = totals.stamp
        stops = state.routes[index].length - 2
        length, kept = 1 + int(uniform(totals) * min(stops, longest)), 0
        if 1 < length < stops and uniform(totals) < SPLIT_CHANCE:
            kept = 1
            while length + kept < stops and uniform(totals) < KEEP_MORE:
                kept += 1
        _remove_string(instance, state, customer, length, kept)
        strings -= 1
        if strings <= 0:
            return


@helper
def random_removal(instance: Instance, state: State, params: Record) -> None:
    fullest = 1
    for index in range(state.totals.slots):
        if state.routes[index].in_use:
            fullest = max(fullest, state.routes[index].customers)
    for _ in range(1 + below(state.totals, min(fullest, params.most_removals))):
        customer = random_customer(instance, state)
        if state.places[customer].route != NONE:
            remove(instance, state, customer)


@helper
def random_string(instance: Instance, state: State, params: Record) -> None:
    customer = random_customer(instance, state)
    if state.places[customer].route != NONE:
        stops = state.routes[state.places[customer].route].length - 2
        _remove_string(instance, state, customer, 1 + below(state.totals, min(stops, params.most_removals)), 0)


@helper
def furthest(instance: Instance, state: State, params: Record) -> None:
    """The customers of one route that lie furthest from its home."""
    index = state.places[random_customer(instance, state)].route
    if index == NONE:
        return
    route = state.routes[index]
    from_home = instance.km[instance.vehicles[route.vehicle_type].outbound, route.home]
    for _ in range(1 + below(state.totals, min(route.customers, params.most_removals))):
        chosen = NONE
        for position in range(1, route.length - 1):
            node = state.stops[index, position].node
            present = node >= instance.rules.first_customer and state.places[node].route == index
            if present and (chosen == NONE or from_home[node] > from_home[chosen]):
                chosen = node
        take_out(state, chosen)
    close_gaps(instance, state, index)


@helper
def trip_removal(instance: Instance, state: State, params: Record) -> None:
    """A whole trip of a vehicle that reloads, which saves the reload, and strings around it."""
    customer = seed_customer(instance, state, params)
    index = state.places[customer].route
    if index != NONE and state.routes[index].trips > 1:
        remove_trip(instance, state, index, state.places[customer].trip)
    strings_around(instance, state, params, customer)


@helper
def retry_unserved(instance: Instance, state: State, count: int) -> None:
    """Queue a few unserved customers. It must come before other removals, which look the same."""
    rules, customer = instance.rules, random_customer(instance, state)
    for _ in range(rules.node_count - rules.first_customer):
        if state.places[customer].route == NONE:
            take_out(state, customer)
            if state.totals.pending >= count:
                return
        customer = customer + 1 if customer + 1 < rules.node_count else rules.first_customer
