"""Anneals candidates on one subproblem, in batches between which it reports, minimises the fleet and can be stopped."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from core.construction.candidate import Candidate, within_counts
from core.model.routes import Route
from core.search.engine import Engine
from core.search.state.instance import ANY_TYPE, TRUCK
from core.solver.annealing.fleet_control import FleetControl
from core.solver.annealing.fleet_minimisation import FleetMinimisation
from core.solver.annealing.presets import LOAD_PRICE_UNTIL, Cooling, configure, cooling_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import STEPS, Budget, BudgetTracker
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.pools import NetworkPool, RoutePool

LARGEST_BATCH = {"default": 5000, "paper": 100}
REGAIN_TRIES, REGAIN_BATCH = 40, 25
SWINGS = 3
FULL_SCANS_UP_TO = 40
"""With so few iterations for each customer, each must count, so insertions try every position of a route."""


class Seeds:
    """Seeds for the runs of one solve. Draw them before the runs start, so that workers' timing changes nothing."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def draw(self) -> int:
        return int(self._rng.integers(2**62))


class Annealer:
    """One run: one candidate, one engine, one seed."""

    def __init__(
        self, subproblem: SubProblem, method: Method, monitor: Monitor, candidate: Candidate, seed: int
    ) -> None:
        self.subproblem, self.method, self.monitor, self.candidate = subproblem, method, monitor, candidate
        self.engine: Engine = subproblem.engine(seed)
        configure(self.engine, subproblem, method)
        problem = subproblem.reach.problem
        per_customer = max(1.0, monitor.tracker.budget.expected_iterations / len(problem.customers))
        self.engine.params.full_scans = max(self.engine.params.full_scans, (FULL_SCANS_UP_TO / per_customer) ** 2)
        self._prepaid = sum(
            problem.site(node).cost for node in (*subproblem.reach.forced, *candidate.required_stationary)
        )
        self.confine_to(candidate.sites)
        self.engine.load(subproblem.localise(candidate.routes))
        if candidate.insert_strictly or not method.uses("soft_limits"):
            self.engine.restore_feasibility()
            # Greedy insertion wastes vehicles. Where that has used up a count, the search may still find room for all.
            if method.uses("soft_limits") and self.engine.unserved and self._might_serve_all():
                self.engine.complete()
        else:
            self.engine.complete()

    def _might_serve_all(self) -> bool:
        instance = self.engine.instance
        vehicles, orders = instance.vehicles, instance.nodes[ANY_TYPE, instance.rules.first_customer :]
        trucks = vehicles[(vehicles.role == TRUCK) & (vehicles.available > 0)]
        room = (
            orders.demand.sum() <= trucks.capacity @ trucks.available
            and orders.weight.sum() <= trucks.max_kg @ trucks.available
        )
        return bool(room and (self.engine.state.used >= vehicles.available).any())

    def confine_to(self, chosen: frozenset[int] | None) -> None:
        """Allow only these sites to open, or all that the rules allow."""
        reach, candidate, sites = self.subproblem.reach, self.candidate, self.engine.state.sites
        location, first = reach.problem.location, self.subproblem.first_site
        claimed = {location[node] for node in candidate.required_stationary}
        for index, node in enumerate(self.subproblem.nodes[first : len(sites)].tolist(), first):
            if node in candidate.required_stationary:
                sites.cost[index] = 0.0
            else:
                ruled_out = reach.is_required_stationary(node) or location[node] in claimed
                sites.allowed[index] = not ruled_out and (chosen is None or node in chosen)

    def anneal(
        self,
        budget: Budget,
        cooling: Cooling | None = None,
        *,
        settle: bool = False,
        patient: bool = False,
        minimise: bool = True,
        steps: int = STEPS,
    ) -> Iterator[float]:
        """Yields the progress after each batch. The solution left may be infeasible; see `result`.

        With `settle` it stays hot and ends at the first feasible solution. If `patient`, it never buys feasibility.
        Unless `minimise`, it does not try to save vehicles.
        """
        engine, tracker = self.engine, BudgetTracker(budget)
        cooling = cooling or cooling_for(self.method, self.subproblem, self.candidate.heat)
        temperatures = self._temperatures(tracker, cooling, settle=settle, patient=patient, minimise=minimise)
        while (progress := tracker.progress) < 1 and not self.monitor.stopped:
            if (temperature := next(temperatures, None)) is None:
                break
            batch = tracker.next_batch(LARGEST_BATCH[self.method.preset], steps)
            engine.params.temperature = temperature
            engine.params.load_price *= progress < LOAD_PRICE_UNTIL
            engine.run(batch)
            tracker.iterations += batch
            yield progress
            self.monitor.count(batch)
        temperatures.close()
        counts = [engine.operators[key] for key in ("calls", "new_best", "improved", "accepted")]
        self.monitor.count_outcomes(np.column_stack(counts), engine.operators.probability.copy())

    def _temperatures(
        self, tracker: BudgetTracker, cooling: Cooling, *, settle: bool, patient: bool, minimise: bool
    ) -> Generator[float, None, None]:
        """One for each batch: until the first feasible solution, then to save vehicles, then to the end."""
        engine, control = self.engine, FleetControl(self.engine, 0.0)
        while engine.best_objective == math.inf:
            yield cooling.at(0.0 if settle else tracker.progress)
            if not (patient or settle) or engine.best_objective < math.inf:
                control.review(tracker.progress)
        if settle:
            return
        self.candidate = replace(self.candidate, minimal=self.candidate.minimal and not control.bought)
        start, complete = 0.0, not engine.state.totals.best_unserved
        if minimise and complete and self.method.uses("fleet_minimisation") and not self.candidate.minimal:
            before = tracker.iterations
            yield from FleetMinimisation(engine, self.subproblem, tracker).run()
            start = tracker.progress * (tracker.iterations > before)
        control = FleetControl(engine, tracker.progress)
        while True:
            yield cooling.at((tracker.progress - start) / max(1 - start, 1e-9))
            control.review(tracker.progress)

    def current(self) -> list[Route]:
        return self.subproblem.globalise(self.engine.routes())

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
        totals = self.engine.state.totals
        swing = self.engine.params.temperature * math.sqrt(len(self.subproblem.nodes))
        return bool(totals.cost <= totals.best_cost + SWINGS * swing)

    def recombine(self, pool: RoutePool | NetworkPool, budget: Budget) -> None:
        if self.engine.best_objective < math.inf:
            best = self.subproblem.globalise(self.engine.best_routes())
            if routes := pool.recombine(best, budget.time_limit):
                allowed = within_counts(self.subproblem.reach.data, replace(self.candidate, routes=routes))
                self.engine.consider(self.subproblem.localise(allowed.routes))

    def publish(self) -> None:
        """Offer the best solution as the whole problem's."""
        if self.engine.best_objective < math.inf and self._rank() < self.monitor.best.rank:
            self.monitor.offer(self.result())

    def _rank(self) -> tuple[int, float]:
        unserved = int(self.engine.state.totals.best_unserved)
        return unserved, float(self.engine.state.totals.best_cost) + self._prepaid

    def result(self) -> Candidate:
        """The best feasible solution; if the search found none, one is made."""
        if self.engine.best_objective == math.inf:
            self.engine.restore_feasibility()
            self.candidate = replace(self.candidate, minimal=False)
        if self.engine.best_objective == math.inf:
            raise RuntimeError("restoring feasibility left a limit broken")
        unserved, cost = self._rank()
        routes = self.subproblem.globalise(self.engine.best_routes())
        return replace(self.candidate, routes=routes, insert_strictly=unserved > 0, unserved=unserved, cost=cost)
