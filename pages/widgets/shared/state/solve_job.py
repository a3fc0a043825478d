"""One solve as a background job. It runs in a thread of its own, so it draws nothing and reads no session."""

from dataclasses import dataclass
from typing import NamedTuple

from core.hosting import startup
from core.hosting.jobs import Job
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.fetch import Answer, keep, solve_or_fetch
from core.runs.run import Run
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.solver.result import CostPoint, Progress
from pages.widgets.shared.state.problems import cached_problem

KIND = "solve"


class Live(NamedTuple):
    """What a running job reports."""

    problem: Problem
    progress: Progress
    curve: tuple[CostPoint, ...] = ()


@dataclass(frozen=True)
class SolveRequest:
    scenario: Scenario
    options: SolveOptions
    exact: bool = False
    warm_start: Plan | None = None

    def work(self, job: Job) -> Answer | None:
        """None if stopped before the search began."""
        if not startup.wait_until_ready(job.should_stop):
            return None
        problem, store = cached_problem(self.scenario), Store(job.owner)
        job.report(Live(problem, Progress(0.0, 0.0, 0, "exact model" if self.exact else "preparing", None)))
        if self.exact:
            from core.solver.exact import solve_exact

            result = solve_exact(problem, self.options.time_limit, job.should_stop)
            return keep(store, Run.of(problem, self.options, result, remark=result.remark, repeatable=False))
        return solve_or_fetch(
            store,
            problem,
            self.options,
            warm_start=self.warm_start,
            on_progress=lambda progress: job.report(_advanced(job.progress, progress)),
            should_stop=job.should_stop,
        )


def _advanced(live: Live, progress: Progress) -> Live:
    curve = live.curve
    if progress.plan and progress.plan.cost is not None:
        if len(curve) > 1 and curve[-1].cost == curve[-2].cost:
            curve = curve[:-1]  # a level stretch needs only its two ends
        curve += (CostPoint(progress.seconds, progress.iterations, progress.plan.cost),)
    return Live(live.problem, progress, curve)
