"""Nesting, differences, what-ifs and studies for fleets."""

from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.cli.main import main
from core.io.catalogue import catalogue
from core.io.scenario.scenario_out import scenario_zip
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer
from core.model.scenario import Scenario
from core.model.settings.fleet import Vehicle
from core.model.settings.tables import format_of
from core.solver.options import SolveOptions
from core.solver.solve import solve
from core.studies.comparisons.differences import changed_settings
from core.studies.comparisons.nesting import harder, stricter
from core.studies.comparisons.variants import MUNICH_CENTRE, idle_variants, variants
from core.studies.sweeps.definitions import OFF, ONLY_TRUCKS, numeric_keys
from tests.builders import mixed_fleet_problem
from tests.studies.runs import FEW, SMALL, small_study

MIXED = mixed_fleet_problem(1).scenario
TYPES = [entry.for_scenario(SMALL, entry.capacity_in(SMALL)) for entry in catalogue().values()]
CITY = SMALL.with_changes({"vehicles": TYPES, "customers.districts": [*MUNICH_CENTRE, "Laim"]})
CITY = CITY.with_changes({"vehicles.van.count": 6, "vehicles.lorry.count": 1, "direct.mode": "any_truck"})
VANS = CITY.with_changes({"vehicles": [v for v in CITY.fleet if v.role == "truck"]})
TIGHTER = [
    ("vehicles.van.count", 1, True),
    ("vehicles.e-van.count", 0, True),
    ("vehicles.van.delivers", False, True),
    ("vehicles.van.supplies", False, True),
    ("vehicles.e-van.zone_access", False, True),
    ("vehicles.light.battery_swap", False, True),
    ("vehicles.trike.max_trips", 1, True),
    ("vehicles", MIXED.vehicles[:-1], True),
    ("vehicles.van.max_kg", 40, False),
    ("vehicles.trike.range_km", 12, False),
    ("vehicles.van.max_hours", 2, False),
    ("vehicles.van.cost_per_hour", 40, False),
    ("vehicles.van.co2_kg_per_km", 1, False),
    ("vehicles.van.speed_kmh", 12, False),
    ("vehicles.van.congestion", 2, False),
    ("co2_price", 900, False),
    ("vehicles.van.cruise_kmh", 15, False),
    ("vehicles.van.order_minutes", 3, False),
    ("vehicles.van.load_minutes", 30, False),
    ("vehicles.van.min_paid_hours", 4, False),
    ("vehicles.van.max_order_size", 20, False),
    ("vehicles.van.max_order_kg", 15, False),
    ("vehicles.van.break_after_hours", 2, False),
    ("vehicles.van.break_window", ("12:00", "13:00"), False),
    ("sites.handling_cost", 1, False),
]


def test_every_key_of_a_fleet_is_tried():
    later = {key for key, field in Vehicle.model_fields.items() if format_of(field) > 1}
    unordered = {"depot", "road_speeds", "parking_by_district", "weight_t", "width_m", "height_m", "length_m"}
    assert later - {key.rpartition(".")[2] for key, _, _ in TIGHTER} == unordered | {"break_minutes"}


@pytest.mark.parametrize("key, value, policy", TIGHTER)
def test_the_plan_of_a_harder_fleet_holds_in_the_easier_at_no_higher_cost(key, value, policy):
    tight = mixed_fleet_problem(1, changes={key: value})
    one = tight.scenario
    assert (stricter(one, MIXED), harder(one, MIXED), harder(MIXED, one)) == (policy, True, False)
    result = solve(tight, SolveOptions(iterations=50))
    there = evaluate(mixed_fleet_problem(1), replace(result.plan, cost=None))
    assert there.feasible and there.cost <= result.cost + 1e-6
    assert not policy or there.cost == pytest.approx(result.cost)
    assert len(changed_settings(MIXED, one)) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"vehicles.van.depot": "south"},
        {"vehicles.van.road_speeds": True},
        {"vehicles.van.parking_by_district": {"Centre": 9}},
        {"depots.north.lat": 7},
        {"vehicles.van.name": "Sprinter"},
        {"vehicles.van.count": 1, "vehicles.e-van.count": 3},
        {"customers.rows": [replace(row, weight_kg=row.weight_kg + 1) for row in MIXED.customers.rows]},
        MIXED.trucks_only,
    ],
)
def test_these_fleets_are_not_nested(changes):
    other = MIXED.with_changes(changes)
    assert not harder(other, MIXED) and not harder(MIXED, other)


def test_lifting_the_bans_opens_a_door_only_while_no_truck_that_it_names_delivers():
    both = MIXED.with_changes({"direct.lift_bans": True})
    assert not harder(both.with_changes({"vehicles.e-van.delivers": False}), both)
    assert stricter(MIXED, both)


def test_a_plan_without_types_needs_the_same_first_types():
    paper, van = Scenario(), TYPES[1]
    assert stricter(paper, paper.with_changes({"vehicles": [*paper.fleet, van]}))
    assert not stricter(paper, paper.with_changes({"vehicles": [van, *paper.fleet]}))


def test_differences_go_by_type_and_depot_and_not_by_spelling():
    paper = Scenario()
    listed = paper.with_changes({"vehicles": paper.fleet, "depots": [dict(paper.main_depot) | {"id": "hub"}]})
    assert changed_settings(paper, listed) == []
    assert changed_settings(paper, listed.with_changes({"bike.max_kg": 80})) == [("Bike: payload (kg)", "80")]
    changes = {"vehicles.e-van.count": None, "vehicles.van.depot": "", "depots.north.lat": 7, "co2_price": 0}
    assert dict(changed_settings(MIXED, MIXED.with_changes(changes))) == {
        "CO₂ price (€/t)": "0",
        "Depot north": "7, 6",
        "van: depot": "south",
        "e-van: available": "no limit",
    }


def test_electric_vans_keep_their_size_and_count():
    truck = variants(build_problem(SMALL))["Electric vans"].truck
    assert (truck.capacity, truck.fixed_cost, truck.range_km, truck.zone_access) == (865, 495, 150, True)
    assert (truck.cost_per_km, truck.co2_kg_per_km) == pytest.approx((0.288, 0.597 * 0.076 / 0.279), abs=1e-4)
    electric = variants(build_problem(CITY))["Electric vans"]
    assert {label.partition(":")[0] for label, _ in changed_settings(CITY, electric)} == {"van"}
    assert "electric already" in idle_variants(build_problem(electric))["Electric vans"]


def test_a_zero_emission_centre_admits_electric_trucks_and_a_truck_free_one_none():
    for base, admitted in ((SMALL.with_changes({"customers.districts": MUNICH_CENTRE}), "e-truck"), (CITY, "e-van")):
        offered = variants(build_problem(base))
        zone, free = (build_problem(offered[name]) for name in ("Zero-emission centre", "Truck-free centre"))
        node = next(zone.customer_node[c.id] for c in zone.customers if c.district in MUNICH_CENTRE)
        trucks = [v.name for i, v in enumerate(zone.vehicles) if v.role == "truck" and not zone.banned[i, node]]
        assert trucks == [admitted] and free.truck_banned[node]
        assert stricter(free.scenario, zone.scenario)
        assert "already" in idle_variants(zone)["Zero-emission centre"]


def test_the_other_what_ifs_go_by_type():
    offered = variants(build_problem(CITY.with_changes({"vehicles.trike.max_trips": 1})))
    assert [v.max_trips for v in offered["Bikes reload"].fleet if v.role == "bike"] == [3, 5]
    assert [v.count for v in offered["Trucks only"].fleet][:2] == [1, None]
    assert "no bikes" in idle_variants(build_problem(VANS))["Bikes reload"]
    elsewhere = build_problem(SMALL.with_changes({"customers.rows": [Customer("a", 48.5, 11.5)]}))
    assert "districts" in idle_variants(elsewhere)["Zero-emission centre"]


@pytest.mark.parametrize(
    "key, baselines",
    [("co2_price", 2), ("vehicles.van.range_km", 2), ("vehicles.e-van.count", 1), ("vehicles.lorry.fixed_cost", 1)],
)
def test_a_sweep_repeats_trucks_only_where_the_key_acts_on_it(key, baselines):
    study = small_study("sweep", key, [1, 2], CITY)
    alone = [study.scenarios[point.label] for point in study.series(ONLY_TRUCKS)]
    assert len(alone) == baselines and all(scenario.get("vehicles.van.count") is None for scenario in alone)


def test_only_keys_that_act_can_be_swept():
    assert not {"truck.capacity", "vehicles.trike.unload_minutes", "vehicles.van.reload_minutes"} & set(
        numeric_keys(CITY)
    )
    with pytest.raises(InputError, match=r"such as vehicles\.e-van\.count"):
        small_study("sweep", "vehicles.evan.count", [1, 2], CITY)
    with pytest.raises(InputError, match="no bikes"):
        small_study("direct", scenario=VANS)


def test_the_depot_mix_counts_what_a_supply_truck_can_lift():
    heavy = CITY.with_changes({"customers.rows": [Customer(str(n), 48.14, 11.57, weight_kg=100) for n in range(40)]})
    assert [point.x for point in small_study("depot-mix", scenario=heavy).series(OFF)] == [0, 1, 2]


def test_the_command_sweeps_a_count_and_reports_by_type(tmp_path, capsys):
    (tmp_path / "day.zip").write_bytes(scenario_zip(VANS.with_changes({"direct.truck_free_districts": ["Laim"]})))
    sweep = f"--key vehicles.e-van.count --values 1 3 --seeds 1 --jobs 1 --iterations {FEW}".split()
    assert main(["study", "sweep", str(tmp_path / "day.zip"), "--out", str(tmp_path / "out"), *sweep]) == 0
    assert capsys.readouterr().out.startswith("As “e-van: available” goes from 1 to 3: cost")
    header, first, *_ = (line.split(",") for line in (tmp_path / "out/cells.csv").read_text("utf-8-sig").splitlines())
    cell = dict(zip(header, first, strict=True))
    assert (cell["vehicles.e-van.used"], cell["vehicles.lorry.used"]) == ("1", "0")
    assert float(cell["cost"]) == pytest.approx(
        sum(float(cell[f"vehicles.{v.name}.cost"]) for v in VANS.fleet), abs=0.1
    )


def test_supply_in_waves_allows_more_than_the_scenario():
    waves = variants(build_problem(CITY))["Supply in waves"]
    assert waves.sites.handover == "arrival"
    assert all(v.max_trips == (3 if v.supplies else 1) for v in waves.fleet if v.role == "truck")
    assert stricter(CITY, waves) and not harder(waves, CITY)


@pytest.mark.parametrize(
    ("key", "value", "easier", "is_harder"),
    [
        ("break_after_hours", 7, True, False),
        ("break_window", ("10:00", "14:00"), True, False),
        ("break_window", ("12:00", "13:00"), False, True),
        ("break_window", ("12:00", "15:00"), False, False),
        ("break_minutes", 15, False, False),
    ],
)
def test_which_breaks_are_easier(key, value, easier, is_harder):
    base = SMALL.with_changes({"bike.break_minutes": 30})
    changed = base.with_changes({f"bike.{key}": value})
    assert (harder(base, changed), harder(changed, base)) == (easier, is_harder)
