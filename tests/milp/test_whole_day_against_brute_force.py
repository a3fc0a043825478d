"""The evaluator, the bound, the enumeration and the search against the optimum of tiny days with all rules."""

from dataclasses import replace
from functools import cache

import pytest

from core.milp.bound.relaxation import lower_bound
from core.milp.exact.partition import solve_by_enumeration
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.solver.exact import exact_obstacle, solve_exact
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import plane_problem
from tests.milp.brute_force import is_optimum, optimum
from tests.milp.whole_day import whole_day_optimum
from tests.model.fleets import fleet_problem


@cache
def solved(seed):
    problem = fleet_problem(seed, 3, all_rules=True)
    return problem, whole_day_optimum(problem)


def test_both_brute_forces_agree_where_the_simpler_one_applies():
    for problem in (fleet_problem(seed, 3) for seed in range(12)):
        assert whole_day_optimum(problem).cost == pytest.approx(optimum(problem).cost, abs=1e-4)


def test_the_evaluator_accepts_the_optimum_and_the_bound_stays_below_it():
    for seed in range(40):
        problem, best = solved(seed)
        found, bound = evaluate(problem, best.plan), lower_bound(problem, best.unserved)
        assert found.violations == () and found.cost == pytest.approx(best.cost, abs=1e-4), seed
        assert bound.total <= best.cost + 1e-4, seed
        assert bound.fixed >= min((v.fixed_cost for v in problem.vehicles if found.tours), default=0), seed


@pytest.mark.usefixtures("annealing_only")
def test_the_search_nearly_always_finds_the_optimum_and_never_beats_it():
    found = 0
    for seed in range(40):
        problem, best = solved(seed)
        result = solve(problem, SolveOptions(iterations=2000))
        assert result.evaluation.feasible, seed
        assert (len(result.plan.unserved), result.cost) >= (len(best.unserved), best.cost - 1e-3), seed
        found += len(result.plan.unserved) == len(best.unserved) and result.cost < best.cost + 1e-2
    assert found >= 38


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_stays_below_the_searchs_plan_for_a_larger_day(seed):
    problem = fleet_problem(seed, 20, ("count",), all_rules=True)
    result = solve(problem, SolveOptions(iterations=300))
    bound = lower_bound(problem, [entry.id for entry in result.plan.unserved]).total
    assert bound <= result.cost + 1e-4 and (bound > 0 or not result.evaluation.tours)


@pytest.mark.parametrize("handover", ["ready", "arrival"])
def test_the_bound_is_exact_for_one_truck_that_shuttles_full_loads(handover):
    customers = [Customer(f"C{i}", 0, 3, demand=77) for i in range(3)]
    sites = [Site(f"S{i}", 0, 3, capacity=77 if handover == "ready" else 231) for i in range(3)]
    changes = {"direct.mode": "off", "sites.handover": handover, "truck.capacity": 77, "truck.max_trips": 3}
    problem = plane_problem(customers, sites, changes)
    result = solve(problem, SolveOptions(iterations=1000))
    assert len(result.plan.trucks) == 1 and lower_bound(problem).total == pytest.approx(result.cost)


def test_the_enumeration_keeps_each_order_to_the_trucks_of_its_depot():
    bound_by_depots = 0
    for seed in range(30):
        free = fleet_problem(seed, 3)
        tied = (replace(c, depot=free.depots[i % len(free.depots)].id) for i, c in enumerate(free.customers))
        problem = replace(free, customers=tuple(tied))
        best, found = whole_day_optimum(problem), solve_by_enumeration(problem, None, None, quick=True)
        assert found.proven and len(found.plan.unserved) == len(best.unserved), seed
        assert evaluate(problem, found.plan).cost == pytest.approx(best.cost, abs=1e-4), seed
        if best.plan.bikes and best.cost != pytest.approx(optimum(free).cost):
            bound_by_depots += is_optimum(solve_exact(problem), best)
    assert bound_by_depots


@pytest.mark.parametrize(
    ("key", "value"), [("bike.break_minutes", 30), ("truck.max_trips", 2), ("sites.handover", "arrival")]
)
def test_the_exact_model_names_a_key_that_it_lacks_at_any_size(key, value):
    problem = plane_problem([Customer("C", 0, 3)], [Site("S", 0, 2)], {key: value})
    assert exact_obstacle(problem).startswith(f"The exact model does not support {key}. Use the search")
