"""Destroy operators that change which sites are open, whom they serve or which trucks supply them."""

import math

from core.search.destroy.fleet_mix import random_type
from core.search.evaluation.costs import distance
from core.search.evaluation.segments import at_most, load_of, minus
from core.search.repair.positions import place
from core.search.repair.site_supply import TRUCK_BLINK, own_truck, supply
from core.search.rng import below, uniform
from core.search.routes.edits import (
    dissolve_bikes,
    is_available,
    is_open,
    may_open,
    open_route,
    reassign,
    remove,
    unsupply,
)
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State
from core.util.jit import helper, inlined

NEAREST_CHANCE = 0.35
"""That a near site is taken rather than a further one."""
MOST_SHUFFLED = 4


@helper
def _random_site(instance: Instance, state: State, opened: bool) -> int:
    """An open site, or one that may open; NONE if there is none."""
    chosen, found = NONE, 0
    for site in range(instance.rules.first_site, len(state.sites)):
        if is_open(state, site) if opened else may_open(state, site):
            found += 1
            if below(state.totals, found) == 0:
                chosen = site
    return chosen


@helper
def _near_site(instance: Instance, state: State, site: int, opened: bool) -> int:
    """Like `_random_site`, but the nearer to `site` the likelier."""
    chosen = NONE
    for rank in range(instance.near_sites.shape[1]):
        other = instance.near_sites[site, rank]
        if other != site and (is_open(state, other) if opened else may_open(state, other)):
            chosen = other
            if uniform(state.totals) < NEAREST_CHANCE:
                break
    return chosen


@inlined
def _based_at(state: State, index: int, site: int) -> bool:
    return state.routes[index].in_use and state.routes[index].home == site


@helper
def _remove_closest(instance: Instance, state: State, params: Record, site: int, target: int, confine: bool) -> None:
    """Take out a random number of `site`'s customers, those closest to `target`."""
    customers = 0
    for index in range(state.totals.slots):
        customers += state.routes[index].customers if _based_at(state, index, site) else 0
    for _ in range(min(customers, 1 + below(state.totals, min(customers, params.most_removals)))):
        closest, least = NONE, math.inf
        for index in range(state.totals.slots):
            for position in range(1, state.routes[index].length - 1 if _based_at(state, index, site) else 0):
                node = state.stops[index, position].node
                km = distance(instance, instance.vehicles[state.routes[index].vehicle_type], target, node)
                if node >= instance.rules.first_customer and km < least:
                    closest, least = node, km
        remove(instance, state, closest)
        state.places[closest].only_site = target if confine else NONE


@helper
def site_removal(instance: Instance, state: State, params: Record) -> None:
    """Close a site with all its bikes. The repair may open any other."""
    site = _random_site(instance, state, True)
    if site == NONE or state.sites[site].pinned:
        return
    dissolve_bikes(instance, state, site)
    unsupply(instance, state, site)
    state.totals.barred = site


@helper
def partial_site_removal(instance: Instance, state: State, params: Record) -> None:
    """Open a site and free an open site's customers that are closest to it."""
    site, opening = _random_site(instance, state, True), _random_site(instance, state, False)
    if site != NONE and opening != NONE:
        before = load_of(state.sites[site])
        _remove_closest(instance, state, params, site, opening, False)
        freed = minus(before, load_of(state.sites[site]))
        if supply(instance, state, opening, at_most(freed, state.sites[opening].capacity), TRUCK_BLINK):
            bike = random_type(instance, state, BIKE, opening, NONE)
            if bike != NONE and is_available(instance, state, bike) and state.totals.bikes < state.totals.max_bikes:
                open_route(instance, state, bike, opening)


@helper
def partial_site_swap(instance: Instance, state: State, params: Record) -> None:
    """Send some of each of two sites' customers to the other."""
    site = _random_site(instance, state, True)
    other = _near_site(instance, state, site, True) if site != NONE else NONE
    if other != NONE:
        _remove_closest(instance, state, params, site, other, True)
        _remove_closest(instance, state, params, other, site, True)


@helper
def site_exchange(instance: Instance, state: State, params: Record) -> None:
    """Move a site's bikes, tours and all, to a closed site nearby or to its own alternative."""
    site = _random_site(instance, state, True)
    if site == NONE or state.sites[site].pinned:
        return
    unsupply(instance, state, site)
    loadings, state.sites[site].loadings = state.sites[site].loadings, 0  # frees the location for `may_open`
    target = _near_site(instance, state, site, False)
    state.sites[site].loadings = loadings
    if target == NONE:
        target = site
    for index in range(state.totals.slots):
        if _based_at(state, index, site):
            reassign(instance, state, index, state.routes[index].vehicle_type, target)
    supply(instance, state, target, load_of(state.sites[target]), 0.0)


@helper
def supply_shuffle(instance: Instance, state: State, params: Record) -> None:
    """Take a few neighbouring sites off their trucks, to be supplied anew."""
    site = _random_site(instance, state, True)
    for _ in range(1 + below(state.totals, MOST_SHUFFLED)):
        if site != NONE:
            remove(instance, state, site)
            site = _near_site(instance, state, site, True)


@helper
def add_supply_truck(instance: Instance, state: State) -> None:
    """Make a truck for a customer whom only a supply truck may serve, by giving a site a truck of its own.

    That is an open site that shares its truck, or else a new one, which takes over one bike customer.
    """
    site = _random_site(instance, state, uniform(state.totals) < 0.5)
    if site == NONE:
        return
    if is_open(state, site):
        if state.routes[state.places[site].route].sites == 1:
            return
        unsupply(instance, state, site)
    elif instance.neighbours.shape[1]:
        bike_customer = instance.neighbours[site, int(instance.neighbours.shape[1] * uniform(state.totals) ** 3)]
        if state.places[bike_customer].route == NONE:
            return
        remove(instance, state, bike_customer)
        state.places[bike_customer].only_site = site
    alone = own_truck(instance, state, site)
    if alone.cost < math.inf:
        place(instance, state, site, alone)
    else:
        supply(instance, state, site, load_of(state.sites[site]), 0.0)
