"""Reasons where durations are not proportional to distances, or where a street is cut off for one role."""

from dataclasses import replace

import numpy as np

from core.model.evaluator import evaluate
from core.model.metric import FastestPaths, MatrixMetric, ScaledMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.solver.options import SolveOptions
from core.solver.reasons.detours import Timer
from core.solver.reasons.explain import reasons
from core.solver.solve import solve
from tests.builders import plane_problem, with_road_speeds


def why(problem):
    return reasons(problem, evaluate(problem, Plan((), (), (), (Unserved("C", ""),))))["C"].text


def by_truck(minutes, changes):
    """The fastest way to the one customer is 30 km, and the shortest 10."""
    changes |= {"direct.mode": "any_truck", "truck.road_speeds": True, "truck.congestion": 2}
    problem, legs = plane_problem([Customer("C", 0, 10)], [], changes), MatrixMetric(1 - np.eye(2))
    return replace(problem, fastest={"truck": FastestPaths(ScaledMetric(legs, 30), ScaledMetric(legs, minutes), 0)})


def test_advice_rests_on_the_fastest_paths_minutes_and_km():
    text = why(by_truck(40, {"truck.max_hours": 2, "truck.range_km": 50}))
    assert "truck.range_km to 60" in text and "truck.max_hours to 3" in text


def test_beyond_a_days_reach_the_congestion_is_named_and_not_the_idle_speed():
    text = why(by_truck(900, {}))
    assert "truck.congestion" in text and "truck.speed_kmh" not in text


def test_a_detour_is_timed_as_the_evaluator_times_the_longer_tour():
    people = [Customer(name, lat, 3) for lat, name in enumerate("ABC")]
    problem = plane_problem(people, [], {"direct.mode": "any_truck", "truck.max_hours": 9})
    problem = with_road_speeds(problem, np.random.default_rng(0))

    def tour(names):
        return evaluate(problem, Plan((), (tuple(Stop("customer", name) for name in names),), ())).tours[0]

    found = Timer(problem).detours(problem.truck, [(tour("AB"), leg) for leg in range(3)], np.array([3]))
    expected = [(longer.km, 60 * longer.hours) for longer in map(tour, ("CAB", "ACB", "ABC"))]
    assert np.allclose(np.hstack([found.day_km, found.day_minutes]), expected)


def test_a_street_that_is_cut_off_for_trucks_is_left_to_bikes():
    people = [Customer("B", 4, 0), Customer("C", 4, 1, demand=200)]
    problem = plane_problem(people, [Site("M", 3, 0, capacity=500)], {"direct.mode": "any_truck"})
    plan = solve(replace(problem, cut_off={"truck": frozenset("BC")}), SolveOptions(iterations=50)).plan
    [(name, reason)] = plan.unserved
    assert plan.bikes == (BikeRoute("M", (("B",),)),) and name == "C"
    assert "bike.capacity" in reason and "By truck: its street is cut off for trucks." in reason
