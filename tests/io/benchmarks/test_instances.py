import json
import math
import re

import pytest
from vrplib import read_solution

import microhub
from core.city.build import build_problem
from core.cli.benchmarking import instances
from core.io.best_known import best_known, published
from core.io.scenario.scenario_file import read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import BikeRoute, Plan, Stop

# One site at (3, 4) and two customers, at (4, 5) and (3, 6).
PRODHON = "2\r\n1\r\n0 0\r\n3 4\r\n4 5\r\n3 6\r\n70\r\n210\r\n140\r\n17\r\n18\r\n900\r\n10\r\n50\r\n0\r\n"
NGUYEN = "1 2\n210 70\n50 10\n0 0\n3 4 140 900\n4 5 17\n3 6 18\n"
PRINS = "2\r\n1\r\n3 4\r\n4 5\r\n3 6\r\n70\r\n140\r\n17\r\n18\r\n900\r\n10\r\n0\r\n"
TUZUN = PRINS.removesuffix("0\r\n") + "1"
SCHNEIDER = json.dumps(
    {
        "customers": [{"demand": 17, "index": 1, "x": 4, "y": 5}, {"demand": 18, "index": 2, "x": 3, "y": 6}],
        "depots": [{"capacity": 140, "costs": 900, "index": 0, "x": 3, "y": 4}],
        "vehicle_capacity": 70,
        "vehicle_costs": 10,
    }
)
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
        ("a.dat", PRINS, TWO_ECHELON, 900 + 10 + 142 + 142 + 200),
        ("a.dat", TUZUN, TWO_ECHELON, 900 + 10 + 2 * math.sqrt(2) + 2),
        ("a.dat", TUZUN.replace("3 4", "3 4 .0 0.000"), TWO_ECHELON, 900 + 10 + 2 * math.sqrt(2) + 2),
        ("a.json", SCHNEIDER, TWO_ECHELON, 900 + 10 + 142 + 142 + 200),
    ],
    ids=["prodhon", "nguyen", "cvrp", "solomon", "prins", "tuzun", "barreto", "schneider"],
)
def test_each_format_prices_by_its_own_rule_also_after_a_zip(name, text, plan, cost):
    scenario = upload(name, text)
    for version in (scenario, read_upload({"s.zip": scenario_zip(scenario)})[0]):
        evaluation = evaluate(build_problem(version), plan)
        assert (evaluation.violations, evaluation.cost) == ((), pytest.approx(cost))


def test_time_windows_bind():
    assert not evaluate(build_problem(upload("a.txt", SOLOMON)), trucks([2, 1])).feasible


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("a.vrp", CVRP, "2 5\n3 6\n"),
        ("a.vrp", CVRP, "1 0 0\n2 3 4\n3 4 6\n"),
        ("a.vrp", CVRP.replace("DEPOT_", "TIME_WINDOW_SECTION\n1 0 99\n2 0 7\n3 8 9\nDEPOT_"), "2 0 7\n3 8 9\n"),
        ("a.vrp", CVRP.replace("DEPOT_", "SERVICE_TIME_SECTION\n1 0\n2 7\n3 9\nDEPOT_"), "2 7\n3 9\n"),
        ("a.txt", SOLOMON, "0 0 0 0 0 100 0\n1 3 4 5 0 6 10\n"),
    ],
    ids=["demands", "coordinates", "windows", "service", "solomon"],
)
def test_a_row_belongs_to_the_node_that_it_names(name, text, rows):
    shuffled = text.replace(rows, "\n# a remark\n".join(reversed(rows.splitlines())) + "\n")
    assert shuffled != text
    assert upload(name, shuffled) == upload(name, text)


def test_with_one_echelon_supply_is_free_and_never_binds():
    # Each far-flung site holds one customer's demand, so all must open.
    corners = [(0, 0), (9000, 0), (0, 9000), (9000, 9000)]
    instance = json.loads(SCHNEIDER) | {
        "customers": [{"x": x + 3, "y": y + 4, "demand": 70} for x, y in corners],
        "depots": [{"x": x, "y": y, "capacity": 70, "costs": 900} for x, y in corners],
    }
    solution = microhub.solve(upload("a.json", json.dumps(instance)), iterations=50)
    assert (solution.violations, solution.unserved, solution.cost) == ((), (), 4 * (900 + 10 + 2 * 500))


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
        ("a.vrp", CVRP.replace("3 6\n", "2 6\n"), "node 2 has 2 rows under DEMAND_SECTION"),
        ("a.vrp", CVRP.replace("3 6\n", "4 6\n"), "node 4 has no rows under NODE_COORD_SECTION"),
        ("a.vrp", CVRP.replace("1\n-1", "2\n-1"), "a depot other than node 1"),
        ("a.vrp", CVRP.replace(": CVRP", ": HFVRP"), "VEHICLES is missing"),
        ("a.vrp", CVRP[:40], "no complete VRPLIB"),
        ("a.dat", PRODHON.partition("900")[0], "Check that it is complete"),
        ("a.dat", PRINS.replace("140", "0"), "site 1 has no capacity"),
        ("a.json", SCHNEIDER[:-9], "not valid JSON"),
        ("a.json", SCHNEIDER.replace('"demand": 18', '"demand": true'), 'customer 2 has no number.*"demand"'),
        ("a.json", SCHNEIDER.replace("900", "NaN"), 'depot 1 has no number.*"costs"'),
        ("a.json", SCHNEIDER.replace("vehicle_costs", "costs"), "vehicle_costs"),
        ("plan.json", '{"format": 1, "trucks": []}', 'lacks the lists "customers" and "depots"'),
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


@pytest.mark.parametrize(("folder", "count"), [("vrplib", 6), ("belgium", 5)])
def test_best_routing_solutions_reprice_to_their_stated_cost(optional, folder, count):
    paths, notes = sorted(optional(f"data/{folder}").glob("*.vrp")), []
    stated = [read_solution(path.with_suffix(".sol"))["cost"] for path in paths]
    assert [best_known(path, notes=notes) for path in paths] == stated
    assert (len(paths), notes) == (count, [])


def test_schneiders_instances_load_with_their_best_known_costs(optional):
    cases = {case.name: case for case in instances(optional("data/schneider"))}
    assert len(cases) == 16
    for name, case in cases.items():
        assert name.startswith(f"{len(case.scenario.customers.rows)}-{len(case.scenario.sites.rows)}-")
        assert case.best_known
    assert cases["100-10-1c"].best_known == 92629


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.vrp", CVRP.replace("CAPACITY", "VEHICLES : 1\nCAPACITY")), ("a.txt", SOLOMON.replace("2 20", "1 20"))],
)
def test_the_number_of_vehicles_binds(name, text):
    problem = build_problem(upload(name, text))
    assert evaluate(problem, trucks([1, 2])).feasible
    assert [violation.rule for violation in evaluate(problem, trucks([1], [2])).violations] == ["vehicle count"]


def test_every_instance_with_a_best_known_cost_loads(shared):
    notes = {name: read_scenario(shared / "data" / row["set"] / name)[1] for name, row in published().items()}
    assert len(notes) == 54
    assert [name for name in notes if notes[name]] == ["coord200-10-3b-2e.dat"]
