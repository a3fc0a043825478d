import csv
import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.milp.bound.floor import DistanceFloor
from core.milp.bound.relaxation import Bound, lower_bound
from core.model.evaluator import evaluate
from core.model.metric import GreatCircleMetric, PlaneMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.model.scenario import TRUCKS_ONLY
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import mixed_fleet_problem, plane_problem, random_problem
from tests.milp.brute_force import optimum
from tests.milp.cases import MODES, awkward_problem

MUNICH = Path(__file__).parents[2] / "benchmarks/cases/munich-2000/scenario.toml"


@settings(max_examples=120)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 3))
def test_the_bound_never_exceeds_the_optimum(seed, customers, max_trips):
    problem = awkward_problem(seed, customers, max_trips)
    if best := optimum(problem):
        assert lower_bound(problem, best[0]).total <= best[1] + 1e-4


def test_one_customer_is_bounded_exactly_when_full():
    problem = plane_problem([Customer("C", 3, 8, demand=77)], [Site("S", 3, 4)])
    problem = replace(problem, scenario=problem.scenario.with_changes({"direct.mode": "off"}))
    bound = lower_bound(problem)
    assert (bound.fixed, bound.travel) == pytest.approx((156 + 480 + 280, 10 * 0.6 + 8 * 0.47))


def test_munich_reaches_the_pattern_knapsack_and_adds_travel():
    bound = lower_bound(build_problem(read_scenario(MUNICH)[0]))
    assert bound.fixed == pytest.approx(55_964)
    assert 400 < bound.travel < 1000


def test_no_published_solution_undercuts_the_bound(shared):
    with (Path(__file__).parents[2] / "data/best_known.csv").open() as table:
        _, *rows = csv.reader(table)
    for folder, name, best_known, *_ in rows[::4]:
        problem = build_problem(read_scenario(shared / "data" / folder / name)[0])
        assert 0.3 * float(best_known) < lower_bound(problem).total <= float(best_known)


def test_trucks_are_counted_by_their_time():
    # 2,000 doors of 7 minutes, in windows that span 7 hours; by load alone 14 trucks would do.
    problem = build_problem(read_scenario(MUNICH)[0].with_changes(TRUCKS_ONLY))
    assert lower_bound(problem).fixed >= 480 * 2000 * 7 / 430


def test_many_sizes_of_site_are_rounded_up():
    sizes = range(40, 70)
    customers = [Customer(f"C{size}", 1, 1, demand=size) for size in sizes]
    sites = [Site(f"S{size}", 1, 1, capacity=size) for size in sizes]
    problem = plane_problem(customers, sites, {"direct.mode": "off", "truck.capacity": 109})
    pairs = tuple((Stop("site", f"S{size}"), Stop("site", f"S{109 - size}")) for size in range(40, 55))
    full = evaluate(problem, Plan((), pairs, tuple(BikeRoute(f"S{size}", ((f"C{size}",),)) for size in sizes)))
    assert full.feasible
    assert lower_bound(problem).total == pytest.approx(full.cost, rel=1e-6)


def test_legs_rounded_down_to_nothing_add_no_travel():
    customers = [Customer(f"C{i}", 0, 0.4 * min(i, 41 - i), demand=10) for i in range(1, 41)]
    problem = plane_problem(customers, [], {"direct.mode": "any_truck", "truck.capacity": 400})
    metric = PlaneMetric(problem.lon, problem.lat, rounding="nearest")
    assert lower_bound(replace(problem, truck_metric=metric)).total == 480


def test_unserved_customers_are_left_out():
    problem = random_problem(1, changes={"direct.mode": "off"})
    ids = [customer.id for customer in problem.customers]
    assert lower_bound(problem).total > lower_bound(problem, ids[1:]).total > lower_bound(problem, ids).total == 0


def test_the_floor_of_straight_lines_is_tight():
    problem = build_problem(read_scenario(MUNICH)[0])
    metric, nodes, others = problem.bike_metric, np.arange(100, 200), np.arange(200, 900)
    assert isinstance(metric, GreatCircleMetric)
    floor, true = DistanceFloor(problem, metric).nearest(nodes, others, 2), np.sort(metric.block(nodes, others))[:, :2]
    assert floor == pytest.approx(true, rel=1e-6)


@pytest.mark.parametrize("shape", ["scattered", "in a line", "at three addresses", "at one address"])
def test_no_path_is_shorter_than_its_shares_of_the_spanning_tree(shape):
    points = np.random.default_rng(0).uniform(0, 9, (6, 2))
    points = {"in a line": points[:, [0, 0]], "at three addresses": points[[0, 1, 2] * 2]}.get(shape, points)
    points = points[[0] * 6] if shape == "at one address" else points
    problem = plane_problem([Customer(f"C{i}", *point) for i, point in enumerate(points.tolist())], [])
    nodes = np.arange(1, 7)
    km, floor = problem.truck_metric.block(nodes, nodes), DistanceFloor(problem, problem.truck_metric)
    for tours in (1, 3):
        shares, cap = floor.tree_shares(nodes, tours)
        for stops in (stops for size in range(1, 7) for stops in combinations(range(6), size)):
            shortest = min(sum(km[leg] for leg in pairwise(order)) for order in permutations(stops))
            assert shares[list(stops)].sum() - cap <= shortest + 1e-9
    shares, cap = floor.tree_shares(nodes, 1)
    assert shares.sum() - cap == pytest.approx(minimum_spanning_tree(km + 1).sum() - 5)


def vans(customers, *types, **changes):
    fleet = [{"role": "truck", "fixed_cost": 50, "cost_per_km": 0} | each for each in types]
    return plane_problem(customers, [], {"direct.mode": "any_truck", "vehicles": fleet} | changes)


def test_wages_and_co2_are_bounded_exactly_for_one_customer():
    problem = vans([Customer("C", 3, 4)], {"name": "van", "cost_per_hour": 30}, co2_price=100)
    bound = lower_bound(problem)
    assert (bound.fixed, bound.travel) == pytest.approx((50, (24 + 3 + 4) / 2 + 10 * 0.0597))


@pytest.mark.parametrize(
    ("limit", "cost"), [({}, 50), ({"max_kg": 25}, 200), ({"max_hours": 1}, 150), ({"max_kg": 25, "count": 1}, 550)]
)
def test_a_limit_of_the_cheap_type_raises_the_bound(limit, cost):
    customers = [Customer(f"C{i}", 0, 1, service_minutes=15, weight_kg=10) for i in range(10)]
    problem = vans(customers, {"name": "cheap"} | limit, {"name": "dear", "fixed_cost": 550})
    assert lower_bound(problem).total == pytest.approx(cost)


def test_a_customer_whom_no_type_can_serve_leaves_no_bound():
    assert lower_bound(vans([Customer("C", 3, 4)], {"name": "van", "range_km": 9})).total == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_searchs_plan_for_a_mixed_fleet_is_above_the_bound_but_not_far(seed):
    problem = mixed_fleet_problem(seed, 30, changes={"direct.mode": MODES[seed % 3]}, asymmetric=seed < 3)
    result = solve(problem, SolveOptions(iterations=600))
    assert result.cost / 3 < lower_bound(problem, [entry.id for entry in result.plan.unserved]).total <= result.cost


def test_excess():
    assert Bound(90, 10).excess(104) == pytest.approx(0.04)
    assert (Bound(0, 0).excess(0), Bound(0, 0).excess(1)) == (0, math.inf)
