import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.milp.bound.relaxation import Bound, lower_bound
from core.milp.bound.floor import DistanceFloor
from core.model.evaluator import evaluate
from core.model.metric import GreatCircleMetric, PlaneMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.model.scenario import TRUCKS_ONLY
from tests.builders import plane_problem, random_problem
from tests.milp.brute_force import optimum
from tests.milp.cases import awkward_problem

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


def test_excess():
    assert Bound(90, 10).excess(104) == pytest.approx(0.04)
    assert (Bound(0, 0).excess(0), Bound(0, 0).excess(1)) == (0, math.inf)
