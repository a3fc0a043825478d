"""Today's tours as a plan, and the limits that they exceed."""

import csv
import json
import math
import tomllib
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import microhub
from core.city.build import build_problem
from core.cli.main import main
from core.io.scenario.scenario_file import read_scenario
from core.model.errors import InputError
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.runs.run_file import run_from_bytes
from core.solver.options import SolveOptions
from core.studies.today.limits import exceeded_limits, fitting_changes
from core.studies.today.plan import is_today_run, today_plan
from core.studies.today.tours import is_today, today_notes
from tests.builders import plane_problem
from tests.model.fleets import fleet_tables

TESTS = Path(__file__).parents[2]
FORMAT_3 = TESTS / "io/scenario/format3"
QUICK = SolveOptions(iterations=400)
ANY_TRUCK = {"direct.mode": "any_truck"}


def on_a_line(*places, **columns):
    """Orders named by their x, all on one tour."""
    rows = zip(places, *columns.values(), strict=True)
    return [Customer(str(x), 0, x, 10, tour="T", **dict(zip(columns, own, strict=True))) for x, *own in rows]


def trips(plan):
    return [["".join(stop.id for stop in trip) for trip in day.trips] for day in plan.vehicles]


def test_sequence_then_stamps_give_the_order_and_a_bike_reloads_at_its_supplied_site():
    problem = build_problem(read_scenario(FORMAT_3)[0])
    result = today_plan(problem)
    assert trips(result.plan) == [["BA"], ["DC"], ["M1"], ["E", "F"]]
    assert result.evaluation.handling_costs == {"M1": 0.7}
    assert is_today(problem, result.evaluation)
    turned = replace(result.plan, trucks=[stops[::-1] for stops in result.plan.trucks], cost=None)
    assert not is_today(problem, evaluate(problem, turned))


@pytest.mark.parametrize(
    ("columns", "driven", "flattered"),
    [
        ({"sequence": (1, 2, 3, 4), "served_at": (4, 3, 2, 1)}, ["3142"], False),
        ({"sequence": (1, 1, 1, 1), "served_at": (4, 3, 2, 1)}, ["2413"], False),
        ({"sequence": (3, 1, 2, None)}, ["1243"], True),
        ({}, ["1234", "1243", "1342", "1432", "2341", "2431", "3421", "4321"], True),
    ],
)
def test_only_what_the_table_leaves_open_is_routed(columns, driven, flattered):
    problem = plane_problem(on_a_line(3, 1, 4, 2, **columns), [], ANY_TRUCK)
    [[found]] = trips(today_plan(problem, QUICK).plan)
    assert found in driven
    assert any("flatters today" in note for note in today_notes(problem)) == flattered


@pytest.mark.parametrize("kind", ["truck", "bike"])
def test_a_tour_of_unknown_order_stays_one_vehicle_whatever_the_limits(kind):
    orders = on_a_line(3, 1, 4, 2, tour_type=[kind] * 4, latest=(math.inf, math.inf, 1, math.inf))
    problem = plane_problem(orders, [Site("S", 0, 0.5)], ANY_TRUCK | {f"{kind}.capacity": 20, f"{kind}.max_hours": 0.1})
    result = today_plan(problem, QUICK)
    [tour] = [tour for tour in result.evaluation.tours if tour.customer_count]
    assert (tour.echelon, tour.customer_count, len(tour.trip_loads)) == (kind, 4, 1 + (kind == "bike"))
    keys = {limit.key for limit in exceeded_limits(problem, result.evaluation)}
    assert keys == {"", f"{kind}.max_hours", "truck.capacity" if kind == "truck" else "bike.max_trips"}


def test_a_bike_of_unknown_order_gets_its_best_trips():
    orders = on_a_line(8, 1, 9, 2, tour_type=["bike"] * 4)
    problem = plane_problem(orders, [Site("S", 0, 0.5)], {"bike.capacity": 20, "bike.max_trips": 2})
    result = today_plan(problem, QUICK)
    assert sorted(map(sorted, trips(result.plan)[1])) == [["1", "2"], ["8", "9"]] and result.evaluation.feasible


def test_orders_without_a_tour_are_unserved_and_said_to_be():
    problem = plane_problem([*on_a_line(1), Customer("lost", 0, 2)], [], ANY_TRUCK)
    assert [entry.id for entry in today_plan(problem).plan.unserved] == ["lost"]
    assert "name no tour: lost" in today_notes(problem)[-1]
    with pytest.raises(InputError, match="Give their table a column tour"):
        today_plan(plane_problem([Customer("lost", 0, 2)], []))


def test_what_was_assumed_is_noted():
    scenario = read_scenario(FORMAT_3, {"main_depot.lat": 48.2})[0]
    rows = [
        replace(row, tour_type=row.tour_type.replace("van", "Sprinter"), tour_site="")
        for row in scenario.customers.rows
    ]
    notes = " ".join(today_notes(build_problem(scenario.with_changes({"customers.rows": rows}))))
    for words in (
        "depot for tour North lies over 1 km",
        "vehicle type of tour North",
        "tour_site of tour Bike is blank",
    ):
        assert words in notes


def test_an_earlier_start_is_offered_where_it_meets_the_windows():
    problem = plane_problem(on_a_line(10, latest=[400]), [], ANY_TRUCK)
    [limit] = exceeded_limits(problem, today_plan(problem).evaluation)
    assert limit.setting == 'truck.shift = ["06:10", "17:00"]'  # It needs 24 min to drive and 3 to park.


@pytest.mark.parametrize("all_rules", [False, True])
def test_the_offered_values_fit_random_tours(all_rules):
    offered = set()
    for seed in range(80):
        customers, sites, settings = fleet_tables(seed, 6, all_rules=all_rules)
        rng, names = np.random.default_rng(seed), [vehicle["name"] for vehicle in settings["vehicles"]]
        tours = [{"tour": id, "tour_type": str(rng.choice(names)), "tour_site": sites[0].id} for id in "ab"]
        customers = [replace(row, sequence=at, **tours[at % 2]) for at, row in enumerate(customers)]
        problem = plane_problem(customers, sites, settings)
        result = today_plan(problem)
        limits = exceeded_limits(problem, result.evaluation)
        fitted = build_problem(problem.scenario.with_changes(fitting_changes(problem.scenario, limits)))
        again = evaluate(fitted, replace(result.plan.with_starts(()), cost=None))
        left = {violation.rule for violation in again.violations}
        assert left <= {Rule.TIME_WINDOW, Rule.ACCESS, Rule.TRUCK_BAN, Rule.LOCATION, Rule.DEPOT}, seed
        assert len(left) == sum(not limit.key for limit in limits), seed
        offered |= {limit.key.rpartition(".")[2] for limit in limits}
    assert offered >= {"capacity", "max_kg", "range_km", "max_hours", "max_trips", "shift", "mode", "count", "closes"}
    assert ("break_after_hours" in offered) == all_rules


def test_a_break_is_taken_where_it_fits_and_else_is_in_doubt():
    rest = {"truck.break_minutes": 30, "truck.break_after_hours": 1, "truck.break_window": ["07:00", "07:45"]}
    orders = on_a_line(10, 20, sequence=(1, 2))
    result = today_plan(plane_problem(orders, [], ANY_TRUCK | rest))
    assert result.evaluation.feasible and result.evaluation.tours[0].rest and result.plan.starts
    [unbroken] = today_plan(plane_problem(orders, [], ANY_TRUCK)).evaluation.tours
    # Only the first stop is early enough for the break, and then the second would be late.
    hurried = [orders[0], replace(orders[1], latest=unbroken.visits[2].start + 5)]
    problem = plane_problem(hurried, [], ANY_TRUCK | rest | {"truck.break_window": ["07:00", "07:10"]})
    [limit] = exceeded_limits(problem, today_plan(problem).evaluation)
    assert limit.key == "truck.break_after_hours" and limit.value == pytest.approx(unbroken.hours, rel=0.01)


@pytest.mark.parametrize("sequence", [(1, 2, 3), (None,) * 3])
def test_pickups_fill_a_truck_until_it_reloads(sequence):
    orders = on_a_line(1, 2, 3, sequence=sequence, pickup=(25, 25, 0))
    single = plane_problem(orders, [], ANY_TRUCK | {"truck.capacity": 35})
    [limit] = exceeded_limits(single, today_plan(single, QUICK).evaluation)
    assert limit.key == "truck.capacity" and 50 <= limit.value <= 60
    result = today_plan(plane_problem(orders, [], ANY_TRUCK | {"truck.capacity": 35, "truck.max_trips": 2}), QUICK)
    assert result.evaluation.feasible and len(trips(result.plan)[0]) == 2


def test_tours_and_supplies_come_from_the_depots_where_their_orders_lie():
    depots = [{"id": "west", "lat": 0, "lon": 0}, {"id": "east", "lat": 0, "lon": 9}]
    vans = [{"name": d["id"], "role": "truck", "depot": d["id"], "capacity": 10, "max_trips": 2} for d in depots]
    fleet = [*vans, {"name": "bike", "role": "bike", "capacity": 10, "max_trips": 3}]
    orders = on_a_line(4, 5, 6, sequence=(1, 2, 3), tour_type=["bike"] * 3, depot=("east", "west", "west"))
    orders.append(Customer("door", 0, 1, 10, tour="V", depot="east"))
    settings = ANY_TRUCK | {"depots": depots, "vehicles": fleet, "sites.handover": "arrival"}
    result = today_plan(plane_problem(orders, [Site("S", 0, 5)], settings))
    assert result.evaluation.violations == () and result.plan.of("bike")[0].supplies == (1, 2, 3)
    driven = sorted((day.type, own) for day, own in zip(result.plan.vehicles, trips(result.plan), strict=True))
    assert driven[1:] == [("east", ["S"]), ("east", ["door"]), ("west", ["S", "S"])]


def test_the_command_names_the_assumption_and_exits_0(tmp_path, capsys):
    assert main(["today", str(FORMAT_3), "--out", str(tmp_path), "--report"]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "vehicles.van.max_hours = " in text and "too tight" in text and "cannot be driven" not in text
    cost = json.loads((tmp_path / "plan.json").read_text())["cost"]
    assert microhub.today(microhub.load(FORMAT_3)).cost == pytest.approx(cost)


def test_a_saved_run_of_format_3_opens():
    """Never regenerate the file."""
    run = run_from_bytes((TESTS / "runs/data/tours-format-3.run.json.gz").read_bytes())
    assert run.scenario.customers == read_scenario(FORMAT_3)[0].customers
    assert is_today_run(run) and is_today(run.problem, run.result.evaluation)
    assert run.result.cost == pytest.approx(run.result.plan.cost)


@pytest.mark.parametrize("day", [0, 1])
def test_austin_costs_what_a_plain_calculation_along_the_driven_order_gives(optional, day):
    case = optional("cases/austin-today")
    stated = tomllib.loads((case / "scenario.toml").read_text(encoding="utf-8"))
    [van], depot = stated["vehicles"], (stated["main_depot"]["lat"], stated["main_depot"]["lon"])
    with (case / stated["customers"]["file"]).open(encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["sequence"]))
    date, tours = sorted({row["date"] for row in rows})[day], defaultdict(list)
    for row in rows:
        if row["date"] == date and row["type"] == "Dropoff":
            tours[row["route"]].append((float(row["lat"]), float(row["lon"])))

    def km(a, b):
        (p, x), (q, y) = map(math.radians, a), map(math.radians, b)
        h = math.sin((q - p) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((y - x) / 2) ** 2
        return stated["distances"]["detour"] * 2 * 6371.0088 * math.asin(math.sqrt(h))

    expected = 0
    for doors in tours.values():
        legs = [km(a, b) for a, b in pairwise([depot, *doors, depot])]
        hours = sum(min(leg, 2) / van["speed_kmh"] + max(leg - 2, 0) / van["cruise_kmh"] for leg in legs)
        parked = sum(leg > 0 for leg in legs[:-1])
        hours += (parked * van["parking_minutes"] + len(doors) * stated["customers"]["service_minutes"]) / 60
        expected += van["fixed_cost"] + sum(legs) * van["cost_per_km"] + hours * van["cost_per_hour"]
    solution = microhub.today(microhub.load(case, {"customers.day": date}))
    assert solution.cost == pytest.approx(expected, rel=0.001) and not solution.unserved
