"""Decides, between batches, how many vehicles the search may use, and rescues it when it cannot become feasible."""

import math

from core.search.engine import Engine
from core.search.problem_data import UNLIMITED
from core.search.state.instance import BIKE, TRUCK

PATIENCE = 0.2
"""The share of an annealing run that may pass without a feasible solution."""
FIRST_PATIENCE, FIRST_ITERATIONS = 0.6, 200
"""Until the first that serves as many: a larger share, but only so many iterations for each node."""


class FleetControl:
    def __init__(self, engine: Engine, progress: float) -> None:
        self._engine, vehicles = engine, engine.instance.vehicles
        self._dear = [vehicles.fixed_cost_dominates[vehicles.role == role].any() for role in (TRUCK, BIKE)]
        self._feasible_at, self._last_seen = progress, engine.params.feasible_at
        self.bought = False
        """It had to add vehicles to the fleet that it was given."""
        self._hold_fleet()

    def review(self, progress: float) -> None:
        engine = self._engine
        if engine.params.feasible_at == self._last_seen:
            if not self._out_of_patience(progress):
                return
            self._rescue()
        self._feasible_at, self._last_seen = progress, engine.params.feasible_at
        self._hold_fleet()

    def _out_of_patience(self, progress: float) -> bool:
        engine, rules = self._engine, self._engine.instance.rules
        if engine.best_objective < math.inf and engine.state.totals.best_unserved <= engine.unserved:
            return progress - self._feasible_at > PATIENCE
        return progress > FIRST_PATIENCE or engine.params.iterations > FIRST_ITERATIONS * (rules.node_count + 200)

    def _hold_fleet(self) -> None:
        """A dear vehicle must not be bought to end a passing violation, but it must for the unserved."""
        engine, totals = self._engine, self._engine.state.totals
        free, counts = engine.unserved or not engine.params.soft, (totals.trucks, totals.bikes)
        engine.limit_fleets(
            *(n if dear and not free else UNLIMITED for n, dear in zip(counts, self._dear, strict=True))
        )

    def _rescue(self) -> None:
        if self._engine.best_objective < math.inf:
            self._engine.restore_best()
        else:
            self._engine.restore_feasibility()
            self.bought = True
