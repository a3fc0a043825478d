"""Times a whole day that has a break or hand-overs, in O(n), from a list of its calls.

A break lies after a visit, or before the loading that follows a return. Either way it becomes part of that stop's
duration segment, so that changes to the route are still priced in O(1) with the break left where it is.
"""

import math

from core.search.evaluation.segments import (
    TIME_EPSILON,
    DurationSegment,
    day_of,
    end_of,
    longest_day,
    merge,
    paid_minutes,
    significant,
    store_suffix,
    suffix,
)
from core.search.state.records import Record, Records
from core.util.jit import helper, inlined

NO_BREAK = 0
"""In place of a break's position, since none lies at the first loading."""


@inlined
def stay_of(call: Record) -> DurationSegment:
    return DurationSegment(call.earliest_end, call.latest_start, call.span, call.time_warp)


@inlined
def store_stay(call: Record, stay: DurationSegment) -> None:
    call.earliest_end, call.latest_start, call.span, call.time_warp = stay


@inlined
def head_start(vehicle: Record) -> float:
    """By how much the first loading begins before the reload that stands for it in a schedule."""
    return vehicle.off_schedule + vehicle.reload


@inlined
def loading(vehicle: Record, home: Record, release: float, first: bool) -> DurationSegment:
    """Of parcels that are there from `release` on."""
    earliest = max(home.earliest, release + (head_start(vehicle) if first else 0.0))
    return DurationSegment(earliest + home.service, max(home.latest, earliest), home.service, 0.0)


@inlined
def unloading(site: Record, deadline: float) -> DurationSegment:
    latest = min(site.latest, deadline - site.service)
    too_early = max(0.0, site.earliest - latest)
    return DurationSegment(site.earliest + site.service, latest + too_early, site.service, too_early)


@inlined
def with_break(vehicle: Record, stay: DurationSegment, is_loading: bool) -> DurationSegment:
    minutes = vehicle.break_minutes
    rest = DurationSegment(vehicle.break_earliest + minutes, vehicle.break_latest, minutes, 0.0)
    return merge(rest, 0.0, stay) if is_loading else merge(stay, 0.0, rest)


@helper
def place_break(vehicle: Record, calls: Records, count: int) -> tuple[DurationSegment, int]:
    """The day's best schedule and the position of its break, which is added to that call's stay.

    Best is the least late and then the cheapest. Of equal schedules, it takes the one without a break, and else the
    one whose break lies nearest to the middle of its window, where later changes are least likely to displace it.
    """
    best = stay_of(calls[count - 1])
    store_suffix(calls[count - 1], best, True)
    for position in range(count - 2, -1, -1):
        best = merge(stay_of(calls[position]), calls[position + 1].travel, best)
        store_suffix(calls[position], best, True)
    day, head, chosen = day_of(vehicle, best, 0.0), stay_of(calls[0]), NO_BREAK
    late, paid, off_centre = significant(day.lateness), _wage_minutes(vehicle, day.minutes), -math.inf
    for position in range(1, count - 1 if vehicle.break_minutes else 0):
        call, after = calls[position], calls[position + 1]
        if head.earliest_end - vehicle.break_latest > late + TIME_EPSILON:
            break
        if vehicle.break_earliest - after.latest <= late + TIME_EPSILON:
            rested = merge(head, call.travel, with_break(vehicle, stay_of(call), call.is_loading))
            schedule = merge(rested, after.travel, suffix(after))
            day = day_of(vehicle, schedule, vehicle.break_minutes)
            change = _beyond_rounding(significant(day.lateness) - late)
            change = change if change else _beyond_rounding(_wage_minutes(vehicle, day.minutes) - paid)
            begins = end_of(head, schedule.earliest_end - schedule.span)
            distance = abs(2 * begins - vehicle.break_earliest - vehicle.break_latest)
            if change < 0 or (change == 0 and distance < off_centre):
                best, chosen, off_centre = schedule, position, distance
                late, paid = significant(day.lateness), _wage_minutes(vehicle, day.minutes)
        head = merge(head, call.travel, stay_of(call))
    if chosen != NO_BREAK:
        store_stay(calls[chosen], with_break(vehicle, stay_of(calls[chosen]), calls[chosen].is_loading))
    return best, chosen


@inlined
def _beyond_rounding(minutes: float) -> float:
    return minutes if abs(minutes) > 1e-9 else 0.0


@inlined
def _wage_minutes(vehicle: Record, minutes: float) -> float:
    return paid_minutes(vehicle, minutes) if vehicle.cost_per_minute else 0.0


@inlined
def rest_at(vehicle: Record, break_position: int) -> float:
    return 0.0 if break_position == NO_BREAK else vehicle.break_minutes


@inlined
def earliest_free_start(vehicle: Record, schedule: DurationSegment, rest: float) -> float:
    """Starting a whole route earlier than this adds waiting that is paid, or that makes the day too long."""
    minutes = day_of(vehicle, schedule, rest).minutes
    spare = _wage_minutes(vehicle, minutes) - minutes if vehicle.cost_per_minute else math.inf
    return schedule.earliest_end - schedule.span - max(0.0, min(spare, longest_day(vehicle, rest) - minutes))


@inlined
def latest_free_release(vehicle: Record, head: DurationSegment, latest_start: float, first: bool) -> float:
    """When the loading that ends `head` begins, if the route starts as late as it may.

    Parcels that are there by then cost the bike nothing, and that holds for all its trips at once.
    """
    return end_of(head, latest_start) - vehicle.reload - (head_start(vehicle) if first else 0.0)
