"""Solve the runs of a comparison together, each freer one from the plan of a stricter one."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from core.city.build import build_problem
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.fetch import Answer, keep, solve_or_fetch
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.studies.comparisons.nesting import rank, stricter
from core.studies.scheduling.pools import open_pool
from core.studies.scheduling.scheduler import Scheduler, Stopped
from core.studies.scheduling.work import Context, Work
from core.studies.today.plan import today_plan, today_run


class Member(NamedTuple):
    scenario: Scenario
    options: SolveOptions
    after: tuple[int, ...] = ()
    """It starts from the best plan of the members at these indexes."""
    reuse: bool = False
    """A saved run without a warm start will do, unless one of those plans beats it."""
    start: Plan | None = None
    """A plan from elsewhere to start from."""
    today: bool = False
    """It is not solved: its plan is today's tours."""


class GroupResult(NamedTuple):
    answers: list[Answer | None]
    """None for a member that has no plan, or was not finished."""
    messages: list[str]


def nested_members(scenarios: Sequence[Scenario], options: SolveOptions) -> list[Member]:
    return [
        Member(scenario, options, tuple(i for i, other in enumerate(scenarios) if stricter(other, scenario)), True)
        for scenario in scenarios
    ]


def solve_group(
    store: Store,
    members: Sequence[Member],
    *,
    cores: int = 1,
    on_progress: Callable[[float], None] = lambda fraction: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> GroupResult:
    """A member that cannot be solved gives a message and stops no other."""
    answers: list[Answer | None] = [None] * len(members)
    fractions, messages = [0.0] * len(members), []

    def report(index: int, fraction: float) -> None:
        fractions[index] = fraction
        on_progress(sum(fractions) / len(members))

    def prepare(index: int) -> Work[Answer | None]:
        plans = [found.run.result.plan for before in members[index].after if (found := answers[before])]
        return Work(partial(work, index, min(plans, key=rank, default=members[index].start)))

    def work(index: int, warm_start: Plan | None, context: Context) -> Answer | None:
        member = members[index]
        try:
            answer = _solve(
                store, member, warm_start, partial(report, index), lambda: should_stop() or context.should_stop()
            )
        except InputError as error:
            messages.append(f"{member.scenario.name}: {error}")
            return None
        finally:
            report(index, 1.0)
        messages.extend([answer.warning] * bool(answer.warning))
        if not answer.run.result.stopped:
            return answer
        with suppress(StoreError):  # half a search is not comparable, and nobody asked to keep it
            store.delete(answer.run.id)
        return None

    # The runs go into the store from the workers, which must therefore be this process's threads.
    with open_pool(cores) as pool, suppress(Stopped):
        scheduler = Scheduler(pool, None, should_stop=should_stop)
        for index, answer, _ in scheduler.run(range(len(members)), prepare, after=lambda index: members[index].after):
            answers[index] = answer
    return GroupResult(answers, list(dict.fromkeys(messages)))


def _solve(
    store: Store,
    member: Member,
    warm_start: Plan | None,
    report: Callable[[float], None],
    should_stop: Callable[[], bool],
) -> Answer:
    problem = build_problem(member.scenario)
    if member.today:
        result = today_plan(problem, member.options, on_progress=report, should_stop=should_stop)
        return keep(store, today_run(problem, member.options, result))
    if member.reuse and warm_start is not None:
        with suppress(StoreError):
            saved = store.find(problem, member.options)
            if saved and rank(saved.result.plan) <= rank(warm_start):
                return Answer(saved, fetched=True)
    return solve_or_fetch(
        store,
        problem,
        member.options,
        warm_start=warm_start,
        on_progress=lambda progress: report(progress.fraction),
        should_stop=should_stop,
    )
