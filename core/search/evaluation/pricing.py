"""What a whole route costs and by how much it breaks its limits, from the segments of its stops.

The search, the constructions, the set cover and the enumeration all price routes here. The evaluator does not, so that
it can catch their mistakes. Nor does `core/solver/reasons/checks.py`, which times tours that break their limits.

A `RouteSegment` grows stop by stop, so it knows nothing of breaks and hand-overs. `price_routes` knows both.
"""

from typing import Any, NamedTuple

import numpy as np

from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    Leg,
    Load,
    LoadSegment,
    concatenate,
    day_of,
    duration,
    end_of,
    excess_km,
    excess_load,
    exchanged,
    lateness,
    load_of,
    merge,
    no_load,
    paid_minutes,
    pickup_of,
    travel_time,
    visit,
)
from core.search.evaluation.timetable import (
    earliest_free_start,
    head_start,
    latest_free_release,
    loading,
    place_break,
    rest_at,
    stay_of,
    store_stay,
    unloading,
)
from core.search.state.instance import BIKE
from core.search.state.records import Record, Records, record_type
from core.search.state.solution import CALL
from core.util.jit import helper, inlined, kernel

PRICE = record_type(
    cost=float, demand=float, feasible=bool,
    minutes=float, late_minutes=float, excess_load=float, excess_km=float,
    start=float, break_after=int,  # of its shortest day, as a plan states them
)  # fmt: skip
"""A truck's load here leaves out what its sites take."""


class Visits(NamedTuple):
    """Consecutive stops of one trip."""

    km: float
    load: LoadSegment
    schedule: DurationSegment


class RouteSegment(NamedTuple):
    """A route from its home up to some stop."""

    km: float
    charge_km: float
    """Since the battery was full."""
    trip_load: LoadSegment
    excess_load: float
    swapped_excess_km: float
    """These two are of the trips that are over."""
    schedule: DurationSegment


@inlined
def route_cost(vehicle: Record, km: float, minutes: float) -> float:
    return vehicle.fixed_cost + vehicle.cost_per_km * km + vehicle.cost_per_minute * paid_minutes(vehicle, minutes)


@inlined
def leave(home: Record) -> RouteSegment:
    return RouteSegment(0.0, 0.0, exchanged(no_load(), no_load()), 0.0, 0.0, visit(home))


@inlined
def stop_at(node: Record, dropped: Load) -> Visits:
    return Visits(0.0, exchanged(dropped, pickup_of(node)), visit(node))


@inlined
def join(first: Visits, leg: Leg, origin: Record, target: Record, second: Visits) -> Visits:
    """`first` ends at `origin`, and `second` starts at `target`."""
    schedule = merge(first.schedule, travel_time(leg, origin, target), second.schedule)
    return Visits(first.km + leg.km + second.km, concatenate(first.load, second.load), schedule)


@inlined
def drive_through(route: RouteSegment, leg: Leg, origin: Record, target: Record, stops: Visits) -> RouteSegment:
    charge = join(Visits(route.charge_km, route.trip_load, route.schedule), leg, origin, target, stops)
    total_km = route.km + leg.km + stops.km
    return RouteSegment(total_km, charge.km, charge.load, route.excess_load, route.swapped_excess_km, charge.schedule)


@inlined
def drive(route: RouteSegment, leg: Leg, origin: Record, target: Record) -> RouteSegment:
    return drive_through(route, leg, origin, target, stop_at(target, load_of(target)))


@inlined
def drive_home(vehicle: Record, route: RouteSegment, leg: Leg, origin: Record, home: Record) -> RouteSegment:
    """End a trip. Another may follow."""
    back = drive(route, leg, origin, home)
    over, empty = back.excess_load + excess_load(vehicle, back.trip_load.peak), exchanged(no_load(), no_load())
    if vehicle.battery_swap:
        return RouteSegment(back.km, 0.0, empty, over, beyond_range(vehicle, back), back.schedule)
    return RouteSegment(back.km, back.charge_km, empty, over, 0.0, back.schedule)


@inlined
def round_trip(vehicle: Record, home: Record, target: Record, out: Leg, back: Leg) -> RouteSegment:
    return drive_home(vehicle, drive(leave(home), out, home, target), back, target, home)


@inlined
def cost_of(vehicle: Record, route: RouteSegment) -> float:
    return route_cost(vehicle, route.km, duration(vehicle, route.schedule))


@inlined
def beyond_range(vehicle: Record, route: RouteSegment) -> float:
    return route.swapped_excess_km + excess_km(vehicle, route.charge_km)


@inlined
def is_feasible(vehicle: Record, route: RouteSegment, minutes_forgiven: float) -> bool:
    return (
        route.excess_load == 0
        and beyond_range(vehicle, route) == 0
        and lateness(vehicle, route.schedule) <= minutes_forgiven
    )


@kernel
def price_routes(
    vehicle: Record, nodes: Records, stops: Any, legs: Any, lengths: Any, handovers: Any, move: bool, prices: Records
) -> None:
    """`stops` holds routes end to end, each without its final return, and `legs` the one that leaves each stop.

    `handovers` holds by stop when a bike's parcels are there, or by when a truck must have unloaded at a site. With
    `move`, each becomes the latest time that costs the bike nothing, or the earliest that costs the truck nothing.
    """
    calls, first = np.empty(lengths.max() + 1, CALL), 0
    for index in range(len(lengths)):
        home, price, end = nodes[stops[first]], prices[index], first + lengths[index]
        route = leave(home)
        for position in range(first, end):
            origin, call = nodes[stops[position]], calls[position - first]
            price.demand += origin.demand
            target = home if position + 1 == end else nodes[stops[position + 1]]
            call.node, call.is_loading = stops[position], stops[position] == stops[first]
            calls[position - first + 1].travel = travel_time(legs[position], origin, target)
            if not call.is_loading:
                store_stay(call, visit(origin) if origin.orders else unloading(origin, handovers[position]))
            else:
                release = handovers[position] if vehicle.role == BIKE else 0.0
                store_stay(call, loading(vehicle, home, release, position == first))
            if position + 1 == end or stops[position + 1] == stops[first]:
                route = drive_home(vehicle, route, legs[position], origin, home)
            else:
                route = drive(route, legs[position], origin, target)
        store_stay(calls[end - first], visit(home))
        schedule, price.break_after = place_break(vehicle, calls, end - first + 1)
        rest = rest_at(vehicle, price.break_after)
        price.minutes, price.late_minutes = day_of(vehicle, schedule, rest)
        price.excess_load, price.excess_km = route.excess_load, beyond_range(vehicle, route)
        price.feasible = price.late_minutes <= TIME_EPSILON and price.excess_load + price.excess_km == 0
        price.cost = route_cost(vehicle, route.km, price.minutes)
        price.start = schedule.earliest_end - schedule.span - head_start(vehicle)
        if move:
            _move_handovers(vehicle, nodes, calls, schedule, rest, handovers[first:end])
        first = end


@helper
def _move_handovers(
    vehicle: Record, nodes: Records, calls: Records, schedule: DurationSegment, rest: float, handovers: Any
) -> None:
    head, start = stay_of(calls[0]), earliest_free_start(vehicle, schedule, rest)
    for position in range(len(handovers)):
        call = calls[position]
        if not (call.is_loading or nodes[call.node].orders):
            unloaded = end_of(merge(head, call.travel, visit(nodes[call.node])), start)
            handovers[position] = min(handovers[position], unloaded)
        head = merge(head, call.travel, stay_of(call)) if position else head
        if call.is_loading and vehicle.role == BIKE:
            handovers[position] = latest_free_release(vehicle, head, schedule.latest_start, position == 0)


@kernel
def mark_round_trips(
    vehicle: Record, homes: Records, targets: Records, out: Any, back: Any, minutes_forgiven: float, fits: Any
) -> None:
    """Whether a vehicle from each home can serve each target on a route of its own. Matrices are [home, target]."""
    for row in range(len(homes)):
        for column in range(len(targets)):
            route = round_trip(vehicle, homes[row], targets[column], out[row, column], back[row, column])
            fits[row, column] = is_feasible(vehicle, route, minutes_forgiven)
