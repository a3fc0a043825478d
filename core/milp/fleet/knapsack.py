"""The cheapest trucks, sites and bikes that can carry the demand, geography aside: a knapsack over truck patterns."""

import heapq
import math
from collections import defaultdict

from core.milp.fleet.patterns import Pattern, PatternFleet, PooledFleet, find_patterns
from core.milp.fleet.staffing import Fleet, Needs, staff
from core.milp.program import Expression, Program, Variable
from core.milp.site_choice import SiteChoice
from core.model.problem import Problem

__all__ = ["Fleet", "Needs", "cheapest_fleet"]

NODES = 200
ROUNDED_GAP = 0.003
"""Where sizes are rounded or trucks pooled, proving the last euro is wasted time."""


def cheapest_fleet(problem: Problem, needs: Needs) -> Fleet | None:
    """None if no fleet suffices. Among equally cheap fleets, one with the most spare capacity.

    Where sites come in few sizes and a truck takes few of them, patterns describe every fleet. Otherwise the answer
    is the better of two approximations: patterns of sizes rounded down, and true sizes packed into pooled trucks.
    """
    usable = needs.site_costs if needs.bike_load > 0 and needs.max_sites_per_truck > 0 else {}
    capacities = {node: min(problem.site(node).capacity, needs.truck_load) for node in usable}
    capacities = {node: size for node, size in capacities.items() if size > 0 and problem.site(node).status != "closed"}
    found = find_patterns(capacities, needs.loads, round_up=False)
    exact = found is not None and found[0] == capacities
    fleet = _by_patterns(problem, needs, *found, exact=exact) if found else None
    if fleet and exact:
        return fleet
    fleets = fleet, _by_pooling(problem, needs, capacities)
    return min(filter(None, fleets), key=lambda fleet: fleet.cost, default=None)


def _meet(
    needs: Needs, program: Program, sites: SiteChoice, fleet: PatternFleet | PooledFleet
) -> tuple[Variable, Expression, Expression]:
    """Require the deliveries. Returns the trucks that run alone, all that can be delivered, and the cost."""
    lone = program.integer(math.ceil(needs.demand / needs.lone_load) if needs.lone_load else 0)
    delivered = fleet.delivered + needs.lone_load * lone
    program.require(delivered >= needs.demand, fleet.through_sites >= needs.bike_only_demand)
    return lone, delivered, sites.cost + needs.truck_cost * (fleet.trucks + lone) + needs.bike_cost * fleet.bikes


def _by_patterns(
    problem: Problem, needs: Needs, sizes: dict[int, float], patterns: list[Pattern], *, exact: bool
) -> Fleet | None:
    program = Program()
    sites = SiteChoice(program, problem, {node: needs.site_costs[node] for node in sizes})
    fleet = PatternFleet(program, sites.used, sizes, patterns, needs.loads)
    lone, delivered, cost = _meet(needs, program, sites, fleet)
    outcome = program.minimise(cost, nodes=NODES, gap=0.0 if exact else ROUNDED_GAP)
    if not outcome.found:
        return None
    if exact and needs.demand > 0:
        program.require(cost <= outcome.objective * (1 + 1e-9) + 1e-6)
        roomier = program.minimise(-delivered, nodes=NODES, start=outcome.values)
        outcome = roomier if roomier.found else outcome

    used, idle = sites.read(outcome)
    stock = defaultdict(list)
    for node in used:
        stock[sizes[node]].append(node)
    chosen = [pattern for pattern, trucks in fleet.by_pattern.items() for _ in range(outcome.count(trucks))]
    trucks = [[stock[size].pop() for size in pattern] for pattern in [*chosen, *[()] * outcome.count(lone)]]
    return staff(problem, needs, trucks, idle) if exact else _trimmed(problem, needs, trucks, idle)


def _by_pooling(problem: Problem, needs: Needs, capacities: dict[int, float]) -> Fleet | None:
    """Choose sites as if trucks could share them, then pack. With a truck each, they are sure to suffice."""
    program = Program()
    sites = SiteChoice(program, problem, {node: needs.site_costs[node] for node in capacities})
    pooled = PooledFleet(program, sites.used, capacities, needs.loads)
    lone, _, cost = _meet(needs, program, sites, pooled)
    outcome = program.minimise(cost, nodes=NODES, gap=ROUNDED_GAP)
    if not outcome.found:
        return None
    used, idle = sites.read(outcome)
    alone: list[list[int]] = [[] for _ in range(outcome.count(lone))]
    count = outcome.count(pooled.trucks)
    while True:
        fleet = _trimmed(problem, needs, _pack(used, capacities, count, needs.max_sites_per_truck) + alone, idle)
        if fleet or count == len(used):
            return fleet
        count = min(count + 1 + count // 50, len(used))


def _pack(sites: list[int], capacities: dict[int, float], count: int, max_sites: int) -> list[list[int]]:
    """Largest site first, each onto the emptiest truck that may take another."""
    trucks: list[list[int]] = [[] for _ in range(count)]
    emptiest = [(0.0, truck) for truck in range(count)]
    for node in sorted(sites, key=lambda node: -capacities[node]):
        load, truck = heapq.heappop(emptiest)
        trucks[truck].append(node)
        if len(trucks[truck]) < max_sites:
            heapq.heappush(emptiest, (load + capacities[node], truck))
    return trucks


def _trimmed(problem: Problem, needs: Needs, trucks: list[list[int]], idle: list[int]) -> Fleet | None:
    """Rounding leaves capacity to spare, so drop the smallest trucks for as long as that is cheaper."""
    trucks = sorted(trucks, key=lambda sites: -sum(problem.site(node).capacity for node in sites))
    best = staff(problem, needs, trucks, idle)
    step = max(len(trucks) // 16, 1)
    while best and step and trucks:
        freed = [*idle, *(node for sites in trucks[-step:] for node in sites)]
        fewer = staff(problem, needs, trucks[:-step], freed)
        if fewer and fewer.cost < best.cost:
            best, trucks, idle = fewer, trucks[:-step], freed
        else:
            step //= 2
    return best
