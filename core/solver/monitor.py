"""Keeps the best plan of a solve, tells the caller of its progress, and spreads work over the workers."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

import numpy as np

from core.construction.candidate import Candidate
from core.construction.reachability import Reachability
from core.construction.stationary import cheapest_stationary
from core.construction.timetable import plan_of
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.search.operators import OPERATOR_COUNT
from core.solver.budget import Budget, BudgetTracker
from core.solver.result import CostPoint, Progress

T = TypeVar("T")
REPORT_SECONDS = 0.25
"""Progress reports are at least so far apart."""
PRICING_SHARE = 0.04
"""At most this share of the time goes into pricing plans for progress reports."""


class Monitor:
    """All workers of a solve share one monitor. Its callbacks run only in the thread that called `solve`."""

    def __init__(
        self,
        reach: Reachability,
        tracker: BudgetTracker,
        workers: int,
        on_progress: Callable[[Progress], None] | None,
        should_stop: Callable[[], bool] | None,
    ) -> None:
        self.reach, self.tracker, self.workers = reach, tracker, workers
        self.phase, self.stopped = "constructing", False
        self.best = Candidate([])
        self.history: list[CostPoint] = []
        self.outcomes = np.zeros((OPERATOR_COUNT, 4), np.int64)
        """Calls, new bests, improvements and acceptances of each operator."""
        self.probabilities = np.zeros(OPERATOR_COUNT)
        self._on_progress, self._should_stop = on_progress, should_stop
        self._owner, self._lock = threading.get_ident(), threading.Lock()
        self._shown: tuple[Candidate, Plan] | None = None
        self._next_report = self._next_pricing = 0.0

    @property
    def left(self) -> Budget:
        return self.tracker.left

    @property
    def spent(self) -> bool:
        """The caller has stopped the solve, or its time is up."""
        return self.stopped or self.left.seconds <= 0

    def count(self, iterations: int) -> None:
        with self._lock:
            self.tracker.iterations += iterations
        self.poll()

    def count_outcomes(self, outcomes: np.ndarray, probabilities: np.ndarray) -> None:
        with self._lock:
            self.outcomes += outcomes
            self.probabilities = probabilities

    def offer(self, candidate: Candidate) -> None:
        """Keeps a feasible candidate if it is the best so far.

        Ties go by the routes, so that the order in which workers finish decides nothing.
        """
        with self._lock:
            if (candidate.rank, candidate.routes) < (self.best.rank, self.best.routes):
                self.best = candidate
                self.history.append(CostPoint(self.tracker.seconds, self.tracker.iterations, candidate.cost))

    def poll(self) -> None:
        """Asks the caller whether to stop, and reports progress if that is due. In a worker it does nothing."""
        if threading.get_ident() != self._owner:
            return
        self.stopped = self.stopped or bool(self._should_stop and self._should_stop())
        if self._on_progress and self.tracker.seconds >= self._next_report:
            self.report(self._plan_to_show(), self.tracker.progress)

    def report(self, plan: Plan | None, fraction: float) -> None:
        if self._on_progress:
            self._on_progress(Progress(fraction, self.tracker.seconds, self.tracker.iterations, self.phase, plan))
            self._next_report = self.tracker.seconds + REPORT_SECONDS

    def priced(self, candidate: Candidate) -> tuple[Plan, Evaluation]:
        plan = plan_of(self.reach.data, candidate.routes, candidate.required_stationary)
        evaluation = evaluate(self.reach.problem, plan)
        return replace(plan, cost=evaluation.cost), evaluation

    def outcome(self) -> tuple[Plan, Evaluation]:
        """The best plan; if there was nobody to serve, one that only keeps the rules on sites."""
        return self.priced(self.best if self.history else Candidate([], cheapest_stationary(self.reach)))

    def _plan_to_show(self) -> Plan | None:
        best, now = self.best, self.tracker.seconds
        if self.history and now >= self._next_pricing and not (self._shown and self._shown[0] is best):
            self._shown = best, self.priced(best)[0]
            self._next_pricing = now + (self.tracker.seconds - now) / PRICING_SHARE
        return self._shown[1] if self._shown else None

    def run_all(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Runs the tasks on the workers, and returns their results in the tasks' order."""
        if self.workers == 1 or len(tasks) == 1:
            return [task() for task in tasks]
        with ThreadPoolExecutor(self.workers) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                while wait(futures, timeout=0.1).not_done:
                    self.poll()
            except BaseException:
                self.stopped = True
                raise
            return [future.result() for future in futures]
