"""What the queue's jobs do. A `task` runs in a worker process, so it is pickled, and sees no page and no session."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from core.city.build import build_problem
from core.hosting import startup
from core.hosting.jobs import Job, queue
from core.hosting.worker import Assignment, Task
from core.hosting.worker_pool import STOP_SECONDS, pool
from core.io.plan.plan_file import read_plan
from core.model.errors import InputError
from core.model.evaluator import evaluate, with_shortest_days
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.fetch import Answer, keep, solve_or_fetch
from core.runs.run import Run
from core.runs.scenario_store import ScenarioStore
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.solver.result import CostPoint, Progress, Result
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.result import AppraisalResult
from core.studies.appraisal.runner import run_appraisal
from core.studies.comparisons.group import GroupResult, Member, solve_group
from core.studies.design.definition import Design
from core.studies.design.result import DesignResult
from core.studies.design.runner import run_design
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Study
from core.studies.sweeps.runner import run_study

if TYPE_CHECKING:
    from core.milp.bound.relaxation import Bound
    from core.solver.reasons.changes import Change

SAVED_IN_A_SECOND = 2500
"""Customers. A stopped solve that has more gets longer to price and save its plan."""


class Live(NamedTuple):
    """What a running solve reports."""

    progress: Progress
    curve: tuple[CostPoint, ...] = ()


@dataclass(frozen=True)
class SolveRequest:
    scenario: Scenario
    options: SolveOptions
    exact: bool = False
    warm_start: Plan | None = None
    origin: str = ""
    """The id of the stored scenario that gets the plan, whichever is open by then."""

    def work(self, job: Job) -> Answer | None:
        """None if stopped before there was a plan."""
        saving = max(0.0, self.scenario.customer_count / SAVED_IN_A_SECOND - 1)
        answer: Answer | None = search_in_worker(self.task, job, STOP_SECONDS + saving) or self._last_reported(job)
        if answer and self.origin:
            with suppress(InputError):
                ScenarioStore(job.owner).note(self.origin, run=answer.run.id)
        return answer

    def task(self, job: Assignment) -> Answer:
        problem, store = build_problem(self.scenario), Store(job.owner)
        live = Live(Progress(0.0, 0.0, 0, "exact model" if self.exact else "preparing", None))
        job.report(live)
        if self.exact:
            from core.solver.exact import solve_exact

            result = solve_exact(problem, self.options.time_limit, job.should_stop)
            return keep(store, Run.of(problem, self.options, result, remark=result.remark, repeatable=False))

        def report(progress: Progress) -> None:
            nonlocal live
            job.report(live := _advanced(live, progress))

        watch: dict[str, Any] = {"on_progress": report, "should_stop": job.should_stop}
        return solve_or_fetch(store, problem, self.options, warm_start=self.warm_start, **watch)

    def _last_reported(self, job: Job) -> Answer | None:
        """Of a search that was killed, since it could not stop in time."""
        if job.progress is None or (last := job.progress.progress).plan is None:
            return None
        from core.solver.reasons.explain import explained

        problem = build_problem(self.scenario)
        plan, evaluation = explained(problem, *with_shortest_days(problem, last.plan))
        result = Result(plan, evaluation, problem.distance_source, last.seconds, last.iterations)
        result = replace(result, history=job.progress.curve, stopped=True)
        return keep(Store(job.owner), Run.of(problem, self.options, result, warm_start=self.warm_start))


def _advanced(live: Live, progress: Progress) -> Live:
    curve = live.curve
    if progress.plan and progress.plan.cost is not None:
        if len(curve) > 1 and curve[-1].cost == curve[-2].cost:
            curve = curve[:-1]  # a level stretch needs only its two ends
        curve += (CostPoint(progress.seconds, progress.iterations, progress.plan.cost),)
    return Live(progress, curve)


class GroupRequest(NamedTuple):
    members: Sequence[Member]
    cores: int = 1

    def work(self, job: Job) -> GroupResult | None:
        return search_in_worker(self.task, job)

    def task(self, job: Assignment) -> GroupResult:
        watch: dict[str, Any] = {"on_progress": job.report, "should_stop": job.should_stop}
        return solve_group(Store(job.owner), self.members, cores=self.cores, **watch)


class StudyRequest(NamedTuple):
    study: Study | Design | AppraisalRequest
    cores: int
    scheduler: str

    def work(self, job: Job) -> StudyResult | DesignResult | AppraisalResult | None:
        return search_in_worker(self.task, job)

    def task(self, job: Assignment) -> StudyResult | DesignResult | AppraisalResult:
        watch: dict[str, Any] = {"on_update": job.report, "should_stop": job.should_stop}
        with open_pool(self.cores, self.scheduler) as cells:
            if isinstance(self.study, AppraisalRequest):
                return run_appraisal(self.study, job.owner, cells, **watch)
            if isinstance(self.study, Design):
                return run_design(self.study, job.owner, cells, **watch)
            return run_study(self.study, job.owner, cells, **watch)


def search_in_worker(task: Task, job: Job, stop_seconds: float = STOP_SECONDS) -> Any:
    """None if stopped before the search was compiled, or killed."""
    return pool.run(task, job, stop_seconds) if startup.wait_until_ready(job.should_stop) else None


def bound_for(problem: Problem, unserved: Sequence[str]) -> "Bound":
    from core.milp.bound.relaxation import lower_bound  # PuLP and HiGHS are slow to import

    return lower_bound(problem, unserved)


def remedies_for(problem: Problem, plan: Plan) -> dict[str, tuple[tuple["Change", ...], ...]]:
    """By unserved customer, the alternative sets of changes that would make room for it."""
    from core.solver.reasons.explain import reasons

    return {id: reason.remedies for id, reason in reasons(problem, evaluate(problem, plan)).items()}


def plan_from(data: bytes, name: str, scenario: Scenario) -> tuple[Plan, list[str]]:
    return read_plan(data, name, build_problem(scenario))


def quick_job(owner: str, kind: str, call: Callable[[], Any], key: object) -> Job:
    """Queues a short call that needs no search. A page that runs again finds the job that has its `key`."""
    job = queue().find(owner, kind)
    if job and job.request == key and not job.stop_reason:
        return job
    return queue().submit(owner, kind, partial(pool.run, partial(_call, call)), request=key, lane="quick")


def outcome(job: Job) -> Any:
    """Waits for it. Raises what went wrong as an `InputError`."""
    job.wait()
    queue().forget(job)
    if job.error or job.result is None:
        raise InputError(*job.error.splitlines() or ["This was stopped before it had ended. Try again."])
    return job.result


def _call(call: Callable[[], Any], _: Assignment) -> Any:
    return call()
