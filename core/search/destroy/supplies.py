"""Destroy operators for sites that hand over on arrival: they change which supply a trip takes, and when it comes."""

from core.search.destroy.customers import seed_customer, strings_around
from core.search.repair.trip_supply import move_trip
from core.search.rng import below
from core.search.routes.edits import take_out, unsupply
from core.search.routes.handovers import advance, postpone
from core.search.routes.supplies import has_truck, spare_supply
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import State, trip_of
from core.util.jit import helper, inlined

MOST_TRIPS = 6
"""So many trips at the most lose their supplies at once."""


@inlined
def _unsupply_trip(instance: Instance, state: State, customer: int) -> None:
    """Move the trip that serves a customer to a supply without a truck."""
    place, origin = state.places[customer], trip_of(state, customer).origin
    site = state.sites[origin].site
    if state.sites[origin].loadings == 1:
        unsupply(instance, state, origin)
        take_out(state, origin)
        return
    spare = spare_supply(instance, state, site, (origin - site) % instance.rules.supply_depots)
    if spare != NONE:
        move_trip(instance, state, place.route, place.trip, spare)
        take_out(state, spare)


@helper
def trip_resupply(instance: Instance, state: State, params: Record) -> None:
    """A few trips near a customer are to find their supplies anew."""
    seed = seed_customer(instance, state, params)
    for step in range(1 + below(state.totals, MOST_TRIPS) if instance.neighbours.shape[1] else 1):
        customer = instance.neighbours[seed, below(state.totals, instance.neighbours.shape[1])] if step else seed
        index = state.places[customer].route
        by_bike = index != NONE and state.routes[index].role == BIKE
        if by_bike and has_truck(state, trip_of(state, customer).origin):
            _unsupply_trip(instance, state, customer)


@helper
def handover_shift(instance: Instance, state: State, params: Record) -> None:
    """String removal with the hand-overs loosened: trucks may come later, or come earlier and pay for waiting."""
    if instance.rules.durations and below(state.totals, 2) == 0:
        advance(instance, state, False)
    else:
        postpone(instance, state, True)
    strings_around(instance, state, params, NONE)
