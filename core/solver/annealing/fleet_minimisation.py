"""Tries to do with a cheaper fleet: gives up a vehicle, and anneals the violations that this leaves until none is left."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from core.model.tolerances import LOAD_TOLERANCE
from core.search.engine import Engine
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK
from core.search.state.solution import LATE, LOAD, RANGE
from core.solver.annealing.presets import GREATEST_WEIGHT, Cooling

LAST_SHARE = 0.75
"""The rest of a run is for the routes of the fleet reached by then."""
HORIZON, REVIEW_EVERY, LEAST_PROGRESS = 0.3, 0.06, 0.85
"""An attempt cools over the first share of the run. It ends early if a stretch as long as the second has not cut its
least violation to the third."""
HOT, COLD, WEIGHT = 6.0, 1.0, 10.0
"""In hops. The weights stand still, and the boosts of single routes move the violations about."""
PARAMETERS = {"removals": 9, "longest_string": 7, "penalty_step": 1.0, "boost_growth": 1.07, "longest_excursion": 0}


class Change(NamedTuple):
    """To the numbers of vehicles, by role."""

    trucks: int
    bikes: int


CHANGES = (Change(-1, 0), Change(0, -1), Change(-1, 1))


class FleetMinimisation:
    """Each method that searches is a generator: it yields the temperature for a batch, which the caller runs."""

    def __init__(self, engine: Engine, hop_cost: float, progress: Callable[[], float]) -> None:
        self._engine, self._hop_cost, self._progress = engine, hop_cost, progress

    def run(self) -> Iterator[float]:
        """From the engine's best solution, which serves everyone; it ends at its best solution again."""
        engine = self._engine
        for change in CHANGES:
            while self._progress() < LAST_SHARE - REVIEW_EVERY and self._might_work(change):
                before = engine.best_objective
                with self._attempting():
                    yield from self._attempt(change)
                engine.restore_best()
                if engine.best_objective >= before:
                    break

    @contextmanager
    def _attempting(self) -> Iterator[None]:
        params, penalties = self._engine.params, self._engine.state.penalties
        usual, weights = {name: params[name] for name in PARAMETERS}, penalties.weight.copy()
        for name, value in PARAMETERS.items():
            params[name] = value
        penalties.weight = penalties.ceiling * WEIGHT / GREATEST_WEIGHT
        try:
            yield
        finally:
            penalties.weight = weights
            for name, value in usual.items():
                params[name] = value

    def _attempt(self, change: Change) -> Iterator[float]:
        """Gives up the vehicle with the least to do."""
        engine, totals, routes = self._engine, self._engine.state.totals, self._engine.route_records
        spare = np.flatnonzero(routes.in_use & (routes.role == change.index(-1)))
        before = engine.best_objective
        engine.limit_fleets(totals.trucks + change.trucks, totals.bikes + change.bikes)
        engine.complete(without_route=int(spare[np.lexsort((routes.customers[spare], routes.sites[spare]))[0]]))
        start = reviewed = self._progress()
        end, least, least_before = min(start + HORIZON, LAST_SHARE), math.inf, math.inf
        cooling = Cooling(HOT * self._hop_cost, COLD * self._hop_cost)
        while (now := self._progress()) < end and engine.best_objective >= before and not engine.unserved:
            if now - reviewed >= REVIEW_EVERY:
                if least > LEAST_PROGRESS * least_before:
                    return
                reviewed, least_before = now, least
            yield cooling.at((now - start) / (end - start))
            least = min(least, self._violation())

    def _violation(self) -> float:
        """Weighted, but without the boosts."""
        state, routes = self._engine.state, self._engine.route_records
        routes, weight = routes[routes.in_use], state.penalties.weight
        load = routes.excess_load.sum() + state.sites.excess_load.sum()
        total = weight[LOAD] * load + weight[LATE] * routes.time_warp.sum() + weight[RANGE] * routes.excess_km.sum()
        return float(total) or math.inf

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
