"""Named amounts of search, counted in iterations so that they give the same plan on every machine."""

from core.model.scenario import Scenario
from core.solver.method import Method
from core.solver.options import SolveOptions

EFFORTS = {"quick": 150, "standard": 400, "thorough": 2500}
"""Iterations for each customer."""
DEFAULT_EFFORT = "standard"
PAPER_ITERATIONS = 100_000


def effort_iterations(effort: str, customers: int, method: Method) -> int:
    """Small problems get more than their share, since it is cheap; huge ones less, since nobody would wait."""
    if method.preset == "paper":
        return PAPER_ITERATIONS * EFFORTS[effort] // EFFORTS["thorough"]
    return EFFORTS[effort] * min(max(customers, 300), 10_000)


def expected_seconds(scenario: Scenario, options: SolveOptions) -> float:
    """A rough forecast for a current desktop core, from measured iteration rates."""
    method, customers = options.method, scenario.customer_count
    iterations = options.iterations
    if iterations is None:
        iterations = effort_iterations(DEFAULT_EFFORT, customers, method)
    each = 1.2e-5 * customers if method.preset == "paper" else 8e-6 * _tour_length_factor(scenario)
    forecast = 0.3 + customers / 1500 + iterations * each / options.workers
    if options.time_limit is None:
        return forecast
    return options.time_limit if options.iterations is None else min(forecast, options.time_limit)


def _tour_length_factor(scenario: Scenario) -> float:
    """An iteration's work grows with the stops of a tour. A city's trucks and reloading bikes make many."""
    if scenario.geographic and scenario.direct.mode == "any_truck":
        return 2.8
    return min(scenario.bike.max_trips**0.8, 3.0)
