"""Load and duration segments (Vidal et al.): summaries of consecutive stops, which join in O(1).

Lateness counts as time warp: a late vehicle pays for the minutes, and carries on as if on time.
"""

import math
from typing import NamedTuple

from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE
from core.search.state.records import Record
from core.util.jit import inlined

# What the search takes for rounding error lies well within what the evaluator forgives.
TIME_EPSILON = LATE_TOLERANCE / 10
LOAD_EPSILON = LOAD_TOLERANCE / 10


class LoadSegment(NamedTuple):
    demand: float


class DurationSegment(NamedTuple):
    earliest_end: float
    latest_start: float
    """Starting later adds time warp."""
    span: float
    """How far the clock moves on at the least: the duration less the time warp."""
    time_warp: float


@inlined
def no_load() -> LoadSegment:
    return LoadSegment(0.0)


@inlined
def load_of(record: Record) -> LoadSegment:
    """Of a node, a site, a route, or the trip that a stop is on."""
    return LoadSegment(record.demand)


@inlined
def store_load(record: Record, load: LoadSegment) -> None:
    record.demand = load.demand


@inlined
def delivered_by(stop: Record) -> LoadSegment:
    return LoadSegment(stop.delivered_demand)


@inlined
def store_delivered(stop: Record, load: LoadSegment) -> None:
    stop.delivered_demand = load.demand


@inlined
def reserved_at(site: Record) -> LoadSegment:
    return LoadSegment(site.reserved_demand)


def store_reserved(site: Record, load: LoadSegment) -> None:
    site.reserved_demand = load.demand


@inlined
def plus(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    return LoadSegment(first.demand + second.demand)


@inlined
def minus(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    return LoadSegment(first.demand - second.demand)


@inlined
def at_most(load: LoadSegment, demand: float) -> LoadSegment:
    """As much of the load as has this demand, or all."""
    return LoadSegment(min(load.demand, demand))


@inlined
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + LOAD_EPSILON else 0.0


@inlined
def excess_load(vehicle: Record, load: LoadSegment) -> float:
    return excess(load.demand, vehicle.capacity)


@inlined
def travel_time(vehicle: Record, km: float, origin: Record, target: Record) -> float:
    """Driving, and parking on arrival from another address."""
    return km * vehicle.pace + (target.parking if origin.address != target.address else 0.0)


@inlined
def visit(node: Record) -> DurationSegment:
    return DurationSegment(node.earliest + node.service, node.latest, node.service, 0.0)


@inlined
def merge(first: DurationSegment, travel: float, second: DurationSegment) -> DurationSegment:
    """It is inlined, so a caller pays only for the fields that it reads."""
    arrival = first.earliest_end + travel
    warp = max(0.0, arrival - second.latest_start)
    wait = max(0.0, second.earliest_end - second.span - travel - first.span - first.latest_start)
    return DurationSegment(
        max(min(arrival, second.latest_start) + second.span, second.earliest_end),
        min(max(second.latest_start - (travel + first.span), first.earliest_end - first.span), first.latest_start),
        first.span + travel + second.span + wait - warp,
        first.time_warp + warp + second.time_warp,
    )


@inlined
def prefix(stop: Record) -> DurationSegment:
    """From a route's start to this stop. Waiting is free, so only what decides time warp is kept."""
    return DurationSegment(stop.departure, math.inf, 0.0, stop.warp_before)


@inlined
def store_prefix(stop: Record, segment: DurationSegment) -> None:
    stop.departure, stop.warp_before = segment.earliest_end, segment.time_warp


@inlined
def suffix(stop: Record) -> DurationSegment:
    """From this stop to the route's end."""
    return DurationSegment(0.0, stop.latest, 0.0, stop.warp_after)


@inlined
def store_suffix(stop: Record, segment: DurationSegment) -> None:
    stop.latest, stop.warp_after = segment.latest_start, segment.time_warp


@inlined
def time_warp(schedule: DurationSegment) -> float:
    """Of a whole route, without rounding error."""
    return schedule.time_warp if schedule.time_warp > TIME_EPSILON else 0.0
