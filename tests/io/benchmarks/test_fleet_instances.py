"""HFVRP, MDVRPTW and SDVRPTW files."""

import math
import shutil

import pytest

from core.io.best_known import best_known
from core.io.scenario.scenario_file import read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.model.errors import InputError
from tests.io.benchmarks.test_instances import upload

NODES = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 4 6\nDEMAND_SECTION\n1 0\n2 5\n3 6\n"
HFVRP = f"""TYPE: HFVRP\nDIMENSION: 3\nVEHICLES: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n{NODES}CAPACITY_SECTION\n1 6\n3 6\n2 20
VEHICLES_FIXED_COST_SECTION\n1 1000\n2 2500\n3 1000\nVEHICLES_UNIT_DISTANCE_COST_SECTION\n1 50\n2 120\n3 50
DEPOT_SECTION\n1\nEOF\n"""
MDVRPTW = f"""TYPE: MDVRPTW\nDIMENSION: 3\nVEHICLES: 2\nCAPACITY: 20\nVEHICLES_MAX_DURATION: 12
{NODES.replace("2 5", "2 0")}TIME_WINDOW_SECTION\n1 0 100\n2 30 90\n3 0 100
VEHICLES_DEPOT_SECTION\n1 1\n2 2\nDEPOT_SECTION\n1\n2\nEOF\n"""
SDVRPTW = f"""TYPE: SDVRPTW\nDIMENSION: 3\nVEHICLES: 2\n{NODES}CAPACITY_SECTION\n1 20\n2 20
VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\nEOF\n"""


def test_identical_vehicles_make_one_type():
    types = [(v.name, v.count, v.capacity, v.fixed_cost, v.cost_per_km) for v in upload("a.vrp", HFVRP).vehicles]
    assert types == [("type-1", 2, 6, 10, 0.5), ("type-2", 1, 20, 25, 1.2)]
    days = [(v.depot, v.shift_minutes, v.max_hours) for v in upload("a.vrp", MDVRPTW).vehicles]
    assert days == [("1", (0, 100), 0.2), ("2", (30, 90), 0.2)]
    assert [row.access for row in upload("a.vrp", SDVRPTW).customers.rows] == ["", "type-2"]


@pytest.mark.parametrize("text", [HFVRP, MDVRPTW, SDVRPTW], ids=lambda text: text.split()[1])
def test_a_zip_keeps_the_fleet(text):
    scenario = upload("a.vrp", text)
    again = read_upload({"s.zip": scenario_zip(scenario)})[0]
    assert (again.vehicles, again.depots) == (scenario.vehicles, scenario.depots)
    assert again.customers.rows == scenario.customers.rows


@pytest.mark.parametrize(
    ("text", "routes", "outcome"),
    [
        (HFVRP, "Route #1: 1\nRoute #2:\nRoute #3: 2", 20 + 5 + math.sqrt(52)),
        (HFVRP, "Route #2: 1 2", 25 + 1.2 * (5 + math.sqrt(5) + math.sqrt(52))),
        (HFVRP, "Route #3: 1 2", "carries 11"),
        (HFVRP, "Route #4: 1 2", "vehicle 4"),
        (MDVRPTW, "Route #2: 2", 2 * math.sqrt(5)),
        (MDVRPTW, "Route #1: 2", "is out for"),
        (SDVRPTW, "Route #1: 1 2", "admits only type-2"),
    ],
    ids=range(7),
)
def test_a_published_route_is_priced_with_its_own_vehicle(tmp_path, text, routes, outcome):
    (path := tmp_path / "a.vrp").write_text(text)
    path.with_suffix(".sol").write_text(routes)
    cost = best_known(path, notes=(notes := []))
    if isinstance(outcome, str):
        assert cost is None and outcome in notes[0]
    else:
        assert (cost, notes) == (pytest.approx(outcome), [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HFVRP.replace("VEHICLES: 3", "VEHICLES: 4"), "CAPACITY of some of its 4 VEHICLES"),
        (HFVRP.replace("VEHICLES: 3", "VEHICLES: many"), "VEHICLES is 'many'"),
        (HFVRP.replace("3 6\n2 20", "1 6\n2 20"), "CAPACITY_SECTION skips or repeats"),
        (HFVRP.replace("2 2500", "2 2500 7"), "one number for each vehicle"),
        (HFVRP.replace("2 2500", "2 -2500"), "type-2.fixed_cost"),
        (HFVRP.replace("HFVRP", "CVRP"), "VEHICLES_FIXED_COST.*CAPACITY_SECTION"),
        (MDVRPTW.replace("2 2\nDEPOT", "2 3\nDEPOT"), "node 3, which is no depot"),
        (MDVRPTW.replace("VEHICLES_DEPOT_SECTION\n1 1\n2 2\n", ""), "VEHICLES_DEPOT of some"),
        (MDVRPTW.replace("1\n2\nEOF", "1\n3\nEOF"), "depots other than the first nodes"),
        (SDVRPTW.replace("2 2 3", "2 2"), "no vehicle may serve node 3"),
        (SDVRPTW.replace("2 2 3", "2 1 3"), "node 1, which is no customer"),
    ],
    ids=range(11),
)
def test_bad_fleets(text, words):
    with pytest.raises(InputError, match=words):
        upload("a.vrp", text)


def test_published_solutions_price_to_the_best_known_costs(optional, tmp_path):
    """The publishers round a cost to hundredths, or each of its legs to thousandths."""
    paths = sorted(optional("data/rich").rglob("*.vrp"))
    assert len(paths) == 16
    for path in paths:
        for file in (path, path.with_suffix(".sol")):
            shutil.copy(file, tmp_path)
        scenario = read_scenario(path)[0]
        assert best_known(tmp_path / path.name, scenario) == pytest.approx(best_known(path, scenario), abs=0.01)
