"""Destroy operators that change which sites are open, whom they serve or which trucks supply them."""

import math

from core.search.destroy.fleet_mix import random_type
from core.search.evaluation.costs import distance
from core.search.evaluation.segments import at_most, load_of, minus
from core.search.repair.new_trips import round_trip
from core.search.repair.positions import Insertion, place
from core.search.repair.site_supply import TRUCK_BLINK, supply
from core.search.rng import below, uniform
from core.search.routes.edits import (
    dissolve_bikes,
    is_available,
    open_route,
    reassign,
    remove,
    take_out,
    unsupply,
)
from core.search.routes.handovers import advance, postpone
from core.search.routes.supplies import is_open, may_open, origins_at, random_supply
from core.search.state.instance import BIKE, TRUCK, Instance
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
    for site in range(instance.rules.first_site, len(state.sites), instance.rules.supplies_per_site):
        if is_open(instance, state, site) if opened else may_open(instance, state, site):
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
        if other != site and (is_open(instance, state, other) if opened else may_open(instance, state, other)):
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
def _close_random_site(instance: Instance, state: State) -> int:
    """Take its supplies off their trucks, and return it; NONE if there is none, or it must stay open."""
    site = _random_site(instance, state, True)
    if site == NONE:
        return NONE
    for node in origins_at(instance, site):
        if state.sites[node].pinned:
            return NONE
    for node in origins_at(instance, site):
        unsupply(instance, state, node)
    return site


@inlined
def _first_supply(instance: Instance, state: State, site: int) -> int:
    """For a closed site, from a random depot and at any time."""
    node = site + (below(state.totals, instance.rules.supply_depots) if instance.rules.supply_depots > 1 else 0)
    state.sites[node].deadline, state.sites[node].release = math.inf, 0.0
    return node


@helper
def site_removal(instance: Instance, state: State, params: Record) -> None:
    """Close a site with all its bikes. The repair may open any other."""
    site = state.totals.barred = _close_random_site(instance, state)
    if site != NONE:
        dissolve_bikes(instance, state, site)


@helper
def partial_site_removal(instance: Instance, state: State, params: Record) -> None:
    """Open a site and free an open site's customers that are closest to it."""
    site, opening = _random_site(instance, state, True), _random_site(instance, state, False)
    if site != NONE and opening != NONE:
        source, node = state.sites[random_supply(instance, state, site)], _first_supply(instance, state, opening)
        before = load_of(source)
        _remove_closest(instance, state, params, site, opening, False)
        freed = minus(before, load_of(source))
        if supply(instance, state, node, at_most(freed, state.sites[opening].capacity), TRUCK_BLINK):
            if instance.rules.on_arrival:
                advance(instance, state, True)
            bike = random_type(instance, state, BIKE, opening, NONE)
            if bike != NONE and is_available(instance, state, bike) and state.totals.bikes < state.totals.max_bikes:
                open_route(instance, state, bike, node)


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
    site = _close_random_site(instance, state)
    if site == NONE:
        return
    trips, state.sites[site].trips = state.sites[site].trips, 0  # frees the location for `may_open`
    target = _near_site(instance, state, site, False)
    state.sites[site].trips = trips
    if target == NONE:
        target = site
    for index in range(state.totals.slots):
        if _based_at(state, index, site):
            reassign(instance, state, index, state.routes[index].vehicle_type, target)
    for node in origins_at(instance, target):
        if state.sites[node].loadings:
            take_out(state, node)


@helper
def supply_shuffle(instance: Instance, state: State, params: Record) -> None:
    """Take the supplies of a few neighbouring sites off their trucks, to be brought anew."""
    site = _random_site(instance, state, True)
    for _ in range(1 + below(state.totals, MOST_SHUFFLED)):
        if site != NONE:
            remove(instance, state, random_supply(instance, state, site))
            again = is_open(instance, state, site) and below(state.totals, 2) == 0
            site = site if again else _near_site(instance, state, site, True)


@helper
def add_supply_truck(instance: Instance, state: State, customer: int) -> None:
    """Make a truck for a customer whom only a supply truck may serve, by giving a supply a truck of its own.

    That is a supply that shares its truck or has one of another type, or else a new one for one bike customer.
    """
    site, kind = (
        _random_site(instance, state, uniform(state.totals) < 0.5),
        random_type(instance, state, TRUCK, customer, NONE),
    )
    if site == NONE or kind == NONE:
        return
    if instance.rules.on_arrival:
        postpone(instance, state, False)
    node = random_supply(instance, state, site)
    node = _first_supply(instance, state, site) if node == NONE else node
    truck, depot = state.places[node].route, instance.vehicles[kind].depot
    cost = round_trip(instance, state, kind, depot, node)[0]
    if cost == math.inf or not (instance.nodes[kind, node].allowed and is_available(instance, state, kind)):
        return
    if truck != NONE:
        if state.routes[truck].supplies == 1 and state.routes[truck].vehicle_type == kind:
            return
        unsupply(instance, state, node)
    elif instance.neighbours.shape[1]:
        bike_customer = instance.neighbours[site, int(instance.neighbours.shape[1] * uniform(state.totals) ** 3)]
        if state.places[bike_customer].route == NONE:
            return
        remove(instance, state, bike_customer)
        state.places[bike_customer].only_site = site
    place(instance, state, node, Insertion(cost, NONE, NONE, depot, kind, cost))
