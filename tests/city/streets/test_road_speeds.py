"""Road speeds from the map to a saved run."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.streets.street_data import streets_from_bytes
from core.figures.reports.assumptions import assumption_tables
from core.io.plan.polylines import polylines
from core.model.errors import InputError
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.places import Customer
from core.model.plan import Plan, Stop
from core.model.scenario import Scenario
from core.runs.run import Run, problem_key
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.solver.options import SolveOptions
from core.solver.result import Result
from tests.city.town import Town, at

TESTS = Path(__file__).parents[2]
OLD_TOWN_KM, BYPASS_KM = 1.3228, 2.2124
"""Ten steps of the grid to the east; the same with two to the north and back."""
FLEET = [
    {"name": "van", "role": "truck", "road_speeds": True, "congestion": 1.5, "parking_minutes": 0},
    {"name": "lorry", "role": "truck", "parking_minutes": 0},
]


def town():
    bypass = Town().way((0, 0), (0, 2), (10, 2), (10, 0), highway="primary", maxspeed="60")
    return bypass.way((-1, 0), (0, 0), (10, 0), (11, 0), maxspeed="20").streets()


def scenario(changes=None):
    (lon, lat), (far_lon, far_lat) = at(0, 0), at(10, 0)
    people = [Customer(name, far_lat, far_lon) for name in "AB"]
    rows = {"customers.rows": people, "sites.rows": [], "main_depot": {"lat": lat, "lon": lon}}
    return Scenario().with_changes(rows | {"direct.mode": "any_truck", "vehicles": FLEET}).with_changes(changes or {})


def both_drive(problem):
    plan = Plan((), ((Stop("customer", "A"),), (Stop("customer", "B"),)), (), truck_types=("van", "lorry"))
    result = Result(plan, evaluate(problem, plan), problem.distance_source, 0.1, 1, False)
    return Run.of(problem, SolveOptions(iterations=1), result)


def assert_the_van_takes_the_bypass(run):
    evaluation = evaluate(run.problem, run.result.plan)
    legs = [(tour.visits[1].km, tour.visits[1].arrival - tour.visits[0].departure) for tour in evaluation.tours]
    expected = [(BYPASS_KM, 1.5 * BYPASS_KM / 60 * 60), (OLD_TOWN_KM, OLD_TOWN_KM / 25 * 60)]
    assert evaluation.feasible and np.array(legs) == pytest.approx(np.array(expected), abs=2e-3)
    northmost = [max(lat for _, lat in line) for line in polylines(run.problem, evaluation, "truck", True)]
    assert northmost == pytest.approx([at(0, 2)[1], at(0, 0)[1]])


def test_a_type_that_opts_in_takes_the_longer_faster_way_and_its_run_remembers():
    run = both_drive(build_problem(scenario(), town()))
    assert_the_van_takes_the_bypass(run)
    saved = run_from_bytes(run_to_bytes(run))
    assert_the_van_takes_the_bypass(saved)
    assert saved.result.evaluation == run.result.evaluation
    assert run_to_bytes(saved) == run_to_bytes(run)


def test_a_run_file_of_format_2_opens():
    """Never regenerate the file."""
    run = run_from_bytes((TESTS / "runs/data/road-speeds-format-2.run.json.gz").read_bytes())
    assert_the_van_takes_the_bypass(run)
    assert run.problem.cut_off == {"bike": {"B"}}


def test_only_a_run_that_needs_it_is_written_in_format_2():
    plain = build_problem(scenario({"vehicles.van.road_speeds": False}), town())
    problems = plain, build_problem(scenario(), town()), replace(plain, cut_off={"truck": frozenset("B")})
    files = [run_to_bytes(both_drive(problem)) for problem in problems]
    assert [json.loads(gzip.decompress(file))["format"] for file in files] == [1, 2, 2]
    [violation] = run_from_bytes(files[2]).result.evaluation.violations
    assert violation == (Rule.OFF_NETWORK, "Truck 2 serves B, whose street is cut off for trucks.")


def test_a_run_with_a_duration_missing_is_refused():
    document = json.loads(gzip.decompress(run_to_bytes(both_drive(build_problem(scenario(), town())))))
    document["fastest"]["truck"]["minutes"].pop()
    with pytest.raises(InputError, match="damaged"):
        run_from_bytes(json.dumps(document).encode())


def test_no_leg_is_faster_than_the_least_pace():
    places = np.random.default_rng(0).uniform(0, (10, 2), (30, 2))
    people = [Customer(str(i), *at(*place)[::-1]) for i, place in enumerate(places)]
    problem = build_problem(scenario({"customers.rows": people}), town())
    van, nodes = problem.vehicles[0], np.arange(problem.node_count)
    km, minutes = problem.metric(van).block(nodes, nodes), problem.durations(van).block(nodes, nodes)
    assert problem.least_pace(van) == 1.5 and (minutes >= 1.5 * km - 1e-12).all()
    assert (km >= problem.truck_metric.block(nodes, nodes)).all()
    assert (minutes.ravel() == problem.durations(van).legs(*np.divmod(np.arange(km.size), len(km)))).all()


def test_stored_results_are_kept_apart_by_both_keys():
    changes = {}, {"vehicles.van.congestion": 1.3}, {"vehicles.van.road_speeds": False}
    assert len({problem_key(build_problem(scenario(change), town())) for change in changes}) == 3
    assert "congestion" not in Scenario().to_json() and "road_speeds" not in Scenario().to_json()
    with pytest.raises(InputError, match=r"format 1 has no truck\.road_speeds"):
        Scenario.from_dict({"format": 1, "truck": {"road_speeds": True}})


def test_the_report_lists_the_speeds_that_act():
    for streets, listed in ((town(), {"Road speeds", "Congestion factor"}), (None, {"Speed"})):
        rows = assumption_tables(build_problem(scenario(), streets))["Truck: van"][1]
        assert {row[0] for row in rows} & {"Speed", "Road speeds", "Congestion factor"} == listed


@pytest.mark.parametrize("source, remedy", [("auto", "streets build"), ("straight", 'distances "auto"')])
def test_on_straight_lines_the_mean_speed_stands_in_with_a_note(source, remedy):
    problem = build_problem(scenario({"distances.source": source}), None)
    [note] = (note for note in problem.notes if "road speeds need streets" in note)
    assert "van 25 km/h" in note and "lorry" not in note and remedy in note
    assert not problem.has_road_speeds(problem.vehicles[0])


def test_a_street_file_of_format_1_asks_for_a_new_build():
    old = streets_from_bytes((TESTS / "city/streets/fixtures/streets-format-1.npz").read_bytes())
    asking = Scenario().with_changes({"customers.count": 5, "sites.count": 1, "bike.road_speeds": True})
    problem = build_problem(asking, old)
    assert problem.distance_source == "streets" and not problem.has_road_speeds(problem.bike)
    assert any("bike 15 km/h" in note and "need a new build" in note for note in problem.notes)
    with pytest.raises(InputError, match=r"bike\.road_speeds: road speeds need a new build"):
        build_problem(asking.with_changes({"distances.source": "streets"}), old)


def test_a_congestion_factor_that_does_nothing_is_noted():
    problem = build_problem(scenario({"vehicles.lorry.congestion": 2}), town())
    assert [note.partition(":")[0] for note in problem.notes if "congestion" in note] == ["vehicles.lorry.congestion"]


def test_the_speed_may_change_between_two_junctions():
    road = Town().way((0, 0), (10, 0), maxspeed="20").way((10, 0), (30, 0), highway="primary", maxspeed="60")
    problem = build_problem(scenario(), road.streets())
    minutes = problem.durations(problem.vehicles[0]).legs(np.array([0]), np.array([1]))
    assert minutes == pytest.approx(1.5 * OLD_TOWN_KM / 20 * 60, abs=5e-3)
