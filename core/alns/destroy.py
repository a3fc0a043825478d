"""Destroy operators that take out customers only."""

from core.alns.chance import below, uniform
from core.alns.edits import close_gaps, dissolve, remove, take_out
from core.alns.jit import helper, inlined
from core.alns.ledger import broken_count
from core.alns.state import BIKE, NONE, Instance, Record, State

KEEP_MORE = 0.9
"""In a split string, the chance that the run of customers left in place grows by one."""
SWEEP_WIDTH, SWEEP_PACE = 100, 8
"""Near customers have near numbers, so seeds from a slowly moving window find their distances in the CPU's cache."""


@inlined
def random_customer(instance: Instance, state: State) -> int:
    rules = instance.rules
    return rules.first_customer + below(state.tally, rules.node_count - rules.first_customer)


@inlined
def _in_trouble(state: State, route: Record) -> bool:
    if route.overload > 0 or route.warp > 0:
        return True
    if route.fleet != BIKE:
        return False
    return state.sites[route.home].overload > 0 or state.routes[state.places[route.home].route].overload > 0


@inlined
def _seed(instance: Instance, state: State, tuning: Record) -> int:
    """A customer from a window that sweeps over all, or sometimes one on a route that breaks a limit."""
    tally = state.tally
    if broken_count(state) and uniform(tally) < tuning.focus:
        chosen, found = NONE, 0
        for index in range(tally.slots):
            if state.routes[index].in_use and _in_trouble(state, state.routes[index]):
                found += 1
                if below(tally, found) == 0:
                    chosen = index
        if chosen != NONE:
            return state.stops[chosen, 1 + below(tally, state.routes[chosen].length - 2)].node
    first, count = instance.rules.first_customer, instance.rules.node_count - instance.rules.first_customer
    return first + (tuning.iterations // SWEEP_PACE + tally.sweep_start + below(tally, SWEEP_WIDTH)) % count


@helper
def _remove_string(instance: Instance, state: State, customer: int, length: int, kept: int) -> None:
    """Take out `length` stops about a customer, around a run of `kept` that stays. Sites and reloads stay too."""
    index, position = state.places[customer].route, state.places[customer].position
    span, last = length + kept, state.routes[index].length - 2
    lowest, highest = max(1, position - span + 1), min(position, last - span + 1)
    start = lowest + below(state.tally, highest - lowest + 1)
    gap = start + 1 + below(state.tally, length - 1)
    for at in range(start, start + span):
        node = state.stops[index, at].node
        if node >= instance.rules.first_customer and not gap <= at < gap + kept:
            take_out(state, node)
    close_gaps(instance, state, index)


@helper
def adjacent_strings(instance: Instance, state: State, tuning: Record) -> None:
    """One string from each of a few routes near a seed (Christiaens and Vanden Berghe's SISR)."""
    tally = state.tally
    vehicles = tally.bikes + (tally.trucks if instance.rules.trucks_alone else 0)
    longest = min(tuning.longest_string, max(1.0, tally.served / max(1, vehicles)))
    strings = 1 + int(uniform(tally) * (4 * tuning.removals / (1 + longest) - 1))
    seed = _seed(instance, state, tuning)
    for rank in range(-1, instance.neighbours.shape[1]):
        customer = seed if rank < 0 else instance.neighbours[seed, rank]
        index = state.places[customer].route
        if customer < instance.rules.first_customer or index == NONE or state.routes[index].journaled:
            continue
        stops = state.routes[index].length - 2
        length, kept = 1 + int(uniform(tally) * min(stops, longest)), 0
        if 1 < length < stops and uniform(tally) < 0.5:
            kept = 1
            while length + kept < stops and uniform(tally) < KEEP_MORE:
                kept += 1
        _remove_string(instance, state, customer, length, kept)
        strings -= 1
        if strings <= 0:
            return


@helper
def random_removal(instance: Instance, state: State, tuning: Record) -> None:
    fullest = 1
    for index in range(state.tally.slots):
        if state.routes[index].in_use:
            fullest = max(fullest, state.routes[index].customers)
    for _ in range(1 + below(state.tally, min(fullest, tuning.most_removals))):
        customer = random_customer(instance, state)
        if state.places[customer].route != NONE:
            remove(instance, state, customer)


@helper
def random_string(instance: Instance, state: State, tuning: Record) -> None:
    customer = random_customer(instance, state)
    if state.places[customer].route != NONE:
        stops = state.routes[state.places[customer].route].length - 2
        _remove_string(instance, state, customer, 1 + below(state.tally, min(stops, tuning.most_removals)), 0)


@helper
def furthest(instance: Instance, state: State, tuning: Record) -> None:
    """The customers of one route that lie furthest from its home."""
    index = state.places[random_customer(instance, state)].route
    if index == NONE:
        return
    route = state.routes[index]
    from_home = instance.km[instance.fleets[route.fleet].outbound, route.home]
    for _ in range(1 + below(state.tally, min(route.customers, tuning.most_removals))):
        chosen = NONE
        for position in range(1, route.length - 1):
            node = state.stops[index, position].node
            present = node >= instance.rules.first_customer and state.places[node].route == index
            if present and (chosen == NONE or from_home[node] > from_home[chosen]):
                chosen = node
        take_out(state, chosen)
    close_gaps(instance, state, index)


@helper
def lightest_route_removal(instance: Instance, state: State, fleet: int) -> None:
    """Give up the fleet's least loaded vehicle. A truck's sites keep their bikes and await another truck."""
    lightest = NONE
    for index in range(state.tally.slots):
        route = state.routes[index]
        if route.in_use and route.fleet == fleet and (lightest == NONE or route.load < state.routes[lightest].load):
            lightest = index
    if lightest != NONE:
        dissolve(instance, state, lightest)


@helper
def retry_unserved(instance: Instance, state: State, count: int) -> None:
    """Queue a few unserved customers. It must come before other removals, which look the same."""
    rules, customer = instance.rules, random_customer(instance, state)
    for _ in range(rules.node_count - rules.first_customer):
        if state.places[customer].route == NONE:
            take_out(state, customer)
            if state.tally.pending >= count:
                return
        customer = customer + 1 if customer + 1 < rules.node_count else rules.first_customer
