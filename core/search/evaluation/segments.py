"""Load and duration segments (Vidal et al.): summaries of consecutive stops, which join in O(1).

Lateness counts as time warp: a late vehicle pays for the minutes, and carries on as if on time.
"""

import math
from typing import NamedTuple

from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE, RANGE_TOLERANCE
from core.search.state.records import Record, record_type
from core.util.jit import inlined

# What the search takes for rounding error lies well within what the evaluator forgives.
TIME_EPSILON = LATE_TOLERANCE / 10
LOAD_EPSILON = LOAD_TOLERANCE / 10
RANGE_EPSILON = RANGE_TOLERANCE / 10


class Leg(NamedTuple):
    km: float
    minutes: float
    """Of driving alone."""


LEG = record_type(km=float, minutes=float)
"""A `Leg` in an array."""


class Load(NamedTuple):
    demand: float
    weight: float


class LoadSegment(NamedTuple):
    delivery: Load
    pickup: Load
    peak: Load
    """The most that is aboard at any time, of what these stops take and give."""


class DurationSegment(NamedTuple):
    earliest_end: float
    latest_start: float
    """Starting later adds time warp."""
    span: float
    """How far the clock moves on at the least: the duration less the time warp."""
    time_warp: float


class Day(NamedTuple):
    minutes: float
    """From loading to the last return, without the break."""
    lateness: float
    """The time warp, and the minutes beyond the longest day."""


@inlined
def no_load() -> Load:
    return Load(0.0, 0.0)


@inlined
def load_of(record: Record) -> Load:
    """Of a node, a site, a trip or a route."""
    return Load(record.demand, record.weight)


@inlined
def pickup_of(node: Record) -> Load:
    return Load(node.pickup, node.pickup_weight)


@inlined
def store_load(record: Record, load: Load) -> None:
    record.demand, record.weight = load


@inlined
def delivered_by(stop: Record) -> Load:
    return Load(stop.delivered_demand, stop.delivered_weight)


@inlined
def store_delivered(stop: Record, load: Load, whole: bool) -> None:
    """Unless `whole`, no vehicle has a payload or a range."""
    stop.delivered_demand = load.demand
    if whole:
        stop.delivered_weight = load.weight


@inlined
def reserved_at(site: Record) -> Load:
    return Load(site.reserved_demand, site.reserved_weight)


def store_reserved(site: Record, load: Load) -> None:
    site.reserved_demand, site.reserved_weight = load


@inlined
def plus(first: Load, second: Load) -> Load:
    return Load(first.demand + second.demand, first.weight + second.weight)


@inlined
def minus(first: Load, second: Load) -> Load:
    return Load(first.demand - second.demand, first.weight - second.weight)


@inlined
def higher(first: Load, second: Load) -> Load:
    return Load(max(first.demand, second.demand), max(first.weight, second.weight))


@inlined
def exchanged(delivery: Load, pickup: Load) -> LoadSegment:
    """At one stop."""
    return LoadSegment(delivery, pickup, higher(delivery, pickup))


@inlined
def concatenate(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    peak = higher(plus(first.peak, second.delivery), plus(first.pickup, second.peak))
    return LoadSegment(plus(first.delivery, second.delivery), plus(first.pickup, second.pickup), peak)


@inlined
def peak_before(peaks: Record) -> Load:
    return Load(peaks.demand_before, peaks.weight_before)


@inlined
def peak_after(peaks: Record) -> Load:
    return Load(peaks.demand_after, peaks.weight_after)


@inlined
def at_most(load: Load, demand: float) -> Load:
    """As much of the load as has this demand, or all."""
    return load if load.demand <= demand else Load(demand, load.weight * demand / load.demand)


@inlined
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + LOAD_EPSILON else 0.0


@inlined
def excess_load(vehicle: Record, load: Load) -> float:
    over = excess(load.demand, vehicle.capacity)
    return over if vehicle.max_kg == math.inf else over + vehicle.demand_per_kg * excess(load.weight, vehicle.max_kg)


@inlined
def excess_km(vehicle: Record, km: float) -> float:
    """Of what is driven on one charge."""
    return km - vehicle.range_km if km > vehicle.range_km + RANGE_EPSILON else 0.0


@inlined
def travel_time(leg: Leg, origin: Record, target: Record) -> float:
    """Driving, and parking on arrival from another address."""
    return leg.minutes + (target.parking if origin.address != target.address else 0.0)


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
def end_of(segment: DurationSegment, start: float) -> float:
    """When the segment is over if the vehicle is ready for it at `start`."""
    return max(min(start, segment.latest_start) + segment.span, segment.earliest_end)


@inlined
def prefix(stop: Record) -> DurationSegment:
    """From a route's start to this stop."""
    return DurationSegment(stop.departure, stop.latest_before, stop.span_before, stop.warp_before)


@inlined
def store_prefix(stop: Record, segment: DurationSegment, whole: bool) -> None:
    """Where waiting is free, the fields that decide time warp suffice, and the others are never computed."""
    stop.departure, stop.warp_before = segment.earliest_end, segment.time_warp
    if whole:
        stop.latest_before, stop.span_before = segment.latest_start, segment.span


@inlined
def suffix(stop: Record) -> DurationSegment:
    """From this stop to the route's end."""
    return DurationSegment(stop.earliest_after, stop.latest, stop.span_after, stop.warp_after)


@inlined
def store_suffix(stop: Record, segment: DurationSegment, whole: bool) -> None:
    stop.latest, stop.warp_after = segment.latest_start, segment.time_warp
    if whole:
        stop.earliest_after, stop.span_after = segment.earliest_end, segment.span


@inlined
def duration(vehicle: Record, schedule: DurationSegment) -> float:
    """Of a whole route, from loading to the last return, if it starts when that makes this shortest."""
    return schedule.span + schedule.time_warp + vehicle.off_schedule


@inlined
def paid_minutes(vehicle: Record, minutes: float) -> float:
    return max(minutes, vehicle.min_paid_minutes)


@inlined
def lateness(vehicle: Record, schedule: DurationSegment) -> float:
    """A whole route's time warp and its minutes beyond the longest day, as if no break were ever due."""
    return schedule.time_warp + max(0.0, schedule.span + vehicle.off_schedule - vehicle.max_minutes)


@inlined
def longest_day(vehicle: Record, rest: float) -> float:
    return vehicle.max_minutes if rest else vehicle.max_unbroken_minutes


@inlined
def day_of(vehicle: Record, schedule: DurationSegment, rest: float) -> Day:
    """Of a whole route whose schedule holds a break of `rest` minutes, or none."""
    overtime = schedule.span + vehicle.off_schedule - rest - longest_day(vehicle, rest)
    return Day(duration(vehicle, schedule) - rest, schedule.time_warp + max(0.0, overtime))


@inlined
def significant(minutes: float) -> float:
    return minutes if minutes > TIME_EPSILON else 0.0
