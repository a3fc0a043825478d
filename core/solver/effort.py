"""Named amounts of search, counted in iterations so that they give the same plan on every machine."""

from core.model.scenario import Scenario
from core.solver.forecast import correction, prior_seconds, search_seconds, shape_of
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.solver.timings import Timing, add_timing, timings

EFFORTS = {"quick": 150, "standard": 400, "thorough": 2500}
"""Iterations for each customer."""
DEFAULT_EFFORT = "standard"
PAPER_ITERATIONS = 100_000
_TELLING_SECONDS = 0.3
"""A shorter search is mostly overhead, and tells nothing of longer ones."""


def effort_iterations(effort: str, customers: int, method: Method) -> int:
    """Small problems get more than their share, since it is cheap; huge ones less, since nobody would wait."""
    if method.preset == "paper":
        return PAPER_ITERATIONS * EFFORTS[effort] // EFFORTS["thorough"]
    return EFFORTS[effort] * min(max(customers, 300), 10_000)


def expected_seconds(scenario: Scenario, options: SolveOptions, *, within: float = 20) -> float:
    """The forecast for this machine. Its record of solves moves the prior by at most the factor `within`."""
    iterations = options.iterations
    if iterations is None:
        if options.time_limit is not None:
            return options.time_limit
        iterations = effort_iterations(DEFAULT_EFFORT, scenario.customer_count, options.method)
    shape = shape_of(scenario, options)
    forecast = prior_seconds(shape, iterations) * min(max(correction(shape, iterations, timings()), 1 / within), within)
    return min(forecast, options.time_limit or forecast)


def record_solve(scenario: Scenario, options: SolveOptions, result: Result) -> None:
    """Let later forecasts learn from a search. It never fails."""
    shape, iterations = shape_of(scenario, options), int(result.iterations)
    if not result.stopped and result.seconds > 0 and search_seconds(shape, iterations) >= _TELLING_SECONDS:
        add_timing(Timing(shape, iterations, float(result.seconds)))
