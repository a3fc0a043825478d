"""A cost that no plan can undercut: the knapsack over truck patterns, with the least time and travel it implies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from core.milp.bound.workload import DistanceFloor, Workload, workload
from core.milp.fleet.patterns import Loads, PatternFleet, PooledFleet, find_patterns
from core.milp.program import Expression, Program, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT, Problem
from core.model.settings.fleet import Vehicle
from core.model.tolerances import LATE_TOLERANCE

NODES = 100
TANGENTS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.0)
"""The quantiles at which one sum over the direct customers is bounded by another."""
STEEPEST = 1e4
"""Steeper tangents would only unsettle the solver."""


@dataclass(frozen=True)
class Bound:
    fixed: float
    """No plan pays less for sites and vehicles."""
    travel: float
    """What the bound gains when travel is counted too."""

    @property
    def total(self) -> float:
        return self.fixed + self.travel

    def excess(self, cost: float) -> float:
        """The most that `cost` can be above the optimum, as a fraction. Infinite if the bound says nothing."""
        if cost <= self.total:
            return 0.0
        return cost / self.total - 1 if self.total > 0 else math.inf


def lower_bound(problem: Problem, unserved_ids: Iterable[str] = ()) -> Bound:
    """Holds for every plan that serves all other customers. It is zero if no such plan can exist."""
    left_out = {*unserved_ids, *problem.off_network}
    customers = np.array([node for name, node in problem.customer_node.items() if name not in left_out], dtype=np.int64)
    model = _Relaxation(problem, customers)
    fixed = model.program.minimise(model.fixed, nodes=NODES).bound
    if not math.isfinite(fixed):
        return Bound(0.0, 0.0)
    fixed = max(round(fixed, 6), 0.0)
    whole = max(fixed + model.program.relax(model.travel).bound, fixed)
    joint = model.program.minimise(model.fixed + model.travel, nodes=NODES, gap=2e-4).bound
    return Bound(fixed, (max(whole, joint) if math.isfinite(joint) else whole) - fixed)


class _Relaxation:
    """Every plan gives a solution of this program that costs no more. Customers appear only in sums."""

    def __init__(self, problem: Problem, customers: Nodes) -> None:
        self.problem, self.customers = problem, customers
        self.program = program = Program()
        self.by_truck = ~problem.truck_banned[customers] & (problem.direct.mode != "off")
        self.by_truck &= problem.demand[customers] <= problem.truck.capacity * (1 + 1e-6)
        self.stops = problem.direct.max_stops if problem.direct.mode == "supply_trucks" else len(customers)
        self.sizes = {
            node: min(site.capacity, problem.truck.capacity)
            for node, site in enumerate(problem.sites, 1)
            if site.status != "closed"
        }
        self.sites = SiteChoice(program, problem, {node: problem.site(node).cost for node in self.sizes})
        self.loads = self._loads()
        self.fleet = PooledFleet(program, self.sites.used, self.sizes, self.loads)
        self.lone = program.integer(len(customers) if problem.direct.mode == "any_truck" else 0)
        self.trucks = self.fleet.trucks + self.lone
        self.truck_km, self.bike_km = program.real(), program.real()
        self.fixed = self.sites.cost + problem.truck.fixed_cost * self.trucks
        self.fixed += problem.bike.fixed_cost * self.fleet.bikes
        self.travel = problem.truck.cost_per_km * self.truck_km + problem.bike.cost_per_km * self.bike_km
        if len(customers):
            self._serve()

    def _loads(self) -> Loads:
        truck, bike = self.problem.truck, self.problem.bike
        largest = np.sort(self.problem.demand[self.customers[self.by_truck]])[::-1][: self.stops]
        max_sites = len(self.sizes)
        if self.sizes and truck.unload_minutes:
            sites = [self.problem.site(node) for node in self.sizes]
            start = max(truck.shift_minutes[0], min(site.opens for site in sites))
            span = min(truck.shift_minutes[1], max(site.ready for site in sites)) - start
            max_sites = int(min(max(span + LATE_TOLERANCE, 0.0) / truck.unload_minutes, max_sites))
        day = min(bike.capacity * bike.max_trips, truck.capacity)
        return Loads(day, truck.capacity, min(float(largest.sum()), truck.capacity), max_sites)

    def _serve(self) -> None:
        problem, customers, program = self.problem, self.customers, self.program
        sites, depot = np.array(list(self.sizes), dtype=np.int64), np.array([DEPOT])
        truck_floor, bike_floor = (DistanceFloor(problem, m) for m in (problem.truck_metric, problem.bike_metric))
        truck_work = workload(problem, problem.truck, truck_floor, customers, depot, sites)
        bike_work = workload(problem, problem.bike, bike_floor, customers, sites if len(sites) else depot, sites)
        amounts = [np.ones(len(customers)), problem.demand[customers], *_sums(truck_work), *_sums(bike_work)]
        direct = _subset_sums(program, [amount[self.by_truck] for amount in amounts])
        by_bike = [float(amount.sum()) - part for amount, part in zip(amounts, direct, strict=True)]

        program.require(
            direct[0] <= self.stops * self.trucks,
            by_bike[0] <= len(customers) * self.fleet.bikes,
            self.fleet.bikes <= len(customers) * total(self.sites.used.values()),
        )
        self._carry(direct[1], by_bike[1])
        supply_km = self._supply_km(truck_floor, sites, by_bike[1])
        legs = 2 * problem.node_count
        unloading = problem.truck.unload_minutes * total(self.sites.used.values())
        local, radial, door, busy = direct[2:6]
        program.require(self.truck_km >= local, self.truck_km >= radial + supply_km - truck_floor.loss * legs)
        self._work(problem.truck, self.trucks, self.truck_km, door + unloading, busy, truck_work.busy_span)

        reloads = program.real()
        program.require(problem.bike.capacity * (self.fleet.bikes + reloads) >= by_bike[1])
        reloading = problem.bike.reload_minutes * reloads
        local, radial, door, busy = by_bike[6:]
        program.require(self.bike_km >= local, self.bike_km >= radial - bike_floor.loss * legs)
        self._work(
            problem.bike, self.fleet.bikes, self.bike_km, door + reloading, busy + reloading, bike_work.busy_span
        )

    def _carry(self, direct: Expression, by_bike: Expression) -> None:
        """Pooling knows the sites' true sizes, and patterns know that a site has one truck. Both must suffice."""
        fleets: list[PooledFleet | PatternFleet] = [self.fleet]
        if found := find_patterns(self.sizes, self.loads, round_up=True):
            fleets.append(PatternFleet(self.program, self.sites.used, *found, self.loads, spare_sites=True))
            self.program.require(fleets[1].trucks == self.fleet.trucks, fleets[1].bikes <= self.fleet.bikes)
        for fleet in fleets:
            self.program.require(
                fleet.through_sites >= by_bike, fleet.delivered + self.loads.direct * self.lone >= direct + by_bike
            )

    def _supply_km(self, floor: DistanceFloor, sites: Nodes, by_bike: Expression) -> Expression:
        """A tour is no shorter than the round trip to any of its sites, so no shorter than their mean by load."""
        round_trips = 2 * floor.nearest(sites, np.array([DEPOT]))[:, 0]
        fills = {node: self.program.real() for node in self.sizes}
        capacity = self.problem.truck.capacity
        self.program.require(*(fill <= self.sizes[n] / capacity * self.sites.used[n] for n, fill in fills.items()))
        self.program.require(capacity * total(fills.values()) >= by_bike)
        if len(sites) and not floor.loss:
            self.program.require(self.truck_km >= float(round_trips.min()) * self.fleet.trucks)
        return weighted(zip(fills.values(), round_trips, strict=True))

    def _work(
        self, vehicle: Vehicle, count: Expression, km: Expression, halts: Expression, busy: Expression, span: float
    ) -> None:
        """All work fits into the vehicles' shifts, and the part among the customers into the span of their windows."""
        shift = vehicle.shift_minutes[1] - vehicle.shift_minutes[0] + LATE_TOLERANCE
        if math.isfinite(shift):
            self.program.require(halts + vehicle.minutes_per_km * km <= shift * count)
        if math.isfinite(span):
            self.program.require(busy <= span * count)


def _sums(work: Workload) -> list[Floats]:
    return [work.local_km, work.radial_km, work.door_minutes, work.busy_minutes]


def _subset_sums(program: Program, amounts: list[Floats]) -> list[Expression]:
    """The sums of each amount over one unknown subset of the customers.

    For any subset and slope s, sum(a) <= s * sum(b) + the total of max(a - s * b, 0): a fractional knapsack's tangent.
    """
    totals = [float(amount.sum()) for amount in amounts]
    shares = [program.real(1 if whole else 0) for whole in totals]
    scaled = [(share, amount / whole) for share, amount, whole in zip(shares, amounts, totals, strict=True) if whole]
    for (gain, gains), (price, prices) in permutations(scaled, 2):
        priced = prices > 0
        for slope in np.unique(np.quantile(gains[priced] / prices[priced], TANGENTS).round(3)).tolist():
            if 0 < slope < STEEPEST:
                program.require(gain <= slope * price + float(np.maximum(gains - slope * prices, 0).sum()))
    return [whole * share for share, whole in zip(shares, totals, strict=True)]
