"""Shortens a single trip by 2-opt and relocation, for the paper's cluster-first, route-second start."""

from typing import NamedTuple

import numpy as np

from core.model.metric import Nodes
from core.model.routes import Route
from core.search.evaluation.pricing import drive, drive_home, is_feasible, leave
from core.search.problem_data import ProblemData
from core.search.state.records import Record, Records
from core.util.jit import helper, kernel

HOME = 0
GAIN = 1e-9
MAX_POLISHED = 80
"""Polishing a trip is cubic in its length."""


class Area(NamedTuple):
    """A trip's home, at index 0, and its customers."""

    legs: Records
    nodes: Records
    vehicle: Record


def polished(data: ProblemData, trip: Route) -> Route:
    if len(trip.visits) > MAX_POLISHED:
        return trip
    nodes, order = np.array(trip.nodes), np.arange(1, len(trip.nodes))
    legs = data.block(trip.vehicle_type, nodes, nodes)
    _polish(Area(legs, data.nodes[trip.vehicle_type, nodes], data.vehicles[trip.vehicle_type]), order, order.copy())
    return Route.of(trip.vehicle_type, trip.home, nodes[order].tolist())


@helper
def _length(area: Area, order: Nodes) -> float:
    """The km of a trip over the stops in `order`; infinite if it breaks a limit."""
    vehicle, nodes, here = area.vehicle, area.nodes, np.int64(HOME)
    route = leave(nodes[HOME])
    for position in range(len(order)):
        stop = order[position]
        route, here = drive(route, area.legs[here, stop], nodes[here], nodes[stop]), stop
        if route.schedule.time_warp > 0:
            return np.inf
    route = drive_home(vehicle, route, area.legs[here, HOME], nodes[here], nodes[HOME])
    return route.km if is_feasible(vehicle, route, 0.0) else np.inf


@kernel
def _polish(area: Area, order: Nodes, trial: Nodes) -> None:
    """Reverse stretches (2-opt) and rotate them by one stop (relocate) until neither shortens the trip."""
    count = len(order)
    best, improved = _length(area, order), True
    while improved:
        improved = False
        for left in range(count):
            for right in range(left + 1, count):
                for shift in range(-1, 2):
                    _rearrange(order, trial, left, right, shift)
                    km = _length(area, trial)
                    if km < best - GAIN:
                        best, improved = km, True
                        for position in range(left, right + 1):
                            order[position] = trial[position]


@helper
def _rearrange(order: Nodes, trial: Nodes, left: int, right: int, shift: int) -> None:
    """Copy `order` with the stretch from `left` to `right` rotated by `shift`, or reversed if that is zero."""
    for position in range(len(order)):
        source = position
        if left <= position <= right:
            source = left + (position - left + shift) % (right - left + 1) if shift else left + right - position
        trial[position] = order[source]
