"""Anneals drafts on one workspace, in batches between which it reports, minimises the fleet and can be stopped."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.alns.engine import Engine
from core.solver.budget import STEPS, Allowance, Meter
from core.solver.draft import Draft
from core.solver.fleet_control import FleetControl
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.pool import NetworkPool, RoutePool
from core.solver.presets import Cooling, configure, cooling_for
from core.solver.tours import Tours
from core.solver.workspace import Workspace

LARGEST_BATCH = {"default": 5000, "paper": 100}
REGAIN_TRIES, REGAIN_BATCH = 40, 25
SWINGS = 3


class Seeds:
    """Seeds for the runs of one solve. Draw them before the runs start, so that workers' timing changes nothing."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def draw(self) -> int:
        return int(self._rng.integers(2**62))


class Annealer:
    """One run: one draft, one engine, one seed."""

    def __init__(self, workspace: Workspace, method: Method, monitor: Monitor, draft: Draft, seed: int) -> None:
        self.workspace, self.method, self.monitor, self.draft = workspace, method, monitor, draft
        self.engine: Engine = workspace.engine(seed)
        configure(self.engine, workspace, method)
        problem = workspace.scope.problem
        self._prepaid = sum(problem.site(node).cost for node in (*workspace.scope.forced, *draft.counted))
        self.confine_to(draft.sites)
        self.engine.load(workspace.localise(draft.tours))
        if draft.mend_first or not method.uses("soft_limits"):
            self.engine.mend()
        else:
            self.engine.complete()

    def confine_to(self, chosen: frozenset[int] | None) -> None:
        """Allow only these sites to open, or all that the rules allow."""
        scope, draft, sites = self.workspace.scope, self.draft, self.engine.state.sites
        location = scope.problem.location
        claimed = {location[node] for node in draft.counted}
        for index, node in enumerate(self.workspace.nodes[1 : len(sites)].tolist(), 1):
            if node in draft.counted:
                sites.cost[index] = 0.0
            else:
                ruled_out = scope.is_counted(node) or location[node] in claimed
                sites.allowed[index] = not ruled_out and (chosen is None or node in chosen)

    def anneal(
        self,
        allowance: Allowance,
        cooling: Cooling | None = None,
        *,
        settle: bool = False,
        patient: bool = False,
        steps: int = STEPS,
    ) -> Iterator[float]:
        """Yields the progress after each batch. The solution left may be infeasible; see `result`.

        With `settle` it stays hot and ends at the first feasible solution. If `patient`, it never buys feasibility.
        """
        engine, meter = self.engine, Meter(allowance)
        cooling = cooling or cooling_for(self.method, self.workspace, self.draft.heat)
        control = FleetControl(engine, self.method.uses("fleet_minimisation"), self.draft.minimal)
        while (progress := meter.progress) < 1 and not self.monitor.stopped:
            if settle and engine.best_objective < math.inf:
                break
            batch = meter.next_batch(LARGEST_BATCH[self.method.preset], steps)
            engine.tuning.temperature = cooling.at(0.0 if settle else progress)
            engine.run(batch)
            meter.iterations += batch
            if not ((patient or settle) and engine.best_objective == math.inf):
                control.review(meter.progress)
            yield progress
            self.monitor.count(batch)
        self.draft = replace(self.draft, minimal=control.minimal)
        counts = [engine.operators[key] for key in ("calls", "new_best", "improved", "accepted")]
        self.monitor.count_outcomes(np.column_stack(counts), engine.operators.chance.copy())

    def current(self) -> Tours:
        return self.workspace.globalise(self.engine.tours())

    def regain_feasibility(self) -> bool:
        """Go on a little, until the current solution is feasible and serves as many as the best."""
        engine = self.engine
        for _ in range(REGAIN_TRIES if engine.best_objective < math.inf else 0):
            if engine.feasible or self.monitor.stopped:
                return engine.feasible and engine.unserved <= self._rank()[0]
            engine.run(REGAIN_BATCH)
        return False

    @property
    def near_best(self) -> bool:
        """Whether the temperature explains the current solution's distance from the best. In the cold, a search that
        is stuck beyond a limit buys its way back with bad moves, which it has no heat left to undo."""
        tally = self.engine.state.tally
        swing = self.engine.tuning.temperature * math.sqrt(len(self.workspace.nodes))
        return bool(tally.cost <= tally.best_cost + SWINGS * swing)

    def recombine(self, pool: RoutePool | NetworkPool, allowance: Allowance) -> None:
        if self.engine.best_objective < math.inf:
            best = self.workspace.globalise(self.engine.best_tours())
            if tours := pool.recombine(best, allowance.time_limit):
                self.engine.consider(self.workspace.localise(tours))

    def publish(self) -> None:
        """Offer the best solution as the whole problem's."""
        if self.engine.best_objective < math.inf and self._rank() < self.monitor.best.rank:
            self.monitor.offer(self.result())

    def _rank(self) -> tuple[int, float]:
        unserved = int(self.engine.state.tally.best_unserved)
        return unserved, float(self.engine.state.tally.best_cost) + self._prepaid

    def result(self) -> Draft:
        """The best feasible solution; if the search found none, one is made."""
        if self.engine.best_objective == math.inf:
            self.engine.mend()
            self.draft = replace(self.draft, minimal=False)
        if self.engine.best_objective == math.inf:
            raise RuntimeError("mending left a limit broken")
        unserved, cost = self._rank()
        tours = self.workspace.globalise(self.engine.best_tours())
        return replace(self.draft, tours=tours, mend_first=unserved > 0, unserved=unserved, cost=cost)
