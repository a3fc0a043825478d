"""A design's real solves, in batches. Each is saved as a cell, so that a design resumes."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from core.city.build import build_problem
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.run import digest, plan_key, solver_version
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.studies.design.definition import Design
from core.studies.design.estimates import shift_binds
from core.studies.design.networks import Candidates, Network, network_changes
from core.studies.design.plans import DayPlan, PlanPool, Priced, WarmStart
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.scheduler import Scheduler
from core.studies.scheduling.work import Task, Work

Sites = Network | Literal["any", "trucks only"]
Request = tuple[str, Sites]
"""A day, and the sites that it may use."""

LEAST = 0.0
"""As a solve's length: the design's least iterations on the best plan so far, however long they take."""
_FEW = 0.25
_SHORTEST_SECONDS = 0.03
_OVERHEAD_ORDERS = 200
"""A solve's share of the time goes by its orders and this many more."""


class Cell(NamedTuple):
    request: Request
    start: WarmStart
    key: str
    weight: float


class Solves:
    """`spent` is the share of the work that the finished batches stand for. A time limit is shared out by it."""

    def __init__(self, design: Design, key: str, scheduler: Scheduler) -> None:
        self.design, self._key, self._scheduler = design, key, scheduler
        self._scenarios: dict[str, Scenario] = {}
        self._base = self.problem(design.seen[len(design.seen) // 2])
        self.candidates = Candidates(self._base, design.max_sites)
        # A short solve lives on its start, and the solver's layouts, which go by load, are poor where the shift binds.
        self._start_from_mix = self._base.two_vehicles and shift_binds(self._base)
        self.plans, self._by_truck = PlanPool(self.candidates), dict[str, DayPlan]()
        self.phase, self.spent, self.fraction = "", 0.0, 0.0
        self._started, self._batches, self._hurried = time.monotonic(), 0, list[bool]()

    def problem(self, day: str, sites: Network | None = None) -> Problem:
        scenario = self._scenario(day)
        scenario = scenario if sites is None else scenario.with_changes(self._changes(sites))
        return build_problem(scenario, self._scheduler.streets)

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
        return share * (self.design.time_limit or math.inf) * self._scheduler.pool.slots / (0.05 + orders / 2500)

    def check(self, phase: str | None = None) -> None:
        """Reports progress. Raises `Stopped`."""
        self.phase = phase or self.phase
        self._scheduler.check()

    @property
    def rough(self) -> bool:
        """Whether the time limit has held more than a few of the solves so far below the least effort."""
        return self.design.time_limit is not None and sum(self._hurried) > _FEW * len(self._hurried)

    def run(self, requests: Sequence[Request], share: float, length: float = 1.0, *, optional: bool = False) -> None:
        """Solves with `length` times a short solve's iterations, in `share` of the time; or with the `LEAST` effort.

        Warm starts are chosen and plans pooled outside the batch, so that the order in which solves end changes
        nothing. Those that are `optional` are left out once the batch is well over its time.
        """
        self._batches += 1
        cells = {request: self._cell(request, length) for request in requests}
        unstarted, found = set(cells), dict[Request, Outcome]()
        until, slots = self.spent + share, self._scheduler.pool.slots

        def prepare(request: Request) -> Work[Outcome]:
            # The solves that are running are taken to be half done.
            left = sum(c.weight * (1 if r in unstarted else 0.5) for r, c in cells.items() if r not in found)
            unstarted.remove(request)
            cell = cells[request]
            seconds = min(1.0, slots * cell.weight / left) * self.seconds_until(until)
            return Work(self._task(cell, length, seconds), cell.key)

        deadline = time.monotonic() + self.seconds_until(until + share / 4) if optional else math.inf
        for request, outcome, _ in self._scheduler.run(cells, prepare, deadline=deadline):
            found[request] = outcome
            self.fraction = self.spent + share * len(found) / len(cells)
        for request in filter(found.__contains__, cells):
            self._take(request, found[request])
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
        if length == LEAST:
            limit, iterations, method = None, design.least_iterations(design.orders(day)), Method().without("race")
        options = SolveOptions(limit, iterations, seed, method=method)
        return Task(self._scenario(day), options, cell.start.plan, self._changes(sites))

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
        if outcome.kpis:
            self._hurried.append(outcome.iterations < self.design.least_iterations(outcome.kpis.served))
        if sites == "trucks only":
            self._by_truck[day] = plan
        else:
            self.plans.add(day, sites if isinstance(sites, frozenset) else None, plan)
