"""Answer a request from the store, or solve it and keep the run."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from core.model.plan import Plan
from core.model.problem import Problem
from core.runs.database import StoreError
from core.runs.run import Run
from core.runs.store import Store
from core.solver.effort import record_solve
from core.solver.options import SolveOptions
from core.solver.result import Progress


class Answer(NamedTuple):
    run: Run
    fetched: bool = False
    warning: str = ""
    """Why the run was not saved; empty if it was."""


def solve_or_fetch(
    store: Store,
    problem: Problem,
    options: SolveOptions,
    *,
    warm_start: Plan | None = None,
    name: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Answer:
    """A store that fails costs only the saving, never the plan."""
    with suppress(StoreError):
        if saved := store.find(problem, options, warm_start):
            return Answer(saved, fetched=True)
    from core.solver.solve import solve

    result = solve(problem, options, warm_start=warm_start, on_progress=on_progress, should_stop=should_stop)
    record_solve(problem.scenario, options, result)
    run = Run.of(problem, options, result, warm_start=warm_start, name=name)
    with suppress(StoreError):
        store.share(run)
    return keep(store, run)


def keep(store: Store, run: Run) -> Answer:
    try:
        store.save(run)
    except StoreError as error:
        return Answer(run, warning=f"This run was not saved, so download what you need of it. {error}")
    return Answer(run)
