"""Lateness of a route joined from a prefix and a suffix, in O(1).

Lateness is counted as time warp (Nagata; Vidal): a late vehicle pays for the minutes and carries on as if
on time. Waiting is free, so a prefix needs only its departure and warp, and a suffix its latest start and warp.
"""

from core.search.state.solution import Record
from core.util.jit import inlined

LATE_TOLERANCE = 1e-3
LOAD_TOLERANCE = 1e-7


@inlined
def overload_of(load: float, capacity: float) -> float:
    return load - capacity if load > capacity + LOAD_TOLERANCE else 0.0


@inlined
def real_warp(warp: float) -> float:
    """Rounding error in single-precision distances is not lateness."""
    return warp if warp > LATE_TOLERANCE else 0.0


@inlined
def travel_time(fleet: Record, km: float, target: Record) -> float:
    return km * fleet.pace + (target.parking if km > 0 else 0.0)


@inlined
def linked_warp(prefix: Record, minutes: float, suffix: Record) -> float:
    """The warp of a route that drives from stop `prefix` straight to stop `suffix`."""
    return real_warp(prefix.warp_before + max(0.0, prefix.departure + minutes - suffix.latest) + suffix.warp_after)


@inlined
def warp_via(prefix: Record, minutes_in: float, node: Record, minutes_out: float, suffix: Record) -> float:
    """The warp of a route that visits `node` between the stops `prefix` and `suffix`."""
    start = max(prefix.departure + minutes_in, node.earliest)
    late = max(0.0, start - node.latest)
    late_next = max(0.0, start - late + node.service + minutes_out - suffix.latest)
    return real_warp(prefix.warp_before + late + late_next + suffix.warp_after)
