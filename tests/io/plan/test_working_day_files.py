"""Breaks, pick-ups, trucks' trips and supplies in the files of a plan, and back."""

import csv
import io
import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter

from core.city.streets.street_data import current_districts
from core.city.traffic import city_traffic
from core.cli.main import main
from core.io.plan.exports import export
from core.io.plan.plan_file import read_plan
from core.io.plan.site_stock import site_days
from core.model.errors import InputError
from core.model.evaluator import evaluate, with_shortest_days
from core.model.places import Customer
from core.model.plan import Plan, Stop, VehicleDay
from tests.io.plan.test_plan_files import rows
from tests.model import triangle, waves
from tests.model.fleets import fleet_problem, random_plan, with_random_times

PROBLEM, PLAN = waves.problem(), waves.PLAN
WRITTEN = (Path(__file__).parent / "plan-format-2-waves.json").read_bytes()


def table(name, *columns, problem=PROBLEM, plan=PLAN):
    return [tuple(row[column] for column in columns) for row in rows(export(name, problem, plan))]


def edited(change, problem=PROBLEM):
    """`change` gets the rows: those of the truck from 0 to 4, then site, A, site, break, B and site of the bike."""
    stops, buffer = rows(export("stops.csv", problem, PLAN)), io.StringIO()
    writer = csv.DictWriter(buffer, list(stops[0]))
    change(stops)
    writer.writeheader()
    writer.writerows(stops)
    return read_plan(buffer.getvalue().encode(), "stops.csv", problem)


def test_all_of_format_2_is_read_and_written():
    assert read_plan(WRITTEN, "plan.json", PROBLEM) == (PLAN, [])
    assert PLAN.to_dict() == json.loads(WRITTEN)
    assert TypeAdapter(Plan).validate_json(TypeAdapter(Plan).dump_json(PLAN)) == PLAN


def test_every_vehicle_is_written_with_the_start_that_it_is_priced_by():
    """The bike gains by leaving 23 minutes after its shift begins. If it is told to start early, it waits."""
    for starts, written in (((), (390, 503)), ((480, 490), (480, 490))):
        plan = read_plan(export("plan.json", PROBLEM, PLAN.with_starts(starts)), "plan.json", PROBLEM)[0]
        assert plan.starts == written and evaluate(PROBLEM, plan).feasible


def test_the_published_optimum_of_a_dellaert_instance_is_accepted(capsys):
    if not (data := os.environ.get("MICROHUB_TEST_DATA")):
        pytest.skip("MICROHUB_TEST_DATA is not set")
    files = (Path(data, "data", name) for name in ("dellaert/Ca1-2-3-30.json", "solutions/Ca1-2-3-30.plan.json"))
    assert main(["check", *map(str, files)]) == 0
    assert "981.37" in capsys.readouterr().out


def test_the_stops_show_supplies_the_break_and_the_pickup():
    assert table("stops.csv", "trip", "kind", "id", "arrival", "departure", "load", "supply", "pickup") == [
        ("1", "depot", "east", "08:00", "08:05", "10", "", ""),
        ("1", "site", "M", "08:10", "08:20", "0", "1", ""),
        ("2", "depot", "east", "08:25", "08:55", "20", "", ""),
        ("2", "site", "M", "09:00", "09:10", "0", "2", ""),
        ("2", "depot", "east", "09:15", "09:15", "0", "", ""),
        ("1", "site", "M", "08:20", "08:22", "10", "1", ""),
        ("1", "customer", "A", "08:25", "08:29", "25", "1", "25"),
        ("2", "site", "M", "08:32", "09:15", "20", "2", ""),
        ("2", "break", "", "08:35", "09:05", "", "", ""),
        ("2", "customer", "B", "09:19", "09:23", "0", "2", "0"),
        ("2", "site", "M", "09:27", "09:27", "0", "", ""),
    ]


def test_the_routes_the_sites_and_the_geojson():
    assert table("routes.csv", "trips", "start", "break_start", "break_end", "pickup", "pickup_kg") == [
        ("2", "08:00", "", "", "0", "0"),
        ("2", "08:20", "08:35", "09:05", "25", "3"),
    ]
    columns = "supplied_by", "supplies", "throughput", "peak_stock", "peak_at", "pickup"
    assert table("site_loads.csv", *columns) == [("truck 1", "2", "30", "20", "09:00", "25")]
    features = [feature["properties"] for feature in json.loads(export("plan.geojson", PROBLEM, PLAN))["features"]]
    by_id = {feature.get("id"): feature for feature in features}
    assert (by_id["M"]["peak_stock"], by_id["A"]["pickup"], by_id["B"]["supply"]) == (20, 25, 2)
    assert features[-1] == {"layer": "break", "vehicle": "bike 1", "break_start": "08:35", "break_end": "09:05"}


def test_a_sites_stock_rises_with_unloading_and_falls_after_loading():
    stock = site_days(evaluate(PROBLEM, PLAN))["M"].stock()
    assert [(change.time, level) for change, level in stock] == [(490, 10), (502, 0), (540, 20), (555, 0)]
    assert site_days(evaluate(PROBLEM, waves.with_bike(start=545)))["M"].peak() == (30, 540)


def test_a_site_that_is_ready_at_a_fixed_time_holds_its_whole_day():
    instant = triangle.problem(sites=[replace(triangle.SITE, opens=540)], changes={"truck.unload_minutes": 0})
    for case, at in ((triangle.problem(), 402), (instant, 540)):
        assert site_days(evaluate(case, triangle.PLAN))["M"].peak() == (30, at)


def test_reloading_is_no_stop_in_the_street():
    total = city_traffic(PROBLEM, evaluate(PROBLEM, PLAN), current_districts()).total
    assert (total("truck_stops"), total("kerbside_minutes")) == (2, 20)


@pytest.mark.parametrize("name", ["stops.csv", "plan.xlsx"])
def test_random_plans_read_back_from_their_stops(name):
    for seed in range(30 if name == "stops.csv" else 6):
        case, rng = fleet_problem(seed, 5, all_rules=True), np.random.default_rng(seed)
        plan = with_shortest_days(case, with_random_times(case, random_plan(case, rng), rng))[0]
        read = read_plan(export(name, case, plan), name, case)[0]
        assert read.with_starts(()).to_dict()["bikes"] == plain(plan)["bikes"], seed
        assert read.with_starts(()).to_dict()["trucks"] == plain(plan)["trucks"], seed


def plain(plan):
    return Plan.from_dict(plan.with_starts(()).to_dict()).to_dict()


def test_a_truck_keeps_the_late_start_that_saves_it_from_waiting():
    late = Customer("C", 6, 0, earliest=600)
    case = waves.problem({"truck.cost_per_hour": 60}, [waves.A, waves.B, late])
    truck = VehicleDay.of_truck([waves.AT_SITE, Stop("customer", "C")])._replace(start=500.1234)
    plan = with_shortest_days(case, Plan(("M",), vehicles=[truck, VehicleDay.of_bike("M", [["A", "B"]])]))[0]
    read = read_plan(export("stops.csv", case, plan), "stops.csv", case)[0]
    assert read.starts == plan.starts and evaluate(case, read).cost == plan.cost


@pytest.mark.parametrize(
    ("change", "visits"),
    [
        (lambda stops: stops[8].update(trip="1", order="1.5"), 1),
        (lambda stops: stops[8].update(order="4.5"), 3),
        (lambda stops: stops.pop(8), None),
        (lambda stops: stops.pop(7), 2),
        (lambda stops: stops.insert(6, stops[9] | {"trip": "1", "order": "0.5"}), 3),
    ],
)
def test_a_break_stays_where_its_row_is(change, visits):
    assert edited(change)[0].vehicles[1].break_after == visits


def test_a_moved_order_takes_the_supply_of_its_new_trip():
    plan, _ = edited(lambda stops: (stops[6].update(trip="2", order="4.5"), stops.pop(8)))
    assert (plan.bikes[0].trips, plan.vehicles[1].supplies) == ((("B", "A"),), (2,))


def test_a_trucks_trip_counts_where_it_may_reload():
    plan, _ = edited(lambda stops: stops[9].update(vehicle="truck 1", trip="3"))
    assert [stop.id for stop in plan.trucks[0]] == ["M", "east", "M", "east", "B"]
    plan, [note] = edited(lambda stops: [row.update(trip="1") for row in stops[:5]])
    assert len(plan.vehicles[0].trips) == 1 and "truck 1 makes one trip" in note


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda stops: stops.append(stops[8]), "row 13.*second break"),
        (lambda stops: stops[8].update(trip="1", order="0.5"), "row 10.*before its first stop"),
        (lambda stops: stops[1].update(supply="0"), "row 3.*counted from 1"),
        (lambda stops: stops[7].update(supply="late"), "row 9.*counted from 1"),
        (lambda stops: stops[10].update(supply="1"), "row 12.*the supplies 2 and 1"),
        (lambda stops: stops[0].update(truck_start="08:00"), "row 2.*minutes after midnight"),
    ],
)
def test_bad_edits_name_their_rows(change, words):
    with pytest.raises(InputError, match=words):
        edited(change)


def test_retyped_headers_still_count():
    data = export("stops.csv", PROBLEM, PLAN).replace(b"supply,truck_start", b"Supply,Truck Start")
    assert read_plan(data, "stops.csv", PROBLEM)[0].vehicles[0]._replace(type="") == waves.TRUCK
