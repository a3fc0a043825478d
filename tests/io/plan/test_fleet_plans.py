"""Vehicle types and depots in a plan's files."""

import csv
import io
import json
from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.io.plan.exports import export
from core.io.plan.plan_file import read_plan, read_plan_file
from core.model.errors import InputError
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from tests.io.plan.test_plan_files import case, rows
from tests.io.scenario.test_fleet_scenarios import FLEET, fleet

COST = json.loads((FLEET / "plan.json").read_text())["cost"]


@pytest.fixture
def problem():
    return build_problem(fleet())


@pytest.fixture
def plan(problem):
    return replace(read_plan_file(FLEET / "plan.json", problem)[0], cost=None)


def edited(problem, change):
    """`change` gets each row, and gives the cells to replace."""
    stops = rows((FLEET / "stops.csv").read_bytes())
    writer = csv.DictWriter(buffer := io.StringIO(), stops[0])
    writer.writeheader()
    writer.writerows(row | (change(row) or {}) for row in stops)
    return read_plan(buffer.getvalue().encode(), "stops.csv", problem)


@pytest.mark.parametrize("name", ["plan.json", "stops.csv"])
def test_plans_of_format_2_still_open(problem, name):
    plan, notes = read_plan_file(FLEET / name, problem)
    assert (plan.truck_types, plan.bike_types, notes) == (("lorry", "e-van"), ("trike", "two-wheeler"), [])
    evaluation = evaluate(problem, plan)
    assert (evaluation.violations, evaluation.cost) == ((), pytest.approx(COST))


@pytest.mark.parametrize("name", ["plan.json", "stops.csv", "plan.xlsx"])
def test_types_read_back(problem, plan, name):
    assert replace(read_plan(export(name, problem, plan, german=True), name, problem)[0], cost=None) == plan


def test_the_tables_go_by_type_and_add_up(problem, plan):
    summary, routes, [site] = (rows(export(f"{n}.csv", problem, plan)) for n in ("summary", "routes", "site_loads"))
    assert [(row["type"], row["depot"], row["weight_kg"]) for row in routes] == [
        ("lorry", "east", "145"), ("e-van", "west", "262"), ("trike", "", "90"), ("two-wheeler", "", "55"),
    ]  # fmt: skip
    figures = {row["name"]: row["value"] for row in summary}
    for row, wage in zip(routes, (25, 24, 20, 20), strict=True):
        parts = sum(float(row[part]) for part in ("fixed_cost", "travel_cost", "wages", "co2_cost"))
        assert float(row["cost"]) == pytest.approx(parts, abs=0.001)
        assert float(row["wages"]) == pytest.approx(wage * float(row["hours"]), abs=0.01)
        assert float(figures[f"vehicles.{row['type']}.cost"]) == pytest.approx(parts, abs=0.01)
    assert sum(float(row["cost"]) for row in [*routes, site]) == pytest.approx(COST)
    assert list(site.values())[14:19] == ["145", "lorry", "east", "1 trike, 1 two-wheeler", "0"]


def test_released_columns_and_rows_keep_their_places(problem, plan):
    released = {
        "routes.csv": "vehicle echelon site trips customers load utilisation_percent km departure return fixed_cost "
        "travel_cost cost co2_kg distances",
        "site_loads.csv": "id location kind lat lon status cost capacity throughput utilisation_percent bikes "
        "customers supplied_by distances",
        "stops.csv": "vehicle trip order kind id lat lon arrival departure load service_start km demand earliest "
        "latest district reason distances",
    }
    for name, columns in released.items():
        assert " ".join(rows(export(name, problem, plan))[0]).startswith(columns)
    assert " ".join(row["name"] for row in rows(export("summary.csv", problem, plan))).startswith(
        "scenario distances direct_mode demand_unit violations cost site_cost truck_cost bike_cost travel_cost "
        "cost_per_stop km truck_km bike_km co2_kg truck_co2_kg bike_co2_kg trucks bikes bike_trips sites "
        "stationary_sites mobile_sites served direct_stops unserved truck_utilisation bike_utilisation site_utilisation"
    )


def test_geojson_has_every_depot_and_the_types(problem, plan):
    features = json.loads(export("plan.geojson", problem, plan))["features"]
    named = {f["properties"].get("id") or f["properties"]["vehicle"]: f for f in features}
    assert named["truck 2"]["geometry"]["coordinates"][0] == named["west"]["geometry"]["coordinates"] == [11.46, 48.15]
    assert [named["A"]["properties"][key] for key in ("type", "depot", "own type")] == ["e-van", "west", "pallet"]


def test_without_a_fleet_a_column_named_type_stays_the_users():
    problem, plan = case()
    problem = replace(problem, customers=tuple(replace(c, extras=(("type", "express"),)) for c in problem.customers))
    data = export("stops.csv", problem, plan)
    assert {row["type"] for row in rows(data)} == {"", "express"}
    assert read_plan(data, "stops.csv", problem) == (plan, [])


def test_a_moved_stop_takes_its_new_vehicles_type(problem, plan):
    moved, _ = edited(problem, lambda row: row["id"] == "D" and {"vehicle": "bike 1", "order": "1.5"})
    assert (moved.bikes[0].trips, moved.bike_types) == ((("C", "D"),), plan.bike_types)


def test_changing_and_adding_a_type_in_stops(problem):
    changed, _ = edited(problem, lambda row: row["vehicle"] == "bike 2" and row["kind"] == "site" and {"type": "Trike"})
    assert changed.bike_types == ("trike", "trike")
    added, _ = edited(problem, lambda row: row["id"] == "B" and {"vehicle": "spare van"})
    assert added.truck_types == ("lorry", "e-van", "e-van")
    with pytest.raises(InputError, match="column 'type': 'bike 1' has the types two-wheeler and trike"):
        edited(problem, lambda row: (row["vehicle"], row["order"]) == ("bike 1", "0") and {"type": "two-wheeler"})
    [note] = edited(problem, lambda row: row["id"] == "west" and {"id": "east"})[1]
    assert "truck 2 starts and ends at west" in note


def test_missing_unknown_and_malformed_types_in_json(problem):
    def read(**truck):
        document = {"trucks": [truck | {"stops": [{"customer": "B"}]}]}
        return read_plan(json.dumps(document).encode(), "plan.json", problem)

    plan, [note] = read()
    assert "the first is used, lorry" in note
    assert json.loads(export("plan.json", problem, plan))["trucks"][0]["type"] == "lorry"
    plan, [note] = read(type="trike")
    assert "no truck of the type 'trike'. Choose from: lorry, e-van" in note
    assert Rule.UNKNOWN_ID in {violation.rule for violation in evaluate(problem, plan).violations}
    with pytest.raises(InputError, match=r"trucks, entry 1, type holds \['lorry'\]"):
        read(type=["lorry"])
