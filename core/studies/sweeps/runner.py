"""Runs a study: finds finished cells in the store, has the others solved, and reports after each."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from core.city.build import build_problem
from core.city.streets.street_data import current_streets
from core.construction.timetable import retimed
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.run import digest, problem_key, request_key
from core.solver.reasons.explain import explained
from core.studies.comparisons.nesting import harder, rank, stricter
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.pools import Pool
from core.studies.scheduling.scheduler import SavedCells, Scheduler, Stopped, as_stored
from core.studies.scheduling.work import Task, Work
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Study
from core.studies.sweeps.saved import SavedStudies, study_to_dict

Cell = tuple[str, int]


def run_study(
    study: Study,
    owner: str,
    pool: Pool,
    *,
    on_update: Callable[[StudyResult], None] = lambda result: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> StudyResult:
    """The result does not depend on the pool, on the order in which cells end, or on interruptions."""
    study = replace(study, scenario=as_stored(study.scenario))
    runner = _Runner(study, owner, pool, on_update, should_stop)
    runner.report()
    with suppress(Stopped):
        for cell, outcome, seconds in runner.scheduler.run(study.cells, runner.prepare, after=runner.sources):
            runner.finish(cell, outcome, seconds)
    return runner.result


class _Runner:
    def __init__(
        self,
        study: Study,
        owner: str,
        pool: Pool,
        on_update: Callable[[StudyResult], None],
        should_stop: Callable[[], bool],
    ) -> None:
        self.study, self.on_update, self.saved = study, on_update, SavedStudies(owner)
        base = build_problem(study.scenario, streets := current_streets())
        self.result = StudyResult(digest(study_to_dict(study), problem_key(base)), study, base.distance_source)
        cells = SavedCells(owner, self.result.id, study.scenario)
        self.scheduler = Scheduler(pool, streets, cells, should_stop=should_stop)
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

    def prepare(self, cell: Cell) -> Work[Outcome] | None:
        """None for a point that has no valid scenario."""
        try:
            problem = self._problem(cell[0])
        except InputError as error:
            self.finish(cell, Outcome(None, str(error)))
            return None
        options = self.study.options(problem.scenario, cell[1])
        plans = (plan for before in self.sources(cell) if (plan := self.found[before].plan))
        warm_start = min(plans, key=rank, default=None)
        task = Task(problem.scenario, options, warm_start, timed=True)
        return Work(task, request_key(problem, options, warm_start) or "")

    def finish(self, cell: Cell, outcome: Outcome, seconds: float | None = None) -> None:
        self.found[cell] = outcome
        if seconds is not None:
            self.taken[cell] = seconds
        self.result = replace(self.result, outcomes={**self.result.outcomes, cell: outcome, **self._settled(cell[1])})
        cause = self.scheduler.store_error
        try:
            self.saved.save(self.result)
        except StoreError as error:
            cause = str(error)
        if cause:
            self.result = replace(self.result, warning=f"This study is not saved and cannot be resumed. {cause}")
        self.report()

    def report(self) -> None:
        """The forecast is corrected by the pace of the cells solved so far."""
        forecast, pace = sum(self.expected.get(cell, 0.0) for cell in self.result.missing), 1.0
        if self.taken:
            pace = sum(self.taken.values()) / sum(self.expected[cell] for cell in self.taken)
        busy = max(1, min(self.scheduler.pool.slots, len(self.result.missing)))
        self.result = replace(self.result, solved=len(self.taken), seconds_left=pace * forecast / busy)
        self.on_update(self.result)

    def sources(self, cell: Cell) -> list[Cell]:
        return [(label, cell[1]) for label in self.starts_from.get(cell[0], ())]

    def _problem(self, label: str) -> Problem:
        if label not in self.problems:
            if isinstance(scenario := self.study.scenarios[label], InputError):
                raise scenario
            self.problems[label] = build_problem(scenario, self.scheduler.streets)
        return self.problems[label]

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
            timed, evaluation = retimed(problem, plan)
            # The plan's reasons speak of the harder point's limits.
            priced = explained(problem, timed, evaluation) if evaluation.feasible else (timed, evaluation)
            self.repriced[label, plan] = Outcome.of(*priced)
        return self.repriced[label, plan]
