"""What a worker is asked to do. It needs no file, so that it runs on any machine that has microhub installed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, NamedTuple, TypeVar

from core.city.build import build_problem
from core.city.streets.street_data import Streets
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.solver.effort import record_solve
from core.solver.options import SolveOptions
from core.studies.scheduling.outcomes import Outcome

T = TypeVar("T")


class Context(NamedTuple):
    """What a piece of work is given where it runs."""

    streets: Streets | None
    should_stop: Callable[[], bool] = lambda: False

    def problem(self, scenario: Scenario) -> Problem:
        return build_problem(scenario, self.streets)

    def solve(
        self, problem: Problem, options: SolveOptions, warm_start: Plan | None = None, *, timed: bool = False
    ) -> Outcome:
        """A `timed` solve teaches the forecasts. Hundreds of short ones would crowd all others out of their record."""
        from core.solver.solve import solve

        try:
            result = solve(problem, options, warm_start=warm_start, should_stop=self.should_stop)
        except InputError as error:
            return Outcome(None, str(error))
        if timed:
            record_solve(problem.scenario, options, result)
        return replace(Outcome.of(result.plan, result.evaluation), iterations=int(result.iterations))


@dataclass(frozen=True)
class Work(Generic[T]):
    """A function to call on a worker. Outside this process's threads, it and its result must be picklable."""

    call: Callable[[Context], T]
    key: str = ""
    """With a key, the result's `to_dict()` is saved, and work with that key is not done again."""
    read: Callable[[dict[str, Any]], Any] = Outcome.from_dict
    """Turns what was saved into a result."""


@dataclass(frozen=True)
class Task:
    """One solve, as the `call` of a piece of work."""

    scenario: Scenario
    options: SolveOptions
    warm_start: Plan | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    """To the scenario, such as other prices, `customers.day`, or those that confine it to a network."""
    timed: bool = False

    def __call__(self, context: Context) -> Outcome:
        problem = context.problem(self.scenario.with_changes(self.changes) if self.changes else self.scenario)
        return context.solve(problem, self.options, self.warm_start, timed=self.timed)
