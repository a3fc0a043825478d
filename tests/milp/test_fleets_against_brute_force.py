"""The evaluator, the bound, the exact model and the search against the optimum of tiny mixed fleets."""

from functools import cache

import pytest
from hypothesis import given, settings

from core.milp.bound.relaxation import lower_bound
from core.model.evaluator import evaluate
from core.solver.exact import solve_exact
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.milp.brute_force import optimum
from tests.model.fleets import fleet_problem, seeds


@cache
def solved(seed, without=()):
    problem = fleet_problem(seed, 3 + seed % 2, without)
    return problem, optimum(problem)


@settings(max_examples=50)
@given(seeds)
def test_the_evaluator_accepts_the_optimum_and_the_bound_stays_below_it(seed):
    problem, best = solved(seed)
    found = evaluate(problem, best.plan)
    assert found.violations == ()
    assert found.cost == pytest.approx(best.cost, abs=1e-6)
    bound = lower_bound(problem, best.unserved)
    assert bound.total <= best.cost + 1e-4
    # A relaxation that had no solution would give 0, which is below anything.
    assert bound.fixed >= min((v.fixed_cost for v in problem.vehicles if found.tours), default=0)


@settings(max_examples=30)
@given(seeds)
def test_the_exact_model_finds_the_optimum(seed):
    problem, best = solved(seed, ("cost_per_hour", "max_hours", "max_trips", "parking_by_district"))
    result = solve_exact(problem)
    assert result.optimal
    assert result.evaluation.violations == ()
    assert len(result.plan.unserved) == len(best.unserved)
    assert (result.cost, result.bound) == pytest.approx((best.cost, best.cost), abs=1e-3)


@pytest.mark.usefixtures("annealing_only")
@settings(max_examples=30)
@given(seeds)
def test_the_search_serves_as_many_and_is_never_cheaper(seed):
    problem, best = solved(seed)
    result = solve(problem, SolveOptions(iterations=3000))
    assert result.evaluation.violations == ()
    assert len(result.plan.unserved) == len(best.unserved)
    assert result.cost >= best.cost - 1e-6
