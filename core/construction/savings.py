"""Clarke and Wright's savings: each customer starts as a chain of its own, and chains are joined end to end.

Each chain keeps its duration and load segments, so that a join is checked in O(1).
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from core.model.metric import Nodes
from core.model.routes import Route
from core.search.evaluation.costs import km_rate
from core.search.evaluation.pricing import Visits, cost_of, drive_home, drive_through, is_feasible, join, leave, stop_at
from core.search.evaluation.segments import DurationSegment, Leg, Load, LoadSegment, load_of, pickup_of, store_load
from core.search.problem_data import ProblemData
from core.search.state.records import Record, Records, record_type, records
from core.util.jit import inlined, kernel

HOME = 0
SHAPE = 2.0
"""Paessens' weight on the leg between two customers. Above 1, it favours joining near ones."""
RADIAL = 1.3
"""Paessens' weight on the difference in two customers' distances from home. It favours legs that point homewards."""
ALL_PAIRS_UP_TO = 500
"""Every pair of chain ends is tried if there are at most so many ends."""
NEIGHBOURS = 60
"""With more ends, each is paired with so many of the nearest, and that is repeated on the ends that are left."""

CHAIN = record_type(
    km_out=float, minutes_out=float, km_back=float, minutes_back=float,  # between home and this customer
    first_link=int, second_link=int,  # its neighbours in its chain; HOME where there is none
    far_end=int,  # HOME unless this customer is an end; the fields below describe the chain driven from that end
    barred=bool,  # it may not be driven from this end
    km=float, demand=float, weight=float, pickup=float, pickup_weight=float, peak=float, peak_weight=float,
    earliest_end=float, latest_start=float, span=float, time_warp=float,
)  # fmt: skip


def savings_routes(
    data: ProblemData, vehicle_type: int, home: int, customers: Nodes, *, reversible: bool = True, radial: bool = False
) -> list[Route]:
    """Feasible single trips from `home`. A customer whom not even a vehicle of its own can serve is left out.

    If `reversible`, a trip may be turned round to be joined. With `radial`, trips stretch towards home, so that
    they serve customers on the way out and back; a search is slow to find that shape.
    """
    vehicle = data.vehicles[vehicle_type]
    nodes = np.array([home, *customers], dtype=np.int64)
    visits, chains = data.nodes[vehicle_type, nodes], records(len(nodes), CHAIN)
    out, back = data.block(vehicle_type, nodes[:1], nodes)[0], data.block(vehicle_type, nodes, nodes[:1])[:, 0]
    chains.km_out, chains.minutes_out, chains.km_back, chains.minutes_back = out.km, out.minutes, back.km, back.minutes
    _start_chains(vehicle, visits, chains)
    ends = len(nodes)
    while len(open_ends := np.flatnonzero(chains.far_end)) < ends:
        ends = len(open_ends) if len(open_ends) > ALL_PAIRS_UP_TO else 0
        tails, heads, there, back = _pairs(data, vehicle_type, nodes, open_ends)
        savings = chains.km_back[tails] + chains.km_out[heads] - there.km
        worthwhile = np.flatnonzero(km_rate(vehicle) * savings + vehicle.fixed_cost >= 0)
        if radial:
            savings += RADIAL * np.abs(chains.km_back[tails] - chains.km_out[heads]) - (SHAPE - 1) * there.km
        order = worthwhile[np.argsort(-savings[worthwhile], kind="stable")]
        _join_chains(vehicle, visits, chains, tails[order], heads[order], there[order], back[order], reversible)
    return [Route.of(vehicle_type, home, nodes[trip].tolist()) for trip in _trips(vehicle, visits, chains)]


def _pairs(data: ProblemData, vehicle_type: int, nodes: Nodes, ends: Nodes) -> tuple[Nodes, Nodes, Records, Records]:
    """The pairs of ends that might be joined: their tails, their heads, and the legs there and back."""
    if len(ends) <= ALL_PAIRS_UP_TO:
        legs = data.block(vehicle_type, nodes[ends], nodes[ends])
        return np.repeat(ends, len(ends)), np.tile(ends, len(ends)), legs.ravel(), legs.T.ravel()
    xy = data.problem.xy[nodes[ends]]
    tails, heads = np.repeat(ends, NEIGHBOURS), ends[KDTree(xy).query(xy, NEIGHBOURS)[1]].ravel()
    there, back = (
        data.legs(vehicle_type, nodes[tails], nodes[heads]),
        data.legs(vehicle_type, nodes[heads], nodes[tails]),
    )
    return tails, heads, there, back


def _trips(vehicle: Record, visits: Records, chains: Records) -> Iterator[list[int]]:
    """Yields each chain's customers, in the direction that is cheaper to drive."""
    costs, far_end = np.zeros(len(chains)), chains.far_end.tolist()
    _price_chains(vehicle, visits, chains, costs)
    costs[chains.barred] = np.inf
    links = (chains.first_link + chains.second_link).tolist()
    for start in np.flatnonzero(chains.far_end).tolist():
        if (costs[start], start) <= (costs[far_end[start]], far_end[start]):
            trip = [HOME, start]
            while trip[-1] != far_end[start]:
                trip.append(links[trip[-1]] - trip[-2])
            yield trip[1:]


@inlined
def _visits_from(chain: Record) -> Visits:
    schedule = DurationSegment(chain.earliest_end, chain.latest_start, chain.span, chain.time_warp)
    return Visits(
        chain.km, LoadSegment(load_of(chain), pickup_of(chain), Load(chain.peak, chain.peak_weight)), schedule
    )


@inlined
def _store(chain: Record, stops: Visits, far_end: int) -> None:
    chain.km, chain.far_end = stops.km, far_end
    store_load(chain, stops.load.delivery)
    chain.pickup, chain.pickup_weight = stops.load.pickup
    chain.peak, chain.peak_weight = stops.load.peak
    chain.earliest_end, chain.latest_start, chain.span, chain.time_warp = stops.schedule


@inlined
def _trip_cost(vehicle: Record, visits: Records, chains: Records, stops: Visits, first: int, last: int) -> float:
    """The cost of driving from home through a chain and back. It is infinite if that breaks a limit."""
    out, back = (
        Leg(chains[first].km_out, chains[first].minutes_out),
        Leg(chains[last].km_back, chains[last].minutes_back),
    )
    route = drive_through(leave(visits[HOME]), out, visits[HOME], visits[first], stops)
    route = drive_home(vehicle, route, back, visits[last], visits[HOME])
    return cost_of(vehicle, route) if is_feasible(vehicle, route, 0.0) else math.inf


@kernel
def _start_chains(vehicle: Record, visits: Records, chains: Records) -> None:
    for stop in range(1, len(chains)):
        alone = stop_at(visits[stop], load_of(visits[stop]))
        _store(chains[stop], alone, stop if _trip_cost(vehicle, visits, chains, alone, stop, stop) < math.inf else HOME)


@kernel
def _price_chains(vehicle: Record, visits: Records, chains: Records, costs: Any) -> None:
    for stop in range(1, len(chains)):
        costs[stop] = _trip_cost(vehicle, visits, chains, _visits_from(chains[stop]), stop, chains[stop].far_end)


@kernel
def _join_chains(
    vehicle: Record,
    visits: Records,
    chains: Records,
    tails: Any,
    heads: Any,
    legs: Records,
    legs_reversed: Records,
    reversible: bool,
) -> None:
    """Join the chain that ends at each tail to the one that starts at its head, where that is feasible."""
    for pair in range(len(tails)):
        tail, head = tails[pair], heads[pair]
        start, end = chains[tail].far_end, chains[head].far_end
        if min(start, end) == HOME or start == head or tail == head or chains[start].barred or chains[head].barred:
            continue
        ahead = join(_visits_from(chains[start]), legs[pair], visits[tail], visits[head], _visits_from(chains[head]))
        if _trip_cost(vehicle, visits, chains, ahead, start, end) == math.inf:
            continue
        back = join(
            _visits_from(chains[end]), legs_reversed[pair], visits[head], visits[tail], _visits_from(chains[tail])
        )
        for stop, other in ((tail, head), (head, tail)):
            chains[stop].far_end = HOME
            chains[stop].first_link, chains[stop].second_link = other, chains[stop].first_link
        _store(chains[start], ahead, end)
        _store(chains[end], back, start)
        chains[start].barred, chains[end].barred = False, not reversible
