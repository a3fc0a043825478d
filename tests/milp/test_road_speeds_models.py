"""The bound and the exact model where minutes are not proportional to km."""

from dataclasses import replace

import numpy as np
import pytest

from core.milp.bound.relaxation import lower_bound
from core.model.metric import FastestPaths, MatrixMetric
from core.model.places import Customer
from core.solver.exact import solve_exact
from tests.builders import mixed_fleet_problem, plane_problem, with_road_speeds
from tests.milp.brute_force import optimum
from tests.milp.cases import awkward_problem


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_model_agrees_with_brute_force(seed):
    problem = awkward_problem(seed)
    ranges = {"sites.stationary_count": None, "truck.range_km": [None, 22][seed % 2]}
    problem = replace(problem, scenario=problem.scenario.with_changes(ranges))
    problem = with_road_speeds(problem, np.random.default_rng(seed))
    best, result = optimum(problem), solve_exact(problem)
    assert result.optimal and result.evaluation.feasible and len(result.plan.unserved) == len(best.unserved)
    assert result.cost == pytest.approx(best.cost, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_where_the_mean_speed_would_be_far_too_slow(seed):
    slow = {f"vehicles.{name}.speed_kmh": 0.5 for name in ("van", "e-van", "trike", "light")}
    problem = with_road_speeds(mixed_fleet_problem(seed, 3, 1, slow), np.random.default_rng(seed))
    best = optimum(problem)
    assert 0 < lower_bound(problem, best.unserved).total <= best.cost + 1e-4


def test_a_customer_in_range_only_by_way_of_another_is_served():
    changes = {"direct.mode": "any_truck", "truck.road_speeds": True, "truck.range_km": 10}
    km = np.array([[0, 2, 7], [2, 0, 2], [5, 2, 0]], float)
    fastest = {"truck": FastestPaths(MatrixMetric(km), MatrixMetric(np.minimum(km, 3)), 0.4)}
    problem = replace(plane_problem([Customer("near", 0, 2), Customer("far", 0, 4)], [], changes), fastest=fastest)
    result = solve_exact(problem)
    assert result.optimal and not result.plan.unserved and result.evaluation.tours[0].km == 9
