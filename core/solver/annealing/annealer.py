"""Anneals candidates on one subproblem, in batches between which it reports, minimises the fleet and can be stopped."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from core.construction.candidate import Candidate, within_counts
from core.model.routes import Route
from core.search.engine import Engine
from core.search.problem_data import UNLIMITED
from core.search.state.instance import ANY_TYPE, BIKE, TRUCK
from core.solver.annealing.fleet_minimisation import FleetMinimisation
from core.solver.annealing.presets import FULL_HEAT_ITERATIONS, Cooling, configure, cooling_for, heat_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import STEPS, Budget, BudgetTracker
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.pools import NetworkPool

LARGEST_BATCH = {"default": 5000, "paper": 100}
"""The most iterations between two chances to stop. The paper's take far longer."""
PATIENCE = 0.6
"""If no solution has been feasible after this share of a run, vehicles are added. For as long, carrying less is
preferred while customers are unserved."""


class Goal(Enum):
    """What a run is for."""

    FLEET = auto()
    """It saves vehicles, and then shortens the routes."""
    ROUTES = auto()
    """It only shortens the routes."""
    PROGRESS = auto()
    """Like `FLEET`, but another run will follow, so it adds no vehicle to become feasible."""
    FEASIBILITY = auto()
    """It stays hot, and ends at the first feasible solution."""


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
        self._seed = seed
        configure(self.engine, subproblem, method)
        problem = subproblem.reach.problem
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
            self._hold_fleet()
            self.engine.complete()
            self.engine.limit_fleets()
            if self.engine.unserved:
                self.engine.complete()

    def _might_serve_all(self) -> bool:
        instance = self.engine.instance
        vehicles, orders = instance.vehicles, instance.nodes[ANY_TYPE, instance.rules.first_customer :]
        trucks = vehicles[(vehicles.role == TRUCK) & (vehicles.available > 0)]
        trips = trucks.available * trucks.max_trips
        room = orders.demand.sum() <= trucks.capacity @ trips and orders.weight.sum() <= trucks.max_kg @ trips
        return bool(room and (self.engine.state.used >= vehicles.available).any())

    def confine_to(self, chosen: frozenset[int] | None) -> None:
        """Allow only these sites to open, or all that the rules allow."""
        reach, candidate, sites = self.subproblem.reach, self.candidate, self.engine.state.sites
        location, firsts = reach.problem.location, self.subproblem.site_nodes
        claimed = {location[node] for node in candidate.required_stationary}
        for index, node in zip(firsts.tolist(), self.subproblem.nodes[firsts].tolist(), strict=True):
            if node in candidate.required_stationary:
                sites.cost[index] = 0.0
            else:
                ruled_out = reach.is_required_stationary(node) or location[node] in claimed
                sites.allowed[index] = not ruled_out and (chosen is None or node in chosen)

    def anneal(
        self, budget: Budget, cooling: Cooling | None = None, *, steps: int = STEPS, goal: Goal = Goal.FLEET
    ) -> Iterator[float]:
        """Yields the progress after each batch. The solution left may be infeasible; see `result`."""
        engine, tracker = self.engine, BudgetTracker(budget)
        heat = heat_for(budget.expected_iterations / self.subproblem.customer_count)
        cooling = cooling or cooling_for(self.method, self.subproblem, heat, self.candidate.heat)
        temperatures = self._temperatures(tracker, cooling, heat, goal)
        while (progress := tracker.progress) < 1 and not self.monitor.stopped:
            if (temperature := next(temperatures, None)) is None:
                break
            batch = tracker.next_batch(LARGEST_BATCH[self.method.preset], steps)
            engine.params.temperature = temperature
            engine.params.load_price *= progress < PATIENCE
            engine.run(batch)
            tracker.iterations += batch
            yield progress
            self.monitor.count(batch)
        temperatures.close()
        counts = [engine.operators[key] for key in ("calls", "new_best", "improved", "accepted")]
        self.monitor.count_outcomes(np.column_stack(counts), engine.operators.probability.copy())

    def _temperatures(
        self, tracker: BudgetTracker, cooling: Cooling, heat: float, goal: Goal
    ) -> Generator[float, None, None]:
        """One for each batch: until the first feasible solution, then to save vehicles, then to the end."""
        engine, start = self.engine, 0.0
        if not engine.unserved:
            self._hold_fleet()
        while self._seeks_feasibility:
            yield cooling.at(0.0 if goal == Goal.FEASIBILITY else tracker.progress)
            if goal in (Goal.FLEET, Goal.ROUTES) and self._seeks_feasibility and self._has_waited(tracker):
                self._give_in()
        engine.limit_fleets()
        if goal == Goal.FEASIBILITY:
            return
        complete = not engine.state.totals.best_unserved
        if goal != Goal.ROUTES and complete and self.method.uses("fleet_minimisation") and not self.candidate.minimal:
            before, minimisation = tracker.iterations, FleetMinimisation(engine, self.subproblem, tracker, heat)
            if self.candidate.resizable:
                yield from minimisation.resize(self._seed)
            yield from minimisation.run()
            start = tracker.progress * (tracker.iterations > before)
        while True:
            yield cooling.at((tracker.progress - start) / max(1 - start, 1e-9))

    @property
    def _seeks_feasibility(self) -> bool:
        """No solution that serves as many as the current one has been feasible yet."""
        engine = self.engine
        return bool(engine.best_objective == math.inf or engine.state.totals.best_unserved > engine.unserved)

    def _hold_fleet(self) -> None:
        """No dear vehicle or site is added to end the violations of a first solution."""
        engine, totals, vehicles = self.engine, self.engine.state.totals, self.engine.instance.vehicles
        dear = [vehicles.fixed_cost_dominates[vehicles.role == role].any() for role in (TRUCK, BIKE)]
        site_cost = totals.site_cost if self.subproblem.is_packing else math.inf
        if totals.trucks:
            trucks, bikes = np.where(dear, (totals.trucks, totals.bikes), UNLIMITED)
            engine.limit_fleets(trucks, bikes, site_cost)

    def _has_waited(self, tracker: BudgetTracker) -> bool:
        return tracker.progress > PATIENCE or tracker.iterations > FULL_HEAT_ITERATIONS * len(self.subproblem.nodes)

    def _give_in(self) -> None:
        """Go back to a feasible solution that serves fewer or, if there is none, add the vehicles that one takes."""
        if self.engine.best_objective < math.inf:
            self.engine.restore_best()
        else:
            self.engine.restore_feasibility()
        self.candidate = replace(self.candidate, minimal=False)

    def current(self) -> list[Route]:
        return self.subproblem.globalise(self.engine.routes())

    def recombine(self, pool: NetworkPool, budget: Budget) -> None:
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

    def restore(self) -> bool:
        """If the search found no feasible solution, one is made. Only pinned supplies can prevent that."""
        if self.engine.best_objective == math.inf:
            self._give_in()
        return self.engine.best_objective < math.inf

    def result(self) -> Candidate:
        """The best feasible solution."""
        if not self.restore():
            raise RuntimeError("restoring feasibility left a limit broken")
        unserved, cost = self._rank()
        routes = self.subproblem.globalise(self.engine.best_routes())
        return replace(self.candidate, routes=routes, insert_strictly=unserved > 0, unserved=unserved, cost=cost)
