"""Tries to do with a cheaper fleet: gives up a vehicle, and anneals the violations until none is left."""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from core.construction.fleet_changes import with_added_bike, without_a_site
from core.model.routes import split_by_role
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
REVIEW_EVERY = 0.06
"""After each such share of the run, it ends unless its violation is falling fast enough to vanish in time."""
MOST_SAVING = 0.05
"""Violations are measured as shares of the fleet's driving time. Better routes cannot remove a larger one than this."""
LEAST_SAVING = 0.2
"""A vehicle whose fixed cost is below this share of a route's running cost may not be worth saving, and is left to
the annealing. So are sites that cost less than their bikes do to run."""
NEAR_MISS = 0.01
"""A change whose attempt ended with a smaller violation than this may be tried again."""
HOPE = 0.0005
"""If no other change is waiting, each review credits so much progress on top, since the last steps are slow."""
HOT = 10.0
"""An attempt's first temperature."""
COLD = 1.5
"""Its last temperature."""
WEIGHT = 25.0
"""Its penalties. They do not adapt, and the boosts of single routes move the violations about."""


class FleetChange(NamedTuple):
    """To the numbers of trucks, bikes and sites."""

    trucks: int = 0
    bikes: int = 0
    sites: int = 0


CHANGES = (FleetChange(trucks=-1), FleetChange(bikes=-1), FleetChange(trucks=-1, bikes=1), FleetChange(sites=-1))


class FleetMinimisation:
    """Each method that searches is a generator: it yields the temperature for a batch, which the caller runs."""

    def __init__(self, engine: Engine, subproblem: SubProblem, tracker: BudgetTracker, heat: float) -> None:
        self._engine, self._subproblem, self._tracker = engine, subproblem, tracker
        unit = subproblem.neighbour_cost * min(1.0, heat)
        self._cooling = Cooling(HOT * unit, COLD * unit)

    def run(self) -> Iterator[float]:
        """From the engine's best solution, which serves everyone; it ends at its best solution again.

        Each change is tried for as long as it succeeds. The one that came nearest is then tried again, with patience.
        """
        engine, misses, tries = self._engine, dict[FleetChange, float](), Counter[FleetChange]()
        engine.restore_best()
        while self._tracker.progress < LAST_SHARE - REVIEW_EVERY:
            open_changes = [c for c in CHANGES if misses.get(c, 0.0) < NEAR_MISS and self._might_work(c)]
            if not open_changes:
                return
            change, before = min(open_changes, key=lambda c: misses.get(c, -1.0)), engine.best_objective
            patient = misses.keys() >= set(open_changes) - {change}
            with self._attempting():
                misses[change] = yield from self._attempt(change, tries[change], patient=patient)
            engine.restore_best()
            tries[change] += 1
            if engine.best_objective < before:
                del misses[change], tries[change]
                if change.bikes > 0:
                    misses.pop(FleetChange(bikes=-1), None)

    @contextmanager
    def _attempting(self) -> Iterator[None]:
        engine, state = self._engine, self._engine.state
        step, weights = engine.params.penalty_step, state.penalties.weight.copy()
        engine.params.penalty_step, state.penalties.weight = 1.0, state.penalties.ceiling * WEIGHT / GREATEST_WEIGHT
        try:
            yield
        finally:
            engine.params.penalty_step, state.penalties.weight = step, weights
            engine.limit_fleets()

    def _attempt(self, change: FleetChange, rank: int, *, patient: bool) -> Generator[float, None, float]:
        """Until there is a cheaper solution, or the violation falls too slowly. Returns the least violation."""
        engine, before = self._engine, self._engine.best_objective
        if not (self._close_site(rank) if change.sites else self._give_up_vehicle(change, rank)):
            return math.inf
        start = reviewed = self._tracker.progress
        least = least_before = math.inf
        while (now := self._tracker.progress) < LAST_SHARE and engine.best_objective >= before and not engine.unserved:
            if now - reviewed >= REVIEW_EVERY:
                to_come = (least_before - least + HOPE * patient) * (LAST_SHARE - now) / (now - reviewed)
                if not 0 < least < min(to_come, MOST_SAVING):
                    break
                reviewed, least_before = now, least
            yield self._cooling.at(min(1.0, (now - start) / min(HORIZON, LAST_SHARE - start)))
            least = min(least, self._violation())
        # Without a violation, the smaller fleet is feasible but costs no less.
        return least or math.inf

    def _give_up_vehicle(self, change: FleetChange, rank: int) -> bool:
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
        engine, subproblem, totals = self._engine, self._subproblem, self._engine.state.totals
        routes = subproblem.globalise(engine.routes())
        sites = sorted({bike.home for bike in split_by_role(subproblem.reach.problem, routes)[1]})
        if not (fewer := without_a_site(subproblem.reach, routes, sites, rank)):
            return False
        engine.load(subproblem.localise(fewer), keep_best=True)
        engine.limit_fleets(totals.trucks, totals.bikes, totals.site_cost)
        engine.complete()
        return True

    def _spare_route(self, change: FleetChange, rank: int) -> int:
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
        """All excess, turned into minutes by the penalties, as a share of the fleet's driving time."""
        state, routes = self._engine.state, self._engine.route_records
        routes, weight = routes[routes.in_use], state.penalties.weight
        load = routes.excess_load.sum() + state.sites.excess_load.sum()
        total = weight[LOAD] * load + weight[LATE] * routes.time_warp.sum() + weight[RANGE] * routes.excess_km.sum()
        driving = routes.km @ self._engine.instance.vehicles.pace[routes.vehicle_type]
        return float(total / weight[LATE] / (driving or 1.0))

    def _might_work(self, change: FleetChange) -> bool:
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
