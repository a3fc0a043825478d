"""Solving a small problem to proven optimality."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from core.construction.facility_location import construct
from core.construction.reachability import Reachability, candidate_sites, preprocess
from core.construction.stationary import cheapest_stationary
from core.milp.exact.model import ExactModel
from core.milp.program import Deadline, Outcome
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.metric import PlaneMetric
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.routes import to_plan
from core.model.support import unsupported
from core.solver.reasons.explain import explained
from core.solver.result import Result

MAX_CUSTOMERS = 12
MAX_SITES = 10
MAX_TYPES = 6
GAP = 1e-7
SUPPORTED = frozenset({
    "co2_price", "depots", "depot", "count", "delivers", "supplies", "zone_access",
    "customers.weight_kg", "max_kg", "max_order_size", "max_order_kg", "range_km", "battery_swap",
    "road_speeds", "congestion", "cruise_kmh", "order_minutes", "load_minutes", "sites.handling_cost",
    "min_paid_hours",  # it costs nothing without a wage
    "weight_t", "width_m", "height_m", "length_m",
})  # fmt: skip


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
    if keys := unsupported(problem, SUPPORTED):
        return (
            f"The exact model does not support {', '.join(keys)}. "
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
    possible = _possible(reach)
    model, plans = ExactModel(reach.data, possible.allowed), [_fallback(reach)]

    # Mostly the construction serves everyone who can be reached, which settles the first question.
    served, widest, cheapest = len(possible.customers), Outcome(optimal=True), Outcome()
    if len(plans[0].unserved) > possible.unservable:
        widest = model.program.minimise(-model.served, time_limit=deadline.left, should_stop=should_stop)
        served = round(-widest.objective) if widest.found else 0
    if widest.optimal:
        model.program.require(model.served >= served)
        cheapest = model.program.minimise(
            model.cost, gap=GAP, time_limit=deadline.left, start=widest.values or None, should_stop=should_stop
        )

    plans[:0] = [to_plan(problem, *model.read(found)) for found in (cheapest, widest) if found.found]
    priced = [(plan, evaluate(problem, plan)) for plan in plans]
    proven = cheapest.optimal and priced[0][1].feasible
    plan, evaluation = priced[0] if proven else min(priced, key=lambda entry: _rank(entry[1]))
    plan, evaluation = explained(problem, plan, evaluation)
    bounded = len(problem.customers) - len(plan.unserved) == served and math.isfinite(cheapest.bound)
    return ExactResult(
        replace(plan, cost=evaluation.cost),
        evaluation,
        problem.distance_source,
        seconds=time.perf_counter() - began,
        iterations=0,
        stopped=not proven and should_stop is not None and should_stop(),
        optimal=proven,
        bound=min(max(cheapest.bound, 0.0), evaluation.cost) if bounded else 0.0,
    )


def _possible(reach: Reachability) -> Reachability:
    """On streets, a stop that is too far on its own may be in reach by way of another, so no distance rules it out.

    That takes a fastest path that is longer than the detour, or a stop in a street that is closed to through traffic.
    The same holds anywhere for a vehicle that is slower on long legs than on short ones.
    """
    problem = reach.problem
    slows_down = any(vehicle.cruise_minutes_per_km > vehicle.minutes_per_km for vehicle in problem.vehicles)
    if problem.distance_source != "streets" and not problem.fastest and not slows_down:
        return reach
    nowhere = PlaneMetric(np.zeros(problem.node_count), np.zeros(problem.node_count))
    sized = dict.fromkeys(problem.sized_metrics, nowhere)
    return preprocess(replace(problem, truck_metric=nowhere, bike_metric=nowhere, fastest={}, sized_metrics=sized))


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
