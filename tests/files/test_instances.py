import math
import re

import pytest
from vrplib import read_solution

from core.city.build import build_problem
from core.io.best_known import best_known, published
from core.io.scenario_file import read_scenario, read_upload
from core.io.scenario_out import scenario_zip
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import BikeRoute, Plan, Stop

# One site at (3, 4) and two customers, at (4, 5) and (3, 6).
PRODHON = "2\r\n1\r\n0 0\r\n3 4\r\n4 5\r\n3 6\r\n70\r\n210\r\n140\r\n17\r\n18\r\n900\r\n10\r\n50\r\n0\r\n"
NGUYEN = "1 2\n210 70\n50 10\n0 0\n3 4 140 900\n4 5 17\n3 6 18\n"
CVRP = """NAME : t
TYPE : CVRP
DIMENSION : 3
CAPACITY : 20
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 4 6
DEMAND_SECTION
1 0
2 5
3 6
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """t
VEHICLE
NUMBER CAPACITY
2 20
CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 100 0
1 3 4 5 0 6 10
2 4 6 6 0 50 10
"""
TWO_ECHELON = Plan(trucks=((Stop("site", "1"),),), bikes=(BikeRoute("1", (("1", "2"),)),))


def trucks(*routes):
    return Plan(trucks=tuple(tuple(Stop("customer", str(customer)) for customer in route) for route in routes))


def upload(name, text):
    return read_upload({name: text.encode()})[0]


@pytest.mark.parametrize(
    ("name", "text", "plan", "cost"),
    [
        ("a.dat", PRODHON, TWO_ECHELON, 900 + 50 + 10 + 2 * 1000 + 142 + 142 + 200),
        ("a.txt", NGUYEN, TWO_ECHELON, 900 + 50 + 10 + 2 * 100 + 15 + 15 + 20),
        ("a.vrp", CVRP, trucks([1, 2]), 5 + 2 + 7),
        ("a.txt", SOLOMON, trucks([1, 2]), 5 + 2.2 + 7.2),
    ],
    ids=["prodhon", "nguyen", "cvrp", "solomon"],
)
def test_each_format_prices_by_its_own_rule_also_after_a_zip(name, text, plan, cost):
    scenario = upload(name, text)
    for version in (scenario, read_upload({"s.zip": scenario_zip(scenario)})[0]):
        evaluation = evaluate(build_problem(version), plan)
        assert (evaluation.violations, evaluation.cost) == ((), pytest.approx(cost))


def test_time_windows_bind():
    assert not evaluate(build_problem(upload("a.txt", SOLOMON)), trucks([2, 1])).feasible


def test_a_missing_truck_cost_is_read_as_zero_with_a_warning():
    scenario, [note] = read_upload({"a.dat": PRODHON.replace("50\r\n", "").encode()})
    assert (scenario.truck.fixed_cost, scenario.bike.fixed_cost) == (0, 10)
    assert "read as 0" in note


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.dat", PRODHON[:30], "Check that it is complete"),
        ("a.txt", NGUYEN.replace("17", "nan"), "line 6"),
        ("a.txt", NGUYEN.replace("17", "-17"), "customer 1"),
        ("a.txt", "1 60000 5", "up to 2,000 sites"),
        ("a.vrp", CVRP.replace("EUC_2D", "GEO"), "GEO distances"),
        ("a.vrp", CVRP.replace("CAPACITY", "DISTANCE : 9\nCAPACITY"), "DISTANCE"),
        ("a.vrp", CVRP.replace("3 6\n", ""), "no complete VRPLIB"),
        ("a.txt", SOLOMON.replace("1 3 4", "1 3.5 4"), "whole numbers"),
        ("a.csv", "lat,lon", "Give one .toml file"),
    ],
)
def test_bad_instances(name, text, words):
    with pytest.raises(InputError, match=words):
        upload(name, text)


@pytest.mark.parametrize(
    "path", ["nguyen/25-5N.txt", "nguyen/100-10MN.txt", "prodhon/coord50-5-1-2e.dat", "prodhon/coord200-10-1-2e.dat"]
)
def test_published_solutions_reprice_exactly(shared, path):
    problem = build_problem(read_scenario(shared / "data" / path)[0])
    ending = f"{path.partition('/')[2].removesuffix('.dat')}_1.txt"
    supply, bikes = [], []
    for line in (shared / f"data/solutions/Solution_{ending}").read_text().splitlines():
        home, *nodes, _ = (int(step.partition("(")[0]) for step in line.split(" - ")[1].split(" -> "))
        if home:
            bikes.append(BikeRoute(str(home), (tuple(str(node - len(problem.sites)) for node in nodes),)))
        else:
            supply.append(tuple(Stop("site", str(node)) for node in nodes))
    stated = re.search(r"TotalDistance;(\S+)", (shared / f"data/solutions/Summary_{ending}").read_text())[1]
    evaluation = evaluate(problem, Plan(trucks=tuple(supply), bikes=tuple(bikes)))
    assert (evaluation.violations, evaluation.cost) == ((), float(stated))


@pytest.mark.parametrize("name", ["R101", "RC201", "R1_10_1", "RC2_10_1", "X-n200-k36", "X-n1001-k43"])
def test_best_routing_solutions_reprice(shared, name):
    path = shared / f"data/vrplib/{name}.vrp"
    evaluation = evaluate(
        build_problem(read_scenario(path)[0]), trucks(*read_solution(path.with_suffix(".sol"))["routes"])
    )
    assert evaluation.feasible
    assert math.isclose(evaluation.cost, best_known(path))


def test_every_instance_with_a_best_known_cost_loads(shared):
    notes = {name: read_scenario(shared / "data" / row["set"] / name)[1] for name, row in published().items()}
    assert len(notes) == 54
    assert [name for name in notes if notes[name]] == ["coord200-10-3b-2e.dat"]
