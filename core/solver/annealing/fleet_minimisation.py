"""Tries to do with a cheaper fleet: gives up a vehicle, and anneals the violations until none is left."""

import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from core.construction.added_bike import with_added_bike
from core.model.tolerances import LOAD_TOLERANCE
from core.search.engine import Engine
from core.search.routes.edits import is_open, may_open
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK
from core.search.state.solution import LATE, LOAD, RANGE
from core.solver.annealing.presets import GREATEST_WEIGHT, Cooling
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import BudgetTracker

LAST_SHARE = 0.8
"""The rest of a run is for the routes of the fleet reached by then."""
HORIZON, REVIEW_EVERY, LEAST_PROGRESS = 0.3, 0.06, 0.85
"""An attempt cools over the first share of the run. It ends early if a stretch as long as the second has not cut its
least violation to the third."""
NEARLY_THERE = 0.2
"""An attempt that is down to this share of its first violation goes on to the end."""
LAST_RETRY, ALL_BUT_DONE = 0.65, 0.05
"""Until the first share of the run, one that stalls there makes way for another site's bike, unless it is down to the
second. Bikes keep their sites while limits are broken, so more annealing cannot mend the wrong choice."""
CLOSING, OVERTIME = 0.15, 0.93
"""From the first share of that violation it may last until the second of the run: a vehicle outweighs the polish."""
CLOSING_FOCUS, CLOSING_WEIGHT, CLOSING_SPAN = 0.5, 2.0, 0.15
"""Meanwhile more removals start at a violation, and the weights grow by this factor over this share of the run."""
HOT, COLD, WEIGHT = 3.0, 0.5, 10.0
"""In hops. The weights do not adapt, and the boosts of single routes move the violations about."""
FULL_HEAT_ITERATIONS = 300
"""With fewer iterations for each customer, the temperatures are lower in proportion."""
PARAMETERS = {"removals": 9, "longest_string": 7, "penalty_step": 1.0, "boost_growth": 1.07, "longest_excursion": 0}


class Change(NamedTuple):
    """To the numbers of vehicles, by role."""

    trucks: int
    bikes: int


CHANGES = (Change(-1, 0), Change(0, -1), Change(-1, 1))


class FleetMinimisation:
    """Each method that searches is a generator: it yields the temperature for a batch, which the caller runs."""

    def __init__(self, engine: Engine, subproblem: SubProblem, tracker: BudgetTracker) -> None:
        self._engine, self._subproblem, self._tracker = engine, subproblem, tracker
        per_customer = max(1.0, tracker.left.expected_iterations / len(subproblem.nodes))
        self._heat = subproblem.hop_cost * min(1.0, per_customer / FULL_HEAT_ITERATIONS)

    def run(self) -> Iterator[float]:
        """From the engine's best solution, which serves everyone; it ends at its best solution again."""
        for change in CHANGES:
            saved = True
            while saved and self._tracker.progress < LAST_SHARE - REVIEW_EVERY and self._might_work(change):
                saved = yield from self._save_one(change)

    def _save_one(self, change: Change) -> Generator[float, None, bool]:
        engine, before, rank, again = self._engine, self._engine.best_objective, 0, True
        while again:
            with self._attempting():
                again = yield from self._attempt(change, rank)
            engine.restore_best()
            if engine.best_objective < before:
                return True
            rank += 1
        return False

    @contextmanager
    def _attempting(self) -> Iterator[None]:
        params, penalties, sites = self._engine.params, self._engine.state.penalties, self._engine.state.sites
        usual = {name: params[name] for name in (*PARAMETERS, "focus")}
        weights, allowed = penalties.weight.copy(), sites.allowed.copy()
        for name, value in PARAMETERS.items():
            params[name] = value
        penalties.weight = penalties.ceiling * WEIGHT / GREATEST_WEIGHT
        try:
            yield
        finally:
            penalties.weight, sites.allowed = weights, allowed
            for name, value in usual.items():
                params[name] = value

    def _attempt(self, change: Change, rank: int) -> Generator[float, None, bool]:
        """Gives up the vehicle that is so far down the list. True if the next one deserves a try."""
        engine, totals, before = self._engine, self._engine.state.totals, self._engine.best_objective
        engine.restore_best()
        engine.limit_fleets(totals.trucks + change.trucks, totals.bikes + change.bikes)
        if change.bikes > 0 and not self._add_bike():
            return False
        route, *others = self._spare_routes(change)[rank:]
        self._bar_dear_sites(engine.instance.vehicles.fixed_cost[engine.route_records.vehicle_type[route]])
        engine.complete(without_route=route)
        return (yield from self._anneal_violations(before, may_retry=bool(others)))

    def _spare_routes(self, change: Change) -> list[int]:
        """The truck with the least to do; or each site's bike, first those whose site can keep most of their stops."""
        routes = self._engine.route_records
        spare = np.flatnonzero(routes.in_use & (routes.role == change.index(-1)))
        stops, homes = routes.customers[spare], routes.home[spare]
        if change.trucks:
            return [int(spare[np.lexsort((stops, routes.sites[spare]))[0]])]
        displaced = np.bincount(homes, stops)[homes] - (np.bincount(homes)[homes] - 1) * stops.max()
        order = np.lexsort((stops, displaced))
        return spare[order[np.sort(np.unique(homes[order], return_index=True)[1])]].tolist()

    def _bar_dear_sites(self, saving: float) -> None:
        """They would end the violations at more than the vehicle costs, even in place of an open site."""
        state = self._engine.state
        opened = [site for site in range(self._subproblem.first_site, len(state.sites)) if is_open(state, site)]
        state.sites.allowed &= state.sites.cost <= saving + state.sites.cost[opened].max(initial=0)

    def _anneal_violations(self, before: float, *, may_retry: bool) -> Generator[float, None, bool]:
        """Until the best objective is below `before`, or the violation has stopped falling. True for a retry."""
        engine, penalties = self._engine, self._engine.state.penalties
        start = reviewed = self._tracker.progress
        weights, closing_since, end = penalties.weight.copy(), None, LAST_SHARE
        first, least, least_before = 0.0, math.inf, math.inf
        cooling = Cooling(HOT * self._heat, COLD * self._heat)
        while (now := self._tracker.progress) < end and engine.best_objective >= before and not engine.unserved:
            if closing_since is None and least <= CLOSING * first:
                closing_since, end, engine.params.focus = now, OVERTIME, CLOSING_FOCUS
            if closing_since is not None:
                penalties.weight = weights * CLOSING_WEIGHT ** min(1.0, (now - closing_since) / CLOSING_SPAN)
            if now - reviewed >= REVIEW_EVERY:
                stalled, retry = least > LEAST_PROGRESS * least_before, may_retry and now < LAST_RETRY
                if stalled and least > NEARLY_THERE * first:
                    return False
                if not least or (retry and stalled and least > ALL_BUT_DONE * first):
                    return retry
                reviewed, least_before = now, least
            yield cooling.at(min(1.0, (now - start) / min(HORIZON, LAST_SHARE - start)))
            least = min(least, self._violation())
            first = first or least
        return False

    def _add_bike(self) -> bool:
        """Of the cheapest type that is available, at a site where both together cost less than a truck."""
        engine, subproblem, state = self._engine, self._subproblem, self._engine.state
        vehicles, first_site = engine.instance.vehicles, subproblem.first_site
        offered = np.flatnonzero((vehicles.role == BIKE) & (state.used < vehicles.available))
        if not len(offered):
            return False
        bike = int(offered[vehicles.fixed_cost[offered].argmin()])
        saving = vehicles.fixed_cost[(vehicles.role == TRUCK) & (state.used > 0)].min() - vehicles.fixed_cost[bike]
        sites = [
            int(subproblem.nodes[site])
            for site in range(first_site, subproblem.first_customer)
            if engine.instance.nodes[bike, site].allowed and not state.sites[site].pinned
            if is_open(state, site) or (may_open(state, site) and state.sites[site].cost < saving)
        ]
        routes = with_added_bike(subproblem.reach, subproblem.globalise(engine.routes()), bike, sites)
        if routes:
            engine.load(subproblem.localise(routes), keep_best=True)
        return bool(routes)

    def _violation(self) -> float:
        """Weighted, but without the boosts."""
        state, routes = self._engine.state, self._engine.route_records
        routes, weight = routes[routes.in_use], state.penalties.weight
        load = routes.excess_load.sum() + state.sites.excess_load.sum()
        total = weight[LOAD] * load + weight[LATE] * routes.time_warp.sum() + weight[RANGE] * routes.excess_km.sum()
        return float(total)

    def _might_work(self, change: Change) -> bool:
        """Whether it saves a dear vehicle, and the load would fit if trucks took the largest orders that they may."""
        instance, routes = self._engine.instance, self._engine.route_records
        used = instance.vehicles[routes.vehicle_type[routes.in_use]]
        used = used[np.argsort(used.capacity * used.max_trips, kind="stable")]
        dropped = np.flatnonzero(used.role == change.index(-1))[:1]
        if not used.fixed_cost_dominates[dropped].any():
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
        heavy = people.weight.sum() > trucks.max_kg.sum()
        return (
            not (stranded or heavy)
            and people.demand.sum() <= min(trucks.capacity.sum(), direct + by_bike) + LOAD_TOLERANCE
        )
