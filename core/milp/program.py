"""The one door to PuLP and HiGHS: silent, on one thread, and alike on PuLP 3 and 4."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

import highspy
import pulp

# PuLP 3 and 4 give these different classes.
Variable = Any
Expression = Any

_OPTIONS: dict[str, Any] = {"output_flag": False, "mip_heuristic_run_feasibility_jump": False}
_QUICK: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
_NO_PRESOLVE: dict[str, Any] = {"presolve": "off", "mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False}
"""Those two heuristics presolve programs of their own."""
_POLL_SECONDS = 0.02
_Status = highspy.HighsModelStatus
_ANSWERS = (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt)
"""A proof, or a limit that we set. HiGHS reports its node limit as a solution limit."""
_REFUSED = "HiGHS refused a part of the program, whose figures may be too large"


class SolverError(RuntimeError):
    """HiGHS failed. That says nothing of whether the program has a solution."""


def total(terms: Iterable[Expression]) -> Expression:
    return pulp.lpSum(terms)


def weighted(terms: Iterable[tuple[Variable, float]]) -> Expression:
    """The sum of variables times weights, without an expression for each term."""
    expression = pulp.lpSum([])
    for variable, weight in terms:
        expression.addterm(variable, float(weight))
    return expression


class Deadline:
    """Shares one time limit among several steps. Without a limit, time is never looked at."""

    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else time.perf_counter() + seconds

    @property
    def left(self) -> float | None:
        return None if self._end is None else max(self._end - time.perf_counter(), 0.0)


@dataclass(frozen=True)
class Outcome:
    """What HiGHS itself reports. PuLP's status calls a time-out optimal, so it is never read."""

    objective: float = math.inf
    bound: float = -math.inf
    """Proven: no solution is cheaper. Infinite if there is none."""
    optimal: bool = False
    """Within the gap asked for."""
    values: dict[str, float] = field(default_factory=dict, repr=False)
    reduced_costs: dict[str, float] = field(default_factory=dict, repr=False)

    @property
    def found(self) -> bool:
        return self.objective < math.inf

    def value(self, variable: Variable) -> float:
        # PuLP 3 leaves out a variable that appears nowhere.
        return self.values.get(variable.name, variable.lowBound)

    def count(self, variable: Variable) -> int:
        return round(self.value(variable))


class Program:
    """A minimisation. Programs share nothing, so threads may each solve their own."""

    def __init__(self) -> None:
        self._problem: Any = pulp.LpProblem("microhub", pulp.LpMinimize)
        self._size = self._rows = 0
        # With this in the objective no program is empty or purely linear, two cases that HiGHS reports differently.
        self._anchor = self.integer(0)

    def real(self, upper: float | None = None, lower: float = 0.0) -> Variable:
        return self._variable(lower, upper, pulp.LpContinuous)

    def integer(self, upper: float | None = None, lower: int = 0) -> Variable:
        return self._variable(lower, upper, pulp.LpInteger)

    def _variable(self, lower: float, upper: float | None, category: str) -> Variable:
        self._size += 1
        # PuLP 3 orders columns by name and PuLP 4 by age; padding makes the two agree.
        name = f"v{self._size:07}"
        return self._problem.add_variable(name, float(lower), None if upper is None else float(upper), category)

    def require(self, *constraints: Expression) -> None:
        """Write `a - b == 0` for two variables: in PuLP 4, `a == b` only asks whether they are the same one."""
        for constraint in constraints:
            self._problem.addConstraint(constraint)
            self._rows += 1

    def minimise(
        self,
        objective: Expression,
        *,
        nodes: int | None = None,
        gap: float = 0.0,
        time_limit: float | None = None,
        start: dict[str, float] | None = None,
        should_stop: Callable[[], bool] | None = None,
        presolve: bool = True,
    ) -> Outcome:
        """Reproducible unless `time_limit` or `should_stop` ends it. `start` holds a solution's non-zeros by name.

        `should_stop` runs in the calling thread.
        """
        deadline = Deadline(time_limit)
        highs, names = self._load(objective, integral=True)
        options = {"mip_rel_gap": gap} | ({} if nodes is None else _QUICK | {"mip_max_nodes": nodes})
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = [start.get(name, 0.0) for name in names]
            highs.setSolution(solution)
        status = _run(highs, options if presolve else options | _NO_PRESOLVE, deadline, should_stop)
        if status == _Status.kInfeasible:
            return Outcome(bound=math.inf)
        info = highs.getInfo()
        bound = info.mip_dual_bound if info.valid and math.isfinite(info.mip_dual_bound) else -math.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound=bound)
        values = dict(zip(names, highs.getSolution().col_value, strict=True))
        return Outcome(info.objective_function_value, bound, status == _Status.kOptimal, values)

    def relax(self, objective: Expression, time_limit: float | None = None) -> Outcome:
        """The linear relaxation with its reduced costs; nothing is found unless it was solved to the end."""
        deadline = Deadline(time_limit)
        highs, names = self._load(objective, integral=False)
        if _run(highs, {}, deadline) != _Status.kOptimal:
            return Outcome()
        cost, solution = highs.getInfo().objective_function_value, highs.getSolution()
        values, reduced = (dict(zip(names, row, strict=True)) for row in (solution.col_value, solution.col_dual))
        return Outcome(cost, cost, True, values, reduced)

    def _load(self, objective: Expression, *, integral: bool) -> tuple[Any, list[str]]:
        """Have PuLP build the HiGHS model. Its own `solve` takes no start in PuLP 3 and fails on a node limit."""
        problem = self._problem
        problem.setObjective(objective + self._anchor)
        solver: Any = pulp.HiGHS(mip=integral, msg=False, threads=1)
        if hasattr(solver, "createAndConfigureSolver"):
            solver.createAndConfigureSolver(problem)
        try:
            solver.buildSolverModel(problem)
        except pulp.PulpSolverError as error:
            raise SolverError(_REFUSED) from error
        highs, names = problem.solverModel, [variable.name for variable in problem.variables()]
        # Not every PuLP looks whether HiGHS took a row or a column, and what is left would be another program.
        if (highs.getNumRow(), highs.getNumCol()) != (self._rows, len(names)):
            raise SolverError(_REFUSED)
        highs.changeObjectiveOffset(problem.objective.constant)
        return highs, names


def _run(highs: Any, options: dict[str, Any], deadline: Deadline, should_stop: Callable[[], bool] | None = None) -> Any:
    for name, value in (_OPTIONS | options).items():
        highs.setOptionValue(name, value)
    if (seconds := deadline.left) is not None:
        highs.setOptionValue("time_limit", seconds)
    stopped = should_stop is not None and should_stop()
    if should_stop is not None:
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stopped))
    # HiGHS ties a number of threads to each thread that calls it, and fails on any other number there later. On a
    # new thread, neither do the user's own solves break ours, nor ours theirs.
    with ThreadPoolExecutor(1, "highs") as thread:
        running = thread.submit(_run_and_release, highs)
        while should_stop is not None and not stopped and wait([running], _POLL_SECONDS).not_done:
            stopped = should_stop()
        ending = running.result()
    status = highs.getModelStatus()
    if ending == highspy.HighsStatus.kError or status not in _ANSWERS:
        raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
    return status


def _run_and_release(highs: Any) -> Any:
    try:
        return highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)  # Despite its name, only this thread's.
