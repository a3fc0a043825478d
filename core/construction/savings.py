"""Clarke and Wright's savings with capacity and time windows, and the polishing of single trips."""

from typing import NamedTuple

import numpy as np

from core.model.metric import Floats, Nodes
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
    """One vehicle type's home, at index 0, and its customers."""

    km: Floats
    nodes: Records
    vehicle: Record


def savings_routes(
    data: ProblemData, vehicle_type: int, home: int, customers: Nodes, *, polished: bool = False
) -> list[Route]:
    """Feasible single trips from `home`. A customer whom not even a vehicle of its own can serve is left out."""
    vehicle, nodes = data.vehicles[vehicle_type], np.array([home, *customers], dtype=np.int64)
    km = np.ascontiguousarray(data.metric(vehicle_type).block(nodes, nodes), dtype=np.float64)
    area = Area(km, data.nodes[vehicle_type, nodes], vehicle)
    savings = area.km[1:, :1] + area.km[:1, 1:] - area.km[1:, 1:]
    worthwhile = np.count_nonzero(vehicle.cost_per_km * savings + vehicle.fixed_cost >= 0)
    tails, heads = np.divmod(np.argsort(-savings, axis=None, kind="stable")[:worthwhile], len(customers))
    load, scratch = data.problem.demand[nodes], np.zeros(len(nodes), np.int64)
    after, first, last = np.zeros_like(scratch), np.arange(len(nodes)), np.arange(len(nodes))
    _merge(area, tails + 1, heads + 1, load, after, first, last, scratch)

    routes = []
    for start in np.flatnonzero(last[1:]) + 1:
        stops = [start]
        while after[stops[-1]] != HOME:
            stops.append(after[stops[-1]])
        order = np.array(stops, dtype=np.int64)
        if polished and len(order) <= MAX_POLISHED:
            _polish(area, order, scratch)
        routes.append(Route(vehicle_type, home, tuple(nodes[order].tolist())))
    return routes


@helper
def _length(area: Area, order: Nodes, count: int) -> float:
    """The km of a trip over the first `count` stops of `order`; infinite if it breaks a limit."""
    vehicle, nodes, here = area.vehicle, area.nodes, np.int64(HOME)
    route = leave(nodes[HOME])
    for position in range(count):
        stop = order[position]
        route, here = drive(vehicle, route, area.km[here, stop], nodes[here], nodes[stop]), stop
        if route.schedule.time_warp > 0:
            return np.inf
    route = drive_home(vehicle, route, area.km[here, HOME], nodes[here], nodes[HOME])
    return route.km if is_feasible(vehicle, route, 0.0) else np.inf


@kernel
def _merge(
    area: Area,
    tails: Nodes,
    heads: Nodes,
    load: Floats,
    after: Nodes,
    first: Nodes,
    last: Nodes,
    scratch: Nodes,
) -> None:
    """Join the trip that ends at each tail to the one that starts at its head, where that is feasible.

    `last` and `load` hold for a trip's first stop, `first` for its last; `last` and `first` are zero at other stops.
    """
    for stop in range(1, len(load)):
        scratch[0] = stop
        if _length(area, scratch, 1) == np.inf:
            first[stop] = last[stop] = HOME
    for pair in range(len(tails)):
        tail, head = tails[pair], heads[pair]
        start, end = first[tail], last[head]
        if min(start, end) == HOME or start == head or load[start] + load[head] > area.vehicle.capacity:
            continue
        after[tail] = head
        count, stop = 0, start
        while stop != HOME:
            scratch[count] = stop
            count, stop = count + 1, after[stop]
        if _length(area, scratch, count) == np.inf:
            after[tail] = HOME
        else:
            first[tail] = last[head] = HOME
            first[end], last[start] = start, end
            load[start] += load[head]


@kernel
def _polish(area: Area, order: Nodes, trial: Nodes) -> None:
    """Reverse stretches (2-opt) and rotate them by one stop (relocate) until neither shortens the trip."""
    count = len(order)
    best, improved = _length(area, order, count), True
    while improved:
        improved = False
        for left in range(count):
            for right in range(left + 1, count):
                for shift in range(-1, 2):
                    _rearrange(order, trial, left, right, shift)
                    km = _length(area, trial, count)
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
