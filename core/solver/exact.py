"""Solving a small problem to proven optimality."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from core.construction.facility_location import construct
from core.construction.reachability import Reachability, candidate_sites, preprocess
from core.construction.stationary import cheapest_stationary
from core.milp.exact import days
from core.milp.exact.model import ExactModel
from core.milp.exact.partition import solve_by_enumeration
from core.milp.program import Deadline, Outcome
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.routes import to_plan
from core.model.support import unsupported
from core.solver.reasons.explain import explained
from core.solver.reasons.possible import reach_with_detours
from core.solver.result import Result
from core.solver.tidying import tidied

MAX_CUSTOMERS = 12
MAX_SITES = 10
MAX_TYPES = 6
GAP = 1e-7
SUPPORTED = frozenset({
    "co2_price", "depots", "depot", "count", "delivers", "supplies", "zone_access",
    "customers.weight_kg", "max_kg", "max_order_size", "max_order_kg", "range_km", "battery_swap",
    "road_speeds", "congestion", "cruise_kmh", "order_minutes", "load_minutes", "sites.handling_cost",
    "min_paid_hours",  # it costs nothing without a wage
    "weight_t", "width_m", "height_m", "length_m", "distances.file",
})  # fmt: skip
"""The keys of the model on arcs. A problem with any other is solved by enumeration, if it is small enough."""


@dataclass(frozen=True)
class ExactResult(Result):
    optimal: bool = False
    """Proven: no plan serves more customers, or as many for less."""
    bound: float = 0.0
    """No plan that serves as many customers costs less."""

    @property
    def remark(self) -> str:
        if self.optimal and self.plan.unserved:
            return "The exact model proved that no plan serves every customer, nor as many as this one for less."
        if self.optimal:
            return "Proven optimal by the exact model."
        known = f" No plan for as many customers costs less than {self.bound:,.2f}." if self.bound else ""
        return f"The exact model ended before its proof was complete.{known}"


def exact_obstacle(problem: Problem) -> str:
    """Why the exact model cannot take this problem, and the remedy; blank if it can."""
    for count, most, noun in (
        (len(problem.customers), MAX_CUSTOMERS, "customers"),
        (len(candidate_sites(problem)), MAX_SITES, "sites"),
        (len(problem.vehicles), MAX_TYPES, "vehicle types"),
    ):
        if count > most:
            return (
                f"The exact model takes up to {most} {noun}, and the scenario has {count:,}. "
                "Use the search, or make the scenario smaller."
            )
    never = unsupported(problem, SUPPORTED | days.SUPPORTED)
    if (keys := never or unsupported(problem, SUPPORTED)) and not days.can_enumerate(problem):
        return (
            f"{'The' if never else 'In a scenario of this size, the'} exact model does not support {', '.join(keys)}. "
            f"Use the search, or leave {'that key' if len(keys) == 1 else 'those keys'} out."
        )
    return ""


def exact_applies(problem: Problem) -> bool:
    return not exact_obstacle(problem)


def solve_exact(
    problem: Problem, time_limit: float | None = None, should_stop: Callable[[], bool] | None = None
) -> ExactResult:
    """Serve the most customers, then pay the least. If cut short it still returns a feasible plan, unproven."""
    if obstacle := exact_obstacle(problem):
        raise InputError(obstacle)
    began, deadline, reach = time.perf_counter(), Deadline(time_limit), preprocess(problem)
    fallback = _fallback(reach)
    if unsupported(problem, SUPPORTED):
        found = solve_by_enumeration(problem, deadline.left, should_stop, quick=False)
        plans, proven, served, bound = [found.plan] if found else [], bool(found and found.proven), 0, -math.inf
    else:
        plans, proven, served, bound = _on_arcs(reach, fallback, deadline, should_stop)
    priced = [(plan, evaluate(problem, plan)) for plan in (*plans, fallback)]
    proven = proven and priced[0][1].feasible
    plan, evaluation = priced[0] if proven else min(priced, key=lambda entry: _rank(entry[1]))
    plan, evaluation = explained(problem, *tidied(reach.data, plan, evaluation), proven=proven)
    bounded = len(problem.customers) - len(plan.unserved) == served and math.isfinite(bound)
    bound = min(max(bound, 0.0), evaluation.cost) if bounded else evaluation.cost * proven
    return ExactResult(
        replace(plan, cost=evaluation.cost),
        evaluation,
        problem.distance_source,
        seconds=time.perf_counter() - began,
        iterations=0,
        stopped=not proven and should_stop is not None and should_stop(),
        optimal=proven,
        bound=bound,
    )


def _on_arcs(
    reach: Reachability, fallback: Plan, deadline: Deadline, should_stop: Callable[[], bool] | None
) -> tuple[list[Plan], bool, int, float]:
    """The plans found, whether the first is optimal, and a number of customers with a bound on the cost of as many."""
    possible = reach_with_detours(reach)
    model = ExactModel(reach.data, possible.allowed)
    # Mostly the construction serves everyone who can be reached, which settles how many can be served.
    served, widest, cheapest = len(possible.customers), Outcome(optimal=True), Outcome()
    if len(fallback.unserved) > possible.unservable:
        widest = model.program.minimise(-model.served, time_limit=deadline.left, should_stop=should_stop)
        served = round(-widest.objective) if widest.found else 0
    if widest.optimal:
        model.program.require(model.served >= served)
        cheapest = model.program.minimise(
            model.cost, gap=GAP, time_limit=deadline.left, start=widest.values or None, should_stop=should_stop
        )
    plans = [to_plan(reach.problem, *model.read(found)) for found in (cheapest, widest) if found.found]
    return plans, cheapest.optimal, served, cheapest.bound


def _fallback(reach: Reachability) -> Plan:
    """A feasible plan. The construction knows only two vehicles in any number, so this may serve nobody."""
    problem = reach.problem
    if problem.two_vehicles:
        plan = to_plan(problem, *construct(reach, reach.customers, 1, by_kmeans=True))
        if evaluate(problem, plan).feasible:
            return plan
    return to_plan(problem, [], cheapest_stationary(reach))


def _rank(evaluation: Evaluation) -> tuple[bool, int, float]:
    return not evaluation.feasible, len(evaluation.unserved), evaluation.cost
