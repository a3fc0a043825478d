"""Where sites hand over on arrival, this finds a supply for each trip that has none.

A trip joins a supply that a truck already brings to its site, or becomes a new one. So supplies split and merge.
"""

import math

from core.search.evaluation.costs import schedule_cost, truck_load_cost
from core.search.evaluation.segments import Leg, load_of, merge, prefix, suffix, travel_time
from core.search.evaluation.timetable import unloading, with_break
from core.search.repair.site_supply import best_supply, supply
from core.search.rng import below, uniform
from core.search.routes.handovers import advance, postpone, release_early, trip_deadline
from core.search.routes.route_state import refresh, touch
from core.search.routes.supplies import has_truck, may_carry, origins_at, spare_supply, timed_supplies
from core.search.state.instance import ANY_TYPE, BIKE, Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper, inlined

URGENT, LARGEST, SHUFFLED = range(3)
"""The orders in which trips take their turn."""
TIE = 1e-7
"""A random cost below this settles which of several equally good supplies a trip takes."""


@helper
def move_trip(instance: Instance, state: State, index: int, number: int, origin: int) -> None:
    """Let a bike's trip take its parcels from another supply of its site."""
    touch(state, index)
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
def _supply_trip(instance: Instance, state: State, index: int, number: int, blink: float, free: bool) -> None:
    trip, site, totals = state.trips[index, number], state.routes[index].home, state.totals
    deadline, load, old = trip_deadline(instance, state, index, number, free), load_of(trip), trip.origin
    chosen, least = NONE, math.inf
    for node in origins_at(instance, site):
        if has_truck(state, node) and uniform(totals) >= blink and _may_load(instance, state, index, number, node):
            cost = truck_load_cost(instance, state, node, load) + TIE * uniform(totals)
            cost += _hurry_cost(instance, state, node, deadline) if deadline < state.sites[node].deadline else 0.0
            chosen, least = (node, cost) if cost < least else (chosen, least)
    for turn in range(instance.rules.supply_depots if least > TIE else 0):
        own = turn == (old - site) % instance.rules.supply_depots
        node = old if own and state.sites[old].loadings == 1 else spare_supply(instance, state, site, turn)
        if node != NONE and _may_load(instance, state, index, number, node):
            state.sites[node].deadline = deadline
            cost = best_supply(instance, state, node, load, 0.0, least).cost
            chosen, least = (node, cost) if cost < least or (own and chosen == NONE) else (chosen, least)
    if chosen == NONE:  # The site has no node to spare, so the trips of the old supply stay together.
        supply(instance, state, old, load_of(state.sites[old]), blink)
        return
    record = state.sites[chosen]
    record.deadline, record.release = min(record.deadline, deadline), min(record.release, deadline)
    move_trip(instance, state, index, number, chosen)
    if has_truck(state, chosen):
        touch(state, state.places[chosen].route)
        refresh(instance, state, state.places[chosen].route)
    else:
        supply(instance, state, chosen, load, blink)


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
