"""Which sites to open at the start: the paper's capacitated facility location, or those nearest to given centres."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.milp.program import Program, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.errors import InputError
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT, Problem

NEAR_SITES = 12
"""A cell of customers is offered this many sites; any other counts as the farthest."""
MAX_INTEGRAL_PAIRS = 1200
"""Past this, HiGHS spends many seconds on its first node, so the linear relaxation is rounded instead."""
NODES = 20
GAP = 0.01


class Opening(NamedTuple):
    used: list[int]
    idle: list[int]


def site_room(problem: Problem, node: int) -> float:
    """One truck brings all that a site handles."""
    return min(problem.site(node).capacity, problem.truck.capacity)


def site_prices(problem: Problem, sites: Sequence[int]) -> dict[int, float]:
    """Each site's own cost and a truck's drive there and back."""
    if not sites:
        return {}
    nodes = np.array(sites, dtype=np.int64)
    depot = np.full_like(nodes, DEPOT)
    metric = problem.metric(problem.truck)
    km = metric.legs(depot, nodes) + metric.legs(nodes, depot)
    return {
        n: problem.site(n).cost + problem.truck.cost_per_km * float(trip) for n, trip in zip(sites, km, strict=True)
    }


def locate(
    problem: Problem, prices: dict[int, float], cell_demand: Floats, cell_cost: Floats, time_limit: float | None
) -> tuple[Opening, Nodes] | None:
    """The sites, and for each cell the one that serves most of it or else the depot. None if time ran out.

    `cell_cost` has a row for each cell and a column for each site, in the order of `prices`.
    """
    program, nodes = Program(), list(prices)
    sites = _choose_room_for(float(cell_demand.sum()), program, problem, prices)
    cost = sites.cost.copy()
    shares, loads = [], defaultdict(list)
    for demand, costs in zip(cell_demand, cell_cost, strict=True):
        near = np.argsort(costs, kind="stable")[:NEAR_SITES].tolist()
        shares.append(share := {nodes[column]: program.real(1) for column in near})
        elsewhere = program.real(1)
        program.require(total(share.values()) + elsewhere == 1)
        program.require(*(part <= sites.used[node] for node, part in share.items()))
        cost += weighted([*zip(share.values(), costs[near], strict=True), (elsewhere, costs.max())])
        for node, part in share.items():
            loads[node].append((part, demand))
    program.require(*(weighted(load) <= site_room(problem, n) * sites.used[n] for n, load in loads.items()))

    integral = sum(map(len, shares)) <= MAX_INTEGRAL_PAIRS
    if integral:
        outcome = program.minimise(cost, nodes=NODES, gap=GAP, time_limit=time_limit)
    else:
        outcome = program.relax(cost, time_limit)
    if not outcome.found:
        return None
    if integral:
        opening = Opening(*sites.read(outcome))
    else:
        discounted = {node: price * (1.01 - outcome.value(sites.used[node])) for node, price in prices.items()}
        opening = open_enough(problem, discounted, float(cell_demand.sum()), [nodes])
    opened, homes = set(opening.used), []
    for share in shares:
        parts = [(outcome.value(part), node) for node, part in share.items() if node in opened]
        homes.append(max(parts)[1] if parts and max(parts)[0] > 0 else DEPOT)
    return opening, np.array(homes, dtype=np.int64)


def open_enough(problem: Problem, prices: dict[int, float], demand: float, groups: Sequence[Sequence[int]]) -> Opening:
    """The cheapest sites that hold the demand and include one of each group, as far as the rules on sites allow."""
    program = Program()
    sites = _choose_room_for(demand, program, problem, prices)
    cost = sites.cost.copy()
    dearest = max(prices.values(), default=0.0)
    for group in groups:
        missing = program.real(1)
        program.require(total(sites.used[node] for node in group) + missing >= 1)
        cost += (2 * dearest + 1) * missing
    outcome = program.minimise(cost, nodes=NODES, gap=GAP / 10)
    return Opening(*sites.read(outcome if outcome.found else program.minimise(cost, gap=1.0)))


def _choose_room_for(demand: float, program: Program, problem: Problem, prices: dict[int, float]) -> SiteChoice:
    """Sites that hold the demand, or as much of it as any choice of them can."""
    sites = SiteChoice(program, problem, prices)
    room = weighted((used, site_room(problem, node)) for node, used in sites.used.items())
    most = program.minimise(-room)
    if not most.found:
        raise InputError(
            "The forced sites and sites.stationary_count cannot all be met with one site at each location. "
            "Force fewer sites open, or change the count."
        )
    program.require(room >= min(demand, -most.objective * (1 - 1e-9)))
    return sites
