"""A cost that no plan can undercut: the knapsack over truck patterns, with the least time and travel it implies."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.milp.bound.shares import share_out
from core.milp.bound.vehicles import Pool
from core.milp.bound.workload import workloads
from core.milp.fleet.patterns import Loads, PatternFleet, PooledFleet, find_patterns
from core.milp.program import Expression, Program, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.metric import Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.model.support import FLEETS_AND_TIMES, SEVERAL_SUPPLIES, WORKING_DAY, unsupported
from core.model.tolerances import LATE_TOLERANCE

NODES = 100
RADII = (1.0, 1.5, 2.2, 3.3, 5.0, 7.5)
"""Multiples of the mean distance to the nearest candidate site."""
SUPPORTED = FLEETS_AND_TIMES | WORKING_DAY | SEVERAL_SUPPLIES
"""Breaks, pick-ups and orders' depots only rule plans out. A break may replace waiting, but the bound counts none."""


@dataclass(frozen=True)
class Bound:
    fixed: float
    """No plan pays less for sites and vehicles."""
    travel: float
    """What the bound gains when kilometres, their CO₂, wages and handling are counted too."""
    unsupported: tuple[str, ...] = ()
    """The scenario's keys that might let a plan undercut a bound. With any, there is none."""

    @property
    def total(self) -> float:
        return self.fixed + self.travel

    def excess(self, cost: float) -> float:
        """The most that `cost` can be above the optimum, as a fraction. Infinite if the bound says nothing."""
        if cost <= self.total:
            return 0.0
        return cost / self.total - 1 if self.total > 0 else math.inf


def lower_bound(problem: Problem, unserved_ids: Iterable[str] = ()) -> Bound:
    """Holds for every plan that serves all other customers.

    It is zero if no such plan can exist, or if the problem has a rule that might let a plan undercut it.
    """
    if keys := unsupported(problem, SUPPORTED):
        return Bound(0.0, 0.0, tuple(keys))
    left_out = {*unserved_ids, *problem.off_network}
    customers = np.array([node for name, node in problem.customer_node.items() if name not in left_out], dtype=np.int64)
    model = _Relaxation(problem, customers)
    if not model.possible:
        return Bound(0.0, 0.0)
    fixed = model.program.minimise(model.fixed, nodes=NODES).bound
    if not math.isfinite(fixed):
        return Bound(0.0, 0.0)
    fixed = max(round(fixed, 6), 0.0)
    whole = max(fixed + model.program.relax(model.travel).bound, fixed)
    joint = model.program.minimise(model.fixed + model.travel, nodes=NODES, gap=5e-5).bound
    return Bound(fixed, (max(whole, joint) if math.isfinite(joint) else whole) - fixed)


class _Relaxation:
    """Every plan gives a solution of this program that costs no more. Customers appear only in sums."""

    def __init__(self, problem: Problem, customers: Nodes) -> None:
        self.problem, self.customers = problem, customers
        self.program = program = Program()
        available = {index: v for index, v in enumerate(problem.vehicles) if v.count != 0}
        self.sizes = _site_sizes(problem, list(available.values())) if len(customers) else {}
        self.nodes = np.array(list(self.sizes), dtype=np.int64)
        self.sites = SiteChoice(program, problem, {node: problem.site(node).cost for node in self.sizes})
        types = [index for index, v in available.items() if v.role == "truck" or (v.delivers and self.sizes)]
        works = workloads(problem, types, customers, self.nodes) if len(customers) else []
        self.possible = int(np.any([work.able for work in works], axis=0).sum()) == len(customers)
        """Each customer has some type of vehicle."""
        shares = share_out(program, works) if works and self.possible else []
        pools = [Pool(program, problem, work, served) for work, served in zip(works, shares, strict=False)]
        self.trucks, self.bikes = ([p for p in pools if p.vehicle.role == role] for role in ("truck", "bike"))
        self.fixed = self.sites.cost + weighted((pool.count, pool.vehicle.fixed_cost) for pool in pools)
        self.travel = total(pool.running_cost for pool in pools)
        if problem.direct.mode != "any_truck":
            for pool in self.trucks:
                program.require(pool.count - pool.suppliers == 0)
                program.require(pool.served.orders <= problem.direct.max_stops * pool.count)
        visits, used = total(pool.site_visits for pool in self.trucks), total(self.sites.used.values())
        program.require(visits >= used if problem.on_arrival else visits == used)
        if self.bikes:
            by_bike = total(pool.served.demand for pool in self.bikes)
            if handling := min(problem.handling_cost(problem.site(node)) for node in self.sizes):
                self.travel += handling * total(pool.served.orders for pool in self.bikes)
            if problem.on_arrival:  # A site may then have several trucks, so no pattern holds.
                bikes = total(pool.count for pool in self.bikes)
                program.require(bikes >= used, bikes <= len(customers) * used)
            else:
                self._carry(by_bike)
            self._supply(by_bike)
            self._ride_from_open_sites(by_bike)

    def _carry(self, by_bike: Expression) -> None:
        """Pooling knows the sites' true sizes, and patterns know that a site has one truck. Both must suffice.

        Here every truck and bike is as large as the largest; their own pools hold each type to its size.
        """
        program, used = self.program, self.sites.used
        suppliers = [pool for pool in self.trucks if pool.vehicle.supplies]
        truck = max(pool.day_load for pool in suppliers)
        day = min(max(pool.day_load for pool in self.bikes), truck)
        most_sites = max(self._most_sites(pool.vehicle) for pool in suppliers)
        loads = Loads(day, truck, max(map(self._most_direct, suppliers)), most_sites)
        pooled = PooledFleet(program, used, self.sizes, loads)
        program.require(
            pooled.trucks == total(pool.suppliers for pool in suppliers),
            pooled.bikes == total(pool.count for pool in self.bikes),
            pooled.bikes <= len(self.customers) * total(used.values()),
        )
        fleets: list[PooledFleet | PatternFleet] = [pooled]
        if found := find_patterns(self.sizes, loads, round_up=True):
            fleets.append(PatternFleet(program, used, *found, loads, spare_sites=True))
            program.require(fleets[1].trucks == pooled.trucks, fleets[1].bikes <= pooled.bikes)
        by_lone_trucks = total(self._most_direct(pool) * (pool.count - pool.suppliers) for pool in self.trucks)
        demand = float(self.problem.demand[self.customers].sum())
        for fleet in fleets:
            program.require(fleet.through_sites >= by_bike, fleet.delivered + by_lone_trucks >= demand)

    def _most_direct(self, pool: Pool) -> float:
        direct = self.problem.direct
        largest = np.sort(pool.work.amounts.demand[pool.work.able])[::-1]
        return min(largest[: direct.max_stops if direct.mode == "supply_trucks" else None].sum(), pool.day_load)

    def _most_sites(self, truck: VehicleType) -> int:
        """The most supplies that one truck brings in a day. Each is for at least one customer."""
        on_arrival = self.problem.on_arrival
        most = len(self.customers if on_arrival else self.sizes)
        if not truck.unload_minutes:
            return most
        sites = [self.problem.site(node) for node in self.sizes]
        start = max(truck.shift_minutes[0], min(site.opens for site in sites))
        span = min(truck.shift_minutes[1], max(site.closes if on_arrival else site.ready for site in sites)) - start
        return int(min(max(span + LATE_TOLERANCE, 0.0) / truck.unload_minutes, most))

    def _supply(self, by_bike: Expression) -> None:
        """Trucks bring the sites all that the bikes deliver, at best from the nearest depot."""
        program, floor = self.program, self.trucks[0].work.floor
        suppliers = [pool for pool in self.trucks if pool.vehicle.supplies]
        depots = np.array([self.problem.depot_of(pool.vehicle) for pool in suppliers])
        round_trips = [2 * km for km in floor.rows(depots, self.nodes)]
        for pool, km in zip(suppliers, round_trips, strict=True):
            program.require(
                pool.site_visits <= self._most_sites(pool.vehicle) * pool.suppliers,
                pool.site_demand <= max(self.sizes.values()) * pool.site_visits,
                pool.load_km >= pool.served.load_km + float(km.min()) * pool.site_demand,
            )
            if not floor.loss:
                program.require(pool.km >= float(km.min()) * pool.suppliers)
        fills = {node: program.real() for node in self.sizes}
        program.require(*(fill <= self.sites.used[node] for node, fill in fills.items()))
        sizes = np.array(list(self.sizes.values()))
        load_km = weighted(zip(fills.values(), sizes * np.min(round_trips, axis=0), strict=True))
        program.require(
            weighted(zip(fills.values(), sizes, strict=True)) >= by_bike,
            total(pool.site_demand for pool in suppliers) >= by_bike,
            total(pool.site_weight for pool in suppliers) >= total(pool.served.weight for pool in self.bikes),
            total(pool.load_km - pool.served.load_km for pool in suppliers) >= load_km,
        )

    def _ride_from_open_sites(self, by_bike: Expression) -> None:
        """Each order rides at least some radius, less what the sites in use save on the nearest that they hold."""
        floor, able = self.bikes[0].work.floor, np.any([pool.work.able for pool in self.bikes], axis=0)
        customers = self.customers[able]
        if not len(customers):
            return
        demand = self.problem.demand[customers]
        radii = np.array(RADII) * floor.nearest(customers, self.nodes).mean()
        savings = []
        for km, size in zip(floor.rows(self.nodes, customers), self.sizes.values(), strict=True):
            near = np.flatnonzero(km < radii[-1])
            near = near[np.argsort(km[near], kind="stable")]
            held = np.diff(np.minimum(np.cumsum(demand[near]), size), prepend=0.0)
            savings.append(np.maximum(radii[:, None] - km[near], 0.0) @ held)
        load_km = total(pool.load_km for pool in self.bikes)
        for radius, saved in zip(radii.tolist(), np.transpose(savings), strict=True):
            self.program.require(
                load_km >= 2 * (radius * by_bike - weighted(zip(self.sites.used.values(), saved, strict=True)))
            )


def _site_sizes(problem: Problem, vehicles: list[VehicleType]) -> dict[int, float]:
    """The most that each site which may be used can handle. With only one supply, that is a truck's load."""
    trucks = [v.capacity for v in vehicles if v.role == "truck" and v.supplies]
    if not trucks or not any(v.role == "bike" and v.delivers for v in vehicles):
        return {}
    sites = enumerate(problem.sites, problem.first_site)
    most = max(*trucks, float(problem.demand.sum())) if problem.on_arrival else max(trucks)
    return {node: min(site.capacity, most) for node, site in sites if site.status != "closed"}
