"""A design's real solves, in batches on a study's pool. Each is saved as a cell, so that a design resumes."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from core.city.build import build_problem
from core.city.streets.street_data import Streets
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.run import digest, plan_key, solver_version
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.studies.design.definition import Design
from core.studies.design.estimates import shift_binds
from core.studies.design.networks import Candidates, Network, network_changes
from core.studies.design.plans import DayPlan, PlanPool, Priced, WarmStart
from core.studies.sweeps.executors import Pool
from core.studies.sweeps.outcomes import Outcome, Task
from core.studies.sweeps.saved import SavedCells

Sites = Network | Literal["any", "trucks only"]
Request = tuple[str, Sites]
"""A day, and the sites that it may use."""

_POLL_SECONDS = 0.2
_SHORTEST_SECONDS = 0.03
_OVERHEAD_ORDERS = 200
"""A solve's share of the time goes by its orders and this many more."""


class Stopped(Exception):
    """The caller has ended the design."""


class Cell(NamedTuple):
    request: Request
    start: WarmStart
    key: str
    weight: float


class Solves:
    """`spent` is the share of the work that the finished batches stand for. A time limit is shared out by it."""

    def __init__(
        self,
        design: Design,
        key: str,
        owner: str,
        pool: Pool,
        streets: Streets | None,
        *,
        on_progress: Callable[["Solves"], None],
        should_stop: Callable[[], bool],
    ) -> None:
        self.design, self._key, self._pool, self._streets = design, key, pool, streets
        self._saved = SavedCells(owner, key, design.scenario)
        self._on_progress, self._should_stop = on_progress, should_stop
        self._scenarios: dict[str, Scenario] = {}
        self._base = self.problem(design.seen[len(design.seen) // 2])
        self.candidates = Candidates(self._base, design.max_sites)
        # A short solve lives on its start, and the solver's layouts, which go by load, are poor where the shift binds.
        self._start_from_mix = self._base.two_vehicles and shift_binds(self._base)
        self.plans, self._by_truck = PlanPool(self.candidates), dict[str, DayPlan]()
        self.phase, self.spent, self.fraction, self.solved, self.warning = "", 0.0, 0.0, 0, ""
        self._started, self._batches = time.monotonic(), 0

    def problem(self, day: str, sites: Network | None = None) -> Problem:
        scenario = self._scenario(day)
        return build_problem(scenario if sites is None else scenario.with_changes(self._changes(sites)), self._streets)

    def priced(self, day: str, sites: Sites) -> Priced:
        """By the best plan so far."""
        if isinstance(sites, frozenset):
            return self.plans.best(day, sites)
        if sites == "trucks only":
            return Priced(self._by_truck[day].routes_cost, self._by_truck[day])
        own = self.plans.own_best(day)
        assert own, "each day is solved for some network before it is priced"
        return own[1]

    def has(self, days: Iterable[str], sites: Sites) -> bool:
        return all(self.plans.covers(d, sites) if isinstance(sites, frozenset) else d in self._by_truck for d in days)

    def seconds_until(self, share: float) -> float:
        """Until that share of the time limit is used up."""
        return share * (self.design.time_limit or math.inf) - (time.monotonic() - self._started)

    def affordable(self, share: float) -> float:
        """How many solves that are worth their set-up fit into a share of the time limit."""
        orders = sum(self.design.days.values()) / len(self.design.days)
        return share * (self.design.time_limit or math.inf) * self._pool.slots / (0.05 + orders / 2500)

    def check(self, phase: str | None = None) -> None:
        """Reports progress. Raises `Stopped`."""
        self.phase = phase or self.phase
        self._on_progress(self)
        if self._should_stop():
            raise Stopped

    def run(self, requests: Sequence[Request], share: float, length: float = 1.0, *, optional: bool = False) -> None:
        """Solves with `length` times a short solve's iterations, in `share` of the time.

        Warm starts are chosen and plans pooled outside the batch, so that the order in which solves end changes
        nothing. Those that are `optional` are left out once the batch is well over its time.
        """
        self._batches += 1
        cells = [self._cell(request, length) for request in dict.fromkeys(requests)]
        found = {cell.key: outcome for cell in cells if (outcome := self._saved.find(cell.key))}
        waiting, running = [cell for cell in cells if cell.key not in found], dict[Future[Outcome], Cell]()
        until = self.spent + share
        try:
            while waiting or running:
                self.fraction = self.spent + share * len(found) / len(cells)
                self.check()
                if optional and self.seconds_until(until + share / 4) < 0:
                    waiting.clear()
                while waiting and len(running) < self._pool.slots:
                    left = sum(cell.weight for cell in waiting) + sum(cell.weight for cell in running.values()) / 2
                    part = min(1.0, self._pool.slots * (cell := waiting.pop(0)).weight / left)
                    task = self._task(cell, length, part * self.seconds_until(until))
                    running[self._pool.submit(task, self._streets)] = cell
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    key = running.pop(future).key
                    found[key], self.solved = self._pool.outcome(future), self.solved + 1
                    self._save(key, found[key])
        finally:
            for future in running:
                future.cancel()
        for cell in cells:
            if cell.key in found:
                self._take(cell.request, found[cell.key])
        self.spent = self.fraction = until if cells else self.spent

    def _scenario(self, day: str) -> Scenario:
        if day not in self._scenarios:
            self._scenarios[day] = self.design.scenario_on(day)
        return self._scenarios[day]

    def _cell(self, request: Request, length: float) -> Cell:
        day, sites = request
        network = sites if isinstance(sites, frozenset) else None
        start = WarmStart(None, False) if sites == "trucks only" else self.plans.warm_start(day, network)
        named = sites if network is None else sorted(network)
        key = digest(self._key, solver_version(), self._batches, day, named, length, plan_key(start.plan))
        return Cell(request, start, key, self.design.orders(day) + _OVERHEAD_ORDERS)

    def _task(self, cell: Cell, length: float, seconds: float) -> Task:
        (day, sites), design = cell.request, self.design
        limit = None if design.time_limit is None else max(seconds, _SHORTEST_SECONDS)
        # The networks of a batch share their seed. The next batch has another, or it would retrace the same search.
        seed = int(digest(design.seed, self._batches)[:8], 16)
        iterations, method = round(length * design.short_iterations(design.orders(day))), Method()
        if cell.start.suffices and length <= 1:
            method = method.without("race")
        elif self._start_from_mix and sites != "trucks only":
            method = Method(construction="mix")
        options = SolveOptions(limit, iterations, seed, method=method)
        return Task(self._scenario(day).with_changes(self._changes(sites)), options, cell.start.plan, solver_version())

    def _changes(self, sites: Sites) -> dict[str, Any]:
        scenario = self.design.scenario
        if isinstance(sites, frozenset):
            return network_changes(self._base, sites)
        if sites == "trucks only":
            return scenario.trucks_only
        if not any(site.standing_cost for site in self._base.sites):
            return {}
        # A day on its own pays the standing cost of the sites that it opens. These have their factors applied.
        rows = [replace(site, cost=site.cost + site.standing_cost) for site in self._base.sites]
        return {"sites.rows": rows, "sites.mobile_cost_factor": 1.0, "sites.stationary_cost_factor": 1.0}

    def _take(self, request: Request, outcome: Outcome) -> None:
        day, sites = request
        plan = DayPlan.of(outcome, self._scenario(day))
        if sites == "trucks only":
            self._by_truck[day] = plan
        else:
            self.plans.add(day, sites if isinstance(sites, frozenset) else None, plan)

    def _save(self, key: str, outcome: Outcome) -> None:
        try:
            self._saved.save(key, outcome)
        except StoreError as error:
            self.warning = f"This design is not saved and cannot be resumed. {error}"
