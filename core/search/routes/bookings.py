"""Books the load of each bike's trip on its supply, on that supply's site, and on the truck that brings it."""

from core.search.evaluation.segments import (
    Load,
    excess,
    excess_load,
    higher,
    load_of,
    minus,
    no_load,
    peak_after,
    pickup_of,
    plus,
    store_load,
)
from core.search.state.instance import TRUCK, Instance
from core.search.state.records import NONE, Record
from core.search.state.solution import LOAD, SITE_LOAD, State, trip_of
from core.util.jit import helper, inlined


@inlined
def book_excess(penalty: Record, boost: float, before: float, after: float) -> None:
    penalty.excess += boost * (after - before)
    penalty.broken += int(after > 0) - int(before > 0)


@inlined
def post_site(state: State, site: Record, sign: int) -> None:
    """Add a site in use to the totals, or take it out."""
    state.totals.cost += sign * site.cost
    state.totals.site_cost += sign * site.cost
    state.totals.costly_assets += sign


@helper
def measure_peaks(instance: Instance, state: State, index: int) -> float:
    """With pick-ups, a trip may be fullest after any stop. Returns the excess load of all the route's trips."""
    route, stops, peaks, over = state.routes[index], state.stops[index], state.peaks[index], 0.0
    nodes = instance.nodes[route.vehicle_type]
    for number in range(route.trips):
        trip = state.trips[index, number]
        aboard = peak = load_of(trip)
        for position in range(trip.start, trip.end):
            node = stops[position].node
            if node >= instance.rules.first_customer:
                aboard = plus(minus(aboard, load_of(nodes[node])), pickup_of(nodes[node]))
            elif position > trip.start:
                aboard = minus(aboard, load_of(state.sites[node]))
            peak = higher(peak, aboard)
            peaks[position].demand_before, peaks[position].weight_before = peak
            peaks[position].demand_after, peaks[position].weight_after = aboard
        for position in range(trip.end - 2, trip.start - 1, -1):
            aboard = higher(aboard, peak_after(peaks[position]))
            peaks[position].demand_after, peaks[position].weight_after = aboard
        trip.excess_load = excess_load(instance.vehicles[route.vehicle_type], peak)
        over += trip.excess_load
    return over


@helper
def book_on_supply(instance: Instance, state: State, node: int, load: Load, trips: int) -> None:
    """Add a load and a number of trips to a supply. Both may be negative."""
    supply, index = state.sites[node], state.places[node].route
    site = state.sites[supply.site]
    store_load(supply, plus(load_of(supply), load))
    if trips:
        post_site(state, site, int(site.trips + trips > 0) - int(site.trips > 0))
        supply.loadings, site.trips = supply.loadings + trips, site.trips + trips
    site.throughput += load.demand
    over = excess(site.throughput, site.capacity)
    book_excess(state.penalties[SITE_LOAD], site.boost, site.excess_load, over)
    site.excess_load = over
    if index != NONE:
        truck, trip, over = state.routes[index], trip_of(state, node), 0.0
        store_load(trip, plus(load_of(trip), load))
        store_load(truck, plus(load_of(truck), load))
        trip.excess_load = excess_load(instance.vehicles[truck.vehicle_type], load_of(trip))
        for number in range(truck.trips):
            over += state.trips[index, number].excess_load
        over = measure_peaks(instance, state, index) if instance.rules.pickups else over
        book_excess(state.penalties[LOAD + TRUCK], truck.boost, truck.excess_load, over)
        truck.excess_load = over


@inlined
def _unbook(instance: Instance, state: State, trip: Record) -> None:
    book_on_supply(instance, state, trip.origin, minus(no_load(), load_of(trip)), -1)


@inlined
def unbook_from(instance: Instance, state: State, index: int, kept: int, booked: int) -> int:
    """Leave at most `kept` of a route's `booked` trips booked, and return how many still are."""
    for number in range(kept, booked):
        _unbook(instance, state, state.trips[index, number])
    return min(kept, booked)


@inlined
def rebook(instance: Instance, state: State, trip: Record, booked: bool, origin: int, load: Load) -> None:
    """Book a bike's trip that now takes `load` from `origin`. If `booked`, its record holds the old booking."""
    if booked and trip.origin == origin:
        if load.demand != trip.demand or load.weight != trip.weight:
            book_on_supply(instance, state, origin, minus(load, load_of(trip)), 0)
        return
    if booked:
        _unbook(instance, state, trip)
    book_on_supply(instance, state, origin, load, 1)
