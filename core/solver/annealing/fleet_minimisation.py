"""Tries to do with a cheaper fleet: gives up a vehicle, and anneals the violations until none is left."""

import math
import operator
from bisect import bisect
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from core.construction.candidate import fixed_cost
from core.construction.fleet_changes import with_added_bike, without_a_site
from core.construction.fleet_sizing import bolder_sizings
from core.construction.placed_fleet import place_fleet
from core.model.routes import Route, split_by_role
from core.model.tolerances import LOAD_TOLERANCE
from core.search.engine import Engine
from core.search.routes.supplies import is_open, may_open
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK
from core.search.state.solution import LATE, LOAD, RANGE
from core.solver.annealing.presets import GREATEST_WEIGHT, Cooling
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import BudgetTracker

LAST_SHARE = 0.88
"""No attempt lasts beyond this share of a run. The rest is for the routes of the fleet reached by then."""
HORIZON = 0.3
"""An attempt cools down over this share of the run."""
SHORTEST = 0.03
"""An attempt that does not succeed lasts at least this share of the run."""
LEAST_SAVING = 0.2
"""A vehicle whose fixed cost is below this share of a route's running cost may not be worth saving, and is left to
the annealing. So are sites that cost less than their bikes do to run."""
NEAR_MISS = 0.015
"""Violations are measured as shares of the fleet's driving time. Cooling alone may take off so much."""
WORTH_RETRYING = 0.05
"""A fleet is tried again if it missed by less than this times the share of the cost that is fixed. The rest of the
cost is better served by leaving the time to the routes."""
OPTIMISM = 2.0
"""An attempt goes on if its violation would vanish in time by falling so many times as fast as it has."""
HOT = 10.0
"""An attempt's first temperature."""
COLD = 1.5
"""Its last temperature."""
WEIGHT = 25.0
"""Its penalties. They do not adapt, and the boosts of single routes move the violations about."""


class FleetSize(NamedTuple):
    """The numbers of trucks, bikes and sites, or a change to them."""

    trucks: int = 0
    bikes: int = 0
    sites: int = 0

    def after(self, change: "FleetSize") -> "FleetSize":
        """The most that an attempt may use. With a vehicle fewer, each bike may get a site of its own."""
        bikes = self.bikes + change.bikes
        return FleetSize(self.trucks + change.trucks, bikes, self.sites + change.sites if change.sites else bikes)

    def covers(self, other: "FleetSize") -> bool:
        return all(map(operator.ge, self, other))


CHANGES = (FleetSize(trucks=-1), FleetSize(bikes=-1), FleetSize(trucks=-1, bikes=1), FleetSize(sites=-1))


class FleetMinimisation:
    """Each method that searches is a generator: it yields the temperature for a batch, which the caller runs."""

    def __init__(self, engine: Engine, subproblem: SubProblem, tracker: BudgetTracker, heat: float) -> None:
        self._engine, self._subproblem, self._tracker = engine, subproblem, tracker
        unit = subproblem.neighbour_cost * min(1.0, heat)
        self._cooling = Cooling(HOT * unit, COLD * unit)
        self._weights = engine.state.penalties.ceiling * WEIGHT / GREATEST_WEIGHT
        self._misses: dict[FleetSize, list[float]] = {}
        """The least violation of each failed attempt."""

    def resize(self, seed: int) -> Iterator[float]:
        """Place ever cheaper fleets afresh, until one fails. Changes to one fleet never trade several bikes for a
        truck, and keep the sites that suited it.

        None has over one truck more than the first. Estimates underrate a mix, whose trucks can take the large orders.
        """
        reach, most_trucks = self._subproblem.reach, self._size_of(self._best_routes()).trucks + 1
        for sizing in (each for each in bolder_sizings(reach) if len(each.fleet.trucks) <= most_trucks):
            if self._misses or self._tracker.progress >= LAST_SHARE - SHORTEST:
                return
            routes = place_fleet(reach, sizing, seed, self._tracker.budget.share(SHORTEST).seconds).routes
            if fixed_cost(reach.problem, routes) < fixed_cost(reach.problem, self._best_routes()):
                yield from self._attempt(self._size_of(routes), partial(self._start_from, routes))

    def run(self) -> Iterator[float]:
        """From the engine's best solution, which serves everyone; it ends at its best solution again.

        Each change is tried for as long as it succeeds. Then the nearest miss is tried again, in another place.
        """
        self._engine.restore_best()
        while self._tracker.progress < LAST_SHARE - SHORTEST:
            size = self._size_of(best := self._best_routes())
            fixed_share = fixed_cost(self._subproblem.reach.problem, best) / (self._engine.best_objective or 1.0)
            misses = {change: self._miss(size.after(change)) for change in CHANGES if self._might_work(change)}
            if min(misses.values(), default=math.inf) > WORTH_RETRYING * min(1.0, fixed_share):
                return
            change = min(misses, key=misses.__getitem__)
            make = self._close_site if change.sites else partial(self._give_up_vehicle, change)
            yield from self._attempt(size.after(change), partial(make, len(self._misses.get(size.after(change), ()))))

    def _best_routes(self) -> list[Route]:
        return self._subproblem.globalise(self._engine.best_routes())

    def _size_of(self, routes: list[Route]) -> FleetSize:
        trucks, bikes = split_by_role(self._subproblem.reach.problem, routes)
        return FleetSize(len(trucks), len(bikes), len({bike.home for bike in bikes}))

    def _miss(self, size: FleetSize) -> float:
        """By how much the last attempt with this fleet, or with a larger one, has failed; 0 if there was none."""
        return max((misses[-1] for tried, misses in self._misses.items() if tried.covers(size)), default=0.0)

    def _attempt(self, size: FleetSize, make_change: Callable[[], bool]) -> Iterator[float]:
        """Change to a fleet of this size, if that can be done, and anneal at fixed penalties."""
        engine, state, before = self._engine, self._engine.state, self._engine.best_objective
        step, weights = engine.params.penalty_step, state.penalties.weight.copy()
        engine.params.penalty_step, state.penalties.weight = 1.0, self._weights
        try:
            least = (yield from self._anneal_below(before)) if make_change() else math.inf
        finally:
            engine.params.penalty_step, state.penalties.weight = step, weights
            engine.limit_fleets()
        engine.restore_best()
        if engine.best_objective >= before:
            self._misses.setdefault(size, []).append(least)

    def _anneal_below(self, before: float) -> Generator[float, None, float]:
        """Until a feasible solution is cheaper than `before`, or there is no hope of one. Returns the least violation.

        Each doubling of the time takes about as much off a violation as the last one did. While the attempt is still
        hot, cooling may take off a near miss more.
        """
        engine, start, least = self._engine, self._tracker.progress, math.inf
        available, history = LAST_SHARE - start, list[tuple[float, float]]()
        while (spent := self._tracker.progress - start) < available and engine.best_objective >= before:
            cooled = min(1.0, spent / min(HORIZON, available))
            history.append((spent, least))
            if engine.unserved:
                break
            if spent >= SHORTEST:
                fall = history[bisect(history, (spent / 2, math.inf)) - 1][1] - least
                if not 0 < least < OPTIMISM * fall * math.log2(available / spent) + NEAR_MISS * (1 - cooled):
                    break
            yield self._cooling.at(cooled)
            least = min(least, self._violation())
        # Without a violation, the smaller fleet is feasible but costs no less.
        return least or math.inf

    def _give_up_vehicle(self, change: FleetSize, rank: int) -> bool:
        engine, totals = self._engine, self._engine.state.totals
        if change.bikes > 0 and not self._add_bike():
            return False
        route = self._spare_route(change, rank)
        # Sites would end the violations too, but may not cost more than the vehicle.
        saving = engine.instance.vehicles.fixed_cost[engine.route_records.vehicle_type[route]] * (change.bikes <= 0)
        engine.limit_fleets(totals.trucks + change.trucks, totals.bikes - (change.bikes < 0), totals.site_cost + saving)
        engine.complete(without_route=route)
        return True

    def _close_site(self, rank: int) -> bool:
        subproblem = self._subproblem
        routes = subproblem.globalise(self._engine.routes())
        sites = sorted({bike.home for bike in split_by_role(subproblem.reach.problem, routes)[1]})
        return self._start_from(without_a_site(subproblem.reach, routes, sites, rank))

    def _start_from(self, routes: list[Route] | None) -> bool:
        """With no more vehicles than these routes have, and no dearer sites."""
        engine, totals = self._engine, self._engine.state.totals
        if not routes:
            return False
        engine.load(self._subproblem.localise(routes), keep_best=True)
        engine.limit_fleets(totals.trucks, totals.bikes, totals.site_cost)
        engine.complete()
        return True

    def _spare_route(self, change: FleetSize, rank: int) -> int:
        """The trucks rank by how little they do, and the bikes by how many of their stops their site can keep."""
        routes = self._engine.route_records
        spare = np.flatnonzero(routes.in_use & (routes.role == change.index(-1)))
        stops, homes = routes.customers[spare], routes.home[spare]
        if change.trucks:
            return int(spare[np.lexsort((stops, routes.supplies[spare]))[0]])
        displaced = np.bincount(homes, stops)[homes] - (np.bincount(homes)[homes] - 1) * stops.max()
        order = np.lexsort((stops, displaced))
        one_a_site = order[np.sort(np.unique(homes[order], return_index=True)[1])]
        return int(spare[one_a_site[rank % len(one_a_site)]])

    def _add_bike(self) -> bool:
        """Of the cheapest type that is available, at a site where both together cost less than a truck."""
        engine, subproblem, state = self._engine, self._subproblem, self._engine.state
        instance, vehicles = engine.instance, engine.instance.vehicles
        offered = np.flatnonzero((vehicles.role == BIKE) & (state.used < vehicles.available))
        if not len(offered):
            return False
        bike = int(offered[vehicles.fixed_cost[offered].argmin()])
        saving = vehicles.fixed_cost[(vehicles.role == TRUCK) & (state.used > 0)].min() - vehicles.fixed_cost[bike]
        sites = [
            int(subproblem.nodes[site])
            for site in subproblem.site_nodes.tolist()
            if instance.nodes[bike, site].allowed and not state.sites.pinned[state.sites.site == site].any()
            if is_open(instance, state, site) or (may_open(instance, state, site) and state.sites[site].cost < saving)
        ]
        routes = with_added_bike(subproblem.reach, subproblem.globalise(engine.routes()), bike, sites)
        if routes:
            engine.load(subproblem.localise(routes), keep_best=True)
        return bool(routes)

    def _violation(self) -> float:
        """All excess as a share of the fleet's driving time. An order of excess load counts as the time of a stop."""
        state, routes = self._engine.state, self._engine.route_records
        routes, weight = routes[routes.in_use], self._weights
        load = routes.excess_load.sum() + state.sites.excess_load.sum()
        load *= 1 + self._subproblem.stop_minutes / self._subproblem.neighbour_minutes
        total = weight[LOAD] * load + weight[LATE] * routes.time_warp.sum() + weight[RANGE] * routes.excess_km.sum()
        driving = routes.km @ self._engine.instance.vehicles.pace[routes.vehicle_type]
        return float(total / weight[LATE] / (driving or 1.0))

    def _might_work(self, change: FleetSize) -> bool:
        """Whether it saves a dear vehicle, and the load would fit if trucks took the largest orders that they may."""
        instance, routes = self._engine.instance, self._engine.route_records
        routes, site_cost = routes[routes.in_use], self._engine.state.totals.site_cost
        running = routes.cost - instance.vehicles.fixed_cost[routes.vehicle_type]
        if change.sites:
            return (
                site_cost > running[routes.role == BIKE].sum()
                and self._subproblem.is_packing
                and not self._engine.state.sites.pinned.any()
            )
        used = instance.vehicles[routes.vehicle_type]
        used = used[np.argsort(used.capacity * used.max_trips, kind="stable")]
        dropped = np.flatnonzero(used.role == change.index(-1))[:1]
        own = running[routes.role == change.index(-1)]
        if not used.fixed_cost_dominates[dropped].any() or used.fixed_cost[dropped].sum() < LEAST_SAVING * own.mean():
            return False
        saving, used = used.fixed_cost[dropped].sum(), used[~np.isin(np.arange(len(used)), dropped)]
        trucks, bikes = used[used.role == TRUCK], used[used.role == BIKE]
        people = instance.nodes[ANY_TYPE, instance.rules.first_customer :]
        by_bike = bikes.capacity @ bikes.max_trips
        if change.bikes > 0:
            offered = instance.vehicles[(instance.vehicles.role == BIKE) & (instance.vehicles.fixed_cost < saving)]
            if not (
                len(offered) and people.by_bike.any() and instance.rules.first_customer > instance.rules.first_site
            ):
                return False
            by_bike += (offered.capacity * offered.max_trips).max()
        direct = np.sort(people.demand[people.by_truck])[::-1][: trucks.max_customers.sum()].sum()
        stranded = not by_bike and not (instance.rules.trucks_alone and people.by_truck.all())
        heavy = people.weight.sum() > trucks.max_kg @ trucks.max_trips
        return (
            not (stranded or heavy)
            and people.demand.sum() <= min(trucks.capacity @ trucks.max_trips, direct + by_bike) + LOAD_TOLERANCE
        )
