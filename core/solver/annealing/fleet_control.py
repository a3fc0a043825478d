"""Decides, between batches, how many vehicles the search may use, and rescues it when it cannot become feasible."""

import math

import numpy as np

from core.model.tolerances import LOAD_TOLERANCE
from core.search.engine import Engine
from core.search.problem_data import UNLIMITED
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK

PATIENCE = 0.2
"""The share of an annealing run that may pass without a feasible solution."""
FIRST_PATIENCE, FIRST_ITERATIONS = 0.6, 200
"""Until the first one: a larger share, but only so many iterations for each node."""
LAST_ATTEMPT = 0.7
REST = 0.1


class FleetControl:
    """Saving a vehicle means spreading its stops over the rest, and searching with no way back to the larger fleet
    until all limits hold again, or patience runs out."""

    def __init__(self, engine: Engine, minimise: bool, minimal: bool) -> None:
        self._engine, self.minimal = engine, minimal
        vehicles = engine.instance.vehicles
        self._fixed_cost_dominates = [vehicles.fixed_cost_dominates[vehicles.role == r].any() for r in (TRUCK, BIKE)]
        self._minimise = minimise and any(self._fixed_cost_dominates)
        self._feasible_at = 0.0
        self._last_seen = engine.params.feasible_at
        self._attempt: int | None = None
        self._resume_at = [0.0, 0.0]
        self._hold_fleet()

    def review(self, progress: float) -> None:
        engine = self._engine
        if engine.params.feasible_at != self._last_seen:
            self._feasible_at, self._attempt = progress, None
            self._hold_fleet()
            if self._minimise and not self.minimal and not engine.unserved and progress < LAST_ATTEMPT:
                self._try_saving(progress)
        elif self._out_of_patience(progress):
            self._give_up(progress)
        self._last_seen = engine.params.feasible_at

    def _out_of_patience(self, progress: float) -> bool:
        engine, rules = self._engine, self._engine.instance.rules
        if engine.best_objective < math.inf:
            return progress - self._feasible_at > PATIENCE
        return progress > FIRST_PATIENCE or engine.params.iterations > FIRST_ITERATIONS * (rules.node_count + 200)

    def _counts(self) -> list[int]:
        return [self._engine.state.totals.trucks, self._engine.state.totals.bikes]

    def _hold_fleet(self, fewer: int | None = None) -> None:
        """A dear vehicle must not be bought to end a passing violation, but it must for the unserved."""
        counts, free = self._counts(), self._engine.unserved or not self._engine.params.soft
        limits = [UNLIMITED if free or not self._fixed_cost_dominates[role] else counts[role] for role in (TRUCK, BIKE)]
        if fewer is not None:
            limits[fewer] = counts[fewer] - 1
        self._engine.limit_fleets(*limits)

    def _give_up(self, progress: float) -> None:
        if self._engine.best_objective < math.inf:
            self._engine.restore_best()
        else:
            self._engine.restore_feasibility()
            self.minimal = False
        if self._attempt is not None:
            self._resume_at[self._attempt] = progress + REST
        self._feasible_at, self._attempt = progress, None
        self._hold_fleet()

    def _try_saving(self, progress: float) -> None:
        """Give up the vehicle with the least to do, among the roles that could spare one."""
        engine, routes = self._engine, self._engine.route_records
        roles = [
            f
            for f in (TRUCK, BIKE)
            if self._fixed_cost_dominates[f] and progress >= self._resume_at[f] and self._could_spare(f)
        ]
        spare = np.flatnonzero(routes.in_use & np.isin(routes.role, roles))
        if len(spare):
            route = int(spare[np.lexsort((routes.customers[spare], routes.sites[spare]))[0]])
            self._attempt = int(routes.role[route])
            self._hold_fleet(fewer=self._attempt)
            engine.complete(without_route=route)
            if engine.unserved:
                self._give_up(progress)

    def _could_spare(self, role: int) -> bool:
        """Whether the load fits without the smallest vehicle, if trucks take the largest orders that they may."""
        instance, routes = self._engine.instance, self._engine.route_records
        used = instance.vehicles[routes.vehicle_type[routes.in_use]]
        used = used[np.argsort(used.capacity * used.max_trips, kind="stable")]
        used = used[~np.isin(np.arange(len(used)), np.flatnonzero(used.role == role)[:1])]
        trucks, bikes = used[used.role == TRUCK], used[used.role == BIKE]
        people = instance.nodes[ANY_TYPE, instance.rules.first_customer :]
        direct = np.sort(people.demand[people.by_truck])[::-1][: trucks.max_customers.sum()].sum()
        carried = min(trucks.capacity.sum(), direct + bikes.capacity @ bikes.max_trips)
        stranded = not len(bikes) and not (instance.rules.trucks_alone and people.by_truck.all())
        heavy = people.weight.sum() > trucks.max_kg.sum()
        return not (stranded or heavy) and people.demand.sum() <= carried + LOAD_TOLERANCE
