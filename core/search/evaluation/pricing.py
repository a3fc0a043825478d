"""What a whole route costs and by how much it breaks its limits, from the segments of its stops.

The search, the constructions, the set cover and the enumeration all price routes here. The evaluator does not, so that
it can catch their mistakes. Nor does `core/solver/reasons/checks.py`, which times tours that break their limits.
"""

from typing import Any, NamedTuple

from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    Leg,
    LoadSegment,
    duration,
    excess_km,
    excess_load,
    lateness,
    load_of,
    merge,
    no_load,
    paid_minutes,
    plus,
    travel_time,
    visit,
)
from core.search.state.records import Record, Records, record_type
from core.util.jit import inlined, kernel

PRICE = record_type(
    cost=float, demand=float, feasible=bool,
    minutes=float, late_minutes=float, excess_load=float, excess_km=float,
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
    return RouteSegment(0.0, 0.0, no_load(), 0.0, 0.0, visit(home))


@inlined
def stop_at(node: Record, dropped: LoadSegment) -> Visits:
    return Visits(0.0, dropped, visit(node))


@inlined
def join(first: Visits, leg: Leg, origin: Record, target: Record, second: Visits) -> Visits:
    """`first` ends at `origin`, and `second` starts at `target`."""
    schedule = merge(first.schedule, travel_time(leg, origin, target), second.schedule)
    return Visits(first.km + leg.km + second.km, plus(first.load, second.load), schedule)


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
    over = back.excess_load + excess_load(vehicle, back.trip_load)
    if vehicle.battery_swap:
        return RouteSegment(back.km, 0.0, no_load(), over, beyond_range(vehicle, back), back.schedule)
    return RouteSegment(back.km, back.charge_km, no_load(), over, 0.0, back.schedule)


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
def price_routes(vehicle: Record, nodes: Records, stops: Any, legs: Any, lengths: Any, prices: Records) -> None:
    """`stops` holds routes end to end, each without its final return, and `legs` the one that leaves each stop."""
    first = 0
    for index in range(len(lengths)):
        home, price, end = nodes[stops[first]], prices[index], first + lengths[index]
        route = leave(home)
        for position in range(first, end):
            origin = nodes[stops[position]]
            price.demand += origin.demand
            if position + 1 == end or stops[position + 1] == stops[first]:
                route = drive_home(vehicle, route, legs[position], origin, home)
            else:
                route = drive(route, legs[position], origin, nodes[stops[position + 1]])
        price.cost, price.feasible, first = cost_of(vehicle, route), is_feasible(vehicle, route, TIME_EPSILON), end
        price.minutes, price.late_minutes = duration(vehicle, route.schedule), lateness(vehicle, route.schedule)
        price.excess_load, price.excess_km = route.excess_load, beyond_range(vehicle, route)


@kernel
def mark_round_trips(
    vehicle: Record, homes: Records, targets: Records, out: Any, back: Any, minutes_forgiven: float, fits: Any
) -> None:
    """Whether a vehicle from each home can serve each target on a route of its own. Matrices are [home, target]."""
    for row in range(len(homes)):
        for column in range(len(targets)):
            route = round_trip(vehicle, homes[row], targets[column], out[row, column], back[row, column])
            fits[row, column] = is_feasible(vehicle, route, minutes_forgiven)
