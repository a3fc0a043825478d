"""Questions about a site and the nodes of its supplies."""

from core.model.problem import ANY_DEPOT
from core.search.rng import below
from core.search.state.instance import Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined


@inlined
def timed_supplies(instance: Instance) -> range:
    """The nodes whose hand-over times the search chooses."""
    rules = instance.rules
    return range(rules.first_site, rules.first_customer if rules.on_arrival else 0)


@inlined
def origins_at(instance: Instance, home: int) -> range:
    """The nodes at which a trip from this depot or site can load."""
    return range(home, home + (instance.rules.supplies_per_site if home >= instance.rules.first_site else 1))


@inlined
def may_carry(order: Record, origin: Record) -> bool:
    """Whether the order can be among the parcels that are loaded at this node."""
    return order.depot == ANY_DEPOT or order.depot == origin.depot


@inlined
def has_truck(state: State, supply: int) -> bool:
    return state.places[supply].route != NONE


@inlined
def is_open(instance: Instance, state: State, site: int) -> bool:
    found = False
    for supply in origins_at(instance, site):
        found |= has_truck(state, supply)
    return found


@inlined
def may_open(instance: Instance, state: State, site: int) -> bool:
    """The site is allowed, and neither it nor an alternative at its location is in use."""
    if not state.sites[site].allowed or site == state.totals.barred:
        return False
    other = site
    while not (state.sites[other].trips or is_open(instance, state, other)):
        other = state.sites[other].alternative
        if other == site:
            return True
    return False


@inlined
def spare_supply(instance: Instance, state: State, site: int, turn: int) -> int:
    """An unused node of the site, for the depot whose turn that is; NONE if there is none."""
    for supply in range(site + turn, site + instance.rules.supplies_per_site, instance.rules.supply_depots):
        if not (has_truck(state, supply) or state.sites[supply].loadings):
            return supply
    return NONE


@helper
def random_supply(instance: Instance, state: State, site: int) -> int:
    """One that a truck brings; NONE if the site is closed."""
    chosen, found = NONE, 0
    for supply in origins_at(instance, site):
        if has_truck(state, supply):
            found += 1
            if found == 1 or below(state.totals, found) == 0:
                chosen = supply
    return chosen
