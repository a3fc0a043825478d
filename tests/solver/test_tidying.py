"""The final pass gives plans that a driver accepts, and never costs anything."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import microhub
from core.city.streets.building.street_builder import build_streets
from core.model.clock import to_clock
from core.model.evaluator import evaluate, with_shortest_days
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.search.problem_data import ProblemData
from core.solver.tidying import tidied
from tests.builders import plane_problem

DATA = Path(__file__).parent / "data"


def solved(case):
    solution = microhub.solve(microhub.load(DATA / case), iterations=200)
    [tour] = solution.evaluation.tours
    assert not solution.violations
    times = [to_clock(tour.visits[at].start, seconds=True) for at in (0, -1)]
    return round(solution.cost, 2), "".join(visit.id[0] for visit in tour.visits[1:-1]), *times


def test_an_address_is_visited_once():
    assert solved("address-visited-twice") == (484.8, "AAABBBCCCDDD", "06:30:00", "07:49:12")


def test_neighbours_are_served_together():
    build_streets(None, DATA / "neighbours-split/map.osm", None, (48.0, 11.5))
    assert solved("neighbours-split")[:2] == (483.0, "AABBCCDD")


def test_no_work_is_left_for_after_a_wait():
    cost, order, _, back = solved("waits-with-work-left")
    assert (cost, order[-1], back) == (486.0, "B", "14:08:48")


def test_a_truck_without_a_wage_leaves_when_its_day_is_shortest():
    assert solved("leaves-too-early") == (482.4, "AB", "10:45:12", "11:08:48")


def by_bike(customers, *bikes, changes=None):
    problem = plane_problem(customers, [Site("M", 0, 1)], {"bike.max_trips": 3, "direct.mode": "off"} | (changes or {}))
    plan = Plan(("M",), [[Stop("site", "M")]], [BikeRoute("M", trips) for trips in bikes])
    before = evaluate(problem, plan)
    plan, after = tidied(ProblemData(problem), plan, before)
    assert before.feasible and after.feasible and after.cost <= before.cost + 1e-9
    return plan, before, after


def test_a_bike_makes_its_other_trip_before_the_one_that_waits():
    customers = [
        Customer("A", 0, 2, 10, latest=600),
        Customer("late", 1, 1, 10, earliest=840),
        Customer("B", -1, 1, 10),
    ]
    plan, before, after = by_bike(customers, (("A",), ("late",), ("B",)), changes={"bike.capacity": 10})
    assert plan.bikes[0].trips[-1] == ("late",)
    assert after.tours[1].hours < before.tours[1].hours


def test_an_address_on_the_way_is_served_on_one_trip():
    customers = [Customer(name, 0, lon, 1) for name, lon in (("A1", 2), ("A2", 2), ("B", 3), ("C", 4))]
    _, before, after = by_bike(customers, (("A1", "B"), ("A2", "C")), changes={"bike.capacity": 3})
    assert (before.tours[1].stop_count, after.tours[1].stop_count) == (4, 3)


@pytest.mark.parametrize(("capacity", "stops"), [(2, 4), (3, 3)])
def test_of_two_bikes_that_pass_an_address_one_serves_it_if_it_has_room(capacity, stops):
    customers = [Customer(name, 0, lon, 1) for name, lon in (("A1", 2), ("A2", 2), ("B", 3), ("C", 4))]
    after = by_bike(customers, (("A1", "B"),), (("A2", "C"),), changes={"bike.capacity": capacity})[2]
    assert sum(tour.stop_count for tour in after.tours) == stops


@pytest.mark.parametrize("handover", ["ready", "arrival"])
def test_a_bike_is_given_up_if_another_stops_at_its_only_address(handover):
    customers = [Customer(name, 0, lon, 1) for name, lon in (("A1", 2), ("A2", 2), ("B", 3))]
    plan = by_bike(customers, (("A1",),), (("A2", "B"),), changes={"bike.capacity": 3, "sites.handover": handover})[0]
    assert len(plan.bikes) == 1


@pytest.mark.parametrize("changes", [{}, {"bike.cost_per_hour": 20, "bike.max_hours": 7, "bike.load_minutes": 5}])
def test_no_plan_gets_dearer_or_breaks_a_rule_where_many_orders_cost_the_same(changes):
    gains = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        customers = [Customer(f"C{n}", 0, 2 + int(rng.integers(4)) / 4, 1) for n in range(16)]
        bikes = [tuple(tuple(c.id for c in customers[at : at + 4]) for at in (first, first + 4)) for first in (0, 8)]
        for at in rng.choice(16, 4, replace=False):  # Windows that the plan as given keeps
            opens = 560 + 30 * (at % 8)
            customers[at] = replace(customers[at], earliest=opens, latest=opens + 60)
        plan, before, after = by_bike(customers, *bikes, changes=changes | {"bike.capacity": 5})
        stops = [sum(tour.stop_count for tour in found.tours) for found in (before, after)]
        assert stops[1] <= stops[0] and not plan.unserved
        assert max(tour.avoidable_wait for tour in after.tours) <= 0.01
        gains += stops[1] < stops[0]
    assert gains > 50


def test_a_stale_start_is_worked_out_anew():
    scenario = microhub.load(DATA / "leaves-too-early")
    solution, slower = microhub.solve(scenario, iterations=50), scenario.with_changes({"truck.speed_kmh": 5})
    checked = microhub.check(slower, solution)
    assert not evaluate(checked.problem, solution.plan).feasible
    assert not checked.violations and checked.plan.starts < solution.plan.starts
    assert not microhub.solve(slower, iterations=50, warm_start=solution.plan).violations
    assert with_shortest_days(solution.problem, checked.plan)[0] == solution.plan
