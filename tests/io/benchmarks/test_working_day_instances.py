"""Instances with pick-ups, with an explicit matrix, and with synchronised supplies."""

import json

import numpy as np
import pytest

from core.city.build import build_problem
from core.cli.benchmarking import instances
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import Plan, Stop
from core.runs.run import Run
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.solver.options import SolveOptions
from core.studies.today.plan import priced
from tests.io.benchmarks.test_instances import CVRP

HEAD = "TYPE : VRPSPD\nDIMENSION : 3\nVEHICLES : 2\nCAPACITY : 20\nDISTANCE : 0\n"
LOADS = (
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 10000000 0 0 0\n3 0 0 90 1 4 6\n2 0 0 10000000 0 9 5\nDEPOT_SECTION\n1\n-1\n"
)
EXPLICIT = "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
ON_A_PLANE = f"{HEAD}SCALE : 1000\nEDGE_WEIGHT_TYPE : EXACT_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 4 5\n{LOADS}"
BY_MATRIX = f"{HEAD}{EXPLICIT}0 30001 50000\n30001 0 40000\n50000 40000 0\n{LOADS}"
# Its two customers share their coordinates, but not their legs.
ASYMMETRIC = CVRP.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", f"{EXPLICIT}0 1700 9\n8 0 30\n2500 0 0\n").replace(
    "3 4 6", "3 3 4"
)
PLACE = {"x": 3, "y": 4, "time_window": [5, 300], "service_time": 10}
DELLAERT = {
    "first_level_vehicles": {"fleet_size": 100, "capacity": 20, "cost": 50},
    "second_level_vehicles": {"fleet_size": 1, "capacity": 5, "cost": 25},
    "customers": [PLACE | {"demand": 2}, PLACE | {"demand": 1}],
    "satellites": [PLACE],
    "cdcs": [PLACE | {"service_time": 0}, PLACE | {"service_time": 0, "x": 0}],
}
TOUR = Plan(trucks=((Stop("customer", "1"), Stop("customer", "2")),))


def read(name, text):
    return read_upload({name: text.encode()})[0]


@pytest.mark.parametrize(
    ("name", "text", "cost"),
    [("a.vrpspd", ON_A_PLANE, 5 + 2**0.5 + 41**0.5), ("a.vrpspd", BY_MATRIX, 12.0001), ("a.txt", ASYMMETRIC, 4230)],
    ids=["plane", "matrix", "asymmetric"],
)
def test_a_tour_is_priced_by_the_files_rule_also_from_the_zip(name, text, cost):
    scenario = read(name, text)
    again = read_upload({"a.zip": scenario_zip(scenario)})[0]
    for problem in map(build_problem, (scenario, again)):
        assert evaluate(problem, TOUR).cost == pytest.approx(cost, abs=1e-9)


def test_a_run_on_an_explicit_matrix_comes_back_from_its_file():
    problem = build_problem(read("a.txt", ASYMMETRIC))
    run = Run.of(problem, SolveOptions(), priced(problem, TOUR))
    assert run_from_bytes(run_to_bytes(run)).result.cost == 4230


def test_pickups_windows_and_the_fleet_are_read():
    problem = build_problem(read("a.vrpspd", BY_MATRIX))
    assert [(c.demand, c.pickup, c.latest, c.service_minutes) for c in problem.customers] == [
        (5, 9, np.inf, 0),
        (6, 4, 90, 1),
    ]
    assert problem.truck.count == 2
    assert np.linalg.norm(problem.xy[1] - problem.xy[2]) == pytest.approx(4, abs=0.01)


def test_a_synchronised_instance_has_a_type_of_truck_for_each_depot():
    problem = build_problem(read("a.json", json.dumps(DELLAERT)))
    fleet = [(v.name, v.depot, v.capacity, v.fixed_cost, v.count) for v in problem.vehicles]
    assert fleet == [("truck-1", "1", 20, 50, None), ("truck-2", "2", 20, 50, None), ("bike", "", 5, 25, 1)]
    assert problem.on_arrival and problem.vehicles[0].unload_minutes == 10
    assert (problem.sites[0].opens, problem.sites[0].closes, problem.vehicles[1].shift_minutes) == (5, 300, (5, 300))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.vrpspd", BY_MATRIX.replace("50000 40000 0\n", ""), "6 legs for 3 nodes"),
        ("a.vrpspd", BY_MATRIX.replace("0 30001", "0 -1"), "a leg that is not from 0"),
        ("a.vrpspd", BY_MATRIX.replace("0 9 5", "9 5"), "PICKUP_AND_DELIVERY_SECTION"),
        ("a.vrpspd", ON_A_PLANE.replace("EXACT_2D", "EUC_2D"), "EUC_2D distances"),
        ("a.json", json.dumps(DELLAERT | {"cdcs": []}), '"cdcs"'),
        ("a.json", json.dumps(DELLAERT | {"satellites": [PLACE, PLACE | {"service_time": 1}]}), "service_time"),
        ("a.json", json.dumps(DELLAERT).replace("[5, 300]", "[5]"), 'customer 1 has no "time_window"'),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


@pytest.mark.parametrize(("folder", "count"), [("pickup", 22), ("ortec", 8), ("dellaert", 24)])
def test_the_public_sets_load_with_their_best_known_costs(optional, folder, count):
    cases = instances(optional(f"data/{folder}"))
    assert len(cases) == count and all(case.best_known and build_problem(case.scenario).customers for case in cases)
