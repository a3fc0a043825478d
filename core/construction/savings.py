"""Clarke and Wright's savings, on duration and load segments so that each join is checked in O(1)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from core.model.metric import Floats, Metric, Nodes
from core.model.routes import Route
from core.search.evaluation.costs import km_rate
from core.search.evaluation.pricing import Visits, cost_of, drive_home, drive_through, is_feasible, join, leave, stop_at
from core.search.evaluation.segments import DurationSegment, load_of, store_load
from core.search.problem_data import ProblemData
from core.search.state.records import Record, Records, record_type, records
from core.util.jit import inlined, kernel

HOME = 0
ALL_PAIRS_UP_TO, NEIGHBOURS = 500, 60
"""Among more customers than the first, only so many nearest neighbours are joined, and then the ends that are left."""

CHAIN = record_type(
    km_out=float, km_back=float,  # between home and this customer
    first_link=int, second_link=int,  # its neighbours in its chain; HOME where there is none
    far_end=int,  # HOME unless this customer is an end; the fields below describe the chain driven from that end
    barred=bool,  # it may not be driven from this end
    km=float, demand=float, weight=float,
    earliest_end=float, latest_start=float, span=float, time_warp=float,
)  # fmt: skip


def savings_routes(
    data: ProblemData, vehicle_type: int, home: int, customers: Nodes, *, reversible: bool = True
) -> list[Route]:
    """Feasible single trips from `home`. A customer whom not even a vehicle of its own can serve is left out.

    If `reversible`, a trip may be turned round to be joined.
    """
    vehicle, metric = data.vehicles[vehicle_type], data.metric(vehicle_type)
    nodes = np.array([home, *customers], dtype=np.int64)
    visits, chains = data.nodes[vehicle_type, nodes], records(len(nodes), CHAIN)
    chains.km_out, chains.km_back = metric.block(nodes[:1], nodes)[0], metric.block(nodes, nodes[:1])[:, 0]
    _start_chains(vehicle, visits, chains)
    ends = len(nodes)
    while len(open_ends := np.flatnonzero(chains.far_end)) < ends:
        ends = len(open_ends) if len(open_ends) > ALL_PAIRS_UP_TO else 0
        tails, heads, km, km_reversed = _pairs(data.problem.xy[nodes], metric, nodes, open_ends)
        savings = chains.km_back[tails] + chains.km_out[heads] - km
        worthwhile = np.count_nonzero(km_rate(vehicle) * savings + vehicle.fixed_cost >= 0)
        order = np.argsort(-savings, kind="stable")[:worthwhile]
        _join_chains(vehicle, visits, chains, tails[order], heads[order], km[order], km_reversed[order], reversible)
    return [Route(vehicle_type, home, tuple(nodes[trip].tolist())) for trip in _trips(vehicle, visits, chains)]


def _pairs(xy: Floats, metric: Metric, nodes: Nodes, ends: Nodes) -> tuple[Nodes, Nodes, Floats, Floats]:
    """Tails, heads, and the km from one to the other and back."""
    if len(ends) <= ALL_PAIRS_UP_TO:
        km = np.array(metric.block(nodes[ends], nodes[ends]), float)
        return np.repeat(ends, len(ends)), np.tile(ends, len(ends)), km.ravel(), km.T.ravel()
    tails, heads = np.repeat(ends, NEIGHBOURS), ends[KDTree(xy[ends]).query(xy[ends], NEIGHBOURS)[1]].ravel()
    there, back = metric.legs(nodes[tails], nodes[heads]), metric.legs(nodes[heads], nodes[tails])
    return tails, heads, np.array(there, float), np.array(back, float)


def _trips(vehicle: Record, visits: Records, chains: Records) -> Iterator[list[int]]:
    """Each chain in its cheaper direction."""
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
    return Visits(chain.km, load_of(chain), schedule)


@inlined
def _store(chain: Record, stops: Visits, far_end: int) -> None:
    chain.km, chain.far_end = stops.km, far_end
    store_load(chain, stops.load)
    chain.earliest_end, chain.latest_start, chain.span, chain.time_warp = stops.schedule


@inlined
def _trip_cost(vehicle: Record, visits: Records, chains: Records, stops: Visits, first: int, last: int) -> float:
    """Infinite if it breaks a limit."""
    route = drive_through(vehicle, leave(visits[HOME]), chains[first].km_out, visits[HOME], visits[first], stops)
    route = drive_home(vehicle, route, chains[last].km_back, visits[last], visits[HOME])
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
    km: Any,
    km_reversed: Any,
    reversible: bool,
) -> None:
    """Join the chain that ends at each tail to the one that starts at its head, where that is feasible."""
    for pair in range(len(tails)):
        tail, head = tails[pair], heads[pair]
        start, end = chains[tail].far_end, chains[head].far_end
        if min(start, end) == HOME or start == head or tail == head or chains[start].barred or chains[head].barred:
            continue
        ahead = join(
            vehicle, _visits_from(chains[start]), km[pair], visits[tail], visits[head], _visits_from(chains[head])
        )
        if _trip_cost(vehicle, visits, chains, ahead, start, end) == math.inf:
            continue
        back = join(
            vehicle,
            _visits_from(chains[end]),
            km_reversed[pair],
            visits[head],
            visits[tail],
            _visits_from(chains[tail]),
        )
        for stop, other in ((tail, head), (head, tail)):
            chains[stop].far_end = HOME
            chains[stop].first_link, chains[stop].second_link = other, chains[stop].first_link
        _store(chains[start], ahead, end)
        _store(chains[end], back, start)
        chains[start].barred, chains[end].barred = False, not reversible
