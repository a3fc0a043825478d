"""Runs a study: finds finished cells in the store, has the others solved, and reports after each."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial

from core.city.build import build_problem
from core.city.streets.street_data import current_streets
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.run import digest, problem_key, request_key
from core.solver.reasons.explain import explained
from core.studies.comparisons.nesting import harder, rank, stricter
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Study
from core.studies.sweeps.executors import Pool
from core.studies.sweeps.outcomes import Outcome, Task
from core.studies.sweeps.saved import SavedCells, SavedStudies, study_to_dict

Cell = tuple[str, int]
_POLL_SECONDS = 0.2


def run_study(
    study: Study,
    owner: str,
    pool: Pool,
    *,
    on_update: Callable[[StudyResult], None] = lambda result: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> StudyResult:
    """The result does not depend on the pool, on the order in which cells end, or on interruptions."""
    runner = _Runner(study, owner, pool, on_update)
    runner.report()
    try:
        while runner.result.missing and not should_stop():
            if not runner.start_next():
                runner.collect()
    finally:
        for future in runner.running:
            future.cancel()
    return runner.result


class _Runner:
    def __init__(self, study: Study, owner: str, pool: Pool, on_update: Callable[[StudyResult], None]) -> None:
        self.study, self.pool, self.on_update, self.saved = study, pool, on_update, SavedStudies(owner)
        self.streets = current_streets()
        base = build_problem(study.scenario, self.streets)
        self.result = StudyResult(digest(study_to_dict(study), problem_key(base)), study, base.distance_source)
        self.cells = SavedCells(owner, self.result.id, study.scenario)
        self.waiting = study.cells
        self.running: dict[Future[Outcome], tuple[Cell, str, float]] = {}
        self.found: dict[Cell, Outcome] = {}
        """Each cell's own outcome, before it borrows a better plan."""
        self.expected = {cell: study.forecast(1, [cell]) for cell in study.cells}
        self.taken: dict[Cell, float] = {}
        self.problems: dict[str, Problem] = {}
        self.repriced: dict[tuple[str, Plan], Outcome] = {}

        valid = {label: scenario for label, scenario in study.scenarios.items() if isinstance(scenario, Scenario)}
        self.harder = {label: [other for other in valid if harder(valid[other], valid[label])] for label in valid}
        place = {label: index for index, label in enumerate(valid)}
        self.starts_from = {
            label: [other for other in others if place[other] < place[label] and stricter(valid[other], valid[label])]
            for label, others in self.harder.items()
        }

    def start_next(self) -> bool:
        """Start or fetch the first cell whose stricter cells are done. False if there is none, or no room."""
        ready = (cell for cell in self.waiting if all(before in self.found for before in self._sources(cell)))
        if len(self.running) >= self.pool.slots or (cell := next(ready, None)) is None:
            return False
        self.waiting.remove(cell)
        try:
            problem = self._problem(cell[0])
        except InputError as error:
            self._finish(cell, Outcome(None, str(error)))
            return True
        options = self.study.options(problem.scenario, cell[1])
        plans = (plan for before in self._sources(cell) if (plan := self.found[before].plan))
        warm_start = min(plans, key=rank, default=None)
        request = request_key(problem, options, warm_start) or ""
        if outcome := self.cells.find(request):
            self._finish(cell, outcome)
        else:
            future = self.pool.submit(Task(problem.scenario, options, warm_start, request), self.streets)
            self.running[future] = cell, request, time.monotonic()
        return True

    def collect(self) -> None:
        for future in wait(self.running, _POLL_SECONDS, FIRST_COMPLETED).done:
            cell, request, started = self.running.pop(future)
            outcome = self.pool.outcome(future)
            self._keep(partial(self.cells.save, request, outcome))
            self.taken[cell] = time.monotonic() - started
            self._finish(cell, outcome)

    def report(self) -> None:
        """The forecast is corrected by the pace of the cells solved so far."""
        forecast, pace = sum(self.expected.get(cell, 0.0) for cell in self.result.missing), 1.0
        if self.taken:
            pace = sum(self.taken.values()) / sum(self.expected[cell] for cell in self.taken)
        busy = max(1, min(self.pool.slots, len(self.result.missing)))
        self.result = replace(self.result, solved=len(self.taken), seconds_left=pace * forecast / busy)
        self.on_update(self.result)

    def _sources(self, cell: Cell) -> list[Cell]:
        return [(label, cell[1]) for label in self.starts_from.get(cell[0], ())]

    def _problem(self, label: str) -> Problem:
        if label not in self.problems:
            if isinstance(scenario := self.study.scenarios[label], InputError):
                raise scenario
            self.problems[label] = build_problem(scenario, self.streets)
        return self.problems[label]

    def _finish(self, cell: Cell, outcome: Outcome) -> None:
        self.found[cell] = outcome
        self.result = replace(self.result, outcomes={**self.result.outcomes, cell: outcome, **self._settled(cell[1])})
        self._keep(partial(self.saved.save, self.result))
        self.report()

    def _settled(self, seed: int) -> dict[Cell, Outcome]:
        """A point takes over the plan of a harder one that did better, so that easier never shows as dearer."""
        best: dict[str, Outcome] = {}
        for label in sorted(self.harder, key=lambda label: len(self.harder[label])):
            if (outcome := self.found.get((label, seed))) is None:
                continue
            for plan in (best[other].plan for other in self.harder[label] if other in best):
                if plan and outcome.plan and rank(plan) < rank(outcome.plan):
                    borrowed = self._reprice(label, plan)
                    if borrowed.plan and rank(borrowed.plan) < rank(outcome.plan):
                        outcome = borrowed
            best[label] = outcome
        return {(label, seed): outcome for label, outcome in best.items()}

    def _reprice(self, label: str, plan: Plan) -> Outcome:
        if (label, plan) not in self.repriced:
            problem = self.problems[label]
            evaluation = evaluate(problem, replace(plan, cost=None))
            # The plan's reasons speak of the harder point's limits.
            priced = explained(problem, plan, evaluation) if evaluation.feasible else (plan, evaluation)
            self.repriced[label, plan] = Outcome.of(*priced)
        return self.repriced[label, plan]

    def _keep(self, save: Callable[[], None]) -> None:
        try:
            save()
        except StoreError as error:
            self.result = replace(self.result, warning=f"This study is not saved and cannot be resumed. {error}")
