"""Reasons where durations are not proportional to distances, or where a street is cut off for one role."""

from dataclasses import replace

import numpy as np

from core.city.build import build_problem
from core.model.evaluator import evaluate
from core.model.metric import FastestPaths, MatrixMetric, ScaledMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.reasons.detours import Timer
from core.solver.reasons.explain import reasons
from core.solver.solve import solve
from tests.builders import plane_problem, with_road_speeds
from tests.city.town import SOUTH, Town, at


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


def test_a_street_that_is_cut_off_for_trucks_is_left_to_bikes_and_each_remedy_works():
    town = Town().way(*((x, 0) for x in range(-12, 1))).way((0, 0), (2, 0), highway="cycleway")
    streets = town.way((2, 0), (14, 0)).streets()
    people = [Customer("B", *at(4, 0)[::-1]), Customer("C", *at(5, 0)[::-1], demand=200)]
    rows = {"customers.rows": people, "sites.rows": [Site("M", *at(-1, 0)[::-1], capacity=500)]}
    scenario = Scenario().with_changes(rows | {"direct.mode": "any_truck", "main_depot": {"lat": SOUTH, "lon": 9.99}})
    problem, quick = build_problem(scenario, streets), SolveOptions(iterations=50)
    result = solve(problem, quick)
    [(name, reason)] = reasons(problem, result.evaluation).items()
    assert result.plan.bikes == (BikeRoute("M", (("B",),)),) and name == "C"
    assert "By truck: its street is cut off for trucks." in reason.text
    assert [change.key for [change] in reason.remedies] == ["bike.capacity", "distances.source"]
    for [change] in reason.remedies:
        assert not solve(build_problem(scenario.with_changes({change.key: change.value}), streets), quick).plan.unserved
