"""Vehicle types and depots in scenario files, in --set, and in the tables that depend on them."""

import tomllib
from pathlib import Path

import pytest

from core.city.build import build_problem
from core.io.scenario.scenario_file import parse_overrides, read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_files, scenario_zip
from core.io.tables.records import read_records
from core.io.tables.table_file import read_table
from core.io.tables.table_out import to_records
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario

FLEET = Path(__file__).parent / "fleet"
"""Written when format 2 got its fleets. Never regenerate these files."""


def fleet(*assignments):
    return read_scenario(FLEET, parse_overrides(assignments))[0]


def access_table(*cells):
    return "".join(["lat,lon,access\n", *(f"48.1,11.5,{cell}\n" for cell in cells)]).encode()


def with_access(stated, cells, overrides=None):
    files = {"s.toml": f"format = {stated}\n[customers]\nfile = 'c.csv'".encode(), "c.csv": access_table(*cells)}
    return read_upload(files, overrides)


def access(scenario):
    return [row.access for row in scenario.customers.rows]


def test_a_fleet_comes_back_from_its_zip():
    scenario = fleet()
    assert access(scenario) == ["truck", "", "trike/e-van", "bike", "two-wheeler"]
    assert read_upload({"s.zip": scenario_zip(scenario)})[0] == scenario
    text = scenario_files(scenario)["scenario.toml"].decode()
    assert '[[depots]]\nid = "west"' in text and '[[vehicles]]\nname = "trike"\nrole = "bike"' in text
    document = tomllib.loads(text)
    assert document.keys().isdisjoint({"truck", "bike", "main_depot"})
    assert ["max_trips" in entry for entry in document["vehicles"]] == [False, False, True, True]


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("vehicles.e-van.count", "3", 3),
        ("vehicles.lorry.count", "none", None),
        ("vehicles.e-van.depot", "none", ""),
        ("vehicles.trike.shift", "10:00,16:00", ("10:00", "16:00")),
        ("depots.east.lat", "48.2", 48.2),
    ],
)
def test_set_names_an_entry(key, text, value):
    assert fleet().get(key) != value
    assert fleet(f"{key}={text}").get(key) == value


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("vehicles.evan.count=1", "vehicles.e-van.count"),
        ("vehicles.trike=1", "vehicles.NAME.KEY"),
        ("depots=none", r"write \[\[depots\]\]"),
        ("vehicles.trike.name=cart", "names 'trike', which is no role or vehicle type"),
    ],
)
def test_bad_settings(assignment, words):
    with pytest.raises(InputError, match=words):
        fleet(assignment)


def test_a_key_of_the_other_role_gets_a_note():
    notes = read_scenario(FLEET, {"vehicles.trike.zone_access": True})[1]
    assert "vehicles.trike.zone_access changes nothing" in notes[-1]


def test_truck_means_anyone_in_format_1_even_after_a_what_if_raises_the_format():
    cells = ("truck", "LKW", "Lastenrad", "alle")
    for overrides in ({}, {"truck.max_kg": 900}):
        scenario, notes = with_access(1, cells, overrides)
        assert (scenario.format, access(scenario)) == (1 + len(overrides), ["", "", "bike", ""])
        assert any("set format = 2" in note for note in notes)
        assert access(read_upload(scenario_files(scenario))[0]) == access(scenario)
    for scenario, _ in (with_access(2, cells), with_access(1, cells, {"format": 2})):
        assert access(scenario) == ["truck", "truck", "bike", ""]


def test_trucks_only_survives_the_editor_and_the_files_of_a_format_1_scenario():
    scenario = Scenario().with_changes({"customers.rows": [Customer("A", 48.1, 11.5, access="truck")]})
    assert (
        read_records("customers", to_records("customers", scenario.customers.rows), scenario).rows[0].access == "truck"
    )
    assert access(read_upload(scenario_files(scenario))[0]) == ["truck"]


def test_access_takes_the_scenarios_spelling_and_a_type_before_a_german_role():
    scenario = fleet().with_changes({"vehicles.trike.name": "Lastenrad"})
    table = read_table("customers", access_table("E-Van / Rad", "e van", "lastenrad", "lorry/any"), "c.csv", scenario)
    assert [row.access for row in table.checked()] == ["e-van/bike", "e-van", "Lastenrad", ""]


def test_an_unknown_name_in_access_lists_the_choices():
    choices = "Write truck, bike, lorry, e-van, trike, two-wheeler, several joined by /"
    with pytest.raises(InputError, match=f"row 3, column 'access'.*names 'drone'.*{choices}"):
        read_table("customers", access_table("bike", "trike/drone"), "c.csv", fleet()).checked()
    with pytest.raises(InputError, match=f"access of A names 'drone'.*{choices}"):
        build_problem(fleet().with_changes({"customers.rows": [Customer("A", 48.1, 11.5, access="trike/drone")]}))


def test_a_table_is_judged_by_the_nearest_depot_and_the_largest_type():
    scenario = fleet("depots.west.lat=53.5", "depots.west.lon=10")
    table = read_table("customers", b"lat,lon,demand\n48.1,11.5,5000\n53.6,10.1,5000\n51,7,5000\n", "c.csv", scenario)
    assert table.faults == ()
    assert [note for note in table.notes if "km from" in note] == [
        "c.csv: over 150 km from the nearest depot: row 4. Check them, or move the depot."
    ]


def test_a_night_shift_of_any_type_takes_windows_in_the_small_hours():
    table = b"lat,lon,earliest,latest\n48.1,11.5,01:00,02:00\n"
    assert (
        read_table("customers", table, "c.csv", fleet("vehicles.e-van.shift=20:00,04:00")).rows[0].earliest == 25 * 60
    )
