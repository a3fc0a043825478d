"""Where sites hand over on arrival, this finds a supply for each trip that has none.

A trip joins a supply that a truck already brings to its site, or becomes a new one. So supplies split and merge.
A bike that makes only this trip may also move to another site for it.
"""

import math
from typing import NamedTuple

from core.search.evaluation.costs import broken_count, objective, schedule_cost, truck_load_cost
from core.search.evaluation.segments import Leg, load_of, merge, prefix, suffix, travel_time
from core.search.evaluation.timetable import unloading, with_break
from core.search.repair.site_supply import best_supply, supply
from core.search.rng import below, uniform
from core.search.routes.handovers import advance, postpone, release_early, trip_deadline
from core.search.routes.route_state import refresh, touch
from core.search.routes.supplies import (
    has_truck,
    is_open,
    may_carry,
    may_open,
    origins_at,
    spare_supply,
    timed_supplies,
)
from core.search.state.instance import ANY_TYPE, BIKE, Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper, inlined

URGENT, LARGEST, SHUFFLED = range(3)
"""The orders in which trips take their turn."""
TIE = 1e-7
"""A random cost below this settles which of several equally good supplies a trip takes."""
OTHER_SITES = 3
"""A bike looks for a supply at so many sites near one of its customers."""


class Option(NamedTuple):
    cost: float
    node: int
    deadline: float
    """By when the trip needs its parcels there."""


@helper
def move_trip(instance: Instance, state: State, index: int, number: int, origin: int) -> None:
    """Let a bike's trip take its parcels from another supply. If that is at another site, it must be the only trip."""
    touch(state, index)
    state.stops[index, state.routes[index].length - 1].node = state.sites[origin].site
    state.stops[index, state.trips[index, number].start].node = origin
    refresh(instance, state, index)


@helper
def _may_load(instance: Instance, state: State, index: int, number: int, origin: int) -> bool:
    nodes, trip = instance.nodes[ANY_TYPE], state.trips[index, number]
    for position in range(trip.start + 1, trip.end):
        if not may_carry(nodes[state.stops[index, position].node], nodes[origin]):
            return False
    return True


@inlined
def _hurry_cost(instance: Instance, state: State, node: int, deadline: float) -> float:
    """What it costs a truck to have unloaded this supply by an earlier deadline."""
    index, position = state.places[node].route, state.places[node].position
    route, before, stop = state.routes[index], state.stops[index, position - 1], state.stops[index, position]
    nodes, after = instance.nodes[route.vehicle_type], state.stops[index, position + 1]
    stay = unloading(nodes[node], deadline)
    if position == route.break_position:
        stay = with_break(instance.vehicles[route.vehicle_type], stay, False)
    onward = travel_time(Leg(stop.leg, stop.minutes), nodes[node], nodes[after.node])
    return schedule_cost(
        instance, state, route, merge(merge(prefix(before), before.minutes, stay), onward, suffix(after))
    )


@helper
def _or_at_its_site(
    instance: Instance, state: State, index: int, number: int, blink: float, free: bool, extra: float, best: Option
) -> Option:
    """The cheaper of `best` and the supplies at the site where the bike now is, to which `extra` is added."""
    trip, site, totals = state.trips[index, number], state.routes[index].home, state.totals
    deadline, load, old = trip_deadline(instance, state, index, number, free), load_of(trip), trip.origin
    for node in origins_at(instance, site):
        if has_truck(state, node) and uniform(totals) >= blink and _may_load(instance, state, index, number, node):
            cost = extra + truck_load_cost(instance, state, node, load) + TIE * uniform(totals)
            cost += _hurry_cost(instance, state, node, deadline) if deadline < state.sites[node].deadline else 0.0
            best = Option(cost, node, deadline) if cost < best.cost else best
    for turn in range(instance.rules.supply_depots if best.cost > extra + TIE else 0):
        own = turn == (old - site) % instance.rules.supply_depots
        node = old if own and state.sites[old].loadings == 1 else spare_supply(instance, state, site, turn)
        if node != NONE and _may_load(instance, state, index, number, node):
            state.sites[node].deadline = deadline
            truck = best_supply(instance, state, node, load, 0.0, best.cost - extra)
            if truck.route != NONE or truck.origin != NONE or (own and best.node == NONE and not extra):
                best = Option(extra + truck.cost, node, deadline)
    return best


@inlined
def _or_at_other_sites(instance: Instance, state: State, index: int, blink: float, free: bool, best: Option) -> Option:
    """A bike with one trip may move to a site near one of its customers."""
    route, old, before = state.routes[index], state.trips[index, 0].origin, objective(instance, state)
    customer, home = state.stops[index, 1 + below(state.totals, route.length - 2)].node, route.home
    turn, broken = (old - home) % instance.rules.supply_depots, broken_count(state)
    for rank in range(min(OTHER_SITES, instance.near_sites.shape[1])):
        site = instance.near_sites[customer, rank]
        usable = site != home and instance.nodes[route.vehicle_type, site].allowed
        if usable and (is_open(instance, state, site) or may_open(instance, state, site)):
            spare = spare_supply(instance, state, site, turn)
            if spare != NONE:
                move_trip(instance, state, index, 0, spare)
                extra = objective(instance, state) - before + TIE
                if extra < best.cost and not (state.totals.strict and broken_count(state) > broken):
                    best = _or_at_its_site(instance, state, index, 0, blink, free, extra, best)
                move_trip(instance, state, index, 0, old)
    return best


@helper
def _supply_trip(instance: Instance, state: State, index: int, number: int, blink: float, free: bool) -> None:
    route, trip = state.routes[index], state.trips[index, number]
    best = _or_at_its_site(instance, state, index, number, blink, free, 0.0, Option(math.inf, NONE, 0.0))
    if blink and route.trips == 1 and route.customers:
        best = _or_at_other_sites(instance, state, index, blink, free, best)
    if best.node == NONE:  # The site has no node to spare, so the trips of the old supply stay together.
        supply(instance, state, trip.origin, load_of(state.sites[trip.origin]), blink)
        return
    record, truck = state.sites[best.node], state.places[best.node].route
    record.deadline = best.deadline if truck == NONE else min(record.deadline, best.deadline)
    record.release = min(record.release, best.deadline)
    move_trip(instance, state, index, number, best.node)
    if truck == NONE:
        supply(instance, state, best.node, load_of(trip), blink)
    else:
        touch(state, truck)
        refresh(instance, state, truck)


@helper
def supply_trips(instance: Instance, state: State, blink: float, free: bool) -> None:
    """Unless `free`, a bike may be kept waiting at a cost that is not priced here."""
    release_early(instance, state)
    postpone(instance, state, free)
    for node in timed_supplies(instance):
        if state.sites[node].pinned and not has_truck(state, node):
            supply(instance, state, node, load_of(state.sites[node]), blink)
    order = below(state.totals, SHUFFLED + 1) if blink else URGENT
    while True:
        index, number, least = NONE, NONE, math.inf
        for other in range(state.totals.slots):
            route = state.routes[other]
            for each in range(route.trips if route.in_use and route.role == BIKE else 0):
                trip = state.trips[other, each]
                if not (has_truck(state, trip.origin) or state.sites[trip.origin].pinned):
                    rank = TIE * uniform(state.totals) - (trip.demand if order == LARGEST else 0.0)
                    rank += trip_deadline(instance, state, other, each, free) if order == URGENT else 0.0
                    if rank < least or index == NONE:
                        index, number, least = other, each, rank
        if index == NONE:
            break
        _supply_trip(instance, state, index, number, blink, free)
    advance(instance, state, True)
